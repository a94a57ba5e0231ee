"""`gwmodels export`."""

import tempfile
from pathlib import Path
from typing import Any

import click

from gwmodels.cli._clouds import Pair, cloud_pair
from gwmodels.cli._solving import import_flag, known_method, options_flag
from gwmodels.errors import UnsupportedError
from gwmodels.formulations.registry import FORMULATIONS
from gwmodels.problem.data import on_points
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.runtime.output import check_output, replacing
from gwmodels.solvers.methods import find_method

COMMENT_MARKS = {".lp": "\\", ".mps": "*"}
DEFAULT_CUTS = 1000


@click.command()
@cloud_pair
@import_flag
@click.option(
    "--method",
    metavar="NAME",
    callback=known_method,
    default="direct-qp",
    show_default=True,
    help="`gwmodels formulations` lists them.",
)
@options_flag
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
def command(
    pair: Pair, method: str, solver_options: dict[str, Any], binary: bool, cuts: int | None, output: Path
) -> None:
    """Write a formulation of the match of A and B, for any outside solver.

    For cutting-plane, that is the relaxed master with the cuts of the paper's algorithm.
    """
    suffix = output.suffix.lower()
    if suffix not in COMMENT_MARKS:
        raise click.UsageError(f"the output must end in .lp or .mps, not {output.name!r}")
    if binary and method != "direct-qp":
        raise click.UsageError("--binary goes with --method direct-qp")
    is_master = find_method(method).needs_points
    if cuts is not None and not is_master:
        raise click.UsageError("--cuts goes with --method cutting-plane")
    if pair.qap is not None:
        pair.qap.check_symmetric("export")
    check_output(output, pair.paths)
    if is_master:
        model, notes = _master(pair, DEFAULT_CUTS if cuts is None else cuts)
    else:
        model, notes = _formulation(pair, "binary-qp" if binary else method, solver_options)
    _write(model, output, suffix, notes)
    click.echo(f"Wrote {output}: {model.nvariables()} variables, {model.nconstraints()} constraints.")
    click.echo("\n".join(notes))


def _master(pair: Pair, cuts: int) -> tuple[Any, list[str]]:
    from gwmodels.formulations.builders import problem_data
    from gwmodels.formulations.models import relaxed_master
    from gwmodels.solvers.cutting_planes.builtin import plain_cuts

    data = problem_data(pair.x, pair.y, feature_cost=pair.feature_cost, alpha=pair.alpha, metric=pair.metric)
    model = relaxed_master.build(data)
    for batch in plain_cuts(on_points(data), max_iterations=cuts):
        relaxed_master.append_cuts(model, batch)
    return model, [f"lower bound on the value = {data.value_scale!r} * least objective"]


def _formulation(pair: Pair, method: str, options: dict[str, Any]) -> tuple[Any, list[str]]:
    from gwmodels.formulations.builders import build_model
    from gwmodels.formulations.origin import origin_of
    from gwmodels.formulations.split_plans import splitting_allowance
    from gwmodels.formulations.standard_form import standard_form

    model = build_model(
        pair.x,
        pair.y,
        method,
        feature_cost=pair.feature_cost,
        alpha=pair.alpha,
        metric=pair.metric,
        solver_options=options,
    )
    data, counted = origin_of(model).data, "counted from 0"
    if method in FORMULATIONS.entries:
        for label, parts in standard_form(model).others.items():
            if label == "nonlinear":
                raise UnsupportedError(
                    f"{parts[0].name} in {method} is nonlinear, which LP and MPS files cannot hold"
                )
    notes = [f"value = {data.value_scale!r} * objective"]
    if origin_of(model).is_relaxation:
        notes = [f"lower bound on the value = {data.value_scale!r} * least objective"]
    if isinstance(data.problem, MatrixProblem):
        allowance = splitting_allowance(model, standard_form(model))
        if allowance > 1e3 * data.problem.default_atol(0.0):
            notes.append(
                f"a plan that splits mass may be lower than its minimum, by up to {allowance!r} in value"
            )
    if hasattr(model, "Gamma"):
        if method in FORMULATIONS.entries:
            counted = f"counted from {min(model.Gamma)[0]} among those of positive weight"
        notes.append(f"mass from point i of A to point j of B, {counted} = Gamma(i_j) / {len(data.a)}")
    return model, notes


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
