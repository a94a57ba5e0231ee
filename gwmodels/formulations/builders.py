"""The builders as users call them, on the arguments of `gwmodels.solve`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from gwmodels.cloud.checks import finite_array
from gwmodels.cloud.cloud import Cloud, as_cloud_under
from gwmodels.cloud.matrices import DEFAULT_METRIC
from gwmodels.cuts.generator import CutGenerator
from gwmodels.errors import InputError
from gwmodels.formulations.formulation import Formulation
from gwmodels.formulations.models import relaxed_master as master_model
from gwmodels.formulations.origin import origin_of
from gwmodels.formulations.plans import gamma_values, nearest_plan
from gwmodels.formulations.registry import find_formulation
from gwmodels.problem.data import ProblemData as ProblemData, on_points, well_scaled
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import Plan
from gwmodels.problem.posing import pose
from gwmodels.problem.problem import Problem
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
    *,
    metric: str = DEFAULT_METRIC,
) -> ProblemData:
    """Normalise and scale a problem, as is done before any formulation is built.

    Args:
        x, y, a, b, feature_cost, alpha, metric: As for `gwmodels.solve`.

    Returns:
        The `ProblemData`, for a model of your own or a `~gwmodels.cuts.CutGenerator`.
    """
    source, target = as_cloud_under(metric, x, a, "x"), as_cloud_under(metric, y, b, "y")
    return ProblemData.of(well_scaled(pose(source, target, feature_cost, alpha, metric)))


def build_model(
    x: Points,
    y: Points,
    method: str,
    a: MaybeArray = None,
    b: MaybeArray = None,
    *,
    feature_cost: MaybeArray = None,
    alpha: float = 0.5,
    metric: str = DEFAULT_METRIC,
    solver_options: Mapping[str, Any] | None = None,
) -> Any:
    """Build the Pyomo model of any formulation, to read, change and give to `gwmodels.solve_model`.

    Args:
        x, y, a, b, feature_cost, alpha, metric: As for `gwmodels.solve`.
        method: The name of a built-in or a registered formulation.
        solver_options: Those of the formulation count, such as "pieces".

    Returns:
        A `ConcreteModel` in the units of `ProblemData`. Its variable ``Gamma[i, j]`` holds n times the plan, for
        n points in x.

    Raises:
        gwmodels.UnsupportedError: The method is not one model, or does not take these weights, sizes, costs or
            distances.
        gwmodels.InputError: The model would not fit in memory.
    """
    data = problem_data(x, y, a, b, feature_cost, alpha, metric=metric)
    formulation = find_formulation(method).with_options(solver_options)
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
    r"""Build the direct quadratic program (QP), which is concave and has no integers.

    It minimises :math:`c_0 - \|W\|^2 - w`, where linear equations tie W and w to the plan as in `ProblemData`.

    Args:
        x, y, a, b, feature_cost, alpha: As for `gwmodels.solve`.
        binary: Make Gamma a permutation matrix, which gives the formulation "binary-qp". That needs clouds of one
            size with uniform weights.

    Returns:
        A model as from `build_model`, with the variables ``Gamma``, ``W`` and ``w``.
    """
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
    """Build MILP1: the direct QP over permutations, with a variable for each product of entries of W and Gamma.

    Args:
        x, y, a, b, feature_cost, alpha: As for `gwmodels.solve`. The clouds must have one size and uniform weights.

    Returns:
        A model as from `build_model`, with the variables ``Gamma``, ``W``, ``w`` and the products ``z``.
    """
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
    r"""Build the master problem of the cutting-plane method, with no cuts yet.

    It minimises :math:`c_0 - \|W\|^2 - w` over the box of `ProblemData` and the cuts that `add_cut` adds. Its global
    minimum, times ``value_scale``, is a lower bound on the value of every plan.

    Args:
        x, y, a, b, feature_cost, alpha: As for `gwmodels.solve`.

    Returns:
        A Pyomo `ConcreteModel` with the variables ``W`` and ``w``, and the constraints ``cuts``.
    """
    return master_model.build(problem_data(x, y, a, b, feature_cost, alpha))


def add_cut(master: Any, direction: MaybeArray = None) -> tuple[float, csr_array]:
    r"""Add the cut :math:`2 \langle Z, W \rangle + w \le h(Z)` to a master, where h(Z) is the most over all plans.

    Alternating a global solve of the master with this call is the paper's Algorithm 1.

    Args:
        master: A model from `relaxed_master`.
        direction: Z, a matrix of the shape of W. By default the W of the master's solution.

    Returns:
        The value and the plan of the transport problem that gave the cut. The plan is a sparse array over the
        user's own points, and its value is an upper bound on the optimum.

    Raises:
        gwmodels.InputError: The model is no master, or has no solution and no direction is given.
    """
    origin = origin_of(master)
    if origin.method is not None:
        raise InputError("add_cut takes a model from relaxed_master")
    problem = on_points(origin.data)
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
    """Read the plan from a model that you solved with Pyomo yourself.

    Args:
        model: A model from `build_model`, `direct_qp` or `milp1`, with the solution loaded.

    Returns:
        The value and the plan. The plan is a sparse array whose marginals have been made exact, and the value is
        recomputed from it in the user's units.

    Raises:
        gwmodels.InputError: Gamma holds no plan with the clouds' marginals.
    """
    problem = origin_of(model).data.problem
    plan = nearest_plan(gamma_values(model, problem), problem)
    if plan is None:
        raise InputError(
            "the model holds no Gamma with the clouds' marginals; solve it and load the solution"
        )
    return problem.value(plan), _matrix(problem, plan)


def _check_memory(formulation: Formulation, problem: Problem | MatrixProblem) -> None:
    size = formulation.size_for(problem)
    if size is not None and size.bytes > 2 * default_memory_limit():
        raise InputError(
            f"{formulation.name} needs about {size.bytes / 1e9:.1f} GB for {len(problem.a)} points, more than "
            "is free; sample fewer points, as --points does"
        )


def _matrix(problem: Problem | MatrixProblem, plan: Plan) -> csr_array:
    return problem.original(plan).to_sparse((len(problem.source), len(problem.target))).copy()
