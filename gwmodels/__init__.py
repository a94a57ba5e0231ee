"""Gromov-Wasserstein matching of low-dimensional point clouds, to proven global optimality."""

from pathlib import Path as _Path

import lazy_loader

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
    "Neighbours",
    "PairwiseResult",
    "Result",
    "SolverError",
    "Status",
    "Superposition",
    "UnsupportedError",
    "Verification",
    "element_cost",
    "example_pair",
    "nearest",
    "pairwise",
    "read_cloud",
    "read_clouds",
    "read_qaplib",
    "register_family",
    "register_formulation",
    "register_method",
    "register_solver",
    "solve",
    "solve_gromov",
    "solve_model",
    "solve_qap",
    "superpose",
    "verify",
    "warm_up",
]

# Where Git makes plain files of links, as on Windows, a checkout's solvers/ and experiments/ are found beside it.
if _Path(__path__[0], "solvers").is_file():
    __path__.append(str(_Path(__path__[0]).parent))

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
