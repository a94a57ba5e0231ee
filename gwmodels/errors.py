"""The errors that gwmodels raises. A limit reached is never one of them: it is a status."""

import importlib
from typing import Any


class GWError(Exception):
    """Base class of every error that gwmodels raises on purpose."""


class InputError(GWError, ValueError):
    """A cloud, file or option cannot be used as given."""


class MissingPackageError(GWError, ImportError):
    """An optional package or a solver is needed, and is not installed or cannot start."""


class LicenceError(GWError):
    """A solver's licence refused the model."""


class UnsupportedError(GWError, ValueError):
    """This method, solver and problem do not go together."""


class NeedsPointsError(InputError, UnsupportedError):
    """What was asked for rests on coordinates, and the problem is one of matrices. Users catch either base class."""


class SolverError(GWError):
    """A solver failed on a model that it should have solved, or a registered formulation is wrong."""


class CertificateError(GWError):
    """A certificate does not prove what it claims, or cannot be read."""


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional package, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingPackageError(
            f"{purpose} needs the package {module.partition('.')[0]}, which the extra gwmodels[{extra}] "
            f"brings: run pip install '.[{extra}]' in the gwmodels checkout"
        ) from error
