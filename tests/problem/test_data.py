"""The data that a formulation is built from."""

import dataclasses

import numpy as np
import pytest

from gwmodels.formulations import problem_data
from tests.answers import plan_value


@pytest.mark.parametrize("alpha", [None, 0.0, 0.3, 1.0])
@pytest.mark.parametrize("size", [1e-4, 1.0, 1e3])
def test_both_forms_are_the_value_of_any_plan(alpha, size):
    random = np.random.default_rng(0)
    x, y = size * random.normal(size=(5, 2)) + 7, random.normal(size=(6, 3))
    plan, cost = random.random((5, 6)), None if alpha is None else 10 * random.normal(size=(5, 6))
    plan[1], plan[:, 4] = 0, 0
    plan /= plan.sum()
    data = problem_data(x, y, plan.sum(axis=1), plan.sum(axis=0), cost, 0.5 if alpha is None else alpha)
    value = plan_value(x, y, plan)
    value = value if alpha is None else alpha * value + (1 - alpha) * (cost * plan).sum()

    T = plan[np.ix_(data.x_points, data.y_points)]
    W, w = 2 * data.x.T @ T @ data.y, (data.L * T).sum()
    distortion = np.einsum("ikjl,ij,kl", np.subtract.outer(data.Cx, data.Cy) ** 2, T, T)
    assert data.value_scale * (data.c0 - (W**2).sum() - w) == pytest.approx(value, rel=1e-10)
    assert data.value_scale * (distortion + (data.M * T).sum()) == pytest.approx(value, rel=1e-10)
    assert ((data.W_lower <= W) & (data.W_upper >= W)).all()
    assert data.w_lower <= w <= data.w_upper
    assert abs(data.c0) < 1e5


def test_it_cannot_be_changed_and_makes_matrices_late():
    data = problem_data(*np.random.default_rng(0).normal(size=(2, 4, 2)))
    assert not {"L", "Cx", "Cy", "M"} & set(vars(data))
    assert not data.M.any()
    with pytest.raises(dataclasses.FrozenInstanceError):
        data.c0 = 0
    with pytest.raises(ValueError, match="read-only"):
        data.Cx[0, 1] = 0
