"""The backend of the method spectral."""

from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import monotone_plan
from gwmodels.result.result import Status
from gwmodels.solvers.search.search import Search
from gwmodels.solvers.spectral.plans import improve


def run_spectral(search: Search[MatrixProblem]) -> Status:
    """The eigenvalue bound: eigenvalues of like sign pair in order of size, and so do the offsets."""
    problem = search.problem
    x, y = problem.spectra
    size = min(len(x.values), len(y.values))
    rows, columns, masses = monotone_plan(x.offsets, problem.a, y.offsets, problem.b)
    score = 2 * float(masses @ (x.offsets[rows] * y.offsets[columns]))
    for u, v in (x.values, y.values), (-x.values[::-1], -y.values[::-1]):
        score += u.clip(0)[:size] @ v.clip(0)[:size]
    mismatch = problem.squares - 2 * x.mean * y.mean - 2 * score
    search.bound(problem.alpha * mismatch + problem.least_value - problem.spectral_rounding)
    improve(search, [])
    search.record()
    return Status.BOUNDED
