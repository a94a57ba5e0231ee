"""Our tree's LPs on HiGHS, and the objectives that it takes."""

import threading

import highspy
import pyomo.environ as pyo
import pytest

import gwmodels
from gwmodels.solvers.spatial_tree import relaxations
from tests.answers import brute_force
from tests.formulations.own import changed, empty_registries, moments  # noqa: F401
from tests.solvers.test_backends import clouds

X, Y = clouds(5)


def test_a_large_lp_gives_the_same_answer(monkeypatch):
    monkeypatch.setattr(relaxations, "LARGE_FROM", 0)
    result = gwmodels.solve(X, Y, method="direct-qp", heuristics=False, threads=1)
    assert (result.status, result.value) == ("optimal", pytest.approx(brute_force(X, Y)))


def test_a_large_lp_that_ignores_its_time_limit_is_left_behind(monkeypatch):
    released, returned = threading.Event(), threading.Event()
    monkeypatch.setattr(relaxations, "LARGE_FROM", 0)
    monkeypatch.setattr(highspy.Highs, "run", lambda _: (released.wait(60), returned.set()))
    result = gwmodels.solve(X, Y, method="direct-qp", time_limit=0.5, heuristics=False)
    assert (result.status, returned.is_set()) == ("time_limit", False)
    released.set()


def indefinite_term(model):
    model.objective.set_value(model.objective.expr + model.W[0, 0] * model.W[0, 1] * 5)


def free_variable(model):
    model.spare = pyo.Var()
    model.extra = pyo.Constraint(expr=model.spare >= model.Gamma[0, 0])


@pytest.mark.parametrize(
    ("change", "message"), [(indefinite_term, "only if it is concave"), (free_variable, "give spare")]
)
def test_what_the_tree_cannot_prove_is_refused(change, message):
    gwmodels.register_formulation("mine", changed(moments, change))
    with pytest.raises(gwmodels.UnsupportedError, match=message):
        gwmodels.solve(X, Y, method="mine", solver="highs")
