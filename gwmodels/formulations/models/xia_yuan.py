"""Kaufman and Broeckx's linearisation, tightened until its LP bound is at least Gilmore and Lawler's.

    minimise    Σ v_ij + Σ (M_ij / n + q_ijij) Γ_ij
    subject to  v_ij ≥ Σ_{k≠i, l≠j} q_ijkl Γ_kl − u_ij (1 − Γ_ij),   v_ij ≥ l_ij Γ_ij,   Γ a permutation matrix

with q_ijkl = (Cx_ik − Cy_jl)² / n². Once i goes to j, matching the other points costs from l_ij to u_ij.

Xia and Yuan, "A new linearization method for quadratic assignment problems", Optimization Methods and
Software 21 (2006).
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from gwmodels.formulations.formulation import Formulation, Size
from gwmodels.formulations.models.parts import add_plan, dot, match_costs, matches, new_model, pair_costs
from gwmodels.problem.data import ProblemData


def build(data: ProblemData) -> Any:
    """Kaufman-Broeckx with the least and greatest cost of each match."""
    n = len(data.a)
    model = new_model(data, "xia_yuan")
    add_plan(model, data, binary=True)
    Gamma, place = list(model.Gamma.values()), matches(model)
    model.v = pyo.Var(model.x_points, model.y_points, domain=pyo.NonNegativeReals)

    # Distances to the other points pair up best in the same order, and worst in opposite orders.
    x_sorted, y_sorted = (np.sort(C[~np.eye(n, dtype=bool)].reshape(n, n - 1)) for C in (data.Cx, data.Cy))
    least = ((x_sorted[:, None] - y_sorted) ** 2).sum(axis=2) / n**2
    greatest = ((x_sorted[:, None] - y_sorted[:, ::-1]) ** 2).sum(axis=2) / n**2

    def cost_if_matched(model: Any, i: int, j: int) -> Any:
        row, column = place[i, j]
        q = pair_costs(data, row, column)
        q[row, :] = q[:, column] = 0
        return model.v[i, j] >= dot(q, Gamma) - float(greatest[row, column]) * (1 - model.Gamma[i, j])

    def least_cost(model: Any, i: int, j: int) -> Any:
        return model.v[i, j] >= float(least[place[i, j]]) * model.Gamma[i, j]

    model.cost_if_matched = pyo.Constraint(model.x_points, model.y_points, rule=cost_if_matched)
    model.least_cost = pyo.Constraint(model.x_points, model.y_points, rule=least_cost)
    model.objective = pyo.Objective(expr=sum(model.v.values()) + dot(match_costs(data), Gamma))
    return model


def size(n: int, m: int, d: int) -> Size:
    return Size(variables=2 * n**2, constraints=2 * n**2 + 2 * n, nonzeros=n**2 * ((n - 1) ** 2 + 6))


FORMULATION = Formulation("xia-yuan", build, weights=False, unequal_sizes=False, size=size)
