"""Lower bounds on all distances at once, from a few numbers for each shape. docs/collections.md derives them."""

import numpy as np
from scipy.spatial.distance import cdist

from gwmodels.cloud.cloud import Cloud, centred
from gwmodels.distances.collection import Shape
from gwmodels.runtime.arrays import Floats

# More slices of the radii tighten the bounds a little, and slow the comparison of all pairs.
SLICES = 64
# The root of a variance that should be 0 has only half of its digits. As a share of a shape's size.
ROUNDING = 1e-7


def free_bounds(rows: list[Shape], columns: list[Shape], distance: str) -> Floats:
    """No distance is below its entry. It is 0 where a shape cannot be used."""
    axes = max(shape.cloud.points.shape[1] for shape in rows + columns if shape.cloud is not None)
    bounds = np.zeros((len(rows), len(columns)))
    with np.errstate(all="ignore"):
        x, y = ([_signatures(shape.cloud, distance, axes) for shape in side] for side in (rows, columns))
        for left, right in zip(zip(*x, strict=True), zip(*y, strict=True), strict=True):
            gaps = cdist(np.array(left), np.array(right))
            gaps -= ROUNDING * np.linalg.norm(left, axis=1)[:, None]
            gaps -= ROUNDING * np.linalg.norm(right, axis=1)
            np.maximum(bounds, gaps, out=bounds, where=np.isfinite(gaps))
    return bounds


def _signatures(cloud: Cloud | None, distance: str, axes: int) -> list[Floats]:
    """Vectors that lie no farther apart, for two shapes, than the shapes do."""
    variances, norms, weights = np.full(axes, np.nan), np.full(1, np.nan), np.ones(1)
    if cloud is not None:
        points, weights = centred(cloud.points, cloud.weights), cloud.weights
        norms, covariance = (points**2).sum(axis=1), (points.T * weights) @ points
        if np.isfinite(covariance).all():
            variances = np.pad(np.linalg.eigvalsh(covariance).clip(0), (axes - len(covariance), 0))
    if distance == "rmsd":
        return [np.sqrt(variances), _slices(np.sqrt(norms), weights)]
    return [np.concatenate([2 * variances, 2**0.5 * _slices(norms, weights), [2**0.5 * weights @ norms]])]


def _slices(values: Floats, weights: Floats) -> Floats:
    """The mean of the sorted values in each equal slice of the weight, over √SLICES."""
    order = values.argsort()
    mass, integral = (np.append(0, terms[order].cumsum()) for terms in (weights, weights * values))
    return np.asarray(np.diff(np.interp(np.linspace(0, mass[-1], SLICES + 1), mass, integral)) * SLICES**0.5)
