"""A model whose minimum is only a lower bound. It gets no heuristics, so that the bound is its own."""

from typing import Any

from gwmodels.formulations.formulation import Formulation
from gwmodels.formulations.plans import gamma_values
from gwmodels.problem.data import with_costs_below
from gwmodels.result.result import Status
from gwmodels.solvers.external.direct import HUGE_GAIN, check_solved, load_formulation, offer_rounded
from gwmodels.solvers.external.interface import Outcome, Solver
from gwmodels.solvers.external.session import Session
from gwmodels.solvers.search.search import Search

# The share of the user's gap that the solver is asked for. The rest lets a tight relaxation close that gap.
GAP_SHARE = 0.5
# For each point, in units of score, a feature cost that forbids its match.
FORBIDDING = 10


def run_relaxation(search: Search[Any], solver: Solver, method: Formulation) -> Status:
    method.check_input(problem := search.problem)
    largest_cost = max(HUGE_GAIN, FORBIDDING * len(problem.a))  # More would use up the solver's digits.
    with Session(search, solver, method) as session:

        def take(outcome: Outcome, is_last: bool = False) -> bool:
            if outcome.has_solution and hasattr(session.model, "Gamma"):
                offer_rounded(search, gamma_values(session.model, problem))
            session.take_bound(outcome, is_last)
            return is_last or search.is_running()

        if load_formulation(session, method, lambda: with_costs_below(problem, largest_cost)):
            take(outcome := session.solve(GAP_SHARE, take), is_last=True)
            check_solved(session, outcome)
    return Status.BOUNDED
