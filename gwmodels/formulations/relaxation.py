"""The bound of a linear or convex formulation without its integers, which says how tight it is."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, eye_array, hstack, vstack

from gwmodels.cloud.matrices import DEFAULT_METRIC
from gwmodels.errors import InputError, SolverError, UnsupportedError
from gwmodels.formulations.builders import MaybeArray, Points, problem_data
from gwmodels.formulations.limits import within
from gwmodels.formulations.registry import find_formulation
from gwmodels.formulations.split_plans import splitting_allowance
from gwmodels.formulations.standard_form import StandardForm, curvatures, standard_form
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.machine import default_memory_limit

# The tangents of a convex objective are refined until they miss this share of its squares, or the LP cannot tell.
ACCURACY, LP_TOLERANCE = 1e-8, 2e-7
MOST_ROUNDS = 200
# The first tangents touch each square this far out, beyond any objective of `ProblemData`, to keep the LP bounded.
FAR = 1e4
SOLVED, LIMIT_REACHED, UNBOUNDED = 0, 1, 3


def relaxation_bound(
    x: Points,
    y: Points,
    method: str,
    a: MaybeArray = None,
    b: MaybeArray = None,
    *,
    feature_cost: MaybeArray = None,
    alpha: float = 0.5,
    metric: str = DEFAULT_METRIC,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    solver_options: Mapping[str, Any] | None = None,
) -> float | None:
    """Find the LP bound of a MILP, or the like of a convex MIQP: its minimum once its integers may be fractions.

    This is the bound of the model as written, before a solver's presolve and cuts. The nearer it is to the
    optimum, the tighter the formulation.

    Args:
        x, y, a, b, feature_cost, alpha, metric: As for `gwmodels.solve`.
        method: The name of a built-in or a registered formulation.
        time_limit: Seconds for building and solving the LP.
        memory_limit: Bytes. By default half of what is free.
        solver_options: Those of the formulation count, such as "pieces".

    Returns:
        The bound in units of the value, which holds for every plan. It may be negative. None if a limit is reached
        first.

    Raises:
        gwmodels.UnsupportedError: It is nonconvex, has quadratic constraints, or does not take this problem.
    """
    for name, limit in (("time_limit", time_limit), ("memory_limit", memory_limit)):
        if limit is not None and not (isinstance(limit, int | float) and limit >= 0):
            raise InputError(f"{name} must be a number of at least 0, not {limit!r}")
    data = problem_data(x, y, a, b, feature_cost, alpha, metric=metric)
    formulation = find_formulation(method).with_options(solver_options)
    seconds = math.inf if time_limit is None else time_limit
    room = default_memory_limit() if memory_limit is None else memory_limit
    deadline, size = time.perf_counter() + seconds, formulation.size_for(data.problem)
    formulation.check_input(data.problem)
    if size is not None:
        _check_convex(method, formulation.kind or "milp")
        if size.bytes > room:
            return None
    try:
        built = within(seconds, lambda: (model := formulation.model(data), standard_form(model)), room)
    except MemoryError:
        return None
    if built is None or time.perf_counter() >= deadline:
        return None
    model, form = built
    _check_convex(method, form.kind)
    if "quadratic" in form.others:
        raise UnsupportedError(
            f"{method} has quadratic constraints; solve it without its integers, as a relaxation"
        )
    minimum = _minimum(form, method, deadline)
    return None if minimum is None else data.value_scale * minimum - splitting_allowance(model, form)


def _check_convex(method: str, kind: str) -> None:
    if kind.startswith("nonconvex"):
        raise UnsupportedError(f"{method} is a {kind}, and only a linear or convex model has an LP bound")


def _minimum(form: StandardForm, method: str, deadline: float) -> float | None:
    """By LPs in x, s and t, where t_k lies above tangents of the square s_k² in the objective. A MILP takes one."""
    eigenvalues, directions = curvatures(form.products)
    factors = directions[eigenvalues > 0] * np.sqrt(eigenvalues[eigenvalues > 0])[:, None]
    count, squares = len(form.cost), factors.shape[0]
    unused, ties = csr_array((len(form.rows), 2 * squares)), csr_array(-eye_array(squares, 2 * squares))
    rows = csr_array(vstack([hstack([form.matrix, unused]), hstack([factors, ties])]))
    lower, upper = (np.append(side, np.zeros(squares)) for side in (form.row_lower, form.row_upper))
    is_equality = lower == upper
    above, below = (np.isfinite(side) & ~is_equality for side in (upper, lower))
    bounds = [
        *zip(form.lower.tolist(), form.upper.tolist(), strict=True),
        *[(None, None)] * squares,
        *[(0, None)] * squares,
    ]
    inequalities = [(rows[above], upper[above]), (-rows[below], -lower[below])]
    inequalities += [
        _tangents(np.full(squares, point), np.ones(squares, bool), count) for point in (-FAR, FAR)
    ]
    for _ in range(MOST_ROUNDS):
        solution = linprog(
            np.concatenate([form.cost, np.zeros(squares), np.ones(squares)]),
            A_ub=vstack([part for part, _ in inequalities]),
            b_ub=np.concatenate([sides for _, sides in inequalities]),
            A_eq=rows[is_equality],
            b_eq=upper[is_equality],
            bounds=bounds,
            method="highs-ipm",  # The simplex method crawls on the degenerate LP of adams-johnson.
            options={"time_limit": max(deadline - time.perf_counter(), 0.0)},
        )
        if solution.status in (LIMIT_REACHED, UNBOUNDED):
            return None if solution.status == LIMIT_REACHED else -math.inf
        if solution.status != SOLVED or solution.fun is None or solution.x is None:
            raise SolverError(
                f"the LP relaxation of the formulation {method} has no minimum: {solution.message}"
            )
        s, t = solution.x[count:].reshape(2, squares)
        is_short = s**2 - t > max(ACCURACY * float(s @ s) / max(squares, 1), LP_TOLERANCE)
        if not is_short.any():
            break
        inequalities.append(_tangents(s, is_short, count))
    return form.constant + float(solution.fun or 0.0)


def _tangents(points: Floats, chosen: Any, count: int) -> tuple[Any, Floats]:
    """2 p s − t ≤ p², for each chosen square and its point p. `count` variables come before s."""
    choice = eye_array(len(points), format="csr")[chosen]
    return hstack([csr_array((choice.shape[0], count)), choice * (2 * points), -choice]), points[chosen] ** 2
