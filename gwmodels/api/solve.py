"""`solve`, which ties the problem, the options and a backend together."""

import logging
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import sparray, spmatrix

from gwmodels.api.running import IS_COMPARISON, IS_JOB, options_among, prepare
from gwmodels.cloud.cloud import Cloud, as_cloud_under
from gwmodels.cloud.matrices import DEFAULT_METRIC
from gwmodels.errors import UnsupportedError
from gwmodels.problem.initial_plan import feasible_plan
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.posing import pose
from gwmodels.problem.problem import Problem
from gwmodels.result.result import Iteration, Result, Status
from gwmodels.runtime.output import PathLike
from gwmodels.solvers.cutting_planes.certifying import check_certifiable, write_certificate
from gwmodels.solvers.cutting_planes.handedness import prefer_rotation
from gwmodels.solvers.methods import PROVING_METHOD, SPLITTING, Method, choose, default_method, find_method
from gwmodels.solvers.search.options import Options
from gwmodels.solvers.search.running import run_search
from gwmodels.solvers.search.search import Search

logger = logging.getLogger(__name__)


def solve(
    x: Cloud | ArrayLike,
    y: Cloud | ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    metric: str = DEFAULT_METRIC,
    method: str | None = None,
    solver: str = "auto",
    rtol: float = 1e-6,
    atol: float | None = None,
    cutoff: float | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    memory_limit: float | str | None = None,
    threads: int | None = None,
    progress: bool = False,
    callback: Callable[[Iteration], object] | None = None,
    feature_cost: ArrayLike | None = None,
    alpha: float = 0.5,
    matchings: int | None = None,
    initial_plan: ArrayLike | sparray | spmatrix | None = None,
    certificate: PathLike | None = None,
    oracle: str = "auction",
    heuristics: bool | Mapping[str, bool] = True,
    starts: int = 10,
    seed: int = 0,
    solver_options: Mapping[str, Any] | None = None,
    log: PathLike | None = None,
) -> Result:
    r"""Find the Gromov-Wasserstein (GW) matching of two point clouds, with a proof that it is the best.

    It minimises

    .. math:: \mathrm{GW}(T) = \sum_{i,j,k,l} (\|x_i - x_k\|^2 - \|y_j - y_l\|^2)^2 \, T_{ij} T_{kl}

    over the plans T: the matrices of non-negative masses whose rows sum to `a` and whose columns sum to `b`.

    Args:
        x, y: Each is a `Cloud`, or an array of shape (points, dimensions). Sizes and dimensions may differ. A
            cloud's `distances`, if it has any, stand in for its squared distances.
        a, b: A non-negative weight for each point. They are scaled to sum to 1. By default a cloud's own, or
            uniform.
        metric: SciPy's name for the distances to use in place of squared ones, such as "euclidean" or "cosine".
            "precomputed" says that x and y are symmetric matrices of distances, as for `solve_gromov`.
        method: By default "cutting-plane", which needs squared distances and dimensions whose product is at most
            12, and otherwise "spectral", which takes any distances and may leave a gap. That default goes on
            to "sdp-branching" where it can expect a proof within `time_limit`, or else a minute. The others are
            "branch-and-cut"; a formulation that is solved as one model, which is
            "direct-qp", "binary-qp", "milp1", "kaufman-broeckx", "xia-yuan" or "adams-johnson"; the relaxation
            "mccormick" or "piecewise"; "sdp" and "sdp-branching", the semidefinite relaxation of any distances
            without and with branching; "local-search", which restarts POT's solver and proves nothing; or a name
            given to `register_formulation` or `register_method`.
        solver: "extreme-point" or "rotation", our own backends for "cutting-plane"; or a solver of Pyomo models,
            which is "highs", "gurobi", "scip", "cplex", "xpress", a name given to `register_solver` or a name that
            Pyomo knows. "auto" chooses between our own for "cutting-plane", and is HiGHS for a Pyomo model.
        rtol, atol: The status is `optimal` once ``value - lower_bound <= max(rtol * value, atol)``. By default
            atol is 1e-12 of the sum of the clouds' mean fourth powers of distance, just above rounding.
        cutoff: Stop as soon as the lower bound exceeds this value, with the status `cutoff`.
        time_limit: Stop after this many seconds. Compiling is not counted.
        max_iterations: Stop after this many entries of `Result.history`. An iteration is a solve of the master
            problem, a round of cells of rotations, a report from an outside solver, or a start of local search.
        memory_limit: Bytes, or text such as "2GB", for the search. By default half of what is free.
        threads: How many to use. By default every usable core.
        progress: Show the bounds on standard error while solving.
        callback: Called with each `Iteration`. Return True to stop, with the status `interrupted`.
        feature_cost: A matrix M with a row for each point of x and a column for each point of y. The objective
            is then fused GW, :math:`(1 - \alpha) \sum_{i,j} M_{ij} T_{ij} + \alpha \, \mathrm{GW}(T)`.
        alpha: The share of GW in that sum, from 0 to 1. It has no effect without `feature_cost`.
        matchings: Spend extra work to fill `Result.matchings` with up to this many local optima.
        initial_plan: A dense or sparse matrix, or a permutation, to start from. Its marginals may be off by 1% of
            the mass. `Result.initial_excess` says how good it was.
        certificate: A file for a proof of the bounds, which `verify` rechecks. It needs "cutting-plane" on "auto"
            or "extreme-point", and dimensions whose product is at most 6.
        oracle: What solves the transport problem of each cut: "auction" (ours, which starts from its earlier
            answers) or "network-simplex" (POT's, from cold).
        heuristics: False leaves out starting plans, ascent and the bounds from second moments. With
            oracle="network-simplex" and solver="extreme-point" that is the paper's plain algorithm. A dict such as
            ``{"ascent": False}`` switches off some of `~gwmodels.plugins.HEURISTICS`, and leaves the rest on.
        starts: The number of starts of local search.
        seed: The seed of those starts, and of the random orientations that the heuristics try.
        solver_options: A dict that an outside solver gets as it is, under the solver's own names. It overrides
            our settings. The solver's bound counts only under options that are known to keep it true. The
            options of a formulation, such as "pieces", and those of a method of your own are given here too.
        log: A file for the solver's own log. For a solver that writes none, it lists the iterations.

    Returns:
        A `Result` with the best plan, its value, and a lower bound on the value of every plan. Reaching a limit
        or pressing Ctrl-C is no error: the bounds still hold, and `Result.status` says why the search ended.

    Raises:
        InputError: A cloud or an option cannot be used, or the dimensions are too high for the method.
        UnsupportedError: The method, the solver and the problem do not go together.
        MissingPackageError: The solver is not installed.
        LicenceError: Its licence refuses the model.
        SolverError: The solver or your own method failed, or a plan contradicts its bound.
    """
    options = options_among(locals(), keeps_evidence=certificate is not None)
    is_comparison, may_go_on = IS_COMPARISON.get(), method is None and solver == "auto" and not IS_JOB.get()
    IS_JOB.set(False)
    IS_COMPARISON.set(False)  # A user's method may call this function too.
    source, target = as_cloud_under(metric, x, a, "x"), as_cloud_under(metric, y, b, "y")
    named = None if method is None else find_method(method)
    started = time.perf_counter()
    problem = pose(source, target, feature_cost, alpha, metric, named.form if named else "few-axes")
    return solve_posed(
        problem,
        named,
        solver,
        options,
        started,
        progress,
        initial_plan,
        certificate,
        is_comparison,
        may_go_on,
    )


def solve_posed(
    problem: Problem | MatrixProblem,
    named: Method | None,
    solver: str,
    options: Options,
    started: float,
    progress: bool,
    initial_plan: ArrayLike | sparray | spmatrix | None,
    certificate: PathLike | None = None,
    is_comparison: bool = False,
    may_go_on: bool = False,
) -> Result:
    """The clock has run since `started`. `may_go_on` lets spectral be followed by a proof."""
    posed = time.perf_counter()
    choice = choose(named or default_method(problem), solver, options.solver_options)
    method, started = choice.method.name, started + time.perf_counter() - posed  # Importing is not counted.
    if options.solver_options and not choice.takes_options:
        if solver != "auto":
            raise UnsupportedError(
                f"{solver} takes no solver_options, but was given {', '.join(options.solver_options)}"
            )
        logger.warning("The solver options had no effect: the solver auto takes none for %s", method)
    choice.method.check(problem)
    search: Search[Any] = Search(problem, options, choice.solver, started)
    if certificate is not None:
        if isinstance(problem, MatrixProblem):
            raise UnsupportedError(
                f"a certificate needs coordinates with squared distances, and the method cutting-plane; {method} "
                "on matrices writes none"
            )
        if not (choice.backend and choice.backend.certifies):
            raise UnsupportedError(
                "a certificate covers only the method cutting-plane with the solver extreme-point, "
                f"not {method} with {choice.solver}"
            )
        check_certifiable(search, certificate)
    if initial_plan is not None:
        search.start_from(feasible_plan(initial_plan, problem))
    prepare(search, 4, choice.needs_kernels(options))
    if not choice.method.cuts:
        with search.lending():
            search.offer(problem.first_plan())
        if is_comparison:
            search.make_it_earn()
    run, goes_on = choice.run, may_go_on and isinstance(problem, MatrixProblem)
    if goes_on:
        with search.off_the_clock():
            from gwmodels.solvers.sdp.backend import run_then_prove  # It needs numba.
        run = partial(run_then_prove, first=run)
    run_search(search, run, progress, offers_plan=choice.method.cuts)
    if isinstance(problem, Problem) and search.time_left and search.stopped is not Status.INTERRUPTED:
        with suppress(KeyboardInterrupt, MemoryError):
            prefer_rotation(search)
    result = search.result(PROVING_METHOD if goes_on and search.solver == SPLITTING else method)
    if certificate is not None:
        write_certificate(search, result, certificate)
    return result


def warm_up() -> None:
    """Compile or load every kernel now, so that no later solve waits for it.

    The first solve of a process does the same. Compiling happens once for an installation, and shows its progress on
    standard error. Set the logger `gwmodels` to `ERROR` to silence that.
    """
    x, y = np.random.default_rng(0).normal(size=(2, 4, 2))
    solve(x, y, heuristics=False)
    from gwmodels.solvers.spectral.particles import load_kernels  # These need numba.
    from gwmodels.solvers.superposition.nearest_grid import load_kernel

    load_kernels()
    load_kernel()
