"""Quadratic assignment, and QAPLIB's files."""

import json
from itertools import permutations

import numpy as np
import pytest

from gwmodels import InputError, UnsupportedError, read_qaplib, solve_qap
from gwmodels.experiments.runner import read_study
from gwmodels.problem.qap import quadratic_assignment


def values(F, D):
    orders = np.array(list(permutations(range(len(F)))))
    return (F * D[orders[:, :, None], orders[:, None]]).sum(axis=(1, 2))


def matrices(n, symmetric=0, seed=0):
    """With diagonals and negative entries. So many of them are symmetric."""
    pair = np.random.default_rng(seed).integers(-3, 10, (2, n, n))
    pair[:symmetric] += pair[:symmetric].transpose(0, 2, 1)
    return pair


def written(folder, F, D):
    (path := folder / "small.dat").write_text(f" {len(F)}\n\n" + " ".join(map(str, np.append(F, D))) + "\n")
    return path


@pytest.mark.parametrize(
    ("method", "n", "symmetric"),
    [(None, 1, 0), (None, 2, 0), (None, 7, 0), (None, 6, 1), (None, 6, 2), ("xia-yuan", 4, 1)],
)
@pytest.mark.parametrize("unit", [1, 0.37])
def test_the_optimum_is_that_of_brute_force(method, n, symmetric, unit):
    F, D = unit * matrices(n, symmetric)
    result, best = solve_qap(F, D, method=method), values(F, D).min()
    p = result.permutation
    assert (result.status, result.value) == ("optimal", pytest.approx(best))
    assert (F * D[p][:, p]).sum() == pytest.approx(best)
    assert result.lower_bound == (best if unit == 1 else pytest.approx(best, rel=2e-6))


@pytest.mark.parametrize("method", ["spectral", "sdp", "local-search"])
def test_other_methods_enclose_it(method):
    F, D = matrices(6, 1)
    result = solve_qap(F, D, method=method, rtol=0.5)
    assert result.lower_bound <= values(F, D).min() <= result.value
    assert result.permutation is not None


@pytest.mark.parametrize("symmetric", [0, 1, 2])
@pytest.mark.parametrize("diagonal", [0, 1])
def test_every_value_is_a_multiple_of_the_step(symmetric, diagonal):
    F, D = matrices(5, symmetric)
    np.fill_diagonal(F, diagonal)
    np.fill_diagonal(D, [1, 0, 0, 0, 0])
    step = quadratic_assignment(3 * F, D).step
    assert step >= 3
    assert not (values(3 * F, D) % step).any()


def test_antisymmetric_parts_count():
    F, D = (each - each.T for each in matrices(5))
    result = solve_qap(F, D, heuristics=False)
    assert result.lower_bound == result.value == values(F, D).min() < 0


def test_what_cannot_be_solved_is_refused():
    F, D = matrices(4)
    with pytest.raises(UnsupportedError, match="symmetric"):
        solve_qap(F, D, method="spectral")
    for other, fault in (
        (D[1:], "square"),
        (D[1:, 1:], "one size"),
        (D * np.nan, "NaN"),
        (D * 1e99, "rescale"),
    ):
        with pytest.raises(InputError, match=fault):
            solve_qap(F, other)


def test_a_file_is_read_whole_or_refused(tmp_path):
    F, D = matrices(4)
    path = written(tmp_path, F, D)
    np.testing.assert_array_equal(read_qaplib(path), [F, D])
    for text, fault in (
        ("4 1 2", "need 32; is it trunc"),
        ("1 2 3 4", "need 2"),
        ("2.5 1", "size"),
        ("1\n2 x", "line 2"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=f"small.dat.*{fault}"):
            read_qaplib(path)


def test_the_commands_and_studies_take_a_file(cli, tmp_path):
    F, D = matrices(4, 1)
    path, best = written(tmp_path, F, D), values(F, D).min()
    facts = json.loads(cli("solve", path, "--json").stdout)
    assert (facts["value"], facts["lower_bound"]) == (best, best)
    assert (F * D[np.ix_(facts["permutation"], facts["permutation"])]).sum() == best
    assert "--metric" in cli("solve", path, "--metric", "cosine").stderr
    (record,) = json.loads(cli("compare", path, "--only", "sdp-branching/*", "--json").stdout)
    assert (record["status"], record["value"]) == ("optimal", pytest.approx(best))
    (tmp_path / "study.toml").write_text('[[instances]]\nfiles = "small.dat"\n[[methods]]\nmethod = "sdp"')
    (row,) = read_study(tmp_path / "study.toml").rows
    assert (row.name, len(row.instance(0).x)) == ("small", 4)


def test_the_published_bound_of_nug12(shared):
    assert solve_qap(*read_qaplib(shared / "reference/qaplib/nug12.dat"), method="sdp").lower_bound == 568
