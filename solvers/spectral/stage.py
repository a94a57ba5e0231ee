"""One stage of the bound: the search of a head, which hands its plans and bounds on to that of the matrices."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import Plan
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.cutting_planes.builtin import BATCH
from gwmodels.solvers.cutting_planes.cutter import GromovCutter
from gwmodels.solvers.cutting_planes.extreme_point.thin_axes import ThinAxesMaster
from gwmodels.solvers.cutting_planes.loop import cutting_plane
from gwmodels.solvers.cutting_planes.starts import ascend, find_good_plans, hold_tournament
from gwmodels.solvers.search.running import Run
from gwmodels.solvers.search.search import Search
from gwmodels.solvers.spectral.head import Head
from gwmodels.solvers.spectral.tail_oracle import TailOracle

# A head is solved to this share of the gap that its tail leaves. Cuts are far dearer with a concave tail.
CONSTANT_SHARE, CONCAVE_SHARE = 0.02, 0.05
# A planar head is cheap to solve more exactly, and between round shapes only that finds the best turn.
PLANAR_FACTOR = 0.05
# A stage is given up once a plan shows that it cannot close this share of the gap.
WORTH = 0.15
# Beyond this many entries of a plan, three axes can take most of a minute, and must promise this share.
LARGE_ABOVE, WORTH_IF_LARGE = 1000**2, 0.5
# Budgets take several seconds each. They count work and not time, so that results repeat. With a constant tail that is
# cuts times points, and this many entries of a feature cost count as a point.
CONSTANT_WORK, FEATURE_ENTRIES = 7e7, 50
# Rotations prove little until they finish. So from this share of the budget on, a stage settles for less and less.
# One that may close the gap does not, and can spend this many budgets.
SETTLING_FROM, BUDGETS_FOR_PROOF = 0.4, 4
# With a concave tail it is entries of a plan times axes, for each step of Frank-Wolfe. A transport problem counts as
# so many axes, and Python as so much work. Vertices have a budget of their own.
CONCAVE_WORK, TRANSPORT_AXES, STEP_WORK, MOST_VERTICES = 6e10, 60, 2e6, 1.2e6
# A head that needed rotations with a constant tail seldom finishes on extreme points, and gets only this many.
VERTICES_IF_ROUND = 3e5
# A tiny problem gets no more cuts, steps and vertices than this for each point.
CUTS_PER_POINT, STEPS_PER_POINT, VERTICES_PER_POINT = 3000, 150, 2e4
# How many plans a scout brings, and to what accuracy in score.
SCOUTED, SCOUTING_TOLERANCE = 8, 0.003


class HeadSearch(Search[Head]):
    """Shares the clock, the limits and the counters of the whole search."""

    def __init__(self, whole: Search[MatrixProblem], head: Head) -> None:
        # These three would take the head's linear term for that of its points.
        heuristics = replace(whole.options.heuristics, congruence=False, near_copies=False, symmetry=False)
        options = replace(whole.options, heuristics=heuristics, matchings=None, keeps_evidence=False)
        self.whole = whole
        super().__init__(head, options, whole.solver)
        self.counters, self.seconds, self.memory_limit = whole.counters, whole.seconds, whole.memory_limit
        self.history, self.lower_bound = whole.history, whole.lower_bound
        for candidate in whole.candidates:
            super().offer(candidate.plan)

    @property
    def elapsed(self) -> float:
        return self.whole.elapsed

    def bound(self, value: float) -> None:
        super().bound(value)
        self.whole.bound(value)

    def hand_to(self, solver: str) -> None:
        self.whole.hand_to(solver)

    @contextmanager
    def off_the_clock(self) -> Iterator[None]:
        with self.whole.off_the_clock():
            yield

    def record(self, cleared: float | None = None) -> None:
        self.whole.record()

    def has_reached_limit(self) -> bool:
        return not self.whole.is_running()


class Scout(HeadSearch):
    """Finds the head's best plans, also where its bound is of no use, as between near copies."""

    def plans(self) -> list[Plan]:
        find_good_plans(cutter := GromovCutter(self))
        if not cutter.oracle.coarse_levels:
            hold_tournament(cutter)
        return [candidate.plan for candidate in self.candidates]

    @property
    def is_proved(self) -> bool:
        return False

    @property
    def _room(self) -> int:
        return SCOUTED

    def tolerance(self, value: float) -> float:
        return SCOUTING_TOLERANCE * self.problem.scale


class Stage(HeadSearch):
    """Its value is the most that it could prove. It ends when its bound is near that, or enough for the whole."""

    def __init__(self, whole: Search[MatrixProblem], head: Head, patience: float = math.inf) -> None:
        """After `patience` seconds of the whole search, it goes on only while it may close the gap."""
        super().__init__(whole, head)
        self.patience, self.was_put_off = patience, False
        self._first_bound, self._first_cuts = whole.lower_bound, whole.counters["cuts"]
        self._tail_oracle: TailOracle | None = None

    def run(self, solve_constant: Run) -> None:
        head, options = self.problem, self.options
        if not self.is_running():
            return
        if head.tail is None:
            solve_constant(self)
            return
        cutter = GromovCutter(self)
        cutter.oracle = self._tail_oracle = TailOracle(head, head.tail, options.oracle, self.memory_limit)
        if options.heuristics.ascent:  # Its first cut often shows that the stage is not worth more.
            ascend(cutter, enough=0.003)
        find_good_plans(cutter)
        if self.is_running():
            batch = BATCH if options.heuristics.batches else 1
            most = VERTICES_IF_ROUND if self.whole.solver == "rotation" else MOST_VERTICES
            vertices = min(most, VERTICES_PER_POINT * (len(head.a) + len(head.b)))
            cutting_plane(cutter, ThinAxesMaster(cutter, batch, vertices))

    def tolerance(self, value: float) -> float:
        share = CONSTANT_SHARE if self.problem.tail is None else CONCAVE_SHARE
        share *= PLANAR_FACTOR if self.problem.tail is None and max(self.problem.dimensions) <= 2 else 1.0
        least = share * (self.whole.value - value)
        if value >= self._enough:
            return max(least, value - self._enough)
        forgone = max(self._spent - SETTLING_FROM, 0.0) / (1 - SETTLING_FROM)
        return max(least, forgone * (value - self._first_bound), self.problem.default_atol(value))

    def offer(self, plan: Plan, point: Floats | None = None) -> bool:
        if improves := super().offer(plan, point):
            self.whole.offer(plan)
        return improves

    def has_reached_limit(self) -> bool:
        if super().has_reached_limit() or self._is_out_of_steps:
            return True
        if self.value >= self._enough:  # It may yet close the gap.
            return self._spent > BUDGETS_FOR_PROOF
        head = self.problem
        worth = (
            WORTH_IF_LARGE if max(head.dimensions) > 2 and len(head.a) * len(head.b) > LARGE_ABOVE else WORTH
        )
        is_futile = self.value - self._first_bound < worth * (self.whole.value - self._first_bound)
        self.was_put_off = self.elapsed >= self.patience
        return is_futile or self.was_put_off

    @property
    def _is_out_of_steps(self) -> bool:
        if (oracle := self._tail_oracle) is None:
            return False
        n, m, axes = len(self.problem.a), len(self.problem.b), min(oracle.tail.penalties.shape)
        work = n * m * (axes + TRANSPORT_AXES) + STEP_WORK
        return oracle.steps > min(CONCAVE_WORK / work, STEPS_PER_POINT * (n + m))

    @property
    def _spent(self) -> float:
        """The share of the budget for a constant tail."""
        n, m = len(self.problem.a), len(self.problem.b)
        points = n + m + (self.problem.feature_gain is not None) * n * m / FEATURE_ENTRIES
        affordable = min(CONSTANT_WORK / points, CUTS_PER_POINT * (n + m))
        return (self.counters["cuts"] - self._first_cuts) / affordable

    @property
    def _enough(self) -> float:
        """A bound that would close the gap."""
        return self.whole.value - self.whole.tolerance(self.whole.value)
