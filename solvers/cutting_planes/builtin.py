"""The backends that need no outside solver, and how `auto` chooses between them."""

import math
from typing import Any

from gwmodels.cuts.oracle import Cuts
from gwmodels.errors import UnsupportedError
from gwmodels.problem.problem import Problem
from gwmodels.result.result import Status
from gwmodels.solvers.cutting_planes.cutter import Cutter, GromovCutter
from gwmodels.solvers.cutting_planes.extreme_point.thin_axes import ThinAxesMaster
from gwmodels.solvers.cutting_planes.loop import cutting_plane
from gwmodels.solvers.cutting_planes.rotation.branching import RotationSearch
from gwmodels.solvers.cutting_planes.starts import find_good_plans, hold_tournament
from gwmodels.solvers.search.options import Options
from gwmodels.solvers.search.running import run_search
from gwmodels.solvers.search.search import Search

# Cuts an iteration: enough to share among threads and to hide Python's overhead. The paper makes one.
BATCH = 12
# Clouds count as round when their shortest axes are at least this share of their longest.
ROUND_FROM = 0.3
# About 1 GB in 3 and 3 dimensions.
MAX_VERTICES = 4e6
# A try that costs a few hundredths of a second, and is enough for a loose gap between unlike shapes.
FEW_VERTICES = 2e4
# In score, how near the best plan is to the free bound when clouds count as nearly congruent.
NEARLY_CONGRUENT = 0.02
# Below this many entries of gain, a plane against a round cloud needs few enough vertices.
FEW_ENTRIES = 150**2


def run_extreme_points(search: Search[Problem]) -> Status | None:
    find_good_plans(cutter := Cutter(search))
    return _close_by_extreme_points(cutter, math.inf)


def run_rotations(search: Search[Problem]) -> Status | None:
    if not _can_rotate(search):
        raise UnsupportedError(
            "the solver rotation takes clouds of up to 3 dimensions and the oracle auction; use extreme-point"
        )
    find_good_plans(cutter := Cutter(search))
    return _branch(cutter)


def run_automatically(search: Search[Problem]) -> Status | None:
    """Extreme points for as long as they are the better bet, and then rotations, with the best plan in hand."""
    if not _can_rotate(search) or math.prod(search.problem.dimensions) < 6:
        return run_extreme_points(search)
    find_good_plans(cutter := Cutter(search))
    ending = _close_by_extreme_points(cutter, _vertices_worth_trying(cutter))
    return _branch(cutter) if ending is Status.MEMORY_LIMIT else ending


def plain_cuts(problem: Problem, **limits: Any) -> list[Cuts]:
    """Those of the paper's algorithm."""
    options = Options.checked(
        {"heuristics": False, "oracle": "network-simplex", "keeps_evidence": True, **limits}
    )
    run_search(search := Search(problem, options, ""), run_extreme_points)
    return search.evidence


def _close_by_extreme_points(cutter: GromovCutter, max_vertices: float) -> Status | None:
    if not cutter.search.is_running():
        return None
    cutter.search.hand_to("extreme-point")
    return cutting_plane(
        cutter, ThinAxesMaster(cutter, BATCH if cutter.heuristics.batches else 1, max_vertices)
    )


def _branch(cutter: GromovCutter) -> Status | None:
    if not cutter.search.is_running():
        return None
    if not cutter.oracle.coarse_levels:
        hold_tournament(cutter)
    rotations = RotationSearch(cutter)
    ending = rotations.run(pauses_on_circles=True)
    if ending is None and len(rotations.cells):
        ending = _close_by_extreme_points(cutter, MAX_VERTICES)
        return rotations.run(pauses_on_circles=False) if ending is Status.MEMORY_LIMIT else ending
    return ending


def _can_rotate(search: Search[Problem]) -> bool:
    options = search.options
    return max(search.problem.dimensions) <= 3 and options.oracle == "auction" and not options.keeps_evidence


def _vertices_worth_trying(cutter: GromovCutter) -> float:
    """About as many as take the time that branching on rotations needs at the least."""
    problem = cutter.problem
    entries = len(problem.a) * len(problem.b)
    vertices = min(max(400 * entries**0.75, 1e5), MAX_VERTICES)
    if any(variances[-1] < ROUND_FROM**2 * variances[0] for variances in problem.spectra):
        return float(vertices if problem.dimensions == (3, 3) else MAX_VERTICES / 2)
    # Round clouds finish on extreme points only if they are nearly congruent, or one is a plane and both are small.
    if problem.moment_bound - cutter.score < NEARLY_CONGRUENT:
        return float(vertices / 8)
    return MAX_VERTICES / 4 if problem.dimensions != (3, 3) and entries < FEW_ENTRIES else FEW_VERTICES
