"""The Pyomo models as users build, change and export them."""

from itertools import permutations

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from click.testing import CliRunner
from pyomo.repn import generate_standard_repn

import gwmodels
from gwmodels import formulations
from gwmodels.cli import main
from gwmodels.formulations.registry import BUILT_IN, find_formulation
from tests.answers import brute_force, plan_value
from tests.solvers.test_backends import SOLVERS, clouds

X, Y = clouds(5, seed=3)
ORDERS = list(permutations(range(5)))
VALUES = {order: plan_value(X, Y, np.eye(5)[list(order)] / 5) for order in ORDERS}
BEST = min(ORDERS, key=VALUES.get)


def binary_qp(x, y):
    return formulations.direct_qp(x, y, binary=True)


def test_the_objective_is_the_value_of_any_plan():
    random = np.random.default_rng(0)
    x, y, cost = random.normal(size=(4, 2)), random.normal(size=(6, 3)), random.normal(size=(4, 6))
    plan = random.random((4, 6))
    plan[1], plan[:, 0] = 0, 0
    plan /= plan.sum()
    model = formulations.direct_qp(x, y, plan.sum(axis=1), plan.sum(axis=0), feature_cost=cost, alpha=0.3)
    assert list(model.x_points) == [0, 2, 3]
    for (i, j), entry in model.Gamma.items():
        entry.value = 3 * plan[i, j]
    for row in (*model.W_definition.values(), model.w_definition):
        variable, definition = row.expr.args
        variable.value = pyo.value(definition)
    value = 0.3 * plan_value(x, y, plan) + 0.7 * (cost * plan).sum()
    assert pyo.value(model.value_scale * model.objective) == pytest.approx(value, rel=1e-12)
    # A solver's Γ is off by its tolerance.
    for entry in model.Gamma.values():
        entry.value += 1e-8 * random.normal()
    read_value, read = formulations.read_plan(model)
    assert read_value == pytest.approx(value, rel=1e-6)
    np.testing.assert_allclose(read.sum(axis=0), plan.sum(axis=0), atol=1e-15, rtol=0)
    np.testing.assert_allclose(read.sum(axis=1), plan.sum(axis=1), atol=1e-15, rtol=0)


@pytest.mark.parametrize("method", BUILT_IN)
def test_declared_sizes(method):
    model = formulations.build_model(X, clouds(5, axes=3)[0], method)
    size = find_formulation(method).size_at(5, 5, 6)
    assert (model.nvariables(), model.nconstraints()) == size[:2]
    rows = model.component_data_objects(pyo.Constraint)
    assert sum(len(generate_standard_repn(row.body).linear_vars) for row in rows) == size.nonzeros


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("build", [formulations.direct_qp, binary_qp, formulations.milp1])
def test_a_forbidden_match(build, solver):
    model = build(X, Y).clone()
    model.Gamma[0, BEST[0]].fix(0)
    model.forbidden = pyo.Constraint(expr=model.Gamma[1, BEST[1]] == 0)
    least = min(VALUES[order] for order in ORDERS if order[0] != BEST[0] and order[1] != BEST[1])
    result = gwmodels.solve_model(model, solver=solver)
    assert result.status == "optimal"
    assert result.value == pytest.approx(least, rel=1e-9)
    assert VALUES[BEST] < result.lower_bound <= least
    assert all(matching.plan[0, BEST[0]] == matching.plan[1, BEST[1]] == 0 for matching in result.matchings)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_side_constraint_splits_mass_unless_gamma_is_binary(solver):
    results = []
    for build in (formulations.direct_qp, binary_qp):
        model = build(X, Y)
        model.cap = pyo.Constraint(expr=model.Gamma[0, BEST[0]] <= 0.999)
        results.append(gwmodels.solve_model(model, solver=solver))
    split, whole = results
    assert split.status == whole.status == "optimal"
    assert split.plan[0, BEST[0]] == pytest.approx(0.999 / 5)
    assert split.value == pytest.approx(plan_value(X, Y, split.plan))
    assert whole.value == pytest.approx(min(VALUES[order] for order in ORDERS if order[0] != BEST[0]))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("build", [formulations.direct_qp, formulations.milp1])
def test_an_infeasible_model(build, solver):
    model = build(X, Y)
    model.Gamma[0, :].fix(0)
    with pytest.raises(gwmodels.InputError, match="infeasible"):
        gwmodels.solve_model(model, solver=solver)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (lambda model: model.objective.set_value(model.objective.expr + model.Gamma[0, 0]), "objective"),
        (lambda model: model.row_sums[2].deactivate(), "row_sums"),
        (lambda model: model.del_component("w_definition"), "w_definition"),
    ],
)
def test_a_model_whose_objective_is_not_the_value_is_refused(change, name):
    model = formulations.direct_qp(X, Y)
    change(model)
    with pytest.raises(gwmodels.UnsupportedError, match=name):
        gwmodels.solve_model(model)


def test_an_unsolved_model_has_no_plan():
    with pytest.raises(gwmodels.InputError, match="solve it"):
        formulations.read_plan(formulations.direct_qp(X, Y))


def test_algorithm_1_by_hand():
    pytest.importorskip("pyscipopt", reason="scip is not installed")
    master, scip, best = formulations.relaxed_master(X, Y), pyo.SolverFactory("scip_direct"), np.inf
    for _ in range(100):
        scip.solve(master, options={"nlp/disable": True, "display/verblevel": 0})
        bound = pyo.value(master.value_scale * master.objective)
        value, plan = formulations.add_cut(master)
        assert value == pytest.approx(plan_value(X, Y, plan))
        best = min(best, value)
        if bound > best * (1 - 1e-5):
            break
    assert bound == pytest.approx(VALUES[BEST], rel=1e-5)


def export(folder, name, *flags):
    np.savetxt(folder / "x.txt", X)
    np.savetxt(folder / "y.txt", Y)
    paths = [str(folder / file) for file in ("x.txt", "y.txt", name)]
    return CliRunner().invoke(main, ["export", *paths[:2], "--output", paths[2], *flags])


def scale_in(path):
    return float(path.read_text().split("=")[1].split("*")[0])


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_exported_milp1_on_highs(tmp_path, name):
    cost = np.random.default_rng(0).random((5, 5)) * 20
    np.save(tmp_path / "cost.npy", cost)
    run = export(tmp_path, name, "--method", "milp1", "--feature-cost", str(tmp_path / "cost.npy"))
    assert f"value = {scale_in(tmp_path / name)} * objective" in run.output
    highs = highspy.Highs()
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert scale_in(tmp_path / name) * highs.getObjectiveValue() == pytest.approx(brute_force(X, Y, cost))


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize("flags", [(), ("--binary",), ("--method", "cutting-plane")])
def test_exported_quadratic_models_on_scip(tmp_path, name, flags):
    scip = pytest.importorskip("pyscipopt", reason="scip is not installed").Model()
    assert export(tmp_path, name, *flags).exit_code == 0
    scip.readProblem(str(tmp_path / name))
    scip.optimize()
    assert scale_in(tmp_path / name) * scip.getObjVal() == pytest.approx(VALUES[BEST], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("model.txt", (), ".lp or .mps"),
        ("missing/model.lp", (), "does not exist"),
        ("model.lp", ("--method", "milp1", "--binary"), "--binary"),
    ],
)
def test_export_refusals(tmp_path, name, flags, message):
    run = export(tmp_path, name, *flags)
    assert run.exit_code != 0
    assert message in run.output
