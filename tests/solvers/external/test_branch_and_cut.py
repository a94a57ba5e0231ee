"""The master in one tree."""

import numpy as np
import pytest

import gwmodels
from tests.answers import brute_force
from tests.solvers.test_backends import SOLVERS, clouds


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(8))
def test_awkward_clouds(solver, seed):
    x, y = clouds(6, seed)
    cost = 1e9 * (np.random.default_rng(seed).random((6, 6)) < 0.4) * (1 - np.eye(6))
    cases = [(x.round(), y.round(), None), (x, x[::-1] + 1e-2 * y, None), (x[:, :1], y, None), (x, y, cost)]
    x, y, cost = cases[seed % 4]
    keywords = {"feature_cost": cost, "heuristics": seed < 4, "threads": 1, "atol": 1e-7}
    result = gwmodels.solve(x, y, method="branch-and-cut", solver=solver, **keywords)
    least = brute_force(x, y, cost)
    assert result.status == "optimal"
    assert result.lower_bound <= least * (1 + 1e-12)
    assert result.value == pytest.approx(least, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"time_limit": 0.2}, "time_limit"),
        ({"max_iterations": 1}, "iteration_limit"),
        ({"callback": lambda iteration: True}, "interrupted"),
    ],
)
def test_limits_are_statuses(solver, limit, status):
    x, y = clouds(30, axes=3)
    result = gwmodels.solve(x, y, method="branch-and-cut", solver=solver, threads=1, **limit)
    assert result.status == status
    assert result.lower_bound < result.value
