"""Two bounds that need no transport problem, for clouds that nearly coincide. docs/superposition.md proves them.

For any plan and map, ⟨R, W⟩ = E|x|² + E|y|² − Σ T_ij |x_i − R y_j|², and no partner is nearer than the nearest point.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from gwmodels.problem.plan import Plan
from gwmodels.problem.rigid import MOMENT_ROUNDING, RigidProblem
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.superposition.bounds import TINY

# A short chord that is taken from a cosine has only half of its digits.
CHORD_ROUNDING = 2e-7
# More outer points make their bound work for rougher copies, and cost time in every cell.
OUTER_ROWS, OUTER_COLUMNS = 16, 48


def swings(turns: Floats) -> Floats:
    """For each cell, the farthest that its maps move a unit vector from where its centre puts it."""
    widest = (turns**2).sum(axis=1).max(axis=1)
    return np.asarray(2 * np.sqrt(widest / (1 + widest)) + CHORD_ROUNDING)


class OuterPoints:
    """Rules out far cells: each of the outermost points of x needs a partner that is about as far out."""

    def __init__(self, problem: RigidProblem) -> None:
        x_radii, y_radii = np.sqrt(problem.x_norms), np.sqrt(problem.y_norms)
        rows, ranked = np.argsort(-x_radii)[:OUTER_ROWS], np.argsort(-y_radii)
        columns, inner = ranked[:OUTER_COLUMNS], ranked[OUTER_COLUMNS:]
        r, s = x_radii[rows, None], y_radii[columns, None]
        self.x, self.y = problem.x[rows] / (r + TINY), problem.y[columns] / (s + TINY)
        self.weights, self.products, self.radial = problem.a[rows], r * s.T, (r - s.T) ** 2
        if problem.kinds is not None:
            self.radial[problem.kinds[0][rows, None] != problem.kinds[1][columns]] = np.inf
        # For each row, the least squared distance to any other point of y, and at most that to its antipode.
        reach = np.maximum(r[:, 0] - y_radii[inner[0]], 0) if len(inner) else r[:, 0] + s.max()
        self.elsewhere = reach**2
        self.top = problem.variances.sum() + MOMENT_ROUNDING
        self.lowest = self.top - self.weights @ self.elsewhere
        """No cell gets a bound below this."""

    def bounds(self, centres: Floats, swings: Floats) -> Floats:
        """The most that any plan scores with any map of each cell."""
        chords = np.sqrt(np.maximum(2 - 2 * self.x @ centres @ self.y.T, 0))
        squares = self.radial + self.products * np.maximum(chords - swings[:, None, None], 0) ** 2
        return np.asarray(self.top - np.minimum(squares.min(axis=2), self.elsewhere) @ self.weights)


class Basin:
    """Rules out near cells: where each point's nearest neighbour stays its partner, no plan beats this one."""

    def __init__(self, problem: RigidProblem, plan: Plan) -> None:
        self.plan, (rows, columns, _) = plan, plan
        self.map = problem.best_map(problem.project(plan)[:-1].reshape(problem.dimensions))
        self.radius = 0.0
        """In the spectral norm of the difference from `map`."""
        if len(rows) > len(problem.a):
            return
        x, y = problem.x @ self.map, problem.y
        if problem.kinds is not None:  # A further coordinate sets unlike points apart.
            apart = 2 * np.sqrt(problem.x_norms.max() + problem.y_norms.max())
            x, y = (
                np.column_stack([p, apart * kinds]) for p, kinds in zip((x, y), problem.kinds, strict=True)
            )
        second_nearest = np.asarray(KDTree(y).query(x[rows], k=2)[0])[:, 1]
        leads = second_nearest - np.linalg.norm(x[rows] - y[columns], axis=1) - CHORD_ROUNDING
        self.radius = float((leads / (2 * np.sqrt(problem.x_norms[rows]) + CHORD_ROUNDING)).min())

    def holds(self, centres: Floats, swings: Floats) -> NDArray[np.bool_]:
        return np.asarray(np.linalg.norm(centres - self.map, axis=(1, 2)) + swings < self.radius)
