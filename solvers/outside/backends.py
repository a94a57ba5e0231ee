"""The three methods on an outside solver."""

import math
from typing import Any

import numpy as np

from gwmodels.arrays import Floats
from gwmodels.cuts.generator import Cuts
from gwmodels.errors import InputError, SolverError
from gwmodels.formulations import models
from gwmodels.formulations.plans import model_plan
from gwmodels.formulations.sizes import SCORE_UNIT, model_size
from gwmodels.result import Status
from gwmodels.solvers.cutting_plane import Relaxation, cutting_plane
from gwmodels.solvers.outside.interface import Outcome, Solver
from gwmodels.solvers.outside.session import Session
from gwmodels.solvers.search import Search

# While the search's gap is wide, the master is solved only to this share of it.
MASTER_SLACK = 0.1


class ModelMaster:
    """The relaxed master as a Pyomo model, solved again after each cut."""

    def __init__(self, session: Session) -> None:
        self.session = session

    def add_cuts(self, cuts: Cuts) -> None:
        models.append_cuts(self.session.model, cuts)

    def solve(self) -> Relaxation:
        session, search = self.session, self.session.search
        is_loose = search.options.heuristics and session.is_global
        slack = MASTER_SLACK * (search.value - search.lower_bound) if is_loose else 0.0
        while True:
            outcome = session.solve(lambda _: search.time_left > 0, slack)
            bound = session.score_bound(outcome)
            if not outcome.has_solution:
                if outcome.stopped is None:
                    raise SolverError(
                        f"{search.solver} found no solution of the master problem, which has one"
                    )
                return Relaxation(bound, np.empty((0, len(search.problem.box[0]))))
            point = models.moment_point(session.model)
            # A cut removes the point only if it scores higher than the best plan by more than the solver's
            # tolerance. Otherwise the same point would come back for ever.
            noise = session.allowance / SCORE_UNIT
            if (
                point[:-1] @ point[:-1] + point[-1]
                > search.best.score + noise + slack / search.problem.scale / 2
            ):
                return Relaxation(bound, point[None])
            search.tighten(bound)
            if slack == 0 or not search.is_running():
                search.stop(Status.STALLED)
                return Relaxation(bound, point[None])
            slack = 0.0


def run_master(search: Search, solver: Solver) -> None:
    session = Session(search, solver, "nonconvex-qp")
    try:
        if session.load(lambda: models.build_master(search.problem)):
            cutting_plane(search, ModelMaster(session))
    finally:
        session.finish()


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
    if search.is_running() and size.bytes > search.memory_limit:
        search.stop(Status.MEMORY_LIMIT)
    try:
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


def _solve_once(session: Session, is_changed: bool) -> Outcome:
    search = session.search

    def take(outcome: Outcome) -> bool:
        if outcome.has_solution:
            plan = model_plan(session.model)
            if plan is not None:
                search.offer(plan)
            if not is_changed and (plan is None or search.options.heuristics) and search.time_left > 0:
                _ascend(search, models.moment_point(session.model)[:-1])
        bound = session.score_bound(outcome)
        if search.candidates or math.isfinite(bound):
            search.tighten(bound)
        if search.candidates:
            search.record()
        return search.is_running()

    outcome = session.solve(take)
    if search.history and search.stopped is Status.ITERATION_LIMIT:
        return outcome
    take(outcome)
    return outcome


def _ascend(search: Search, direction: Floats) -> None:
    """Move from the solver's W to an extreme plan that is at least as good."""
    score = -math.inf
    while search.best.score > score and not search.is_proved and search.time_left > 0:
        score = search.best.score
        search.cut(direction[None].copy())
        direction = search.best.point[:-1]
