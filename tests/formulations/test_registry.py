"""Users' own formulations."""

import time

import numpy as np
import pyomo.environ as pyo
import pytest

import gwmodels
from gwmodels import formulations, register_formulation
from gwmodels.plugins import check_formulation
from tests.answers import brute_force
from tests.formulations.own import big_m, changed, empty_registries, moments, quartic_sum, scaled_objective  # noqa: F401
from tests.solvers.test_backends import SOLVERS, clouds, limited_gurobi

X, Y = clouds(5, seed=2)


@pytest.mark.parametrize("build", [quartic_sum, moments, big_m])
def test_a_right_formulation_passes_the_checks(build):
    register_formulation("mine", build)
    checks = check_formulation("mine", "highs")
    assert len(checks) > 10
    assert [check for check in checks if check.fault] == []


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("build", [moments, big_m])
def test_it_is_a_method_on_every_solver(build, solver):
    register_formulation("mine", build)
    result = gwmodels.solve(X[:4], Y[:4], method="mine", solver=solver, heuristics=False, threads=1)
    assert (result.status, result.method) == ("optimal", "mine")
    assert result.value == pytest.approx(brute_force(X[:4], Y[:4]))
    assert result.statistics.binaries == (16 if build is big_m else 0)


def test_points_of_weight_zero_keep_their_rows():
    register_formulation("mine", big_m)
    result = gwmodels.solve(X, Y, [1, 0, 1, 1, 1], [1, 1, 1, 0, 1], method="mine", heuristics=False)
    assert result.value == pytest.approx(brute_force(np.delete(X, 1, 0), np.delete(Y, 3, 0)))
    assert result.plan[[1], :].sum() == result.plan[:, [3]].sum() == 0


WRONG = {
    "no variable Gamma": lambda data: pyo.ConcreteModel(),
    "not NoneType": lambda data: None,
    r"ZeroDivisionError.*test_registry.py": lambda data: 1 / 0,
    "to minimise": changed(big_m, lambda model: model.objective.set_sense(pyo.maximize)),
    "gave the lower bound": scaled_objective(2),
    "where it should be": scaled_objective(0.5),
    "not n times a plan": changed(big_m, lambda model: model.columns.deactivate()),
    "infeasible": changed(big_m, lambda model: model.Gamma[0, :].fix(0)),
}


@pytest.mark.parametrize("message", WRONG)
def test_a_wrong_formulation_is_named(message):
    register_formulation("mine", WRONG[message])
    with pytest.raises(gwmodels.SolverError, match=message) as caught:
        gwmodels.solve(X, Y, method="mine", heuristics=False, threads=1)
    assert "formulation mine" in str(caught.value)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_objective_that_is_too_high_does_not_pass_at_a_loose_gap(solver):
    register_formulation("mine", scaled_objective(3))
    with pytest.raises(gwmodels.SolverError, match="formulation mine"):
        gwmodels.solve(X, Y, method="mine", solver=solver, rtol=0.3, heuristics=False, threads=1)


@pytest.mark.parametrize(
    "build",
    [scaled_objective(1 - 1e-5), changed(big_m, lambda model: model.Gamma[2, 1].fix(0)), lambda data: None],
)
def test_a_wrong_formulation_fails_the_checks(build):
    register_formulation("mine", build)
    assert any(check.fault for check in check_formulation("mine", "highs"))


def refusing(data):
    raise gwmodels.UnsupportedError("it wants 3 dimensions")


@pytest.mark.parametrize(
    ("build", "declared", "keywords", "message"),
    [
        (big_m, {}, {"a": [1, 2, 3, 4, 5]}, "unequal weights"),
        (big_m, {}, {"b": [1, 1, 1, 0, 0]}, "5 and 3 points"),
        (big_m, {}, {"a": [1, 1, 1, 0, 0]}, "3 and 5 points"),
        (moments, {"weights": False}, {"a": [1, 2, 3, 4, 5]}, "unequal weights"),
        (moments, {"unequal_sizes": False}, {"b": [1, 1, 1, 0, 0]}, "5 and 3 points"),
        (moments, {"feature_cost": False}, {"feature_cost": np.eye(5)}, "no feature cost"),
        (refusing, {}, {}, "wants 3 dimensions"),
    ],
)
def test_what_it_does_not_take(build, declared, keywords, message):
    register_formulation("mine", build, **declared)
    with pytest.raises(gwmodels.UnsupportedError, match=f"mine.*{message}"):
        gwmodels.solve(X, Y, method="mine", **keywords)


def test_a_declared_size_refuses_the_model_before_it_is_built():
    built = []
    register_formulation(
        "mine", lambda data: built.append(len(data.x)) or big_m(data), size=lambda n, m, d: (n**6, n, n)
    )
    assert gwmodels.solve(X, Y, method="mine", memory_limit="1MB").status == "memory_limit"
    assert 5 not in built
    limited_gurobi()
    with pytest.raises(gwmodels.LicenceError, match="mine fits up to 3 points"):
        gwmodels.solve(X, Y, method="mine", solver="gurobi")
    assert 5 not in built


def test_a_build_that_outgrows_the_memory_limit_is_stopped():
    def hungry(data):
        held = []
        # It keeps growing, since memory that earlier tests freed may be used again unseen.
        while True:
            held = [*held[-200:], np.ones(1_000_000)]
            time.sleep(0.005)

    register_formulation("mine", hungry)
    assert gwmodels.solve(X, Y, method="mine", memory_limit="20MB", time_limit=60).status == "memory_limit"


def test_its_model_can_be_changed():
    register_formulation("mine", big_m)
    free = gwmodels.solve(X, Y)
    model = formulations.build_model(X, Y, "mine")
    model.Gamma[0, free.permutation[0]].fix(0)
    result = gwmodels.solve_model(model)
    assert result.status == "optimal"
    assert result.lower_bound > free.value


def test_entry_points(tmp_path, monkeypatch):
    metadata = tmp_path / "house-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: house\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(
        "[gwmodels.formulations]\nhouse = tests.formulations.own:big_m\nbroken = no_such_module:build\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert gwmodels.solve(X, Y, method="house").value == pytest.approx(brute_force(X, Y))
    with pytest.raises(gwmodels.MissingPackageError, match="no_such_module"):
        gwmodels.solve(X, Y, method="broken")


@pytest.mark.parametrize(
    ("name", "build"), [("milp1", big_m), ("", big_m), ("a/b", big_m), ("mine", "big_m")]
)
def test_bad_registrations(name, build):
    with pytest.raises(gwmodels.InputError):
        register_formulation(name, build)
