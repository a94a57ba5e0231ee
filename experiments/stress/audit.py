"""An audit of the bounds themselves.

A result's bound is clipped to its best plan, and on a tiny instance that plan is found at once, so a wrong inequality
seldom shows. Here the best plans are withheld from the search, which must then bound them by its inequalities alone.
Every level, every cell and every claim is held against the enumerated plans.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.spatial.transform import Rotation

from gwmodels.api.solve import warm_up
from gwmodels.cuts.oracle import Cuts
from gwmodels.cuts.warm_oracle import WarmOracle
from gwmodels.experiments.stress.audit_instances import AuditInstance
from gwmodels.problem.plan import Plan
from gwmodels.runtime.arrays import Floats, Ints
from gwmodels.solvers.cutting_planes.cutter import Cutter
from gwmodels.solvers.cutting_planes.extreme_point import thin_axes
from gwmodels.solvers.cutting_planes.rotation.cells import Cells
from gwmodels.solvers.cutting_planes.rotation.orbits import WHOLE_ORBIT
from gwmodels.solvers.cutting_planes.rotation.relaxation import SQUARES, SWINGS, CellRelaxations
from gwmodels.solvers.cutting_planes.rotation.stages import CellBounder
from gwmodels.solvers.search.search import Search
from gwmodels.solvers.superposition.branching import RigidSearch

# In score, and relative to it if that is large: the rounding of the enumeration.
ROUNDING = 1e-13
# Plans this near to the best are always withheld, so that ties are too.
NEAR_TIES = 1e-4
# Plans times their images under symmetries that are placed in cells. More test more cells, and take longer.
MOST_PLACED = 1000

Places = tuple[Floats, Ints, Floats]


def audit(instance: AuditInstance) -> tuple[str, list[str]]:
    """Solve the instance under watch. Return whether any plan was withheld, in words, and the faults."""
    warm_up()  # Its solves are not to be watched.
    auditor = Auditor(instance)
    with auditor.watching():
        instance.solve()
    return auditor.findings()


class Auditor:
    def __init__(self, instance: AuditInstance) -> None:
        self.instance = instance
        self.faults: dict[str, float] = {}
        self.has_withheld = False
        self.problem: Any = None
        self.places: Places | None = None

    def findings(self) -> tuple[str, list[str]]:
        faults = [f"{what}, by {excess:.3g}" for what, excess in self.faults.items()]
        return "audited" if self.has_withheld else "with nothing to withhold", faults

    @contextmanager
    def watching(self) -> Iterator[None]:
        watchers: list[tuple[object, str, Callable[..., Any]]] = [
            (Search, "offer", self._offer),
            (Cutter, "tighten", self._tighten),
            (WarmOracle, "cut", self._cut),
            (thin_axes, "best_reduction", self._reduce),
            (CellBounder, "run_stage", self._run_stage),
            (RigidSearch, "still_open", self._still_open),
        ]
        with ExitStack() as patches:
            for owner, name, watcher in watchers:
                patches.enter_context(wrapped(owner, name, watcher))
            yield

    def _enumerate(self, problem: Any) -> None:
        rows, columns = self.instance.plans()
        if problem.kinds is not None:
            columns = columns[(problem.kinds[1][columns] == problem.kinds[0][rows]).all(axis=1)]
        moments = 2 * np.einsum("ia,pib->pab", problem.x[rows], problem.y[columns]) / len(rows)
        linear = problem.linear_gain()[rows, columns].mean(axis=1)
        self._hold(problem, np.column_stack([moments.reshape(len(moments), -1), linear]))

    def _hold(self, problem: Any, points: Floats) -> None:
        """Keep the points and scores of all plans, best first."""
        self.problem, self.points = problem, points[np.argsort(-problem.scores(points))]
        self.scores = problem.scores(self.points)
        self.ceiling = min(self.scores[: self.instance.withheld][-1], self.scores[0] - NEAR_TIES)

    def _require(self, what: str, bounds: Any, values: Any) -> None:
        excess = np.max((values - bounds) / np.maximum(abs(values), 1), initial=-np.inf)
        if not excess <= ROUNDING:
            self.faults[what] = max(self.faults.get(what, 0.0), float(excess))

    def _above(self, search: Search[Any]) -> int:
        """How many plans beat the search's best, and so must be under every bound."""
        count = int((self.scores > search.best.merit + 1e-9).sum())
        self.has_withheld |= count > 0
        return count

    def _offer(self, offer: Any, search: Search[Any], plan: Plan, *rest: Any) -> Any:
        problem = search.problem
        if self.problem is None:
            self._enumerate(problem)
        is_withheld = (
            search.candidates and problem.score(problem.project(problem.repaired(plan))) > self.ceiling
        )
        return False if is_withheld else offer(search, plan, *rest)

    def _tighten(self, tighten: Any, cutter: Cutter[Any], bound: float) -> None:
        self._require("a plan scores above the bound", bound, self.scores[: self._above(cutter.search)][:1])
        tighten(cutter, bound)

    def _cut(self, cut: Any, oracle: WarmOracle, *arguments: Any) -> Any:
        cuts, plans = cut(oracle, *arguments)
        if oracle.problem is self.problem:
            self._check_levels(cuts)
        return cuts, plans

    def _check_levels(self, cuts: Cuts) -> None:
        heights = 2 * self.points[:, :-1] @ cuts.directions.T + self.points[:, -1:]
        self._require("a plan lies above a cut's level", cuts.levels, heights.max(axis=0))

    def _reduce(self, reduce: Any, *arguments: Any) -> Any:
        if (reduction := reduce(*arguments)) is not None:
            kept, stretch, constant = reduction
            bounds = (
                ((stretch * self.points[:, :-1][:, kept]) ** 2).sum(axis=1) + self.points[:, -1] + constant
            )
            self._require("a plan scores above the bound for thin axes", bounds, self.scores)
        return reduction

    def _run_stage(
        self, run: Any, bounder: CellBounder, stage: Any, regions: Any, cells: Cells, chosen: Ints
    ) -> Any:
        outcomes, orbits = run(bounder, stage, regions, cells, chosen), bounder.orbits
        count, size = min(len(self.scores), max(MOST_PLACED // len(orbits), 1)), orbits.layout.size
        if self.places is None:
            left, _, right = np.linalg.svd(
                orbits.layout.unflattened(self.points[:count, :-1])[..., :size], False
            )
            maps = orbits.left[:, None] @ (left @ right) @ orbits.right[:, None, :size, :size].mT
            if size == 2:
                maps = np.concatenate([maps, np.cross(maps[..., 0], maps[..., 1])[..., None]], axis=-1)
            self.places = _places(maps.reshape(-1, 3, 3))
        holders, held = _holding(cells[chosen], *self.places)
        (images, plans), own = np.divmod(held, count), cells["image"][chosen][holders]
        is_above = plans < self._above(bounder.cutter.search)
        is_bounded = is_above & ((own == images) | (own == WHOLE_ORBIT))
        bounds = cells["bound"][chosen][holders]
        self._require(
            "a plan scores above its cell's bound", bounds[is_bounded], self.scores[plans[is_bounded]]
        )
        if (is_own := own == images).any():
            self._check_relaxations(
                stage.relax(regions, chosen), holders[is_own], plans[is_own], is_above[is_own]
            )
        return outcomes

    def _check_relaxations(
        self, relaxations: CellRelaxations, cells: Ints, plans: Ints, is_above: Any
    ) -> None:
        rank = len(relaxations.basis)
        points = np.einsum("cke,ce->ck", relaxations.functionals[cells], self.points[plans, :-1])
        whole = np.column_stack([points, self.points[plans, -1]])
        forms = np.einsum("ck,ckfl->cfl", points, relaxations.forms[cells])
        relaxed = (
            relaxations.constants[cells]
            + (relaxations.slopes[cells, : rank + 1] * whole).sum(axis=1)
            + (forms[:, SQUARES] ** 2).sum(axis=1)
            + relaxations.least_errors[cells]
            + (forms[:, SWINGS] ** 2).sum(axis=1).max(axis=1)
        )
        self._require("a plan scores above its cell's relaxation", relaxed, self.scores[plans])
        corners = np.column_stack([np.linalg.solve(relaxations.edges, points.T).T, whole[:, -1]])
        self._require("a plan lies outside its cell's box", relaxations.upper[cells], corners)
        self._require(
            "a plan lies outside its cell's box", corners[is_above], relaxations.lower[cells[is_above]]
        )
        walls = relaxations.walls[cells[is_above]]
        heights = (walls[:, :rank] * points[is_above]).sum(axis=1)
        self._require("a plan lies beyond its cell's wall", walls[:, -1], heights)
        lowest = np.linalg.eigvalsh(np.einsum("ck,kij->cij", points, relaxations.basis))[:, 0]
        self._require("a plan lies below its cell's dip", relaxations.dips[cells], -lowest)

    def _still_open(self, still_open: Any, rigid: RigidSearch, cells: Cells, *rest: Any) -> Any:
        if self.places is None:
            moments, axes = self.points[: self.instance.withheld, :-1], rigid.axes
            maps = np.tile(np.eye(3), (len(moments), 1, 1))
            maps[:, :axes, :axes] = [self.problem.best_map(each.reshape(axes, axes)) for each in moments]
            maps[:, 2, 2] *= np.linalg.det(maps) if axes == 2 else 1
            self.places = (
                _places(maps) if rigid.rod is None else _twisted_places(maps if rigid.rod else maps.mT)
            )
        holders, plans = _holding(cells, *self.places)
        holders, plans = (each[plans < self._above(rigid.cutter.search)] for each in (holders, plans))
        self._require("a plan scores above its cell's bound", cells["bound"][holders], self.scores[plans])
        return still_open(rigid, cells, *rest)


def _places(maps: Floats) -> Places:
    """Each orthogonal 3 × 3 map's sign and face, and its coordinates there."""
    signs = np.sign(np.linalg.det(maps))
    quaternions = Rotation.from_matrix(maps * signs[:, None, None]).as_quat()[:, [3, 0, 1, 2]]
    faces = abs(quaternions).argmax(axis=1)
    quaternions = np.take_along_axis(quaternions, (np.arange(4) + faces[:, None]) % 4, axis=1)
    return signs, faces, quaternions[:, 1:] / quaternions[:, :1]


def _twisted_places(maps: Floats) -> Places:
    """The same among the cells for rods, where one coordinate is the twist about the first axis."""
    quaternions = Rotation.from_matrix(maps * np.linalg.det(maps)[:, None, None]).as_quat()
    angles = 2 * np.arctan2(quaternions[:, 0], quaternions[:, 3])
    signs, faces, coordinates = _places(maps @ Rotation.from_rotvec(np.outer(-angles, [1, 0, 0])).as_matrix())
    coordinates[np.arange(len(maps)), -faces % 4 % 3] = (angles + np.pi / 4) % (2 * np.pi) - np.pi / 4
    return signs, faces, coordinates


def _holding(cells: Cells, signs: Floats, faces: Ints, coordinates: Floats) -> tuple[Ints, ...]:
    """Each cell with each of the maps that it holds."""
    is_held = (cells["sign"][:, None] == signs) & (cells["face"][:, None] == faces)
    for centres, widths, own in zip(cells["centre"].T, cells["half_width"].T, coordinates.T, strict=True):
        is_held &= abs(centres[:, None] - own) <= widths[:, None] + 1e-15
    return np.nonzero(is_held)


def wrapped(owner: object, name: str, wrapper: Callable[..., Any]) -> Any:
    """A context in which a function or method is replaced by the wrapper, which gets the original first."""
    original = getattr(owner, name)
    return patch.object(owner, name, lambda *arguments, **keywords: wrapper(original, *arguments, **keywords))
