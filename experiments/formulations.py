"""Every formulation on every installed solver: which is best at which size, and why."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from gwmodels.experiments.reports.cells import NOTHING, Grid, count_text, number, share_text
from gwmodels.experiments.reports.labels import TREE_MARK, solvers_of, tree_notes
from gwmodels.experiments.reports.models import (
    lp_share,
    mean_statistic,
    models_table,
    proved_optima,
)
from gwmodels.experiments.reports.notes import terms_note
from gwmodels.experiments.reports.scores import Instance, Score, mean_seconds, scores_by_column
from gwmodels.experiments.reports.study import quality_table, save_report, times_table
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.records import Record
from gwmodels.experiments.runner.study import Column, Row, Study
from gwmodels.experiments.script import run_script
from gwmodels.solvers.methods import (
    MATRIX_METHOD,
    NATIVE,
    SPLITTING,
    available_pairs,
    methods_of,
    without_twins,
)

SIZES = (6, 8, 10, 12, 15, 20, 25, 30)
QUICK_SIZES = (6, 8)
# Its optima are the measure of the LP bounds where no formulation finishes.
REFERENCE = ("cutting-plane", "extreme-point")
LEGEND = (
    "The quickest formulation solves the most seeds, and then has the least shifted geometric mean of time. "
    "A time marked * counts an unsolved seed at the limit. The columns after the quickest MILP say what makes it so. "
    f"{NOTHING} = none solved any seed."
)


def study(quick: bool = False, solvers: Sequence[str] = ()) -> Study:
    """With the user's own formulations and solvers too, and for none any starting plan or free bound."""
    pairs = [(method, solver) for solver in solvers for method in methods_of(solver)] or [
        (method, solver)
        for method, solver in available_pairs()
        if solver not in ("rotation", "pot", SPLITTING)
    ]
    columns = [
        Column(f"{method}/{solver}", {"method": method, "solver": solver})
        for method, solver in without_twins([REFERENCE, *pairs])
        if method != MATRIX_METHOD
    ]
    return Study(
        "formulations",
        tuple(Row.of_family("U", n, (2, 2)) for n in (QUICK_SIZES if quick else SIZES)),
        tuple(columns),
        seeds=tuple(range(1 if quick else 3)),
        options={"heuristics": False, "rtol": 1e-4, "time_limit": 1.0 if quick else 20.0},
        skip="seeds",
    )


def report(records: Sequence[Record], folder: Path) -> list[Table]:
    times, best = times_table(records), best_table(records)
    summary = save_report([quality_table(records), times, best], records, folder)
    return [times, models_table(records), summary, best]


def best_table(records: Sequence[Record]) -> Table:
    """For each size and solver: the quickest formulation, the next, and the quickest MILP."""
    optima, grid = proved_optima(records), Grid(records)
    relaxations = {record.method for record in records if record.proves == "bound"}
    others = {run.method for run in records if (run.statistics or {}).get("kind", "milp") != "milp"}
    milps = {record.method for record in records if record.lp_bound is not None} - relaxations - others
    rivals: dict[tuple[str, str], dict[str, list[Score]]] = defaultdict(lambda: defaultdict(list))
    for column in scores_by_column(records).values():
        for score in column.values():
            if (run := score.record).method not in relaxations:
                rivals[run.row, solvers_of([run])[0]][run.method].append(score)
    solvers = [solver for solver in dict.fromkeys(solver for _, solver in rivals) if solver not in NATIVE]
    rows: list[list[str]] = []
    starts = []
    for row in grid.rows:
        starts.append(len(rows))
        for solver in (solver for solver in solvers if rivals[row, solver]):
            ranked = _ranked(rivals[row, solver])
            first, second = (ranked[place] if place < len(ranked) else [] for place in (0, 1))
            milp = next((scores for scores in ranked if scores[0].record.method in milps), [])
            runs = [score.record for score in milp]
            counts = (count_text(mean_statistic(runs, name)) for name in ("variables", "nodes"))
            size = str(grid[row, grid.columns[0]][0].size)
            rows.append(
                [
                    size,
                    solver,
                    *_named(first, grid),
                    *_named(second, grid),
                    *_named(milp, grid),
                    share_text(lp_share(runs, optima)),
                    *counts,
                ]
            )
    headers = [
        "n",
        "solver",
        "quickest",
        "s",
        "next",
        "s",
        "quickest MILP",
        "s",
        "LP bound",
        "variables",
        "nodes",
    ]
    names = ["n", "solver", "quickest", "quickest_seconds", "next", "next_seconds", "milp", "milp_seconds"]
    return Table(
        "best",
        "The best formulation at each size",
        headers,
        rows,
        [LEGEND, *tree_notes(records), *_trade_off(grid, milps, optima), terms_note(records)],
        keys=2,
        study=records[0].study,
        csv_rows=[
            [*names, "milp_lp_bound", "milp_variables", "milp_nodes"],
            *([cell.removesuffix(TREE_MARK) for cell in row] for row in rows),
        ],
        section_starts=starts,
    )


def _ranked(models: dict[str, list[Score]]) -> list[list[Score]]:
    """Those that solved anything, best first."""
    solving = [scores for scores in models.values() if any(score.solved for score in scores)]
    return sorted(solving, key=lambda scores: (-sum(score.solved for score in scores), mean_seconds(scores)))


def _named(scores: list[Score], grid: Grid) -> list[str]:
    if not scores:
        return [NOTHING, NOTHING]
    return [
        scores[0].record.method + TREE_MARK * grid.labels[scores[0].record.column].endswith(TREE_MARK),
        number(mean_seconds(scores), 2) + "*" * any(not score.solved for score in scores),
    ]


def _trade_off(grid: Grid, milps: set[str], optima: dict[Instance, float]) -> Iterator[str]:
    """Tightness against size, on the largest row for which every MILP has its LP bound."""
    for row in reversed(grid.rows):
        runs = {
            method: [run for column in grid.columns for run in grid[row, column] if run.method == method]
            for method in sorted(milps)
        }
        shares = {method: share for method in runs if (share := lp_share(runs[method], optima)) is not None}
        if milps and len(shares) == len(milps):
            parts = (
                f"{method} {share_text(shares[method])} with {count_text(mean_statistic(runs[method], 'variables'))}"
                for method in sorted(shares, key=lambda method: -shares[method])
            )
            yield (
                "A tight LP bound saves nodes, and a large model makes each slow. "
                f"On {row}, the bounds and variables are: {'; '.join(parts)}."
            )
            return


if __name__ == "__main__":
    run_script("formulations")
