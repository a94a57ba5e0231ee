"""Algorithm 1 inside one cell, in 6 + 1 dimensions: rule the cell out, or find that it must be split."""

from typing import NamedTuple

import numpy as np

from gwmodels.runtime.arrays import Floats, Ints, aligned_zeros
from gwmodels.runtime.jit import copy, inlined, kernel, subroutine
from gwmodels.runtime.simd import WIDTH, claim
from gwmodels.solvers.extreme_point.polytope import (
    NO_ROOM,
    USED,
    Polytope,
    add_halfspace,
    allocate,
    start_as_box,
    top_vertex,
)
from gwmodels.solvers.rotation.cone import leaves_cone
from gwmodels.solvers.rotation.regions import EDGES, Regions
from gwmodels.solvers.rotation.relaxation import RANK, W, relaxed_score, set_gradient, to_direction, to_point
from gwmodels.transport.duals import TransportData
from gwmodels.transport.price_memory import PriceMemory, make_memory, predict_prices, remember
from gwmodels.transport.solver import TransportWorkspace, solve_transport

# The verdicts on a cell.
UNFINISHED, CLOSED, SPLIT, OUT_OF_ROOM = range(4)
# A cell that would be ruled out by less than this share of its error term is cheaper to split.
THIN_MARGIN = 0.1
# A cell that must be split is first bounded, to within this share of its error term, if that shrinks its gap to the
# second share or less. It is extra work, but it keeps the lower bound rising.
BOUND_WITHIN = 0.4
WORTH_BOUNDING = 0.55
CUTS_REMEMBERED = 128


class Bench(NamedTuple):
    """One thread's scratch space."""

    workspace: TransportWorkspace
    polytope: Polytope
    memory: PriceMemory
    """The cuts of the current cell."""
    normal: Floats
    point: Floats
    direction: Floats
    matrices: Floats


class Findings(NamedTuple):
    """One row per cell. The first two start as the cell's own fields."""

    bounds: Floats
    witnesses: Floats
    verdicts: Ints
    cuts: Ints
    directions: Floats
    """With `prices`, each cell's first cut, to warm-start later rounds."""
    prices: Floats
    claimed: Ints


def make_bench(workspace: TransportWorkspace, vertices: int) -> Bench:
    dimensions = len(workspace.point) - 1
    memory = make_memory(dimensions, len(workspace.centres), CUTS_REMEMBERED)
    normal, point = aligned_zeros((2, WIDTH))
    return Bench(
        workspace, allocate(RANK, vertices), memory, normal, point, np.zeros(dimensions), np.zeros((2, 3, 3))
    )


@kernel
def work_through(
    bench: Bench,
    data: TransportData,
    shared: PriceMemory,
    regions: Regions,
    findings: Findings,
    threshold: float,
    accuracy: float,
) -> None:
    """Judge one cell after another until none is left to claim."""
    while not data.halt[0]:
        cell = claim(findings.claimed, 0)
        if cell >= len(findings.verdicts):
            break
        findings.verdicts[cell] = _judge(bench, data, shared, regions, findings, cell, threshold, accuracy)


@inlined
def _judge(
    bench: Bench,
    data: TransportData,
    shared: PriceMemory,
    regions: Regions,
    findings: Findings,
    cell: int,
    threshold: float,
    accuracy: float,
) -> int:
    """Cut until the cell's bound is down to the threshold, or a plan shows that it never will be."""
    polytope, point, normal, turns = bench.polytope, bench.point, bench.normal, regions.turns[cell]
    rotation, dip, y_axes = regions.rotations[cell], -regions.lower[cell, 0], data.y.shape[1]
    to_point(rotation, findings.witnesses[cell], y_axes, point)
    hardest, error = relaxed_score(turns, point)
    # A first cut at the witness finds at once most of the cells that must be split.
    at_witness = not leaves_cone(point, dip, normal, bench.matrices)
    hardest = hardest if at_witness else -np.inf
    goal, inherited_gap, verdict, is_stuck = threshold, findings.bounds[cell] - threshold, CLOSED, False
    while not data.halt[0]:
        if hardest + THIN_MARGIN * error > goal:
            if error < accuracy:  # Splitting has nothing left to give.
                goal = hardest + 5 * accuracy
            elif hardest + BOUND_WITHIN * error - threshold < WORTH_BOUNDING * inherited_gap:
                goal, verdict = hardest + BOUND_WITHIN * error, SPLIT
            else:
                return SPLIT
        elif is_stuck:
            return verdict
        if findings.cuts[cell] == 0:
            _start(bench, regions, cell)
        top = top_vertex(polytope, 0, polytope.counts[USED])
        score = polytope.scores[top]
        findings.bounds[cell] = min(findings.bounds[cell], score)
        if findings.bounds[cell] <= goal:
            return verdict

        source = point if at_witness else polytope.points[top]
        target = goal + relaxed_score(turns, source)[0] - source[W]
        set_gradient(turns, source, normal)
        to_direction(rotation, normal, y_axes, bench.direction)
        level, has_plan = _cut(bench, data, shared, findings, cell, target, accuracy)
        made = _add_halfspace_and_score(polytope, turns, normal, level, top)
        is_stuck, at_witness = polytope.scores[top] == score and not at_witness, False

        to_point(rotation, bench.workspace.point, y_axes, point)
        found, found_error = relaxed_score(turns, point)
        if has_plan and found > hardest and made != NO_ROOM:
            if not leaves_cone(point, dip, normal, bench.matrices):
                hardest, error = found, found_error
                copy(bench.workspace.point, findings.witnesses[cell])
            elif level > target:
                # Another cell's plan is in the way. Wall it off, or else split until it no longer is.
                made = _add_halfspace_and_score(
                    polytope, turns, normal, dip, polytope.created[0] if made else top
                )
                is_stuck &= made == 0
                if made == 0:
                    hardest, error = max(hardest, goal + level - target), found_error
        if made == NO_ROOM:
            return OUT_OF_ROOM
    return UNFINISHED


@subroutine
def _start(bench: Bench, regions: Regions, cell: int) -> None:
    polytope, along = bench.polytope, bench.normal
    bench.memory.written[0] = 0
    for vertex in range(start_as_box(polytope, regions.lower[cell], regions.upper[cell])):
        point = polytope.points[vertex]
        copy(point, along)
        for axis in range(W):
            point[axis] = 0.0
            for other in range(W):
                point[axis] += EDGES[axis, other] * along[other]
        polytope.scores[vertex] = relaxed_score(regions.turns[cell], point)[0]
    wall = regions.walls[cell]
    _add_halfspace_and_score(polytope, regions.turns[cell], wall, wall[-1], polytope.created[0])


@subroutine
def _add_halfspace_and_score(
    polytope: Polytope, turns: Floats, normal: Floats, level: float, start: int
) -> int:
    made = add_halfspace(polytope, normal, level, start)
    for index in range(made):
        vertex = polytope.created[index]
        polytope.scores[vertex] = relaxed_score(turns, polytope.points[vertex])[0]
    return made


@inlined
def _cut(
    bench: Bench,
    data: TransportData,
    shared: PriceMemory,
    findings: Findings,
    cell: int,
    target: float,
    accuracy: float,
) -> tuple[float, bool]:
    """The level of the cut in the bench's direction, and whether it came with a plan."""
    workspace, direction, prices = bench.workspace, bench.direction, bench.workspace.duals.prices
    memory = bench.memory if findings.cuts[cell] else shared
    price_error = predict_prices(memory, workspace.predictor, direction, prices)
    level, entries = solve_transport(data, workspace, direction, price_error, target, accuracy)
    if findings.cuts[cell] == 0:
        copy(direction, findings.directions[cell])
        copy(prices, findings.prices[cell])
    remember(bench.memory, direction, prices)
    findings.cuts[cell] += 1
    return level, entries > 0
