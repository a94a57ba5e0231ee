"""The search as a method's author sees it: small, checked, and in the units of `ProblemData`."""

import math
import signal
import time
from collections.abc import Callable
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, sparray, spmatrix

from gwmodels.cuts.generator import Cut, deepest_cut
from gwmodels.errors import InputError, LicenceError, MissingPackageError, SolverError, UnsupportedError
from gwmodels.problem.data import ProblemData, less_rounding, well_scaled
from gwmodels.problem.initial_plan import offered_plan
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.problem import MAX_DIMENSION_PRODUCT
from gwmodels.result.result import Status
from gwmodels.runtime.interruption import POLL_SECONDS, Abandoned, handling, until
from gwmodels.runtime.tracebacks import describe
from gwmodels.solvers.cutting_planes.cutter import Cutter, GromovCutter
from gwmodels.solvers.search import search as books
from gwmodels.solvers.search.options import plain
from gwmodels.solvers.search.running import warn_of_splitting

# A plan may lie this far below a bound, as a share of the terms that cancel in a value. That is about a solver's
# usual tolerance on a model of `ProblemData`.
LEEWAY = 1e-9
# How long a method has to return by itself: after Ctrl-C, and after the time limit, with a share of that limit.
PATIENCE, OVERTIME, OVERTIME_SHARE = 0.5, 1.0, 0.05


class Search:
    """What a method of your own reports to. It keeps the best plan and the best bound, and alone says `optimal`.

    Objectives are in the units of the method's `~gwmodels.formulations.ProblemData`, and plans are over its points.
    """

    options: dict[str, Any]
    """The `solver_options` of the solve."""
    threads: int
    """How many threads the method may use."""
    seed: int
    """The `seed` of the solve."""
    starts: int
    """Its `starts`."""

    def __init__(
        self,
        search: books.Search[Any],
        data: ProblemData,
        name: str,
        seeks_proof: bool,
        split_plans: bool = False,
    ) -> None:
        self._search, self._scale, self._name, self._seeks_proof = search, data.value_scale, name, seeks_proof
        self._claimed, self._split_plans = -math.inf, split_plans
        self.options, self.threads = dict(search.options.solver_options), search.threads
        self.seed, self.starts = search.options.seed, search.options.starts

    @property
    def objective(self) -> float:
        """That of the best plan so far. The search starts with a rough plan, so it is finite."""
        return self._search.value / self._scale

    @property
    def time_left(self) -> float:
        """Seconds; infinite without a time limit."""
        return self._search.time_left

    @property
    def memory_limit(self) -> float:
        """Bytes. A method that raises `MemoryError` ends with the status `memory_limit`."""
        return self._search.memory_limit

    @property
    def initial_plan(self) -> csr_array | None:
        """The `initial_plan` of the solve as a sparse array, or None. It has been offered already."""
        problem, plan = self._search.problem, self._search.initial_plan
        return None if plan is None else plan.to_sparse((len(problem.a), len(problem.b)))

    def is_running(self) -> bool:
        """False at a limit, at Ctrl-C, or once the gap is closed. The method should then return."""
        return self._search.is_running() if self._seeks_proof else not self._search.has_reached_limit()

    def offer(self, plan: ArrayLike | sparray | spmatrix) -> float:
        """Hand in a plan, which is kept if it is the best so far.

        Args:
            plan: A dense or sparse matrix T, or n times that, or a permutation. Marginals that are off by up to 1%
                of the mass are put right.

        Returns:
            Its objective, recomputed.
        """
        search = self._search
        checked = offered_plan(plan, search.problem.a, search.problem.b)
        search.offer(checked)
        self._check_claim()
        return float(search.problem.value(checked)) / self._scale

    def bound(self, objective: float) -> None:
        """State that no plan's `objective` is lower than this. The highest such bound counts."""
        search, objective = self._search, plain(objective)
        if not isinstance(objective, Real) or math.isnan(objective):
            raise InputError(f"a bound must be a number, not {objective!r}")
        self._claimed = max(self._claimed, self._scale * float(objective) - self._splitting_allowance)
        self._check_claim()
        if self._claimed > -math.inf:
            search.note(raw_bound=self._claimed + self._splitting_allowance)
            search.bound(less_rounding(min(self._claimed, search.value), search.problem, self._scale))

    def cut(self, Z: ArrayLike) -> Cut:
        """The deepest `~gwmodels.cuts.Cut` with the slope `Z`. It is counted and timed, and its plan is offered."""
        search, oracle = self._search, self._cutter.oracle
        started, unit = search.elapsed, search.problem.scale / self._scale
        found = deepest_cut(oracle, search.problem, Z, unit, search.time_left + POLL_SECONDS)
        search.spend("oracle", started)
        if found is None:
            if search.time_left == 0:
                raise Abandoned
            raise SolverError("the transport oracle found no plan with the clouds' marginals")
        search.count(cuts=1)
        search.offer(found[1])
        self._check_claim()
        return found[0]

    def count(self, **counters: float) -> None:
        """Add to named `counters`, as in ``search.count(nodes=1)``. Results and reports show them."""
        numbers = plain(counters)
        for name, number in numbers.items():
            if not (isinstance(number, int | float) and np.isfinite(number)):
                raise InputError(f"the counter {name} must be given a number, not {number!r}")
        self._search.count(**numbers)

    def record(self) -> None:
        """End an iteration. It goes into the result's history, and counts against `max_iterations`."""
        self._search.record()

    @cached_property
    def _splitting_allowance(self) -> float:
        if self._split_plans or not isinstance(problem := self._search.problem, MatrixProblem):
            return 0.0
        allowance = problem.splitting_gain + problem.spectral_rounding
        warn_of_splitting(self._search, self._name, allowance)
        return allowance

    @cached_property
    def _cutter(self) -> GromovCutter:
        search = self._search
        if isinstance(search.problem, MatrixProblem):
            raise search.problem.refusal("a cut")
        if math.prod(search.problem.dimensions) > MAX_DIMENSION_PRODUCT:  # Beyond the kernels' arrays.
            return Cutter(search, "network-simplex")
        if search.options.oracle == "auction":
            with search.off_the_clock():
                from gwmodels.solvers.cutting_planes.kernels import load_kernels  # It needs numba.

                load_kernels()
        return Cutter(search)

    def _check_claim(self) -> None:
        search = self._search
        if self._claimed > search.value + LEEWAY * search.problem.magnitude:
            raise _Contradiction(
                f"the method {self._name} gave the bound {self._claimed / self._scale:.12g}, but a plan has the "
                f"objective {self.objective:.12g}. In units of the value, those are {self._claimed:.12g} and "
                f"{search.value:.12g}"
            )


class _Contradiction(SolverError):
    pass


Function = Callable[[ProblemData, Search], object]


def run_method(
    search: books.Search[Any],
    function: Function,
    name: str,
    seeks_proof: bool = True,
    split_plans: bool = False,
) -> Status:
    """A backend for a function of the data and the door. One that overstays a limit is interrupted."""
    data = ProblemData.of(well_scaled(search.problem))
    door = Search(search, data, name, seeks_proof, split_plans)
    overtime, deadline = OVERTIME + OVERTIME_SHARE * (search.options.time_limit or 0.0), math.inf

    def is_overdue() -> bool:
        nonlocal deadline
        if search.stopped is Status.INTERRUPTED or search.time_left == 0:
            deadline = min(deadline, time.perf_counter() + (PATIENCE if search.time_left else overtime))
        return time.perf_counter() > deadline

    with handling(signal.SIGINT, lambda: search.stop(Status.INTERRUPTED)):
        until(is_overdue, lambda: function(data, door))
    door._check_claim()  # The method may have caught the error.
    if search.time_left == 0:
        return Status.TIME_LIMIT
    return (
        Status.BOUNDED if search.own_bound > -math.inf or (seeks_proof and search.is_proved) else Status.LOCAL
    )


def blaming(function: Function, name: str) -> Function:
    """A user's function, whose errors say that they are its own."""

    def blamed(data: ProblemData, search: Search) -> None:
        try:
            function(data, search)
        except UnsupportedError as error:
            raise UnsupportedError(f"the method {name} does not take this problem: {error}") from error
        except (_Contradiction, LicenceError, MissingPackageError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise SolverError(f"the method {name} failed: {describe(error)}") from error

    return blamed
