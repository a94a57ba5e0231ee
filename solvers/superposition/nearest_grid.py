"""A level for large near copies that costs a look-up a point. docs/superposition.md proves it.

No partner is nearer than the nearest like point, and a grid of squared distances to that point bounds them everywhere.
"""

from functools import cache

import numpy as np
from scipy.spatial import KDTree

from gwmodels.compiler.jit import inlined, kernel
from gwmodels.compiler.progress import showing_compile_progress
from gwmodels.problem.rigid import RigidProblem
from gwmodels.runtime.arrays import Floats

# A finer grid loses less between its nodes, and takes longer to fill.
NODES_PER_POINT, MOST_NODES = 100, 400_000
# No side of a grid is shorter than this, in units of the cloud's radius.
THINNEST = 0.05
# In score, far more than the rounding of a mean of interpolated squares.
ROUNDING = 1e-10


def like_points(problem: RigidProblem) -> list[tuple[Floats, Floats, KDTree]]:
    """For each label, its points of x, their weights, and its points of y."""
    x_kinds, y_kinds = problem.kinds or (np.zeros(len(problem.a)), np.zeros(len(problem.b)))
    return [
        (problem.x[x_kinds == kind], problem.a[x_kinds == kind], KDTree(problem.y[y_kinds == kind]))
        for kind in np.unique(x_kinds)
    ]


def squared_spacing(problem: RigidProblem) -> float:
    """About the mean squared distance between like neighbours. The grid helps only plans that are closer than that."""
    return sum(
        float(
            a.sum() * (np.asarray(y.query(y.data[:: y.n // 100 + 1], k=2)[0])[:, 1] ** 2).clip(max=1).mean()
        )
        for _, a, y in like_points(problem)
    )


class NearestGrid:
    def __init__(self, problem: RigidProblem) -> None:
        self.top, self.grids = problem.variances.sum() + ROUNDING, []
        nodes_per_point = min(NODES_PER_POINT, MOST_NODES / len(problem.b))
        for x, a, y in like_points(problem):
            sides = np.maximum(y.maxes - y.mins, THINNEST)
            counts = np.ceil(sides * np.cbrt(nodes_per_point * y.n / sides.prod())).astype(int)
            steps = sides / counts
            nodes = y.mins + steps * np.moveaxis(np.indices(counts + 1), 0, -1)
            self.grids.append((x, a, y.mins, steps, np.asarray(y.query(nodes)[0]) ** 2))

    def levels(self, maps: Floats) -> Floats:
        """For each map, the most that a plan scores with it, if the plan keeps the labels."""
        levels, maps = np.full(len(maps), self.top), np.ascontiguousarray(maps)
        for grid in self.grids:
            _subtract_squares(*grid, maps, levels)
        return levels


@cache
def load_kernel() -> None:
    nothing = np.zeros(0)
    with showing_compile_progress():
        _subtract_squares(
            np.zeros((0, 3)), nothing, nothing, nothing, np.zeros((0, 0, 0)), np.zeros((0, 3, 3)), nothing
        )


@kernel
def _subtract_squares(
    x: Floats, a: Floats, corner: Floats, steps: Floats, squares: Floats, maps: Floats, levels: Floats
) -> None:
    for cell in range(len(maps)):
        for row in range(len(x)):
            i, s, along_i = _place(x[row], maps[cell], corner, steps, squares.shape[0], 0)
            j, t, along_j = _place(x[row], maps[cell], corner, steps, squares.shape[1], 1)
            k, u, along_k = _place(x[row], maps[cell], corner, steps, squares.shape[2], 2)
            square = along_i + along_j + along_k
            for di, dj in (0, 0), (0, 1), (1, 0), (1, 1):
                low, high = squares[i + di, j + dj, k], squares[i + di, j + dj, k + 1]
                square += (s if di else 1 - s) * (t if dj else 1 - t) * (low + u * (high - low))
            levels[cell] -= a[row] * max(square, 0.0)


@inlined
def _place(
    point: Floats, matrix: Floats, corner: Floats, steps: Floats, nodes: int, axis: int
) -> tuple[int, float, float]:
    """Along one axis: the node before the turned point, the share of a step beyond it, and the square to add."""
    turned = point[0] * matrix[0, axis] + point[1] * matrix[1, axis] + point[2] * matrix[2, axis]
    place = (turned - corner[axis]) / steps[axis]
    inside = min(max(place, 0.0), nodes - 1.0)
    node = min(int(inside), nodes - 2)
    share = inside - node
    return node, share, steps[axis] ** 2 * ((place - inside) ** 2 - share * (1 - share))
