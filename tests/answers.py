"""Independent answers, straight from the definition."""

from itertools import permutations

import numpy as np
from scipy.spatial.distance import cdist


def squared_distances(points):
    points = np.asarray(points, dtype=float).reshape(len(points), -1)
    return cdist(points, points, "sqeuclidean")


def plan_value(x, y, plan):
    """The four-fold sum, over the nonzero entries of a dense or sparse plan."""
    dense = plan.toarray() if hasattr(plan, "toarray") else np.asarray(plan)
    rows, columns = np.nonzero(dense)
    masses = dense[rows, columns]
    mismatch = squared_distances(np.asarray(x)[rows]) - squared_distances(np.asarray(y)[columns])
    return masses @ mismatch**2 @ masses


def brute_force(x, y, feature_cost=None, alpha=0.5):
    """The least value over all permutations."""
    orders = np.array(list(permutations(range(len(x)))))
    mismatch = squared_distances(x) - squared_distances(y)[orders[:, :, None], orders[:, None, :]]
    values = (mismatch**2).mean(axis=(1, 2))
    if feature_cost is not None:
        values = alpha * values + (1 - alpha) * feature_cost[np.arange(len(x)), orders].mean(axis=1)
    return values.min()
