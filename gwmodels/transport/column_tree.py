"""A tree of boxes over the points of y, eight children to a node, whose leaves are eight points each.

It bounds a row's profit on all the columns of a node at once, so that most columns are never looked at.
"""

from typing import NamedTuple

import numpy as np

from gwmodels.compiler.jit import by_reference, kernel, subroutine
from gwmodels.compiler.simd import WIDTH, broadcast, largest, load, smaller, total, where_above
from gwmodels.runtime.arrays import Floats, Ints, aligned_zeros

# The rows of `ColumnTree.boxes`. A column's fourth factor is HEIGHT + ⟨RISE, y − CENTRE⟩, to within RESIDUAL.
CENTRE, HALF_WIDTH, RISE, HEIGHT, RESIDUAL = 0, 3, 6, 9, 10
# The rows of `ColumnTree.nodes`.
FIRST, STOP, PARENT, CHILD = range(4)
# The price of the columns that pad the last leaf.
PADDING_PRICE = 1e300


@by_reference
class ColumnTree(NamedTuple):
    """Nodes are stored level by level, with siblings side by side. Nodes 0 to 7 are the top level."""

    nodes: Ints
    """Each node's range of columns, its parent (−1 at the top) and its first child (−1 for a leaf)."""
    boxes: Floats
    means: Floats
    regressors: Floats
    """Inverse scatter matrices, for fitting a plane to the prices in a node."""


def spatial_order(points: Floats) -> Ints:
    """An order of the points in which every aligned run of 4, 8, 16, ... lies close together."""
    order = np.arange(len(points))
    _sort_spatially(np.array(points, float, order="C"), order)
    return order


@kernel
def _sort_spatially(points: Floats, order: Ints) -> None:
    """Halve each run across its widest axis, from the longest runs down."""
    span = 4
    while span < len(order):
        span *= 2
    while span > 4:
        span //= 2
        for first in range(0, len(order) - span, 2 * span):
            last, widest, width = min(first + 2 * span, len(order)) - 1, 0, -1.0
            for axis in range(points.shape[1]):
                low = high = points[first, axis]
                for place in range(first, last + 1):
                    low, high = min(low, points[place, axis]), max(high, points[place, axis])
                widest, width = (axis, high - low) if high - low > width else (widest, width)
            _select(points, order, widest, first, last, first + span)


@subroutine
def _select(points: Floats, order: Ints, axis: int, first: int, last: int, middle: int) -> None:
    """Hoare's selection: afterwards no point before `middle` is farther along the axis than one from there on."""
    while first < last:
        pivot, left, right = points[first + (last - first) * 618 // 1000, axis], first, last
        while left <= right:
            while points[left, axis] < pivot:
                left += 1
            while points[right, axis] > pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                for other in range(points.shape[1]):
                    points[left, other], points[right, other] = points[right, other], points[left, other]
                left, right = left + 1, right - 1
        first, last = left if right < middle else first, right if middle < left else last


def build_tree(points: Floats, heights: Floats) -> ColumnTree:
    """The tree over 3-D points in spatial order, whose fourth factors are `heights`. No points give an empty tree."""
    spans = [WIDTH] if len(points) else []
    while spans and spans[0] * WIDTH < len(points):
        spans.insert(0, spans[0] * WIDTH)
    level_starts = np.cumsum([0] + [-(-len(points) // (span * WIDTH)) * WIDTH for span in spans])
    size, axes = int(level_starts[-1]), np.ascontiguousarray(points.T)
    tree = ColumnTree(
        np.zeros((4, size), np.int64),
        aligned_zeros((RESIDUAL + 1, size)),
        np.zeros((size, 3)),
        np.zeros((size, 3, 3)),
    )
    for level, span in enumerate(spans):
        firsts = np.arange(0, len(points), span)
        stops, index = np.minimum(firsts + span, len(points)), np.arange(len(firsts))
        here, counts = level_starts[level] + index, stops - firsts
        tree.nodes[FIRST, here], tree.nodes[STOP, here] = firsts, stops
        tree.nodes[PARENT, here] = level_starts[level - 1] + index // WIDTH if level else -1
        tree.nodes[CHILD, here] = level_starts[level + 1] + index * WIDTH if span > WIDTH else -1
        low, high = np.minimum.reduceat(axes, firsts, 1), np.maximum.reduceat(axes, firsts, 1)
        means = np.add.reduceat(axes, firsts, 1) / counts
        offsets = axes - means.repeat(counts, 1)
        *scatter, moments = (np.add.reduceat(offsets * each, firsts, 1).T for each in (*offsets, heights))
        # The ridge keeps the slope across a thin node near its parent's.
        ridge = 0.01 * np.add.reduceat((offsets**2).sum(axis=0), firsts) + 1e-12
        regressors = np.linalg.inv(np.stack(scatter, 1) + ridge[:, None, None] * np.eye(3))
        rises = (regressors @ moments[..., None])[..., 0].T
        flattened = heights - (rises.repeat(counts, 1) * offsets).sum(axis=0)
        least, most = np.minimum.reduceat(flattened, firsts), np.maximum.reduceat(flattened, firsts)
        middles = (least + most) / 2 + (rises * ((low + high) / 2 - means)).sum(axis=0)
        tree.boxes[:, here] = np.vstack(
            [(low + high) / 2, (high - low) / 2, rises, middles, (most - least) / 2]
        )
        tree.means[here], tree.regressors[here] = means.T, regressors
    return tree


@subroutine
def fit_planes(tree: ColumnTree, columns: Floats, prices: Floats, planes: Floats) -> None:
    """Fit planes[:, node] so that price ≥ planes[3] + ⟨planes[:3], y − centre⟩ on the node's columns.

    Gains and prices rise together across a node, and their difference only bends. Bounding them one by one
    would lose that.
    """
    for node in range(tree.nodes.shape[1]):
        first, stop, parent = tree.nodes[FIRST, node], tree.nodes[STOP, node], tree.nodes[PARENT, node]
        s0 = s1 = s2 = 0.0
        if parent >= 0:
            s0, s1, s2 = planes[0, parent], planes[1, parent], planes[2, parent]
        m0 = m1 = m2 = broadcast(0.0)
        u, v, w = tree.means[node, 0], tree.means[node, 1], tree.means[node, 2]
        for leaf in range(first, stop, WIDTH):
            e0, e1, e2 = (
                load(columns, (0, leaf)) - u,
                load(columns, (1, leaf)) - v,
                load(columns, (2, leaf)) - w,
            )
            residuals = load(prices, leaf) - prices[first] - s0 * e0 - s1 * e1 - s2 * e2
            residuals = where_above(residuals, PADDING_PRICE / 2, 0.0, residuals)
            m0, m1, m2 = m0 + residuals * e0, m1 + residuals * e1, m2 + residuals * e2
        inverse, t0, t1, t2 = tree.regressors[node], total(m0), total(m1), total(m2)
        s0 += inverse[0, 0] * t0 + inverse[0, 1] * t1 + inverse[0, 2] * t2
        s1 += inverse[1, 0] * t0 + inverse[1, 1] * t1 + inverse[1, 2] * t2
        s2 += inverse[2, 0] * t0 + inverse[2, 1] * t1 + inverse[2, 2] * t2
        lowest = broadcast(np.inf)
        u, v, w = tree.boxes[CENTRE, node], tree.boxes[CENTRE + 1, node], tree.boxes[CENTRE + 2, node]
        for leaf in range(first, stop, WIDTH):
            e0, e1, e2 = (
                load(columns, (0, leaf)) - u,
                load(columns, (1, leaf)) - v,
                load(columns, (2, leaf)) - w,
            )
            lowest = smaller(lowest, load(prices, leaf) - s0 * e0 - s1 * e1 - s2 * e2)
        planes[0, node], planes[1, node], planes[2, node], planes[3, node] = (
            s0,
            s1,
            s2,
            -largest(0.0 - lowest),
        )
