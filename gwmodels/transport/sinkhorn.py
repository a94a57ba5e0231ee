"""Sinkhorn's iteration in float32: the quickest way to rough prices, for any weights.

Most cuts hold with a wide margin, and rough prices prove them. Only the dual bound of the prices needs care, and it
comes from the rows' exact maxima. The smoothing can make the prices worse, but never the bound wrong.
"""

from typing import NamedTuple

import numpy as np

from gwmodels.compiler.jit import by_reference, copy, inlined, subroutine
from gwmodels.runtime.arrays import Floats
from gwmodels.transport.duals import Duals, TransportData
from gwmodels.transport.gibbs import Gibbs, equilibrate, fill_gibbs, make_gibbs
from gwmodels.transport.row_groups import AXES, CURVATURE, WEIGHT
from gwmodels.transport.tiles import (
    POTENTIAL,
    Tiles,
    best_column,
    load_prices,
    load_rows,
    make_tiles,
    maximise,
)

# Below this range the iteration crawls, and the auction is quicker. Above it nothing more is gained. Where the points
# lie close, the least is this share of the first groups' blur, as long as float32 has digits for it.
LEAST_SMOOTHING, MOST_SMOOTHING = 1e-3, 0.1
LEAST_SHARE, FINEST_SMOOTHING = 0.25, 5e-5
# The excess is how far the bound lies above the optimum. These estimates of it were fitted on real and simulated
# clouds: too high wastes passes, and too low makes shallow cuts. It is so much for each unit of the distance to the
# nearest earlier direction, and of its square, and later so much for each unit of smoothing.
DISTANCE_EXCESS, SQUARED_DISTANCE_EXCESS, SMOOTHING_EXCESS = 0.04, 0.3, 0.1
# The estimate can be far too low where the iteration crawls. So a bound above the target is believed only if no more
# accuracy than this is wanted, since a search that believed it could split cells for ever.
TRUSTED_ACCURACY = 5e-3
# A bound that reaches its target is kept in the end if its excess is within this many margins. An exact one would be
# deeper, at ten times the cost.
SHALLOWEST = 2.0
# In blurs of the rows' level: the excess that they leave, and the gain that a pass over them overlooks.
BLUR_EXCESS, HIDDEN_GAIN = 0.6, 2.5
# The rows may be so coarse that their blur is this share of the excess that is allowed, or of the present one.
ALLOWED_SHARE, PRESENT_SHARE = 0.7, 0.25
# Prices go to the exact methods once their excess is under this many times the finest smoothing.
HANDOVER = 20.0
# Each has a smoothing of its own. More would cost as much as solving exactly.
MAX_STAGES = 6
# A profit meets at most this many roundings to float32, and one more for each axis of x.
ROUNDINGS = 15
# Larger gains or prices leave float32 too few digits.
LARGEST_TERM = 1e3


@by_reference
class Sinkhorn(NamedTuple):
    """One thread's scratch space."""

    tiles: Tiles
    gibbs: Gibbs
    best_prices: Floats
    """Empty if the problem is not one for this method."""


def make_sinkhorn(data: TransportData, duals: Duals, gibbs_bytes: float) -> Sinkhorn:
    is_suited = data.y.shape[1] <= 3 and not len(data.feature_gain)
    return Sinkhorn(make_tiles(data, duals), make_gibbs(data, gibbs_bytes), np.zeros(len(data.b) * is_suited))


@subroutine
def rough_bound(
    data: TransportData,
    duals: Duals,
    sinkhorn: Sinkhorn,
    direction: Floats,
    distance: float,
    inherited: float,
    target: float,
    accuracy: float,
    looseness: float,
) -> tuple[float, float, bool]:
    """Improve `duals.prices`. Return their dual bound, its likely excess over the optimum, and whether that will do.

    `distance` and `inherited` are what `predict_prices` returned. The excess should be the share `looseness` of the
    bound's distance from `target`, or of `accuracy` if that is more. The bound is infinite if there is none.
    """
    tiles, blurs, gain_size = sinkhorn.tiles, data.groups.blurs, _gain_size(data, sinkhorn.tiles, direction)
    level, excess = np.inf, DISTANCE_EXCESS * distance**0.5 + SQUARED_DISTANCE_EXCESS * distance + inherited
    if not (len(sinkhorn.best_prices) and gain_size < LARGEST_TERM):
        return level, excess, False
    load_rows(data, tiles, direction)
    tiles.is_known[:] = 0
    finest = (
        min(max(LEAST_SHARE * blurs[1], FINEST_SMOOTHING), LEAST_SMOOTHING)
        if len(blurs) > 1
        else LEAST_SMOOTHING
    )
    smoothing, passes, guide = MOST_SMOOTHING, MAX_STAGES + 2 * (len(blurs) - 1), -1
    rows, is_improved, is_last = _rows_for(blurs, excess), False, False
    for count in range(passes):
        rows = 0 if is_last or count == passes - 1 else rows
        bound, rounding = _dual_bound(data, duals, tiles, rows, guide, gain_size)
        if not abs(bound) < np.inf:
            break
        if rows == 0 and bound < level:
            level = bound
            copy(duals.prices, sinkhorn.best_prices)
        guess, guide = min(level, bound + HIDDEN_GAIN * blurs[rows]), rows
        is_trusted = guess <= target or (
            is_improved and accuracy > TRUSTED_ACCURACY * finest / LEAST_SMOOTHING
        )
        suffices = is_trusted and excess + rounding <= looseness * _margin(guess, target, accuracy)
        if suffices and rows == 0:
            copy(sinkhorn.best_prices, duals.prices[: len(data.b)])
            return level, excess + rounding, True
        # Half of what is allowed goes to the smoothing. With less smoothing than excess, the sweeps would crawl.
        allowed = looseness * _margin(guess - excess / 2, target, accuracy)
        wanted = max(allowed / (2 * SMOOTHING_EXCESS), excess)
        # The exact methods are needed then, and the larger the clouds, the more they gain from good prices.
        is_hopeless = (
            accuracy <= TRUSTED_ACCURACY and guess - target > 2 * excess and excess < HANDOVER * finest
        )
        is_last = (
            is_hopeless
            or smoothing == finest
            or wanted < finest / 2
            or count == passes - 1
            or data.halt[0] != 0
        )
        if is_last and rows == 0:
            break
        if is_last or suffices:
            rows = 0
            continue
        rows = _rows_for(blurs, max(ALLOWED_SHARE * allowed, PRESENT_SHARE * min(excess, smoothing)))
        widest = max(blurs[rows + 1], excess) if rows + 1 < len(blurs) else np.inf
        smoothing, is_improved = max(min(wanted, smoothing, widest), finest), True
        excess, guide = _improve_prices(data, duals, sinkhorn, rows, guide, smoothing)
        rows = 0 if excess <= allowed else max(guide, 0)
    if level < np.inf:
        copy(sinkhorn.best_prices, duals.prices[: len(data.b)])
    return level, excess, excess <= SHALLOWEST * (target - level)


@inlined
def _rows_for(blurs: Floats, smoothing: float) -> int:
    """The coarsest level of rows that the smoothing hides."""
    rows = 0
    while rows + 1 < len(blurs) and blurs[rows + 1] <= smoothing:
        rows += 1
    return rows


@inlined
def _improve_prices(
    data: TransportData, duals: Duals, sinkhorn: Sinkhorn, finest: int, passed: int, smoothing: float
) -> tuple[float, int]:
    """After a pass on the level `passed`. Return the likely excess. Without room, coarser rows must do."""
    blurs, tiles = data.groups.blurs, sinkhorn.tiles
    for rows in range(finest, len(blurs)):
        if fill_gibbs(data, tiles, sinkhorn.gibbs, rows, passed, smoothing):
            left = equilibrate(data, duals, tiles, sinkhorn.gibbs, rows, smoothing)
            return float(smoothing * (SMOOTHING_EXCESS + left) + BLUR_EXCESS * blurs[rows]), rows
    return smoothing, -1


@inlined
def _margin(level: float, target: float, accuracy: float) -> float:
    """Also right for a target of NaN."""
    return abs(target - level) if abs(target - level) > accuracy else accuracy


@inlined
def _gain_size(data: TransportData, tiles: Tiles, direction: Floats) -> float:
    """The rows' mean bound on the sum of the terms of a gain."""
    y_axes, sizes = data.y.shape[1], data.groups.sizes
    size = sizes[CURVATURE] * tiles.extents[3]
    for entry in range(len(direction)):
        size += (
            4 * abs(direction[entry]) * sizes[AXES + entry // y_axes] * tiles.extents[min(entry % y_axes, 3)]
        )
    return float(size)


@inlined
def _dual_bound(
    data: TransportData, duals: Duals, tiles: Tiles, rows: int, guide: int, gain_size: float
) -> tuple[float, float]:
    """Σ b_j p_j + Σ a_i max_j (gain_ij − p_j) with an allowance for float32, and that allowance."""
    highest_price, bound = load_prices(data, duals, tiles), 0.0
    if not highest_price < LARGEST_TERM:
        return np.inf, 0.0
    maximise(data, tiles, rows, guide)
    for row in range(len(data.a) if rows == 0 else 0):
        bound += data.a[row] * tiles.rows[POTENTIAL, row]
    for row in range(data.groups.starts[rows], data.groups.starts[rows + 1] if rows else 0):
        bound += data.groups.points[WEIGHT, row] * tiles.rows[POTENTIAL, row]
    for column in range(len(data.b)):
        bound += data.b[column] * duals.prices[column]
    rounding = (ROUNDINGS + data.x.shape[1]) * 2.0**-24 * (gain_size + highest_price) + 1e-30
    return np.inf if data.halt[0] and len(data.a) > data.patience else bound + rounding, rounding


@subroutine
def estimate_moments(data: TransportData, sinkhorn: Sinkhorn, moments: Floats) -> None:
    """After `rough_bound`, set `moments` to about 2 Σ T_ij x_i y_jᵀ, from the choices of the rows."""
    y_axes = data.y.shape[1]
    for axis in range(data.x.shape[1] * y_axes):
        moments[axis] = 0.0
    for row in range(len(data.a)):
        choice = best_column(sinkhorn.tiles, row)
        for i in range(data.x.shape[1]):
            for j in range(y_axes):
                moments[i * y_axes + j] += 2 * data.a[row] * data.x[row, i] * data.y[choice, j]
