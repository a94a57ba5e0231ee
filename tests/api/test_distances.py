"""Any distances, through the public functions."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from gwmodels import InputError, UnsupportedError, solve, solve_gromov, superpose
from tests.answers import brute_force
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
    assert result.method in ("spectral", "sdp-branching")
    assert result.value == pytest.approx(expected)


X, Y = np.random.default_rng(1).normal(size=(2, 6, 2))
PLAIN = cdist(X, X)


def test_squared_distances_are_still_proved_and_spectral_bounds_them():
    least = brute_force(X, Y)
    proved = solve(PLAIN**2, cdist(Y, Y) ** 2, metric="precomputed")
    assert (proved.method, proved.status, proved.value) == ("cutting-plane", "optimal", pytest.approx(least))
    spectral = solve(X, Y, method="spectral")
    assert 0 < spectral.lower_bound <= least <= spectral.value * (1 + 1e-12)
    assert spectral.alignment().matrix.shape == (2, 2)


def with_entry(value):
    matrix = PLAIN.round(3)
    matrix[1, 4] += value
    return matrix


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (X, "square"),
        (np.zeros((0, 0)), "square"),
        (with_entry(np.nan), "NaN in row 1"),
        (with_entry(np.inf), "infinite"),
        (with_entry(0.003), "not symmetric.*row 1 and column 4"),
        (np.triu(np.ones((3, 3))), "not symmetric"),
        (1e200 * PLAIN, "rescale"),
        (csr_array(PLAIN), "sparse"),
        (np.broadcast_to(0.0, (10**7, 10**7)), "too large for the memory"),
    ],
)
def test_a_bad_matrix_names_its_cause(matrix, cause):
    with pytest.raises(InputError, match=f"Cb.*{cause}"):
        solve_gromov(PLAIN, matrix)


@pytest.mark.parametrize("error", [1e-6, 0.001])
def test_rounding_is_no_asymmetry(error):
    matrix = with_entry(error)
    assert solve_gromov(PLAIN, matrix, rtol=1).y.distances == pytest.approx(
        (matrix + matrix.T) / 2, abs=1e-15
    )


@pytest.mark.parametrize(
    ("x", "metric", "cause"),
    [
        (X, "euclid", "SciPy's names"),
        (X * np.arange(6)[:, None], "cosine", "from row 0 of x"),
        (X[:2], "mahalanobis", "no mahalanobis distances"),
        (np.zeros(10**6), "euclidean", "too large for the memory"),
        (cdist(*[np.arange(20.0)[:, None]] * 2), "sqeuclidean", "go to solve_gromov"),
    ],
)
def test_a_metric_that_cannot_be_used_says_why(x, metric, cause):
    with pytest.raises(InputError, match=cause):
        solve(x, Y, metric=metric)


def test_what_needs_coordinates_says_so(tmp_path):
    result = solve_gromov(PLAIN, cdist(Y, Y), rtol=1)
    for call in (
        result.alignment,
        result.matchings[0].alignment,
        result.plot,
        lambda: superpose(result.x, result.y),
        lambda: solve(result.x, result.y, certificate=tmp_path / "proof.npz"),
    ):
        with pytest.raises(UnsupportedError, match="needs coordinates"):
            call()
