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
    Ca: ArrayLike,
    Cb: ArrayLike,
    *positional: ArrayLike | None,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    M: ArrayLike | None = None,
    **keywords: Any,
) -> Result:
    """Solve GW from two matrices of squared Euclidean distances, such as POT's `ot.dist` gives.

    It recovers points that have those distances, and calls `solve` on them. The points are known only up to a
    rigid motion and a reflection, so the alignment says nothing about the handedness of the original clouds.

    Args:
        Ca, Cb: Square matrices of squared distances. A rounded one is accepted, with a warning, if points fit
            every entry to 1e-5 of the largest.
        positional: ``a, b``, or POT's ``M, a, b``. Only ``(Ca, Cb, None, weights)`` fits both orders. There the
            weights are b, with a warning, unless their length settles it.
        a, b: The weights, as for `solve`.
        M: POT's name for `feature_cost`.
        keywords: Any other keywords of `solve`.

    Returns:
        The `Result` for the recovered points, which are its `x` and `y`.

    Raises:
        InputError: A matrix holds plain, geodesic or other distances that are not squared Euclidean.
    """
    if len(positional) > 3:
        raise TypeError("solve_gromov takes at most five arguments by position: Ca, Cb, M, a and b")
    x, y = _points(Ca, "Ca"), _points(Cb, "Cb")
    given = {"M": M, "a": a, "b": b}
    for name, value in zip(_order(positional, given, len(x), len(y)), positional, strict=False):
        if value is not None:
            if given[name] is not None:
                raise InputError(f"{name} is given twice, by position and by name")
            given[name] = value
    if given["M"] is not None:
        if keywords.get("feature_cost") is not None:
            raise InputError("M and feature_cost are two names for one matrix; give only one")
        keywords["feature_cost"] = given["M"]
    return solve(as_cloud(x, given["a"], "Ca"), as_cloud(y, given["b"], "Cb"), **keywords)


def _order(positional: tuple[Any, ...], named: dict[str, Any], n: int, m: int) -> tuple[str, ...]:
    """The names of the arguments after Ca and Cb, which have n and m rows."""
    ours, pots = ("a", "b"), ("M", "a", "b")
    third, fourth = (*positional, None, None)[:2]
    if len(positional) == 3:
        return pots
    if third is not None:
        return pots if finite_array(third, "the third argument").ndim == 2 else ours
    if fourth is None or named["a"] is not None or named["M"] is not None:
        return ours
    count = len(finite_array(fourth, "the fourth argument"))
    if named["b"] is not None or count == n != m:
        return pots
    if n == m:
        logger.warning(
            "In solve_gromov(Ca, Cb, None, weights) the weights are b, those of Cb, where POT would take them "
            "for a. Write a= or b= to say which you mean"
        )
    return ours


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
