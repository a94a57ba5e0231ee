"""The rows at every coarseness: the points of x, then the means of each 4 neighbours, of each 16, and so on.

Smoothing hides detail finer than itself, so prices can be improved on the coarsest rows that it allows. A bound is
always taken on the points themselves.
"""

from typing import NamedTuple

import numpy as np

from gwmodels.compiler.jit import by_reference
from gwmodels.compiler.simd import SINGLE_WIDTH
from gwmodels.runtime.arrays import Floats, Ints, Singles, aligned_zeros

GROUP = 4
# The rows of `RowGroups.points`. The axes of x follow.
WEIGHT, CURVATURE, AXES = range(3)
# No level has fewer rows than this.
FEWEST_ROWS = 48


@by_reference
class RowGroups(NamedTuple):
    points: Singles
    """A group in each column, level after level. Each level is padded with weightless copies of its last group."""
    starts: Ints
    """Of each level, and the end."""
    blurs: Floats
    """For each level, the least smoothing that hides its groups."""
    sizes: Floats
    """The mean absolute value of each row of `points`."""


def group_rows(x: Floats, curvatures: Floats, a: Floats) -> RowGroups:
    """The points must be in spatial order."""
    levels, variance = [np.vstack([a, curvatures, x.T])], a @ x**2
    while levels[-1].shape[1] >= GROUP * FEWEST_ROWS:
        finer, firsts = levels[-1], np.arange(0, levels[-1].shape[1], GROUP)
        weights = np.add.reduceat(finer[WEIGHT], firsts)
        levels.append(np.vstack([weights, np.add.reduceat(finer[1:] * finer[WEIGHT], firsts, 1) / weights]))
    # Along a thin axis, the same spread puts less gain at stake.
    stakes = variance / (variance.max() or 1.0)
    blurs = np.array([stakes @ (variance - level[AXES:] ** 2 @ level[WEIGHT]) for level in levels])
    starts = np.cumsum([0] + [-(-level.shape[1] // SINGLE_WIDTH) * SINGLE_WIDTH for level in levels])
    points = aligned_zeros((len(levels[0]), starts[-1]), np.float32)
    for level, first, stop in zip(levels, starts, starts[1:], strict=False):
        points[1:, first:stop] = level[1:, -1:]
        points[:, first : first + level.shape[1]] = level
    return RowGroups(points, starts, blurs, abs(levels[0]) @ a)
