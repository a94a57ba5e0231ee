"""The public cut generator, against every permutation."""

from itertools import permutations

import numpy as np
import pytest

import gwmodels
from gwmodels.cuts import CutGenerator
from gwmodels.formulations import problem_data
from tests.answers import plan_value

RANDOM = np.random.default_rng(0)
X, Y, COST = 40 * RANDOM.normal(size=(5, 2)), RANDOM.normal(size=(5, 3)), 1e6 * RANDOM.random((5, 5))


@pytest.mark.parametrize("oracle", ["auction", "network-simplex"])
@pytest.mark.parametrize("cost", [None, COST])
def test_each_cut_is_valid_and_touches_its_plan(oracle, cost):
    data = problem_data(X, Y, feature_cost=cost)
    generator, plans = CutGenerator(data, oracle), np.eye(5)[list(permutations(range(5)))] / 5
    for size in (0, 1, 30, 1e6):
        Z = size * np.random.default_rng(1).normal(size=(2, 3))
        cut = generator.cut(Z)
        gains = 4 * data.x @ Z @ data.y.T + data.L
        highest, plan = (plans * gains).sum(axis=(1, 2)).max(), cut.plan.toarray()
        assert cut.level >= highest - 1e-14 * abs(highest)
        assert cut.level == pytest.approx(highest, rel=1e-8)
        assert (plan * gains).sum() == pytest.approx(highest, rel=1e-10)
        value = plan_value(X, Y, plan)
        assert cut.value == pytest.approx(value if cost is None else (value + (cost * plan).sum()) / 2)
        np.testing.assert_array_equal(cut.Z, Z)


@pytest.mark.parametrize("Z", [np.zeros((3, 2)), np.full((2, 3), np.nan), np.full((2, 3), 1e300), "W"])
def test_a_bad_slope(Z):
    with pytest.raises(gwmodels.InputError, match="Z"):
        CutGenerator(problem_data(X, Y)).cut(Z)


def test_bad_arguments():
    with pytest.raises(gwmodels.InputError, match="problem_data"):
        CutGenerator(X)
    with pytest.raises(gwmodels.InputError, match="network-simplex"):
        CutGenerator(problem_data(X, Y), "sinkhorn")
