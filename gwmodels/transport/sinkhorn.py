"""Sinkhorn's iteration in float32: the quickest way to rough prices, for any weights.

Most cuts hold with a wide margin, and rough prices prove them. Each pass over the rows also takes their exact maxima,
so it gives the dual bound of the current prices for nothing. Only that bound needs care: the smoothing and the crude
exponential below can make the prices worse, but never the bound wrong.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gwmodels.runtime.arrays import Floats, aligned_zeros
from gwmodels.runtime.jit import inlined, subroutine
from gwmodels.runtime.simd import SINGLE_WIDTH, Lanes, broadcast, from_bits, larger, load, store, to_bits
from gwmodels.transport.duals import Duals, TransportData

Singles = NDArray[np.float32]

# With more entries than this, the column tree saves more than float32 does.
MOST_ENTRIES = 4_000_000
# The first smoothing, for each unit of the prices' likely excess. More converges sooner, to worse prices.
FIRST_SMOOTHING = 2.0
# Below this range the iteration crawls, and the auction is quicker. Above it nothing more is gained.
LEAST_SMOOTHING, MOST_SMOOTHING = 1e-3, 0.2
# The excess is how far the bound lies above the optimum. These estimates of it were fitted on real and simulated
# clouds: too high wastes passes, and too low makes shallow cuts. It is so much for each unit of the distance to the
# nearest earlier direction, and of its square,
DISTANCE_EXCESS, SQUARED_DISTANCE_EXCESS = 0.04, 0.3
# or so much for each unit of smoothing, and of what the first or a later iteration gained,
SMOOTHING_EXCESS, FIRST_GAIN_EXCESS, GAIN_EXCESS = 0.15, 1.5, 3.0
# and one iteration leaves at least this share of it.
FASTEST_DECAY = 0.5
# The estimate can be far too low where the iteration crawls. So a bound above the target is believed only if no more
# accuracy than this is wanted, since a search that believed it could split cells for ever.
TRUSTED_ACCURACY = 5e-3
# A bound that reaches its target is kept in the end if its excess is within this many margins. An exact one would be
# deeper, at ten times the cost.
SHALLOWEST = 2.0
# About the cost of solving exactly instead.
MAX_ITERATIONS = 16
# Longer steps converge sooner, but overshoot when the prices are nearly right.
OVERRELAXATION = np.float32(1.4)
# A profit meets at most seven roundings to float32.
ROUNDING = 8 * 2.0**-24
# Larger gains or prices leave float32 too few digits.
LARGEST_TERM = 1e3

# A float32's bits, read as an integer, are close to 2²³ · (log₂ of it + 127).
_BITS_PER_NEPER = 2.0**23 / np.log(2)
_BITS_OF_ONE = np.float32(127 * 2**23)
# Keeps products with the weights clear of subnormal numbers, which are slow.
_LEAST_BITS = np.float32(70 * 2**23)
_OUT_OF_REACH = np.float32(1e20)
_UNROLLED = 4
# The rows of a side's array. The first four hold its factors of the gain.
WEIGHT, POTENTIAL, BEST, SOFT_BEST = range(4, 8)


class Sinkhorn(NamedTuple):
    """One thread's copy of the problem, with a point in each column of the arrays, padded to whole vectors."""

    rows: Singles
    """Empty if the problem is not one for this method."""
    columns: Singles
    extents: Floats
    """The largest size of each column factor."""
    means: Singles
    """Each row's mean partner, after `estimate_moments`."""


def make_sinkhorn(data: TransportData, duals: Duals) -> Sinkhorn:
    is_suited = (
        len(data.a) * len(data.b) <= MOST_ENTRIES and data.y.shape[1] <= 3 and not len(data.feature_gain)
    )
    rows, columns = (_side(weights[: len(weights) * is_suited]) for weights in (data.a, data.b))
    if is_suited:
        columns[:4, : len(data.b)] = duals.columns[:, : len(data.b)]
    return Sinkhorn(rows, columns, abs(duals.columns).max(axis=1), aligned_zeros(rows[:3].shape, np.float32))


def _side(weights: Floats) -> Singles:
    side = aligned_zeros((8, -(-len(weights) // SINGLE_WIDTH) * SINGLE_WIDTH), np.float32)
    side[WEIGHT, : len(weights)], side[POTENTIAL, len(weights) :] = np.maximum(weights, 1e-15), _OUT_OF_REACH
    return side


@subroutine
def rough_bound(
    data: TransportData,
    duals: Duals,
    sinkhorn: Sinkhorn,
    distance: float,
    inherited: float,
    target: float,
    accuracy: float,
    looseness: float,
) -> tuple[float, float]:
    """Improve `duals.prices`. Return their dual bound, and its likely excess over the optimum.

    `distance` and `inherited` are what `predict_prices` returned. The excess is the share `looseness` of the bound's
    distance from `target`, or of `accuracy` if that is more. Where that cannot be had, it is infinite.
    """
    rows, columns = sinkhorn.rows, sinkhorn.columns
    gain_size = _load(data, duals, sinkhorn) if rows.shape[1] else np.inf
    level, excess = np.inf, DISTANCE_EXCESS * distance**0.5 + SQUARED_DISTANCE_EXCESS * distance + inherited
    smoothing = min(max(FIRST_SMOOTHING * excess, LEAST_SMOOTHING), MOST_SMOOTHING)
    for iteration in range(MAX_ITERATIONS if gain_size < LARGEST_TERM else 0):
        _maximise(rows, columns, len(data.b), smoothing)
        bound, rounding = _dual_bound(data, sinkhorn, gain_size)
        if not abs(bound) < np.inf:
            break
        if iteration:
            still_to_gain = (FIRST_GAIN_EXCESS if iteration == 1 else GAIN_EXCESS) * (level - bound)
            excess = max(SMOOTHING_EXCESS * smoothing + still_to_gain, FASTEST_DECAY * excess)
        if bound < level:
            level = bound
            for column in range(len(data.b)):
                duals.prices[column] = columns[POTENTIAL, column]
        allowed = looseness * (abs(target - level) if abs(target - level) > accuracy else accuracy)
        is_trusted = level <= target or (iteration > 0 and accuracy > TRUSTED_ACCURACY)
        if is_trusted and excess + rounding <= allowed:
            return level, excess + rounding
        # The level may yet fall through the target, so what it could still gain counts as margin too.
        wanted = max(allowed, excess / 2) / (2 * SMOOTHING_EXCESS)
        is_hopeless = accuracy <= TRUSTED_ACCURACY and level - target > 2 * excess
        if is_hopeless or wanted < LEAST_SMOOTHING / 2 or data.halt[0]:
            break
        step = OVERRELAXATION if iteration else np.float32(1)
        _update(rows, len(data.a), step)
        _maximise(columns, rows, len(data.a), smoothing)
        _update(columns, len(data.b), step)
        smoothing = min(
            max(wanted, smoothing / 2, LEAST_SMOOTHING), max(smoothing, min(excess, MOST_SMOOTHING))
        )
    return level, excess if excess <= SHALLOWEST * (target - level) else np.inf


@inlined
def _load(data: TransportData, duals: Duals, sinkhorn: Sinkhorn) -> float:
    """Round the row factors and the prices to float32. Return the rows' mean bound on the terms of a gain."""
    size = 0.0
    for row in range(len(data.a)):
        terms = 0.0
        for axis in range(4):
            sinkhorn.rows[axis, row] = duals.row_factors[row, axis]
            terms += abs(duals.row_factors[row, axis]) * sinkhorn.extents[axis]
        sinkhorn.rows[POTENTIAL, row] = 0.0
        size += data.a[row] * terms
    for column in range(len(data.b)):
        sinkhorn.columns[POTENTIAL, column] = duals.prices[column]
        size = size if abs(duals.prices[column]) < LARGEST_TERM else np.inf
    return size


@inlined
def _dual_bound(data: TransportData, sinkhorn: Sinkhorn, gain_size: float) -> tuple[float, float]:
    """Σ b_j p_j + Σ a_i max_j (gain_ij − p_j) with an allowance for float32, and that allowance."""
    bound = highest_price = 0.0
    for row in range(len(data.a)):
        bound += data.a[row] * sinkhorn.rows[BEST, row]
    for column in range(len(data.b)):
        price = np.float64(sinkhorn.columns[POTENTIAL, column])
        bound += data.b[column] * price
        highest_price = max(highest_price, abs(price))
    rounding = ROUNDING * (gain_size + highest_price) + 1e-30
    return bound + rounding, rounding


@inlined
def _update(side: Singles, count: int, step: np.float32) -> None:
    for point in range(count):
        side[POTENTIAL, point] += step * (side[SOFT_BEST, point] - side[POTENTIAL, point])


@inlined
def _factors(side: Singles, first: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return load(side, (0, first)), load(side, (1, first)), load(side, (2, first)), load(side, (3, first))


@inlined
def _profits(factors: tuple[Lanes, Lanes, Lanes, Lanes], others: Singles, other: int) -> Lanes:
    profits = factors[0] * others[0, other] - others[POTENTIAL, other]
    return (
        profits
        + factors[1] * others[1, other]
        + factors[2] * others[2, other]
        + factors[3] * others[3, other]
    )


@inlined
def _exponential(profits: Lanes, sharpness: np.float32, offsets: Lanes) -> Lanes:
    """exp((profits − best) / smoothing) to 6%, where offsets = _BITS_OF_ONE − sharpness · best."""
    return from_bits(larger(profits * sharpness + offsets, _LEAST_BITS))


@subroutine
def _maximise(side: Singles, others: Singles, count: int, smoothing: float) -> None:
    """Set each point's BEST profit over the `count` others, and its smoothed best, SOFT_BEST."""
    sharpness = np.float32(_BITS_PER_NEPER / smoothing)
    for first in range(0, side.shape[1], SINGLE_WIDTH):
        factors = _factors(side, first)
        best, total = broadcast(-_OUT_OF_REACH), broadcast(np.float32(0))
        for block in range(-(-count // _UNROLLED)):
            k = block * _UNROLLED
            p0, p1 = _profits(factors, others, k), _profits(factors, others, k + 1)
            p2, p3 = _profits(factors, others, k + 2), _profits(factors, others, k + 3)
            earlier, best = best, larger(best, larger(larger(p0, p1), larger(p2, p3)))
            offsets = _BITS_OF_ONE - best * sharpness
            added = _exponential(p0, sharpness, offsets) * others[WEIGHT, k]
            added = added + _exponential(p1, sharpness, offsets) * others[WEIGHT, k + 1]
            added = added + _exponential(p2, sharpness, offsets) * others[WEIGHT, k + 2]
            added = added + _exponential(p3, sharpness, offsets) * others[WEIGHT, k + 3]
            total = added + total * _exponential(earlier - best, sharpness, broadcast(_BITS_OF_ONE))
        store(side, (BEST, first), best)
        store(side, (SOFT_BEST, first), best + (to_bits(total) - _BITS_OF_ONE) / sharpness)


@subroutine
def estimate_moments(data: TransportData, sinkhorn: Sinkhorn, moments: Floats) -> None:
    """After `rough_bound`, set `moments` to about 2 Σ T_ij x_i y_jᵀ, from the choices of the rows."""
    rows, columns, means = sinkhorn.rows, sinkhorn.columns, sinkhorn.means
    sharpness = np.float32(_BITS_PER_NEPER / LEAST_SMOOTHING)
    for first in range(0, rows.shape[1], SINGLE_WIDTH):
        factors, offsets = _factors(rows, first), _BITS_OF_ONE - load(rows, (BEST, first)) * sharpness
        total = y0 = y1 = y2 = broadcast(np.float32(0))
        for k in range(len(data.b)):
            shares = _exponential(_profits(factors, columns, k), sharpness, offsets) * columns[WEIGHT, k]
            total = total + shares
            y0, y1, y2 = y0 + shares * columns[0, k], y1 + shares * columns[1, k], y2 + shares * columns[2, k]
        store(means, (0, first), y0 / total)
        store(means, (1, first), y1 / total)
        store(means, (2, first), y2 / total)
    for axis in range(data.x.shape[1] * data.y.shape[1]):
        i, j, moment = axis // data.y.shape[1], axis % data.y.shape[1], 0.0
        for row in range(len(data.a)):
            moment += data.a[row] * data.x[row, i] * means[j, row]
        moments[axis] = 2 * moment
