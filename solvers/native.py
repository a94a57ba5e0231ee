"""The backends that need no outside solver, and how `auto` chooses between them."""

import math
from collections.abc import Callable

from gwmodels.errors import UnsupportedError
from gwmodels.problem import Problem
from gwmodels.result import Status
from gwmodels.solvers.cutting_plane import Master, cutting_plane
from gwmodels.solvers.extreme_point.master import ExtremePointMaster
from gwmodels.solvers.extreme_point.thin_axes import ThinAxesMaster
from gwmodels.solvers.rotation.branching import RotationSearch
from gwmodels.solvers.search import Search
from gwmodels.solvers.starts import find_good_plans

# Cuts an iteration: enough to share among threads and to hide Python's overhead.
BATCH = 8
# Clouds count as round when their shortest axes are at least this share of their longest.
ROUND_FROM = 0.3


def native_backend(solver: str) -> tuple[str, Callable[[Search], None]]:
    """The name that the result starts with, and the function that runs the search."""
    if solver == "rotation":
        return solver, _run_rotations
    return "extreme-point", _run_automatically if solver == "auto" else _run_extreme_points


def _run_extreme_points(search: Search, max_vertices: float = math.inf) -> None:
    find_good_plans(search)
    if search.is_running():
        # The paper's algorithm makes one cut an iteration.
        batch = BATCH if search.options.heuristics else 1
        master: Master
        if search.uses_free_bounds:
            master = ThinAxesMaster(search, batch, max_vertices)
        else:
            master = ExtremePointMaster(search, batch, max_vertices, search.problem.box)
        cutting_plane(search, master)


def _run_rotations(search: Search) -> None:
    if not _can_rotate(search):
        raise UnsupportedError(
            "the solver rotation takes clouds of up to 3 dimensions and the oracle auction; use extreme-point"
        )
    find_good_plans(search)
    if search.is_running():
        RotationSearch(search).run()


def _run_automatically(search: Search) -> None:
    """Extreme points for as long as they are the better bet, and then rotations, with the best plan in hand."""
    if not _can_rotate(search) or math.prod(search.problem.dimensions) < 6:
        _run_extreme_points(search)
        return
    _run_extreme_points(search, _vertices_worth_trying(search.problem))
    if search.stopped is Status.MEMORY_LIMIT and not search.is_proved:
        search.stopped, search.solver = None, "rotation"
        RotationSearch(search).run()


def _can_rotate(search: Search) -> bool:
    is_covered = max(search.problem.dimensions) <= 3 and search.options.oracle == "auction"
    return is_covered and search.cut_log is None


def _vertices_worth_trying(problem: Problem) -> float:
    """About as many as take the time that branching on rotations needs at the least."""
    if problem.dimensions != (3, 3):
        return math.inf
    vertices = min(max(400 * (len(problem.a) * len(problem.b)) ** 0.75, 1e5), 4e6)
    # Round clouds finish on extreme points only if they are nearly congruent, and then soon.
    is_round = problem.moment_scales[2, 2] >= ROUND_FROM**2 * problem.moment_scales[0, 0]
    return float(vertices / 8 if is_round else vertices)
