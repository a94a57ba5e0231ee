"""Compiling or loading every kernel in one go, since they share most of their code."""

from functools import cache

import numba
import numpy as np

from gwmodels.cloud.cloud import as_cloud
from gwmodels.problem.problem import normalise
from gwmodels.runtime.compile_progress import showing_compile_progress
from gwmodels.solvers.builtin import builtin_backend
from gwmodels.solvers.options import Options
from gwmodels.solvers.search import Search


@cache
def load_kernels() -> None:
    """Take one step of a tiny problem on each backend that has kernels."""
    if numba.config.DISABLE_JIT:  # A solve that needs no kernel still works.
        return
    x, y = np.random.default_rng(0).normal(size=(2, 4, 2))
    problem = normalise(as_cloud(x), as_cloud(y))
    options = Options(heuristics=False, max_iterations=1, threads=1, memory_limit=1e7)
    with showing_compile_progress():
        for name in ("extreme-point", "rotation"):
            solver, run = builtin_backend(name)
            search = Search(problem, options, solver)
            search.offer_first_plan()
            run(search)
