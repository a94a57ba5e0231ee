"""The transport problem of one cut, without its matrix.

Rows (points of x) buy columns (points of y). The gain 4 x_iᵀ Z y_j + 2 |x_i|² |y_j|² is a product of two vectors
of four numbers, and a row's profit on a column is its gain less the column's price. With many columns, each row
keeps a shortlist of the leaves of the column tree that suit it best, and a ceiling on its profit elsewhere.
"""

from typing import NamedTuple

import numpy as np

from gwmodels.arrays import EPSILON, Floats, Int32s, Ints, aligned_zeros
from gwmodels.cuts.column_tree import (
    CENTRE,
    CENTRE_NORM,
    CHILD,
    FIRST,
    HALF_WIDTH,
    RADIUS_SQUARED,
    ColumnTree,
    build_tree,
    fit_planes,
)
from gwmodels.jit import inlined, subroutine
from gwmodels.lanes import (
    WIDTH,
    Lanes,
    bits_at_least,
    bits_equal,
    larger,
    largest,
    load,
    lowest_bit,
    smaller,
    spread,
    swapped,
    where_above,
)
from gwmodels.plan import whole_masses

# By the dimensions of y: up to this many columns, scanning them all is as quick as keeping shortlists.
SCAN_ALL_UP_TO = {1: 320, 2: 320, 3: 768}
SHORTLIST = 8
# Over the number of columns, about how far prices can move before shortlists go stale.
SHORTLIST_REACH = 80.0
# A cloud with (E|x|²)² under this share of E|x|⁴ has far outliers, and no one step suits all of its prices.
HEAVY_TAILS = 0.1
# The price of the columns that pad the last leaf.
UNAFFORDABLE = 1e300
_LANE_NUMBERS = np.arange(float(WIDTH))

Taste = tuple[float, float, float, float]


class Goods(NamedTuple):
    """What stays the same from cut to cut. Threads share it."""

    x: Floats
    y: Floats
    a: Floats
    b: Floats
    supplies: Ints
    """The weights a as integers, which add up exactly."""
    demands: Ints
    whole: int
    """The sum of either."""
    feature_gain: Floats
    """Has no rows when there is none."""
    tree: ColumnTree
    reach: float
    """The longest step in prices that shortlists can follow. Infinite if steps need no limit, or can have none."""
    halt: Ints
    """Set halt[0] to make every thread finish early."""


class Market(NamedTuple):
    """One thread's view of the current cut."""

    tastes: Floats
    """Shape (rows, 4)."""
    columns: Floats
    """Shape (4, columns padded to whole leaves)."""
    prices: Floats
    planes: Floats
    shortlists: Int32s
    """The first column of each listed leaf."""
    ceilings: Floats
    """No profit off the shortlist is higher, as long as no price falls."""
    choices: Ints
    """Each row's best column, as of `dual_bound`."""
    leaf_profits: Floats
    pending_nodes: Ints


def uses_tree(y: Floats, feature_gain: Floats | None) -> bool:
    # The tree's bounds know nothing of a feature cost or of a fourth axis.
    return feature_gain is None and len(y) > SCAN_ALL_UP_TO.get(y.shape[1], np.inf)


def make_goods(x: Floats, y: Floats, a: Floats, b: Floats, feature_gain: Floats | None) -> Goods:
    padded = aligned_zeros((0 if feature_gain is None else len(x), _whole_leaves(len(y))))
    if feature_gain is not None:
        padded[:, : len(y)] = feature_gain
    has_tree = uses_tree(y, feature_gain)
    tree = build_tree(np.pad(y, ((0, 0), (0, 3 - y.shape[1])))) if has_tree else _NO_TREE
    is_even = has_tree and not (_has_heavy_tails(x, a) or _has_heavy_tails(y, b))
    reach = SHORTLIST_REACH / len(y) if is_even else np.inf
    return Goods(x, y, a, b, *whole_masses(a, b), padded, tree, reach, np.zeros(1, np.int64))


def _has_heavy_tails(points: Floats, weights: Floats) -> bool:
    norms = (points**2).sum(axis=1)
    return bool((weights @ norms) ** 2 < HEAVY_TAILS * (weights @ norms**2))


def make_market(goods: Goods) -> Market:
    rows, columns = len(goods.a), _whole_leaves(len(goods.b))
    market = Market(
        tastes=np.zeros((rows, 4)),
        columns=aligned_zeros((4, columns)),
        prices=aligned_zeros((columns + rows + 1,)),  # The simplex keeps its other potentials after them.
        planes=aligned_zeros((4, goods.tree.nodes.shape[1])),
        shortlists=aligned_zeros((rows, SHORTLIST), np.int32),
        ceilings=np.full(rows, -np.inf),
        choices=np.zeros(rows, np.int64),
        leaf_profits=np.full(WIDTH, np.inf),
        pending_nodes=np.zeros(16 * WIDTH, np.int64),
    )
    market.tastes[:, 3] = 2 * (goods.x**2).sum(axis=1)
    market.columns[3, : len(goods.b)] = (goods.y**2).sum(axis=1)
    market.prices[len(goods.b) : columns] = UNAFFORDABLE
    if goods.y.shape[1] <= 3:
        market.columns[: goods.y.shape[1], : len(goods.b)] = goods.y.T
    else:
        market.tastes[:, : goods.x.shape[1]] = goods.x
    return market


_NO_TREE = build_tree(np.zeros((0, 3)))


def _whole_leaves(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


@subroutine
def set_direction(goods: Goods, market: Market, direction: Floats) -> None:
    """Multiply Z into whichever cloud then leaves three coordinates at most."""
    x_axes, y_axes = goods.x.shape[1], goods.y.shape[1]
    if y_axes <= 3:
        _multiply(goods.x, direction, y_axes, 1, market.tastes[:, :y_axes])
    else:
        _multiply(goods.y, direction, 1, y_axes, market.columns[:x_axes].T)


@inlined
def _multiply(points: Floats, direction: Floats, in_step: int, out_step: int, product: Floats) -> None:
    for axis in range(product.shape[1]):
        for point in range(len(points)):
            product[point, axis] = 0.0
        for inner in range(points.shape[1]):
            factor = 4 * direction[inner * in_step + axis * out_step]
            for point in range(len(points)):
                product[point, axis] += factor * points[point, inner]


@inlined
def has_shortlists(goods: Goods) -> bool:
    return bool(goods.tree.nodes.shape[1] > 0)


@inlined
def _taste(market: Market, row: int) -> Taste:
    return market.tastes[row, 0], market.tastes[row, 1], market.tastes[row, 2], market.tastes[row, 3]


@inlined
def gain(goods: Goods, market: Market, row: int, column: int) -> float:
    value = goods.feature_gain[row, column] if len(goods.feature_gain) else 0.0
    for axis in range(4):
        value += market.tastes[row, axis] * market.columns[axis, column]
    return float(value)


@inlined
def _profits(market: Market, taste: Taste, leaf: int) -> Lanes:
    columns = market.columns
    gains = taste[0] * load(columns, (0, leaf)) + taste[1] * load(columns, (1, leaf))
    gains = gains + taste[2] * load(columns, (2, leaf)) + taste[3] * load(columns, (3, leaf))
    return gains - load(market.prices, leaf)


@inlined
def best_two(goods: Goods, market: Market, row: int) -> tuple[int, float, float]:
    """The row's best column, its profit there, and its second-best profit, over its shortlist if it has one."""
    taste, listed = _taste(market, row), has_shortlists(goods)
    best = second = spread(-np.inf)
    best_leaves = spread(0.0)
    for position in range(SHORTLIST if listed else market.columns.shape[1] // WIDTH):
        leaf = market.shortlists[row, position] if listed else position * WIDTH
        profits = _profits(market, taste, leaf)
        if len(goods.feature_gain):
            profits = profits + load(goods.feature_gain, (row, leaf))
        best_leaves = where_above(profits, best, float(leaf), best_leaves)
        second = larger(second, smaller(best, profits))
        best = larger(best, profits)
    best, second, columns = _merge(best, second, best_leaves + load(_LANE_NUMBERS, 0), 4)
    best, second, columns = _merge(best, second, columns, 2)
    best, second, columns = _merge(best, second, columns, 1)
    return int(columns[0]), best[0], second[0]


@inlined
def _merge(best: Lanes, second: Lanes, columns: Lanes, distance: int) -> tuple[Lanes, Lanes, Lanes]:
    """Pool the findings of lanes that lie this far apart."""
    rival = swapped(best, distance)
    second = larger(larger(second, swapped(second, distance)), smaller(best, rival))
    return larger(best, rival), second, where_above(rival, best, swapped(columns, distance), columns)


@inlined
def _profit_bounds(tree: ColumnTree, planes: Floats, taste: Taste, siblings: int) -> Lanes:
    """For eight nodes, a bound on the row's profit: its value at the centre, plus slope, plus bend."""
    bend = load(tree.boxes, (CENTRE_NORM, siblings)) + load(tree.boxes, (RADIUS_SQUARED, siblings))
    bounds = taste[3] * bend - load(planes, (3, siblings))
    for axis, liking in enumerate(taste[:3]):
        centres = load(tree.boxes, (CENTRE + axis, siblings))
        slopes = liking + 2 * taste[3] * centres - load(planes, (axis, siblings))
        reach = larger(slopes, 0.0 - slopes) * load(tree.boxes, (HALF_WIDTH + axis, siblings))
        bounds = bounds + liking * centres + reach
    return bounds


@inlined
def renew_shortlist(goods: Goods, market: Market, row: int) -> None:
    """Search the tree for leaves that beat the worst on the row's list. The planes must lie under the prices."""
    tree, taste, tops, pending = goods.tree, _taste(market, row), market.leaf_profits, market.pending_nodes
    shortlists = market.shortlists
    for position in range(SHORTLIST):
        tops[position] = largest(_profits(market, taste, shortlists[row, position]))
    ceiling = -largest(0.0 - load(tops, 0))
    pending[0], waiting = 0, 1
    while waiting:
        waiting -= 1
        siblings = pending[waiting]
        promising = ~bits_at_least(ceiling, _profit_bounds(tree, market.planes, taste, siblings)) & 0xFF
        while promising:
            node = siblings + lowest_bit(promising)
            promising &= promising - 1
            if tree.nodes[CHILD, node] >= 0:
                pending[waiting] = tree.nodes[CHILD, node]
                waiting += 1
                continue
            leaf = tree.nodes[FIRST, node]
            profits = _profits(market, taste, leaf)
            is_listed = bits_equal(shortlists, (row, 0), leaf) & ((1 << SHORTLIST) - 1) != 0
            if (bits_at_least(ceiling, profits) != 0xFF) & (not is_listed):
                worst = lowest_bit(bits_at_least(ceiling, load(tops, 0)))
                shortlists[row, worst], tops[worst] = leaf, largest(profits)
                ceiling = -largest(0.0 - load(tops, 0))
    market.ceilings[row] = ceiling


@subroutine
def dual_bound(goods: Goods, market: Market, price_drop: float) -> float:
    """Σ b_j p_j + Σ a_i max_j (gain_ij − p_j), rounded up: no plan gains more, whatever the prices.

    `price_drop` is the most that any price has fallen since the last call, or infinity for a new direction.
    """
    listed, is_new = has_shortlists(goods), price_drop == np.inf
    if listed:
        fit_planes(goods.tree, market.columns, market.prices, market.planes)
    bound = lost = size = 0.0
    for row in range(len(goods.a)):
        column, profit = 0, -np.inf
        if listed:
            market.ceilings[row] = np.inf if is_new else market.ceilings[row] + price_drop
        if listed and is_new:
            # Rows are in spatial order, so the list of the row before is a good first guess.
            for position in range(SHORTLIST):
                market.shortlists[row, position] = (
                    market.shortlists[row - 1, position] if row else position * WIDTH
                )
        else:
            column, profit, _ = best_two(goods, market, row)
        if profit < market.ceilings[row]:
            renew_shortlist(goods, market, row)
            column, profit, _ = best_two(goods, market, row)
        market.choices[row] = column
        bound, lost = _add_exactly(bound, lost, goods.a[row] * profit)
        size += goods.a[row] * (abs(profit) + abs(market.prices[column]))
    for column in range(len(goods.b)):
        bound, lost = _add_exactly(bound, lost, goods.b[column] * market.prices[column])
        size += goods.b[column] * abs(market.prices[column])
    return bound + lost + 8 * EPSILON * size


@inlined
def _add_exactly(running: float, lost: float, term: float) -> tuple[float, float]:
    """Knuth's two-sum: `lost` collects what rounding takes from the running sum."""
    rounded = running + term
    share = rounded - running
    return rounded, lost + ((running - (rounded - share)) + (term - share))
