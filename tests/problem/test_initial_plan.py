"""Starting from the user's plan."""

import numpy as np
import pytest

import gwmodels
from gwmodels import InputError, solve
from gwmodels.cloud.cloud import as_cloud
from tests.answers import plan_value, squared_distances


def small_pair(seed=0):
    return np.random.default_rng(seed).normal(size=(2, 7, 2))


def test_one_run_of_pot_is_far_off_on_the_example():
    import ot

    x, y = (cloud.points for cloud in gwmodels.example_pair())
    plan = ot.gromov.gromov_wasserstein(squared_distances(x), squared_distances(y))
    result = solve(x, y, initial_plan=plan)
    assert result.status == "optimal"
    assert result.initial_value == pytest.approx(plan_value(x, y, plan))
    assert result.initial_excess > 1


def test_an_initial_plan_is_repaired_exactly():
    from gwmodels.problem.initial_plan import feasible_plan
    from gwmodels.problem.problem import normalise

    random = np.random.default_rng(3)
    a, b = np.array([0, 0.2, 0.3, 0.5]), np.array([1e-12, 0.4, 0.6 - 1e-12])
    problem = normalise(as_cloud(random.random((4, 2)), a), as_cloud(random.random((3, 2)), b))
    rows, columns, masses = feasible_plan(np.outer(a, b) + 1e-4 * random.random((4, 3)), problem)
    assert np.bincount(rows, masses) == pytest.approx(a[1:], abs=1e-15)
    assert np.bincount(columns, masses) == pytest.approx(b, abs=1e-15)


@pytest.mark.parametrize("noise", [1e-15, 1e-9, 1e-5])
def test_an_inexact_initial_plan_keeps_its_value(noise):
    x, y = small_pair()
    best = solve(x, y, rtol=1e-9)
    start = best.plan.toarray() + noise * np.random.default_rng(0).random((7, 7))
    result = solve(x, y, initial_plan=start, rtol=1e-9)
    assert result.initial_value == pytest.approx(best.value, rel=1e4 * noise + 1e-9)
    assert result.value == pytest.approx(best.value, rel=1e-8)
    assert result.plan.sum(axis=0) == pytest.approx(np.full(7, 1 / 7), abs=1e-14)


def test_forms_of_initial_plan():
    x, y = small_pair()
    best = solve(x, y)
    for start in (best.plan, best.permutation, np.eye(7, dtype=np.float32)[best.permutation]):
        result = solve(x, y, initial_plan=start, max_iterations=0, heuristics=False)
        assert result.permutation.tolist() == best.permutation.tolist()
        assert result.initial_excess < 1e-12
    for start, cause in ((np.eye(6), "shape"), (np.eye(7)[[0] * 7], "column sums"), (-np.eye(7), "negative")):
        with pytest.raises(InputError, match=cause):
            solve(x, y, initial_plan=start)
