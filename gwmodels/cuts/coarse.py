"""A smaller problem that stands in for a large one: an assignment between groups of neighbours of equal mass.

It supplies estimates, starting prices and early plans. No bound is ever taken from it.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from gwmodels.problem.plan import Plan, monotone_plan
from gwmodels.problem.scored import ScoredProblem
from gwmodels.runtime.arrays import Floats, Ints

# Points to a group, or half as many if that would leave few groups. Fewer give better prices, and cost more.
GROUP, FEWEST_GROUPS = 8, 200
# Groups of coincident points have no blur, but no transport problem is solved exactly.
LEAST_BLUR = 1e-9


class Coarsening:
    def __init__(self, problem: ScoredProblem, rows: Ints, columns: Ints) -> None:
        """`rows` and `columns` put the points in spatial order."""
        self.fine = problem
        self.size = GROUP if len(rows) >= GROUP * FEWEST_GROUPS else GROUP // 2
        if problem.is_assignment:
            self.pieces = [
                Plan(order, np.arange(len(order)) // self.size, problem.a) for order in (rows, columns)
            ]
        else:
            # The simplex gains more from good prices than the auction does, so these groups are smaller.
            halvings = (int((len(rows) * len(columns)) ** 0.5) // 2).bit_length()
            self.pieces = [
                _halved(*cloud, halvings) for cloud in ((problem.x, problem.a), (problem.y, problem.b))
            ]
        count = int(self.pieces[0].columns[-1]) + 1
        x_means, y_means = map(_averaging, self.pieces)
        x, y, weights = x_means @ problem.x, y_means @ problem.y, np.full(count, 1 / count)
        curvatures, heights = x_means @ problem.curvatures, y_means @ problem.heights
        self.problem = replace(
            problem, x=x, y=y, curvatures=curvatures, heights=heights, a=weights, b=weights
        )
        self.blur = max(
            _scatter(problem.x, x, self.pieces[0]), _scatter(problem.y, y, self.pieces[1]), LEAST_BLUR
        )
        """The mean squared distance of a point from its group's centre, which is about the error in score."""

    def plan(self, direction: Floats, coarse: Plan) -> Plan:
        """Between the points of matched groups, in order along y's longest axis."""
        (rows, x_groups, supplies), (columns, y_groups, demands) = self.pieces
        partners = self._partners(coarse)
        # The last groups of an assignment may be smaller, and must then have each other.
        if self.fine.is_assignment and len(rows) % self.size:
            partners[partners.argmax()], partners[-1] = partners[-1], len(partners) - 1
        along_x = (self.fine.x @ direction.reshape(self.fine.dimensions)[:, 0])[rows]
        i, j, masses = monotone_plan(
            x_groups + np.arctan(along_x) / 4,
            supplies,
            partners[y_groups] + np.arctan(self.fine.y[columns, 0]) / 4,
            demands,
        )
        return Plan(rows[i], columns[j], masses)

    def prices(self, direction: Floats, coarse: Plan, prices: Floats) -> Floats:
        """For each point of y, what its group's partner would pay for it."""
        fine, problem, partners = self.fine, self.problem, self._partners(coarse)
        slopes, bends = (
            4 * problem.x[partners] @ direction.reshape(fine.dimensions),
            problem.curvatures[partners],
        )
        intercepts = prices - (slopes * problem.y).sum(axis=1) - bends * problem.heights
        columns, groups, _ = self.pieces[1]
        offers = np.einsum("ij,ij->i", slopes[groups], fine.y[columns]) + intercepts[groups]
        lifted = np.full(len(fine.b), -np.inf)
        np.maximum.at(lifted, columns, offers + bends[groups] * fine.heights[columns])
        return lifted

    def _partners(self, coarse: Plan) -> Ints:
        """The group of x that each group of y is matched with."""
        return coarse.rows[coarse.columns.argsort()]


def _halved(points: Floats, weights: Floats, halvings: int) -> Plan:
    """A plan from the points to groups, each time halved by mass across their widest axis."""
    members, groups, masses = np.arange(len(points)), np.zeros(len(points), np.int64), weights
    axes = np.ascontiguousarray((points * points.std(axis=0)).T)
    axes /= 4 * abs(axes).max() or 1.0
    for count in 2 << np.arange(halvings):
        places, firsts = axes.take(members, 1), groups.searchsorted(np.arange(count // 2))
        widths = np.maximum.reduceat(places, firsts, 1) - np.minimum.reduceat(places, firsts, 1)
        keys = groups + axes[widths.argmax(axis=0)[groups], members]
        kept, groups, masses = monotone_plan(keys, masses, np.arange(count), np.full(count, 1 / count))
        members = members[kept]
    return Plan(members, groups, masses)


def _scatter(points: Floats, centres: Floats, pieces: Plan) -> float:
    members, groups, masses = pieces
    return float(masses @ ((points[members] - centres[groups]) ** 2).sum(axis=1))


def _averaging(pieces: Plan) -> csr_array:
    points, groups, masses = pieces
    return csr_array((masses / np.bincount(groups, masses)[groups], (groups, points)))
