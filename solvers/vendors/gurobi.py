"""Gurobi, SCIP, CPLEX and Xpress: the settings and corrections that each needs."""

import importlib.util
import io
import math
import time
from dataclasses import replace
from typing import Any

from pyomo.common.tee import capture_output, redirect_fd
from pyomo.environ import ConcreteModel

from gwmodels.errors import LicenceError, MissingPackageError, import_extra
from gwmodels.result.result import Status
from gwmodels.solvers.external.interface import MODEL_KINDS, Outcome, Request
from gwmodels.solvers.external.pyomo_solver import PyomoSolver

TIGHT = 1e-9


def _check_package(name: str) -> None:
    if importlib.util.find_spec(name) is None:
        raise MissingPackageError(f"the solver {name} needs its Python package: run pip install {name}")


class Gurobi(PyomoSolver):
    interface = "gurobi_persistent"
    proves = MODEL_KINDS
    tolerance = TIGHT
    tolerance_options = ("FeasibilityTol", "OptimalityTol", "IntFeasTol")

    def check_installed(self) -> None:
        gurobipy = import_extra("gurobipy", "gurobi", "the solver gurobi")
        try:
            # This takes the licence. Pyomo also miscounts its holders if an interface never gets a model.
            self.engine.set_instance(ConcreteModel())
        except gurobipy.GurobiError as error:
            raise LicenceError(f"gurobi: {error}. The solvers highs and scip need no licence") from error

    def load(self, model: Any) -> None:
        self.engine.set_instance(model)

    def options(self, request: Request) -> dict[str, Any]:
        return dict.fromkeys(self.tolerance_options, TIGHT) | {
            "NonConvex": 2,
            "BestObjStop": request.target,
            "SoftMemLimit": request.memory_limit / 1e9,
        }

    def _run(self, model: Any, request: Request, options: dict[str, Any]) -> Outcome:
        with redirect_fd(1, synchronize=False):  # It announces Ctrl-C on standard output.
            outcome = super()._run(model, request, options)
        if self.engine.get_model_attr("Status") == 17:  # MEM_LIMIT, which Pyomo calls unknown.
            return replace(outcome, stopped=Status.MEMORY_LIMIT)
        return outcome

    def is_licence_refusal(self, error: Exception) -> bool:
        return getattr(error, "errno", None) == 10010

    def has_size_limit(self) -> bool:
        # Pyomo finds this out by offering Gurobi a model just over the limit.
        return bool(self.engine.available().name == "LimitedLicense")

    def licence(self) -> str:
        if not self.has_size_limit():
            return "no size limit"
        return "2000 variables and 2000 constraints; 200 variables if quadratic"

    def fits_licence(self, variables: int, constraints: int, quadratic: bool) -> bool:
        return variables <= (200 if quadratic else 2000) and constraints <= 2000


class Scip(PyomoSolver):
    interface = "scip_persistent"
    proves = MODEL_KINDS
    tolerance = TIGHT
    tolerance_options = ("numerics/feastol", "numerics/dualfeastol", "numerics/epsilon")

    def check_installed(self) -> None:
        import_extra("pyscipopt", "scip", "the solver scip")
        super().check_installed()

    def licence(self) -> str:
        return "no size limit"

    def load(self, model: Any) -> None:
        self.engine.set_instance(model)

    def options(self, request: Request) -> dict[str, Any]:
        return dict.fromkeys(self.tolerance_options, TIGHT) | {
            "nlp/disable": True,  # Its NLP solver aborts the process on the direct QP of 100 points.
            "separating/aggregation/freq": -1,  # These cuts keep MILP1 at its root for many seconds.
            "display/verblevel": 0,
            "limits/time": min(request.time_limit, 1e20),
            "limits/gap": request.rel_gap,
            "limits/absgap": request.abs_gap,
            "limits/primal": request.target,
            "limits/memory": min(request.memory_limit / 2**20, 1e12),
            "lp/threads": min(request.threads, 64),
        }

    def _run(self, model: Any, request: Request, options: dict[str, Any]) -> Outcome:
        # Pyomo's own solve holds the GIL while a Python thread drains SCIP's output, and so hangs once the
        # LP solver's warnings fill the pipe.
        scip = self.engine._solver_model
        scip.freeTransform()
        self.engine.update()
        with redirect_fd(1, synchronize=False), redirect_fd(2, synchronize=False):
            scip.setParams(options)
            self._optimize(scip, request)
        if scip.getNSols():
            solution = scip.getBestSol()
            for variable, column in self.engine._pyomo_var_to_solver_var_map.items():
                variable.set_value(solution[column], skip_validation=True)
        status = scip.getStatus()
        condition = {"infeasible": "infeasible", "inforunbd": "infeasible"}.get(status, "")
        stopped = {
            "timelimit": Status.TIME_LIMIT,
            "memlimit": Status.MEMORY_LIMIT,
            "userinterrupt": Status.INTERRUPTED,
            "nodelimit": Status.ITERATION_LIMIT,
            "totalnodelimit": Status.ITERATION_LIMIT,
        }.get(status)
        return replace(self._outcome(condition, scip.getNSols() > 0, scip.getDualbound()), stopped=stopped)

    def _optimize(self, scip: Any, request: Request) -> None:
        """Its LP solver sometimes gives up at tight tolerances. Looser ones give a weaker bound."""
        deadline = time.perf_counter() + request.time_limit
        while True:
            try:
                scip.optimizeNogil()
                return
            except Exception as error:
                if "LP solver" not in str(error) or self.tolerance > 1e-7:
                    raise
            self.tolerance *= 10
            scip.freeTransform()
            scip.setParams(dict.fromkeys(self.tolerance_options[:2], self.tolerance))
            scip.setParam("limits/time", min(max(deadline - time.perf_counter(), 0.0), 1e20))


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
        _check_package("cplex")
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


class Xpress(PyomoSolver):
    interface = "xpress_direct"
    proves = MODEL_KINDS
    tolerance = TIGHT
    tolerance_options = ("feastol", "optimalitytol", "miptol")

    def check_installed(self) -> None:
        _check_package("xpress")
        super().check_installed()

    def options(self, request: Request) -> dict[str, Any]:
        # By default it drops nodes that are within 1e-4 of the incumbent.
        return dict.fromkeys(self.tolerance_options, TIGHT) | {"miprelcutoff": 0.0, "mipaddcutoff": 0.0}

    def is_licence_refusal(self, error: Exception) -> bool:
        return "licen" in str(error).lower() or "too many rows and columns" in str(error)

    def licence(self) -> str:
        return "if the community edition: 5000 variables and constraints together; 200 if quadratic"

    def fits_licence(self, variables: int, constraints: int, quadratic: bool) -> bool:
        return variables + constraints <= (200 if quadratic else 5000)
