"""Whether a model's minimum bounds every plan, or perhaps only the permutations."""

from typing import Any

import numpy as np

from gwmodels.formulations.origin import origin_of
from gwmodels.formulations.plans import gamma_places
from gwmodels.formulations.standard_form import StandardForm
from gwmodels.problem.data import SCORE_UNIT, plan_objective
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import Plan, monotone_plan

# A share of the terms of a row or of the objective. A model that is right misses by rounding alone.
MISFIT = 1e-12


def splitting_allowance(model: Any, form: StandardForm) -> float:
    """In value, how much a bound on the model must be lowered to hold for every plan."""
    problem = origin_of(model).data.problem
    if not isinstance(problem, MatrixProblem) or _covers_split_plans(model, form):
        return 0.0
    return problem.splitting_gain + problem.spectral_rounding


def _covers_split_plans(model: Any, form: StandardForm) -> bool:
    """As its author says, or as can be seen: it is a QP in Gamma alone, with no rows but equations.

    Equations and a quadratic that are right at a random plan inside the polytope are right on all of it.
    """
    origin = origin_of(model)
    data, gamma = origin.data, model.component("Gamma")
    if origin.split_plans is not None or gamma is None:
        return bool(origin.split_plans)
    a, b, random = data.a, data.b, np.random.default_rng(0)
    if form.others or (places := gamma_places(gamma, len(a), len(b))) is None:
        return False
    place = dict(zip(map(id, gamma.values()), zip(*places, strict=True), strict=True))
    if len(form.variables) != len(a) * len(b) or any(
        each.is_integer() or id(each) not in place for each in form.variables
    ):
        return False
    rows, columns = np.array([place[id(each)] for each in form.variables]).T
    plan = np.outer(a, b)
    for share in random.uniform(0, 1 / (len(a) + len(b)), 2 * (len(a) + len(b))):
        corner = monotone_plan(random.random(len(a)), a, random.random(len(b)), b)
        plan += share * (corner.to_sparse(plan.shape).toarray() - plan)
    point, most = len(a) * plan[rows, columns], len(a) * np.minimum(a[rows], b[columns])
    objective = form.constant + form.cost @ point + point @ (form.products @ point)
    size = max(abs(objective), data.problem.magnitude / data.value_scale, SCORE_UNIT)
    return bool(
        (form.lower <= 0).all()
        and (form.upper >= (1 - MISFIT) * most).all()
        and (form.row_lower == form.row_upper).all()
        and (abs(form.matrix @ point - form.row_upper) <= MISFIT * (abs(form.matrix) @ point)).all()
        and abs(objective - plan_objective(data, Plan.from_dense(plan))) <= MISFIT * size
    )
