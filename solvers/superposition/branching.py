"""Best-first search over the cells of rotations, with one transport problem for each cell."""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.problem.rigid import MOMENT_ROUNDING, RigidProblem
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.cutting_planes.coarse_to_fine import climb_groups
from gwmodels.solvers.cutting_planes.cutter import Cutter
from gwmodels.solvers.cutting_planes.rotation.branching import end_round
from gwmodels.solvers.cutting_planes.rotation.cells import Cells, covering, frames, halves
from gwmodels.solvers.search.search import Search
from gwmodels.solvers.superposition.bounds import error_terms, hull_vertices, moment_levels
from gwmodels.solvers.superposition.near_copies import Basin, OuterPoints, swings
from gwmodels.solvers.superposition.nearest_grid import NearestGrid, load_kernel, squared_spacing
from gwmodels.solvers.superposition.rods import twisted_covering, twisted_frames

# Cells an iteration. More hide Python's overhead; fewer get better starting prices from one another.
ROUND = 256
# A round's plans take memory in proportion to the points, so large clouds get smaller rounds.
POINTS_PER_ROUND = 500_000
# A cell that a known plan holds open is halved again unsolved, up to so many times in a row. More would save
# transport problems, and leave the lower bound still for longer.
BLIND_HALVINGS = 3
# The hull bound costs 36 transport problems a cell. It is tried only when this share of a round stays open, and only
# for a plan whose score bends, in its flattest direction, by less than the second share of the free bound.
CROWDED, FLAT = 0.25, 0.05
# A round gives it up once it has failed this many times more than it has closed a cell.
HULL_FAILURES = 3
# A cloud whose RMS distance from its long axis is below this share of its radius gets the cells for rods. They are
# more to start with, and far fewer in the end. Two rods lie along one axis, which the usual cells already follow.
ROD = 0.05
# The ascent stops once a step gains less than this share of the value, or after so many. The cells find the rest.
SMALL_STEP, MAX_ASCENT_STEPS = 1e-4, 50
# From this many points and cells on, a near copy gets a grid of nearest points. It costs about as much as those cells.
GRID_FROM_POINTS, GRID_FROM_CELLS = 150, 50
# A cell is halved unsolved if its error term is under this many times the room that the grid leaves it.
GRID_REACH = 300.0

FIELDS = [
    ("bound", float),  # If the cell holds an optimal map, the optimal score is at most this.
    ("map", float, (3, 3)),  # The centre.
    ("error", float),
    ("level", float),  # The grid's, at the centre.
    ("side", np.int64),  # The one to halve.
]


class RigidSearch:
    def __init__(self, cutter: Cutter[RigidProblem]) -> None:
        self.cutter, self.problem = cutter, (problem := cutter.problem)
        self.axes = self.problem.dimensions[0]
        self.round = min(ROUND, max(POINTS_PER_ROUND // (len(self.problem.a) + len(self.problem.b)), 8))
        thicknesses = np.sqrt(problem.variances[:, 1:].sum(axis=1))
        has_rod = self.axes == 3 and thicknesses.min() < ROD <= thicknesses.max()
        self.rod = int(thicknesses.argmin()) if has_rod else None
        """Which cloud is a rod, if just one is."""
        self.frames: Callable[[Cells], tuple[Floats, Floats]] = (
            partial(twisted_frames, rod_is_x=self.rod == 0) if has_rod else frames
        )
        self.outer_points = OuterPoints(self.problem)
        self.basin: Basin | None = None
        self.grid: NearestGrid | None = None
        self.closed_bound, self.met = -np.inf, 0

    def run(self) -> Status | None:
        cutter = self.cutter
        self._start()
        if not cutter.search.is_running():
            return None
        cells = covering(self.axes, self.problem.hands, FIELDS)
        cells = cells if self.rod is None else twisted_covering(cells)
        cells["bound"] = self.problem.moment_bound
        cells = self.still_open(self._measured(cells))
        while cutter.search.is_running():
            order = np.argsort(-cells["bound"], kind="stable")
            cells = np.concatenate([cells[order[self.round :]], self._branch(cells[order[: self.round]])])
            if (ending := end_round(cutter, cells, self.closed_bound)) or len(cells) == 0:
                return ending
        return None

    def _start(self) -> None:
        """Lay the principal axes on each other in every allowed way, and ascend from the best."""
        flips = [np.diag(signs) for signs in product((1.0, -1.0), repeat=self.axes)]
        maps = np.array([flip for flip in flips if flip.diagonal().prod() in self.problem.hands])
        if self.cutter.oracle.coarse_levels:
            climb_groups(self.cutter, self._flattened(maps) / 2)
        else:
            self._levels(maps, self.cutter.threshold)
        self._ascend()

    def _ascend(self) -> None:
        """Take turns at the best map for the plan and the best plan for the map."""
        cutter = self.cutter
        for _ in range(MAX_ASCENT_STEPS):
            if not cutter.search.is_running():
                break
            before, moments = cutter.search.value, cutter.point[:-1].reshape(self.problem.dimensions)
            self._levels(self.problem.best_map(moments)[None], cutter.score)
            if before - cutter.search.value <= SMALL_STEP * before:
                break

    def _levels(self, maps: Floats, targets: float | Floats) -> tuple[Floats, Floats]:
        """Bounds on h at the maps, or fewer at the time limit, and the points of the plans that were met.

        Each bound is only as exact as it takes to tell on which side of its target h lies.
        """
        directions = self._flattened(maps) / 2
        targets = targets - (directions**2).sum(axis=1)  # The oracle compares them with h − ‖Z‖².
        cuts, points = self.cutter.consult(directions, targets, self.cutter.accuracy)
        return cuts.levels, points

    def _branch(self, cells: Cells) -> Cells:
        """Bound the cells, and return the parts of them that stay open."""
        cutter, cells = self.cutter, self.still_open(cells)
        score, parts = cutter.score, []
        self.met += len(cells)
        if (grid := self._grid()) is not None:
            is_new = cells["level"] == np.inf
            cells["level"][is_new] = grid.levels(cells["map"][is_new])
            is_near = cells["error"] < GRID_REACH * (cutter.threshold - cells["level"])
            near, cells = cells[is_near], cells[~is_near]
            parts.append(self.still_open(self._measured(halves(near, near["side"]))))
        levels, points = self._levels(cells["map"], cutter.threshold - cells["error"])
        solved, unsolved = cells[: len(levels)], cells[len(levels) :]
        solved["bound"] = np.minimum(solved["bound"], levels + solved["error"])
        if has_improved := cutter.score > score + cutter.accuracy:
            self._ascend()
        points = np.vstack([points, cutter.point])
        # A cell whose error term is down to the oracle's own error gains only from a new target.
        cells = self.still_open(solved, (solved["error"] < cutter.accuracy) & (not has_improved))
        if len(cells) > CROWDED * self.round:
            self._bound_flat_cells(cells, points)
            cells = self.still_open(cells)
        parts.append(unsolved)
        for _ in range(BLIND_HALVINGS):
            cells = self.still_open(self._measured(halves(cells, cells["side"])))
            reached = self._heights(cells["map"], points).max(axis=1)
            is_held_open = (reached + cells["error"] > cutter.threshold) & (cells["error"] > cutter.accuracy)
            parts.append(cells[~is_held_open])
            cells = cells[is_held_open]
        return np.concatenate([*parts, cells])

    def _grid(self) -> NearestGrid | None:
        is_due = self.axes == 3 and len(self.problem.b) >= GRID_FROM_POINTS and self.met >= GRID_FROM_CELLS
        if self.grid is None and is_due and 2 - self.cutter.threshold < self._squared_spacing:
            self.grid = NearestGrid(self.problem)
            with self.cutter.search.off_the_clock():
                load_kernel()
        return self.grid

    @cached_property
    def _squared_spacing(self) -> float:
        return squared_spacing(self.problem)

    def _bound_flat_cells(self, cells: Cells, points: Floats) -> None:
        """Bound the cells in which one plan seems to be best throughout, and fits a whole curve of maps.

        Halving alone would take about 1 / √rtol cells to cover such a curve.
        """
        problem, threshold = self.problem, self.cutter.threshold
        leaders = self._heights(cells["map"], points).argmax(axis=1)
        singular = problem.singular_values(points)[leaders]
        flat = np.flatnonzero(singular[:, -2:].sum(axis=1) < FLAT * problem.moment_bound)
        leaders, scores = leaders[flat], singular[flat].sum(axis=1)
        vertices = hull_vertices(*self.frames(cells[flat]))
        own = np.einsum("cvk,ck->cv", self._flattened(vertices), points[leaders, :-1])
        targets = own + (threshold - scores)[:, None]
        credit = HULL_FAILURES
        for k in np.flatnonzero((self._heights(vertices, points).max(axis=2) <= targets).all(axis=1)):
            levels = self._levels(vertices[k], targets[k])[0]
            if len(levels) < len(targets[k]):
                break
            bound = scores[k] + (levels - own[k]).max() + MOMENT_ROUNDING
            cells["bound"][flat[k]] = min(cells["bound"][flat[k]], bound)
            credit += 1 if bound <= threshold else -1
            if credit == 0:
                break

    def _measured(self, cells: Cells) -> Cells:
        """New cells, with their fields filled in."""
        variances, (centres, turns) = self.problem.variances, self.frames(cells)
        cells["map"] = centres
        cells["error"], cells["side"] = error_terms(variances, centres, turns, cells["bound"])
        cells["level"] = np.inf if self.grid is None else self.grid.levels(centres)
        levels = np.minimum(cells["level"], moment_levels(variances, centres))
        cells["bound"] = np.minimum(cells["bound"], levels + cells["error"])
        if self.outer_points.lowest <= self.cutter.threshold:
            self._bound_near_copy(cells, centres[:, : self.axes, : self.axes], swings(turns))
        return cells

    def _bound_near_copy(self, cells: Cells, centres: Floats, reach: Floats) -> None:
        best = self.cutter.search.best
        if self.basin is None or self.basin.plan is not best.plan:
            self.basin = Basin(self.problem, best.plan)
        bounds = np.where(
            self.basin.holds(centres, reach), best.merit, self.outer_points.bounds(centres, reach)
        )
        cells["bound"] = np.minimum(cells["bound"], bounds)

    def still_open(self, cells: Cells, is_finished: ArrayLike = False) -> Cells:
        """Those that need more search. The others stay in the bound."""
        is_closed = np.logical_or(cells["bound"] <= self.cutter.threshold, is_finished)
        self.closed_bound = cells["bound"].max(where=is_closed, initial=self.closed_bound)
        return cells[~is_closed]

    def _heights(self, maps: Floats, points: Floats) -> Floats:
        """⟨R, W⟩ + w for each map and, along the last axis, each plan."""
        return np.asarray(self._flattened(maps) @ points[:, :-1].T + points[:, -1])

    def _flattened(self, maps: Floats) -> Floats:
        return maps[..., : self.axes, : self.axes].reshape(*maps.shape[:-2], self.axes**2)


def branch_on_maps(search: Search[RigidProblem]) -> Status | None:
    (cutter := Cutter(search)).tighten(search.problem.moment_bound)
    return RigidSearch(cutter).run() if search.is_running() else None
