"""Starting prices from a coarser problem, for large weighted clouds.

The simplex moves prices only a shortlist's reach in each round, so a start that is far off takes hundreds of rounds.
"""

from dataclasses import replace

import numpy as np

from gwmodels.arrays import Floats, Ints
from gwmodels.lanes import WIDTH
from gwmodels.plan import Plan
from gwmodels.problem import Problem

# A cloud of up to this many points stays as it is.
FEW_POINTS = 200
NEARBY_GROUPS = 8


class Coarsening:
    def __init__(self, problem: Problem, rows: Ints, columns: Ints) -> None:
        """`rows` and `columns` put the points in spatial order."""
        from scipy.spatial import KDTree  # Slow to import, and small problems never get here.

        x, a = _merged(problem.x[rows], problem.a[rows])
        y, b = _merged(problem.y[columns], problem.b[columns])
        self.problem = replace(problem, x=x, y=y, a=a, b=b)
        self._nearby = np.asarray(KDTree(y).query(problem.y[columns], NEARBY_GROUPS)[1])
        fine = np.column_stack([problem.y, problem.y_norms])[columns]
        self._steps = fine[:, None] - np.column_stack([y, self.problem.y_norms])[self._nearby]

    def refined(self, direction: Floats, prices: Floats, plan: Plan) -> Floats:
        """Price each column, in spatial order, at the most that the buyers of a nearby group would pay for it."""
        coarse, nearby = self.problem, self._nearby
        tastes = np.column_stack([4 * coarse.x @ direction.reshape(coarse.dimensions), 2 * coarse.x_norms])
        slopes = np.zeros((len(coarse.b), tastes.shape[1]))
        np.add.at(slopes, plan.columns, tastes[plan.rows] * plan.masses[:, None])
        slopes /= np.bincount(plan.columns, plan.masses)[:, None]
        return np.asarray(
            (prices[nearby] + np.einsum("jka,jka->jk", slopes[nearby], self._steps)).max(axis=1)
        )


def _merged(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The groups' centres and weights. In spatial order, each WIDTH points are a leaf of the column tree."""
    groups = np.arange(len(points)) // (WIDTH if len(points) > FEW_POINTS else 1)
    totals = np.bincount(groups, weights).astype(float)
    return np.column_stack([np.bincount(groups, weights * axis) / totals for axis in points.T]), totals
