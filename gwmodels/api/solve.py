"""`solve`, which ties the problem, the options and a backend together."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import sparray, spmatrix

from gwmodels.api.running import run_search
from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.cloud.outliers import warn_of_outlier
from gwmodels.cuts.selection import import_oracle
from gwmodels.problem.initial_plan import feasible_plan
from gwmodels.problem.problem import DEFAULT_ATOL, normalise
from gwmodels.result.result import Iteration, Result
from gwmodels.runtime.jit import clock
from gwmodels.runtime.output import PathLike
from gwmodels.solvers.certifying import prepare_certificate, write_certificate
from gwmodels.solvers.handedness import prefer_rotation
from gwmodels.solvers.options import Options, byte_count
from gwmodels.solvers.registry import find_backend
from gwmodels.solvers.search import Search


def solve(
    x: Cloud | ArrayLike,
    y: Cloud | ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    method: str = "cutting-plane",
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
    heuristics: bool = True,
    starts: int = 10,
    seed: int = 0,
    solver_options: Mapping[str, Any] | None = None,
    log: PathLike | None = None,
) -> Result:
    """Minimise Σ (|x_i − x_k|² − |y_j − y_l|²)² T_ij T_kl over the plans T with marginals a and b.

    Args:
        x, y: Clouds, or arrays of shape (points, dimensions). Sizes and dimensions may differ.
        a, b: Weights, which are scaled to sum to 1. By default a cloud's own, or uniform.
        method: "cutting-plane", "direct-qp", "milp1" or "local-search".
        solver: "auto", "extreme-point", "rotation", "highs", "gurobi", "scip", or a plug-in's name.
        rtol, atol: The status is `optimal` once value − lower_bound ≤ max(rtol · value, atol). By default
            atol is 1e-12 of the clouds' mean fourth powers of distance, just above rounding.
        cutoff: Stop as soon as the lower bound exceeds this value, with the status `cutoff`.
        time_limit: Seconds.
        max_iterations: Solves of the master problem.
        memory_limit: Bytes, or text such as "2GB", for the search. By default half of what is free.
        threads: By default every usable core.
        progress: Show the bounds on standard error while solving.
        callback: Called with each `Iteration`. Return True to stop, with the status `interrupted`.
        feature_cost, alpha: Minimise (1 − alpha)·⟨feature_cost, T⟩ + alpha·GW instead.
        matchings: Spend extra work to fill `Result.matchings` with up to this many local optima.
        initial_plan: A matrix or permutation to start from. `Result.initial_excess` says how good it was.
        certificate: A file for a proof of the bounds, which `verify` rechecks.
        oracle: "auction" (ours, warm-started) or "network-simplex" (POT's, from cold).
        heuristics: False leaves out starting plans, ascent and free bounds. With oracle="network-simplex"
            and solver="extreme-point" that is the paper's plain algorithm.
        starts, seed: The number of starts of local search, and their random seed.
        solver_options: Passed to an outside solver as they are.
        log: A file for the solver's own log.
    """
    source, target = as_cloud(x, a, "x"), as_cloud(y, b, "y")
    options = Options(
        rtol=rtol,
        atol=atol,
        cutoff=cutoff,
        time_limit=time_limit,
        max_iterations=max_iterations,
        memory_limit=byte_count(memory_limit),
        threads=threads,
        callback=callback,
        oracle=oracle,
        heuristics=heuristics,
        starts=starts,
        matchings=matchings,
        seed=seed,
        solver_options=solver_options or {},
        log=log,
    )
    solver, run = find_backend(method, solver)
    import_oracle(oracle)
    started = clock()
    problem = normalise(source, target, feature_cost, alpha)
    if method != "local-search":
        problem.check_dimensions()
    if atol is None:
        for cloud, name in (source, "x"), (target, "y"):
            warn_of_outlier(cloud, name, 4, DEFAULT_ATOL)
    search = Search(problem, options, solver, started)
    if certificate is not None:
        prepare_certificate(search, method, solver, certificate)
    if initial_plan is not None:
        search.initial_plan = feasible_plan(initial_plan, problem)
        search.offer(search.initial_plan)
    run_search(search, run, progress)
    prefer_rotation(search)
    result = search.result(method)
    if certificate is not None:
        write_certificate(search, result, certificate)
    return result


def warm_up() -> None:
    """Compile or load every kernel now, so that no later solve waits for it."""
    x, y = np.random.default_rng(0).normal(size=(2, 4, 3))
    solve(x[:, :2], y[:, :2], heuristics=False)
    solve(x, y, solver="rotation", heuristics=False, max_iterations=1)
