"""The paper's Table 2: a proof against local search, restarted until it meets the proved optimum."""

from collections.abc import Sequence
from pathlib import Path

from gwmodels.experiments.paper.published import TABLE2
from gwmodels.experiments.reports.cells import Grid, disagreements, spread, spread_text, time_notes, time_text
from gwmodels.experiments.reports.paper import PAPER_NOTE, ROW_HEADERS, published_text, row_cells
from gwmodels.experiments.reports.study import save_report
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.records import Record
from gwmodels.experiments.runner.study import LOCAL, PLAIN, TUNED, Row, Study, row_name
from gwmodels.experiments.script import run_script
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
    grid, lines = Grid(records), []
    for row in TABLE2:
        if (name := row_name(row.family, row.n, row.dimensions)) not in grid.rows:
            continue
        attempts = [run for run in grid[name, LOCAL.name] if run.value is not None]
        starts = [run.iterations or 1 for run in attempts if run.status in SUCCESSES]
        line = dict(zip(ROW_HEADERS, row_cells(row), strict=True)) | {
            "tuned default": time_text(grid[name, TUNED.name]),
            "Alg. 1": time_text(grid[name, PLAIN.name]),
            "Alg. 1 (paper)": published_text(row.extreme_point),
            "local search": time_text(grid[name, LOCAL.name]),
            "local search (paper)": published_text(row.local_search),
            "starts": spread_text(spread(starts)) if starts else "none",
            "starts (paper)": published_text(row.starts),
            "successful": f"{len(starts)} of {len(attempts)}" if attempts else "not run",
            "successful (paper)": f"{row.successes} of 5",
        }
        lines.append(line)
    table = Table(
        "table2",
        "Table 2: against restarted local search",
        list(lines[0]),
        [list(line.values()) for line in lines],
        [LOCAL_NOTE, PAPER_NOTE, *time_notes(records)],
        disagreements(records),
        keys=len(ROW_HEADERS),
    )
    return save_report([table], records, folder)


if __name__ == "__main__":
    run_script("table2")
