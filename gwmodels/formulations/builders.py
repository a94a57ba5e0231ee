"""The builders as users call them, on the arguments of `gwmodels.solve`."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from gwmodels.cloud.cloud import Cloud, as_cloud, finite_array
from gwmodels.cuts.pot_oracle import PotOracle
from gwmodels.errors import InputError
from gwmodels.formulations import models
from gwmodels.formulations.plans import model_plan
from gwmodels.formulations.sizes import W_UNIT
from gwmodels.problem.plan import Plan
from gwmodels.problem.problem import Problem, normalise

Points = Cloud | ArrayLike
MaybeArray = ArrayLike | None


def direct_qp(
    x: Points,
    y: Points,
    a: MaybeArray = None,
    b: MaybeArray = None,
    *,
    feature_cost: MaybeArray = None,
    alpha: float = 0.5,
    binary: bool = False,
) -> Any:
    """Minimise c0 − ‖W‖² − w over Gamma, W and w. With `binary`, Gamma is a permutation matrix."""
    return models.build_direct_qp(checked_problem(x, y, a, b, feature_cost, alpha), binary)


def milp1(
    x: Points,
    y: Points,
    a: MaybeArray = None,
    b: MaybeArray = None,
    *,
    feature_cost: MaybeArray = None,
    alpha: float = 0.5,
) -> Any:
    """The direct QP over permutations, with each product W·Gamma linearised as a variable z."""
    return models.build_milp1(checked_problem(x, y, a, b, feature_cost, alpha))


def relaxed_master(
    x: Points,
    y: Points,
    a: MaybeArray = None,
    b: MaybeArray = None,
    *,
    feature_cost: MaybeArray = None,
    alpha: float = 0.5,
) -> Any:
    """Minimise c0 − ‖W‖² − w over the starting box and the cuts that `add_cut` adds."""
    return models.build_master(checked_problem(x, y, a, b, feature_cost, alpha))


def add_cut(master: Any, direction: MaybeArray = None) -> tuple[float, csr_array]:
    """Add the cut 2⟨Z, W⟩ + w ≤ h(Z), where Z is `direction`, or else the solved master's own W.

    Returns the value and the plan of the transport problem that gave the cut.
    """
    origin = models.origin_of(master)
    if origin.method != "cutting-plane":
        raise InputError("add_cut takes a model from relaxed_master")
    problem = origin.problem
    if direction is None:
        if any(variable.value is None for variable in master.W.values()):
            raise InputError("the master has no solution to cut off; solve it first, or give a direction")
        direction = np.reshape([variable.value for variable in master.W.values()], problem.dimensions)
    matrix = finite_array(direction, "direction")
    if matrix.shape != problem.dimensions:
        raise InputError(f"direction must have the shape of W, {problem.dimensions}, but has {matrix.shape}")
    generator = PotOracle(problem, 1, math.inf)
    cuts, ((plan, _),) = generator.cut(matrix.reshape(1, -1) / W_UNIT, math.nan, 0.0, math.inf)
    models.append_cuts(master, cuts)
    return problem.value(plan), _matrix(problem, plan)


def read_plan(model: Any) -> tuple[float, csr_array]:
    """The value and the plan that a solved model's Gamma holds, with the marginals made exact."""
    origin = models.origin_of(model)
    plan = None if origin.method == "cutting-plane" else model_plan(model)
    if plan is None:
        raise InputError(
            "the model holds no Gamma with the clouds' marginals; solve it and load the solution"
        )
    return origin.problem.value(plan), _matrix(origin.problem, plan)


def checked_problem(
    x: Points, y: Points, a: MaybeArray, b: MaybeArray, feature_cost: MaybeArray, alpha: float
) -> Problem:
    problem = normalise(as_cloud(x, a, "x"), as_cloud(y, b, "y"), feature_cost, alpha)
    problem.check_dimensions()
    return problem


def _matrix(problem: Problem, plan: Plan) -> csr_array:
    entries = problem.kept_rows[plan.rows], problem.kept_columns[plan.columns]
    return csr_array((plan.masses, entries), shape=(len(problem.source), len(problem.target)))
