"""The strongest and largest of these linearisations: y_ijkh stands for Γ_ij Γ_kh, with i < k and j ≠ h.

    minimise    2 Σ q_ijkh y_ijkh + Σ (M_ij / n + q_ijij) Γ_ij
    subject to  Σ_h y_ijkh = Γ_ij for k ≠ i,   Σ_k y_ijkh = Γ_ij for h ≠ j,   y ≥ 0,   Γ a permutation matrix

with q_ijkh = (Cx_ik − Cy_jh)² / n² and y_khij = y_ijkh. The rows are those of an assignment, times each Γ_ij.

Adams and Johnson, "Improved linear programming-based lower bounds for the quadratic assignment problem",
DIMACS Series in Discrete Mathematics and Theoretical Computer Science 16 (1994).
"""

from itertools import combinations, permutations, product
from typing import Any

import numpy as np
import pyomo.environ as pyo

from gwmodels.formulations.formulation import Formulation, Size
from gwmodels.formulations.models.parts import add_plan, dot, match_costs, new_model
from gwmodels.problem.data import ProblemData


def build(data: ProblemData) -> Any:
    """A variable for each pair of matches."""
    n = len(data.a)
    model = new_model(data, "adams_johnson")
    add_plan(model, data, binary=True)
    rows, columns = list(model.x_points), list(model.y_points)
    pairs = product(combinations(rows, 2), permutations(columns, 2))
    model.pairs = pyo.Set(initialize=[(i, j, k, h) for (i, k), (j, h) in pairs], dimen=4)
    model.y = pyo.Var(model.pairs, bounds=(0, 1))

    def both(i: int, j: int, k: int, h: int) -> Any:
        return model.y[i, j, k, h] if i < k else model.y[k, h, i, j]

    def row_times_match(model: Any, i: int, j: int, k: int) -> Any:
        if k == i:
            return pyo.Constraint.Skip
        return sum(both(i, j, k, h) for h in columns if h != j) == model.Gamma[i, j]

    def column_times_match(model: Any, i: int, j: int, h: int) -> Any:
        if h == j:
            return pyo.Constraint.Skip
        return sum(both(i, j, k, h) for k in rows if k != i) == model.Gamma[i, j]

    model.row_times_match = pyo.Constraint(rows, columns, rows, rule=row_times_match)
    model.column_times_match = pyo.Constraint(rows, columns, columns, rule=column_times_match)
    # In the order of `pairs`.
    q = np.subtract.outer(data.Cx[np.triu_indices(n, 1)], data.Cy[~np.eye(n, dtype=bool)]) ** 2 / n**2
    model.objective = pyo.Objective(
        expr=dot(2 * q, model.y.values()) + dot(match_costs(data), model.Gamma.values())
    )
    return model


def size(n: int, m: int, d: int) -> Size:
    return Size(
        variables=n**2 + n**2 * (n - 1) ** 2 // 2,
        constraints=2 * n + 2 * n**2 * (n - 1),
        nonzeros=2 * n**2 + 2 * n**3 * (n - 1),
    )


FORMULATION = Formulation("adams-johnson", build, weights=False, unequal_sizes=False, size=size)
