"""Our reconstruction of MILP1 in Ryner, Kronqvist and Karlsson (NeurIPS 2023), who do not state the model.

With Γ binary, ‖W‖² = Σ A_pq,ij W_pq Γ_ij, and Glover's linearisation makes each product a variable:

    minimise    c0 − Σ A_pq,ij z_pqij − w,      z_pqij = W_pq Γ_ij
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from gwmodels.formulations.formulation import Formulation, Size
from gwmodels.formulations.models import parts
from gwmodels.problem.data import ProblemData


def build(data: ProblemData) -> Any:
    """The binary QP, with each product W·Gamma made linear."""
    model = parts.new_model(data, "milp1")
    parts.add_moments(model, data)
    parts.add_plan(model, data, binary=True)
    parts.tie_moments_to_plan(model, data)
    A = {
        (*axes, *match): entry
        for axes in model.W
        for match, entry in zip(model.Gamma, parts.moment_matrix(data, *axes).ravel().tolist(), strict=True)
        if entry
    }
    bounds = {axes: W.bounds for axes, W in model.W.items()}
    model.products = pyo.Set(initialize=list(A), dimen=4)
    model.z = pyo.Var(
        model.products, bounds=lambda _, p, q, i, j: (min(bounds[p, q][0], 0), max(bounds[p, q][1], 0))
    )

    # The objective pushes z up where A is positive and down elsewhere, so the two rows on that side are enough.
    def zero_if_unmatched(model: Any, p: int, q: int, i: int, j: int) -> Any:
        z, gamma, (lower, upper) = model.z[p, q, i, j], model.Gamma[i, j], bounds[p, q]
        return z <= upper * gamma if A[p, q, i, j] > 0 else z >= lower * gamma

    def W_if_matched(model: Any, p: int, q: int, i: int, j: int) -> Any:
        z, gamma, (lower, upper) = model.z[p, q, i, j], model.Gamma[i, j], bounds[p, q]
        if A[p, q, i, j] > 0:
            return z <= model.W[p, q] - lower * (1 - gamma)
        return z >= model.W[p, q] - upper * (1 - gamma)

    model.zero_if_unmatched = pyo.Constraint(model.products, rule=zero_if_unmatched)
    model.W_if_matched = pyo.Constraint(model.products, rule=W_if_matched)
    squared_norm = parts.dot(np.array(list(A.values())), model.z.values())
    model.objective = pyo.Objective(expr=model.c0 - squared_norm - model.w)
    return model


def size(n: int, m: int, d: int) -> Size:
    return Size(
        variables=(d + 1) * (n * m + 1),
        constraints=2 * d * n * m + n + m + d + 1,
        nonzeros=(6 * d + 3) * n * m + d + 1,
    )


FORMULATION = Formulation("milp1", build, weights=False, unequal_sizes=False, size=size)
