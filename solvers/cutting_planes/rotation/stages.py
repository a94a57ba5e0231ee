"""Bounding a batch of cells: by the cheapest relaxation first, and by a closer one only where that fails."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gwmodels.cuts.warm_oracle import WarmOracle
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Floats, Ints
from gwmodels.runtime.threads import run_kernels
from gwmodels.solvers.cutting_planes.cutter import GromovCutter
from gwmodels.solvers.cutting_planes.extreme_point.polytope import bytes_per_vertex
from gwmodels.solvers.cutting_planes.rotation.cell_bound import (
    BLOCKED,
    HALTED,
    OUT_OF_ROOM,
    STALLED,
    CellOutcomes,
    CellWorkspace,
    Goals,
    bound_cells,
    make_cell_workspace,
    make_outcomes,
)
from gwmodels.solvers.cutting_planes.rotation.cells import Cells
from gwmodels.solvers.cutting_planes.rotation.orbits import WHOLE_ORBIT, Orbits
from gwmodels.solvers.cutting_planes.rotation.regions import PADDING, Regions
from gwmodels.solvers.cutting_planes.rotation.relaxation import CellRelaxations

# What is to become of a cell, other than being halved so many times.
FINISHED, INTO_IMAGES = -1, -2
# About 600 MB for each thread, which only a degenerate cell comes near.
MAX_VERTICES = 1 << 22
# A cheap relaxation that leaves this share of its error term as a margin is worth the splits that it needs.
WORTH_SPLITTING = 0.35
# A cell with an error term over this is halved at once if its plans leave less than half of that as a margin.
LARGE_ERROR = 0.08
# How many closed cells it takes to judge a cheap relaxation. Fewer would judge it by luck.
TRIAL_CELLS = 50
# A cheap relaxation's levels need be no better than this, which spares it nearly all exact transport problems.
CHEAP_ACCURACY = 0.006
# A blocked cell is still bounded if that shrinks its gap to this share. That costs cuts, but keeps the bound rising.
WORTH_BOUNDING = 0.55


class Stage(NamedTuple):
    relax: Callable[[Regions, Ints], CellRelaxations]
    rank: int
    """The dimension of its polytope."""
    thin_margin: float
    """See `Goals`. The more cuts a cell takes, the sooner its halves are the better bet."""
    looseness: float
    """See `Goals`. The more a cut costs the polytope, the deeper it should be."""
    most_halvings: int
    """Halving several times at once skips cells that would be blocked anyway, but may overshoot."""


# By the size of V, cheapest first.
STAGES = {
    2: (Stage(Regions.diagonal, 3, 0.02, 0.35, 3), Stage(Regions.full, 4, 0.1, 0.35, 3)),
    3: (
        Stage(Regions.diagonal, 4, 0.02, 0.55, 3),
        Stage(Regions.block, 5, 0.1, 0.55, 3),
        Stage(Regions.full, 7, 0.15, 0.2, 1),
    ),
}


class CellBounder:
    def __init__(self, cutter: GromovCutter, orbits: Orbits, most_cells: int) -> None:
        assert isinstance(cutter.oracle, WarmOracle)
        self.cutter, self.oracle, self.orbits = cutter, cutter.oracle, orbits
        self.ending: Status | None = None
        self.closed = Counter[Stage]()
        self.stages = STAGES[orbits.layout.size]
        vertex_bytes = sum(bytes_per_vertex(stage.rank) for stage in self.stages)
        threads = min(self.oracle.threads, most_cells)
        vertices = int(min(cutter.search.memory_limit / 2 / threads / vertex_bytes, MAX_VERTICES))
        if vertices < 16 << self.stages[-1].rank:
            raise MemoryError
        transports = self.oracle.workspaces(threads)
        self.workspaces = {
            stage: [
                make_cell_workspace(each, stage.rank, min(vertices, 10**stage.rank)) for each in transports
            ]
            for stage in self.stages
        }

    def bound(self, cells: Cells) -> Ints:
        """Update the cells' bounds and witnesses. Return how often to halve each, or what else becomes of it."""
        cutter, orbits = self.cutter, self.orbits
        is_orbit = cells["image"] == WHOLE_ORBIT
        drifts = is_orbit * orbits.drift, is_orbit * orbits.w_drift
        regions = Regions(orbits.layout, *orbits.frames(cells), cutter.score, *drifts)
        actions, left = np.zeros(len(cells), np.int64), np.arange(len(cells))
        *cheap_stages, full_stage = self.stages
        for stage in cheap_stages:
            outcomes = self.run_stage(stage, regions, cells, left)
            actions[left] = self._halvings(stage, outcomes)
            # Also a cell that stalled or ran out of room, since a closer relaxation may need fewer cuts.
            goes_on = (
                (actions[left] == 0) & (outcomes.bounds > cutter.threshold) & (outcomes.endings != HALTED)
            )
            cells["witness"][left[~goes_on]] = outcomes.witnesses[~goes_on]
            left = left[goes_on]
        outcomes = self.run_stage(full_stage, regions, cells, left)
        cells["witness"][left] = outcomes.witnesses
        if (outcomes.endings == OUT_OF_ROOM).any():
            self.ending = Status.MEMORY_LIMIT
        is_spent = self._are_spent(outcomes, regions.dips[left] - drifts[0][left])
        allowances = (regions.allowances[left] - orbits.layout.left_out) * is_orbit[left]
        needs_images = allowances > np.maximum(
            outcomes.errors * ~is_spent, (cutter.threshold - cutter.score) / 2
        )
        is_halted = outcomes.endings == HALTED
        halvings = _halvings_to_fit(outcomes.errors, self._margins(outcomes), full_stage.most_halvings)
        actions[left] = np.select([is_halted, needs_images, is_spent], [0, INTO_IMAGES, FINISHED], halvings)
        return actions

    def _are_spent(self, outcomes: CellOutcomes, dips: Floats) -> NDArray[np.bool_]:
        """Where halving has nothing left to give. It shrinks the error term and the dip, and nothing else."""
        cutter = self.cutter
        gaps, accuracy = outcomes.bounds - cutter.threshold, cutter.accuracy
        # Where the tolerance is under the oracle's own error, no cell around an optimum can close.
        is_rounding = (gaps < 10 * accuracy) & (cutter.threshold - cutter.score < 6 * accuracy)
        is_small = (outcomes.errors < accuracy) & (is_rounding | (dips < accuracy + 2 * PADDING))
        return np.asarray(is_small | ((outcomes.endings == STALLED) & (gaps > outcomes.errors)))

    def _halvings(self, stage: Stage, outcomes: CellOutcomes) -> Ints:
        """After a cheap relaxation, how often to halve each cell. 0 where a closer one is the better bet."""
        errors, margins = outcomes.errors, self._margins(outcomes)
        true_margins = self.cutter.threshold - self.cutter.problem.scores(outcomes.witnesses)
        # On some clouds a relaxation's first plans look promising, and later ones always block it.
        own, full = self.closed[stage], self.closed[self.stages[-1]]
        is_promising = (margins > WORTH_SPLITTING * errors) & (2 * own + TRIAL_CELLS >= full)
        most = stage.most_halvings if own > full + TRIAL_CELLS else 1
        bearable = np.maximum(2 * true_margins, LARGE_ERROR)
        is_large, fitting = errors > bearable, _halvings_to_fit(errors, bearable, stage.most_halvings)
        halvings = np.select([is_promising, is_large], [_halvings_to_fit(errors, margins, most), fitting], 0)
        return np.asarray(halvings * (outcomes.endings == BLOCKED))

    def _margins(self, outcomes: CellOutcomes) -> Floats:
        """How far under the threshold each witness would be with no error term."""
        return self.cutter.threshold - (outcomes.hardest - outcomes.errors)

    def run_stage(self, stage: Stage, regions: Regions, cells: Cells, chosen: Ints) -> CellOutcomes:
        cutter, oracle, is_full = self.cutter, self.oracle, stage is self.stages[-1]
        outcomes = make_outcomes(cells["bound"][chosen], cells["witness"][chosen], len(cutter.problem.b))
        if not (len(chosen) and cutter.search.time_left):
            return outcomes
        # Bounding by the full relaxation is dear, and pays only if the time runs out before the proof ends.
        bounds_evenly = stage is self.stages[0] or cutter.search.time_left < 2 * cutter.search.elapsed
        goals = Goals(
            threshold=cutter.threshold,
            accuracy=cutter.accuracy,
            level_accuracy=cutter.accuracy if is_full else max(CHEAP_ACCURACY, cutter.accuracy),
            looseness=stage.looseness,
            thin_margin=stage.thin_margin,
            worth_bounding=WORTH_BOUNDING * bounds_evenly,
        )
        shared = oracle.data, oracle.memory, stage.relax(regions, chosen), outcomes, goals
        workspaces: list[CellWorkspace] = self.workspaces[stage][: len(chosen)]
        tasks = [partial(bound_cells, workspace, *shared) for workspace in workspaces]
        run_kernels(tasks, oracle.data.halt, cutter.search.time_left, are_brief=False)
        cells["bound"][chosen] = outcomes.bounds
        cutter.search.count(cuts=int(outcomes.cuts.sum()))
        self.closed[stage] += int((outcomes.bounds <= cutter.threshold).sum())
        was_cut = outcomes.cuts > 0
        oracle.remember(outcomes.directions[was_cut], outcomes.prices[was_cut], outcomes.excesses[was_cut])
        return outcomes


def _halvings_to_fit(errors: Floats, margins: Floats, most: int) -> Ints:
    """About how many bring each error term down to its margin. Three halvings take it to a quarter."""
    ratios = np.divide(errors, margins, out=np.full(len(errors), 4.0), where=margins > errors / 4)
    return np.asarray((1.5 * np.log2(np.maximum(ratios, 1)) + 0.6).clip(1, most), np.int64)
