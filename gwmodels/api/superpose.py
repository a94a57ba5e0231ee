"""`superpose`: the least RMSD over all plans and rigid motions."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.api.running import options_among, prepare
from gwmodels.cloud.cloud import Cloud, as_cloud, check_coordinates
from gwmodels.errors import InputError
from gwmodels.problem.matching import DEFAULT_ATOL
from gwmodels.problem.rigid import RigidProblem, normalise_rigid
from gwmodels.result.result import Iteration
from gwmodels.result.superposition import Superposition
from gwmodels.solvers.search.options import Options
from gwmodels.solvers.search.running import Run, run_search
from gwmodels.solvers.search.search import Search

Mirror = bool | Literal["only"]
SOLVER = "rotation"


def superpose(
    x: Cloud | ArrayLike,
    y: Cloud | ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    mirror: Mirror = False,
    match_labels: bool = False,
    rtol: float = Options.rtol,
    atol: float | None = None,
    cutoff: float | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    memory_limit: float | str | None = None,
    threads: int | None = None,
    progress: bool = False,
    callback: Callable[[Iteration], object] | None = None,
) -> Superposition:
    r"""Find the least root mean square distance (RMSD) over all matchings and rigid motions, with a proof.

    It minimises

    .. math:: \mathrm{RMSD} = \Big( \sum_{i,j} T_{ij} \, \|R x_i + t - y_j\|^2 \Big)^{1/2}

    over the rotations R, the shifts t, and the plans T whose rows sum to `a` and whose columns sum to `b`.

    Args:
        x, y: Each is a `Cloud`, or an array of shape (points, dimensions), both in 1, 2 or 3 dimensions. Sizes may
            differ.
        a, b: Weights, which are scaled to sum to 1. By default a cloud's own, or uniform.
        mirror: True allows reflections too, and "only" allows nothing else.
        match_labels: Match only points with the same label, such as atoms of one element.
        rtol, atol: The status is `optimal` once ``rmsd - lower_bound <= max(rtol * rmsd, atol)``. By default atol
            lets their squares differ by 1e-12 of the sum of the clouds' mean squared radii, just above rounding.
        cutoff: Stop as soon as the lower bound exceeds this RMSD, with the status `cutoff`.
        time_limit, max_iterations, memory_limit, threads, progress, callback: As for `solve`.

    Returns:
        A `Superposition`. Its bounds hold also when a limit ended the search.

    Raises:
        InputError: A cloud or an option cannot be used, or the labels cannot be matched.
    """
    options = options_among(locals(), matchings=1)
    source, target, hands = as_cloud(x, a, "x"), as_cloud(y, b, "y"), hands_of(mirror)
    check_coordinates("superposition", source, target)
    started = time.perf_counter()
    search = Search(normalise_rigid(source, target, hands, match_labels), options, SOLVER, started)
    prepare(search, 2, needs_kernels=True)
    from gwmodels.solvers.superposition.branching import branch_on_maps  # It needs numba.

    run_search(search, branch_on_maps, progress)
    hand = _settle_hand(search, branch_on_maps) if len(hands) == 2 else hands[0]
    value = replace(search.problem, hands=(hand,)).value(search.best.plan)
    return Superposition(**search.facts(value), hand=hand)


def hands_of(mirror: object) -> tuple[int, ...]:
    """The determinants that `mirror` allows."""
    if isinstance(mirror, bool | np.bool_):
        return (1, -1) if mirror else (1,)
    if isinstance(mirror, str) and mirror == "only":
        return (-1,)
    raise InputError(f"mirror must be False, True or 'only', not {mirror!r}")


def _settle_hand(search: Search[RigidProblem], run: Run) -> int:
    """The hand of the answer, when both are allowed. A rotation that ties with the best reflection replaces it."""
    problem = search.problem
    rotations, plan = replace(problem, hands=(1,)), search.best.plan
    if rotations.value(plan) <= problem.value(plan):
        return 1
    if not search.ties(rotations.value(plan)) and search.is_proved:
        options = replace(
            search.options,
            rtol=0.0,
            atol=None,
            cutoff=math.sqrt(search.value**2 + DEFAULT_ATOL * problem.magnitude),
            callback=lambda step: bool(search.ties(step.value)),
        )
        rival = Search(rotations, options, SOLVER, search.started)
        run_search(rival, run)
        search.count(**rival.counters)
        plan = rival.best.plan
    if not search.ties(rotations.value(plan)):
        return -1
    search.prefer(plan)
    return 1
