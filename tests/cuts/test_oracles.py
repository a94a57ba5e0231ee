"""Both transport oracles against POT's exact solution of the dense problem."""

import math

import numpy as np
import ot
import pytest

from gwmodels.cloud.cloud import as_cloud
from gwmodels.cuts.selection import ORACLES, import_oracle
from gwmodels.problem.plan import Plan
from gwmodels.problem.problem import normalise


def make_problem(kind, n, random):
    x_axes, y_axes = {"solid": (3, 3), "tall": (2, 5), "line": (3, 1)}.get(kind, (2, 2))
    m = n + 37 if kind in ("weighted", "tiny weights") else n
    x, y = random.normal(size=(n, x_axes)), random.normal(size=(m, y_axes))
    if kind == "ties":
        x, y = np.round(2 * x), np.round(2 * y)
    power = {"weighted": 1, "tiny weights": 6}.get(kind, 0)
    cost = random.random((n, m)) if kind == "fused" else None
    return normalise(as_cloud(x, random.random(n) ** power), as_cloud(y, random.random(m) ** power), cost)


def gains(problem, direction):
    return 4 * problem.x @ direction.reshape(problem.dimensions) @ problem.y.T + problem.linear_gain()


def highest_gain(problem, direction):
    gain = gains(problem, direction)
    return (gain * ot.emd(problem.a, problem.b, gain.max() - gain, numItermax=10**8)).sum()


KINDS = ["generic", "solid", "tall", "line", "ties", "weighted", "tiny weights", "fused"]


# The larger size is searched through the column tree.
@pytest.mark.parametrize(
    ("oracle", "is_large"), [*((oracle, False) for oracle in ORACLES), ("auction", True)]
)
@pytest.mark.parametrize("kind", KINDS)
def test_cuts_are_valid_and_as_tight_as_asked(oracle, is_large, kind):
    random = np.random.default_rng(KINDS.index(kind))
    problem = make_problem(kind, 23 if not is_large else 780 if kind in ("solid", "fused") else 340, random)
    generator = import_oracle(oracle)(problem, 2, 1e9)
    for target in (math.nan, 10.0, -10.0):
        directions = random.normal(size=(2, np.prod(problem.dimensions))) * [
            [0.5],
            [0.0 if target > 0 else 0.1],
        ]
        cuts, plans = generator.cut(directions, target, 1e-9, math.inf)
        for direction, level, prices in zip(*cuts, strict=True):
            exact = highest_gain(problem, direction)
            by_duality = problem.b @ prices + problem.a @ (gains(problem, direction) - prices).max(axis=1)
            # A level with a wide margin may come from the stored Gibbs kernel, rounded up to its last digit.
            rounding = 1e-14 * (1 + abs(prices).max())
            assert -rounding <= level - by_duality <= (rounding if math.isnan(target) else 1e-3)
            allowed = 1e-9 if math.isnan(target) else abs(target + direction @ direction - exact) / 2
            assert exact - 1e-13 <= level <= exact + allowed
        assert target > 0 or len(plans) == 2
        for plan, point in plans:
            assert plan.fits(problem.a, problem.b)
            assert point == pytest.approx(problem.project(plan), abs=1e-10)


@pytest.mark.parametrize("rows", [3, 1100])
@pytest.mark.parametrize("power", [0, 12])
def test_starting_from_a_coarser_problem_gives_the_same_cut(rows, power):
    random = np.random.default_rng(rows + power)
    problem = normalise(*(as_cloud(random.random((n, 2)), random.random(n) ** power) for n in (rows, 1203)))
    direction = random.normal(size=4) / 2
    cuts, [(plan, _)] = import_oracle("auction")(problem, 1, 1e9).cut(
        direction[None], math.nan, 1e-8, math.inf
    )
    assert -1e-13 <= cuts.levels[0] - highest_gain(problem, direction) <= 1e-8
    assert plan.fits(problem.a, problem.b)


def test_prices_do_not_run_away_between_whole_images():
    pixels = np.indices((120, 120)).reshape(2, -1).T - 60
    cross, disc = pixels[abs(pixels).min(axis=1) < 15], pixels[(pixels**2).sum(axis=1) < 55**2]
    problem = normalise(as_cloud(cross, None), as_cloud(disc, None))
    direction = np.diag(problem.moment_scales.diagonal()).ravel()
    cuts, [(plan, _)] = import_oracle("auction")(problem, 1, 1e9).cut(
        direction[None], math.nan, 1e-2, math.inf
    )
    assert plan.fits(problem.a, problem.b)
    assert 0 <= cuts.levels[0] - problem.project(plan) @ np.append(2 * direction, 1) <= 1e-2


@pytest.mark.parametrize("kind", KINDS)
def test_the_free_bounds_hold_for_extreme_plans(kind):
    random = np.random.default_rng(1)
    problem = make_problem(kind, 9, random)
    for _ in range(100):
        gain = gains(problem, 3 * random.normal(size=problem.dimensions))
        plan = Plan.from_dense(ot.emd(problem.a, problem.b, gain.max() - gain))
        point = problem.project(plan)
        score = point[:-1] @ point[:-1] + point[-1]
        lower, upper = problem.box_above(score)
        assert (lower - 1e-12 <= point).all()
        assert (point <= upper + 1e-12).all()
        assert score <= problem.moment_bound
        assert problem.value(plan) == pytest.approx(problem.offset - problem.scale * score)
