"""Models and users' methods on matrices, where a plan that splits mass may beat every permutation."""

from itertools import permutations

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.spatial.distance import cdist

import gwmodels
from gwmodels import UnsupportedError, register_formulation, register_method, solve_gromov
from gwmodels.cuts import CutGenerator
from gwmodels.formulations import build_model, problem_data, relaxation_bound
from tests.formulations.own import big_m, changed, empty_registries, moments, quartic_sum  # noqa: F401
from tests.matrices import defined_value, symmetric

MODELS = ("kaufman-broeckx", "xia-yuan", "adams-johnson")
X, Y = np.random.default_rng(0).normal(size=(2, 5, 2))
PLAIN = cdist(X, X), cdist(Y, Y)
# Distances against similarities: the objective is convex.
OPPOSED = PLAIN[0][:3, :3], 4 - PLAIN[1][:3, :3]


def best_permutation(Cx, Cy, cost=None):
    plans = [np.eye(len(Cx))[list(order)] / len(Cx) for order in permutations(range(len(Cx)))]
    values = [defined_value(Cx, Cy, plan) for plan in plans]
    return min(values if cost is None else (values + (cost * plans).sum(axis=(1, 2))) / 2)


def split_value(Cx, Cy):
    """That of a plan which beats every permutation."""
    value = defined_value(Cx, Cy, np.full(Cx.shape, 1 / Cx.size))
    assert value < 0.99 * best_permutation(Cx, Cy)
    return value


def enumerating(data, search):
    search.bound(min(search.offer(order) for order in permutations(range(len(data.a)))))


@pytest.mark.parametrize("method", [*MODELS, "big-m", "enumerating"])
@pytest.mark.parametrize(("size", "forbidding"), [(1, None), (1e-4, 1e-8), (1e3, 1e18)])
def test_a_concave_objective_is_proved(method, size, forbidding, caplog):
    register_formulation("big-m", big_m)
    register_method("enumerating", enumerating)
    Cx, Cy = size * PLAIN[0], size * PLAIN[1]
    cost = forbidding and forbidding * (np.random.default_rng(1).random((5, 5)) < 0.4) * (1 - np.eye(5))
    result = solve_gromov(Cx, Cy, M=cost, method=method)
    least = best_permutation(Cx, Cy, cost)
    assert (result.status, result.value) == ("optimal", pytest.approx(least, rel=1e-6))
    assert result.lower_bound <= least * (1 + 1e-12)
    assert not caplog.records


@pytest.mark.parametrize("method", MODELS)
def test_our_models_count_diagonals_and_negative_entries(method):
    random = np.random.default_rng(2)
    Cx, Cy = symmetric(random, 5), symmetric(random, 5)
    result = solve_gromov(Cx, Cy, method=method)
    assert [result.value, result.statistics.raw_bound] == pytest.approx(
        [best_permutation(Cx, Cy)] * 2, rel=1e-5
    )


def only_for_permutations(model):
    """Two matches in one row have the product 0, so adding them changes no permutation's objective."""
    model.cost.set_value(
        model.cost.expr + 1e4 * sum(model.Gamma[1, j] * model.Gamma[1, j % 3 + 1] for j in (1, 2, 3))
    )


@pytest.mark.parametrize("method", [*MODELS, "big-m", "penalised", "enumerating"])
def test_a_bound_on_permutations_is_not_passed_off_as_one_on_plans(method, caplog):
    register_formulation("big-m", big_m)
    register_formulation("penalised", changed(quartic_sum, only_for_permutations))
    register_method("enumerating", enumerating)
    if method == "penalised":
        pytest.importorskip("pyscipopt", reason="scip is not installed")
    result = solve_gromov(*OPPOSED, method=method, solver="scip" if method == "penalised" else "auto")
    assert result.status == "bounded"
    assert 0 < result.lower_bound <= split_value(*OPPOSED) * (1 + 1e-12)
    assert "splits mass" in caplog.text


def test_nor_is_that_of_a_changed_model_or_of_an_lp():
    model = build_model(*OPPOSED, "adams-johnson", metric="precomputed")
    result = gwmodels.solve_model(model)
    assert (result.status, result.value) == ("bounded", pytest.approx(best_permutation(*OPPOSED)))
    for bound in result.lower_bound, relaxation_bound(*OPPOSED, "adams-johnson", metric="precomputed"):
        assert 0 < bound <= split_value(*OPPOSED) * (1 + 1e-12)


def test_what_covers_split_plans_keeps_its_bound():
    least = split_value(*OPPOSED)
    register_method(
        "told", lambda data, search: search.bound(search.offer(np.outer(data.a, data.b))), split_plans=True
    )
    Cx, Cy = (C - C.mean(axis=0) - C.mean(axis=1)[:, None] + C.mean() for C in OPPOSED)
    assert solve_gromov(Cx, Cy, method="told").status == "optimal"
    pytest.importorskip("pyscipopt", reason="scip is not installed")
    register_formulation("quartic", quartic_sum)
    result = solve_gromov(*OPPOSED, method="quartic", solver="scip", rtol=1e-4)
    assert result.status == "optimal"
    assert result.value <= least


def test_a_changed_model_takes_a_metric():
    model = build_model(X, Y, "xia-yuan", metric="euclidean")
    model.pinned = pyo.Constraint(expr=model.Gamma[0, 0] == 1)
    result = gwmodels.solve_model(model)
    orders = ([0, *rest] for rest in permutations(range(1, 5)))
    least = min(defined_value(*PLAIN, np.eye(5)[order] / 5) for order in orders)
    assert (result.status, result.value) == ("optimal", pytest.approx(least))


def test_local_search_takes_weights_and_unequal_sizes():
    result = solve_gromov(PLAIN[0], OPPOSED[1], a=[1, 2, 0, 3, 4], method="local-search")
    assert result.status == "local"
    assert result.value == pytest.approx(defined_value(PLAIN[0], OPPOSED[1], result.plan.toarray()))


@pytest.mark.parametrize(
    "method",
    ["cutting-plane", "branch-and-cut", "direct-qp", "milp1", "mccormick", "moments", "cutting", "x"],
)
def test_what_needs_w_is_refused_with_the_reason(method):
    register_formulation("moments", moments)
    register_method("cutting", lambda data, search: search.cut(np.eye(2)))
    register_method("x", lambda data, search: np.square(data.x))
    with pytest.raises(UnsupportedError, match=r"works on W.*the metric is cosine"):
        gwmodels.solve(X, Y, metric="cosine", method=method)
    with pytest.raises(UnsupportedError, match="works on W"):
        CutGenerator(problem_data(X, Y, metric="cosine"))
