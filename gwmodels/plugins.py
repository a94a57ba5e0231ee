"""For authors of solvers: the classes to build on, and the checks that our own backends pass."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from gwmodels.api.solve import solve
from gwmodels.errors import GWError
from gwmodels.solvers.external.contract import cases
from gwmodels.solvers.external.interface import Outcome, Request, Solver
from gwmodels.solvers.external.pyomo_solver import PyomoSolver
from gwmodels.solvers.registry import methods_of

__all__ = ["Check", "Outcome", "PyomoSolver", "Request", "Solver", "check_solver"]


class Check(NamedTuple):
    method: str
    case: str
    fault: str | None
    """None if the check passed."""


def check_solver(
    solver: str, method: str | None = None, solver_options: Mapping[str, Any] | None = None
) -> list[Check]:
    """Run a solver against brute force on small clouds, with one method or with each that it takes."""
    methods, checks = methods_of(solver), []
    for name in methods if method is None else [method]:
        for case in cases(name):
            try:
                result = solve(
                    case.x,
                    case.y,
                    method=name,
                    solver=solver,
                    solver_options=solver_options,
                    threads=1,
                    **case.keywords,
                )
            except GWError as error:
                checks.append(Check(name, case.name, str(error)))
                continue
            if result.status == "interrupted":
                raise KeyboardInterrupt
            checks.append(Check(name, case.name, case.fault(result, methods.get(name, False))))
    return checks
