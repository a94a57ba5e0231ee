"""The eigenvalues of a centred matrix, with a measured bound on their error. See docs/proofs/spectral.md."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from gwmodels.problem.pair_gains import row_blocks
from gwmodels.runtime.arrays import Floats

# The entries of an eigenvector at a lighter point would be all rounding. They are left at 0, which counts as error.
LIGHTEST = 1e-26
# Subspace iteration takes this many vectors through this many products. About half of them converge.
BLOCK, PASSES = 96, 12
# The residual of a vector that has converged, as a share of the largest eigenvalue.
CONVERGED = 1e-6
# A defect in the vectors' orthonormality is worth less than this many times as much error in the matrix.
DEFECT_WORTH = 40

Decomposition = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Spectrum(NamedTuple):
    """C_ik = mean + offsets_i + offsets_k − Σ_p values_p vectors_ip vectors_kp, and a rest on other axes.

    Under the weights, the offsets and the vectors have the mean 0, and the vectors are orthonormal. Norms are roots of
    weighted mean squares.
    """

    mean: float
    offsets: Floats
    values: Floats
    """Falling. None is negative for Euclidean, tree or cosine distances."""
    vectors: Floats
    rest: float
    """No less than the norm of the rest, and so than any of its eigenvalues. 0 if all are known."""
    error: float
    """No less than the norm of what all this gets wrong."""

    @classmethod
    def of(cls, matrix: Floats, weights: Floats) -> Self:
        """All the eigenvalues, in a time that grows with the cube of the points."""
        return cls._measured(matrix, weights, _all_axes)

    @classmethod
    def leading(cls, matrix: Floats, weights: Floats, goes_on: Callable[[], bool] = lambda: True) -> Self:
        """A few dozen of the largest in size, in a time that grows with the square. Fewer if it is stopped."""
        return cls._measured(matrix, weights, partial(_leading_axes, goes_on))

    @classmethod
    def _measured(cls, matrix: Floats, weights: Floats, decompose: Decomposition) -> Self:
        """Nothing that `decompose` returns is taken on trust."""
        roots, means, is_heavy = np.sqrt(weights), matrix @ weights, weights >= LIGHTEST
        mean = float(weights @ means)
        offsets = means - mean
        values, found = decompose(
            matrix if is_heavy.all() else matrix[is_heavy][:, is_heavy], roots[is_heavy]
        )
        axes = np.zeros((len(weights), len(values)))
        axes[is_heavy] = found
        is_whole, squares, coupling = len(values) == len(found) - 1, 0.0, 0.0
        for rows in row_blocks(matrix.shape):
            left = (matrix[rows] - means[rows, None] - offsets) * roots[rows, None] * roots
            left += axes[rows] * values @ axes.T
            squares += float(np.vdot(left, left))
            coupling += 0.0 if is_whole else float(np.square(left @ axes).sum())
        frame, residual = np.column_stack([roots, axes]), math.sqrt(squares)
        defect = float(np.linalg.norm(frame.T @ frame - np.eye(frame.shape[1])))
        slack = DEFECT_WORTH * defect * (float(np.linalg.norm(values)) + residual)
        rest, error = (0.0, residual) if is_whole else (residual + slack, 2 * math.sqrt(coupling))
        return cls(mean, offsets, values, axes / roots[:, None], rest, error + slack)

    @property
    def norm(self) -> float:
        """No less than that of the centred matrix."""
        return math.hypot(float(np.linalg.norm(self.values)), self.rest) + self.error

    def negated(self) -> Self:
        """That of minus the matrix."""
        return self._replace(
            mean=-self.mean, offsets=-self.offsets, values=-self.values[::-1], vectors=self.vectors[:, ::-1]
        )


def _all_axes(matrix: Floats, roots: Floats) -> tuple[Floats, Floats]:
    # A reflection takes the constant vector to the first axis, which leaves the centred matrix in the others.
    normal = np.append(roots[0] + 1, roots[1:]) / math.sqrt(1 + roots[0])
    turned = matrix * roots[:, None] * -roots
    pull = turned @ normal
    pull -= normal * (normal @ pull / 2)
    for rows in row_blocks(turned.shape):
        turned[rows] -= np.outer(normal[rows], pull) + np.outer(pull[rows], normal)
    values, inner = np.linalg.eigh(turned[1:, 1:])
    axes = np.outer(-normal, normal[1:] @ inner[:, ::-1])
    axes[1:] += inner[:, ::-1]
    return values[::-1], axes


def _leading_axes(goes_on: Callable[[], bool], matrix: Floats, roots: Floats) -> tuple[Floats, Floats]:
    """By subspace iteration. ARPACK reads the matrix once for each vector, and may fail on one of low rank."""
    images = np.random.default_rng(0).normal(size=(len(roots), BLOCK))
    for _ in range(PASSES):
        basis = np.linalg.qr(np.column_stack([roots, images]))[0][:, 1:]
        images = matrix @ (basis * roots[:, None]) * -roots[:, None]
        images -= np.outer(roots, roots @ images)
        if not goes_on():
            break
    values, turn = np.linalg.eigh(basis.T @ images)
    residuals = np.linalg.norm(images @ turn - basis @ turn * values, axis=0)
    kept = np.flatnonzero(residuals <= CONVERGED * abs(values).max(initial=0))[::-1]
    return values[kept], basis @ turn[:, kept]
