"""Tables 1 and 2 as printed in Ryner, Kronqvist and Karlsson (NeurIPS 2023). Nothing here is ours.

Times are seconds in Matlab on a 2.9 GHz Intel i5, over five repeats.
"""

from typing import NamedTuple

from gwmodels.experiments.reports.cells import Spread


class Table1Row(NamedTuple):
    """A time of None is the paper's "-": it timed out."""

    family: str
    n: int
    dimensions: tuple[int, int]
    rtol: float
    extreme_point: Spread
    branch_and_bound: Spread | None = None
    milp1: Spread | None = None
    direct_qp: Spread | None = None


class Table2Row(NamedTuple):
    family: str
    n: int
    dimensions: tuple[int, int]
    extreme_point: Spread
    local_search: Spread
    starts: Spread
    successes: int
    rtol: float = 1e-6


S = Spread

# fmt: off
TABLE1 = (
    Table1Row("U", 10, (2, 2), 1e-8, S(0.14, 0.07, 0.3), S(21, 6, 47), S(39, 11, 58), S(0.15, 0.14, 0.16)),
    Table1Row("U", 100, (2, 2), 1e-8, S(0.48, 0.3, 0.7), S(86, 52, 107), None, S(25, 19, 39)),
    Table1Row("U", 500, (2, 2), 1e-8, S(11, 9, 16), S(408, 269, 511)),
    Table1Row("U", 1000, (2, 2), 1e-8, S(69, 54, 85), S(576, 389, 1059)),
    Table1Row("U", 2000, (2, 2), 1e-8, S(460, 313, 653)),
    Table1Row("U", 10, (2, 3), 1e-8, S(1.8, 1.2, 2.4), S(133, 45, 296), S(105, 49, 147), S(2.4, 1.8, 3.4)),
    Table1Row("U", 100, (2, 3), 1e-8, S(278, 99, 813), None, None, S(172, 133, 221)),
    Table1Row("U", 500, (2, 3), 1e-8, S(9568)),
    Table1Row("N1", 10, (2, 3), 1e-8, S(0.51, 0.39, 0.65), S(708, 233, 1184), S(146, 66, 227), S(3, 2.6, 4)),
    Table1Row("N1", 100, (2, 3), 1e-8, S(86, 20, 275), None, None, S(95, 73, 116)),
    Table1Row("N1", 500, (2, 3), 1e-5, S(5310, remark="stopped at 10,000 iterations")),
    Table1Row("N2", 10, (3, 3), 1e-2, S(1.8, 0.7, 3.2), S(142, 73, 210), S(117, 71, 163), S(0.2, 0.1, 0.3)),
    Table1Row("N2", 100, (3, 3), 1e-2, S(36, 22, 55), None, None, S(45, 36, 65)),
    Table1Row("N2", 500, (3, 3), 1e-2, S(436, 228, 862)),
    Table1Row("N3", 10, (3, 3), 1e-2, S(1.2, 0.5, 2.3), S(22, 11, 43), S(72, 43, 94), S(0.2, 0.1, 0.3)),
    Table1Row("N3", 100, (3, 3), 1e-2, S(7, 5, 8), S(91, 76, 111), None, S(10, 9, 12)),
    Table1Row("N3", 500, (3, 3), 1e-2, S(11, 9, 16), S(161, 104, 226)),
    Table1Row("N3", 1000, (3, 3), 1e-2, S(25, 22, 29), S(176, 149, 224)),
    Table1Row("N3", 2000, (3, 3), 1e-2, S(93, 91, 100), S(578, 429, 691)),
)

TABLE2 = (
    Table2Row("U", 100, (2, 2), S(0.5, 0.4, 0.6), S(4, 0.3, 12.7), S(64, 4, 205), 5),
    Table2Row("U", 200, (2, 2), S(1.6, 1.0, 1.9), S(27, 13, 42), S(129, 59, 197), 5),
    Table2Row("U", 300, (2, 2), S(3.2, 2.7, 3.9), S(174, 33, 458), S(366, 69, 959), 5),
    Table2Row("U", 400, (2, 2), S(6, 5, 8), S(322, 97, 685), S(321, 97, 781), 3),
    Table2Row("U", 100, (2, 3), S(352, 99, 669), S(23, 8, 60), S(341, 110, 853), 5),
    Table2Row("U", 200, (2, 3), S(1238, 643, 2612), S(92, 11, 168), S(421, 49, 778), 3),
    Table2Row("U", 300, (2, 3), S(3006, 601, 4908), S(131, 4, 344), S(270, 10, 710), 5),
    Table2Row("U", 400, (2, 3), S(4729, 4279, 4868), S(367, 5, 343, "sic"), S(365, 1, 859), 5),
    Table2Row("N1", 100, (2, 2), S(0.5, 0.3, 0.7), S(0.6, 0.2, 1.0), S(10, 3, 16), 5),
    Table2Row("N1", 200, (2, 2), S(0.9, 0.7, 1.1), S(13.4, 1, 37), S(61, 6, 168), 5),
    Table2Row("N1", 300, (2, 2), S(2.4, 2.0, 2.9), S(37.5, 0.5, 90), S(75, 1, 182), 5),
    Table2Row("N1", 400, (2, 2), S(4.4, 3.6, 5.3), S(149, 22, 378), S(142, 21, 361), 4),
)
# fmt: on
