"""LP bounds, against Gilmore and Lawler's bound and brute force."""

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import gwmodels
from gwmodels.formulations import relaxation_bound
from tests.answers import brute_force, squared_distances
from tests.solvers.test_backends import clouds


def least_assignment(costs):
    return costs[linear_sum_assignment(costs)].sum()


def gilmore_lawler(x, y):
    n, Cx, Cy = len(x), squared_distances(x), squared_distances(y)
    costs = [
        least_assignment(np.subtract.outer(np.delete(Cx[i], i), np.delete(Cy[j], j)) ** 2)
        for i, j in np.ndindex(n, n)
    ]
    return least_assignment(np.reshape(costs, (n, n))) / n**2


@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_are_in_order(seed):
    x, y = clouds(6, seed) * 10.0 ** (seed - 2)
    least, simple = brute_force(x, y), gilmore_lawler(x, y)
    assert relaxation_bound(x, y, "kaufman-broeckx") == pytest.approx(0, abs=1e-7 * least)
    for method in ("xia-yuan", "adams-johnson"):
        assert simple * (1 - 1e-7) <= relaxation_bound(x, y, method) <= least * (1 + 1e-7)
    assert relaxation_bound(x, y, "milp1") <= least


def test_it_is_negative_if_it_is():
    assert relaxation_bound(*clouds(15), "milp1") < 0


def test_a_feature_cost_counts():
    x, y = clouds(5)
    cost = np.random.default_rng(0).normal(size=(5, 5))
    bound = relaxation_bound(x, y, "xia-yuan", feature_cost=cost, alpha=0)
    assert bound == pytest.approx(least_assignment(cost) / 5)


@pytest.mark.parametrize("method", ["direct-qp", "binary-qp", "cutting-plane", "simplex"])
def test_only_a_milp_has_one(method):
    with pytest.raises(gwmodels.UnsupportedError, match=method):
        relaxation_bound(*clouds(4), method)


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"memory_limit": 100}])
def test_at_a_limit_there_is_none(limit):
    assert relaxation_bound(*clouds(5), "xia-yuan", **limit) is None
