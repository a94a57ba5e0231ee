"""The relaxed score of a cell, in the coordinates of its polytope.

Write W = R S with S positive semidefinite and R in the cell, and split R0ᵀW into its symmetric part V and its skew
part A. If R0ᵀR turns by r = axis · tan(angle / 2), then A's axial vector is (I − r rᵀ)⁻¹ (tr V · I − V) r. So

    score = ‖V‖² + ‖A‖² + w  ≤  ‖V‖² + max over corners of 2 |(tr V · I − V) r|² / (1 − max |r|²)²  +  w,

which is convex in (V, w). A point holds V11, V22, V33, then √2 times V23, V13, V12, then w.
"""

import math

from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.jit import inlined, subroutine
from gwmodels.runtime.simd import Lanes, bits_at_least, largest, load, lowest_bit

RANK = 7
W = 6
ROOT_TWO = math.sqrt(2)


@inlined
def _swings(turns: Floats, point: Floats) -> tuple[Lanes, Lanes, Lanes]:
    """(tr V · I − V) r for the eight corners, which `turns` holds already scaled."""
    r0, r1, r2 = load(turns, (0, 0)), load(turns, (1, 0)), load(turns, (2, 0))
    v23, v13, v12 = point[3] * (1 / ROOT_TWO), point[4] * (1 / ROOT_TWO), point[5] * (1 / ROOT_TWO)
    return (
        (point[1] + point[2]) * r0 - v12 * r1 - v13 * r2,
        (point[0] + point[2]) * r1 - v12 * r0 - v23 * r2,
        (point[0] + point[1]) * r2 - v13 * r0 - v23 * r1,
    )


@inlined
def relaxed_score(turns: Floats, point: Floats) -> tuple[float, float]:
    """The relaxed score, and the error term in it that stands for ‖A‖²."""
    s0, s1, s2 = _swings(turns, point)
    error = largest(s0 * s0 + s1 * s1 + s2 * s2)
    score = error + point[W]
    for axis in range(W):
        score += point[axis] * point[axis]
    return score, error


@subroutine
def set_gradient(turns: Floats, point: Floats, normal: Floats) -> None:
    s0, s1, s2 = _swings(turns, point)
    squares = s0 * s0 + s1 * s1 + s2 * s2
    corner = lowest_bit(bits_at_least(squares, largest(squares)))
    swing, turn = (s0[corner], s1[corner], s2[corner]), turns[:, corner]
    for k in range(3):
        i, j = (k + 1) % 3, (k + 2) % 3
        normal[k] = 2 * (point[k] + swing[i] * turn[i] + swing[j] * turn[j])
        normal[3 + k] = 2 * point[3 + k] - ROOT_TWO * (swing[i] * turn[j] + swing[j] * turn[i])
    normal[W] = 1.0


@inlined
def entry(point: Floats, i: int, j: int) -> float:
    """V_ij."""
    return float(point[i] if i == j else point[6 - i - j] / ROOT_TWO)


@subroutine
def to_direction(rotation: Floats, normal: Floats, y_axes: int, direction: Floats) -> None:
    """The Z for which 2⟨Z, W⟩ + w = ⟨normal, point⟩."""
    for axis in range(len(direction)):
        direction[axis] = 0.0
        for k in range(3):
            direction[axis] += rotation[axis // y_axes, k] * entry(normal, k, axis % y_axes) / 2


@subroutine
def to_point(rotation: Floats, projection: Floats, y_axes: int, point: Floats) -> None:
    """From a plan's (W, w) to (V, w)."""
    for axis in range(W):
        point[axis] = 0.0
    for axis in range(len(projection) - 1):
        row, j = axis // y_axes, axis % y_axes
        for i in range(3):
            share = rotation[row, i] * projection[axis]
            point[i if i == j else 6 - i - j] += share if i == j else share / ROOT_TWO
    point[W] = projection[-1]
