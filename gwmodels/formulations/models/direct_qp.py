"""The direct QP of Ryner, Kronqvist and Karlsson (NeurIPS 2023), over all plans.

minimise    c0 − ‖W‖² − w
subject to  W = 2 xᵀ Γ y / n,   w = ⟨L, Γ⟩ / n,   Γ / n is a plan
"""

from typing import Any

import pyomo.environ as pyo

from gwmodels.formulations.formulation import Formulation, Size
from gwmodels.formulations.models.parts import add_moments, add_plan, new_model, tie_moments_to_plan
from gwmodels.problem.data import ProblemData


def build(data: ProblemData, binary: bool = False) -> Any:
    """The concave QP over all plans."""
    model = new_model(data, "direct_qp")
    add_moments(model, data)
    add_plan(model, data, binary)
    tie_moments_to_plan(model, data)
    model.objective = pyo.Objective(expr=model.c0 - sum(W**2 for W in model.W.values()) - model.w)
    return model


def size(n: int, m: int, d: int) -> Size:
    return Size(variables=n * m + d + 1, constraints=n + m + d + 1, nonzeros=(d + 3) * n * m + d + 1)


FORMULATION = Formulation("direct-qp", build, weights=True, unequal_sizes=True, size=size)
