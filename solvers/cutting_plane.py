"""Algorithm 1 of the paper, over any master problem."""

from typing import NamedTuple, Protocol

from gwmodels.arrays import Floats
from gwmodels.cuts.generator import Cuts
from gwmodels.result import Status
from gwmodels.solvers.search import Search


class Relaxation(NamedTuple):
    """What one solve of the master problem gives."""

    bound: float
    """No plan scores above both this and the best plan. Infinite if nothing is proved."""
    points: Floats
    """Points (W row by row, then w) to cut off, one per row. May be empty."""


class Master(Protocol):
    """Maximises ‖W‖² + w over `problem.box` and the cuts so far."""

    def add_cuts(self, cuts: Cuts) -> None: ...

    def solve(self) -> Relaxation:
        """Points at or below `search.threshold` may be ignored. At a limit, call `search.stop`."""


def cutting_plane(search: Search, master: Master) -> None:
    """Cut off the master's best points until its bound meets the best plan."""
    while search.is_running():
        bound, points = master.solve()
        search.tighten(bound)
        if search.is_running():
            best_before = search.best.score
            cuts = search.cut(points[:, :-1].copy())
            master.add_cuts(cuts)
            if search.best.score == best_before and not _separates(cuts, points) and search.is_running():
                search.stop(Status.STALLED)
        search.record()


def _separates(cuts: Cuts, points: Floats) -> bool:
    heights = 2 * (cuts.directions * points[:, :-1]).sum(axis=1) + points[:, -1]
    return bool((heights > cuts.levels + 1e-14).any())
