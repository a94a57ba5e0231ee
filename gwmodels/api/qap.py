"""`solve_qap`."""

import time
from dataclasses import fields, replace
from typing import Any

from numpy.typing import ArrayLike

from gwmodels.api.solve import solve_posed
from gwmodels.problem.qap import quadratic_assignment
from gwmodels.result.result import Result
from gwmodels.solvers.door import LEEWAY
from gwmodels.solvers.methods import MATRIX_METHOD, METHODS, PROVING_METHOD, SPLITTING, find_method
from gwmodels.solvers.search.options import Options

# Beyond this size the semidefinite relaxation takes minutes to give a useful bound.
BRANCHES_UP_TO = 40


def solve_qap(
    F: ArrayLike,
    D: ArrayLike,
    *,
    method: str | None = None,
    solver: str = "auto",
    rtol: float | None = None,
    progress: bool = False,
    initial_plan: ArrayLike | None = None,
    **keywords: Any,
) -> Result:
    r"""Solve a quadratic assignment problem: minimise :math:`\sum_{i,k} F_{ik} D_{p(i) p(k)}` over permutations p.

    A proof can take very long from about 16 rows on, so give a `time_limit`.

    Args:
        F, D: Square matrices of one size. They may be asymmetric, and have diagonals and negative entries.
        method: Any that takes matrices. If neither matrix is symmetric, only "sdp", "sdp-branching" and
            "local-search". By default "sdp-branching", or "spectral" beyond 40 rows where that applies.
        rtol: By default 1e-6, or 0 if all entries are whole numbers. Then the bound is rounded up to the next value
            that a permutation can have.
        solver, progress, initial_plan: As for `solve`.
        keywords: The limits and other settings of `solve`, such as ``time_limit``.

    Returns:
        A `Result` whose `permutation` is p, and whose `value` and `lower_bound` are in the units of that sum. Its
        `x` and `y` hold the symmetric matrices that the methods work on.

    Raises:
        InputError: A matrix is not square or finite, the sizes differ, or an option cannot be used.
        UnsupportedError: The method does not take these matrices.
    """
    if unknown := keywords.keys() - {each.name for each in fields(Options) if each.name != "keeps_evidence"}:
        raise TypeError(f"solve_qap() got an unexpected keyword argument {min(unknown)!r}")
    started = time.perf_counter()
    problem = quadratic_assignment(F, D)
    rtol = (0.0 if problem.step else Options.rtol) if rtol is None else rtol
    options = Options.checked(keywords | {"rtol": rtol})
    default = PROVING_METHOD if len(problem.F) <= BRANCHES_UP_TO or problem.is_skew else MATRIX_METHOD
    named = METHODS[default] if method is None else find_method(method)
    if SPLITTING not in named.backends and named.proves != "nothing":
        problem.check_symmetric(named.name)
    result = solve_posed(problem, named, solver, options, started, progress, initial_plan)
    # A bound that a solver's tolerance left just above a value must not be rounded up past it.
    bound = max(result.lower_bound, problem.rounded_up(result.lower_bound - LEEWAY * problem.magnitude))
    return replace(result, lower_bound=min(bound, result.value), is_fused=False)
