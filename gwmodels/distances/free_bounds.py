"""Lower bounds on all distances at once, from a few numbers for each shape. docs/collections.md derives them."""

from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from gwmodels.cloud.cloud import Cloud, centred, distances_of
from gwmodels.distances.collection import Shape, is_matrix
from gwmodels.distances.measure import Measure
from gwmodels.problem.spectrum import Spectrum
from gwmodels.runtime.arrays import Floats

# More slices of the radii tighten the bounds a little, and slow the comparison of all pairs.
SLICES = 64
# The root of a variance that should be 0 has only half of its digits. As a share of a shape's size.
ROUNDING = 1e-7


def free_bounds(rows: list[Shape], columns: list[Shape], measure: Measure) -> Floats:
    """No distance is below its entry. It is 0 where a shape cannot be used."""
    clouds = [shape.cloud for shape in rows + columns if shape.cloud is not None]
    if any(is_matrix(cloud, measure) for cloud in clouds):
        signatures = partial(_matrix_signatures, metric=measure.metric)
    else:
        axes = max(cloud.points.shape[1] for cloud in clouds)
        signatures = partial(_signatures, distance=measure.distance, axes=axes)
    bounds = np.zeros((len(rows), len(columns)))
    with np.errstate(all="ignore"):
        x = [signatures(shape.cloud) for shape in rows]
        y = x if rows is columns else [signatures(shape.cloud) for shape in columns]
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


def _matrix_signatures(cloud: Cloud | None, metric: str) -> list[Floats]:
    """The same for any symmetric matrix: its sorted entries, and its mean, offsets and outermost eigenvalues."""
    if cloud is None:
        return [np.full(SLICES, np.nan), np.full(3 * SLICES + 1, np.nan)]
    kept = np.flatnonzero(cloud.weights)
    matrix, weights = distances_of(cloud, metric, "")[np.ix_(kept, kept)], cloud.weights[kept]
    mean, offsets, values, *_ = Spectrum.of(matrix, weights)
    ends = [np.pad(end.clip(0), (0, SLICES))[:SLICES] for end in (values, -values[::-1])]
    return [
        _slices(matrix.ravel(), np.outer(weights, weights).ravel()),
        np.concatenate([[mean], 2**0.5 * _slices(offsets, weights), *ends]),
    ]


def _slices(values: Floats, weights: Floats) -> Floats:
    """The mean of the sorted values in each equal slice of the weight, over √SLICES."""
    order = values.argsort()
    mass, integral = (np.append(0, terms[order].cumsum()) for terms in (weights, weights * values))
    return np.asarray(np.diff(np.interp(np.linspace(0, mass[-1], SLICES + 1), mass, integral)) * SLICES**0.5)
