"""The builders as users call them, on the arguments of `gwmodels.solve`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from gwmodels.cloud.cloud import Cloud, as_cloud, finite_array
from gwmodels.cuts.generator import CutGenerator
from gwmodels.errors import InputError
from gwmodels.formulations.formulation import Formulation
from gwmodels.formulations.models import relaxed_master as master_model
from gwmodels.formulations.origin import origin_of
from gwmodels.formulations.plans import gamma_values, nearest_plan
from gwmodels.formulations.registry import find_formulation
from gwmodels.problem.data import ProblemData as ProblemData, well_scaled
from gwmodels.problem.plan import Plan
from gwmodels.problem.problem import Problem, normalise
from gwmodels.runtime.machine import default_memory_limit

Points = Cloud | ArrayLike
MaybeArray = ArrayLike | None


def problem_data(
    x: Points,
    y: Points,
    a: MaybeArray = None,
    b: MaybeArray = None,
    feature_cost: MaybeArray = None,
    alpha: float = 0.5,
) -> ProblemData:
    """What a formulation is built from."""
    problem = normalise(as_cloud(x, a, "x"), as_cloud(y, b, "y"), feature_cost, alpha)
    problem.check_dimensions()
    return ProblemData.of(well_scaled(problem))


def build_model(
    x: Points,
    y: Points,
    method: str,
    a: MaybeArray = None,
    b: MaybeArray = None,
    *,
    feature_cost: MaybeArray = None,
    alpha: float = 0.5,
) -> Any:
    """The model of any formulation, ours or a registered one, to read, change and give to `solve_model`."""
    data, formulation = problem_data(x, y, a, b, feature_cost, alpha), find_formulation(method)
    formulation.check_input(data.problem)
    _check_memory(formulation, data.problem)
    model = formulation.model(data)
    origin_of(model).remember_definitions(model)
    return model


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
    return build_model(
        x, y, "binary-qp" if binary else "direct-qp", a, b, feature_cost=feature_cost, alpha=alpha
    )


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
    return build_model(x, y, "milp1", a, b, feature_cost=feature_cost, alpha=alpha)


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
    return master_model.build(problem_data(x, y, a, b, feature_cost, alpha))


def add_cut(master: Any, direction: MaybeArray = None) -> tuple[float, csr_array]:
    """Add the cut 2⟨Z, W⟩ + w ≤ h(Z), where Z is `direction`, or else the solved master's own W.

    Returns the value and the plan of the transport problem that gave the cut.
    """
    origin = origin_of(master)
    if origin.method != "cutting-plane":
        raise InputError("add_cut takes a model from relaxed_master")
    problem = origin.data.problem
    if direction is None:
        if any(variable.value is None for variable in master.W.values()):
            raise InputError("the master has no solution to cut off; solve it first, or give a direction")
        direction = np.reshape([variable.value for variable in master.W.values()], problem.dimensions)
    matrix = finite_array(direction, "direction")
    if matrix.shape != problem.dimensions:
        raise InputError(f"direction must have the shape of W, {problem.dimensions}, but has {matrix.shape}")
    cut = CutGenerator(origin.data, "network-simplex").cut(matrix)
    master_model.append_cut(master, cut.Z, cut.level)
    return cut.value, _matrix(problem, Plan.from_dense(cut.plan.toarray()))


def read_plan(model: Any) -> tuple[float, csr_array]:
    """The value and the plan that a solved model's Gamma holds, with the marginals made exact."""
    problem = origin_of(model).data.problem
    plan = nearest_plan(gamma_values(model, problem), problem)
    if plan is None:
        raise InputError(
            "the model holds no Gamma with the clouds' marginals; solve it and load the solution"
        )
    return problem.value(plan), _matrix(problem, plan)


def _check_memory(formulation: Formulation, problem: Problem) -> None:
    size = formulation.size_for(problem)
    if size is not None and size.bytes > 2 * default_memory_limit():
        raise InputError(
            f"{formulation.name} needs about {size.bytes / 1e9:.1f} GB for {len(problem.a)} points, more than "
            "is free; sample fewer points, as --points does"
        )


def _matrix(problem: Problem, plan: Plan) -> csr_array:
    return problem.original(plan).to_sparse((len(problem.source), len(problem.target))).copy()
