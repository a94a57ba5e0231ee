"""Ascent on ever finer groups of points, so that a large problem has a good plan before its first cut."""

import math
from typing import Any

import numpy as np

from gwmodels.cuts.coarse import Coarsening
from gwmodels.cuts.oracle import Oracle
from gwmodels.problem.plan import Plan
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.cutting_planes.cutter import Cutter

# On each level. The first few steps gain nearly all.
MAX_STEPS = 12
# Ascent creeps along rotations, so its steps are stretched by this. More would overshoot.
STRETCH = 1.7
# In blurs: a level may rank two orientations wrongly by this much, and ends when a step gains less than this.
DOUBT, SETTLED = 3.0, 0.1
# Directions this close, as a share of their length, lead to the same plan.
SAME_BASIN = 0.1


def climb_groups(cutter: Cutter[Any], directions: Floats) -> None:
    """Ascend from the directions, offer the best plan of each level, and cut where the contenders end."""
    search, levels = cutter.search, list(cutter.oracle.coarse_levels)
    while levels and search.is_running():
        started = search.elapsed
        directions, plan = _ascend(cutter, *levels[0], directions)
        if plan is None:
            return
        for groups, _ in levels:
            plan = groups.plan(directions[0], plan)
        search.offer(plan)
        search.spend("oracle", started)
        if levels.pop(0)[0].blur < cutter.accuracy / 2:  # The plan is as good as the tolerance needs.
            return
    if search.is_running():
        cutter.cut(directions)


def _ascend(
    cutter: Cutter[Any], groups: Coarsening, oracle: Oracle, directions: Floats
) -> tuple[Floats, Plan | None]:
    """The directions that may yet lead to the best plan, and the best between the groups."""
    best, plan = -math.inf, None
    for _ in range(MAX_STEPS):
        _, plans = oracle.cut(directions, math.nan, groups.blur, cutter.search.time_left)
        if len(plans) < len(directions):
            break
        points = np.array([point for _, point in plans])
        scores, reached = cutter.problem.scores(points), cutter.problem.best_directions(points)
        kept = _contenders(scores, reached, DOUBT * groups.blur)
        gain, best = scores[kept[0]] - best, max(best, scores[kept[0]])
        plan = plans[kept[0]][0] if gain > 0 else plan
        if gain < SETTLED * groups.blur:
            return reached[kept], plan
        directions = directions[kept] + STRETCH * (reached[kept] - directions[kept])
    return directions, plan


def _contenders(scores: Floats, directions: Floats, doubt: float) -> list[int]:
    """The best of each basin that comes near the best of all, best first."""
    kept: list[int] = []
    for k in np.argsort(-scores)[: (scores >= scores.max() - doubt).sum()]:
        radius = SAME_BASIN * np.linalg.norm(directions[k])
        if all(math.dist(directions[k], directions[other]) > radius for other in kept):
            kept.append(k)
    return kept
