"""The report of any study."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from gwmodels.errors import MissingPackageError
from gwmodels.experiments.reports.agreement import best_value, disagreements, excess_over
from gwmodels.experiments.reports.cells import NOTHING, Grid, by_instance, time_legend, time_marks, time_text
from gwmodels.experiments.reports.figures import draw_figures
from gwmodels.experiments.reports.models import models_table
from gwmodels.experiments.reports.notes import failure_notes, machine_notes, terms_note
from gwmodels.experiments.reports.runs import write_runs
from gwmodels.experiments.reports.summary import summary_table
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.records import Record

MOST_METHODS_ACROSS = 6  # Beyond this the methods run down the page, if that makes the table narrower.


def report(records: Sequence[Record], folder: Path) -> list[Table]:
    """Write every table and figure, and return the tables to show."""
    tables = [quality_table(records), times_table(records)]
    return [*tables, save_report(tables, records, folder)]


def save_report(tables: Sequence[Table], records: Sequence[Record], folder: Path) -> Table:
    """Write these tables and what every study gets. Returns the summary."""
    summary = summary_table(records)
    for table in (*tables, summary, models_table(records)):
        table.save(folder)
    write_runs(records, folder)
    try:
        draw_figures(records, folder)
    except MissingPackageError as error:
        print(f"No figures: {error}", file=sys.stderr)
    return summary


def times_table(records: Sequence[Record]) -> Table:
    grid = Grid(records)
    headers, *rows = _upright(_cells(grid, time_marks))
    return Table(
        "times",
        f"Times of {records[0].study}",
        headers,
        rows,
        [time_legend(records), terms_note(records), *machine_notes(records)],
        disagreements(records),
        study=records[0].study,
        details=failure_notes(records),
        csv_rows=_cells(grid, time_text),
    )


def quality_table(records: Sequence[Record]) -> Table:
    grid = Grid(records)
    best = {(runs[0].row, runs[0].seed): best_value(runs) for runs in by_instance(records)}

    def quality(cell: Sequence[Record]) -> str | None:
        excesses = [excess_over(run.value, best[run.row, run.seed]) for run in cell if run.value is not None]
        return f"{max(excesses):.2g} / {max(run.gap or 0 for run in cell):.2g}" if excesses else None

    headers, *rows = _upright(_cells(grid, lambda cell: quality(cell) or NOTHING))
    legend = (
        "Relative excess over the best value of any method / relative gap, each the worst over the seeds. "
        f"{NOTHING} = no plan."
    )
    return Table(
        "quality",
        f"Quality of the answers in {records[0].study}",
        headers,
        rows,
        [legend, terms_note(records)],
        study=records[0].study,
        csv_rows=_cells(grid, lambda cell: quality(cell) or "no plan"),
    )


def _cells(grid: Grid, text: Callable[[Sequence[Record]], str]) -> list[list[str]]:
    rows = [[row, *(text(grid[row, column]) for column in grid.columns)] for row in grid.rows]
    return [["instance", *grid.columns], *rows]


def _upright(lines: list[list[str]]) -> list[list[str]]:
    if len(lines[0]) - 1 <= max(MOST_METHODS_ACROSS, len(lines) - 1):
        return lines
    (_, *instances), *rows = map(list, zip(*lines, strict=True))
    return [["method", *instances], *rows]
