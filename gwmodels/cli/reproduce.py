"""`gwmodels reproduce`."""

from pathlib import Path
from typing import Any

import click

from gwmodels.cli._clouds import reading_flags
from gwmodels.cli._running import (
    SECONDS,
    output_folder,
    resumable,
    run_and_report,
    show,
    sweep_flags,
    worker_flags,
)
from gwmodels.cli._solving import import_flag
from gwmodels.cli.pairwise import check_apart, unit_size_flag
from gwmodels.distances.measure import DEFAULT_TIME_LIMIT
from gwmodels.experiments import (
    ablation,
    bounds,
    convergence,
    formulations,
    illustration,
    morphology,
    table1,
    table2,
)
from gwmodels.experiments.shapes.labels import read_labels
from gwmodels.readers.reading import read_clouds
from gwmodels.result.figures import require_matplotlib

QUICK_SHAPES = 16  # More give a steadier clustering, and the pairs grow with their square.

quick_flag = click.option("--quick", is_flag=True, help="A small version, in under a minute.")


@click.group()
def command() -> None:
    """Reproduce a table or figure of the paper, or compare every formulation, heuristic or bound."""


@command.command("table1")
@output_folder
@quick_flag
@click.option("--solver", "solvers", multiple=True, help="May be repeated. By default gurobi, or else highs.")
@sweep_flags
def _table1(output: Path, quick: bool, solvers: tuple[str, ...], sweep: dict[str, Any]) -> None:
    """Every formulation's time, beside the published one.

    The columns are tuned, plain, qp/SOLVER, bnc/SOLVER (branch-and-cut), bnb/SOLVER and milp1/SOLVER.
    """
    run_and_report(lambda: table1.study(quick, solvers), table1.report, output, sweep, "table1")


@command.command("table2")
@output_folder
@quick_flag
@sweep_flags
def _table2(output: Path, quick: bool, sweep: dict[str, Any]) -> None:
    """The proof against restarted local search.

    The columns are tuned, plain and local. Local search stops at the optimum that tuned proves.
    """
    run_and_report(lambda: table2.study(quick), table2.report, output, sweep, "table2")


@command.command("formulations")
@output_folder
@quick_flag
@click.option("--solver", "solvers", multiple=True, help="May be repeated. By default every installed one.")
@import_flag
@sweep_flags
def _formulations(output: Path, quick: bool, solvers: tuple[str, ...], sweep: dict[str, Any]) -> None:
    """Every formulation on every solver, for 6 to 30 points.

    The columns are METHOD/SOLVER, with the formulations and solvers of --import too.
    """
    run_and_report(
        lambda: formulations.study(quick, solvers), formulations.report, output, sweep, "formulations"
    )


@command.command("ablation")
@output_folder
@quick_flag
@sweep_flags
def _ablation(output: Path, quick: bool, sweep: dict[str, Any]) -> None:
    """What each heuristic is worth, in the plane and in 3-D.

    The columns are "all on", "no NAME" for each heuristic, and "all off".
    """
    run_and_report(lambda: ablation.study(quick), ablation.report, output, sweep, "ablation")


@command.command("bounds")
@output_folder
@quick_flag
def _bounds(output: Path, quick: bool) -> None:
    """Every lower bound and its time, for squared and plain distances. It starts afresh each time."""
    output.mkdir(parents=True, exist_ok=True)
    show(bounds.report(output, quick), output)


@command.command("convergence")
@output_folder
@quick_flag
@sweep_flags
def _convergence(output: Path, quick: bool, sweep: dict[str, Any]) -> None:
    """The gap by iteration, for cutting planes and local search."""
    require_matplotlib()
    run_and_report(lambda: convergence.study(quick), convergence.report, output, sweep, "convergence")


@command.command("illustration")
@output_folder
@quick_flag
def _illustration(output: Path, quick: bool) -> None:
    """The box, the permutations and the cuts in one dimension. Always quick."""
    output.mkdir(parents=True, exist_ok=True)
    show(illustration.report(output), output)


@command.command("morphology")
@click.argument("paths", nargs=-1, metavar="[PATH]...", type=click.Path(path_type=Path, readable=False))
@output_folder
@quick_flag
@click.option("--labels", type=Path, metavar="FILE", help="A table of each shape's name and class.")
@click.option(
    "--label-column", multiple=True, help="The class. May be repeated. By default all but the first."
)
@unit_size_flag
@click.option(
    "--starts", default=1, type=click.IntRange(1), show_default=True, help="Starts of local search."
)
@click.option("--time-limit", default=DEFAULT_TIME_LIMIT, type=SECONDS["type"], help="Seconds for each pair.")
@worker_flags
@reading_flags
def _morphology(
    paths: tuple[Path, ...],
    output: Path,
    quick: bool,
    labels: Path | None,
    label_column: tuple[str, ...],
    starts: int,
    workers: dict[str, Any],
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Clustering by global and by local distances.

    Runs on simulated virus capsids, or on the shapes in PATH with their --labels.
    """
    if bool(paths) != bool(labels):
        raise click.UsageError("give your own shapes together with --labels, or neither")
    if reading["distances"]:
        raise click.UsageError("this study needs coordinates; for matrices, use pairwise --distances")
    if labels is None:
        output.mkdir(parents=True, exist_ok=True)
        specimens = morphology.simulated(output, quick, reading["points"], reading["seed"])
    else:
        check_apart(output, paths)
        clouds = read_clouds(paths, **reading | {"points": reading["points"] or (50 if quick else None)})
        classes = read_labels(labels, clouds, label_column)
        step = max(len(clouds) // QUICK_SHAPES, 1) if quick else 1
        specimens = morphology.Specimens(paths[0].resolve().stem, clouds[::step], classes[::step])
    with resumable():
        show(morphology.run(specimens, output, starts, options | workers | {"progress": True}), output)
