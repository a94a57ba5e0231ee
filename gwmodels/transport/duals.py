"""The transport problem of one cut, without its matrix.

Rows are points of x, and columns points of y. The gain 4 x_iᵀ Z y_j + curvature_i height_j is a product of two vectors
of four numbers, and a row's profit on a column is its gain less the column's price. With many columns, each row
keeps a shortlist of the leaves of the column tree that suit it best, and a ceiling on its profit elsewhere.
"""

from typing import NamedTuple

import numpy as np

from gwmodels.compiler.jit import by_reference, inlined, subroutine
from gwmodels.compiler.simd import (
    WIDTH,
    Lanes,
    bits_at_least,
    bits_equal,
    broadcast,
    larger,
    largest,
    load,
    lowest_bit,
    magnitude,
    smaller,
    swapped,
    where_above,
)
from gwmodels.problem.plan import whole_masses
from gwmodels.runtime.arrays import EPSILON, Floats, Int32s, Ints, aligned_zeros
from gwmodels.transport.column_tree import (
    CENTRE,
    CHILD,
    FIRST,
    HALF_WIDTH,
    HEIGHT,
    PADDING_PRICE,
    RESIDUAL,
    RISE,
    STOP,
    ColumnTree,
    build_tree,
    fit_planes,
)
from gwmodels.transport.row_groups import RowGroups, group_rows

# By the dimensions of y: up to this many columns, scanning them all is as quick as keeping shortlists.
SCAN_ALL_UP_TO = {1: 320, 2: 320, 3: 768}
# The same for the tree, in a pass over tiles of rows.
TREE_FROM = 200
# Leaves on a row's list. More go stale later, and take longer to scan.
SHORTLIST = 8
# A feature gain hides the best columns from the tree. So many are scanned in order where it rules none out.
SCAN_UP_TO = 4096
# Over the number of columns, about how far prices can move before shortlists go stale.
SHORTLIST_REACH = 80.0
# A cloud with (E|x|²)² under this share of E|x|⁴ has far outliers, and no one step suits all of its prices.
HEAVY_TAILS = 0.1
# A pass over so few rows is worth finishing for its cut, even when the time is up.
ROWS_BEFORE_HALTING = 512
_LANE_NUMBERS = np.arange(float(WIDTH))

RowFactors = tuple[float, float, float, float]


@by_reference
class TransportData(NamedTuple):
    """What stays the same from cut to cut. Threads share it."""

    x: Floats
    y: Floats
    curvatures: Floats
    heights: Floats
    """With `curvatures`, the fourth factors of the gain."""
    a: Floats
    b: Floats
    x_variances: Floats
    y_deviations: Floats
    """Padded with zeros to three axes."""
    supplies: Ints
    """The weights a as integers, which add up exactly."""
    demands: Ints
    whole: int
    """The sum of either."""
    feature_gain: Floats
    """Has no rows when there is none."""
    tree: ColumnTree
    has_shortlists: bool
    groups: RowGroups
    patience: int
    reach: float
    """The longest step in prices that shortlists can follow. Infinite if steps need no limit, or can have none."""
    halt: Ints
    """Set halt[0] to make every thread finish early."""


@by_reference
class Duals(NamedTuple):
    """One thread's prices for the current direction, and the factors of its gain."""

    row_factors: Floats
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


def make_transport_data(
    x: Floats, y: Floats, curvatures: Floats, heights: Floats, a: Floats, b: Floats, has_features: bool
) -> TransportData:
    """The points must be in spatial order. The caller fills in `feature_gain`."""
    # The solver is compiled for these types alone.
    x, y, curvatures, heights, a, b = (
        np.array(each, float, order="C") for each in (x, y, curvatures, heights, a, b)
    )
    padded = aligned_zeros((len(x) * has_features, _whole_leaves(len(y))))
    # The boxes have no fourth axis. If x has fewer axes, a row profits alike on a whole line of columns.
    has_tree = y.shape[1] <= 3 and len(y) > (
        SCAN_ALL_UP_TO[y.shape[1]] if x.shape[1] < y.shape[1] else TREE_FROM
    )
    tree = build_tree(np.pad(y, ((0, 0), (0, 3 - y.shape[1]))), heights) if has_tree else _NO_TREE
    has_shortlists = has_tree and len(y) > SCAN_ALL_UP_TO[y.shape[1]]
    is_even = has_shortlists and not (_has_heavy_tails(x, a) or _has_heavy_tails(y, b))
    reach = SHORTLIST_REACH / len(y) if is_even else np.inf
    return TransportData(
        x,
        y,
        curvatures,
        heights,
        a,
        b,
        a @ x**2,
        np.sqrt(np.append(b @ y**2, [0, 0])),
        *whole_masses(a, b),
        padded,
        tree,
        has_shortlists,
        group_rows(x, curvatures, a),
        ROWS_BEFORE_HALTING,
        reach,
        aligned_zeros((1,), np.int64),  # On a cache line that no thread writes to.
    )


def _has_heavy_tails(points: Floats, weights: Floats) -> bool:
    norms = (points**2).sum(axis=1)
    return bool((weights @ norms) ** 2 < HEAVY_TAILS * (weights @ norms**2))


def make_duals(data: TransportData) -> Duals:
    rows, columns = len(data.a), _whole_leaves(len(data.b))
    duals = Duals(
        row_factors=np.zeros((rows, 4)),
        columns=aligned_zeros((4, columns)),
        prices=aligned_zeros((columns + rows + 1,)),  # The simplex keeps its other potentials after them.
        planes=aligned_zeros((4, data.tree.nodes.shape[1])),
        shortlists=aligned_zeros((rows, SHORTLIST), np.int32),
        ceilings=np.full(rows, -np.inf),
        choices=np.zeros(rows, np.int64),
        leaf_profits=aligned_zeros((WIDTH,)),
        pending_nodes=aligned_zeros((16 * WIDTH,), np.int64),
    )
    duals.leaf_profits[:] = np.inf
    duals.row_factors[:, 3] = data.curvatures
    duals.columns[3, : len(data.b)] = data.heights
    duals.prices[len(data.b) : columns] = PADDING_PRICE
    if data.y.shape[1] <= 3:
        duals.columns[: data.y.shape[1], : len(data.b)] = data.y.T
    else:
        duals.row_factors[:, : data.x.shape[1]] = data.x
    return duals


_NO_TREE = build_tree(np.zeros((0, 3)), np.zeros(0))


def _whole_leaves(count: int) -> int:
    return -(-count // WIDTH) * WIDTH


@subroutine
def set_direction(data: TransportData, duals: Duals, direction: Floats) -> None:
    """Multiply Z into whichever cloud then leaves three coordinates at most."""
    x_axes, y_axes = data.x.shape[1], data.y.shape[1]
    if y_axes <= 3:
        _multiply(data.x, direction, y_axes, 1, duals.row_factors[:, :y_axes])
    else:
        _multiply(data.y, direction, 1, y_axes, duals.columns[:x_axes].T)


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
def _row_factors(duals: Duals, row: int) -> RowFactors:
    return (
        duals.row_factors[row, 0],
        duals.row_factors[row, 1],
        duals.row_factors[row, 2],
        duals.row_factors[row, 3],
    )


@inlined
def gain(data: TransportData, duals: Duals, row: int, column: int) -> float:
    value = data.feature_gain[row, column] if len(data.feature_gain) else 0.0
    for axis in range(4):
        value += duals.row_factors[row, axis] * duals.columns[axis, column]
    return float(value)


@inlined
def _profits(data: TransportData, duals: Duals, row: int, factors: RowFactors, leaf: int) -> Lanes:
    columns = duals.columns
    gains = factors[0] * load(columns, (0, leaf)) + factors[1] * load(columns, (1, leaf))
    gains = gains + factors[2] * load(columns, (2, leaf)) + factors[3] * load(columns, (3, leaf))
    if len(data.feature_gain):
        gains = gains + load(data.feature_gain, (row, leaf))
    return gains - load(duals.prices, leaf)


@inlined
def best_two(data: TransportData, duals: Duals, row: int) -> tuple[int, float, float]:
    """The row's best column, its profit there, and its second-best profit, over its shortlist if it has one."""
    factors = _row_factors(duals, row)
    best, second, best_leaves = broadcast(-np.inf), broadcast(-np.inf), broadcast(0.0)
    if data.has_shortlists:  # In a loop of its own, which LLVM can unroll.
        for position in range(SHORTLIST):
            leaf = duals.shortlists[row, position]
            best, second, best_leaves = _rank(
                best, second, best_leaves, _profits(data, duals, row, factors, leaf), leaf
            )
    else:
        for leaf in range(0, duals.columns.shape[1], WIDTH):
            profits = _profits(data, duals, row, factors, leaf)
            best, second, best_leaves = _rank(best, second, best_leaves, profits, leaf)
    best, second, columns = _merge(best, second, best_leaves + load(_LANE_NUMBERS, 0), 4)
    best, second, columns = _merge(best, second, columns, 2)
    best, second, columns = _merge(best, second, columns, 1)
    return int(columns[0]), best[0], second[0]


@inlined
def _rank(best: Lanes, second: Lanes, leaves: Lanes, profits: Lanes, leaf: int) -> tuple[Lanes, Lanes, Lanes]:
    """Each lane's two best profits, and the leaf of its best, after one more leaf."""
    leaves = where_above(profits, best, float(leaf), leaves)
    return larger(best, profits), larger(second, smaller(best, profits)), leaves


@inlined
def _merge(best: Lanes, second: Lanes, columns: Lanes, distance: int) -> tuple[Lanes, Lanes, Lanes]:
    """Pool the findings of lanes that lie this far apart."""
    rival = swapped(best, distance)
    second = larger(larger(second, swapped(second, distance)), smaller(best, rival))
    return larger(best, rival), second, where_above(rival, best, swapped(columns, distance), columns)


@inlined
def _profit_bounds(tree: ColumnTree, planes: Floats, factors: RowFactors, siblings: int) -> Lanes:
    """For eight nodes, a bound on the row's profit: its value at the centre, plus slope, plus bend.

    A feature gain is at most 0, and so cannot raise it.
    """
    bounds = factors[3] * load(tree.boxes, (HEIGHT, siblings)) - load(planes, (3, siblings))
    bounds = bounds + abs(factors[3]) * load(tree.boxes, (RESIDUAL, siblings))
    for axis, factor in enumerate(factors[:3]):
        slopes = (
            factor + factors[3] * load(tree.boxes, (RISE + axis, siblings)) - load(planes, (axis, siblings))
        )
        reach = magnitude(slopes) * load(tree.boxes, (HALF_WIDTH + axis, siblings))
        bounds = bounds + factor * load(tree.boxes, (CENTRE + axis, siblings)) + reach
    return bounds


@inlined
def renew_shortlist(data: TransportData, duals: Duals, row: int) -> None:
    """Search the tree for leaves that beat the worst on the row's list. The planes must lie under the prices."""
    tree, factors, tops, pending = (
        data.tree,
        _row_factors(duals, row),
        duals.leaf_profits,
        duals.pending_nodes,
    )
    shortlists = duals.shortlists
    for position in range(SHORTLIST):
        tops[position] = largest(_profits(data, duals, row, factors, shortlists[row, position]))
    ceiling = -largest(0.0 - load(tops, 0))
    pending[0], waiting = 0, 1
    while waiting:
        waiting -= 1
        siblings = pending[waiting]
        promising = ~bits_at_least(ceiling, _profit_bounds(tree, duals.planes, factors, siblings)) & 0xFF
        first, stop = tree.nodes[FIRST, siblings], tree.nodes[STOP, siblings + WIDTH - 1]
        if len(data.feature_gain) and promising == 0xFF and stop - first <= SCAN_UP_TO:
            for leaf in range(first, stop, WIDTH):
                ceiling = _try_leaf(data, duals, row, factors, leaf, ceiling)
            continue
        while promising:
            node = siblings + lowest_bit(promising)
            promising &= promising - 1
            if tree.nodes[CHILD, node] >= 0:
                pending[waiting] = tree.nodes[CHILD, node]
                waiting += 1
                continue
            ceiling = _try_leaf(data, duals, row, factors, tree.nodes[FIRST, node], ceiling)
    duals.ceilings[row] = ceiling


@inlined
def _try_leaf(
    data: TransportData, duals: Duals, row: int, factors: RowFactors, leaf: int, ceiling: float
) -> float:
    """List the leaf in place of the worst, if it is better. Return the worst's profit."""
    profits, tops = _profits(data, duals, row, factors, leaf), duals.leaf_profits
    if bits_at_least(ceiling, profits) == 0xFF or bits_equal(duals.shortlists, (row, 0), leaf) & (
        (1 << SHORTLIST) - 1
    ):
        return ceiling
    worst = lowest_bit(bits_at_least(ceiling, load(tops, 0)))
    duals.shortlists[row, worst], tops[worst] = leaf, largest(profits)
    return float(-largest(0.0 - load(tops, 0)))


@subroutine
def dual_bound(data: TransportData, duals: Duals, price_drop: float) -> float:
    """Σ b_j p_j + Σ a_i max_j (gain_ij − p_j), rounded up: no plan gains more, whatever the prices.

    `price_drop` is the most that any price has fallen since the last call, or infinity for a new direction.
    Infinite if halted.
    """
    listed, is_new = data.has_shortlists, price_drop == np.inf
    if listed:
        fit_planes(data.tree, duals.columns, duals.prices, duals.planes)
    bound = lost = size = 0.0
    for row in range(len(data.a)):
        if data.halt[0] and row >= ROWS_BEFORE_HALTING:
            return np.inf
        column, profit = 0, -np.inf
        if listed:
            duals.ceilings[row] = np.inf if is_new else duals.ceilings[row] + price_drop
        if listed and is_new:
            # Rows are in spatial order, so the list of the row before is a good first guess.
            for position in range(SHORTLIST):
                duals.shortlists[row, position] = (
                    duals.shortlists[row - 1, position] if row else position * WIDTH
                )
        else:
            column, profit, _ = best_two(data, duals, row)
        if profit < duals.ceilings[row]:
            renew_shortlist(data, duals, row)
            column, profit, _ = best_two(data, duals, row)
        duals.choices[row] = column
        bound, lost = _add_exactly(bound, lost, data.a[row] * profit)
        size += data.a[row] * (abs(profit) + abs(duals.prices[column]))
    for column in range(len(data.b)):
        bound, lost = _add_exactly(bound, lost, data.b[column] * duals.prices[column])
        size += data.b[column] * abs(duals.prices[column])
    return bound + lost + 8 * EPSILON * size


@inlined
def _add_exactly(running: float, lost: float, term: float) -> tuple[float, float]:
    """Knuth's two-sum: `lost` collects what rounding takes from the running sum."""
    rounded = running + term
    share = rounded - running
    return rounded, lost + ((running - (rounded - share)) + (term - share))
