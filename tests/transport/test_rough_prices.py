"""Sinkhorn's float32 bound and the Gaussian prices, against float64 and SciPy."""

import math

import numba
import numpy as np
import pytest
from scipy.linalg import sqrtm

from gwmodels.cloud.cloud import as_cloud
from gwmodels.cuts.warm_oracle import WarmOracle
from gwmodels.problem.problem import normalise
from gwmodels.transport.duals import dual_bound
from gwmodels.transport.gaussian_prices import _root
from gwmodels.transport.solver import ESTIMATE, ESTIMATED
from tests.cuts.test_oracles import gains, highest_gain, make_problem


@pytest.mark.parametrize("kind", ["generic", "solid", "line", "ties", "weighted", "tiny weights", "outlier"])
@pytest.mark.parametrize("size", [1, 5, 16, 67])
def test_a_rough_level_is_never_below_the_float64_bound_of_its_prices(kind, size):
    random = np.random.default_rng(size)
    problem = make_problem(kind, size, random)
    if kind == "outlier":
        clouds = random.normal(size=(2, size, 3)) * np.append(300, np.ones(size - 1))[:, None]
        problem = normalise(*map(as_cloud, clouds))
    oracle = WarmOracle(problem, 1, 1e9)
    directions = random.normal(size=(40, math.prod(problem.dimensions))) * 10 ** random.uniform(
        -3, 1, (40, 1)
    )
    output = oracle._solve(directions, math.nan, 0.5, math.inf, ESTIMATE)
    assert (output.entries == ESTIMATED).any()
    for direction, level, prices in zip(directions, output.levels, output.prices, strict=True):
        by_duality = problem.b @ prices + problem.a @ (gains(problem, direction) - prices).max(axis=1)
        assert by_duality - 1e-13 * (1 + abs(prices).max()) <= level <= by_duality + 1e-3


def test_estimates_lie_near_the_best_response():
    random = np.random.default_rng(0)
    problem = make_problem("solid", 150, random)
    directions = (np.linalg.qr(random.normal(size=(10, 3, 3)))[0] * problem.moment_scales).reshape(10, 9)
    oracle = WarmOracle(problem, 1, 1e9)
    for direction, estimate in zip(directions, oracle.estimate(directions, 0.03, math.inf), strict=True):
        ((_, point),) = oracle.cut(direction[None], math.nan, 1e-9, math.inf)[1]
        assert np.linalg.norm(estimate[:-1] - point[:-1]) < 0.2
        assert estimate @ np.append(2 * direction, 1) == pytest.approx(
            highest_gain(problem, direction), abs=0.03
        )


@pytest.mark.parametrize("axes", [(3, 3), (2, 3), (3, 2), (4, 1)])
def test_the_gaussian_root_is_the_matrix_square_root(axes):
    random, root = np.random.default_rng(0), numba.njit(lambda data, direction: _root(data, direction))
    problem = normalise(*(as_cloud(random.normal(size=(20, count))) for count in axes))
    direction, deviations = random.normal(size=axes), np.sqrt(problem.b @ problem.y**2)
    factors = 4 * problem.x @ direction * deviations
    expected = np.zeros((3, 3))
    expected[: axes[1], : axes[1]] = sqrtm((factors.T * problem.a) @ factors + 1e-12 * np.eye(axes[1])).real
    found = root(WarmOracle(problem, 1, 1e9).data, direction.ravel())
    assert found == pytest.approx(expected[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], abs=0.02 * expected.max())


@pytest.mark.parametrize("kind", ["fused", "tall"])
def test_a_pass_of_the_dual_bound_stops_when_halted(kind):
    oracle = WarmOracle(make_problem(kind, 700, np.random.default_rng(0)), 1, 1e9)
    bound, duals = numba.njit(lambda *both: dual_bound(*both, np.inf)), oracle.workspaces(1)[0].duals
    assert bound(oracle.data, duals) < np.inf
    oracle.data.halt[0] = 1
    assert bound(oracle.data, duals) == np.inf
