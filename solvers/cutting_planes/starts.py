"""Good plans early: from a spread of rotations and reflections, and by ascent."""

from functools import cache
from itertools import permutations, product

import numpy as np

from gwmodels.problem.problem import Problem
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.cutting_planes.coarse_to_fine import STRETCH, climb_groups
from gwmodels.solvers.cutting_planes.congruence import congruences
from gwmodels.solvers.cutting_planes.cutter import GromovCutter
from gwmodels.solvers.cutting_planes.near_copies import list_near_copies

# Ascent nearly always ends far sooner.
MAX_ASCENT_STEPS = 100
# Random orientations in a tournament: as many as this many entries of gain pay for, within a range. More find the
# best basin more surely.
TOURNAMENT_ENTRIES, ENTRANTS = 2e8, (32, 768)
# Two planes have only two circles of orientations.
PLANAR_ENTRANTS = 64
# How many of them are finished with true plans, and in how many steps at most.
FINALISTS, FINAL_STEPS = 16, 12
# In score. Rougher estimates are quicker, and rank the entrants worse.
ROUGH = 0.03


def find_good_plans(cutter: GromovCutter) -> None:
    """Offer starting plans and the free bounds, as far as the heuristics allow."""
    search, problem, heuristics = cutter.search, cutter.problem, cutter.heuristics
    if heuristics.ascent and search.options.matchings:
        _climb_everywhere(cutter)
    if heuristics.moment_bound:
        cutter.tighten(problem.moment_bound)
    for turn in congruences(problem) if heuristics.congruence and search.is_running() else ():
        cutter.deepest(_directions(problem, turn[None]))
        if not search.is_running():
            return
    if heuristics.tournament and search.is_running() and cutter.oracle.coarse_levels:
        hold_tournament(cutter)
    if heuristics.ascent:
        ascend(cutter, enough=0.003)
    if heuristics.near_copies:
        list_near_copies(cutter)


def hold_tournament(cutter: GromovCutter) -> None:
    """Find the best plan early: ascend from many rotations at once, and drop the worst at each step."""
    search, problem = cutter.search, cutter.problem
    # It would cost many times a single iteration.
    if not (cutter.heuristics.tournament and search.is_running()) or search.options.max_iterations == 1:
        return
    levels = cutter.oracle.coarse_levels
    oracle, first = (levels[0][1], levels[0][0].problem) if levels else (cutter.oracle, problem)
    count = int(np.clip(TOURNAMENT_ENTRIES / (len(first.a) * len(first.b)), *ENTRANTS))
    count = min(count, PLANAR_ENTRANTS) if max(problem.dimensions) <= 2 else count
    directions = _directions(problem, _random_turns(cutter, count))
    while len(directions) > FINALISTS:
        started = cutter.search.elapsed
        # In batches, since each starts from the prices of those before it.
        batches = np.array_split(directions, -(-len(directions) // 64))
        points = np.concatenate([oracle.estimate(batch, ROUGH, cutter.search.time_left) for batch in batches])
        search.spend("oracle", started)
        if len(points) < len(directions):
            return
        directions = _fittest(problem, directions, points, len(points) * 6 // 10)
    if levels:
        climb_groups(cutter, directions)
        return
    for step in range(FINAL_STEPS):
        points = cutter.deepest(directions, ROUGH / 10 / 2**step)[1]
        if len(points) < len(directions) or not cutter.search.is_running():
            return
        directions = _fittest(problem, directions, points, max(len(points) * 8 // 10, 2))
    ascend(cutter)


def _fittest(problem: Problem, directions: Floats, points: Floats, count: int) -> Floats:
    """The next directions of the entrants whose points score highest."""
    kept = np.argsort(-problem.scores(points))[:count]
    return np.asarray(directions[kept] + STRETCH * (points[kept, :-1] - directions[kept]))


def _random_turns(cutter: GromovCutter, count: int) -> Floats:
    random = np.random.default_rng(cutter.search.options.seed)
    left, _, right = np.linalg.svd(
        random.normal(size=(count, *cutter.problem.dimensions)), full_matrices=False
    )
    return np.asarray(left @ right)


def ascend(cutter: GromovCutter, enough: float = 0.0) -> None:
    """Step Z ← W(best plan) until the value falls by no more than the share `enough`."""
    for _ in range(MAX_ASCENT_STEPS):
        if not cutter.search.is_running():
            break
        before = cutter.search.value
        cutter.cut(cutter.point[None, :-1])
        if before - cutter.search.value <= max(
            enough * abs(before), cutter.search.tolerance(cutter.search.value) / 100
        ):
            break


def _climb_everywhere(cutter: GromovCutter) -> None:
    """Ascend from every start, so that the matchings on offer are all local optima."""
    problem = cutter.problem
    turns = np.concatenate([_signed_permutations(*problem.dimensions), _random_turns(cutter, 32)])
    directions = _directions(problem, turns)
    for _ in range(MAX_ASCENT_STEPS):
        reached = cutter.deepest(directions)[1][:, :-1]
        if len(reached) < len(directions):
            break
        directions = np.unique(reached[((reached - directions) ** 2).sum(axis=1) > cutter.accuracy], axis=0)
        if len(directions) == 0:
            break


def _directions(problem: Problem, turns: Floats) -> Floats:
    """The W that each orthogonal map would give if it carried one cloud exactly onto the other."""
    return np.asarray(turns * problem.moment_scales).reshape(len(turns), problem.moment_scales.size)


@cache
def _signed_permutations(rows: int, columns: int) -> Floats:
    """The maps that flip principal axes and swap the leading ones."""
    rank, span = min(rows, columns), min(max(rows, columns), 3)
    turns = np.array([
        np.eye(max(rows, columns))[list(order)] * np.array(signs)[:, None]
        for order in permutations(range(span), rank)
        for signs in product((1, -1), repeat=rank)
    ])  # fmt: skip
    return turns if rows <= columns else turns.transpose(0, 2, 1)
