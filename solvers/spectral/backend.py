"""The backend of the method spectral: ever tighter bounds, and the search for plans, until the gap is small enough."""

import math
from functools import cache, partial

from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.spectrum import Spectrum
from gwmodels.result.result import Status
from gwmodels.runtime.blas import one_blas_thread
from gwmodels.solvers.cutting_planes.builtin import run_automatically, run_extreme_points
from gwmodels.solvers.search.running import Run
from gwmodels.solvers.search.search import Search
from gwmodels.solvers.spectral.head import make_head
from gwmodels.solvers.spectral.plans import improve
from gwmodels.solvers.spectral.stage import Scout, Stage

# The axes of each stage's head, and whether its tail is concave. The quickest come first.
STAGES = (2, False), (2, True), (3, False), (3, True)
# Up to this many points a matrix gets all its eigenvalues, which cannot be stopped and takes about 0.1 s.
WHOLE_UP_TO = 1000
# Under a time limit, the bound may take this share of it before the search for plans has its turn.
TIME_SHARE = 0.4


@one_blas_thread()  # Most products are small, and its idle threads spin.
def run_spectral(search: Search[MatrixProblem], solve_constant: Run = run_automatically) -> Status | None:
    """`solve_constant` is the backend for a head with a constant tail."""
    problem, limit = search.problem, search.options.time_limit
    spectra = [
        Spectrum.of(matrix, weights)
        if len(weights) <= WHOLE_UP_TO
        else Spectrum.leading(matrix, weights, search.is_running)
        for matrix, weights in ((problem.Cx, problem.a), (problem.Cy, problem.b))
        if search.is_running()
    ]
    if len(spectra) < 2:
        return None
    head = cache(partial(make_head, problem, spectra[0], spectra[1]))
    search.bound(head(0).lower_bound(head(0).moment_bound))
    search.record()
    takes_concave = not any(each.rest for each in spectra)
    first, *later = ((axes, is_concave) for axes, is_concave in STAGES if takes_concave or not is_concave)

    def run_stage(kind: tuple[int, bool], patience: float = math.inf) -> bool:
        """Say whether it was put off."""
        if not search.is_running():
            return False
        (stage := Stage(search, head(*kind), patience)).run(solve_constant)
        return stage.was_put_off

    run_stage(first)
    # The better the plan, the better a stage knows how far to go. So only one that may close the gap need run now.
    later = [kind for kind in later if run_stage(kind, TIME_SHARE * (limit or 0.0))]
    if search.is_running():
        improve(search, Scout(search, head(3, False)).plans())
    for kind in later:
        run_stage(kind)
    return Status.BOUNDED if search.is_running() else None


def run_on_extreme_points(search: Search[MatrixProblem]) -> Status | None:
    return run_spectral(search, run_extreme_points)
