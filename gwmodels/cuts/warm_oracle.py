"""Our transport oracle: warm-started, matrix-free, and several directions at a time."""

import math
import time
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from gwmodels.compiler.jit import by_reference, copy, kernel
from gwmodels.compiler.simd import claim
from gwmodels.cuts.coarse import Coarsening
from gwmodels.cuts.oracle import Cuts, Oracle
from gwmodels.problem.plan import Plan
from gwmodels.problem.scored import ScoredProblem
from gwmodels.runtime.arrays import Floats, Ints
from gwmodels.runtime.threads import run_kernels
from gwmodels.transport.column_tree import spatial_order
from gwmodels.transport.duals import TransportData, make_transport_data
from gwmodels.transport.price_memory import PriceMemory, make_memory, remember
from gwmodels.transport.solver import (
    ESTIMATE,
    PLAN_IF_ABOVE,
    ROUGH_BOUND,
    UNSETTLED,
    TransportWorkspace,
    make_workspace,
    solve_transport,
)

# The share of its margin that a rough level may be too high by. Looser cuts are cheaper, but more are needed.
LOOSENESS = 0.15
# Beyond the plane, and up to this many entries of gain, a cut's vertices cost more than making it deeper.
DEEP_UP_TO, DEEP_LOOSENESS = 400**2, 0.05
# The most that is kept for warm starts. More take longer to search, which matters less beside a large problem.
MEMORY_CUTS, MEMORY_CUTS_PER_COLUMN = (2048, 8192), 16
MEMORY_BYTES = 200e6
# For each point of either cloud: what no solve can do without, and the most that a thread adds.
LEAST_BYTES, THREAD_BYTES = 400, 800
# Up to this many squared sizes in all, a batch is over long before Ctrl-C would be missed.
BRIEF_UP_TO = 10_000_000
# Waking a thread costs about as much as solving for this many points.
POINTS_PER_THREAD = 300
# From this many entries of gain on, groups of points stand in for the points wherever they can.
GROUPS_FROM = 600**2
# The likely excess of prices that come from groups, in blurs.
LIFTED_EXCESS = 7.0

# The directions, their targets, the accuracy and the looseness.
Goals = tuple[Floats, Floats, float, float]


@by_reference
class OracleOutput(NamedTuple):
    """One row per direction. Plans are in the problem's order of points, prices in a workspace's."""

    levels: Floats
    prices: Floats
    excesses: Floats
    points: Floats
    entries: Ints
    rows: Ints
    columns: Ints
    masses: Floats
    claimed: Ints


class WarmOracle:
    """Each cut depends only on earlier batches, so the number of threads changes no result."""

    def __init__(self, problem: ScoredProblem, threads: int, memory_limit: float) -> None:
        n, m = len(problem.a), len(problem.b)
        if max(LEAST_BYTES * (n + m), 8 * n * m * (problem.feature_gain is not None)) > memory_limit:
            raise MemoryError
        self.problem, self.memory_limit = problem, memory_limit
        self.threads = int(max(min(threads, memory_limit / 2 / (THREAD_BYTES * (n + m))), 1))
        self.rows, self.columns = rows, columns = [
            spatial_order(points * points.std(axis=0)) for points in (problem.x, problem.y)
        ]
        self.data = make_transport_data(
            problem.x[rows],
            problem.y[columns],
            problem.curvatures[rows],
            problem.heights[columns],
            problem.a[rows],
            problem.b[columns],
            problem.feature_gain is not None,
        )
        if problem.feature_gain is not None:
            problem.feature_gain.dense(rows, columns, out=self.data.feature_gain[:, : len(columns)])
        most = int(np.clip(MEMORY_CUTS_PER_COLUMN * len(columns), *MEMORY_CUTS))
        capacity = int(min(MEMORY_BYTES, memory_limit / 4) / (8 * len(columns)))
        self.memory = make_memory(math.prod(problem.dimensions), len(columns), min(max(capacity, 16), most))
        self._places = columns.argsort()
        self._workspaces: list[TransportWorkspace] = []

    @cached_property
    def coarse_levels(self) -> list[tuple[Coarsening, Oracle]]:
        if len(self.rows) * len(self.columns) < GROUPS_FROM or self.problem.feature_gain is not None:
            return []
        groups = Coarsening(self.problem, self.rows, self.columns)
        share = min(4 * len(groups.problem.a) / (len(self.rows) + len(self.columns)), 1)
        oracle = WarmOracle(groups.problem, self.threads, self.memory_limit * share)
        return [*oracle.coarse_levels, (groups, oracle)]

    def workspaces(self, count: int) -> list[TransportWorkspace]:
        """Scratch space for this many threads."""
        self._workspaces += [
            make_workspace(self.data, self.problem.is_assignment, self.memory_limit / 2)
            for _ in range(count - len(self._workspaces))
        ]
        return self._workspaces[:count]

    def replace_gains(self, gains: Floats) -> None:
        self.data.feature_gain[:, : len(self.columns)] = gains[self.rows].take(self.columns, axis=1)

    def remember(self, directions: Floats, prices: Floats, excesses: Floats) -> None:
        """Keep prices for warm starts. They are in a workspace's own order of columns."""
        _remember_all(self.memory, directions, prices, excesses)

    def cut(
        self, directions: Floats, target: float | Floats, accuracy: float, seconds: float
    ) -> tuple[Cuts, list[tuple[Plan, Floats]]]:
        output = self._solve(directions, target, accuracy, seconds, PLAN_IF_ABOVE)
        done = len(output.levels)
        cuts = Cuts(directions[:done], output.levels, output.prices[:, self._places])
        plans = [
            (Plan(output.rows[k, :size], output.columns[k, :size], output.masses[k, :size]), output.points[k])
            for k, size in enumerate(output.entries.tolist())
            if size
        ]
        return cuts, plans

    def estimate(self, directions: Floats, accuracy: float, seconds: float) -> Floats:
        output = self._solve(directions, math.nan, accuracy, seconds, ESTIMATE)
        return np.asarray(output.points[output.entries != 0])

    def _solve(
        self, directions: Floats, target: float | Floats, accuracy: float, seconds: float, wanted: int
    ) -> OracleOutput:
        """Solve for the directions in order, for as many as there is time for, and remember their prices."""
        count, n, m = len(directions), len(self.rows), len(self.columns)
        output = OracleOutput(
            np.full(count, np.inf),
            np.empty((count, m)),
            np.empty(count),
            np.empty((count, directions.shape[1] + 1)),
            np.full(count, UNSETTLED),
            np.empty((count, n + m), np.int64),
            np.empty((count, n + m), np.int64),
            np.empty((count, n + m)),
            np.zeros(1, np.int64),
        )
        is_deep = wanted != ESTIMATE and directions.shape[1] > 4 and n * m <= DEEP_UP_TO
        goals = directions, np.full(count, target, float), accuracy, DEEP_LOOSENESS if is_deep else LOOSENESS
        # An exact method can take a hundred times as long from poor prices as from those of the groups.
        if wanted == PLAN_IF_ABOVE and seconds > 0 and self.coarse_levels:
            deadline = time.perf_counter() + seconds
            self._run(goals, ROUGH_BOUND, output, seconds)
            self._start_from(*self.coarse_levels[-1], directions[output.entries == UNSETTLED], deadline)
            seconds, output.claimed[0] = max(deadline - time.perf_counter(), 0.0), 0
        self._run(goals, wanted, output, seconds)
        if math.inf in (levels := output.levels.tolist()):
            count = levels.index(math.inf)  # The first that was halted, or not begun.
            output = OracleOutput._make(array[:count] for array in output)
        self.remember(directions[:count], output.prices, output.excesses)
        return output

    def _run(self, goals: Goals, wanted: int, output: OracleOutput, seconds: float) -> None:
        count, n, m = len(output.levels), len(self.rows), len(self.columns)
        threads = max(min(self.threads, count, int(count * (n + m) / 2 / POINTS_PER_THREAD)), 1)
        shared = self.data, self.memory, self.rows, self.columns, *goals, wanted, output
        tasks = [partial(_solve_directions, workspace, *shared) for workspace in self.workspaces(threads)]
        run_kernels(tasks, self.data.halt, seconds, max(n, m) ** 2 * count <= BRIEF_UP_TO)

    def _start_from(self, groups: Coarsening, oracle: Oracle, directions: Floats, deadline: float) -> None:
        """Remember the groups' prices for each direction, unless an earlier cut's are better."""
        stored = slice(self.memory.written[0])
        distances = ((directions[:, None] - self.memory.directions[:, stored].T) ** 2).sum(axis=2)
        errors = (distances + self.memory.excesses[stored] / LIFTED_EXCESS).min(axis=1, initial=np.inf)
        if len(directions := directions[errors > groups.blur]):
            seconds = max(deadline - time.perf_counter(), 0.0)
            cuts, plans = oracle.cut(directions, math.nan, groups.blur, seconds)
            for direction, prices, (plan, _) in zip(directions, cuts.prices, plans, strict=False):
                lifted = groups.prices(direction, plan, prices)[self.columns]
                self.remember(direction[None], lifted[None], np.array([LIFTED_EXCESS * groups.blur]))


@kernel
def _solve_directions(
    workspace: TransportWorkspace,
    data: TransportData,
    memory: PriceMemory,
    rows: Ints,
    columns: Ints,
    directions: Floats,
    targets: Floats,
    accuracy: float,
    looseness: float,
    wanted: int,
    output: OracleOutput,
) -> None:
    """Fill each unsettled row of `output` for one direction after another, until none is left to claim.

    `rows` and `columns` take the data's order of points to the problem's.
    """
    while not data.halt[0]:
        k = claim(output.claimed, 0)
        if k >= len(directions):
            break
        if output.entries[k] != UNSETTLED:
            continue
        norm = 0.0
        for entry in directions[k]:
            norm += entry * entry
        level, excess, size = solve_transport(
            data,
            workspace,
            memory,
            directions[k],
            targets[k] + norm,
            accuracy,
            looseness,
            wanted,
        )
        output.levels[k], output.excesses[k] = level, excess
        output.entries[k] = size
        copy(workspace.duals.prices, output.prices[k])
        copy(workspace.point, output.points[k])
        for entry in range(size):
            output.rows[k, entry] = rows[workspace.plan.rows[entry]]
            output.columns[k, entry] = columns[workspace.plan.columns[entry]]
            output.masses[k, entry] = workspace.plan.masses[entry]


@kernel
def _remember_all(memory: PriceMemory, directions: Floats, prices: Floats, excesses: Floats) -> None:
    """`remember` for each row of the arrays, which hold one cut each."""
    for k in range(len(directions)):
        remember(memory, directions[k], prices[k], excesses[k])
