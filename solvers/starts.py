"""Good plans early: from a spread of rotations and reflections, and by ascent."""

from functools import cache
from itertools import permutations, product

import numpy as np

from gwmodels.problem.problem import Problem
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.congruence import congruences
from gwmodels.solvers.search import Search

MAX_ASCENT_STEPS = 100


def find_good_plans(search: Search) -> None:
    """Offer starting plans and the free bound, unless heuristics are off."""
    if not search.options.heuristics:
        return
    problem = search.problem
    if search.options.matchings:
        _climb_everywhere(search)
    search.tighten(problem.moment_bound)
    for turn in congruences(problem) if search.is_running() else ():
        search.best_responses(_directions(problem, turn[None]))
        if not search.is_running():
            return
    flips, swaps = _signed_permutations(*problem.dimensions)
    for turns in (flips, swaps):
        directions = _directions(problem, turns)
        # Turning a long axis onto a short one can lose more than any matching wins back.
        hopeful = (directions**2).sum(axis=1) + problem.box[1][-1] > search.threshold
        if hopeful.any() and search.is_running():
            search.cut(directions[hopeful])
    ascend(search, enough=0.003)


def ascend(search: Search, enough: float = 0.0) -> None:
    """Step Z ← W(best plan) until the value falls by no more than the share `enough`."""
    for _ in range(MAX_ASCENT_STEPS):
        if not search.is_running():
            break
        before = search.value
        search.cut(search.best.point[None, :-1])
        if before - search.value <= max(enough * abs(before), search.tolerance / 100):
            break


def _climb_everywhere(search: Search) -> None:
    """Ascend from every start, so that the matchings on offer are all local optima."""
    problem = search.problem
    rows, columns = problem.dimensions
    random = np.random.default_rng(search.options.seed)
    left, _, right = np.linalg.svd(random.normal(size=(32, rows, columns)), full_matrices=False)
    directions = _directions(problem, np.concatenate([*_signed_permutations(rows, columns), left @ right]))
    for _ in range(MAX_ASCENT_STEPS):
        reached = search.best_responses(directions)[:, :-1]
        if len(reached) < len(directions):
            break
        directions = np.unique(reached[((reached - directions) ** 2).sum(axis=1) > search.accuracy], axis=0)
        if len(directions) == 0:
            break


def _directions(problem: Problem, turns: Floats) -> Floats:
    """The W that each orthogonal map would give if it carried one cloud exactly onto the other."""
    return np.asarray(turns * problem.moment_scales).reshape(len(turns), problem.moment_scales.size)


@cache
def _signed_permutations(rows: int, columns: int) -> tuple[Floats, Floats]:
    """The maps that flip principal axes, and those that also swap the leading ones."""
    rank, span = min(rows, columns), min(max(rows, columns), 3)
    turns = np.array([
        np.eye(max(rows, columns))[list(order)] * np.array(signs)[:, None]
        for order in permutations(range(span), rank)
        for signs in product((1, -1), repeat=rank)
    ])  # fmt: skip
    turns = turns if rows <= columns else turns.transpose(0, 2, 1)
    return turns[: 2**rank], turns[2**rank :]
