"""Xpress."""

from typing import Any

from gwmodels.solvers.external.interface import MODEL_KINDS, Request
from gwmodels.solvers.external.pyomo_solver import TIGHT, PyomoSolver, check_package


class Xpress(PyomoSolver):
    interface = "xpress_direct"
    proves = MODEL_KINDS
    tolerance = TIGHT
    tolerance_options = ("feastol", "optimalitytol", "miptol")

    def check_installed(self) -> None:
        check_package("xpress")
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
