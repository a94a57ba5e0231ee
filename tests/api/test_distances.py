"""Any distances, through the public functions."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from gwmodels import solve, solve_gromov
from tests.matrices import defined_value, symmetric


def test_matrices_with_weights_and_a_feature_cost_have_pots_units():
    random = np.random.default_rng(0)
    Ca, Cb, M = symmetric(random, 5), symmetric(random, 7), random.random((5, 7))
    a, b = np.append(0, random.random(4)), random.random(7)
    result = solve_gromov(Ca, Cb, M, a, b, alpha=0.3)
    plan = result.plan.toarray()
    assert result.method == "spectral"
    assert plan.sum(axis=1) == pytest.approx(a / a.sum())
    assert result.value == pytest.approx(0.3 * defined_value(Ca, Cb, plan) + 0.7 * (M * plan).sum())
    assert 0 < result.lower_bound <= result.value


@pytest.mark.parametrize(("metric", "axes"), [("euclidean", 2), ("cosine", 5), ("sqeuclidean", 5)])
def test_a_metric_is_scipys(metric, axes):
    x, y = np.random.default_rng(0).normal(size=(2, 8, axes))
    result = solve(x, y, metric=metric)
    expected = defined_value(cdist(x, x, metric), cdist(y, y, metric), result.plan.toarray())
    assert (result.method, result.value) == ("spectral", pytest.approx(expected))
