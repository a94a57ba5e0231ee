"""`gwmodels solve`."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from gwmodels.api.qap import solve_qap
from gwmodels.api.solve import solve
from gwmodels.cli._clouds import Pair, silent_cloud_pair
from gwmodels.cli._solving import solver_flags
from gwmodels.cli._summary import record, summary, write_matching
from gwmodels.cloud.cloud import check_coordinates
from gwmodels.readers.reading import read_matrix
from gwmodels.result.plotting import check_plot
from gwmodels.runtime.output import check_output
from gwmodels.solvers.methods import DEFAULT_METHOD, choose

FILE = click.Path(path_type=Path, readable=False)
# From here on the command suggests --points. Any fewer, and it would nag about solves that are quick.
MANY_POINTS = 3000


@click.command()
@silent_cloud_pair
@solver_flags
@click.option("--cutoff", type=float, help="Stop once the lower bound exceeds this value.")
@click.option("--initial-plan", type=FILE, help="Start from this matrix, and say how good it was.")
@click.option("--matchings", type=int, metavar="K", help="List and plot up to K distinct good matchings.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object in place of the summary.")
@click.option("-o", "--output", type=FILE, help="Write the matching as CSV, or the plan as .npy or .npz.")
@click.option("--plot", type=FILE, help="Draw the matching, as .png, .pdf or .svg.")
@click.option("--certificate", type=FILE, help="Write a proof that `gwmodels verify` rechecks.")
def command(
    pair: Pair,
    solving: dict[str, Any],
    cutoff: float | None,
    initial_plan: Path | None,
    matchings: int | None,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
    certificate: Path | None,
) -> None:
    """Match the clouds in the files A and B, and prove the matching optimal or bound its value.

    One .dat file in their place is a quadratic assignment problem in QAPLIB's format.
    A flag for reading applies to both files. Given twice, it applies to A and then to B.
    A limit or Ctrl-C ends the search, and the best matching so far is still printed and written.
    """
    taken = [*pair.paths, *filter(None, [initial_plan])]
    for path in filter(None, (output, plot, certificate, solving.get("log"))):
        check_output(path, taken)
        taken.append(path)
    if plot or certificate:
        check_coordinates("--plot" if plot else "--certificate", pair.x, pair.y)
    if plot:
        check_plot(plot)
    if (size := max(len(pair.x), len(pair.y))) > MANY_POINTS:
        click.echo(f"A cloud of {size:,} points may take long; --points 500 would reduce it.", err=True)
    if (
        solving["solver_options"]
        and not (choice := choose(solving["method"] or DEFAULT_METHOD, solving["solver"])).takes_options
    ):
        click.echo(f"--solver-options had no effect: {choice.solver} takes none.", err=True)
        solving["solver_options"] = {}
    solving |= {
        "initial_plan": read_matrix(initial_plan) if initial_plan else None,
        "cutoff": cutoff,
        "matchings": matchings,
        "progress": sys.stderr.isatty(),
    }
    if pair.qap is None:
        fused: dict[str, Any] = {"feature_cost": pair.feature_cost, "alpha": pair.alpha}
        result = solve(pair.x, pair.y, metric=pair.metric, certificate=certificate, **fused, **solving)
    else:
        is_given = click.get_current_context().get_parameter_source("rtol") is not ParameterSource.DEFAULT
        given = {name: value for name, value in solving.items() if name != "rtol" or is_given}
        result = solve_qap(pair.qap.F, pair.qap.D, **given)
    if pair.x.distances is not None:  # Points that were recovered from squared distances are not the user's.
        matched = tuple(replace(each, x=pair.x, y=pair.y) for each in result.matchings)
        result = replace(result, x=pair.x, y=pair.y, matchings=matched)
    # Whichever of the two fails, on a full disk or a closed pipe, the other still gives the result.
    try:
        if output:
            write_matching(result, output)
    finally:
        facts = record(result, pair, matchings is not None)
        click.echo(json.dumps(facts, allow_nan=False) if as_json else summary(facts, solving["rtol"]))
    if plot:
        result.plot(plot, matchings=matchings is not None)
