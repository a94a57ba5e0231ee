"""Where V can lie in each cell, from second moments alone: the polytope that the cell's search starts from.

With x' = R0ᵀx, a unit vector u has uᵀVu = 2 E (u · x')(u · y), which Cauchy-Schwarz caps. From below,
uᵀVu = (R0ᵀR)ᵀu · Su is at least −(1 − cos angle) / 2 times the largest singular value of W. These two bounds along
six axes make a parallelotope. A wall then removes the V that are too small to beat the best plan.
"""

from typing import NamedTuple

import numpy as np

from gwmodels.problem.problem import Problem
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.rotation.relaxation import ROOT_TWO

# Covers rounding in the covariances and the cells' geometry.
PADDING = 1e-9
_GOLDEN = (1 + 5**0.5) / 2
# The six axes of an icosahedron, which are as far apart as six axes can be.
_AXES = np.array([np.roll([0, sign, _GOLDEN], shift) for sign in (1, -1) for shift in range(3)]) / np.hypot(
    1, _GOLDEN
)


def _coordinates(matrices: Floats) -> Floats:
    return np.asarray(matrices[..., [0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]] * np.repeat([1, ROOT_TWO], 3))


# Takes the six values of uᵀVu to V.
EDGES = np.ascontiguousarray(np.linalg.inv(_coordinates(_AXES[:, :, None] * _AXES[:, None, :])))


class Regions(NamedTuple):
    """One row per cell."""

    rotations: Floats
    turns: Floats
    """The corners r, scaled so that the error term is max |(tr V · I − V) r|²."""
    lower: Floats
    """With `upper`, the range of uᵀVu along each axis, and then of w."""
    upper: Floats
    walls: Floats
    """A normal padded to whole lanes, whose last entry is the level."""


def regions(problem: Problem, rotations: Floats, turns: Floats, score: float) -> Regions:
    """The regions that hold every plan of the cells with at least this score."""
    count, (x_axes, y_axes) = len(rotations), problem.dimensions
    variances = np.zeros((2, 3))
    variances[0, :x_axes], variances[1, :y_axes] = problem.a @ problem.x**2, problem.b @ problem.y**2
    covariances = np.zeros((count, 2, 3, 3))
    covariances[:, 0], covariances[:, 1] = rotations.mT * variances[0] @ rotations, np.diag(variances[1])
    widest = (turns**2).sum(axis=1).max(axis=1)
    dips = 2 * widest / (1 + widest) * np.sqrt(variances[:, 0].prod()) + PADDING
    caps = covariances.sum(axis=1) + PADDING * np.eye(3)

    lower, upper = np.empty((2, count, 7))
    lower[:, :6] = -dips[:, None]
    upper[:, :6] = 2 * np.sqrt(((_AXES @ covariances * _AXES).sum(axis=3) + 1e-15).prod(axis=1)) + PADDING
    # No V makes up for a w this low.
    lower[:, 6], upper[:, 6] = (
        score - problem.moment_bound + problem.box[1][-1] - 10,
        problem.box[1][-1] + PADDING,
    )

    least_norms = ((1 - widest) / (1 + widest)) ** 2 * (score - problem.box[1][-1]) - PADDING
    return Regions(
        rotations,
        turns * (ROOT_TWO * (1 + PADDING) / (1 - widest))[:, None, None],
        lower,
        upper,
        _walls(caps, variances[:, 2].sum(), dips, least_norms),
    )


def _walls(caps: Floats, thinnest: float, dips: Floats, least_norms: Floats) -> Floats:
    """Half-spaces that hold every V with −dip · I ≼ V ≼ U and ‖V‖² ≥ least_norm, where U is the cap.

    The first follows from ⟨U − V, V + dip · I⟩ ≥ 0. If it keeps d = ⟨U, U − V⟩ small, there is a second and
    closer one, from ‖U − V‖ ≤ tr(U − V) ≤ d / thinnest, which no eigenvalue of U is below.
    """
    cap, identity, walls = _coordinates(caps), _coordinates(np.eye(3)), np.zeros((len(caps), 8))
    walls[:, :6], walls[:, 7] = dips[:, None] * identity - cap, dips * (cap @ identity) - least_norms
    norms = (cap**2).sum(axis=1)
    room = norms - least_norms
    closer = (room > 0) & (room < thinnest * (thinnest - dips))
    reach = room[closer] / (1 + np.sqrt(1 - room[closer] / thinnest**2))
    walls[closer, :6], walls[closer, 7] = -cap[closer], reach - norms[closer] + PADDING
    return walls
