"""The LP bound of a MILP formulation, which says how tight it is."""

import math
import time

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import vstack

from gwmodels.errors import InputError, SolverError, UnsupportedError
from gwmodels.formulations.builders import MaybeArray, Points, problem_data
from gwmodels.formulations.limits import within
from gwmodels.formulations.registry import find_formulation
from gwmodels.formulations.standard_form import StandardForm, standard_form
from gwmodels.runtime.machine import default_memory_limit


def relaxation_bound(
    x: Points,
    y: Points,
    method: str,
    a: MaybeArray = None,
    b: MaybeArray = None,
    *,
    feature_cost: MaybeArray = None,
    alpha: float = 0.5,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> float | None:
    """Find the LP bound of a MILP formulation: its minimum once its integers may be fractions.

    This is the bound of the model as written, before a solver's presolve and cuts. The nearer it is to the
    optimum, the tighter the formulation.

    Args:
        x, y, a, b, feature_cost, alpha: As for `gwmodels.solve`.
        method: The name of a built-in or a registered MILP.
        time_limit: Seconds for building and solving the LP.
        memory_limit: Bytes. By default half of what is free.

    Returns:
        The bound in units of the value. It may be negative. None if a limit is reached first.

    Raises:
        gwmodels.UnsupportedError: The formulation is no MILP, or does not take this problem.
    """
    for name, limit in (("time_limit", time_limit), ("memory_limit", memory_limit)):
        if limit is not None and not (isinstance(limit, int | float) and limit >= 0):
            raise InputError(f"{name} must be a number of at least 0, not {limit!r}")
    data, formulation = problem_data(x, y, a, b, feature_cost, alpha), find_formulation(method)
    seconds = math.inf if time_limit is None else time_limit
    room = default_memory_limit() if memory_limit is None else memory_limit
    deadline, size = time.perf_counter() + seconds, formulation.size_for(data.problem)
    formulation.check_input(data.problem)
    if size is not None:
        _check_linear(method, formulation.kind or "milp")
        if size.bytes > room:
            return None
    try:
        form = within(seconds, lambda: standard_form(formulation.model(data)), room)
    except MemoryError:
        return None
    if form is None or time.perf_counter() >= deadline:
        return None
    _check_linear(method, form.kind)
    minimum = _lp_minimum(form, method, deadline - time.perf_counter())
    return None if minimum is None else data.value_scale * minimum


def _check_linear(method: str, kind: str) -> None:
    if kind != "milp":
        raise UnsupportedError(f"{method} is a {kind}, and only a MILP has an LP bound")


def _lp_minimum(form: StandardForm, method: str, seconds: float) -> float | None:
    is_equality = form.row_lower == form.row_upper
    above, below = (np.isfinite(side) & ~is_equality for side in (form.row_upper, form.row_lower))
    solution = linprog(
        form.cost,
        A_ub=vstack([form.matrix[above], -form.matrix[below]]),
        b_ub=np.concatenate([form.row_upper[above], -form.row_lower[below]]),
        A_eq=form.matrix[is_equality],
        b_eq=form.row_upper[is_equality],
        bounds=list(zip(form.lower.tolist(), form.upper.tolist(), strict=True)),
        method="highs-ipm",  # The simplex method crawls on the degenerate LP of adams-johnson.
        options={"time_limit": seconds},
    )
    solved, limit_reached, unbounded = 0, 1, 3
    if solution.status == solved and solution.fun is not None:
        return form.constant + float(solution.fun)
    if solution.status in (limit_reached, unbounded):
        return None if solution.status == limit_reached else -math.inf
    raise SolverError(f"the LP relaxation of the formulation {method} has no minimum: {solution.message}")
