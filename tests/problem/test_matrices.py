"""The problem of two matrices against the definition."""

from itertools import permutations

import numpy as np
import pytest

from gwmodels.problem.plan import Plan
from gwmodels.problem.spectrum import Spectrum
from tests.matrices import defined_value, problem_of, random_plan, symmetric


@pytest.mark.parametrize("size", [1, 2, 7])
def test_a_spectrum_gives_its_matrix_back(size):
    random = np.random.default_rng(size)
    matrix, weights = symmetric(random, size), random.dirichlet(np.ones(size))
    mean, offsets, values, vectors, rest, error = Spectrum.of(matrix, weights)
    assert rest == 0 <= error < 1e-11
    assert mean + offsets[:, None] + offsets - vectors * values @ vectors.T == pytest.approx(matrix)
    whole = np.column_stack([np.ones(size), vectors])
    assert whole.T * weights @ whole == pytest.approx(np.eye(size))
    assert (np.diff(values) <= 0).all()


@pytest.mark.parametrize("size", [3, 12])
def test_sparse_and_dense_plans_have_the_defined_value(size):
    random = np.random.default_rng(size)
    a, b, cost = random.random(size), random.random(size + 1), random.normal(size=(size, size + 1))
    problem = problem_of(symmetric(random, size), symmetric(random, size + 1), a, b, cost, 0.3)
    for plan in random_plan(random, problem), np.outer(problem.a, problem.b):
        expected = 0.3 * defined_value(problem.Cx, problem.Cy, plan) + 0.7 * (cost * plan).sum()
        assert problem.value(Plan.from_dense(plan)) == pytest.approx(expected)


def test_no_plan_gains_more_by_splitting_than_is_allowed_for():
    random, gains = np.random.default_rng(0), []
    for _ in range(30):
        Cx = symmetric(random, 3)
        problem = problem_of(Cx, 0.3 * symmetric(random, 3) - Cx)
        best = min(
            defined_value(problem.Cx, problem.Cy, np.eye(3)[list(order)] / 3)
            for order in permutations(range(3))
        )
        gains.append(
            (best - defined_value(problem.Cx, problem.Cy, np.full((3, 3), 1 / 9))) / problem.splitting_gain
        )
    assert 0.3 < max(gains) <= 1
