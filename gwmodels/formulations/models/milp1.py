"""The paper's formulations as Pyomo models of a normalised problem."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from gwmodels.cuts.oracle import Cuts
from gwmodels.errors import InputError, UnsupportedError
from gwmodels.formulations.sizes import SCORE_UNIT, W_UNIT
from gwmodels.problem.problem import Problem
from gwmodels.runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class Origin:
    """What a model was built from, kept as `model.origin`."""

    problem: Problem
    method: str
    definitions: list[tuple[str, Any, Any]]
    """What ties the objective to the value: each row's name, the row, and its expression as built."""


def build_direct_qp(problem: Problem, binary: bool = False) -> Any:
    if binary:
        check_assignment(problem, "the direct QP with a binary Γ")
    model = _moment_model(problem, "direct_qp")
    _add_plan(model, problem, binary)
    model.objective = pyo.Objective(expr=model.c0 - sum(W**2 for W in model.W.values()) - model.w)
    return _signed(model, problem, "direct-qp")


def build_milp1(problem: Problem) -> Any:
    check_assignment(problem, "milp1")
    model = _moment_model(problem, "milp1")
    coefficients = {
        (*axes, *entry): coefficient
        for axes, matrix in _add_plan(model, problem, binary=True).items()
        for entry, coefficient in zip(model.Gamma, matrix.ravel().tolist(), strict=True)
        if coefficient
    }
    bounds = {axes: W.bounds for axes, W in model.W.items()}
    model.products = pyo.Set(initialize=list(coefficients), dimen=4)
    model.z = pyo.Var(
        model.products, bounds=lambda _, p, q, i, j: (min(bounds[p, q][0], 0), max(bounds[p, q][1], 0))
    )

    # The objective pushes z = W·Γ up where its coefficient is positive and down elsewhere, so Glover's two
    # rows on that side are enough.
    def zero_if_unmatched(model: Any, p: int, q: int, i: int, j: int) -> Any:
        z, gamma, (lower, upper) = model.z[p, q, i, j], model.Gamma[i, j], bounds[p, q]
        return z <= upper * gamma if coefficients[p, q, i, j] > 0 else z >= lower * gamma

    def W_if_matched(model: Any, p: int, q: int, i: int, j: int) -> Any:
        z, gamma, (lower, upper) = model.z[p, q, i, j], model.Gamma[i, j], bounds[p, q]
        if coefficients[p, q, i, j] > 0:
            return z <= model.W[p, q] - lower * (1 - gamma)
        return z >= model.W[p, q] - upper * (1 - gamma)

    model.zero_if_unmatched = pyo.Constraint(model.products, rule=zero_if_unmatched)
    model.W_if_matched = pyo.Constraint(model.products, rule=W_if_matched)
    model.objective = pyo.Objective(expr=model.c0 - _dot(coefficients.values(), model.z.values()) - model.w)
    return _signed(model, problem, "milp1")


def build_master(problem: Problem) -> Any:
    model = _moment_model(problem, "relaxed_master")
    model.objective = pyo.Objective(expr=model.c0 - sum(W**2 for W in model.W.values()) - model.w)
    model.cuts = pyo.ConstraintList()
    return _signed(model, problem, "cutting-plane")


def append_cuts(model: Any, cuts: Cuts) -> None:
    for direction, level in zip(cuts.directions, cuts.levels.tolist(), strict=True):
        slope = _dot((2 * W_UNIT * direction).tolist(), model.W.values())
        model.cuts.add(slope + model.w <= SCORE_UNIT * level)


def moment_point(model: Any) -> Floats:
    """The values of W and w in a solved model, in the problem's units."""
    W = np.array([variable.value or 0.0 for variable in model.W.values()])
    return np.append(W / W_UNIT, (model.w.value or 0.0) / SCORE_UNIT)


def score_of(problem: Problem, objective: float) -> float:
    return problem.offset / problem.scale - objective / SCORE_UNIT


def origin_of(model: Any) -> Origin:
    origin = getattr(model, "origin", None)
    if not isinstance(origin, Origin):
        raise InputError("the model must come from a builder in gwmodels.formulations")
    return origin


def checked_kind(model: Any) -> str:
    """The kind of a model that the user may have changed, provided that its objective still is the value."""
    origin = origin_of(model)
    if origin.method == "cutting-plane":
        raise UnsupportedError("the relaxed master has no plan to return; solve it with Pyomo, or use solve")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    changed = [
        name
        for name, part, built in origin.definitions
        if part.model() is not model or not part.active or part.expr is not built
    ]
    if changed or len(objectives) != 1 or not objectives[0].is_minimizing():
        raise UnsupportedError(
            f"{changed[0] if changed else 'objective'} was changed or removed, so the model's objective is "
            "not the value of its plan. Add constraints and variables freely, and give linear costs as "
            "feature_cost; or solve the model with Pyomo and call gwmodels.formulations.read_plan"
        )
    if origin.method == "milp1":
        return "milp"
    is_continuous = all(variable.is_continuous() for variable in model.component_data_objects(pyo.Var))
    return "nonconvex-qp" if is_continuous else "nonconvex-miqp"


def check_assignment(problem: Problem, formulation: str) -> None:
    if not problem.is_assignment:
        sizes = len(problem.a), len(problem.b)
        found = "unequal weights" if sizes[0] == sizes[1] else f"{sizes[0]} and {sizes[1]} points"
        raise UnsupportedError(
            f"{formulation} searches over permutations, so it needs clouds of one size with uniform weights, "
            f"but these have {found}. The methods cutting-plane and direct-qp take any weights and sizes"
        )


def _moment_model(problem: Problem, name: str) -> Any:
    """W and w within the starting box."""
    model = pyo.ConcreteModel(name)
    lower, upper = problem.box
    model.c0 = pyo.Param(initialize=SCORE_UNIT * problem.offset / problem.scale)
    model.value_scale = pyo.Param(
        initialize=problem.scale / SCORE_UNIT, doc="value = value_scale * objective"
    )
    model.x_axes, model.y_axes = (pyo.Set(initialize=range(count)) for count in problem.dimensions)
    sides = zip((W_UNIT * lower[:-1]).tolist(), (W_UNIT * upper[:-1]).tolist(), strict=True)
    bounds = dict(zip(product(model.x_axes, model.y_axes), sides, strict=True))
    model.W = pyo.Var(model.x_axes, model.y_axes, bounds=bounds)
    model.w = pyo.Var(bounds=(SCORE_UNIT * float(lower[-1]), SCORE_UNIT * float(upper[-1])))
    return model


def _add_plan(model: Any, problem: Problem, binary: bool) -> dict[tuple[int, int], Floats]:
    """Add Γ = n·T, its marginals and its ties to W and w. Returns each matrix A with W[p, q] = ⟨A, Γ⟩."""
    count = len(problem.a)
    supply, demand = (
        dict(
            zip(
                kept.tolist(),
                [1.0] * count if problem.is_assignment else (count * weights).tolist(),
                strict=True,
            )
        )
        for kept, weights in ((problem.kept_rows, problem.a), (problem.kept_columns, problem.b))
    )
    model.x_points, model.y_points = pyo.Set(initialize=list(supply)), pyo.Set(initialize=list(demand))
    model.Gamma = pyo.Var(
        model.x_points,
        model.y_points,
        domain=pyo.Binary if binary else pyo.NonNegativeReals,
        bounds=lambda _, i, j: (0, min(supply[i], demand[j])),
    )
    model.row_sums = pyo.Constraint(
        model.x_points, rule=lambda model, i: sum(model.Gamma[i, j] for j in demand) == supply[i]
    )
    model.column_sums = pyo.Constraint(
        model.y_points, rule=lambda model, j: sum(model.Gamma[i, j] for i in supply) == demand[j]
    )
    A = {(p, q): 2 * W_UNIT / count * np.outer(problem.x[:, p], problem.y[:, q]) for p, q in model.W}
    L = SCORE_UNIT / count * problem.linear_gain()
    entries = list(model.Gamma.values())
    model.W_definition = pyo.Constraint(
        model.x_axes,
        model.y_axes,
        rule=lambda model, p, q: model.W[p, q] == _dot(A[p, q].ravel().tolist(), entries),
    )
    model.w_definition = pyo.Constraint(expr=model.w == _dot(L.ravel().tolist(), entries))
    return A


def _dot(coefficients: Iterable[float], variables: Iterable[Any]) -> Any:
    terms = zip(coefficients, variables, strict=True)
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])


def _signed(model: Any, problem: Problem, method: str) -> Any:
    components = model.component_objects((pyo.Objective, pyo.Constraint))
    definitions = [(each.name, part, part.expr) for each in components for part in each.values()]
    model.origin = Origin(problem, method, definitions)
    return model
