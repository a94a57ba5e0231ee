"""The report of one pair under every method."""

from collections.abc import Sequence
from typing import Any

from gwmodels.experiments.reports.agreement import best_value, conflicts, disagreements, excess_over
from gwmodels.experiments.reports.cells import ending_text, number
from gwmodels.experiments.reports.notes import terms_note
from gwmodels.experiments.reports.runs import run_fields
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.records import Record
from gwmodels.result.result import Status


def comparison(records: Sequence[Record]) -> Table:
    """One line for each method on one pair."""
    rows = []
    for record, agrees in zip(records, _agreement(records), strict=True):
        numbers, verdict = ["-"] * 4, "-"
        if record.value is not None:
            bounds = f"{record.value:.9g}", f"{record.lower_bound:.9g}", f"{record.gap:.1e}"
            numbers = [*bounds, number(record.seconds or 0)]
            verdict = "yes" if agrees else "NO"
            excess = excess_over(record.value, best_value(records))
            if agrees and excess > 1e-4 and record.status != Status.OPTIMAL:
                verdict = f"{number(100 * excess)}% above"
        status = record.status.replace("_", " ") if record.value is not None else ending_text(record)
        rows.append([record.method, record.solver, *numbers, status, verdict])
    headers = ["method", "solver", "value", "lower bound", "gap", "seconds", "status", "agrees"]
    notes = [
        terms_note(records),
        *(f"{record.column}: {record.message}" for record in records if record.message),
    ]
    warnings = disagreements(records)
    if any(record.status == Status.TIME_LIMIT for record in records):
        notes[0] += " --time-limit gives each method longer."
    if (answers := sum(record.value is not None for record in records)) > 1 and not warnings:
        notes.append(f"The {answers} answers agree: their intervals [lower bound, value] all overlap.")
    return Table("comparison", records[0].row, headers, rows, notes, warnings, keys=2)


def comparison_json(records: Sequence[Record]) -> list[dict[str, Any]]:
    return [
        {
            name: value
            for name, value in run_fields(record).items()
            if name not in ("row", "column", "series", "size", "log")
        }
        | {"agrees": agrees}
        for record, agrees in zip(records, _agreement(records), strict=True)
    ]


def _agreement(records: Sequence[Record]) -> list[bool | None]:
    disputed = {record.column for pair in conflicts(records) for record in pair}
    return [None if record.value is None else record.column not in disputed for record in records]
