"""Distance matrices, and POT's order of arguments."""

import numpy as np
import pytest

from gwmodels import InputError, solve, solve_gromov
from tests.answers import brute_force, squared_distances


def small_pair(seed=0):
    return np.random.default_rng(seed).normal(size=(2, 7, 2))


def test_solve_gromov_agrees_with_brute_force():
    x, y = small_pair()
    Ca, Cb = squared_distances(x), squared_distances(y)
    assert solve_gromov(Ca, Cb).value == pytest.approx(brute_force(x, y), rel=1e-9)
    rounded = solve_gromov(Ca.astype(np.float32), Cb.round(6))
    assert rounded.x.points.shape == rounded.y.points.shape == (7, 2)
    assert rounded.value == pytest.approx(brute_force(x, y), rel=1e-5)
    assert solve_gromov([[0]], Cb).value == pytest.approx((Cb**2).mean())


def test_pots_order_of_arguments_and_ours_both_work(caplog):
    x, y = small_pair()
    Ca, Cb = squared_distances(x), squared_distances(y)
    random = np.random.default_rng(1)
    M, a, b = random.random((7, 7)), random.random(7), random.random(7)
    for positional, named, meant in [
        ((a, b), {}, (None, a, b)),
        ((a,), {"b": b, "M": M}, (M, a, b)),
        ((None, b), {"M": M}, (M, None, b)),
        ((), {"M": M}, (M, None, None)),
        ((M,), {}, (M, None, None)),
        ((M.tolist(),), {"a": a}, (M, a, None)),
        ((M, a), {}, (M, a, None)),
        ((M, a, b), {}, (M, a, b)),
        ((None, a, b), {}, (None, a, b)),
        ((None, None, b), {}, (None, None, b)),
        ((None, a), {"b": b}, (None, a, b)),
        ((None,), {"a": a}, (None, a, None)),
    ]:
        expected = solve(x, y, *meant[1:], feature_cost=meant[0]).value
        assert solve_gromov(Ca, Cb, *positional, **named).value == pytest.approx(expected, rel=1e-5)
    assert not caplog.records


def test_weights_in_fourth_place_warn_only_if_they_fit_either_cloud(caplog):
    x, y = small_pair()
    weights = np.arange(1, 8) / 28
    Ca, Cb, smaller = map(squared_distances, (x, y, y[:5]))
    assert solve_gromov(Ca, smaller, None, weights).x.weights == pytest.approx(weights)
    assert solve_gromov(smaller, Cb, None, weights).y.weights == pytest.approx(weights)
    assert not caplog.records
    assert solve_gromov(Ca, Cb, None, weights).y.weights == pytest.approx(weights)
    assert "POT" in caplog.text


def test_an_argument_given_twice_is_refused():
    Ca = squared_distances(small_pair()[0])
    with pytest.raises(InputError, match="M is given twice"):
        solve_gromov(Ca, Ca, Ca, M=Ca)
    with pytest.raises(InputError, match="only one"):
        solve_gromov(Ca, Ca, Ca, feature_cost=Ca)
