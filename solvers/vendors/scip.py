"""SCIP. Pyomo translates the model; the solve is ours, since Pyomo's takes over standard output, and can hang."""

import math
import time
from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.scip.base import (
    _PyomoToScipVisitor,
    scip as pyscipopt,  # Imported at its first use.
)
from pyomo.core.expr import AbsExpression, SumExpression

from gwmodels.errors import SolverError, import_extra
from gwmodels.formulations.models.relaxed_master import point_variables
from gwmodels.result.result import Status
from gwmodels.solvers.external.host import dropping_lines, restoring_ctrl_c
from gwmodels.solvers.external.interface import LazySolver, Outcome, Request, Separator
from gwmodels.solvers.external.pyomo_solver import finite_bound, load_values
from gwmodels.solvers.vendors.vendor import LOOSEST_DUAL, TIGHT, Vendor

LIMITS = {
    "timelimit": Status.TIME_LIMIT,
    "memlimit": Status.MEMORY_LIMIT,
    "userinterrupt": Status.INTERRUPTED,
    "nodelimit": Status.ITERATION_LIMIT,
    "totalnodelimit": Status.ITERATION_LIMIT,
    **dict.fromkeys(
        ("stallnodelimit", "sollimit", "bestsollimit", "restartlimit", "duallimit"), Status.SOLVER_LIMIT
    ),
}
# When its LP solver gives up, the tolerances are loosened up to this. Looser finishes more, with a weaker bound.
LOOSEST = 1e-6
# What it prints on the way there.
LP_COMPLAINTS = (
    b"Cannot set feasibility tol",
    b"Cannot set optimality tol",
    b"[solve.c:",
    b"[scip_solve.c:",
    b"[lp.c:",
)
# What SCIP concludes from the rows that it has does not hold for the cuts that are still to come.
LAZY_OPTIONS = {"misc/usesymmetry": 0, "misc/allowstrongdualreds": False, "presolving/maxrounds": 0}
SAFE_OPTIONS = """
    limits/* display/* table/* timing/* visual/* write/* reading/* memory/* randomization/* parallel/*
    concurrent/* presolving/* propagating/* separating/* cutselection/* conflict/* constraints/* nlhdlr/*
    heuristics/* branching/* nodeselection/* history/* estimation/* lp/* nlp/* nlpi/* misc/* pricing/* iis/*
    numerics/pseudocost* numerics/boundstreps expr/*/*expand*
"""
SAFE_VALUES: dict[str, Callable[[float], bool]] = {
    "*dualfeastol": lambda value: value <= LOOSEST_DUAL,
    "numerics/*epsilon": lambda value: value <= 1e-6,
    "*feastolfac*": lambda value: value <= 1,
    "lp/check*": bool,
    "presolving/qpkktref/updatequadbounded": bool,
    "constraints/*/active": lambda value: not value,
    "constraints/disableenfops": lambda value: not value,
    "constraints/nonlinear/assumeconvex": lambda value: not value,
    "propagating/nlobbt/freq": lambda value: value < 0,  # It takes a local solver's word.
}


class _Translator(_PyomoToScipVisitor):  # type: ignore[misc]
    """Pyomo's own copies a sum for each term. At 500 points, that takes many minutes and cannot be interrupted."""

    def exitNode(self, node: Any, data: list[Any]) -> Any:
        if isinstance(node, SumExpression) and any(isinstance(term, pyscipopt.Expr) for term in data):
            return pyscipopt.quicksum(data)
        if isinstance(node, AbsExpression):  # Pyomo's own does not know this one.
            return abs(data[0])
        return super().exitNode(node, data)


class Scip(Vendor, LazySolver):
    interface = "scip_persistent"
    pruning_gap = 0.0
    tolerance_options = ("numerics/feastol", "numerics/dualfeastol", "numerics/epsilon")
    safe_options = SAFE_OPTIONS.split()
    safe_values = SAFE_VALUES
    gap_options = ("limits/gap", "limits/absgap")
    is_lazy = False
    reporter: Any = None

    def check_installed(self) -> None:
        import_extra("pyscipopt", "scip", "the solver scip")

    def load(self, model: Any) -> None:
        self.model = model
        self.has_sos = any(True for _ in model.component_data_objects(pyo.SOSConstraint, active=True))
        self.engine._expr_visitor = _Translator(self.engine)
        self.engine.set_instance(model)
        self.engine._solver_model.hideOutput()

    def take_cuts_from(self, separator: Separator) -> None:
        from gwmodels.solvers.vendors.scip_callbacks import include_lazy_cuts

        columns = [self.engine._pyomo_var_to_solver_var_map[each] for each in point_variables(self.model)]
        include_lazy_cuts(self.engine._solver_model, separator, columns, self.engine._obj_var)
        self.is_lazy = True
        self.safe_values = SAFE_VALUES | dict.fromkeys(LAZY_OPTIONS, lambda value: not value)

    def options(self, request: Request) -> dict[str, Any]:
        return {
            **dict.fromkeys(self.tolerance_options, TIGHT),
            **(LAZY_OPTIONS if self.is_lazy else {}),
            "nlp/disable": True,  # Its NLP solver aborts the process on the direct QP of 100 points.
            "separating/aggregation/freq": -1,  # These cuts keep MILP1 at its root for many seconds.
            "presolving/donotmultaggr": self.has_sos,  # It fails on an SOS whose member it has replaced by a sum.
            "display/verblevel": 0 if request.log is None else 4,
            "limits/time": min(request.time_limit, 1e20),
            "limits/gap": request.rel_gap,
            "limits/absgap": request.abs_gap,
            "limits/primal": request.target,
            "limits/memory": min(request.memory_limit / 2**20, 1e12),
            "lp/threads": min(request.threads, 64),
        }

    def _run(self, model: Any, request: Request, options: dict[str, Any]) -> Outcome:
        from gwmodels.solvers.vendors.scip_callbacks import Reporter

        scip, columns = self.engine._solver_model, self.engine._pyomo_var_to_solver_var_map
        scip.freeTransform()
        self.engine.update()
        if request.wants_reports:
            if self.reporter is None:
                self.reporter = Reporter()
                scip.includeEventhdlr(self.reporter, "gwmodels", "reports solutions and bounds")
            self.reporter.watch(request.report, None if self.is_lazy else columns)
        known = scip.getParams() if request.options else options
        for name, setting in options.items():
            if name not in known:
                raise SolverError(f"SCIP has no option {name}")
            scip.setParam(name, setting)
        scip.hideOutput(request.log is not None or "display/verblevel" not in request.options)
        if request.log is not None:
            scip.setLogfile(str(request.log))
        try:
            with dropping_lines(1, (b"pressed CTRL-C",)), dropping_lines(2, LP_COMPLAINTS):
                self._optimize(scip, request)
        finally:
            if request.log is not None:
                scip.setLogfile(None)
        if scip.getNSols():
            solution = scip.getBestSol()
            load_values(columns, [solution[column] for column in columns.values()])
        status = scip.getStatus()
        was_stopped_by_us = request.wants_reports and self.reporter.has_stopped
        return Outcome(
            has_solution=scip.getNSols() > 0,
            bound=math.inf if status in ("infeasible", "inforunbd") else finite_bound(scip.getDualbound()),
            stopped=None if was_stopped_by_us else LIMITS.get(status),
            nodes=scip.getNTotalNodes(),
            termination=status,
        )

    @restoring_ctrl_c()  # After an error, SCIP keeps it for itself.
    def _optimize(self, scip: Any, request: Request) -> None:
        """Its LP solver sometimes gives up at tight tolerances. Looser ones give a weaker bound."""
        deadline = time.perf_counter() + request.time_limit
        while True:
            try:
                scip.optimizeNogil()
                return
            except Exception as error:
                if "LP solver" not in str(error) or self.tolerance > LOOSEST / 2:
                    raise
            self.tolerance *= 10
            scip.freeTransform()
            scip.setParams(dict.fromkeys(self.tolerance_options[:2], self.tolerance))
            scip.setParam("limits/time", min(max(deadline - time.perf_counter(), 0.0), 1e20))
