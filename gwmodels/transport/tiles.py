"""Passes over the pairs of points in float32, a *tile* of sixteen neighbouring rows at a time.

The column tree leads each tile to the few leaves on which any of its rows comes near its best profit, so a pass takes
time in proportion to the points.
"""

from typing import NamedTuple

import numpy as np

from gwmodels.compiler.jit import by_reference, inlined, subroutine
from gwmodels.compiler.simd import (
    SINGLE_WIDTH,
    WIDTH,
    Lanes,
    bits_at_least,
    broadcast,
    larger,
    largest,
    load,
    lowest_bit,
    magnitude,
    store,
    where_above,
)
from gwmodels.runtime.arrays import Floats, Ints, Singles, aligned_zeros, unsigned
from gwmodels.transport.column_tree import (
    CENTRE,
    CHILD,
    FIRST,
    HALF_WIDTH,
    HEIGHT,
    RESIDUAL,
    RISE,
    fit_planes,
)
from gwmodels.transport.duals import Duals, TransportData
from gwmodels.transport.row_groups import AXES, CURVATURE, GROUP

Factors = tuple[Lanes, Lanes, Lanes, Lanes]

# A side has a point in each column. Its first four rows hold the factors of the gain. A row's CHOICE is a leaf.
POTENTIAL, SCALING, CHOICE, FLOOR = range(4, 8)
SUM, WEIGHT = CHOICE, FLOOR
# After the fields of a box, those of the plane under its prices.
SLOPE, INTERCEPT = RESIDUAL + 1, RESIDUAL + 4
# A node's bound meets fewer than 32 roundings to float32.
BOUND_ROUNDING = 32 * 2.0**-24
ALL_LANES = (1 << SINGLE_WIDTH) - 1
_OUT_OF_REACH = np.float32(1e20)


@by_reference
class Tiles(NamedTuple):
    """One thread's copy of the problem."""

    rows: Singles
    """As in `RowGroups`, level after level."""
    columns: Singles
    nodes: Singles
    """A node of the tree in each row."""
    extents: Singles
    """The largest size of each column factor."""
    pending: Ints
    """A stack of nodes, each as its first child, or for a leaf as the complement of its first column."""
    is_known: Ints
    """For each tile, 1 if the next `maximise` may pass it over."""


def make_tiles(data: TransportData, duals: Duals) -> Tiles:
    count = len(data.b)
    columns = aligned_zeros((WEIGHT + 1, -(-count // SINGLE_WIDTH) * SINGLE_WIDTH), np.float32)
    columns[:4, :count], columns[WEIGHT, :count] = duals.columns[:, :count], np.maximum(data.b, 1e-15)
    columns[POTENTIAL, count:] = _OUT_OF_REACH
    nodes, boxes = aligned_zeros((data.tree.nodes.shape[1], SINGLE_WIDTH), np.float32), data.tree.boxes
    nodes[:, :SLOPE] = boxes.T
    nodes[:, RESIDUAL] += BOUND_ROUNDING * abs(boxes[RISE:HEIGHT] * boxes[HALF_WIDTH:RISE]).sum(axis=0)
    rows = aligned_zeros((FLOOR + 1, data.groups.points.shape[1]), np.float32)
    pending = np.zeros(16 * WIDTH + (0 if len(nodes) else count // WIDTH), np.int64)
    return Tiles(
        rows,
        columns,
        nodes,
        abs(columns[:4]).max(axis=1),
        pending,
        np.zeros(rows.shape[1] // SINGLE_WIDTH, np.int64),
    )


@subroutine
def load_rows(data: TransportData, tiles: Tiles, direction: Floats) -> None:
    """Set the factors of the rows of every level."""
    points, y_axes = data.groups.points, data.y.shape[1]
    for first in range(0, points.shape[1], SINGLE_WIDTH):
        store(tiles.rows, (3, first), load(points, (CURVATURE, first)))
        for j in range(y_axes):
            factor = broadcast(np.float32(0))
            for i in range(data.x.shape[1]):
                factor = factor + np.float32(4 * direction[i * y_axes + j]) * load(points, (AXES + i, first))
            store(tiles.rows, (j, first), factor)


@subroutine
def load_prices(data: TransportData, duals: Duals, tiles: Tiles) -> float:
    """Round the prices to float32, and fit the tree's planes under them. Return the largest in size."""
    for column in range(len(data.b)):
        tiles.columns[POTENTIAL, column] = duals.prices[column]
    sizes = broadcast(0.0)
    for leaf in range(0, len(data.b), WIDTH):
        sizes = larger(
            where_above(load(duals.prices, leaf), 1e299, 0.0, magnitude(load(duals.prices, leaf))), sizes
        )
    fit_planes(data.tree, duals.columns, duals.prices, duals.planes)
    for node in range(len(tiles.nodes)):
        fields, intercept = tiles.nodes[node], min(duals.planes[3, node], 1e30)
        size = abs(intercept)
        for axis in range(3):
            fields[SLOPE + axis] = duals.planes[axis, node]
            size += abs(duals.planes[axis, node]) * fields[HALF_WIDTH + axis]
        fields[INTERCEPT] = intercept - BOUND_ROUNDING * size
    return float(largest(sizes))


@inlined
def factors_of(side: Singles, first: int) -> Factors:
    return load(side, (0, first)), load(side, (1, first)), load(side, (2, first)), load(side, (3, first))


@inlined
def profits_on(factors: Factors, others: Singles, other: int) -> Lanes:
    profits = factors[0] * others[0, other] - others[POTENTIAL, other]
    return (
        profits
        + factors[1] * others[1, other]
        + factors[2] * others[2, other]
        + factors[3] * others[3, other]
    )


@inlined
def start_walk(data: TransportData, tiles: Tiles) -> int:
    """Put the top of the tree on the stack, or without a tree every leaf. Return the stack's length."""
    if len(tiles.nodes):
        tiles.pending[0] = 0
        return 1
    leaves = -(-len(data.b) // WIDTH)
    for leaf in range(leaves):
        tiles.pending[leaf] = ~(leaf * WIDTH)
    return leaves


@inlined
def open_node(data: TransportData, tiles: Tiles, factors: Factors, floor: Lanes, waiting: int) -> int:
    """Replace the node at the place `waiting` by those of its children on which a row may profit above its floor."""
    siblings, f4_size = unsigned(tiles.pending[waiting]), magnitude(factors[3])
    floor = floor - np.float32(2 * BOUND_ROUNDING) * (
        magnitude(factors[0]) * tiles.extents[0]
        + magnitude(factors[1]) * tiles.extents[1]
        + magnitude(factors[2]) * tiles.extents[2]
        + f4_size * tiles.extents[3]
    )
    for node in range(siblings, siblings + WIDTH):
        fields = tiles.nodes[node]
        bounds = factors[3] * fields[HEIGHT] - fields[INTERCEPT] + f4_size * fields[RESIDUAL]
        for axis, factor in enumerate(factors[:3]):
            slopes = factor + factors[3] * fields[RISE + axis] - fields[SLOPE + axis]
            bounds = bounds + factor * fields[CENTRE + axis] + magnitude(slopes) * fields[HALF_WIDTH + axis]
        child = data.tree.nodes[CHILD, node]
        tiles.pending[unsigned(waiting)] = child if child >= 0 else ~data.tree.nodes[FIRST, node]
        waiting += bits_at_least(floor, bounds) != ALL_LANES
    return waiting


@inlined
def _try_leaf(tiles: Tiles, factors: Factors, leaf: int, best: Lanes, choices: Lanes) -> tuple[Lanes, Lanes]:
    first, columns = unsigned(leaf), tiles.columns
    even, odd = profits_on(factors, columns, first), profits_on(factors, columns, first + 1)
    for step in range(2, WIDTH, 2):
        even = larger(even, profits_on(factors, columns, first + step))
        odd = larger(odd, profits_on(factors, columns, first + step + 1))
    profits = larger(even, odd)
    return larger(best, profits), where_above(profits, best, np.float32(leaf // WIDTH), choices)


@inlined
def first_guess(
    data: TransportData, tiles: Tiles, factors: Factors, first: int, level: int, guide: int
) -> tuple[Lanes, Lanes]:
    """A tile's best profits and choices among a few leaves: those chosen on the level `guide`, or if that is
    negative, by the tile before."""
    starts, best, choices = data.groups.starts, broadcast(-_OUT_OF_REACH), broadcast(np.float32(0))
    place, guide = (
        (first - starts[level] - SINGLE_WIDTH, level) if guide < 0 else (first - starts[level], guide)
    )
    for lane in range(1, SINGLE_WIDTH if (len(tiles.nodes) or guide != level) and place >= 0 else 0, GROUP):
        row = min(starts[guide] + ((place + lane) << 2 * level >> 2 * guide), starts[guide + 1] - 1)
        best, choices = _try_leaf(tiles, factors, int(tiles.rows[CHOICE, row]) * WIDTH, best, choices)
    return best, choices


@subroutine
def maximise(data: TransportData, tiles: Tiles, level: int, guide: int) -> None:
    """Set the POTENTIAL of each row of a level to its best profit, and its CHOICE to where that is."""
    rows, start = tiles.rows, data.groups.starts[level]
    for first in range(start, data.groups.starts[level + 1], SINGLE_WIDTH):
        is_known, tiles.is_known[first // SINGLE_WIDTH] = tiles.is_known[first // SINGLE_WIDTH], 0
        if is_known or (data.halt[0] and first - start > data.patience):
            continue
        factors = factors_of(rows, first)
        best, choices = first_guess(data, tiles, factors, first, level, guide)
        waiting = start_walk(data, tiles)
        while waiting:
            waiting -= 1
            if tiles.pending[waiting] >= 0:
                waiting = open_node(data, tiles, factors, best, waiting)
            else:
                best, choices = _try_leaf(tiles, factors, ~tiles.pending[waiting], best, choices)
        store(rows, (POTENTIAL, first), best)
        store(rows, (CHOICE, first), choices)


@inlined
def best_column(tiles: Tiles, row: int) -> int:
    """After `maximise`."""
    first = int(tiles.rows[CHOICE, row]) * WIDTH // SINGLE_WIDTH * SINGLE_WIDTH
    profits = profits_on(factors_of(tiles.columns, first), tiles.rows, row) - load(
        tiles.columns, (POTENTIAL, first)
    )
    return int(first + lowest_bit(bits_at_least(profits, largest(profits))))
