"""Telling a plan of this cell from one that only looks symmetric in its frame.

R0ᵀW is also symmetric half a turn or a reflection away from W's best rotation, but V then has a negative eigenvalue.
"""

import math

from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.jit import inlined, subroutine
from gwmodels.solvers.rotation.relaxation import ROOT_TWO, W, entry

SQUARINGS = 6


@subroutine
def leaves_cone(point: Floats, dip: float, normal: Floats, scratch: Floats) -> bool:
    """Whether V has an eigenvalue below −dip. If so, ⟨normal, ·⟩ ≤ dip cuts it off and holds in the cell."""
    for i in range(3):
        for j in range(3):
            scratch[0, i, j] = -entry(point, i, j)
    u = _top_eigenvector(scratch[0], scratch[1])
    height = normal[W] = 0.0
    for k in range(3):
        normal[k], normal[3 + k] = -u[k] * u[k], -ROOT_TWO * u[(k + 1) % 3] * u[(k + 2) % 3]
        height += normal[k] * point[k] + normal[3 + k] * point[3 + k]
    return height > dip


@inlined
def _top_eigenvector(matrix: Floats, spare: Floats) -> tuple[float, float, float]:
    """Roughly, by repeated squaring. It is always a unit vector, which is all that validity needs."""
    mean, spread = (matrix[0, 0] + matrix[1, 1] + matrix[2, 2]) / 3, 0.0
    for i in range(3):
        matrix[i, i] -= mean
        spread += matrix[i, 0] ** 2 + matrix[i, 1] ** 2 + matrix[i, 2] ** 2
    for i in range(3):
        matrix[i, i] += math.sqrt(spread) / 2 + 1e-12
    for _ in range(SQUARINGS):
        scale = 1 / (matrix[0, 0] + matrix[1, 1] + matrix[2, 2]) ** 2
        for i in range(3):
            for j in range(3):
                spare[i, j] = 0.0
                for k in range(3):
                    spare[i, j] += scale * matrix[i, k] * matrix[k, j]
        matrix, spare = spare, matrix
    row = 0 if matrix[0, 0] >= max(matrix[1, 1], matrix[2, 2]) else 1 if matrix[1, 1] >= matrix[2, 2] else 2
    length = math.sqrt(matrix[row, 0] ** 2 + matrix[row, 1] ** 2 + matrix[row, 2] ** 2)
    return matrix[row, 0] / length, matrix[row, 1] / length, matrix[row, 2] / length
