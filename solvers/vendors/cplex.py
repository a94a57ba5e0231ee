"""CPLEX."""

import io
import math
from dataclasses import replace
from typing import Any

from pyomo.common.tee import capture_output

from gwmodels.result.result import Status
from gwmodels.solvers.external.interface import MODEL_KINDS, Outcome, Request
from gwmodels.solvers.external.pyomo_solver import TIGHT, PyomoSolver, check_package


class Cplex(PyomoSolver):
    interface = "cplex_direct"
    proves = MODEL_KINDS
    tolerance = TIGHT
    tolerance_options = (
        "simplex_tolerances_feasibility",
        "simplex_tolerances_optimality",
        "mip_tolerances_integrality",
    )

    def check_installed(self) -> None:
        check_package("cplex")
        super().check_installed()

    def options(self, request: Request) -> dict[str, Any]:
        return dict.fromkeys(self.tolerance_options, TIGHT) | {
            "timelimit": min(request.time_limit, 1e75),
            "threads": request.threads,
            "mip_tolerances_mipgap": request.rel_gap,
            "mip_tolerances_absmipgap": request.abs_gap,
        }

    def _run(self, model: Any, request: Request, options: dict[str, Any]) -> Outcome:
        if model.objective.polynomial_degree() == 2:
            options = {"optimalitytarget": 3} | options
        with capture_output(io.StringIO()):  # It warns on each solve that the QP becomes an MIQP.
            outcome = super()._run(model, request, options)
        cplex = self.engine._solver_model
        status = cplex.solution.get_status_string()
        stopped = (
            Status.TIME_LIMIT if "time limit" in status else Status.INTERRUPTED if "abort" in status else None
        )
        if outcome.bound == math.inf and "infeasible" in status:
            return outcome
        # Pyomo reports the incumbent as the bound. Only a tree search has a true one.
        is_tree = cplex.problem_type[cplex.get_problem_type()].startswith("MI")
        bound = cplex.solution.MIP.get_best_objective() if is_tree else None
        return replace(self._outcome("", outcome.has_solution, bound), stopped=stopped or outcome.stopped)

    def is_licence_refusal(self, error: Exception) -> bool:
        return "1016" in str(error)

    def licence(self) -> str:
        return "if the community edition: 1000 variables and 1000 constraints"

    def fits_licence(self, variables: int, constraints: int, quadratic: bool) -> bool:
        return max(variables, constraints) <= 1000
