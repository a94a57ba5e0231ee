"""The direct QP and MILP1 on an outside solver, each in one solve."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gwmodels.errors import InputError, SolverError
from gwmodels.formulations import models
from gwmodels.formulations.plans import model_plan
from gwmodels.formulations.sizes import model_size
from gwmodels.problem.problem import Problem
from gwmodels.result.result import Status
from gwmodels.solvers.external.interface import Outcome, Solver
from gwmodels.solvers.external.session import Session
from gwmodels.solvers.search import Search
from gwmodels.solvers.starts import ascend

HUGE_GAIN = 1e3


def run_formulation(search: Search, solver: Solver, method: str) -> None:
    """Solve "direct-qp" or "milp1" in one go."""
    problem = search.problem
    if method == "milp1":
        models.check_assignment(problem, method)
    build = models.build_milp1 if method == "milp1" else models.build_direct_qp
    session = Session(search, solver, "milp" if method == "milp1" else "nonconvex-qp")
    if search.options.heuristics and session.is_global:
        search.tighten(problem.moment_bound)
    size = model_size(method, len(problem.a), len(problem.b), math.prod(problem.dimensions))
    if search.is_running():
        session.check_licence(method, size)
    if search.is_running() and size.bytes > search.memory_limit:
        search.stop(Status.MEMORY_LIMIT)
    try:
        problem = _with_moderate_costs(search) if search.is_running() else problem
        if search.is_running() and session.load(lambda: build(problem)):
            outcome = _solve_once(session, is_changed=False)
            if outcome.bound == math.inf or not (outcome.has_solution or search.stopped or search.is_proved):
                raise SolverError(f"{search.solver} found no solution of {method}, which has one")
    finally:
        session.finish()


def run_changed_model(search: Search, solver: Solver, model: Any, kind: str) -> None:
    """Solve a model that may have more constraints than ours. Only the solver's own plans are offered."""
    session = Session(search, solver, kind)
    if session.load(lambda: model):
        outcome = _solve_once(session, is_changed=True)
        if outcome.bound == math.inf:
            raise InputError(f"{search.solver} finds the model infeasible: no plan meets its constraints")
    session.finish()


def _with_moderate_costs(search: Search) -> Problem:
    """The problem with each huge feature cost cut down to one that still rules its match out.

    A cost of 1e9, meant to forbid a match, would use up all of a solver's digits.
    """
    problem = search.problem
    if problem.feature_gain is None or not problem.is_assignment or problem.feature_gain.min() > -HUGE_GAIN:
        return problem
    search.cut(np.zeros((1, math.prod(problem.dimensions))))  # Its plan avoids such costs if any plan can.
    floor = -2 * len(problem.a) * (problem.moment_bound - search.best.score + 1)
    return replace(problem, feature_gain=np.maximum(problem.feature_gain, floor))


def _solve_once(session: Session, is_changed: bool) -> Outcome:
    search = session.search

    def take(outcome: Outcome) -> bool:
        if outcome.has_solution:
            plan = model_plan(session.model)
            if plan is not None:
                search.offer(plan)
            if not is_changed and (plan is None or search.options.heuristics) and search.time_left > 0:
                # The best response to the solver's W is an extreme plan that is at least as good.
                search.cut(models.moment_point(session.model)[None, :-1].copy())
                ascend(search)
        session.claim(session.score_bound(outcome))
        if search.candidates:
            search.record()
        return search.is_running()

    outcome = session.solve(take)
    if search.history and search.stopped is Status.ITERATION_LIMIT:
        return outcome
    take(outcome)
    return outcome
