"""Gromov-Wasserstein matching of low-dimensional point clouds, to proven global optimality."""

from typing import TYPE_CHECKING

from gwmodels.api import solve, warm_up
from gwmodels.certificates.checking import Verification, verify
from gwmodels.changed_model import solve_model
from gwmodels.cloud import Cloud
from gwmodels.cloud.example import example_pair
from gwmodels.cloud.features import element_cost
from gwmodels.errors import (
    CertificateError,
    GWError,
    InputError,
    LicenceError,
    MissingPackageError,
    SolverError,
    UnsupportedError,
)
from gwmodels.gromov import solve_gromov
from gwmodels.readers import read_cloud, read_clouds
from gwmodels.result import Iteration, Matching, Result, Status
from gwmodels.result.alignment import Alignment
from gwmodels.solvers.registry import register_solver

__version__ = "0.1.0"

__all__ = [
    "Alignment",
    "CertificateError",
    "Cloud",
    "GWError",
    "InputError",
    "Iteration",
    "LicenceError",
    "Matching",
    "MissingPackageError",
    "PairwiseResult",
    "Result",
    "SolverError",
    "Status",
    "UnsupportedError",
    "Verification",
    "element_cost",
    "example_pair",
    "pairwise",
    "read_cloud",
    "read_clouds",
    "register_solver",
    "solve",
    "solve_gromov",
    "solve_model",
    "verify",
    "warm_up",
]

if TYPE_CHECKING:
    from gwmodels.experiments.shapes.matrix import PairwiseResult
    from gwmodels.experiments.shapes.pairwise import pairwise
else:

    def __getattr__(name: str) -> object:
        """The runner is imported on first use, which keeps `import gwmodels` quick."""
        if name not in ("pairwise", "PairwiseResult"):
            raise AttributeError(f"module 'gwmodels' has no attribute {name!r}")
        from gwmodels.experiments.shapes import pairwise

        return getattr(pairwise, name)
