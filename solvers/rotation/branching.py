"""Best-first search over the cells of rotations."""

from functools import partial

import numpy as np

from gwmodels.cuts.warm_oracle import WarmOracle
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Ints
from gwmodels.runtime.threads import run_kernels
from gwmodels.solvers.extreme_point.polytope import bytes_per_vertex
from gwmodels.solvers.rotation.cell_bound import (
    CLOSED,
    OUT_OF_ROOM,
    SPLIT,
    Findings,
    make_bench,
    work_through,
)
from gwmodels.solvers.rotation.cells import Cells, first_cells, frames, halved
from gwmodels.solvers.rotation.regions import regions
from gwmodels.solvers.rotation.relaxation import RANK
from gwmodels.solvers.search import Search
from gwmodels.solvers.starts import ascend

# Cells an iteration. They do not see each other's findings, so the number of threads changes no result.
ROUND = 128
SMALL_CELL = 0.005
RANK_ONE = 0.005
MAX_VERTICES = 1 << 22


class RotationSearch:
    def __init__(self, search: Search) -> None:
        assert isinstance(search.oracle, WarmOracle)
        self.search, self.oracle = search, search.oracle
        threads = min(search.threads, ROUND)
        vertices = int(min(search.memory_limit / 2 / threads / bytes_per_vertex(RANK), MAX_VERTICES))
        if vertices < 16 << RANK:
            raise MemoryError
        self.benches = [make_bench(workspace, vertices) for workspace in self.oracle.workspaces(threads)]
        self.cells = first_cells(search.problem, search.problem.moment_bound)
        self.closed_bound = -np.inf
        self._judge(self.cells[:0])  # Any compiling happens here.

    def run(self, pauses_on_circles: bool) -> None:
        """Search until the gap closes or a limit is reached. After a pause, call again to go on."""
        search = self.search
        while len(self.cells) and search.is_running():
            is_chosen = np.zeros(len(self.cells), bool)
            is_chosen[np.argpartition(-self.cells["bound"], min(ROUND, len(self.cells) - 1))[:ROUND]] = True
            chosen = self.cells[is_chosen]
            verdicts = self._judge(chosen)
            self._follow_up(chosen)
            is_closed = (verdicts == CLOSED) | (chosen["bound"] <= search.threshold)
            is_split = (verdicts == SPLIT) & ~is_closed
            self.closed_bound = chosen["bound"].max(where=is_closed, initial=self.closed_bound)
            halves = halved(chosen[is_split], search.problem.dimensions)
            self.cells = np.concatenate([self.cells[~is_chosen], chosen[~is_closed & ~is_split], halves])
            search.tighten(self.cells["bound"].max(initial=self.closed_bound))
            if (verdicts == OUT_OF_ROOM).any() or 6 * self.cells.nbytes > search.memory_limit:
                search.stop(Status.MEMORY_LIMIT)
            search.record(1.0 if search.is_proved else max(1 - float(self.cells["share"].sum()), 0.0))
            if pauses_on_circles and self._follows_circle(halves):
                return

    def _follows_circle(self, cells: Cells) -> bool:
        """Whether many small cells are held open by a W of rank 1, which a whole circle of rotations suits."""
        witnesses = cells["witness"][cells["half_width"].min(axis=1) < SMALL_CELL, :-1]
        singular = np.linalg.svd(witnesses.reshape(-1, *self.search.problem.dimensions), compute_uv=False)
        return bool((singular[:, 1:].sum(axis=1) <= RANK_ONE * singular[:, 0]).sum() > ROUND / 2)

    def _judge(self, cells: Cells) -> Ints:
        """Work on the cells, update their fields, and return the verdicts."""
        search, oracle, count = self.search, self.oracle, len(cells)
        findings = Findings(
            bounds=cells["bound"].copy(),
            witnesses=cells["witness"].copy(),
            verdicts=np.zeros(count, np.int64),
            cuts=np.zeros(count, np.int64),
            directions=np.zeros((count, cells["witness"].shape[1] - 1)),
            prices=np.zeros((count, len(search.problem.b))),
            claimed=np.zeros(1, np.int64),
        )
        areas = regions(search.problem, *frames(cells), search.best.score)
        shared = oracle.data, oracle.memory, areas, findings, search.threshold, search.accuracy
        tasks = [partial(work_through, bench, *shared) for bench in self.benches[: max(count, 1)]]
        run_kernels(tasks, oracle.data.halt, search.time_left, are_brief=count == 0)
        cells["bound"], cells["witness"] = findings.bounds, findings.witnesses
        search.cuts += int(findings.cuts.sum())
        oracle.remember(findings.directions[findings.cuts > 0], findings.prices[findings.cuts > 0])
        return findings.verdicts

    def _follow_up(self, cells: Cells) -> None:
        """Ascend from a witness that beats the best plan."""
        moments, linear = cells["witness"][:, :-1], cells["witness"][:, -1]
        scores = (moments**2).sum(axis=1) + linear
        if scores.max() > self.search.best.score + self.search.accuracy:
            self.search.cut(moments[None, scores.argmax()])
            ascend(self.search)
