"""The backend of the method spectral: ever tighter bounds, and the search for plans, until the gap is small enough."""

import math
from functools import cache, partial

from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.spectrum import Spectrum
from gwmodels.result.result import Status
from gwmodels.runtime.blas import one_blas_thread
from gwmodels.runtime.threads import call_within
from gwmodels.solvers.cutting_planes.builtin import run_automatically, run_extreme_points
from gwmodels.solvers.search.running import Run
from gwmodels.solvers.search.search import Search
from gwmodels.solvers.spectral.head import make_head
from gwmodels.solvers.spectral.plans import improve
from gwmodels.solvers.spectral.stage import Scout, Stage

# The axes of each stage's head, and whether its tail is concave. The quickest come first.
STAGES = (2, False), (2, True), (3, False), (3, True)
# Up to this many points a matrix gets all its eigenvalues, and up to the second that is over before Ctrl-C is missed.
WHOLE_UP_TO, BRIEF_UP_TO = 1000, 400
# Under a time limit, the bound may take this share of it before the search for plans has its turn.
TIME_SHARE = 0.4


@one_blas_thread()  # Most products are small, and its idle threads spin.
def run_spectral(search: Search[MatrixProblem], solve_constant: Run = run_automatically) -> Status | None:
    """`solve_constant` is the backend for a head with a constant tail."""
    problem, limit = search.problem, search.options.time_limit
    if not search.is_running():
        return None
    is_brief = max(len(problem.a), len(problem.b)) <= BRIEF_UP_TO
    if (spectra := call_within(search.time_left, partial(_spectra, problem), is_brief)) is None:
        return Status.TIME_LIMIT
    head = cache(partial(make_head, problem, *spectra))
    search.bound(head(0).lower_bound(head(0).moment_bound))
    search.record()
    takes_concave = not any(each.rest for each in spectra)
    first, *later = ((axes, is_concave) for axes, is_concave in STAGES if takes_concave or not is_concave)

    def is_put_off(kind: tuple[int, bool], patience: float) -> bool:
        if not search.is_running():
            return False
        (stage := Stage(search, head(*kind), patience)).run(solve_constant)
        return stage.was_put_off

    is_put_off(first, math.inf)
    # The better the plan, the better a stage knows how far to go. So only one that may close the gap need run now.
    later = [kind for kind in later if is_put_off(kind, TIME_SHARE * (limit or 0.0))]
    if search.is_running():
        improve(search, Scout(search, head(3, False)).plans())
    for kind in later:
        is_put_off(kind, math.inf)
    return Status.BOUNDED if search.is_running() else None


def run_on_extreme_points(search: Search[MatrixProblem]) -> Status | None:
    return run_spectral(search, run_extreme_points)


def _spectra(problem: MatrixProblem) -> tuple[Spectrum, Spectrum]:
    x, y = (
        (Spectrum.of if len(weights) <= WHOLE_UP_TO else Spectrum.leading)(matrix, weights)
        for matrix, weights in ((problem.Cx, problem.a), (problem.Cy, problem.b))
    )
    return x, y
