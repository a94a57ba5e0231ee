"""Transport plans as lists of entries, and their exact Gromov-Wasserstein value."""

from typing import NamedTuple

import numpy as np

from gwmodels.arrays import Floats, Ints


class Plan(NamedTuple):
    """Entry k moves `masses[k]` from point `rows[k]` of x to point `columns[k]` of y."""

    rows: Ints
    columns: Ints
    masses: Floats

    @classmethod
    def from_dense(cls, matrix: Floats) -> "Plan":
        rows, columns = np.nonzero(matrix > 0)
        return cls(rows, columns, matrix[rows, columns])

    def fits(self, a: Floats, b: Floats) -> bool:
        """Whether the marginals are a and b, to rounding."""
        pairs = (self.rows, a), (self.columns, b)
        return all(
            abs(np.bincount(ends, self.masses, len(sums)) - sums).max() < 1e-14 for ends, sums in pairs
        )


def monotone_plan(u: Floats, a: Floats, v: Floats, b: Floats) -> Plan:
    """The plan that pairs the numbers u and v in sorted order, which maximises Σ T_ij u_i v_j."""
    rows, columns = u.argsort(kind="stable"), v.argsort(kind="stable")
    row_ends, column_ends = a[rows].cumsum(), b[columns].cumsum()
    ends = np.sort(np.concatenate(([0.0], row_ends[:-1], column_ends[:-1], row_ends[-1:])))
    masses = ends[1:] - ends[:-1]
    starts = ends[:-1][masses > 0]
    return Plan(
        rows[row_ends[:-1].searchsorted(starts, side="right")],
        columns[column_ends[:-1].searchsorted(starts, side="right")],
        masses[masses > 0],
    )


def centred(points: Floats, weights: Floats) -> Floats:
    """The points less their weighted mean."""
    # Starting from a point of the cloud keeps the digits that a large offset would cost.
    shifted = points - points[weights.argmax()]
    result: Floats = shifted - weights @ shifted
    return result


def gromov_value(x: Floats, y: Floats, plan: Plan) -> float:
    """Σ (|x_i − x_k|² − |y_j − y_l|²)² T_ij T_kl, in linear time and without cancellation.

    Turn y onto x, and let d = x − y and s = x + y for each entry. The bracket is then ⟨Δd, Δs⟩, and the sum
    expands into four terms that are each nonnegative and each vanish with d.
    """
    masses = plan.masses
    source, target = np.zeros((2, len(masses), max(x.shape[1], y.shape[1])))
    source[:, : x.shape[1]] = centred(x[plan.rows], masses)
    target[:, : y.shape[1]] = centred(y[plan.columns], masses)
    left, _, right = np.linalg.svd((target.T * masses) @ source)
    target = target @ (left @ right)
    difference, total = source - target, source + target
    products = (difference * total).sum(axis=1)
    weighted_difference = difference.T * masses
    mixed = weighted_difference @ total
    spreads = (weighted_difference @ difference) * ((total.T * masses) @ total)
    terms = masses @ products**2 + (masses @ products) ** 2 + spreads.sum() + (mixed * mixed.T).sum()
    return max(2 * float(terms), 0.0)
