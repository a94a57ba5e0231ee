"""Our transport oracle: warm-started, matrix-free, and several directions at a time."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gwmodels.arrays import Floats, Ints
from gwmodels.cuts.coarse import Coarsening
from gwmodels.cuts.column_tree import spatial_order
from gwmodels.cuts.generator import Cuts
from gwmodels.cuts.market import Goods, make_goods, uses_tree
from gwmodels.cuts.price_memory import PriceMemory, blend_prices, make_memory, remember
from gwmodels.cuts.transport import Desk, make_desk, solve_transport
from gwmodels.jit import clock, copy, kernel
from gwmodels.lanes import claim
from gwmodels.plan import Plan
from gwmodels.problem import Problem
from gwmodels.threads import run_kernels

MEMORY_CUTS = 2048
MEMORY_BYTES = 200e6
# Up to this many squared sizes in all, a batch is over long before Ctrl-C would be missed.
BRIEF_UP_TO = 10_000_000
# Waking a thread costs about as much as solving for this many points.
POINTS_PER_THREAD = 300
# By the dimensions of y: from this many weighted columns on, a coarser problem gives the starting prices for any
# direction whose squared distance from every earlier one is over FAR.
COARSE_FROM = {1: 1000, 2: 1000, 3: 2500}
FAR = 0.01
COARSE_ACCURACY = 0.01


class Answers(NamedTuple):
    """One row per direction. Plans are in the problem's order of points, prices in a desk's."""

    levels: Floats
    prices: Floats
    points: Floats
    entries: Ints
    rows: Ints
    columns: Ints
    masses: Floats
    claimed: Ints


class WarmOracle:
    """Each cut depends only on earlier batches, so the number of threads changes no result."""

    def __init__(self, problem: Problem, threads: int, memory_limit: float) -> None:
        self.problem, self.threads = problem, threads
        self.rows, self.columns = rows, columns = [
            spatial_order(points * points.std(axis=0))
            if uses_tree(problem.y, problem.feature_gain)
            else np.arange(len(points))
            for points in (problem.x, problem.y)
        ]
        feature_gain = None if problem.feature_gain is None else problem.feature_gain[np.ix_(rows, columns)]
        self.goods = make_goods(
            problem.x[rows], problem.y[columns], problem.a[rows], problem.b[columns], feature_gain
        )
        capacity = int(min(MEMORY_BYTES, memory_limit / 4) / (8 * len(columns)))
        self.memory = make_memory(len(problem.box[0]) - 1, len(columns), min(max(capacity, 16), MEMORY_CUTS))
        self._places = columns.argsort()
        self._desks: list[Desk] = []
        self._coarse: tuple[Coarsening, WarmOracle] | None = None
        is_large = self.goods.reach < math.inf and len(columns) >= COARSE_FROM[problem.dimensions[1]]
        if is_large and not problem.is_assignment:
            coarsening = Coarsening(problem, rows, columns)
            self._coarse = coarsening, WarmOracle(coarsening.problem, threads, memory_limit / 8)
        self.cut(
            np.zeros((0, len(self.memory.directions))), 0.0, 0.0, math.inf
        )  # Any compiling happens here.

    def desks(self, count: int) -> list[Desk]:
        """Scratch space for this many threads."""
        self._desks += [
            make_desk(self.goods, self.problem.is_assignment) for _ in range(count - len(self._desks))
        ]
        return self._desks[:count]

    def remember(self, directions: Floats, prices: Floats) -> None:
        """Keep prices for warm starts. They are in a desk's own order of columns."""
        _remember_all(self.memory, directions, prices)

    def cut(
        self, directions: Floats, target: float, accuracy: float, seconds: float
    ) -> tuple[Cuts, list[tuple[Plan, Floats]]]:
        count, n, m = len(directions), len(self.rows), len(self.columns)
        if self._coarse is not None:
            started = clock()
            self._remember_coarse_prices(*self._coarse, directions, seconds)
            seconds = max(seconds - (clock() - started), 0.0)
        answers = Answers(
            np.empty(count),
            np.empty((count, m)),
            np.empty((count, directions.shape[1] + 1)),
            np.empty(count, np.int64),
            np.empty((count, n + m), np.int64),
            np.empty((count, n + m), np.int64),
            np.empty((count, n + m)),
            np.zeros(1, np.int64),
        )
        threads = max(min(self.threads, count, int(count * (n + m) / 2 / POINTS_PER_THREAD)), 1)
        shared = self.goods, self.memory, self.rows, self.columns, directions, target, accuracy, answers
        tasks = [partial(_answer, desk, *shared) for desk in self.desks(threads)]
        run_kernels(tasks, self.goods.halt, seconds, max(n, m) ** 2 * count <= BRIEF_UP_TO)
        done = min(int(answers.claimed[0]), count)
        self.remember(directions[:done], answers.prices[:done])
        cuts = Cuts(directions[:done], answers.levels[:done], answers.prices[:done, self._places])
        plans = [
            (
                Plan(answers.rows[k, :size], answers.columns[k, :size], answers.masses[k, :size]),
                answers.points[k],
            )
            for k, size in enumerate(answers.entries[:done].tolist())
            if size
        ]
        return cuts, plans

    def _remember_coarse_prices(
        self, coarsening: Coarsening, oracle: "WarmOracle", directions: Floats, seconds: float
    ) -> None:
        earlier = self.memory.directions[:, : self.memory.written[0]]
        nearest = ((directions[:, :, None] - earlier) ** 2).sum(axis=1).min(axis=1, initial=np.inf)
        far = directions[nearest > FAR]
        if len(far) == 0:
            return
        cuts, plans = oracle.cut(far, math.nan, COARSE_ACCURACY, seconds)
        if len(plans) == len(far):
            prices = map(coarsening.refined, far, cuts.prices, (plan for plan, _ in plans))
            self.remember(far, np.array(list(prices)))


@kernel
def _answer(
    desk: Desk,
    goods: Goods,
    memory: PriceMemory,
    rows: Ints,
    columns: Ints,
    directions: Floats,
    target: float,
    accuracy: float,
    answers: Answers,
) -> None:
    """Solve for one direction after another until none is left to claim."""
    while not goods.halt[0]:
        k = claim(answers.claimed, 0)
        if k >= len(directions):
            break
        norm = 0.0
        for entry in directions[k]:
            norm += entry * entry
        error = blend_prices(memory, desk.blender, directions[k], desk.market.prices)
        answers.levels[k], size = solve_transport(goods, desk, directions[k], error, target + norm, accuracy)
        answers.entries[k] = size
        copy(desk.market.prices, answers.prices[k])
        copy(desk.point, answers.points[k])
        for entry in range(size):
            answers.rows[k, entry] = rows[desk.plan.rows[entry]]
            answers.columns[k, entry] = columns[desk.plan.columns[entry]]
            answers.masses[k, entry] = desk.plan.masses[entry]


@kernel
def _remember_all(memory: PriceMemory, directions: Floats, prices: Floats) -> None:
    for k in range(len(directions)):
        remember(memory, directions[k], prices[k])
