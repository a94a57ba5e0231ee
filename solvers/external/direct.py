"""A formulation that is one model, on an outside solver."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from gwmodels.errors import InputError, SolverError
from gwmodels.formulations.formulation import Formulation
from gwmodels.formulations.origin import origin_of
from gwmodels.formulations.plans import gamma_values, nearest_plan
from gwmodels.formulations.registry import FORMULATIONS
from gwmodels.formulations.standard_form import StandardForm
from gwmodels.problem.data import SCORE_UNIT, ProblemData, plan_objective, well_scaled, with_costs_below
from gwmodels.problem.matching import MatchingProblem
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import Plan
from gwmodels.problem.problem import Problem
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.cutting_planes.cutter import Cutter, GromovCutter
from gwmodels.solvers.cutting_planes.starts import ascend
from gwmodels.solvers.external.interface import Outcome, Solver
from gwmodels.solvers.external.session import FINEST_SHARE, Session, ending
from gwmodels.solvers.search.search import Search

# The share of the user's gap that the solver is asked for. The rest covers the rounding of its incumbent.
GAP_SHARE = 0.99
# A feature cost above this, in units of score, is cut down. Lower spends a transport solve on more problems.
HUGE_GAIN = 1e3
# A solution may miss a row or its objective by this many of the solver's tolerances before it counts as wrong.
# Solvers hold their tolerances on a scaled and presolved model, so fewer would blame sound ones.
LEEWAY = 100
LEAST_LEEWAY = 1e-6
# A Γ whose marginals are off by this share is no rounded plan.
WRONG_MARGINALS = 1e-2


def run_formulation(search: Search[Any], solver: Solver, method: Formulation) -> None:
    method.check_input(problem := search.problem)
    # Without ascent the oracle is seldom needed, and POT's needs no compiler.
    oracle = None if search.options.heuristics.ascent else "network-simplex"
    cutter = Cutter(search, oracle) if isinstance(problem, Problem) else None
    with Session(search, solver, method) as session:
        if cutter and cutter.heuristics.moment_bound and session.is_global:
            with search.lending():
                cutter.tighten(problem.moment_bound)
        if load_formulation(session, method, lambda: _with_moderate_costs(search, cutter)):
            check_solved(session, _DirectSolve(session, cutter).run())


def load_formulation(
    session: Session, formulation: Formulation, problem_for_model: Callable[[], Problem | MatrixProblem]
) -> bool:
    """Hand the solver the model. False if the search is over first, as when the model would not fit in memory."""
    search = session.search
    size = formulation.size_for(search.problem)
    if size is not None and search.is_running():
        session.check_licence(size.variables, size.constraints, formulation.kind or "milp")
        if size.bytes > search.memory_limit:
            search.stop(Status.MEMORY_LIMIT)
    problem = problem_for_model() if search.is_running() else search.problem

    def check(form: StandardForm) -> None:
        if (part := form.contradiction()) is not None:
            raise SolverError(f"{formulation.name} is infeasible: nothing meets {part}. {session.suspects}")

    return search.is_running() and session.load(
        lambda: formulation.model(ProblemData.of(well_scaled(problem))), check
    )


def check_solved(session: Session, outcome: Outcome) -> None:
    search = session.search
    if outcome.bound == math.inf:
        raise SolverError(
            f"{search.solver} finds {session.method} infeasible or unbounded. {session.suspects}"
        )
    if not (outcome.has_solution or search.stopped or search.is_proved):
        raise SolverError(f"{search.solver} found no solution of {session.method}{ending(outcome)}")


def offer_rounded(search: Search[MatchingProblem], gamma: Floats) -> None:
    """Γ itself if it is a plan, and the extreme plan that overlaps it most."""
    problem = search.problem
    if not (np.isfinite(gamma).all() and gamma.any()):
        return
    if (plan := nearest_plan(gamma, problem)) is not None:
        search.offer(plan)
    with search.off_the_clock():
        import ot

        from gwmodels.cuts.pot_oracle import MAX_PIVOTS
    plan = Plan.from_dense(ot.emd(problem.a, problem.b, gamma.max() - gamma, numItermax=MAX_PIVOTS))
    if plan.fits(problem.a, problem.b):
        search.offer(plan)


def run_changed_model(search: Search[Any], solver: Solver, model: Any) -> None:
    """Solve a model that may have more constraints than ours. Only the solver's own plans are offered."""
    with Session(search, solver, str(origin_of(model).method)) as session:
        is_loaded = session.load(lambda: model, _check_changes)
        if is_loaded and _DirectSolve(session, None).run().bound == math.inf:
            raise InputError(f"{search.solver} finds the model infeasible: no plan meets its constraints")


def _check_changes(form: StandardForm) -> None:
    if (variable := form.fixed_out_of_range()) is not None:
        raise InputError(f"the model is infeasible: {variable.name} is fixed outside its bounds or domain")
    if (part := form.contradiction()) is not None:
        raise InputError(f"the model is infeasible: no plan meets {part}")


def _with_moderate_costs(search: Search[Any], cutter: GromovCutter | None) -> Problem | MatrixProblem:
    """The problem with each huge feature cost cut down to one that still rules its match out.

    A cost of 1e9, meant to forbid a match, would use up all of a solver's digits.
    """
    problem: Problem | MatrixProblem = search.problem
    cost, count = problem.feature_cost, len(problem.a)
    if cost is None or not problem.is_assignment or cost.row_most.max() < HUGE_GAIN * problem.scale:
        return problem
    # Either plan avoids such costs if any plan can.
    with search.lending():
        if cutter is None:
            gains = problem.feature_matrix()
            offer_rounded(search, (gains - gains.min()) / np.ptp(gains))
            room = (search.value - problem.least_value) / problem.scale
        else:
            cutter.cut(np.zeros((1, math.prod(cutter.problem.dimensions))))
            room = cutter.problem.moment_bound - cutter.score
    return with_costs_below(problem, 2 * count * (room + 1))


class _DirectSolve:
    """Takes the solver's solutions and bounds as they come, and checks each solution against its plan."""

    def __init__(self, session: Session, cutter: GromovCutter | None) -> None:
        """A model that the user has changed gets no `cutter`, whose plans could break their constraints.

        Nor does a problem of matrices, which has no cuts.
        """
        self.session, self.search, self.cutter = session, session.search, cutter
        self.data = origin_of(session.model).data
        self.objective_has_agreed = False
        """Until it has, a bound that meets the value could be that of an objective which is too high."""
        self.last_gamma: Floats | None = None

    def run(self) -> Outcome:
        session, search = self.session, self.search
        outcome = self._solve(GAP_SHARE)
        is_just_short = outcome.has_solution and search.is_running() and not session.left_gap_open
        is_just_short &= session.splitting_allowance <= search.tolerance(search.value)
        if is_just_short and session.gives_bounds and search.options.rtol + search.atol > 0:
            outcome = self._solve(FINEST_SHARE)  # Rounding took more of the gap than was kept back for it.
        return outcome

    def _solve(self, share: float) -> Outcome:
        outcome = self.session.solve(share, self._take)
        if not self._is_out_of_iterations():
            self._take(outcome, is_last=True)
        return outcome

    def _is_out_of_iterations(self) -> bool:
        limit = self.search.options.max_iterations
        return limit is not None and len(self.search.history) >= limit

    def _take(self, outcome: Outcome, is_last: bool = False) -> bool:
        session, search = self.session, self.search
        if outcome.has_solution:
            self._take_solution()
        session.take_bound(outcome, is_last)
        return search.is_running() or (search.stopped is None and not self.objective_has_agreed)

    def _take_solution(self) -> None:
        session, search, problem = self.session, self.search, self.search.problem
        if session.formulation is None and (broken := session.form.violation(self._leeway)) is not None:
            raise SolverError(f"{search.solver} returned a point that breaks {broken}")
        gamma = gamma_values(session.model, problem)
        plan = nearest_plan(gamma, problem)
        if session.gives_bounds and plan is None:
            self._check_marginals(gamma)
        if plan is not None:
            search.offer(plan)
            if session.gives_bounds:
                self._check_objective(plan)
        elif self.cutter is None and session.formulation is not None:
            offer_rounded(search, gamma)
        is_new = self.last_gamma is None or not np.array_equal(gamma, self.last_gamma)
        self.last_gamma = gamma
        ascends = search.options.heuristics.ascent
        needs_polish = is_new and (plan is None or ascends) and np.isfinite(gamma).all()
        if self.cutter is not None and needs_polish and search.time_left > 0:
            # The best response to the solver's W is an extreme plan that is at least as good.
            self.cutter.cut((2 / len(gamma) * problem.x.T @ gamma @ problem.y).reshape(1, -1))
            if ascends:
                ascend(self.cutter)

    @property
    def _leeway(self) -> float:
        return max(LEEWAY * self.session.solver.tolerance, LEAST_LEEWAY)

    def _check_marginals(self, gamma: Floats) -> None:
        data, n = self.data, len(gamma)
        missing = np.concatenate((gamma.sum(axis=1) / n - data.a, gamma.sum(axis=0) / n - data.b))
        if abs(missing).sum() > WRONG_MARGINALS or gamma.min() < -WRONG_MARGINALS:
            hint = "" if data.problem.is_assignment else ". To refuse weights, register it with weights=False"
            raise SolverError(
                f"{self.search.solver} solved {self.session.method} with a Gamma that is not n times a plan: it "
                f"must be nonnegative, with row sums n·a and column sums n·b. {self.session.suspects}{hint}"
            )

    def _check_objective(self, plan: Plan) -> None:
        """A linearisation may overstate a plan that is not its best, but no model may understate one.

        Within the gap that was asked for, it may: its bound holds all the more, and can still close that gap.
        """
        session, data = self.session, self.data
        objective = plan_objective(data, plan)
        if isinstance(data.problem, Problem):
            margin = self._leeway * max(abs(data.c0), abs(data.w_lower), SCORE_UNIT)
        else:
            margin = self._leeway * max(data.problem.magnitude / data.value_scale, abs(objective), SCORE_UNIT)
        tolerance = self.search.tolerance(objective * data.value_scale) / data.value_scale
        if session.incumbent < objective - max(margin, tolerance):
            hint = ". If it is meant to give only a bound, register it with relaxation=True"
            raise SolverError(
                f"on {self.search.solver}, the objective of {session.method} is {session.incumbent:.10g} at a "
                f"plan where it should be {objective:.10g}. {session.suspects}"
                + hint
                * (session.method in FORMULATIONS.entries)
            )
        self.objective_has_agreed |= session.incumbent <= objective + margin
