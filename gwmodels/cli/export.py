"""`gwmodels export`."""

import tempfile
from pathlib import Path
from typing import Any

import click

from gwmodels.cli._clouds import Pair, cloud_pair
from gwmodels.errors import InputError
from gwmodels.problem.problem import Problem
from gwmodels.runtime.machine import default_memory_limit
from gwmodels.runtime.output import check_output, replacing
from gwmodels.solvers.options import Options
from gwmodels.solvers.registry import KINDS, find_backend
from gwmodels.solvers.search import Search

COMMENT_MARKS = {".lp": "\\", ".mps": "*"}
DEFAULT_CUTS = 1000


@click.command(short_help="Write a formulation as an LP or MPS file.")
@cloud_pair
@click.option(
    "--method",
    type=click.Choice(list(KINDS)),
    default="direct-qp",
    show_default=True,
    help="The formulation.",
)
@click.option("--binary", is_flag=True, help="Make Gamma binary in the direct QP.")
@click.option(
    "--cuts", type=click.IntRange(0), help=f"The most cuts in the master.  [default: {DEFAULT_CUTS}]"
)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, readable=False),
    required=True,
    help="A .lp or .mps file.",
)
def command(pair: Pair, method: str, binary: bool, cuts: int | None, output: Path) -> None:
    """Write a formulation of the match of A and B, for any outside solver.

    For cutting-plane, that is the relaxed master with the cuts of the paper's algorithm.
    """
    from gwmodels.formulations import models
    from gwmodels.formulations.public import checked_problem
    from gwmodels.formulations.sizes import model_size

    suffix = output.suffix.lower()
    if suffix not in COMMENT_MARKS:
        raise click.UsageError(f"the output must end in .lp or .mps, not {output.name!r}")
    if binary and method != "direct-qp":
        raise click.UsageError("--binary goes with --method direct-qp")
    if cuts is not None and method != "cutting-plane":
        raise click.UsageError("--cuts goes with --method cutting-plane")
    check_output(output, pair.paths)
    problem = checked_problem(pair.x, pair.y, None, None, pair.feature_cost, pair.alpha)
    if method == "cutting-plane":
        model = models.build_master(problem)
        for batch in _plain_cuts(problem, DEFAULT_CUTS if cuts is None else cuts):
            models.append_cuts(model, batch)
        notes = [f"lower bound on the value = {model.value_scale.value!r} * least objective"]
    else:
        x_axes, y_axes = problem.dimensions
        needed = model_size(method, len(problem.a), len(problem.b), x_axes * y_axes).bytes
        if needed > default_memory_limit():
            raise InputError(f"this model needs about {needed / 1e9:.1f} GB; reduce the clouds with --points")
        model = models.build_milp1(problem) if method == "milp1" else models.build_direct_qp(problem, binary)
        notes = [
            f"value = {model.value_scale.value!r} * objective",
            f"mass from point i of A to point j of B, counted from 0 = Gamma(i_j) / {len(problem.a)}",
        ]
    _write(model, output, suffix, notes)
    click.echo(f"Wrote {output}: {model.nvariables()} variables, {model.nconstraints()} constraints.")
    click.echo("\n".join(notes))


def _plain_cuts(problem: Problem, most: int) -> list[Any]:
    solver, run = find_backend("cutting-plane", "extreme-point")
    search = Search(problem, Options(max_iterations=most, heuristics=False, oracle="network-simplex"), solver)
    search.cut_log = []
    search.offer_first_plan()
    run(search)
    return search.cut_log


def _write(model: Any, output: Path, suffix: str, notes: list[str]) -> None:
    options: dict[str, Any] = {"symbolic_solver_labels": True}
    if suffix == ".mps":
        options["skip_objective_sense"] = (
            True  # Minimising is the default, and not every reader knows OBJSENSE.
        )
    with tempfile.TemporaryDirectory() as folder, replacing(output) as file:
        written = Path(folder, "model" + suffix)
        model.write(str(written), io_options=options)
        file.write("".join(f"{COMMENT_MARKS[suffix]} {note}\n" for note in notes).encode())
        with written.open("rb") as body:
            # SCIP cannot read a square as Pyomo spaces it.
            file.writelines(line.replace(b" ^ 2", b"^2") for line in body)
