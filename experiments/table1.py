"""The paper's Table 1: the time that each formulation takes to close the gap."""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from gwmodels.experiments.paper.published import TABLE1
from gwmodels.experiments.reports.cells import Grid, disagreements, time_notes, time_text
from gwmodels.experiments.reports.paper import PAPER_NOTE, ROW_HEADERS, published_text, row_cells, speed_up
from gwmodels.experiments.reports.study import save_report
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.records import Record
from gwmodels.experiments.runner.study import PLAIN, TUNED, Column, Row, Study, row_name
from gwmodels.experiments.script import run_script

QUICK_ROWS = ("U-10-2x2", "U-100-2x2", "N3-10-3x3")
# Each of our columns, cheapest first: its method, its heading, and the paper's column that it stands beside.
FORMULATIONS = {
    "qp": ("direct-qp", "direct QP", "direct_qp"),
    "bnb": ("cutting-plane", "Alg. 1, B&B", "branch_and_bound"),
    "milp1": ("milp1", "MILP1", "milp1"),
}


def study(quick: bool = False, solvers: Sequence[str] = ()) -> Study:
    rows = [Row.of_family(row.family, row.n, row.dimensions, rtol=row.rtol) for row in TABLE1]
    outside = [
        Column(f"{name}/{solver}", {**PLAIN.options, "method": method, "solver": solver})
        for name, (method, _, _) in FORMULATIONS.items()
        for solver in dict.fromkeys(solvers or ["gurobi" if find_spec("gurobipy") else "highs"])
    ]
    return Study(
        "table1",
        tuple(row for row in rows if not quick or row.name in QUICK_ROWS),
        (TUNED, PLAIN, *outside),
        seeds=tuple(range(2 if quick else 5)),
        options={"time_limit": 2.0 if quick else 60.0},
        skip="seeds" if quick else "sizes",
    )


def report(records: Sequence[Record], folder: Path) -> list[Table]:
    grid, lines = Grid(records), []
    for row in TABLE1:
        if (name := row_name(row.family, row.n, row.dimensions)) not in grid.rows:
            continue
        line = dict(zip(ROW_HEADERS, row_cells(row), strict=True)) | {
            "tuned default": time_text(grid[name, TUNED.name]),
            "paper / tuned": speed_up(row.extreme_point.mean, grid[name, TUNED.name]),
            "Alg. 1, extreme points": time_text(grid[name, PLAIN.name]),
            "extreme points (paper)": published_text(row.extreme_point),
        }
        for prefix in ("bnb", "milp1", "qp"):
            _, heading, published = FORMULATIONS[prefix]
            for column in grid.columns:
                if column.startswith(f"{prefix}/"):
                    line[f"{heading} ({column.partition('/')[2]})"] = time_text(grid[name, column])
            line[f"{heading} (paper)"] = published_text(getattr(row, published))
        lines.append(line)
    table = Table(
        "table1",
        "Table 1: time to reach the gap",
        list(lines[0]),
        [list(line.values()) for line in lines],
        [PAPER_NOTE, *time_notes(records)],
        disagreements(records),
        keys=len(ROW_HEADERS),
    )
    return save_report([table], records, folder)


if __name__ == "__main__":
    run_script("table1")
