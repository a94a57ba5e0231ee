"""What the commands that run many solves share: their flags, and the way from a study to its report."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from gwmodels.cli._flags import flag_group
from gwmodels.errors import InputError
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.records import Record, read_records
from gwmodels.experiments.runner.study import SKIP_RULES, Study
from gwmodels.experiments.runner.sweep import Execution, Sweep

Report = Callable[[Sequence[Record], Path], list[Table]]

SECONDS = {"type": click.FloatRange(0), "metavar": "SECONDS"}
WORKERS: dict[str, dict[str, Any]] = {
    "--jobs": {"type": click.IntRange(1), "help": "Worker processes on this machine."},
    "--scheduler": {"metavar": "ADDRESS", "help": "Run on the workers of this Dask scheduler."},
    "--retry": {"is_flag": True, "help": "Run again what crashed, hung or ran out of memory."},
}

output_folder = click.option(
    "-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path), metavar="DIR",
    help="The folder for records and reports. Give the same one again to resume.",
)  # fmt: skip
worker_flags = flag_group("workers", WORKERS)
sweep_flags = flag_group(
    "sweep",
    {
        "--time-limit": {**SECONDS, "help": "For each run."},
        "--threads": {"type": click.IntRange(1), "help": "For each run."},
        "--seeds": {"type": click.IntRange(1), "help": "Use the seeds from 0 up to this number."},
        "--skip": {"type": click.Choice(SKIP_RULES), "help": "What a time-out rules out."},
        "--rows": {"multiple": True, "metavar": "PATTERN", "help": "Run only these, such as 'U-*-2x2'."},
        "--columns": {"multiple": True, "metavar": "PATTERN", "help": "Run only these, such as 'tuned'."},
        "--stop-after": {**SECONDS, "help": "Start no run after this long. 0 only reports."},
        "--records": {"type": Path, "metavar": "FILE", "help": "Run nothing; report from these records."},
        **WORKERS,
    },
)


def run_and_report(
    study: Callable[[], Study], report: Report, output: Path, sweep: dict[str, Any], name: str | None = None
) -> None:
    """With --records, `study` is not called, and the records must be those of `name` if it is given."""
    if sweep["records"]:
        records = read_records(sweep["records"])
        if name not in (None, records[0].study):
            raise InputError(f"{sweep['records']} holds the records of {records[0].study}, not of {name}")
    else:
        execution = Execution(
            jobs=sweep["jobs"] or 1,
            scheduler=sweep["scheduler"],
            progress=True,
            retry=sweep["retry"],
            rows=sweep["rows"],
            columns=sweep["columns"],
            stop_after=float("inf") if sweep["stop_after"] is None else sweep["stop_after"],
        )
        runner = Sweep(_adjusted(study(), sweep), output, execution)
        with resumable():
            try:
                records = runner.run()
            except KeyboardInterrupt:
                show(report(runner.records(), output), output)
                raise
    output.mkdir(parents=True, exist_ok=True)
    show(report(records, output), output)


@contextmanager
def resumable() -> Iterator[None]:
    """Around work that is stored as it goes. A batch system's request to stop is taken as Ctrl-C."""
    takes_signals = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler) if takes_signals else None
    try:
        yield
    except KeyboardInterrupt:
        click.echo("Interrupted. The same command resumes.", err=True)
        raise SystemExit(130) from None
    finally:
        if handler is not None:
            signal.signal(signal.SIGTERM, handler)


def show(tables: list[Table], output: Path | None = None) -> None:
    said: set[str] = set()
    for table in tables:
        fresh = [[line for line in lines if line not in said] for lines in (table.notes, table.warnings)]
        replace(table, notes=fresh[0], warnings=fresh[1]).show()
        said.update(table.notes, table.warnings)
    if output is not None:
        click.echo(f"Reports are in {output}")
    if any(warning.startswith("DISAGREEMENT") for table in tables for warning in table.warnings):
        raise click.ClickException("the methods disagree, so one of the lower bounds is wrong")


def _adjusted(study: Study, sweep: dict[str, Any]) -> Study:
    """A flag comes before whatever the study says, at any level."""
    given = {name: sweep[name] for name in ("time_limit", "threads") if sweep[name] is not None}
    return replace(
        study,
        columns=tuple(replace(column, options={**column.options, **given}) for column in study.columns),
        seeds=tuple(range(sweep["seeds"])) if sweep["seeds"] else study.seeds,
        skip=sweep["skip"] or study.skip,
    )
