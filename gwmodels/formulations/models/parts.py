"""The variables and rows that several formulations have in common."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from gwmodels.problem.data import ProblemData
from gwmodels.runtime.arrays import Floats


def dot(coefficients: Floats, variables: Iterable[Any]) -> Any:
    """Σ coefficient · variable over the flattened array, without its zeros. Far quicker than `sum`."""
    terms = zip(coefficients.ravel().tolist(), variables, strict=True)
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])


def new_model(data: ProblemData, name: str) -> Any:
    model = pyo.ConcreteModel(name)
    model.value_scale = pyo.Param(initialize=data.value_scale, doc="value = value_scale * objective")
    return model


def add_plan(model: Any, data: ProblemData, binary: bool) -> None:
    """Γ = n·T and its marginals. Points keep the indices that they have in the user's clouds."""
    n = len(data.a)
    masses = (np.ones(n), np.ones(n)) if data.problem.is_assignment else (n * data.a, n * data.b)
    supply = dict(zip(data.x_points.tolist(), masses[0].tolist(), strict=True))
    demand = dict(zip(data.y_points.tolist(), masses[1].tolist(), strict=True))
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


def add_moments(model: Any, data: ProblemData) -> None:
    """The constant c0, and W and w within the starting box."""
    model.c0 = pyo.Param(initialize=data.c0)
    model.x_axes, model.y_axes = (pyo.Set(initialize=range(count)) for count in data.W_lower.shape)
    model.W = pyo.Var(
        model.x_axes,
        model.y_axes,
        bounds=lambda _, p, q: (float(data.W_lower[p, q]), float(data.W_upper[p, q])),
    )
    model.w = pyo.Var(bounds=(data.w_lower, data.w_upper))


def moment_matrix(data: ProblemData, p: int, q: int) -> Floats:
    """The matrix A_pq with W_pq = ⟨A_pq, Γ⟩."""
    return 2 / len(data.a) * np.outer(data.x[:, p], data.y[:, q])


def tie_moments_to_plan(model: Any, data: ProblemData) -> None:
    """W = 2 xᵀ T y and w = ⟨L, T⟩."""
    Gamma = list(model.Gamma.values())
    model.W_definition = pyo.Constraint(
        model.x_axes,
        model.y_axes,
        rule=lambda model, p, q: model.W[p, q] == dot(moment_matrix(data, p, q), Gamma),
    )
    model.w_definition = pyo.Constraint(expr=model.w == dot(data.L / len(data.a), Gamma))


def pair_costs(data: ProblemData, i: int, j: int) -> Floats:
    """The matrix of q_ijkl = (Cx_ik − Cy_jl)² / n² over k and l: what matching k to l costs once i goes to j."""
    return np.asarray(np.subtract.outer(data.Cx[i], data.Cy[j]) ** 2 / len(data.a) ** 2)


def match_costs(data: ProblemData) -> Floats:
    """What each match of a permutation costs by itself: M_ij / n + q_ijij."""
    n = len(data.a)
    return np.asarray(data.M / n + np.subtract.outer(data.Cx.diagonal(), data.Cy.diagonal()) ** 2 / n**2)


def matches(model: Any) -> dict[tuple[int, int], tuple[int, int]]:
    """For each index of Γ, its row and column in the arrays of the data."""
    return dict(zip(model.Gamma, np.ndindex(len(model.x_points), len(model.y_points)), strict=True))
