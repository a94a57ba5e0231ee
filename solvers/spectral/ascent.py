"""Frank-Wolfe over all plans, with exact transport problems. It takes any weights, and may end on a split plan."""

from collections.abc import Callable
from functools import partial

import numpy as np
import ot

from gwmodels.cuts.pot_oracle import BRIEF_UP_TO, MAX_PIVOTS
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import Plan
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.threads import call_within


def ascend(
    problem: MatrixProblem,
    gains: Floats | None,
    start: Plan,
    steps: int,
    negligible: float,
    time_left: Callable[[], float],
) -> Plan | None:
    """Step until one gains a negligible value. `gains` is the problem's feature matrix.

    The start's marginals may be off. The first step puts them right, and without time for it there is no plan.
    """
    is_feasible, is_brief = start.fits(problem.a, problem.b), len(problem.a) * len(problem.b) <= BRIEF_UP_TO
    matrix = np.zeros((len(problem.a), len(problem.b)))
    np.add.at(matrix, (start.rows, start.columns), start.masses)
    pull = _pull(problem, matrix)
    for _ in range(steps):
        slopes, seconds = 2 * pull + (0.0 if gains is None else gains), time_left()
        respond = partial(_best_response, problem, slopes)
        if seconds == 0 or (response := call_within(seconds, respond, is_brief)) is None:
            break
        direction, turn = response[0] - matrix, response[1] - pull
        # A step of length t lowers the value by t · slope + t² · bend.
        slope, bend = max(float(np.vdot(slopes, direction)), 0.0), float(np.vdot(turn, direction))
        length = slope / (-2 * bend) if is_feasible and slope < -2 * bend else 1.0
        if is_feasible and length * (slope + length * bend) <= negligible:
            break
        matrix, pull = response if length == 1 else (matrix + length * direction, pull + length * turn)
        is_feasible = True
    return Plan.from_dense(matrix) if is_feasible else None


def _best_response(problem: MatrixProblem, slopes: Floats) -> tuple[Floats, Floats] | None:
    """The extreme plan that gains most, and its pull."""
    a, b, costs = problem.a, problem.b, slopes.max(axis=1, keepdims=True) - slopes
    costs -= costs.min(axis=0)
    costs /= costs.max() or 1.0
    matrix = ot.emd(a, b, costs, numItermax=MAX_PIVOTS, center_dual=False, check_marginals=False)
    return (matrix, _pull(problem, matrix)) if Plan.from_dense(matrix).fits(a, b) else None


def _pull(problem: MatrixProblem, matrix: Floats) -> Floats:
    """The value is a constant less ⟨pull + gains, T⟩."""
    return np.asarray(problem.Cx @ (2 * problem.alpha * matrix) @ problem.Cy)
