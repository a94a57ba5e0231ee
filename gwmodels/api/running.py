"""What `solve` and `superpose` share."""

import dataclasses
from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

from gwmodels.cloud.outliers import warn_of_outlier
from gwmodels.problem.matching import DEFAULT_ATOL
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.solvers.search.options import Options
from gwmodels.solvers.search.search import Search

IS_COMPARISON = ContextVar("IS_COMPARISON", default=False)
"""Set by a worker just before a solve whose method is being measured. That solve clears it."""
IS_JOB = ContextVar("IS_JOB", default=False)
"""Likewise for any solve of a study or a collection. They are many, so their default stays with spectral."""


def options_among(arguments: Mapping[str, Any], **others: Any) -> Options:
    """From a function's arguments, of which those with the names of options count."""
    names = {field.name for field in dataclasses.fields(Options)}
    return Options.checked({name: value for name, value in arguments.items() if name in names} | others)


def prepare(search: Search[Any], power: int, needs_kernels: bool) -> None:
    """`power` is that of the distances in a value."""
    if search.options.atol is None and not isinstance(search.problem, MatrixProblem):
        for cloud, name in (search.problem.source, "x"), (search.problem.target, "y"):
            warn_of_outlier(cloud, name, power, DEFAULT_ATOL)
    search.spend("setup", search.seconds["setup"])
    if needs_kernels:
        with search.off_the_clock():
            from gwmodels.solvers.cutting_planes.kernels import load_kernels

            load_kernels()
