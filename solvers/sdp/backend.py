"""The backends of the methods sdp and sdp-branching."""

import logging
import math
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any

import numpy as np

from gwmodels.errors import UnsupportedError
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import Plan
from gwmodels.problem.qap import QuadraticAssignment
from gwmodels.result.result import Status
from gwmodels.runtime.blas import one_blas_thread
from gwmodels.solvers.methods import SPLITTING
from gwmodels.solvers.sdp.lifting import Lifting, lift_assignment, lift_permutations, lift_plans
from gwmodels.solvers.sdp.splitting import LARGE, State
from gwmodels.solvers.sdp.tree import Stopped, Tree, step_seconds, within
from gwmodels.solvers.search.running import Run
from gwmodels.solvers.search.search import Search
from gwmodels.solvers.spectral.ascent import ascend
from gwmodels.solvers.spectral.plans import improve

logger = logging.getLogger(__name__)

# For each entry of Y: at the peak of a relaxation, and then for each level of the tree, on average.
BYTES, BYTES_PER_LEVEL = 130, 2
# Frank-Wolfe steps from the relaxation's own plan.
STEPS = 50
# Most proofs take no more steps of the splitting than this. Without a time limit, one must be due within a minute.
USUAL_STEPS, MINUTE = 200, 60.0


def run_sdp(search: Search[MatrixProblem], branches: bool = False) -> Status:
    problem = search.problem
    if not has_room(search, branches):
        return Status.MEMORY_LIMIT
    improve(search, [])
    if not search.is_running():
        return Status.BOUNDED
    if isinstance(problem, QuadraticAssignment):
        lift = partial(lift_permutations, problem.F, problem.D, np.zeros_like(problem.F), 0.0)
        return _run(search, lift, branches, problem.rounded_up)
    if splitting_allowance(search) is not None:
        status = _run_on_permutations(search, branches)
        # A better plan has a smaller tolerance, which the allowance may no longer fit.
        if splitting_allowance(search) is not None:
            return status
        if branches:
            return Status.BOUNDED
    elif branches:
        raise UnsupportedError(
            "sdp-branching searches the permutations, but on these matrices a plan that splits mass may beat them "
            "all. The method sdp bounds every plan"
        )
    return _run(search, partial(lift_plans, problem, search.value), False, plans=partial(_offer_plan, search))


def run_branching(search: Search[MatrixProblem]) -> Status:
    return run_sdp(search, branches=True)


def run_then_prove(search: Search[MatrixProblem], first: Run) -> Status | None:
    """Go on from a method that leaves a gap, if a proof can be expected in the time that is left, or in a minute."""
    problem, status = search.problem, first(search)
    if status is not Status.BOUNDED or not search.is_running():
        return status
    has_limit = search.time_left < math.inf
    expected = USUAL_STEPS * step_seconds(len(problem.a) * len(problem.b))
    if expected > (search.time_left if has_limit else MINUTE) or _bytes(problem, True) > search.memory_limit:
        return status
    if splitting_allowance(search) is not None:
        search.hand_to(SPLITTING)
        _run_on_permutations(search, True, math.inf if has_limit else 2 * MINUTE)
    return status


def _run_on_permutations(search: Search[MatrixProblem], branches: bool, budget: float = math.inf) -> Status:
    def for_all_plans(bound: float) -> float:
        if (allowance := splitting_allowance(search)) is None:
            raise Stopped
        return bound - allowance

    lift = partial(lift_assignment, search.problem, search.value)
    return _run(search, lift, branches, for_all_plans, budget=budget)


def splitting_allowance(search: Search[MatrixProblem]) -> float | None:
    """What a bound on the permutations must lose to hold for every plan. None if that would keep the gap open."""
    problem = search.problem
    if not problem.is_assignment:
        return None
    gain, rounding = problem.splitting_gain, problem.spectral_rounding
    return gain + rounding if gain <= rounding + search.tolerance(search.value) / 4 else None


def has_room(search: Search[Any], branches: bool) -> bool:
    """If not, it says so."""
    n, m = len(search.problem.a), len(search.problem.b)
    if (needed := _bytes(search.problem, branches)) > search.memory_limit:
        logger.warning(
            "The semidefinite relaxation of %d and %d points needs %.3g GB, and may have %.3g GB, so it was not built",
            *(n, m, needed / 1e9, search.memory_limit / 1e9),
        )
    return needed <= search.memory_limit


def _bytes(problem: MatrixProblem, branches: bool) -> int:
    n, m = len(problem.a), len(problem.b)
    return (BYTES + BYTES_PER_LEVEL * n * branches) * (n * m + 1) ** 2


def _run(
    search: Search[Any],
    lift: Callable[[], Lifting],
    branches: bool,
    final: Callable[[float], float] = float,
    plans: Callable[[State], None] | None = None,
    budget: float = math.inf,
) -> Status:
    order = len(search.problem.a) * len(search.problem.b)
    # Small steps alternate between the BLAS of NumPy and that of SciPy, whose threads would wait on each other.
    with suppress(Stopped), nullcontext() if order > LARGE and search.threads > 1 else one_blas_thread():
        tree = Tree(search, within(search, order, lift), final, plans, budget)
        (tree.branch if branches else tree.relax)()
    return Status.STALLED if branches else Status.BOUNDED


def _offer_plan(search: Search[MatrixProblem], state: State) -> None:
    problem = search.problem
    shares = np.nan_to_num(state.products[-1, :-1]).reshape(len(problem.a), len(problem.b))
    if not 0 < (total := (masses := shares * np.sqrt(np.outer(problem.a, problem.b))).sum()) < math.inf:
        return
    gains = None if problem.feature_gain is None else problem.feature_matrix()
    start, negligible = Plan.from_dense(masses / total), search.tolerance(search.value) / 100
    if plan := ascend(problem, gains, start, STEPS, negligible, lambda: search.time_left):
        search.offer(plan)
