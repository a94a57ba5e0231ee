"""Algorithm 1 inside one cell: bring its bound down to the threshold, or find a plan that stands in the way."""

from typing import NamedTuple

import numpy as np

from gwmodels.compiler.jit import by_reference, copy, inlined, kernel, subroutine
from gwmodels.compiler.simd import WIDTH, claim, load, total
from gwmodels.runtime.arrays import Floats, Ints, aligned_zeros
from gwmodels.solvers.cutting_planes.extreme_point.polytope import (
    NO_ROOM,
    USED,
    Polytope,
    add_halfspace,
    allocate,
    start_as_box,
    top_vertex,
)
from gwmodels.solvers.cutting_planes.rotation.cone import negative_part
from gwmodels.solvers.cutting_planes.rotation.relaxation import (
    CellRelaxations,
    relaxed_score,
    set_gradient,
    to_direction,
    to_point,
)
from gwmodels.transport.duals import TransportData
from gwmodels.transport.price_memory import PriceMemory, make_memory, make_predictor, remember
from gwmodels.transport.sinkhorn import TRUSTED_ACCURACY
from gwmodels.transport.solver import (
    ESTIMATE,
    ESTIMATE_IF_ABOVE,
    PLAN_IF_ABOVE,
    TransportWorkspace,
    solve_transport,
)

# How the search of a cell ends: out of time, with the bound at the threshold, at a plan that scores too high under
# the relaxation, at a vertex that rounding keeps from being cut off, or with too many vertices.
HALTED, CLOSED, BLOCKED, STALLED, OUT_OF_ROOM = range(5)
# A wall is for vertices this many dips outside the cone. Nearer ones would each take a wall, for little gain.
WALL_FROM = 1.2
# Shares of the error term. Smaller ones cost more cuts: how near to its witness a blocked cell is bounded, and how
# exactly a level is ever needed.
BOUND_WITHIN, LEVEL_SHARE = 0.4, 0.25
# In score. Where the error term is larger, or levels are rough anyway, an inherited witness is believed without a cut.
BLIND_FROM = 0.01
# With this many vertices a point, it pays to make cuts twice as deep, so that fewer are needed.
DEAR_VERTICES = 2.0
# Cuts in a blend of prices. More predict a little better, and take longer than a small transport problem.
NEIGHBOURS = 4
# More than the rounding that a chain of interpolated scores can gather.
ROUNDING = 1e-6
# The latest cuts of a cell, for warm starts. More take longer to search.
CUTS_REMEMBERED = 128


class Goals(NamedTuple):
    """When to stop."""

    threshold: float
    accuracy: float
    """The error in a score that is too small to matter."""
    level_accuracy: float
    """The same for a cut's level."""
    looseness: float
    """The share of its margin that a rough level may be too high by."""
    thin_margin: float
    """A plan within this share of the error term of the threshold blocks the cell."""
    worth_bounding: float
    """A blocked cell is still bounded, if that shrinks the gap between its bound and the threshold to this share."""


@by_reference
class CellWorkspace(NamedTuple):
    """One thread's scratch space."""

    transport: TransportWorkspace
    polytope: Polytope
    memory: PriceMemory
    """The cuts of the current cell."""
    normal: Floats
    wall: Floats
    point: Floats
    direction: Floats


@by_reference
class CellOutcomes(NamedTuple):
    """One row per cell. The first two start as what the cell inherited."""

    bounds: Floats
    witnesses: Floats
    """(W, w) of the plan with the highest relaxed score. It may be an estimate, so nothing is proved by it."""
    hardest: Floats
    """That score."""
    errors: Floats
    """The error term in it."""
    endings: Ints
    cuts: Ints
    directions: Floats
    """With `prices`, each cell's first cut, to warm-start other cells."""
    prices: Floats
    excesses: Floats
    claimed: Ints


def make_cell_workspace(transport: TransportWorkspace, rank: int, vertices: int) -> CellWorkspace:
    entries = len(transport.point) - 1
    memory = make_memory(entries, len(transport.centres), CUTS_REMEMBERED)
    normal, wall, point = aligned_zeros((3, WIDTH))
    polytope = allocate(rank, vertices)
    transport = transport._replace(predictor=make_predictor(entries, NEIGHBOURS))
    return CellWorkspace(transport, polytope, memory, normal, wall, point, np.zeros(entries))


def make_outcomes(bounds: Floats, witnesses: Floats, columns: int) -> CellOutcomes:
    count = len(bounds)
    return CellOutcomes(
        bounds=bounds.copy(),
        witnesses=witnesses.copy(),
        hardest=np.full(count, -np.inf),
        errors=np.zeros(count),
        endings=np.full(count, HALTED),
        cuts=np.zeros(count, np.int64),
        directions=np.empty((count, witnesses.shape[1] - 1)),
        prices=np.empty((count, columns)),
        excesses=np.empty(count),
        claimed=np.zeros(1, np.int64),
    )


@kernel
def bound_cells(
    workspace: CellWorkspace,
    data: TransportData,
    shared: PriceMemory,
    relaxations: CellRelaxations,
    outcomes: CellOutcomes,
    goals: Goals,
) -> None:
    """Fill in the outcome of one cell after another, until none is left to claim."""
    while not data.halt[0]:
        cell = claim(outcomes.claimed, 0)
        if cell >= len(outcomes.endings):
            break
        outcomes.endings[cell] = _bound_cell(workspace, data, shared, relaxations, outcomes, cell, goals)


@inlined
def _bound_cell(
    workspace: CellWorkspace,
    data: TransportData,
    shared: PriceMemory,
    relaxations: CellRelaxations,
    outcomes: CellOutcomes,
    cell: int,
    goals: Goals,
) -> int:
    """The steps are those of "Inside a cell" in docs/method.md. Return how the search ended."""
    polytope, inherited, goal = workspace.polytope, outcomes.bounds[cell], goals.threshold
    dip = relaxations.dips[cell]
    # 1. Start from the polytope that second moments give. The first cut is at the inherited witness.
    source = workspace.point
    to_point(relaxations.functionals[cell], outcomes.witnesses[cell], source)
    score, outcomes.errors[cell] = relaxed_score(relaxations, cell, source)
    if _blocks_unseen(workspace, relaxations, cell, score, outcomes.errors[cell], inherited, goals):
        outcomes.hardest[cell] = score
        return BLOCKED
    top = _start(workspace, relaxations, cell)
    while not data.halt[0]:
        # 2. The relaxed score is convex, so the top vertex bounds the cell.
        score = polytope.scores[top]
        outcomes.bounds[cell] = min(outcomes.bounds[cell], score)
        if outcomes.bounds[cell] <= goal:
            return CLOSED if goal == goals.threshold else BLOCKED
        # 3. Cut along the gradient.
        level, target, has_plan = _cut(
            workspace, data, shared, relaxations, outcomes, cell, source, goal, goals
        )
        normal, may_be_outside = workspace.normal, level > target and outcomes.cuts[cell] > 1
        if may_be_outside and negative_part(relaxations.basis, source, workspace.wall) > WALL_FROM * dip:
            # 4. If that is too shallow at a vertex outside the cell's cone, wall the vertex off instead.
            normal, level = workspace.wall, dip
        elif has_plan:
            # 5. No cut can go below a plan of the cell, so aim no lower than the highest of them.
            _weigh_plan(workspace, relaxations, outcomes, cell, goal - target)
            goal = max(goal, _attainable(outcomes.hardest[cell], outcomes.errors[cell], inherited, goals))
            if outcomes.bounds[cell] <= goal:
                return BLOCKED
        # 6. Add the half-space, and go on to the new top vertex.
        if _add(polytope, relaxations, cell, normal, level, top, goal) == NO_ROOM:
            return OUT_OF_ROOM
        if polytope.scores[top] == score and outcomes.cuts[cell] > 1 and not data.halt[0]:
            return BLOCKED if goal > goals.threshold else STALLED
        top = top_vertex(polytope, 0, polytope.counts[USED])
        source = polytope.points[top]
    return HALTED


@inlined
def _blocks_unseen(
    workspace: CellWorkspace,
    relaxations: CellRelaxations,
    cell: int,
    score: float,
    error: float,
    inherited: float,
    goals: Goals,
) -> bool:
    """Whether the inherited witness, with this relaxed score, shows that no cut is worth making."""
    is_own = negative_part(relaxations.basis, workspace.point, workspace.wall) <= relaxations.dips[cell]
    is_trusted = goals.level_accuracy > goals.accuracy or error > BLIND_FROM
    return bool(is_own and is_trusted and _attainable(score, error, inherited, goals) == np.inf)


@inlined
def _attainable(hardest: float, error: float, inherited: float, goals: Goals) -> float:
    """The bound that is worth working for, given the witness. Infinite if there is none."""
    if hardest + goals.thin_margin * error <= goals.threshold:
        return goals.threshold
    if error < goals.accuracy:  # Splitting has nothing left to give.
        return hardest + 5 * goals.accuracy
    bound = hardest + BOUND_WITHIN * error
    return bound if bound - goals.threshold < goals.worth_bounding * (inherited - goals.threshold) else np.inf


@inlined
def _start(workspace: CellWorkspace, relaxations: CellRelaxations, cell: int) -> int:
    """Reset the workspace for a cell, and return the top vertex."""
    polytope, corner, edges, wall = (
        workspace.polytope,
        workspace.normal,
        relaxations.edges,
        relaxations.walls[cell],
    )
    workspace.memory.written[0] = 0
    for vertex in range(start_as_box(polytope, relaxations.lower[cell], relaxations.upper[cell])):
        point = polytope.points[vertex]
        copy(point, corner)
        for axis in range(len(edges)):
            point[axis] = 0.0
            for other in range(len(edges)):
                point[axis] += edges[axis, other] * corner[other]
        polytope.scores[vertex] = relaxed_score(relaxations, cell, point)[0]
    _add(polytope, relaxations, cell, wall, wall[-1], 0, -np.inf)
    return top_vertex(polytope, 0, polytope.counts[USED])


@subroutine
def _add(
    polytope: Polytope,
    relaxations: CellRelaxations,
    cell: int,
    normal: Floats,
    level: float,
    start: int,
    goal: float,
) -> int:
    """`add_halfspace`, and exact scores for the new vertices that may be above the goal.

    `start` must be a vertex, unless none is left."""
    if level == np.inf or polytope.scores[start] == -np.inf:
        return 0
    created = add_halfspace(polytope, normal, level, start)
    for index in range(created):
        vertex = polytope.created[index]
        if polytope.scores[vertex] > goal - ROUNDING:
            polytope.scores[vertex] = relaxed_score(relaxations, cell, polytope.points[vertex])[0]
    return created


@inlined
def _cut(
    workspace: CellWorkspace,
    data: TransportData,
    shared: PriceMemory,
    relaxations: CellRelaxations,
    outcomes: CellOutcomes,
    cell: int,
    source: Floats,
    goal: float,
    goals: Goals,
) -> tuple[float, float, bool]:
    """Set `workspace.normal` for a cut at the source.

    Return its level, the level that would bring the tangent of the relaxed score down to the goal, and whether
    `workspace.transport.point` now holds the (W, w) of the cut's plan, or an estimate of it.
    """
    transport, normal, direction = workspace.transport, workspace.normal, workspace.direction
    set_gradient(relaxations, cell, source, normal)
    # A normal with a negative eigenvalue would favour the plans of other cells.
    for _ in range(3):
        lift = negative_part(relaxations.basis, normal, workspace.wall)
        for axis in range(len(relaxations.basis)):
            normal[axis] -= lift * workspace.wall[axis]
    to_direction(relaxations.functionals[cell], normal, direction)
    aim = target = _dot(normal, source) - (relaxed_score(relaxations, cell, source)[0] - goal)
    accuracy = max(goals.level_accuracy, LEVEL_SHARE * outcomes.errors[cell])
    is_first = outcomes.cuts[cell] == 0
    memory, wanted = (shared, ESTIMATE) if is_first else (workspace.memory, ESTIMATE_IF_ABOVE)
    if accuracy <= TRUSTED_ACCURACY or relaxations.dips[cell] < 2 * goals.accuracy:
        # An estimate that blocked a small cell by mistake would block its halves too, for ever, or end its search.
        wanted = PLAN_IF_ABOVE
        aim -= is_first * goals.thin_margin * outcomes.errors[cell]
    looseness = goals.looseness / (1 + workspace.polytope.counts[USED] / (DEAR_VERTICES * len(data.a)))
    level, excess, entries = solve_transport(
        data, transport, memory, direction, aim, accuracy, looseness, wanted
    )
    if is_first:
        copy(direction, outcomes.directions[cell])
        copy(transport.duals.prices, outcomes.prices[cell])
        outcomes.excesses[cell] = excess
    remember(workspace.memory, direction, transport.duals.prices, excess)
    outcomes.cuts[cell] += 1
    return level, target, entries != 0


@inlined
def _weigh_plan(
    workspace: CellWorkspace, relaxations: CellRelaxations, outcomes: CellOutcomes, cell: int, offset: float
) -> None:
    """Make the last cut's plan the witness if it scores highest. The cut's tangent is ⟨normal, ·⟩ + offset."""
    point, is_first = workspace.point, outcomes.cuts[cell] == 1
    to_point(relaxations.functionals[cell], workspace.transport.point, point)
    score, error = relaxed_score(relaxations, cell, point)
    # A plan is in the way as far as it holds the level up, and another cell's plan only so far.
    along_tangent = -np.inf if is_first else _dot(workspace.normal, point) + offset
    is_foreign = negative_part(relaxations.basis, point, workspace.wall) > relaxations.dips[cell]
    score = along_tangent if is_foreign else max(score, along_tangent)
    if score > outcomes.hardest[cell]:
        outcomes.hardest[cell], outcomes.errors[cell] = score, error
        copy(workspace.transport.point, outcomes.witnesses[cell])


@inlined
def _dot(left: Floats, right: Floats) -> float:
    return float(total(load(left, 0) * load(right, 0)))
