"""The paper's Table 2: a proof against local search, restarted until it meets the proved optimum."""

from collections.abc import Sequence
from pathlib import Path

from gwmodels.experiments.paper import tables
from gwmodels.experiments.paper.published import TABLE2, Table2Row
from gwmodels.experiments.reports.cells import NOTHING, Grid, spread, spread_text, time_marks, time_text
from gwmodels.experiments.reports.study import save_report
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.records import Record
from gwmodels.experiments.runner.study import LOCAL, PLAIN, TUNED, Row, Study, row_name
from gwmodels.experiments.script import run_script
from gwmodels.result.result import Status
from gwmodels.workers.journal import SUCCESSES

QUICK_ROWS = ("U-100-2x2", "N1-100-2x2")
LOCAL_NOTE = (
    "Local search stops within the gap of the proved optimum, which in practice it would not know, or after "
    "1000 starts. Its starts are counted over the successful runs."
)


def study(quick: bool = False) -> Study:
    rows = [Row.of_family(row.family, row.n, row.dimensions, rtol=row.rtol) for row in TABLE2]
    return Study(
        "table2",
        tuple(row for row in rows if not quick or row.name in QUICK_ROWS),
        (TUNED, PLAIN, LOCAL),
        seeds=tuple(range(2 if quick else 5)),
        options={"time_limit": 4.0 if quick else 60.0},
        skip="none",
    )


def report(records: Sequence[Record], folder: Path) -> list[Table]:
    save_report(both := tables_of(records), records, folder)
    return both


def tables_of(records: Sequence[Record]) -> list[Table]:
    """The paper's, and ours."""
    grid = Grid(records)
    rows = {name: row for row in TABLE2 if (name := row_name(row.family, row.n, row.dimensions)) in grid.rows}
    measured = tables.measured_table(
        "table2",
        "Against restarted local search, as in the paper's Table 2",
        [_measured_line(grid, name, row) for name, row in rows.items()],
        [_csv_line(grid, name, row) for name, row in rows.items()],
        LOCAL_NOTE,
        records,
    )
    published = tables.published_table(
        "table2_paper",
        "The paper's own Table 2",
        [_published_line(row) for row in rows.values()],
        f"{tables.REMARK_MARK} = as printed, with the mean outside its range.",
    )
    return [published, measured]


def _starts(cell: Sequence[Record]) -> tuple[list[int], int]:
    """The starts of each successful run, and the number of attempts."""
    attempts = [run for run in cell if run.value is not None and run.status != Status.INTERRUPTED]
    return [run.iterations or 1 for run in attempts if run.status in SUCCESSES], len(attempts)


def _measured_line(grid: Grid, name: str, row: Table2Row) -> tables.Line:
    starts, attempts = _starts(grid[name, LOCAL.name])
    return tables.row_cells(row) | {
        "tuned default": time_marks(grid[name, TUNED.name]),
        "Alg. 1": time_marks(grid[name, PLAIN.name]),
        "local search": time_marks(grid[name, LOCAL.name]),
        "starts": spread_text(spread(starts), dash="–") if starts else NOTHING,
        "successful": f"{len(starts)} of {attempts}" if attempts else NOTHING,
    }


def _published_line(row: Table2Row) -> tables.Line:
    return tables.row_cells(row) | {
        "Alg. 1": tables.published_marks(row.extreme_point),
        "local search": tables.published_marks(row.local_search),
        "starts": tables.published_marks(row.starts),
        "successful": f"{row.successes} of 5",
    }


def _csv_line(grid: Grid, name: str, row: Table2Row) -> tables.Line:
    """Ours and the paper's side by side, and in words, since a CSV file has no legend."""
    starts, attempts = _starts(grid[name, LOCAL.name])
    return tables.row_cells(row) | {
        "tuned default": time_text(grid[name, TUNED.name]),
        "Alg. 1": time_text(grid[name, PLAIN.name]),
        "Alg. 1 (paper)": tables.published_text(row.extreme_point),
        "local search": time_text(grid[name, LOCAL.name]),
        "local search (paper)": tables.published_text(row.local_search),
        "starts": spread_text(spread(starts)) if starts else "none",
        "starts (paper)": tables.published_text(row.starts),
        "successful": f"{len(starts)} of {attempts}" if attempts else "not run",
        "successful (paper)": f"{row.successes} of 5",
    }


if __name__ == "__main__":
    run_script("table2")
