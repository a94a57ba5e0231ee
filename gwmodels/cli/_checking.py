"""What `solvers --check` and `formulations --check` print."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from gwmodels.api.checks import Verdict


def show_checks(name: str, verdicts: Iterable["Verdict"], as_json: bool) -> None:
    """A line as each check ends, on standard error if JSON follows. Fails if any check did."""
    checks = []
    for check, remark in verdicts:
        checks.append(check)
        verdict = check.fault or (f"ok ({remark})" if remark else "ok")
        click.echo(f"{check.method}, {check.case}: {verdict}", err=as_json)
    if as_json:
        click.echo(json.dumps([check._asdict() for check in checks], indent=1))
    if faults := sum(check.fault is not None for check in checks):
        raise click.ClickException(f"{name} failed {faults} of {len(checks)} checks")
    click.echo(f"{name} passed all {len(checks)} checks", err=as_json)
