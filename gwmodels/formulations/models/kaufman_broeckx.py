"""The smallest linearisation of the quadratic assignment problem. Its LP bound on GW is 0.

    minimise    Σ v_ij + ⟨M, Γ⟩ / n
    subject to  v_ij ≥ Σ_kl q_ijkl Γ_kl − u_ij (1 − Γ_ij),   v ≥ 0,   Γ a permutation matrix

with q_ijkl = (Cx_ik − Cy_jl)² / n² and u_ij = Σ_kl q_ijkl.

Kaufman and Broeckx, "An algorithm for the quadratic assignment problem using Benders' decomposition",
European Journal of Operational Research 2 (1978).
"""

from typing import Any

import pyomo.environ as pyo

from gwmodels.formulations.formulation import Formulation, Size
from gwmodels.formulations.models.parts import add_plan, dot, matches, new_model, pair_costs
from gwmodels.problem.data import ProblemData


def build(data: ProblemData) -> Any:
    """A variable for the cost of each match, under a big M."""
    model = new_model(data, "kaufman_broeckx")
    add_plan(model, data, binary=True)
    Gamma, place = list(model.Gamma.values()), matches(model)
    model.v = pyo.Var(model.x_points, model.y_points, domain=pyo.NonNegativeReals)

    def cost_if_matched(model: Any, i: int, j: int) -> Any:
        q = pair_costs(data, *place[i, j])
        return model.v[i, j] >= dot(q, Gamma) - float(q.sum()) * (1 - model.Gamma[i, j])

    model.cost_if_matched = pyo.Constraint(model.x_points, model.y_points, rule=cost_if_matched)
    model.objective = pyo.Objective(expr=sum(model.v.values()) + dot(data.M / len(data.a), Gamma))
    return model


def size(n: int, m: int, d: int) -> Size:
    return Size(variables=2 * n**2, constraints=n**2 + 2 * n, nonzeros=n**4 + 3 * n**2)


FORMULATION = Formulation("kaufman-broeckx", build, weights=False, unequal_sizes=False, size=size)
