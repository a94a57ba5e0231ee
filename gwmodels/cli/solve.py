"""`gwmodels solve`."""

import json
import sys
from pathlib import Path
from typing import Any

import click

from gwmodels.api import solve
from gwmodels.cli._clouds import Pair, cloud_pair
from gwmodels.cli._solving import solver_flags
from gwmodels.cli._summary import record, summary, write_matching
from gwmodels.output import check_output

FILE = click.Path(path_type=Path, readable=False)


@click.command()
@cloud_pair
@solver_flags
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object in place of the summary.")
@click.option("-o", "--output", type=FILE, help="Write the matching as CSV, or the plan as .npy or .npz.")
def command(pair: Pair, solving: dict[str, Any], as_json: bool, output: Path | None) -> None:
    """Match the clouds in the files A and B, and prove the matching optimal.

    A flag for reading applies to both files. Given twice, it applies to A and then to B.
    """
    if output:
        check_output(output, pair.paths)
    result = solve(
        pair.x,
        pair.y,
        feature_cost=pair.feature_cost,
        alpha=pair.alpha,
        progress=sys.stderr.isatty(),
        **solving,
    )
    click.echo(json.dumps(record(result), allow_nan=False) if as_json else summary(result))
    if output:
        write_matching(result, output)
