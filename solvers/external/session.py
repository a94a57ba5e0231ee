"""One model on one outside solver, and how far that solver's word is taken."""

import io
import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import redirect_stdout
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from gwmodels.errors import LicenceError, SolverError
from gwmodels.formulations.models import score_of
from gwmodels.formulations.sizes import SCORE_UNIT, Size, model_size
from gwmodels.result.result import Status
from gwmodels.solvers.external.deadline import within
from gwmodels.solvers.external.interface import Outcome, Request, Solver
from gwmodels.solvers.search import Search

# A dual bound is lowered by this many of the solver's tolerances.
ALLOWANCE = 20
# The share of the gap that the solver may use. It is well below the cuts' own accuracy, so that a master's
# point is either within the gap or far enough out for a cut to remove it.
GAP_SHARE = 0.02


class Session:
    def __init__(self, search: Search, solver: Solver, kind: str) -> None:
        self.search, self.solver = search, solver
        self.is_global = kind in solver.proves
        self.units = SCORE_UNIT / search.problem.scale
        """The objective for a value of 1."""
        self.rel_gap = GAP_SHARE * min(search.options.rtol, 1.0)
        self.abs_gap = 0.0
        self.claimed = -math.inf
        """The highest value that the solver has called a lower bound."""
        self.model: Any = None

    @property
    def allowance(self) -> float:
        return ALLOWANCE * self.solver.tolerance

    def check_licence(self, method: str, size: Size) -> None:
        """Refuse now a model that the licence is known to refuse, since building it can take minutes."""
        if not self._fits_licence(size) and self.solver.has_size_limit():
            raise LicenceError(
                f"{self.search.solver}: its licence refuses a model of this size. {self._licence_advice(method)}"
            )

    def load(self, build: Callable[[], Any]) -> bool:
        """Build the model and hand it over. False if the time ran out."""

        def work() -> Any:
            model = build()
            self.solver.load(model)
            return model

        started = self.search.elapsed
        # Pyomo logs an error for each component whose construction is interrupted, and Gurobi prints a
        # warning for each coefficient that is zero but for rounding.
        with LoggingIntercept(module="pyomo.core"), redirect_stdout(io.StringIO()):
            self.model = within(self.search.time_left, work)
        self.search.setup_seconds += self.search.elapsed - started
        if self.model is None:
            self.search.stop(Status.TIME_LIMIT)
        return self.model is not None

    def solve(self, report: Callable[[Outcome], bool], slack: float = 0.0) -> Outcome:
        """Solve to the search's tolerance, or to within `slack` in value if that is more."""
        search = self.search
        self.abs_gap = max(self.units * max(GAP_SHARE * search.atol, slack), self.solver.tolerance)
        request = Request(
            time_limit=search.time_left,
            rel_gap=self.rel_gap,
            abs_gap=self.abs_gap,
            target=self.units * search.lower_bound + self.abs_gap,
            threads=search.threads,
            memory_limit=search.memory_limit,
            options=search.options.solver_options,
            report=report,
        )
        try:
            outcome = self.solver.solve(self.model, request)
        except LicenceError as error:
            advice = self._licence_advice(self.model.origin.method)
            raise LicenceError(f"{search.solver}: {error}. {advice}") from error
        if not isinstance(outcome, Outcome):
            raise SolverError(f"{search.solver} returned {outcome!r} from solve, not an Outcome")
        if outcome.stopped is not None:
            search.stop(outcome.stopped)
        return outcome

    def score_bound(self, outcome: Outcome) -> float:
        """The bound on the score that the outcome supports."""
        if not (self.is_global and math.isfinite(outcome.bound)):
            return math.inf
        bound = outcome.bound
        if outcome.has_solution:
            # Some solvers drop nodes that are within the gap, and then report the incumbent as their bound.
            incumbent = pyo.value(self.model.objective, exception=False)
            if incumbent is not None:
                bound = min(bound, incumbent - max(self.rel_gap * abs(incumbent), self.abs_gap))
        return score_of(self.search.problem, bound - self.allowance)

    def claim(self, score_bound: float) -> None:
        """Pass on a bound that rests on the solver's word."""
        problem = self.search.problem
        self.claimed = max(self.claimed, problem.offset - problem.scale * score_bound)
        self.search.tighten(score_bound)

    def finish(self) -> None:
        """Refuse a bound that a plan contradicts, and keep a local solver from claiming a proof."""
        search = self.search
        if self.claimed > search.value + 1e-12 * search.problem.magnitude:
            raise SolverError(
                f"{search.solver} gave the lower bound {self.claimed:.12g}, but a plan has the value "
                f"{search.value:.12g}. It does not solve this model globally to its declared tolerance"
            )
        if not self.is_global and (search.is_proved or search.stopped in (None, Status.STALLED)):
            search.stopped = Status.LOCAL

    def _fits_licence(self, size: Size) -> bool:
        return self.solver.fits_licence(size.variables, size.constraints, size.quadratic)

    def _licence_advice(self, method: str) -> str:
        problem = self.search.problem
        unlimited = "The solvers highs and scip have no size limit"
        if method == "cutting-plane":
            return (
                f"The master had reached {len(self.model.cuts)} cuts, with the value between "
                f"{self.search.lower_bound:.10g} and {self.search.value:.10g}. {unlimited}"
            )
        x_axes, y_axes = problem.dimensions

        def is_refused(points: int) -> bool:
            return not self._fits_licence(model_size(method, points, points, x_axes * y_axes))

        sizes = range(1, max(len(problem.a), len(problem.b)) + 1)
        largest = bisect_left(sizes, True, key=is_refused)
        if largest == len(sizes):
            return unlimited
        return (
            f"In {x_axes} and {y_axes} dimensions, {method} fits up to {largest} points a side. {unlimited}"
        )
