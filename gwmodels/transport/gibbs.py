"""Sinkhorn's scaling of the Gibbs kernel, exp(profit / smoothing).

The kernel is stored to two digits, and only for the leaves on which it matters to a tile of rows. A sweep over it
then costs a fraction of computing it again.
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
    from_bits,
    larger,
    largest,
    load,
    paired,
    second_of,
    smaller,
    store,
    to_bits,
    total,
    where_above,
)
from gwmodels.runtime.arrays import Int32s, Ints, Singles, aligned_zeros, unsigned
from gwmodels.transport import row_groups
from gwmodels.transport.duals import Duals, TransportData
from gwmodels.transport.tiles import (
    ALL_LANES,
    CHOICE,
    FLOOR,
    POTENTIAL,
    SCALING,
    SUM,
    WEIGHT,
    Tiles,
    factors_of,
    first_guess,
    open_node,
    profits_on,
    start_walk,
)

# More sweeps cost about as much as solving exactly.
MAX_SWEEPS = 30
# Sweeps end when the excess that they could still remove is this share of the smoothing.
SETTLED = 0.125
# Longer steps converge sooner, but overshoot when the prices are nearly right.
OVERRELAXATION = 1.6
# In smoothings: leaves this far below each row's best profit are left out, and no price rises farther in one stage,
# or falls more than the share of that. Without a tree all leaves are at hand anyway.
REACH, FULL_REACH, FALL_SHARE = 6.0, 30.0, 0.5
# In smoothings, how far a row's best profit may lie above the guess. Entries overflow at 88.
POOR_GUESS = 15.0
# The room for blocks: so many for each tile, and so many for each leaf.
BLOCKS_PER_TILE, BLOCKS_PER_LEAF = 48, 16

# A float32's bits, read as an integer, are close to 2²³ · (log₂ of it + 127).
_BITS_PER_NEPER = 2.0**23 / np.log(2)
_BITS_OF_ONE = np.float32(127 * 2**23)
# Keep products clear of overflow, and of subnormal numbers, which are slow.
_LEAST_BITS, _MOST_BITS = np.float32(70 * 2**23), np.float32(170 * 2**23)
_PAIRS = WIDTH // 2
BLOCK_BYTES = 4 * _PAIRS * SINGLE_WIDTH
# What `paired` drops, and more than the roundings of bits to float32.
_LAST_DIGIT = np.float32(2**16 + 2**11)


@by_reference
class Gibbs(NamedTuple):
    blocks: Singles
    """Each holds a tile's entries on one leaf, two columns to a line."""
    leaves: Int32s
    """Each block's first column."""
    ends: Ints
    """Each tile's blocks end here."""
    sums: Singles
    """For each column, its sum in sixteen parts."""


def make_gibbs(data: TransportData, most_bytes: float) -> Gibbs:
    tiles, leaves = int(data.groups.starts[1]) // SINGLE_WIDTH, -(-len(data.b) // WIDTH)
    room = min(
        tiles * leaves,
        BLOCKS_PER_TILE * tiles + BLOCKS_PER_LEAF * leaves,
        int(min(most_bytes / BLOCK_BYTES, 1e9)),
    )
    return Gibbs(
        aligned_zeros((room, _PAIRS, SINGLE_WIDTH), np.float32),
        np.zeros(room, np.int32),
        np.zeros(tiles, np.int64),
        aligned_zeros((leaves * WIDTH, SINGLE_WIDTH), np.float32),
    )


@inlined
def _reach(tiles: Tiles) -> float:
    return REACH if len(tiles.nodes) else FULL_REACH


@subroutine
def fill_gibbs(
    data: TransportData, tiles: Tiles, gibbs: Gibbs, level: int, guide: int, smoothing: float
) -> bool:
    """After a pass on the level `guide`. Return False if there is no room, or no time.

    A row's entries are relative to its POTENTIAL, and no profit that is left out is above its FLOOR.
    """
    sharpness, used, start = np.float32(_BITS_PER_NEPER / smoothing), 0, data.groups.starts[level]
    reach, first = np.float32(_reach(tiles) * smoothing), start
    while first < data.groups.starts[level + 1]:
        factors, guess, begin = factors_of(tiles.rows, first), load(tiles.rows, (POTENTIAL, first)), used
        if guide != level and not tiles.is_known[first // SINGLE_WIDTH]:
            guess = first_guess(data, tiles, factors, first, level, guide)[0]
        best, offsets, waiting = guess, _BITS_OF_ONE - guess * sharpness, start_walk(data, tiles)
        while waiting:
            waiting -= 1
            if tiles.pending[waiting] >= 0:
                waiting = open_node(data, tiles, factors, best - reach, waiting)
                continue
            if used == len(gibbs.leaves) or data.halt[0]:
                tiles.is_known[first // SINGLE_WIDTH] = 0
                return False
            leaf, block, top = unsigned(~tiles.pending[waiting]), unsigned(used), best - reach
            for pair in range(_PAIRS):
                even = profits_on(factors, tiles.columns, leaf + 2 * pair)
                odd = profits_on(factors, tiles.columns, leaf + 2 * pair + 1)
                top = larger(top, larger(even, odd))
                entries = paired(
                    _exponential(even, sharpness, offsets), _exponential(odd, sharpness, offsets)
                )
                store(gibbs.blocks, (block, pair, 0), entries)
            gibbs.leaves[block] = leaf
            used += bits_at_least(best - reach, top) != ALL_LANES
            best = larger(best, top)
        # After a poor guess the entries may have overflowed, so the tile is done again.
        is_poor = largest(best - guess) > POOR_GUESS * smoothing and not tiles.is_known[first // SINGLE_WIDTH]
        store(tiles.rows, (POTENTIAL, first), best if is_poor else guess)
        store(tiles.rows, (FLOOR, first), best - reach)
        tiles.is_known[first // SINGLE_WIDTH], gibbs.ends[(first - start) // SINGLE_WIDTH] = is_poor, used
        first, used = (first, begin) if is_poor else (first + SINGLE_WIDTH, used)
    return True


@inlined
def _read_maxima(
    data: TransportData, tiles: Tiles, gibbs: Gibbs, level: int, smoothing: float, fall: float
) -> None:
    """Do the next `maximise` from the blocks, for the tiles on which no profit that was left out can have won.

    An entry's bits are its profit, rounded down to `_LAST_DIGIT`. The columns' SUM holds the prices' rise in bits.
    """
    start, rises, end = data.groups.starts[level], tiles.columns[SUM], 0
    for first in range(start, data.groups.starts[level + 1], SINGLE_WIDTH):
        begin, end = end, gibbs.ends[(first - start) // SINGLE_WIDTH]
        best = choices = broadcast(np.float32(0))
        for block in range(unsigned(begin), unsigned(end)):
            leaf = unsigned(gibbs.leaves[block])
            even = odd = broadcast(np.float32(0))
            for pair in range(_PAIRS):
                entries = load(gibbs.blocks, (block, pair, 0))
                even = larger(even, to_bits(entries) - rises[leaf + 2 * pair])
                odd = larger(odd, to_bits(second_of(entries)) - rises[leaf + 2 * pair + 1])
            top = larger(even, odd)
            best, choices = larger(best, top), where_above(top, best, np.float32(leaf // WIDTH), choices)
        lead = (best - (_BITS_OF_ONE - _LAST_DIGIT)) * np.float32(smoothing / _BITS_PER_NEPER)
        best, ceiling = (
            load(tiles.rows, (POTENTIAL, first)) + lead,
            load(tiles.rows, (FLOOR, first)) + np.float32(fall),
        )
        store(tiles.rows, (POTENTIAL, first), best)
        store(tiles.rows, (CHOICE, first), choices)
        tiles.is_known[first // SINGLE_WIDTH] = bits_at_least(best, ceiling) == ALL_LANES


@inlined
def _exponential(profits: Lanes, sharpness: np.float32, offsets: Lanes) -> Lanes:
    """exp((profits − best) / smoothing) to 6%, where offsets = _BITS_OF_ONE − sharpness · best."""
    return from_bits(larger(profits * sharpness + offsets, _LEAST_BITS))


@subroutine
def equilibrate(
    data: TransportData, duals: Duals, tiles: Tiles, gibbs: Gibbs, level: int, smoothing: float
) -> float:
    """Scale rows and columns in turn, and move the prices to match. Return the likely excess left, in smoothings."""
    columns, step, left, reach = tiles.columns, np.float32(1), np.inf, _reach(tiles)
    least, most = np.float32(np.exp(-FALL_SHARE * reach)), np.float32(np.exp(reach))
    for column in range(columns.shape[1]):
        columns[SCALING, column], columns[SUM, column] = columns[WEIGHT, column], 1
    for sweep in range(MAX_SWEEPS):
        _sweep(data, tiles, gibbs, level, step)
        for column in range(len(gibbs.sums)):
            columns[SUM, column] = total(load(gibbs.sums, (column, 0)))
            store(gibbs.sums, (column, 0), broadcast(np.float32(0)))
        misfits = held_back = broadcast(np.float32(0))
        for first in range(0, columns.shape[1], SINGLE_WIDTH):
            sums, weights = load(columns, (SUM, first)), load(columns, (WEIGHT, first))
            held_back = held_back + where_above(
                least, sums, weights, where_above(sums, most, weights, np.float32(0))
            )
            sums = smaller(larger(sums, least), most)
            store(columns, (SUM, first), sums)
            misfits = misfits + _rescale(columns, first, weights, sums, step)
        # Convergence is slow enough that about as many sweeps again would each gain as much as this one.
        left = (sweep + 2) * total(misfits) / _BITS_PER_NEPER**2
        if left < SETTLED or data.halt[0]:
            break
        step = np.float32(min(OVERRELAXATION, 2 - 2 / (sweep + 3)))
    for first in range(0, columns.shape[1], SINGLE_WIDTH):
        store(columns, (SUM, first), to_bits(load(columns, (SUM, first))) - _BITS_OF_ONE)
    fall = 0.0
    for column in range(len(data.b)):
        rise = columns[SUM, column] * (smoothing / _BITS_PER_NEPER)
        duals.prices[column], fall = duals.prices[column] + rise, max(fall, -rise)
    _read_maxima(data, tiles, gibbs, level, smoothing, fall)
    return float(left + reach * total(held_back))


@inlined
def _sweep(data: TransportData, tiles: Tiles, gibbs: Gibbs, level: int, step: np.float32) -> None:
    """Scale each tile's rows, and add them to the columns' sums while they are still in the cache."""
    start, scalings, end = data.groups.starts[level], tiles.columns[SCALING], 0
    for first in range(start, data.groups.starts[level + 1], SINGLE_WIDTH):
        begin, end = end, gibbs.ends[(first - start) // SINGLE_WIDTH]
        s0 = s1 = s2 = s3 = broadcast(np.float32(1e-30))
        for block in range(unsigned(begin), unsigned(end)):
            leaf = unsigned(gibbs.leaves[block])
            for pair in range(0, _PAIRS, 2):
                e0, e2, k = (
                    load(gibbs.blocks, (block, pair, 0)),
                    load(gibbs.blocks, (block, pair + 1, 0)),
                    leaf + 2 * pair,
                )
                s0, s1 = s0 + scalings[k] * e0, s1 + scalings[k + 1] * second_of(e0)
                s2, s3 = s2 + scalings[k + 2] * e2, s3 + scalings[k + 3] * second_of(e2)
        _rescale(
            tiles.rows, first, load(data.groups.points, (row_groups.WEIGHT, first)), s0 + s1 + (s2 + s3), step
        )
        rows = load(tiles.rows, (SCALING, first))
        for block in range(unsigned(begin), unsigned(end)):
            leaf = unsigned(gibbs.leaves[block])
            for pair in range(_PAIRS):
                entries, k = load(gibbs.blocks, (block, pair, 0)), leaf + 2 * pair
                store(gibbs.sums, (k, 0), load(gibbs.sums, (k, 0)) + rows * entries)
                store(gibbs.sums, (k + 1, 0), load(gibbs.sums, (k + 1, 0)) + rows * second_of(entries))


@inlined
def _rescale(side: Singles, first: int, weights: Lanes, sums: Lanes, step: np.float32) -> Lanes:
    """Move the log scalings `step` times as far as fits the weights. Return the weighted squared misfits."""
    bits = to_bits(load(side, (SCALING, first)))
    misfits = to_bits(weights / sums) - bits
    store(side, (SCALING, first), from_bits(smaller(larger(bits + step * misfits, _LEAST_BITS), _MOST_BITS)))
    return weights * misfits * misfits
