"""Each inequality of docs/proofs/spectral.md by itself, and that it gives nothing away where it should be exact."""

from itertools import permutations

import numpy as np
import ot
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from gwmodels.cuts.warm_oracle import WarmOracle
from gwmodels.problem import spectrum
from gwmodels.problem.plan import Plan
from gwmodels.problem.spectrum import Spectrum
from gwmodels.solvers.spectral.head import make_head
from gwmodels.solvers.spectral.tail_oracle import TailOracle
from gwmodels.solvers.spectral.tails import Split, concave_tail, constant_tail
from tests.matrices import defined_value, problem_of, random_plan, symmetric

SEEDS = range(30)


def spectrum_of(values, rest=0.0):
    return Spectrum(0.0, None, np.sort(values)[::-1], None, rest, 0.0)


def random_spectra(random):
    """Of unequal sizes and both signs, often with ties."""
    return [
        spectrum_of(random.normal(random.normal(), size=random.integers(1, 9)).round(random.integers(3)))
        for _ in "xy"
    ]


def most_over_contractions(coefficients):
    """Squares whose rows and columns sum to at most 1 are a mixture of partial pairings."""
    gains = coefficients.clip(0)
    return gains[linear_sum_assignment(gains, maximize=True)].sum()


def beyond_head(x, y, x_split, y_split):
    products = np.outer(x.values, y.values)
    products[: len(x_split.head), : len(y_split.head)] -= np.outer(x_split.head, y_split.head)
    return products


def weighted_problem(random, n=5, m=6):
    a, b, cost = random.random(n), random.random(m), random.normal(size=(n, m))
    return problem_of(symmetric(random, n), symmetric(random, m), a, b, cost, 0.7), cost


def distances(random, count, axes=2, metric="euclidean"):
    points = random.random((count, axes)) * 0.8 ** np.arange(axes)
    return cdist(points, points, metric)


def test_no_row_or_column_of_correlations_is_longer_than_1():
    for random in map(np.random.default_rng, SEEDS):
        problem, _ = weighted_problem(random)
        x, y = problem.spectra
        assert np.linalg.norm(x.vectors.T @ random_plan(random, problem) @ y.vectors, 2) <= 1 + 1e-12


@pytest.mark.parametrize("axes", range(4))
def test_the_constant_tail_bounds_all_but_the_head(axes):
    for random in map(np.random.default_rng, SEEDS):
        x, y = random_spectra(random)
        splits = Split.of(x, axes), Split.of(y, axes)
        most = most_over_contractions(beyond_head(x, y, *splits))
        assert max(len(each.head) for each in splits) <= axes
        assert most <= constant_tail(*splits) + 1e-12
        if len(splits[0].head) == len(splits[1].head):
            assert most == pytest.approx(constant_tail(*splits))


@pytest.mark.parametrize("axes", [0, 2])
def test_unknown_eigenvalues_are_bounded_by_their_norm(axes):
    for random in map(np.random.default_rng, range(200)):
        whole, known = random_spectra(random), []
        for values in (each.values for each in whole):
            is_hidden = random.random(len(values)) < 0.3  # The largest too may have been missed.
            known.append(spectrum_of(values[~is_hidden], np.linalg.norm(values[is_hidden])))
        splits = [Split.of(each, axes) for each in known]
        assert most_over_contractions(beyond_head(*whole, *splits)) <= constant_tail(*splits) + 1e-12


@pytest.mark.parametrize("axes", range(4))
def test_the_concave_tail_is_all_that_the_constant_one_drops(axes):
    for random in map(np.random.default_rng, SEEDS):
        x, y = random_spectra(random)
        splits = Split.of(x, axes), Split.of(y, axes)
        penalties = concave_tail(*splits)
        whole = beyond_head(x, y, *splits) + penalties
        assert penalties.min() >= 0
        assert most_over_contractions(whole) <= constant_tail(*splits) + 1e-12
        assert whole == pytest.approx(whole[:, :1] + whole[0] - whole[0, 0], abs=1e-12)


@pytest.mark.parametrize("is_concave", [False, True])
@pytest.mark.parametrize("axes", range(4))
def test_no_plan_has_a_higher_value_in_the_head(axes, is_concave):
    for random in map(np.random.default_rng, SEEDS):
        problem, cost = weighted_problem(random)
        head, share = make_head(problem, *problem.spectra, axes, is_concave), random.integers(2) / 2
        plan = share * random_plan(random, problem) + (1 - share) * random_plan(random, problem)
        value = 0.7 * defined_value(problem.Cx, problem.Cy, plan) + 0.3 * (cost * plan).sum()
        assert head.value(Plan.from_dense(plan)) <= value


@pytest.mark.parametrize(("metric", "is_concave"), [("sqeuclidean", False), ("euclidean", True)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_head_values_a_permutation_exactly_at_low_rank_or_with_the_concave_tail(metric, is_concave, sign):
    random = np.random.default_rng(0)
    problem = problem_of(*(sign * distances(random, 8, 3, metric) for _ in "xy"))
    head, plan = make_head(problem, *problem.spectra, 3, is_concave), random_plan(random, problem)
    expected = defined_value(problem.Cx, problem.Cy, plan)
    assert head.value(Plan.from_dense(plan)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("oracle", ["auction", "network-simplex"])
def test_any_tangent_gives_a_level_and_frank_wolfe_makes_it_tight(oracle):
    random = np.random.default_rng(0)
    problem = problem_of(distances(random, 5), distances(random, 5), feature_cost=random.random((5, 5)) / 9)
    head = make_head(problem, *problem.spectra, 2, True)
    cutter, directions = TailOracle(head, head.tail, oracle, 1e9), 0.1 * random.normal(size=(10, 4))
    extreme = np.eye(5)[list(permutations(range(5)))] / 5
    plans = [*extreme, *(extreme[random.integers(120, size=(500, 2))].mean(axis=1))]
    points = np.array([head.candidate(Plan.from_dense(plan)).point for plan in plans])
    heights = (2 * points[:, :-1] @ directions.T + points[:, -1:]).max(axis=0)
    for direction, height in zip(directions, heights, strict=True):
        assert cutter.tangent_cut(direction, random.normal(size=(4, 4)) / 4, 1e-9, np.inf)[0] >= height
    cuts, found = cutter.cut(directions, np.nan, 1e-6, np.inf)
    reached = np.array([point for _, point in found])
    assert (cuts.levels >= heights).all()
    assert cuts.levels == pytest.approx(2 * (reached[:, :-1] * directions).sum(1) + reached[:, -1], abs=2e-3)


@pytest.mark.parametrize("sizes", [(400, 400), (330, 450)])
def test_rough_levels_hold_for_a_linear_term_of_either_sign(sizes):
    random = np.random.default_rng(0)
    problem = problem_of(*(distances(random, size) + symmetric(random, size) / 3 for size in sizes))
    head, directions = make_head(problem, *problem.spectra, 2), random.normal(size=(4, 4)) / 2
    oracle = WarmOracle(head, 1, 1e9)
    for direction in directions:
        gains = 4 * head.x @ direction.reshape(2, 2) @ head.y.T + head.linear_gain()
        most = (gains * ot.emd(head.a, head.b, gains.max() - gains)).sum()
        level = oracle.cut(direction[None], most - direction @ direction + 0.1, 1e-3, np.inf)[0].levels[0]
        assert most <= level < most + 0.1


@pytest.mark.parametrize("part", range(2), ids=["values", "vectors"])
def test_the_error_of_the_eigensolver_is_allowed_for(part, monkeypatch):
    def spoiled(*arguments, original=spectrum._all_axes):
        answer = list(original(*arguments))
        answer[part] = answer[part] * (1 - 1e-4)
        return answer

    monkeypatch.setattr(spectrum, "_all_axes", spoiled)
    random = np.random.default_rng(0)
    matrix = distances(random, 8, 2, "sqeuclidean")
    problem, plan = problem_of(matrix, 2 * matrix), np.eye(8) / 8
    value = defined_value(problem.Cx, problem.Cy, plan)
    assert 0.9 * value < make_head(problem, *problem.spectra, 2).value(Plan.from_dense(plan)) <= value


def test_the_leading_eigenvalues_give_nearly_the_bound_of_all():
    random = np.random.default_rng(0)
    problem = problem_of(distances(random, 300), distances(random, 250, 3), random.random(300))
    leading = Spectrum.leading(problem.Cx, problem.a), Spectrum.leading(problem.Cy, problem.b)
    rough, exact = (
        make_head(problem, *each, 2).value(problem.first_plan()) for each in (leading, problem.spectra)
    )
    assert all(each.rest > 0 for each in leading)
    assert exact - 1e-4 * problem.magnitude < rough <= exact
