"""The backends that need no outside solver."""

from collections.abc import Callable

from gwmodels.solvers.cutting_plane import Master, cutting_plane
from gwmodels.solvers.extreme_point.master import ExtremePointMaster
from gwmodels.solvers.extreme_point.thin_axes import ThinAxesMaster
from gwmodels.solvers.search import Search
from gwmodels.solvers.starts import find_good_plans

# Cuts an iteration: enough to share among threads and to hide Python's overhead.
BATCH = 8


def native_backend(solver: str) -> tuple[str, Callable[[Search], None]]:
    if solver == "rotation":
        return solver, run_rotations
    return "extreme-point", run_extreme_points


def run_rotations(search: Search) -> None:
    from gwmodels.solvers.rotation.branching import RotationSearch

    find_good_plans(search)
    if search.is_running():
        RotationSearch(search).run()


def run_extreme_points(search: Search) -> None:
    find_good_plans(search)
    if search.is_running():
        cutting_plane(search, _extreme_point_master(search))


def _extreme_point_master(search: Search) -> Master:
    batch = BATCH if search.options.oracle == "auction" else 1
    if search.uses_free_bounds:
        return ThinAxesMaster(search, batch)
    return ExtremePointMaster(search, batch, search.problem.box)
