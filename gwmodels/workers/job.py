"""One solve, as it is described to a worker process and carried out there."""

import logging
import math
import platform
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from gwmodels.api.running import IS_COMPARISON, IS_JOB, options_among
from gwmodels.api.solve import solve, warm_up
from gwmodels.api.superpose import superpose
from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.cloud.matrices import DEFAULT_METRIC, PRECOMPUTED, check_metric
from gwmodels.errors import GWError, InputError, LicenceError, MissingPackageError, UnsupportedError
from gwmodels.result.result import Iteration, Result, Status
from gwmodels.result.statistics import Statistics
from gwmodels.runtime.machine import usable_cores
from gwmodels.solvers.methods import (
    DEFAULT_METHOD,
    MATRIX_METHOD,
    METHODS,
    USER_CODE,
    Choice,
    Method,
    choose,
    find_method,
)
from gwmodels.solvers.search.heuristics import Heuristics
from gwmodels.solvers.search.options import Options, plain
from gwmodels.version import __version__
from gwmodels.workers.journal import Ending, JobResult
from gwmodels.workers.user_code import UserCode, install

DEFAULT_GRACE = 10.0  # Longer lets a slow solver stop by itself; shorter loses less to a hung one.
REHEARSAL_SECONDS = 0.2  # Enough to reach the solver once; a whole solve would only delay the first run.
BOUND_SPACING = 1.2  # The ratio between the times of stored bounds: finer curves against larger records.
PACKAGES = ("numpy", "scipy", "numba", "POT", "pyomo", "highspy", "gurobipy", "pyscipopt")
REFUSALS = (
    (LicenceError, Ending.LICENCE_LIMIT),
    (MissingPackageError, Ending.MISSING_SOLVER),
    (UnsupportedError, Ending.UNSUPPORTED),
    (InputError, Ending.BAD_INPUT),
    (MemoryError, Ending.OUT_OF_MEMORY),
)
# The keywords of `solve` that can be stored in a record and mean the same for every pair of clouds.
SOLVE_KEYWORDS = (
    *(
        "metric",
        "method",
        "solver",
        "rtol",
        "atol",
        "time_limit",
        "max_iterations",
        "memory_limit",
        "threads",
    ),
    *("oracle", "heuristics", "starts", "seed", "solver_options"),
)


@dataclass(frozen=True)
class Job:
    x: Cloud
    y: Cloud
    options: Mapping[str, Any]
    """Keywords of `solve`."""
    target: float | None = None
    """Stop on reaching this value."""
    keep_history: bool = False
    code: UserCode = field(default_factory=UserCode)
    grace: float = DEFAULT_GRACE
    arguments: Mapping[str, Any] = field(default_factory=dict)
    """Those of `solve` that belong to this pair of clouds, such as `feature_cost`."""
    distance: str = "gw"
    """Or "rmsd", which calls `superpose`."""
    cutoff: float | None = None
    """Stop once the lower bound exceeds this."""
    keep_statistics: bool = False
    """Also the bounds over time. The method is then credited only with what it found itself."""
    keep_log: bool = False
    find_lp_bound: bool = False

    @property
    def deadline(self) -> float:
        """Seconds after which the worker is killed."""
        limit = self.options.get("time_limit")
        return float("inf") if limit is None else 1.1 * float(limit) + self.grace

    @property
    def backend(self) -> tuple[object, ...]:
        """Jobs that agree in this need the same imports."""
        names = "metric", "method", "solver", "oracle"
        return self.code, self.has_distances, *(self.options.get(name) for name in names)

    @property
    def has_distances(self) -> bool:
        return self.x.distances is not None or self.y.distances is not None


def check_options(options: Mapping[str, Any]) -> None:
    """Refuse bad keywords of `solve` once, before they can fail every run."""
    options = plain(options)
    if unknown := [name for name in options if name not in SOLVE_KEYWORDS]:
        raise InputError(f"unknown option {unknown[0]!r}; the options are {', '.join(SOLVE_KEYWORDS)}")
    for name in ("method", "solver"):
        if not isinstance(options.get(name, ""), str):
            raise InputError(f"{name} must be a name, not {options[name]!r}")
    if not isinstance(options.get("heuristics", True), bool | dict):
        raise InputError(
            f"heuristics must be true, false or a table of switches, not {options['heuristics']!r}"
        )
    check_metric(options.get("metric", DEFAULT_METRIC))
    options_among(options)


def identity(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that go into a key. Limits do not: `JobResult.stands` knows when they matter."""
    defaults = vars(Options()) | {
        "metric": DEFAULT_METRIC,
        "method": DEFAULT_METHOD,
        "solver": "auto",
        "heuristics": True,
    }
    options = {**options, "heuristics": Heuristics.of(options.get("heuristics", True)).setting}
    return {
        name: value
        for name, value in options.items()
        if name not in ("time_limit", "memory_limit") and value != defaults[name]
    }


def load(job: Job) -> dict[str, Any]:
    """Import and compile what the job needs, and describe this machine."""
    with suppress(Exception):  # The solve itself will meet the same error, and report it.
        install(job.code)
    _load_kernels(job)
    return environment()


def _load_kernels(job: Job) -> None:
    """Compiling in the middle of a run would look like a hang."""
    needs = may_cut = True
    with suppress(Exception):
        choice, options = chosen(job.options), options_among(job.options)
        needs = job.distance == "rmsd" or choice.needs_kernels(options)
        may_cut = choice.solver == USER_CODE and options.oracle == "auction"
    if needs:
        warm_up()
    elif may_cut:
        with suppress(ImportError):  # A method that makes no cut runs without numba.
            warm_up()


def chosen(options: Mapping[str, Any]) -> Choice:
    return choose(_method(options), options.get("solver", "auto"), options.get("solver_options"))


def check_choice(options: Mapping[str, Any]) -> None:
    """As `chosen`, without importing a backend of ours. Only the workers need numba, which takes 100 MB."""
    if options.get("solver", "auto") not in _method(options).backends:
        chosen(options)


def _method(options: Mapping[str, Any]) -> Method:
    """As far as the options tell."""
    if "method" in options:
        return find_method(options["method"])
    is_squared = options.get("metric", DEFAULT_METRIC) in (DEFAULT_METRIC, PRECOMPUTED)
    return METHODS[DEFAULT_METHOD if is_squared else MATRIX_METHOD]


def rehearse(job: Job) -> JobResult:
    """Solve a tiny problem, so that what a backend loads on first use is not on the clock."""
    x, y = map(as_cloud, np.random.default_rng(0).normal(size=(2, 6 if job.has_distances else 4, 2)))
    brief: dict[str, Any] = {"time_limit": REHEARSAL_SECONDS, "starts": 1, "rtol": 1e-2}
    brief |= {"metric": "euclidean"} if job.has_distances else {}
    options = {name: value for name, value in job.options.items() if name in SOLVE_KEYWORDS}
    return carry_out(Job(x, y, options | brief, code=job.code))


def carry_out(job: Job) -> JobResult:
    warnings: list[str] = []
    with catching_warnings(warnings.append):
        outcome = _outcome(job)
    return replace(outcome, warnings=list(dict.fromkeys(warnings)) or None)


@contextmanager
def catching_warnings(keep: Callable[[str], None]) -> Iterator[None]:
    """Nobody reads what a worker prints."""

    class Keeper(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            keep(record.getMessage())

    logger, keeper = logging.getLogger("gwmodels"), Keeper(logging.WARNING)
    logger.addHandler(keeper)
    try:
        yield
    finally:
        logger.removeHandler(keeper)


def _outcome(job: Job) -> JobResult:
    target = job.target
    callback: Callable[[Iteration], bool] | None = None
    if target is not None:
        callback = lambda iteration: bool(iteration.value <= target)  # noqa: E731
    started = time.perf_counter()
    try:
        install(job.code)
        cutoff: dict[str, Any] = {} if job.cutoff is None else {"cutoff": job.cutoff}
        function: Callable[..., Any] = superpose if job.distance == "rmsd" else solve
        IS_COMPARISON.set(job.keep_statistics)
        IS_JOB.set(function is solve)
        result = function(job.x, job.y, callback=callback, **cutoff, **job.arguments, **job.options)
    except Exception as error:
        status = next((ending for kind, ending in REFUSALS if isinstance(error, kind)), Ending.ERROR)
        message = str(error) if isinstance(error, GWError) else f"{type(error).__name__}: {error}"
        return JobResult(status=status.value, message=message, seconds=time.perf_counter() - started)
    reached = (
        target is not None and result.own_history[-1].value <= target and result.status != Status.OPTIMAL
    )
    outcome = JobResult(
        status=(Ending.REACHED if reached else result.status).value,
        value=float(result.value),
        lower_bound=float(result.lower_bound),
        seconds=round(result.timings.total, 6),
        iterations=result.iterations,
        cuts=int(result.cuts),
        solver=result.solver,
    )
    return _credited(outcome, result, job) if job.keep_statistics else outcome


def _credited(outcome: JobResult, result: Result, job: Job) -> JobResult:
    """With the statistics, and without what the method was only lent, unless its proof rests on that."""
    *steps, end = result.own_history
    is_own = (end.value, end.lower_bound) == (result.value, result.lower_bound)
    aided = outcome.status == Status.OPTIMAL and not is_own
    if aided:
        end = end._replace(value=result.value, lower_bound=result.lower_bound)
    history = [[step.cuts, *_gap_ends(step)] for step in steps if job.keep_history]
    counters = {name: count for name, count in result.counters.items() if name not in ("cuts", "nodes")}
    return replace(
        outcome,
        value=_gap_ends(end)[0],
        lower_bound=float(end.lower_bound),
        history=history or None,
        bounds=[[round(step.seconds, 6), *_gap_ends(step)] for step in (*_spaced(steps), end)],
        statistics=_told(result.statistics),
        counters=counters or None,
        proves=find_method(result.method).proves,
        aided=aided or None,
    )


def _gap_ends(step: Iteration) -> tuple[float | None, float]:
    return float(step.value) if step.value < math.inf else None, float(step.lower_bound)


def _spaced(steps: Sequence[Iteration]) -> list[Iteration]:
    """The last iteration of each span of time."""
    return [*{math.floor(math.log(step.seconds + 1e-6, BOUND_SPACING)): step for step in steps}.values()]


def lp_bound(job: Job) -> float | None:
    """None unless the method is a linear or convex model, and is solved without its integers within the limits."""
    from gwmodels.formulations.relaxation import relaxation_bound  # Pyomo is slow to import.

    given = {**job.arguments, **job.options}
    names = "feature_cost", "alpha", "metric", "time_limit", "memory_limit", "solver_options"
    with suppress(GWError):
        bound = relaxation_bound(
            job.x,
            job.y,
            given.get("method", DEFAULT_METHOD),
            **{name: given[name] for name in names if name in given},
        )
        return bound if bound is not None and math.isfinite(bound) else None
    return None


def _told(statistics: Statistics) -> dict[str, Any] | None:
    """As plain numbers and text, which JSON can hold."""
    told = {
        name: np.asarray(value).item() for name, value in statistics._asdict().items() if value is not None
    }
    return {
        name: value for name, value in told.items() if isinstance(value, str) or math.isfinite(value)
    } or None


@cache
def environment() -> dict[str, Any]:
    versions = {"gwmodels": __version__, "Python": platform.python_version()}
    for package in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return {
        "processor": _processor(),
        "cores": usable_cores(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": versions,
    }


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
