"""`gwmodels compare`."""

import json
from typing import Any

import click

from gwmodels.cli._clouds import Pair, cloud_pair
from gwmodels.cli._running import show
from gwmodels.cli._solving import heuristic_flags, import_flag
from gwmodels.cloud.matrices import DEFAULT_METRIC
from gwmodels.experiments.families import Instance
from gwmodels.experiments.reports.comparison import comparison, comparison_json
from gwmodels.experiments.runner.study import Column, Row, Study
from gwmodels.experiments.runner.sweep import Execution, Sweep, matching_names
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.posing import pose, without_rounding
from gwmodels.readers.options import ReadOptions
from gwmodels.readers.sampling import reduced
from gwmodels.solvers.imports import imported
from gwmodels.solvers.methods import available_pairs, find_method, methods_of, without_twins
from gwmodels.solvers.search.options import Options

TIME_LIMIT = 20
# Every formulation proves this many within a second, and fits every free licence.
EXAMPLE_POINTS = 5


@click.command()
@cloud_pair
@import_flag
@click.option(
    "--only",
    multiple=True,
    metavar="PATTERN",
    help="METHOD/SOLVER, such as '*/highs', or milp1/glpk for any solver that Pyomo knows. May be repeated.",
)
@click.option(
    "--rtol", default=Options.rtol, show_default=True, help="The relative gap that counts as optimal."
)
@click.option("--atol", type=float, help="The absolute gap that does. By default just above rounding.")
@click.option(
    "--time-limit", type=float, default=TIME_LIMIT, show_default=True, help="Seconds for each method."
)
@heuristic_flags
@click.option("--threads", default=1, show_default=True, help="For each method.")
@click.option("--jobs", default=1, type=click.IntRange(1), show_default=True, help="Methods to run at once.")
@click.option("--json", "as_json", is_flag=True, help="Print a list of records in place of the table.")
def command(pair: Pair, only: tuple[str, ...], jobs: int, as_json: bool, **options: Any) -> None:
    """Run every available method and solver on one pair, and check that they agree.

    With --example it takes a few points of each starfish, unless --points says how many. Under --metric or --distances
    it leaves out the methods that need squared distances, as it does for one QAPLIB .dat file in place of A and B.
    """
    if pair.qap is not None:
        pair.qap.check_symmetric("compare")
    (x, y), given = without_rounding(pair.x, pair.y), click.get_current_context().params
    # A feature cost has a row for every point of the example.
    if given["example"] and not given["points"] and pair.feature_cost is None:
        x, y = (reduced(cloud, ReadOptions(points=EXAMPLE_POINTS, seed=given["seed"])) for cloud in (x, y))
    problem = pose(
        x, y, pair.feature_cost, pair.alpha, pair.metric
    )  # A fault is told once, not for each method.
    options |= {} if pair.metric == DEFAULT_METRIC else {"metric": pair.metric}
    instance = Instance(x, y, {"feature_cost": pair.feature_cost, "alpha": pair.alpha})
    title = f"{x.name} ({len(x)} points) against {y.name} ({len(y)} points)"
    row = Row(title, title, len(x), lambda seed: instance, lambda seed: title)
    pairs = {"/".join(pair): pair for pair in [*available_pairs(), *_pairs_by_name(only)]}
    if isinstance(problem, MatrixProblem) and not only:
        pairs = {name: each for name, each in pairs.items() if find_method(each[0]).takes_matrices}
    chosen = matching_names(only, list(pairs), "method")
    distinct = without_twins(pair for name, pair in pairs.items() if name in chosen)
    columns = tuple(
        Column(name, {"method": pair[0], "solver": pair[1]})
        for name, pair in pairs.items()
        if pair in distinct or name in only
    )
    study = Study("compare", (row,), columns, (given["seed"],), options, skip="none", imports=imported())
    records = Sweep(study, None, Execution(jobs, progress=True)).run()
    table = comparison(records)
    if not as_json:
        show([table])
        return
    click.echo(json.dumps(comparison_json(records), indent=1))
    if table.warnings:
        raise click.ClickException("\n".join(table.warnings))


def _pairs_by_name(patterns: tuple[str, ...]) -> list[tuple[str, str]]:
    """The pairs of each solver that a pattern names in full. One that cannot run says why."""
    names = dict.fromkeys(pattern.partition("/")[2] for pattern in patterns)
    return [
        (method, name)
        for name in names
        if name and name != "auto" and not set(name) & set("*?[")
        for method in methods_of(name)
    ]
