"""Our numbers beside the paper's."""

from collections.abc import Sequence
from statistics import fmean

from gwmodels.experiments.paper.published import Spread, Table1Row, Table2Row
from gwmodels.experiments.reports.cells import number, spread_text, successful_seconds
from gwmodels.experiments.runner.records import Record

ROW_HEADERS = ("type", "n", "dims", "gap")
PAPER_NOTE = (
    "Alg. 1 is the paper's plain algorithm: network simplex from cold, and no heuristics. The tuned default "
    "is what gwmodels.solve does. Columns marked (paper) are published times on other random instances, "
    "in Matlab and Gurobi on a 2.9 GHz Intel i5."
)


def row_cells(row: Table1Row | Table2Row) -> list[str]:
    gap = f"{row.rtol:.0e}".replace("-0", "-")
    return [row.family, str(row.n), f"{row.dimensions[0]},{row.dimensions[1]}", gap]


def published_text(times: Spread | None) -> str:
    return "time-out" if times is None else spread_text(times)


def speed_up(published: float, cell: Sequence[Record]) -> str:
    """The ratio of the mean times, if every one of our runs succeeded."""
    seconds = successful_seconds(cell)
    return number(published / fmean(seconds), 2) if cell and len(seconds) == len(cell) else "n/a"
