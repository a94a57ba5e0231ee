"""Gurobi. Pyomo translates the model; the solve is ours, since Pyomo's takes over `sys.stdout`."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.contrib.solver.solvers.gurobi.gurobi_persistent import GurobiPersistent

from gwmodels.errors import LicenceError, import_extra
from gwmodels.formulations.limits import silenced
from gwmodels.formulations.models.relaxed_master import point_variables
from gwmodels.result.result import Status
from gwmodels.solvers.external.host import dropping_lines
from gwmodels.solvers.external.interface import MODEL_KINDS, LazySolver, Outcome, Request, Separator
from gwmodels.solvers.external.pace import Pace
from gwmodels.solvers.external.pyomo_solver import TIGHT, PyomoSolver, finite_bound, load_values

SIZE_LIMIT_EXCEEDED = 10010
GROSS_VIOLATION = 100  # Tolerances. Less is rounding, and would have sound answers solved twice.
LIMITS = {
    "TIME_LIMIT": Status.TIME_LIMIT,
    "MEM_LIMIT": Status.MEMORY_LIMIT,
    "NODE_LIMIT": Status.ITERATION_LIMIT,
    "ITERATION_LIMIT": Status.ITERATION_LIMIT,
    "INTERRUPTED": Status.INTERRUPTED,
    "SOLUTION_LIMIT": Status.SOLVER_LIMIT,
    "WORK_LIMIT": Status.SOLVER_LIMIT,
    "CUTOFF": Status.SOLVER_LIMIT,
}
WITHOUT_BOUND = ("NUMERIC", "SUBOPTIMAL", "UNBOUNDED", "LOCALLY_OPTIMAL", "LOCALLY_INFEASIBLE")


class _Translator(GurobiPersistent):  # type: ignore[misc]
    """Pyomo's interface in a silent environment of its own, apart from the one that the caller's models share."""

    def __init__(self, environment: Any) -> None:
        super().__init__()
        self._environment = environment

    def env(self) -> Any:
        return self._environment

    def _register_env_client(self) -> None: ...

    def _release_env_client(self) -> None: ...


class Gurobi(PyomoSolver, LazySolver):
    interface = "gurobi_persistent"
    proves = MODEL_KINDS
    constraint_types = ("quadratic", "SOS")
    pruning_gap = 0.0
    tolerance = TIGHT
    tolerance_options = ("FeasibilityTol", "OptimalityTol", "IntFeasTol")
    separator: Separator | None = None

    @cached_property
    def gurobipy(self) -> Any:
        return import_extra("gurobipy", "gurobi", "the solver gurobi")

    @cached_property
    def engine(self) -> Any:
        gurobipy = self.gurobipy
        try:
            return _Translator(gurobipy.Env(params={"OutputFlag": 0}))  # This takes the licence.
        except gurobipy.GurobiError as error:
            raise LicenceError(f"gurobi: {error}. The solvers highs and scip need no licence") from error

    def check_installed(self) -> None:
        self.engine.env()

    def load(self, model: Any) -> None:
        self.engine.set_instance(model)

    def take_cuts_from(self, separator: Separator) -> None:
        self.separator = separator
        self.engine._solver_model.addVar(vtype="B")  # Lazy constraints are for models with an integer.

    def options(self, request: Request) -> dict[str, Any]:
        log = {} if request.log is None else {"LogToConsole": 0, "OutputFlag": 1, "LogFile": str(request.log)}
        return {
            **log,
            **dict.fromkeys(self.tolerance_options, TIGHT),
            "NonConvex": 2,
            "Threads": request.threads,
            "TimeLimit": request.time_limit,
            "MIPGap": request.rel_gap,
            "MIPGapAbs": request.abs_gap,
            "BestObjStop": request.target,
            "SoftMemLimit": request.memory_limit / 1e9,
            "LazyConstraints": int(self.separator is not None),
        }

    @silenced("gurobipy")  # It would copy its log to the caller's.
    def _run(self, model: Any, request: Request, options: dict[str, Any]) -> Outcome:
        gurobi, statuses = self.engine._solver_model, self.gurobipy.GRB.Status
        self.engine.update()
        for name, setting in options.items():
            gurobi.setParam(name, setting)
        # Gurobi reads its options in any case of letters.
        self.tolerance = max(gurobi.getParamInfo(name)[2] for name in self.tolerance_options)
        callback = _Callback(self, model, request)
        with dropping_lines(1, (b"Interrupt request received",)):
            gurobi.optimize(callback if request.wants_reports else None)
            if not request.wants_reports and self._presolve_broke_a_row(gurobi):
                _solve_without_presolve(gurobi)
        if request.log is not None:
            gurobi.setParam("LogFile", "")  # This closes it.
        status = next(name for name in dir(statuses) if getattr(statuses, name) == gurobi.Status)
        if gurobi.SolCount:
            load_values(callback.variables, gurobi.getAttr("X", callback.columns))
        bound = finite_bound(None if status in WITHOUT_BOUND else _dual_bound(gurobi, status))
        return Outcome(
            has_solution=gurobi.SolCount > 0,
            bound=math.inf if status in ("INFEASIBLE", "INF_OR_UNBD") else bound,
            stopped=None if callback.has_stopped else LIMITS.get(status),
            nodes=int(gurobi.NodeCount),
            termination=status,
        )

    def _presolve_broke_a_row(self, gurobi: Any) -> bool:
        """Among a master's nearly parallel cuts, it can lose one. Cutting the same point again would not help."""
        is_automatic, is_solved = gurobi.Params.Presolve == -1, gurobi.Status == self.gurobipy.GRB.OPTIMAL
        return bool(is_automatic and is_solved and gurobi.MaxVio > GROSS_VIOLATION * self.tolerance)

    def is_licence_refusal(self, error: Exception) -> bool:
        return getattr(error, "errno", None) == SIZE_LIMIT_EXCEEDED

    def has_size_limit(self) -> bool:
        """Gurobi tells only by refusing a model that is just over the limit."""
        with self.gurobipy.Model(env=self.engine.env()) as model:
            model.addVars(2001)
            try:
                model.optimize()
            except self.gurobipy.GurobiError as error:
                return self.is_licence_refusal(error)
        return False

    def licence(self) -> str:
        if not self.has_size_limit():
            return "no size limit"
        return "2000 variables and 2000 constraints; 200 variables if quadratic"

    def fits_licence(self, variables: int, constraints: int, quadratic: bool) -> bool:
        return variables <= (200 if quadratic else 2000) and constraints <= 2000


def _solve_without_presolve(gurobi: Any) -> None:
    gurobi.Params.TimeLimit = max(gurobi.Params.TimeLimit - gurobi.Runtime, 0.0)
    gurobi.Params.Presolve = 0
    gurobi.reset()
    gurobi.optimize()
    gurobi.Params.Presolve = -1


def _dual_bound(gurobi: Any, status: str) -> float | None:
    """A continuous convex model has no tree, and so may have no bound but its optimum."""
    bound: float | None = getattr(gurobi, "ObjBound", None)
    return gurobi.ObjVal if bound is None and status == "OPTIMAL" else bound


class _Callback:
    """Reports solutions and bounds. With a separator, it cuts solutions off and hands over better plans."""

    def __init__(self, solver: Gurobi, model: Any, request: Request) -> None:
        self.gurobipy, self.separator, self.report = solver.gurobipy, solver.separator, request.report
        self.codes = solver.gurobipy.GRB.Callback
        columns = solver.engine._pyomo_var_to_solver_var_map
        self.variables = list(columns) if self.separator is None else point_variables(model)
        self.columns = [columns[variable] for variable in self.variables]
        self.bound, self.pace, self.has_stopped = -math.inf, Pace(), False

    def __call__(self, gurobi: Any, where: int) -> None:
        if where == self.codes.MIP:
            if self.pace.is_due():
                self.bound = finite_bound(gurobi.cbGet(self.codes.MIP_OBJBND))
                self._report(gurobi, has_solution=False)
        elif where == self.codes.MIPSOL and self.separator is None:
            load_values(self.variables, gurobi.cbGetSolution(self.columns))
            self._report(gurobi, has_solution=True)
        elif where == self.codes.MIPSOL and self.separator is not None:
            cut = self.separator.cut_off(np.array(gurobi.cbGetSolution(self.columns)))
            if cut is not None:
                gurobi.cbLazy(self.gurobipy.LinExpr(cut[0].tolist(), self.columns) <= cut[1])
            if self.pace.is_due():
                self._report(gurobi, has_solution=False)
        elif where == self.codes.MIPNODE and self.separator is not None:
            incumbent = self.separator.new_incumbent()
            if incumbent is not None:
                gurobi.cbSetSolution(self.columns, incumbent[0].tolist())

    def _report(self, gurobi: Any, has_solution: bool) -> None:
        if not self.has_stopped and not self.report(Outcome(has_solution=has_solution, bound=self.bound)):
            self.has_stopped = True
            gurobi.terminate()
