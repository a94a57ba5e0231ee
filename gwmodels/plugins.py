"""For authors of solvers and formulations: the classes to build on, and the checks that our own pass."""

from gwmodels.api.checks import Check, check_formulation, check_solver
from gwmodels.solvers.external.interface import Outcome, Request, Solver
from gwmodels.solvers.external.pyomo_solver import PyomoSolver

__all__ = ["Check", "Outcome", "PyomoSolver", "Request", "Solver", "check_formulation", "check_solver"]
