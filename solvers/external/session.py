"""One model on one outside solver, and how far that solver's word is taken."""

import logging
import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar

import pyomo.environ as pyo

from gwmodels.errors import GWError, LicenceError, SolverError, UnsupportedError
from gwmodels.formulations.formulation import Formulation, Size
from gwmodels.formulations.limits import pyomo_silenced, within
from gwmodels.formulations.origin import origin_of
from gwmodels.formulations.registry import FORMULATIONS
from gwmodels.formulations.split_plans import splitting_allowance
from gwmodels.formulations.standard_form import StandardForm, standard_form
from gwmodels.problem.data import SCORE_UNIT, less_rounding
from gwmodels.result.result import Status
from gwmodels.runtime.tracebacks import describe
from gwmodels.solvers.external.host import flush_output, one_at_a_time
from gwmodels.solvers.external.interface import Outcome, Request, Solver, check_takes, proves
from gwmodels.solvers.external.user_options import UserOptions
from gwmodels.solvers.search.running import warn_of_splitting
from gwmodels.solvers.search.search import Search

logger = logging.getLogger(__name__)
T = TypeVar("T")

# A dual bound is lowered by this many of the solver's tolerances. More is safer, and leaves the least gaps open.
ALLOWANCE = 20
# And by this share of itself. Gurobi takes objectives within 1e-10 of each other as equal, whatever its gap.
RELATIVE_ALLOWANCE = 2e-10
# A bound this near the incumbent, as a share, may be the incumbent as the solver printed it. Nearer trusts more.
SAME_AS_INCUMBENT = 1e-5
# The least share of the gap that a solver is left, however much of it the allowance takes.
FINEST_SHARE = 0.02
# A relaxation's minimum is wanted however low it is. Not every solver takes an infinite target.
NO_TARGET = -1e18
UNLIMITED = "The solvers highs and scip have no size limit"


class Session:
    """A context, within which no other thread runs a solver of Pyomo models."""

    form: StandardForm
    units: float
    """The objective for a value of 1."""

    def __init__(self, search: Search[Any], solver: Solver, method: str | Formulation) -> None:
        self.search, self.solver = search, solver
        self.formulation = method if isinstance(method, Formulation) else None
        self.method = method.name if isinstance(method, Formulation) else method
        self.is_global = bool(solver.proves)
        ours = self.formulation.options if self.formulation else ()
        self.options = {
            name: value for name, value in search.options.solver_options.items() if name not in ours
        }
        self.rel_gap = self.abs_gap = 0.0
        self.incumbent = math.inf
        """The objective of the solver's latest solution."""
        self.claimed = -math.inf
        """The highest value that the solver has called a lower bound."""
        self.splitting_allowance = 0.0
        """What comes off each bound, in value, because the model may hold only for permutations."""
        self.left_gap_open = False
        """Whether a solve has ended, at none of our limits, with less of a bound than it was asked for."""
        self.model: Any = None
        self._recorded: tuple[float, float] | None = None
        self._raised: BaseException | None = None
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        if not self._exits.enter_context(one_at_a_time(self.search.time_left)):
            self.search.stop(Status.TIME_LIMIT)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        with self._exits:
            if kind is None or not issubclass(kind, GWError):
                self._finish()

    @cached_property
    def user_options(self) -> UserOptions:
        """Known once the solver has the model, since what is safe depends on that."""
        name, options = self.search.solver, UserOptions(self.solver, self.options)
        if options.doubted and self.is_global:
            remedy = (
                "so a proof is checked by a second solve without that. List safe_options in its class to save this"
                if self.solver.safe_options is None
                else "so that bound is not used"
            )
            doubted = ", ".join(options.doubted)
            logger.warning("The bound of %s is not known to hold with %s as set, %s.", name, doubted, remedy)
        return options

    @property
    def gives_bounds(self) -> bool:
        return self.is_global and (not self.user_options.doubted or self.solver.safe_options is None)

    @property
    def allowance(self) -> float:
        return ALLOWANCE * self.solver.tolerance

    @property
    def _relative_allowance(self) -> float:
        return min(RELATIVE_ALLOWANCE, self.solver.tolerance)

    @property
    def suspects(self) -> str:
        """Whom to blame for an answer that cannot be right."""
        if self.method not in FORMULATIONS.entries:
            return "It does not solve this model globally to its declared tolerance"
        return (
            f"The formulation {self.method} is wrong, or else the solver is; "
            f"`gwmodels formulations --check {self.method}` compares it with brute force"
        )

    def check_licence(self, variables: int, constraints: int, kind: str) -> None:
        """Refuse now a model that the licence is known to refuse, since building it can take minutes."""
        if (
            not self.solver.fits_licence(variables, constraints, kind != "milp")
            and self.solver.has_size_limit()
        ):
            raise LicenceError(
                f"{self.search.solver}: its licence refuses a model of this size. {self._licence_advice(kind)}"
            )

    def load(self, build: Callable[[], Any], check: Callable[[StandardForm], None] = lambda _: None) -> bool:
        """Build the model, `check` it and hand it over. False if the time ran out."""
        search = self.search
        if search.stopped is not None:
            return False

        def work() -> Any:
            model = build()
            self.units = 1 / origin_of(model).data.value_scale
            self.form = standard_form(model)
            check(self.form)
            self.splitting_allowance = splitting_allowance(model, self.form)
            self.count()
            self._hand_over(model)
            return model

        started = search.elapsed
        try:
            with pyomo_silenced():
                self.model = within(search.time_left, work, search.memory_limit)
        finally:
            search.spend("setup", started)
        if self.model is None:
            search.stop(Status.TIME_LIMIT)
        else:
            search.note(build_seconds=search.elapsed - started)
        return self.model is not None

    def solve(
        self, share: float, report: Callable[[Outcome], bool] | None = None, slack: float = 0.0
    ) -> Outcome:
        """Solve to this share of the search's tolerance, or to within `slack` in value if that is more."""
        search = self.search
        self._set_gaps(share, slack)
        self.incumbent = math.inf

        def take(outcome: Outcome) -> bool:
            if report is None:
                return search.time_left > 0
            self._note_incumbent(outcome)
            return report(outcome)

        is_relaxation = self.formulation is not None and self.formulation.relaxation
        request = Request(
            time_limit=search.time_left,
            rel_gap=self.rel_gap,
            abs_gap=self.abs_gap,
            target=NO_TARGET if is_relaxation else self.units * search.lower_bound + self.abs_gap,
            threads=search.threads,
            memory_limit=search.memory_limit,
            options=self.options,
            report=lambda outcome: bool(self.guarded(lambda: take(outcome))),
            wants_reports=report is not None,
            log=None if search.options.log is None else Path(search.options.log),
        )
        outcome = self._vetted(request)
        self._note_incumbent(outcome)
        if outcome.nodes is not None:
            search.count(nodes=int(outcome.nodes))
        search.note(termination=outcome.termination)
        if outcome.stopped is not None:
            search.stop(outcome.stopped)
        elif outcome.has_solution:
            self.left_gap_open |= self._is_open(outcome, request) or not self.gives_bounds
        elif self.is_global and (
            not self.gives_bounds or self.user_options.cutoff < self.units * search.value
        ):
            search.stop(Status.SOLVER_LIMIT)  # The options may have ruled out every solution.
        return outcome

    def guarded(self, callback: Callable[[], T]) -> T | None:
        """Run our side of a solver's callback. An error would be lost in the solver, so it waits until after."""
        if self._raised is None:
            try:
                return callback()
            except BaseException as error:
                self._raised = error
        return None

    def value_bound(self, outcome: Outcome) -> float:
        """The bound on the value that the outcome supports."""
        if not (self.is_global and math.isfinite(outcome.bound)):
            return -math.inf
        bound = self._dual_bound(outcome)
        return (
            bound - self.allowance - self._relative_allowance * abs(bound)
        ) / self.units - self.splitting_allowance

    def claim(self, bound: float) -> None:
        """Pass on a bound on the value that rests on the solver's word."""
        search, self.claimed = self.search, max(self.claimed, bound)
        if min(bound, search.value) < math.inf and bound > -math.inf:
            search.bound(less_rounding(min(bound, search.value), search.problem, 1 / self.units))

    def take_bound(self, outcome: Outcome, is_last: bool = False) -> None:
        """That of a solver with one tree. An iteration is recorded if either end of the gap has moved."""
        search = self.search
        self.note_raw_bound(outcome.bound)
        self.claim(self.value_bound(outcome))
        has_moved = is_last or self._recorded != (search.value, search.lower_bound)
        if search.candidates and has_moved and len(search.history) != search.options.max_iterations:
            self._recorded = search.value, search.lower_bound
            search.record()

    def note_raw_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            self.search.note(raw_bound=float(bound / self.units))

    def _set_gaps(self, share: float, slack: float) -> None:
        """The allowance comes off the bound afterwards, so it comes off a large share of the gap beforehand."""
        search, finest = self.search, min(share, FINEST_SHARE)
        rtol, atol = min(search.options.rtol, 1.0), self.units * search.atol
        # The optimum may be several times below the best value so far.
        objective = self.units * abs(search.value) / 4 if search.candidates else SCORE_UNIT
        reserve = self._relative_allowance + (self.allowance / objective if objective else 0.0)
        self.rel_gap = max(share * rtol - reserve, finest * rtol)
        self.abs_gap = max(
            share * atol - self.allowance, finest * atol, self.units * slack, self.solver.tolerance
        )

    def _is_open(self, outcome: Outcome, request: Request) -> bool:
        """Whether its solution is further from its bound than was asked for."""
        if not request.target < self.incumbent < math.inf:
            return False
        rounding = self.allowance + 1e-9 * max(abs(self.incumbent), 10)
        return self.incumbent - self._dual_bound(outcome) > 1.01 * self._asked_gap() + rounding

    def _dual_bound(self, outcome: Outcome) -> float:
        """Some solvers drop nodes that are within the gap, and then report the incumbent as their bound."""
        bound = outcome.bound
        is_incumbent = bound >= self.incumbent - self.allowance - SAME_AS_INCUMBENT * abs(self.incumbent)
        if is_incumbent and self.solver.pruning_gap != 0:
            return min(bound, self.incumbent - self._pruned_gap())
        return bound

    def _asked_gap(self) -> float:
        return max(self.rel_gap * abs(self.incumbent), self.abs_gap)

    def _pruned_gap(self) -> float:
        share, size = self.solver.pruning_gap, abs(self.incumbent)
        return max(
            self._asked_gap() if share is None else share * size, self.user_options.gap * max(size, 1.0)
        )

    def _note_incumbent(self, outcome: Outcome) -> None:
        if outcome.has_solution:
            with pyomo_silenced():
                objective = pyo.value(self.form.objective, exception=False)
            self.incumbent = math.inf if objective is None else float(objective)

    def count(self) -> None:
        form = self.form
        self.search.note(
            variables=len(form.variables),
            binaries=form.binaries,
            constraints=form.constraints,
            nonzeros=form.nonzeros,
            kind=form.kind,
        )

    def _hand_over(self, model: Any) -> None:
        name, form = self.search.solver, self.form
        for label, parts in form.others.items():
            if label not in self.solver.constraint_types:
                raise UnsupportedError(
                    f"{parts[0].name} in {self.method} is {label}, which {name} does not take; scip does"
                )
        check_takes(name, self.solver, form.kind, self.method)
        self.is_global = proves(self.solver, form.kind)
        self.check_licence(len(form.variables), form.constraints, form.kind)
        flush_output()
        try:
            self.solver.load_form(model, form, self._exits)
        except (GWError, MemoryError):
            raise
        except Exception as error:
            suspects = ", ".join(part.name for part in form.others.get("nonlinear", [])[:5])
            raise UnsupportedError(
                f"{name} cannot read the model of {self.method}: {describe(error)}"
                + (f". Look at its nonlinear parts, such as {suspects}" if suspects else "")
            ) from error

    def _vetted(self, request: Request) -> Outcome:
        """The solver's outcome, with no more of a bound than the user's options leave standing."""
        options = self.user_options
        if not (options.doubted and self.is_global):
            return self._capped(request, options.cutoff)
        if not self.gives_bounds:
            return self._capped(request, -math.inf)
        # A plug-in that says nothing of its options: its bound may well hold, so see if it does without them.
        outcome = self._run(_with_cap(request, -math.inf))
        self._note_incumbent(outcome)
        unproved = replace(outcome, bound=-math.inf)
        if outcome.stopped is not None or self._is_open(outcome, request) or not request.report(unproved):
            return replace(unproved, stopped=outcome.stopped or self.search.stopped or Status.SOLVER_LIMIT)
        try:
            again = replace(request, options=options.safe, time_limit=self.search.time_left)
            return self._run(again, self._second_solver)
        except GWError as error:
            if error is self._raised:
                raise
            return outcome  # It cannot run without them, so they are part of what its author vouches for.

    def _capped(self, request: Request, cap: float) -> Outcome:
        outcome = self._run(_with_cap(request, cap))
        return replace(outcome, bound=min(outcome.bound, cap))

    @cached_property
    def _second_solver(self) -> Solver:
        """A new one, since options may stay set from one solve to the next."""
        solver = type(self.solver)()
        solver.check_installed()
        with pyomo_silenced():
            solver.load(self.model)
        return solver

    def _run(self, request: Request, solver: Solver | None = None) -> Outcome:
        name = self.search.solver
        flush_output()
        try:
            outcome = (solver or self.solver).solve(self.model, request)
        except LicenceError as error:
            reason = str(error).removeprefix(f"{name}: ")
            raise LicenceError(f"{name}: {reason}. {self._licence_advice(self.form.kind)}") from error
        except (GWError, MemoryError):
            raise
        except Exception as error:
            raise SolverError(f"{name} failed on {self.method}: {describe(error)}") from error
        finally:
            if self._raised is not None:
                raise self._raised
        if not isinstance(outcome, Outcome):
            raise SolverError(f"{name} returned {outcome!r} from solve, not an Outcome")
        return outcome if outcome.bound is not None else replace(outcome, bound=-math.inf)

    def _finish(self) -> None:
        """Refuse a bound that a plan contradicts, keep a local solver from claiming a proof, and name the end."""
        search = self.search
        if self.claimed > search.value + 1e-12 * search.problem.magnitude:
            raise SolverError(
                f"{search.solver} gave the lower bound {self.claimed:.12g} for {self.method}, but a plan has "
                f"the value {search.value:.12g}. {self.suspects}"
            )
        if not self.is_global:
            search.stop(Status.LOCAL)
        elif self.left_gap_open and not search.is_proved:
            search.stop(Status.SOLVER_LIMIT)
        elif not search.is_proved and warn_of_splitting(search, self.method, self.splitting_allowance):
            search.stop(Status.BOUNDED)

    def _licence_advice(self, kind: str) -> str:
        search, formulation = self.search, self.formulation
        if self.formulation is None and len(getattr(self.model, "cuts", ())):
            return (
                f"The master had reached {len(self.model.cuts)} cuts, with the value between "
                f"{search.lower_bound:.10g} and {search.value:.10g}. {UNLIMITED}"
            )
        if formulation is None or formulation.size is None:
            return UNLIMITED
        x_axes, y_axes = getattr(search.problem, "dimensions", (0, 0))

        def is_refused(points: int) -> bool:
            size = formulation.size_at(points, points, x_axes * y_axes) or Size(0, 0, 0)
            return not self.solver.fits_licence(size.variables, size.constraints, kind != "milp")

        sizes = range(1, max(len(search.problem.a), len(search.problem.b)) + 1)
        largest = bisect_left(sizes, True, key=is_refused)
        if largest == len(sizes):
            return UNLIMITED
        where = f"In {x_axes} and {y_axes} dimensions" if x_axes else "On matrices"
        return f"{where}, {self.method} fits up to {largest} points a side. {UNLIMITED}"


def _with_cap(request: Request, cap: float) -> Request:
    """With no bound above `cap` in its reports."""
    return replace(request, report=lambda told: request.report(replace(told, bound=min(told.bound, cap))))


def ending(outcome: Outcome) -> str:
    """The solver's own words, for the end of a message."""
    return f"; it ended with {outcome.termination!r}" if outcome.termination else ""
