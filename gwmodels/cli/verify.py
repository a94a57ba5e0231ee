"""`gwmodels verify`."""

import json
from pathlib import Path

import click

from gwmodels.certificates.checking import verify
from gwmodels.cli._clouds import PATH, Pair, cloud_pair
from gwmodels.cloud.matrices import DEFAULT_METRIC
from gwmodels.errors import CertificateError
from gwmodels.result.result import relative_gap


@click.command()
@click.argument("certificate", metavar="FILE", type=PATH)
@cloud_pair
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(certificate: Path, pair: Pair, as_json: bool) -> None:
    """Recheck the certificate that `solve A B --certificate FILE` wrote. Exits 0 only if its bounds hold.

    Give the same flags for reading and for fused GW as to the solve.
    """
    if pair.metric != DEFAULT_METRIC:
        raise click.UsageError(f"a certificate covers only squared distances, not the metric {pair.metric}")
    try:
        checked = verify(certificate, pair.x, pair.y, feature_cost=pair.feature_cost, alpha=pair.alpha)
    except CertificateError as error:
        raise CertificateError(f"the certificate is rejected: {error}") from error
    gap = relative_gap(checked.value, checked.lower_bound)
    if as_json:
        click.echo(json.dumps({**checked._asdict(), "gap": gap}, allow_nan=False))
    else:
        click.echo(
            f"Verified: its plan has the value {checked.value:.10g}, and no plan is below "
            f"{checked.lower_bound:.10g}.\nThat is a relative gap of {gap:.2g}, from {checked.cuts} cuts, "
            f"with a tolerance of {checked.tolerance:.2g} for rounding."
        )
