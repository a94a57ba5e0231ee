"""The table of models: how large each was, how tight its LP bound, and how many nodes it took."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

from gwmodels.experiments.reports.agreement import best_value
from gwmodels.experiments.reports.cells import NOTHING, Grid, by_instance, model_and_solver, number
from gwmodels.experiments.reports.notes import terms_note
from gwmodels.experiments.reports.scores import Instance
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.records import Record
from gwmodels.result.result import Status

SIZES = ("variables", "binaries", "constraints", "nonzeros")
LEGEND = (
    "Means over the seeds, and for sizes and build time over the solvers too. The LP bound is the least objective "
    "of a MILP without integrality, as a share of the proved optimum. "
    f"≥ = some run stopped early; {NOTHING} = not known."
)


def proved_optima(records: Sequence[Record]) -> dict[Instance, float]:
    return {
        (runs[0].row, runs[0].seed): best_value(runs)
        for runs in by_instance(records)
        if any(run.status == Status.OPTIMAL for run in runs)
    }


def lp_share(runs: Iterable[Record], optima: dict[Instance, float]) -> float | None:
    """The mean over instances of the LP bound as a share of the optimum."""
    bounds = {(run.row, run.seed): run.lp_bound for run in runs if run.lp_bound is not None}
    shares = [bound / optima[instance] for instance, bound in bounds.items() if optima.get(instance, 0) > 0]
    return fmean(shares) if shares else None


def mean_statistic(runs: Iterable[Record], name: str) -> float | None:
    values = [run.statistics[name] for run in runs if run.statistics and name in run.statistics]
    return fmean(values) if values else None


def count_text(count: float | None) -> str:
    return NOTHING if count is None else f"{count:,.0f}"


def share_text(share: float | None) -> str:
    return NOTHING if share is None else f"{round(100 * share):,}%"


def models_table(records: Sequence[Record]) -> Table:
    """A line for each row and model, with the solvers' nodes side by side. The CSV has one for each solver."""
    optima, told = proved_optima(records), [record for record in records if record.statistics]
    solvers = list(
        dict.fromkeys(model_and_solver(run)[1] for run in told if "nodes" in (run.statistics or ()))
    )
    groups: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
    for record in told:
        groups[record.row][model_and_solver(record)[0]].append(record)
    rows: list[list[str]] = []
    starts = []
    for row, models in groups.items():
        starts.append(len(rows))
        for model, runs in models.items():
            sizes = [count_text(mean_statistic(runs, name)) for name in SIZES]
            nodes = [
                _nodes([run for run in runs if model_and_solver(run)[1] == solver]) for solver in solvers
            ]
            seconds = mean_statistic(runs, "build_seconds")
            build = NOTHING if seconds is None else number(seconds, 2)
            rows.append([row, model, *sizes, share_text(lp_share(runs, optima)), *nodes, build])
    node_headers = [f"nodes, {solver}" if solver else "nodes" for solver in solvers]
    means = (*SIZES, "nodes", "build_seconds")
    data = [
        [*place, *(mean_statistic(cell, name) for name in means), lp_share(cell, optima)]
        for place, cell in Grid(told).cells.items()
    ]
    return Table(
        "models",
        f"The models of {records[0].study}",
        ["instance", "model", *SIZES, "LP bound", *node_headers, "build (s)"],
        rows,
        [LEGEND if told else "No run of this study recorded the statistics of a model.", terms_note(records)],
        keys=2,
        study=records[0].study,
        csv_rows=[["row", "column", *means, "lp_bound_share"], *data],
        section_starts=starts,
    )


def _nodes(runs: Sequence[Record]) -> str:
    nodes = mean_statistic(runs, "nodes")
    is_cut_short = nodes is not None and any(run.status != Status.OPTIMAL for run in runs)
    return "≥" * is_cut_short + count_text(nodes)
