"""The paper's Table 1: the time that each formulation takes to close the gap."""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from gwmodels.experiments.paper import tables
from gwmodels.experiments.paper.published import TABLE1, Table1Row
from gwmodels.experiments.reports.cells import NOTHING, Grid, time_marks, time_text
from gwmodels.experiments.reports.study import save_report
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.records import Record
from gwmodels.experiments.runner.study import PLAIN, TUNED, Column, Row, Study, row_name
from gwmodels.experiments.script import run_script


class SolverColumn(NamedTuple):
    """A column that is run on each solver."""

    method: str
    heading: str
    published: str | None
    """The field of `Table1Row` with the paper's times."""


QUICK_ROWS = ("U-10-2x2", "U-100-2x2", "N3-10-3x3")
# In the paper's order.
SOLVER_COLUMNS = {
    "bnb": SolverColumn("cutting-plane", "Alg. 1, B&B", "branch_and_bound"),
    "bnc": SolverColumn("branch-and-cut", "branch-and-cut", None),
    "milp1": SolverColumn("milp1", "MILP1", "milp1"),
    "qp": SolverColumn("direct-qp", "direct QP", "direct_qp"),
}
CHEAPEST_FIRST = ("qp", "bnc", "bnb", "milp1")


def study(quick: bool = False, solvers: Sequence[str] = ()) -> Study:
    rows = [Row.of_family(row.family, row.n, row.dimensions, rtol=row.rtol) for row in TABLE1]
    external = [
        Column(f"{name}/{solver}", {**PLAIN.options, "method": SOLVER_COLUMNS[name].method, "solver": solver})
        for name in CHEAPEST_FIRST
        for solver in dict.fromkeys(solvers or ["gurobi" if find_spec("gurobipy") else "highs"])
        if (name, solver) != ("bnc", "highs")  # There B&B keeps one tree already.
    ]
    return Study(
        "table1",
        tuple(row for row in rows if not quick or row.name in QUICK_ROWS),
        (TUNED, PLAIN, *external),
        seeds=tuple(range(2 if quick else 5)),
        options={"time_limit": 2.0 if quick else 300.0},
        skip="seeds",
        lp_bounds=False,
    )


def report(records: Sequence[Record], folder: Path) -> list[Table]:
    save_report(both := tables_of(records), records, folder)
    return both


def tables_of(records: Sequence[Record]) -> list[Table]:
    """The paper's, and ours."""
    grid = Grid(records)
    rows = {name: row for row in TABLE1 if (name := row_name(row.family, row.n, row.dimensions)) in grid.rows}
    measured = tables.measured_table(
        "table1",
        "Time to reach the gap, as in the paper's Table 1",
        [line for name, row in rows.items() for line in _measured_lines(grid, name, row)],
        [_csv_line(grid, name, row) for name, row in rows.items()],
        "The solver runs the columns to its right.",
        records,
    )
    published = tables.published_table(
        "table1_paper",
        "The paper's own Table 1",
        [_published_line(grid, name, row) for name, row in rows.items()],
        f"T = time-out; {tables.REMARK_MARK} = stopped at 10,000 iterations. The last column is the paper's time "
        "with extreme points over that of our tuned default.",
    )
    return [published, measured]


def _solvers(grid: Grid, prefix: str | None = None) -> list[str]:
    parts = (column.partition("/") for column in grid.columns)
    return list(dict.fromkeys(solver for name, _, solver in parts if solver and prefix in (None, name)))


def _measured_lines(grid: Grid, name: str, row: Table1Row) -> list[tables.Line]:
    """A line for each solver that has runs of this row."""
    headings = {prefix: column.heading for prefix, column in SOLVER_COLUMNS.items() if _solvers(grid, prefix)}
    lines = [
        {"solver": solver}
        | {heading: time_marks(grid[name, f"{prefix}/{solver}"]) for prefix, heading in headings.items()}
        for solver in _solvers(grid)
    ]
    tried = [line for line in lines if any(line[heading] != NOTHING for heading in headings.values())]
    first, *others = tried or lines[:1] or [{}]
    own = {
        "tuned default": time_marks(grid[name, TUNED.name]),
        "Alg. 1, extreme points": time_marks(grid[name, PLAIN.name]),
    }
    return [tables.row_cells(row) | own | first, *others]


def _published_line(grid: Grid, name: str, row: Table1Row) -> tables.Line:
    return {
        **tables.row_cells(row),
        "Alg. 1, extreme points": tables.published_marks(row.extreme_point),
        **{
            column.heading: tables.published_marks(getattr(row, column.published))
            for column in SOLVER_COLUMNS.values()
            if column.published
        },
        "paper / tuned": tables.speed_up(row.extreme_point.mean, grid[name, TUNED.name]),
    }


def _csv_line(grid: Grid, name: str, row: Table1Row) -> tables.Line:
    """Ours and the paper's side by side, and in words, since a CSV file has no legend."""
    line = tables.row_cells(row) | {
        "tuned default": time_text(grid[name, TUNED.name]),
        "paper / tuned": tables.speed_up(row.extreme_point.mean, grid[name, TUNED.name]),
        "Alg. 1, extreme points": time_text(grid[name, PLAIN.name]),
        "extreme points (paper)": tables.published_text(row.extreme_point),
    }
    for prefix, column in SOLVER_COLUMNS.items():
        for solver in _solvers(grid, prefix):
            line[f"{column.heading} ({solver})"] = time_text(grid[name, f"{prefix}/{solver}"])
        if column.published:
            line[f"{column.heading} (paper)"] = tables.published_text(getattr(row, column.published))
    return line


if __name__ == "__main__":
    run_script("table1")
