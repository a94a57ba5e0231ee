"""HiGHS as a solver of Pyomo models: its own search for a MILP, and our tree for a concave objective."""

import math
import threading
import time
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from gwmodels.errors import UnsupportedError
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.external.interface import MODEL_KINDS, Outcome, Request, Solver
from gwmodels.solvers.spatial_tree.program import TOLERANCE, Program, Relaxations, new_highs, own_threads
from gwmodels.solvers.spatial_tree.tree import Tree

REPORT_SECONDS = 0.5
# Our tree's bounds hold whatever the LP solver's tolerances. Only the rounding of the model itself is left.
ROUNDING = 1e-11
TOLERANCE_OPTIONS = (
    "mip_feasibility_tolerance",
    "primal_feasibility_tolerance",
    "dual_feasibility_tolerance",
)


class Highs(Solver):
    proves = MODEL_KINDS
    tolerance = TOLERANCE

    def version(self) -> str:
        return str(highspy.Highs().version())

    def licence(self) -> str:
        return "no size limit"

    def load(self, model: Any) -> None:
        self.variables, self.program = _program_of(model)
        self.is_milp = len(self.program.integers) > 0 and not self.program.curvature.any()
        if not self.is_milp:
            self.tolerance = ROUNDING

    def solve(self, model: Any, request: Request) -> Outcome:
        deadline = time.perf_counter() + request.time_limit
        if self.is_milp:
            return self._solve_milp(request, deadline)
        with own_threads():
            return self._branch(request, deadline)

    def _branch(self, request: Request, deadline: float) -> Outcome:
        for variable, width in zip(self.variables, self.program.upper - self.program.lower, strict=True):
            if not math.isfinite(width):
                raise UnsupportedError(
                    f"highs needs finite bounds on every variable; give {variable.name} some"
                )
        tree = Tree(Relaxations(self.program, request.threads, request.options))
        cutoff, best, bound, stopped = math.inf, math.inf, -math.inf, None
        next_report = time.perf_counter() + REPORT_SECONDS
        try:
            while tree.is_open(cutoff) and stopped is None:
                found = tree.step(cutoff, deadline)
                bound, now = tree.bound, time.perf_counter()
                if found is not None:
                    tree.incumbent, best = found, self.program.objective(found)
                    cutoff = best - max(request.rel_gap * abs(best), request.abs_gap)
                if found is not None or now > next_report:
                    next_report = now + REPORT_SECONDS
                    if not request.report(self._outcome(found, bound)):
                        break
                if now >= deadline:
                    stopped = Status.TIME_LIMIT
                elif tree.bytes > request.memory_limit:
                    stopped = Status.MEMORY_LIMIT
        except KeyboardInterrupt:
            stopped = Status.INTERRUPTED
        return self._outcome(tree.incumbent, min(bound, best), stopped)

    def _solve_milp(self, request: Request, deadline: float) -> Outcome:
        defaults = {
            "mip_feasibility_tolerance": TOLERANCE,
            "mip_rel_gap": request.rel_gap,
            "mip_abs_gap": request.abs_gap,
            "objective_target": request.target,
            "threads": request.threads,
            "time_limit": request.time_limit,
        }
        highs, integers = new_highs(self.program, defaults, request.options), self.program.integers
        self.tolerance = max(highs.getOptionValue(name)[1] for name in TOLERANCE_OPTIONS)
        highs.changeColsIntegrality(
            len(integers), integers.astype(np.int32), np.ones(len(integers), np.uint8)
        )
        run, stopped = _MilpRun(highs), None
        try:
            while not run.done.wait(max(min(REPORT_SECONDS, deadline - time.perf_counter()), 0.0)):
                if time.perf_counter() >= deadline:
                    stopped = Status.TIME_LIMIT
                if stopped or not request.report(self._outcome(run.solution, run.bound)):
                    break
        except KeyboardInterrupt:
            stopped = Status.INTERRUPTED
        finally:
            run.cancelled = True
        if not run.done.wait(REPORT_SECONDS):  # It ends by itself when it next looks up.
            return self._outcome(run.solution, run.bound, stopped)
        status, info, statuses = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
        if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return Outcome(has_solution=False, bound=math.inf)
        limits = {statuses.kTimeLimit: Status.TIME_LIMIT, statuses.kSolutionLimit: Status.ITERATION_LIMIT}
        is_sound = status in (statuses.kOptimal, statuses.kInterrupt, statuses.kObjectiveTarget, *limits)
        solution = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
        bound = info.mip_dual_bound if is_sound and info.mip_dual_bound < math.inf else -math.inf
        return self._outcome(solution, bound, stopped or limits.get(status))

    def _outcome(self, solution: Floats | None, bound: float, stopped: Status | None = None) -> Outcome:
        if solution is not None:
            for variable, value in zip(self.variables, solution.tolist(), strict=True):
                variable.set_value(value, skip_validation=True)
        return Outcome(has_solution=solution is not None, bound=bound, stopped=stopped)


class _MilpRun:
    """HiGHS on a thread of its own, as it can go for many seconds without a look at the clock or Ctrl-C."""

    def __init__(self, highs: Any) -> None:
        self.solution: Floats | None = None
        self.bound = -math.inf
        self.cancelled = False
        self.done = threading.Event()
        highs.cbMipImprovingSolution.subscribe(self._keep_solution)
        highs.cbMipInterrupt.subscribe(self._keep_bound)
        threading.Thread(target=self._run, args=(highs,)).start()

    def _run(self, highs: Any) -> None:
        try:
            with own_threads():
                highs.run()
        finally:
            self.done.set()

    def _keep_solution(self, event: Any) -> None:
        self.solution = np.array(event.data_out.mip_solution)

    def _keep_bound(self, event: Any) -> None:
        if event.data_out.mip_dual_bound < math.inf:
            self.bound = event.data_out.mip_dual_bound
        if self.cancelled:
            event.interrupt()


def _program_of(model: Any) -> tuple[list[Any], Program]:
    """The model's free variables, and the model as arrays over them."""
    if any(
        True for _ in model.component_data_objects((pyo.SOSConstraint, pyo.LogicalConstraint), active=True)
    ):
        raise UnsupportedError("highs takes linear constraints only, not SOS or logical ones")
    variables: list[Any] = []
    places: dict[int, int] = {}

    def place(variable: Any) -> int:
        if id(variable) not in places:
            places[id(variable)] = len(variables)
            variables.append(variable)
        return places[id(variable)]

    values: list[float] = []
    indices: list[int] = []
    starts, sides = [0], []
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        least, body, greatest = constraint.to_bounded_expression(evaluate_bounds=True)
        row = generate_standard_repn(body, quadratic=False)
        if not row.is_linear():
            raise UnsupportedError(
                f"highs takes linear constraints only, and {constraint.name} is not linear"
            )
        values += row.linear_coefs
        indices += map(place, row.linear_vars)
        starts.append(len(values))
        sides.append(np.subtract(_interval(least, greatest), row.constant))
    objective = generate_standard_repn(model.objective.expr)
    linear = [place(variable) for variable in objective.linear_vars]
    squared = [place(variable) for variable, _ in objective.quadratic_vars]
    cost, curvature = np.zeros((2, len(variables)))
    cost[linear], curvature[squared] = objective.linear_coefs, np.negative(objective.quadratic_coefs)
    lower, upper = np.array([_interval(*variable.bounds) for variable in variables]).reshape(-1, 2).T.copy()
    integers = np.flatnonzero([not variable.is_continuous() for variable in variables])
    lower[integers], upper[integers] = np.ceil(lower[integers]), np.floor(upper[integers])
    row_lower, row_upper = np.array(sides).reshape(-1, 2).T.copy()
    matrix = csr_array(
        (np.array(values), np.array(indices), np.array(starts)), shape=(len(sides), len(variables))
    )
    return variables, Program(
        float(objective.constant), cost, curvature, lower, upper, integers, matrix, row_lower, row_upper
    )


def _interval(least: float | None, greatest: float | None) -> tuple[float, float]:
    return -math.inf if least is None else float(least), math.inf if greatest is None else float(greatest)
