"""For POT's users: clouds from distance matrices."""

import logging
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.api.solve import solve
from gwmodels.cloud.cloud import as_cloud, finite_array
from gwmodels.errors import InputError
from gwmodels.problem.problem import MAX_DIMENSION_PRODUCT
from gwmodels.result.result import Result
from gwmodels.runtime.arrays import Floats

logger = logging.getLogger(__name__)

# Misfits, as shares of the largest entry: the rounding of float64 arithmetic, and that of float32 or text.
EXACT, ROUNDED = 1e-12, 1e-5


def solve_gromov(
    Ca: ArrayLike, Cb: ArrayLike, a: ArrayLike | None = None, b: ArrayLike | None = None, **keywords: Any
) -> Result:
    """`solve` for matrices of squared Euclidean distances, such as `ot.dist(x)` gives.

    The result is that of the recovered points, `result.x` and `result.y`. They are known only up to a rigid
    motion and a reflection, so the alignment says nothing about the handedness of the original clouds.
    """
    x, y = as_cloud(_points(Ca, "Ca"), a, "Ca"), as_cloud(_points(Cb, "Cb"), b, "Cb")
    return solve(x, y, **keywords)


def _points(matrix: ArrayLike, name: str) -> Floats:
    distances = finite_array(matrix, name)
    if distances.ndim != 2 or distances.shape[0] != distances.shape[1] or distances.size == 0:
        raise InputError(
            f"{name} must be a square matrix, but has shape {distances.shape}; points go to solve"
        )
    largest = float(abs(distances).max()) or 1.0
    distances /= largest
    for fault, size in (
        ("is not symmetric", abs(distances - distances.T).max()),
        ("has a diagonal that is not zero", abs(distances.diagonal()).max()),
        ("has a negative entry", -distances.min()),
    ):
        if size > ROUNDED:
            raise InputError(f"{name} {fault}, so it is not a matrix of squared Euclidean distances")
    points, misfit = _embed(distances)
    if misfit > ROUNDED or points.shape[1] > 3:
        # Plain distances are also squared distances, of other points in many more dimensions.
        plain, plain_misfit = _embed(distances**2)
        if plain_misfit <= ROUNDED and (misfit > ROUNDED or plain.shape[1] < points.shape[1]):
            raise InputError(
                f"{name} holds plain Euclidean distances, and squared ones are needed: pass {name}**2. "
                "That is another objective than GW on plain distances, which cannot be solved globally here"
            )
    if misfit > ROUNDED:
        raise InputError(
            f"{name} is not a matrix of squared Euclidean distances in up to {MAX_DIMENSION_PRODUCT} "
            f"dimensions: the nearest points miss an entry by {misfit:.2g} of the largest, and the limit is "
            f"{ROUNDED:g}. Geodesic, graph and other distances cannot be solved globally"
        )
    if misfit > 1000 * EXACT:
        logger.warning(
            "%s is rounded: the result is for points that fit it to %.1g of its size", name, misfit
        )
    return np.asarray(points * np.sqrt(largest))


def _embed(distances: Floats) -> tuple[Floats, float]:
    """Classical scaling in the fewest dimensions that fit, and the largest error in an entry."""
    means = distances.mean(axis=0)
    gram = (means[:, None] + means - means.mean() - (distances + distances.T) / 2) / 2
    # A matrix of low rank shows its whole range on a few random vectors, which spares an n³ decomposition.
    probes = np.random.default_rng(0).normal(size=(len(gram), 2 * MAX_DIMENSION_PRODUCT))
    basis = np.linalg.qr(gram @ np.linalg.qr(gram @ probes)[0])[0]
    variances, axes = np.linalg.eigh(basis.T @ gram @ basis)
    points = (basis @ axes * np.sqrt(variances.clip(0)))[:, ::-1][:, :MAX_DIMENSION_PRODUCT]
    residual, misfits = distances.copy(), list[float]()
    for axis in points.T:
        residual -= (axis[:, None] - axis) ** 2
        misfits.append(float(abs(residual).max()))
        if misfits[-1] <= EXACT:
            break
    # An axis that only fits rounding is not worth its cost. One that makes a fit in 3-D exact is real.
    is_exact = misfits[-1] <= EXACT and len(misfits) <= 3
    last = len(misfits) - 1
    kept = last if is_exact else next((k for k, misfit in enumerate(misfits) if misfit <= ROUNDED), last)
    return points[:, : kept + 1], misfits[kept]
