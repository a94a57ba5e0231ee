"""Gromov-Wasserstein matching of low-dimensional point clouds, to proven global optimality."""

from gwmodels.alignment import Alignment
from gwmodels.api import solve, warm_up
from gwmodels.certificates.checking import Verification, verify
from gwmodels.changed_model import solve_model
from gwmodels.cloud import Cloud
from gwmodels.errors import (
    CertificateError,
    GWError,
    InputError,
    LicenceError,
    MissingPackageError,
    SolverError,
    UnsupportedError,
)
from gwmodels.example import example_pair
from gwmodels.features import element_cost
from gwmodels.gromov import solve_gromov
from gwmodels.readers import read_cloud, read_clouds
from gwmodels.result import Iteration, Matching, Result, Status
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
    "Result",
    "SolverError",
    "Status",
    "UnsupportedError",
    "Verification",
    "element_cost",
    "example_pair",
    "read_cloud",
    "read_clouds",
    "register_solver",
    "solve",
    "solve_gromov",
    "solve_model",
    "verify",
    "warm_up",
]
