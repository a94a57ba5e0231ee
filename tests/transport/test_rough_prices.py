"""Sinkhorn's float32 bound and the Gaussian prices, against float64 and SciPy."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import sqrtm
from scipy.special import logsumexp

from gwmodels.cloud.cloud import as_cloud
from gwmodels.compiler.jit import kernel
from gwmodels.cuts.warm_oracle import WarmOracle
from gwmodels.problem.problem import normalise
from gwmodels.transport.duals import dual_bound, set_direction
from gwmodels.transport.gaussian_prices import _root
from gwmodels.transport.gibbs import equilibrate, fill_gibbs
from gwmodels.transport.solver import ESTIMATE, ESTIMATED
from gwmodels.transport.tiles import POTENTIAL, load_prices, load_rows, maximise
from tests.cuts.test_oracles import gains, highest_gain, make_problem


def warmed_oracle(problem):
    oracle = WarmOracle(problem, 1, 1e9)
    oracle.cut((np.eye(*problem.dimensions) * problem.moment_scales).reshape(1, -1), math.nan, 1e-3, math.inf)
    return oracle


@pytest.mark.parametrize("kind", ["generic", "solid", "line", "ties", "weighted", "tiny weights", "outlier"])
@pytest.mark.parametrize("size", [1, 5, 16, 67, 450])
def test_a_rough_level_is_never_below_the_float64_bound_of_its_prices(kind, size):
    random = np.random.default_rng(size)
    problem = make_problem(kind, size, random)
    if kind == "outlier":
        clouds = random.normal(size=(2, size, 3)) * np.append(300, np.ones(size - 1))[:, None]
        problem = normalise(*map(as_cloud, clouds))
    oracle = warmed_oracle(problem)
    directions = random.normal(size=(40, math.prod(problem.dimensions))) * 10 ** random.uniform(
        -3, 1, (40, 1)
    )
    output = oracle._solve(directions, math.nan, 0.5 if size < 100 else 0.01, math.inf, ESTIMATE)
    assert (output.entries == ESTIMATED).any()
    for direction, level, prices in zip(
        directions, output.levels, output.prices[:, oracle._places], strict=True
    ):
        by_duality = problem.b @ prices + problem.a @ (gains(problem, direction) - prices).max(axis=1)
        assert by_duality - 1e-13 * (1 + abs(prices).max()) <= level <= by_duality + 2e-3


@pytest.mark.parametrize(("n", "m"), [(3, 2), (16, 32), (37, 50), (90, 250)])
def test_sweeps_reach_the_prices_of_sinkhorn_in_float64(n, m):
    @kernel
    def improve(data, duals, tiles, gibbs, direction, smoothing):
        load_rows(data, tiles, direction)
        load_prices(data, duals, tiles)
        tiles.is_known[:] = 0
        maximise(data, tiles, 0, -1)
        if fill_gibbs(data, tiles, gibbs, 0, 0, smoothing):
            equilibrate(data, duals, tiles, gibbs, 0, smoothing)

    random, smoothing = np.random.default_rng(0), 0.1
    problem = normalise(*(as_cloud(random.random((k, 2)), random.dirichlet(np.full(k, 5))) for k in (n, m)))
    oracle, direction = WarmOracle(problem, 1, 1e9), 0.1 * random.normal(size=problem.dimensions).ravel()
    (workspace,), prices = oracle.workspaces(1), np.zeros(m)
    gain = gains(problem, direction)
    for _ in range(100):
        improve(oracle.data, workspace.duals, *workspace.sinkhorn[:2], direction, smoothing)
        profits = smoothing * logsumexp((gain - prices) / smoothing, axis=1, b=problem.b)
        prices = smoothing * logsumexp((gain.T - profits) / smoothing, axis=1, b=problem.a)
    assert np.ptp(workspace.duals.prices[:m] - prices[oracle.columns]) < 0.15 * smoothing


@pytest.mark.parametrize("axes", [1, 2, 3])
@pytest.mark.parametrize("roughness", [0, 0.01, 1])
def test_the_tree_overlooks_no_column_whatever_the_heights_and_prices(axes, roughness):
    random = np.random.default_rng(axes)
    problem = normalise(*(as_cloud(random.normal(size=(n, axes))) for n in (100, 801)))
    problem = replace(problem, curvatures=random.normal(size=100), heights=random.normal(size=801))
    oracle, direction = WarmOracle(problem, 1, 1e9), random.normal(size=axes**2) / 10
    (workspace,), prices = oracle.workspaces(1), roughness * random.normal(size=801)
    workspace.duals.prices[:801] = prices[oracle.columns]
    profits = (gains(problem, direction) - prices).max(axis=1)
    bound = _both_passes(oracle.data, workspace.duals, workspace.sinkhorn.tiles, direction)
    assert workspace.sinkhorn.tiles.rows[POTENTIAL, :100] == pytest.approx(profits[oracle.rows], abs=1e-5)
    assert bound == pytest.approx(problem.a @ profits + problem.b @ prices, abs=1e-13)


@kernel
def _both_passes(data, duals, tiles, direction):
    load_rows(data, tiles, direction)
    load_prices(data, duals, tiles)
    maximise(data, tiles, 0, -1)
    set_direction(data, duals, direction)
    return dual_bound(data, duals, np.inf)


def test_estimates_lie_near_the_best_response():
    random = np.random.default_rng(0)
    problem = make_problem("solid", 150, random)
    directions = (np.linalg.qr(random.normal(size=(10, 3, 3)))[0] * problem.moment_scales).reshape(10, 9)
    oracle = warmed_oracle(problem)
    for direction, estimate in zip(directions, oracle.estimate(directions, 0.03, math.inf), strict=True):
        ((_, point),) = oracle.cut(direction[None], math.nan, 1e-9, math.inf)[1]
        assert np.linalg.norm(estimate[:-1] - point[:-1]) < 0.2
        assert estimate @ np.append(2 * direction, 1) == pytest.approx(
            highest_gain(problem, direction), abs=0.03
        )


@pytest.mark.parametrize("axes", [(3, 3), (2, 3), (3, 2), (4, 1)])
def test_the_gaussian_root_is_the_matrix_square_root(axes):
    random, root = np.random.default_rng(0), kernel(lambda data, direction: _root(data, direction))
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
    bound, duals = kernel(lambda data, duals: dual_bound(data, duals, np.inf)), oracle.workspaces(1)[0].duals
    assert bound(oracle.data, duals) < np.inf
    oracle.data.halt[0] = 1
    assert bound(oracle.data, duals) == np.inf
