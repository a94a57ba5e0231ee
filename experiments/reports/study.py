"""The report of any study, and of one pair under every method."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gwmodels.errors import MissingPackageError
from gwmodels.experiments.reports.cells import (
    Grid,
    by_instance,
    conflicts,
    disagreements,
    ending_text,
    number,
    time_notes,
    time_text,
)
from gwmodels.experiments.reports.figures import performance_profile
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.records import Record
from gwmodels.result.result import Status
from gwmodels.runtime.spreadsheets import write_csv

RUN_FIELDS = (
    *("row", "column", "seed", "method", "solver", "status", "value", "lower_bound", "gap", "seconds"),
    *("iterations", "cuts", "time_limit", "message"),
)


def report(records: Sequence[Record], folder: Path) -> list[Table]:
    """Write the tables of times and of quality, every run, and the profile."""
    grid, title = Grid(records), records[0].study
    headers = ["instance", *grid.columns]
    times = [[row, *(time_text(grid[row, column]) for column in grid.columns)] for row in grid.rows]
    best = {(runs[0].row, runs[0].seed): _best_value(runs) for runs in by_instance(records)}

    def quality(cell: list[Record]) -> str:
        excesses = [_excess(run.value, best[run.row, run.seed]) for run in cell if run.value is not None]
        return f"{max(excesses):.2g} / {max(run.gap or 0 for run in cell):.2g}" if excesses else "no plan"

    qualities = [[row, *(quality(grid[row, column]) for column in grid.columns)] for row in grid.rows]
    legend = (
        "Relative excess over the best value of any method / relative gap, each the worst over the seeds."
    )
    tables = [
        Table("quality", f"{title}: quality", headers, qualities, [legend]),
        Table("times", f"{title}: times", headers, times, time_notes(records), disagreements(records)),
    ]
    return save_report(tables, records, folder)


def save_report(tables: list[Table], records: Sequence[Record], folder: Path) -> list[Table]:
    for table in tables:
        table.save(folder)
    write_csv(folder / "runs.csv", [RUN_FIELDS, *(_fields(record).values() for record in records)])
    try:
        performance_profile(records, folder / "profile")
    except MissingPackageError as error:
        print(f"No performance profile: {error}", file=sys.stderr)
    return tables


def comparison(records: Sequence[Record]) -> Table:
    """One line for each method on one pair."""
    rows = []
    for record, agrees in zip(records, _agreement(records), strict=True):
        numbers, verdict = ["-"] * 4, "-"
        if record.value is not None:
            bounds = f"{record.value:.9g}", f"{record.lower_bound:.9g}", f"{record.gap:.1e}"
            numbers = [*bounds, number(record.seconds or 0)]
            verdict = "yes" if agrees else "NO"
            excess = _excess(record.value, _best_value(records))
            if agrees and excess > 1e-4 and record.status != Status.OPTIMAL:
                verdict = f"{number(100 * excess)}% above"
        status = record.status.replace("_", " ") if record.value is not None else ending_text(record)
        rows.append([record.method, record.solver, *numbers, status, verdict])
    headers = ["method", "solver", "value", "lower bound", "gap", "seconds", "status", "agrees"]
    notes = [f"{record.column}: {record.message}" for record in records if record.message]
    warnings = disagreements(records)
    if stopped := [record for record in records if record.status == Status.TIME_LIMIT]:
        notes.append(f"The time limit was {stopped[0].time_limit:g} s for each; --time-limit changes it.")
    if (answers := sum(record.value is not None for record in records)) > 1 and not warnings:
        notes.append(f"The {answers} answers agree: their intervals [lower bound, value] all overlap.")
    return Table("comparison", records[0].row, headers, rows, notes, warnings, keys=2)


def comparison_json(records: Sequence[Record]) -> list[dict[str, Any]]:
    return [
        {name: value for name, value in _fields(record).items() if name not in ("row", "column")}
        | {"agrees": agrees}
        for record, agrees in zip(records, _agreement(records), strict=True)
    ]


def _agreement(records: Sequence[Record]) -> list[bool | None]:
    disputed = {record.column for pair in conflicts(records) for record in pair}
    return [None if record.value is None else record.column not in disputed for record in records]


def _fields(record: Record) -> dict[str, Any]:
    return {name: getattr(record, name) for name in RUN_FIELDS}


def _best_value(records: Sequence[Record]) -> float:
    return min((record.value for record in records if record.value is not None), default=0.0)


def _excess(value: float, best: float) -> float:
    return round((value - best) / abs(best), 12) if best else float("inf") if value else 0.0
