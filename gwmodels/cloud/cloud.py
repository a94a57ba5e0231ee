"""A weighted point cloud, and the checks that turn a user's arrays into one."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.cloud.checks import finite_array
from gwmodels.cloud.matrices import PRECOMPUTED, check_metric, checked_matrix, metric_matrix
from gwmodels.errors import InputError, NeedsPointsError
from gwmodels.runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Cloud:
    """A weighted point cloud, as `read_cloud` returns it and `solve` takes it.

    You may also make one yourself, from lists or arrays. Each function that takes it checks it, and scales the
    weights of its own copy to sum to 1. ``len(cloud)`` is the number of points.
    """

    points: Floats
    """An array of shape (points, dimensions)."""
    weights: Floats
    """A non-negative weight for each point."""
    name: str = ""
    """What messages and tables call it, such as its file's stem."""
    labels: tuple[str, ...] | None = None
    """A text for each point, such as its chemical element, or None."""
    notes: tuple[str, ...] = ()
    """The choices that were made in reading it."""
    indices: Ints | None = None
    """Each point's place in its file or shape, from 0, where only some of the points were kept."""
    distances: Floats | None = None
    """A symmetric matrix to match in place of the points' distances, or None. `points` may then have no columns."""

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        name = f"{self.name!r}, " if self.name else ""
        return f"Cloud({name}{len(self)} points {space_text(self.points.shape[1])})"


def space_text(dimensions: int) -> str:
    return f"in {dimensions}-D" if dimensions else "given by their distances"


def as_cloud(points: Cloud | ArrayLike, weights: ArrayLike | None = None, name: str = "x") -> Cloud:
    """Check and copy the input. `name` is what error messages call it; `weights` replace a cloud's own."""
    if isinstance(points, Cloud):
        weights = points.weights if weights is None else weights
        if points.distances is None:
            checked = as_cloud(points.points, weights, name)
        else:
            checked = matrix_cloud(points.distances, name, weights)
            if np.size(points.points):
                checked = replace(checked, points=as_cloud(points.points, None, name).points)
            if len(checked) != len(checked.weights):
                raise InputError(
                    f"{name} has {len(checked)} points, but distances for {len(checked.weights)}"
                )
        if points.labels is not None and len(points.labels) != len(checked):
            raise InputError(f"{name} has {len(checked)} points, but {len(points.labels)} labels")
        labels = None if points.labels is None else tuple(map(str, points.labels))
        return replace(
            points, labels=labels, points=checked.points, weights=checked.weights, distances=checked.distances
        )
    if isinstance(points, str | os.PathLike):
        raise InputError(
            f"{name} must be points, not a path; pass gwmodels.read_cloud({os.fspath(points)!r})"
        )
    coordinates = finite_array(points, name)
    if coordinates.ndim not in (1, 2):
        raise InputError(f"{name} must have shape (points, dimensions), but has shape {coordinates.shape}")
    if coordinates.size == 0:
        raise InputError(f"{name} is empty: it has shape {coordinates.shape}")
    coordinates = coordinates.reshape(len(coordinates), -1)
    masses = _unit_weights(weights, len(coordinates), name)
    return Cloud(coordinates, masses)


def as_cloud_under(metric: str, points: Cloud | ArrayLike, weights: ArrayLike | None, name: str) -> Cloud:
    """As `as_cloud`, except that under the metric "precomputed" the points are a matrix of distances."""
    check_metric(metric)
    if metric != PRECOMPUTED:
        return as_cloud(points, weights, name)
    if not isinstance(points, Cloud):
        return matrix_cloud(points, name, weights)
    if points.distances is None:
        points = replace(points, points=np.empty((0, 0)), distances=points.points)
    return as_cloud(points, weights, name)


def distances_of(cloud: Cloud, metric: str, name: str) -> Floats:
    """Its own, or else those of its points."""
    return metric_matrix(cloud.points, metric, name) if cloud.distances is None else cloud.distances


def check_coordinates(what: str, *clouds: Cloud) -> None:
    for cloud in clouds:
        if not cloud.points.size:
            raise NeedsPointsError(
                f"{what} needs coordinates, and {cloud.name or 'a cloud'} has only distances"
            )


def matrix_cloud(matrix: ArrayLike, name: str, weights: ArrayLike | None = None) -> Cloud:
    """A checked cloud that has distances and no coordinates."""
    count = len(distances := checked_matrix(matrix, name))
    return Cloud(np.empty((count, 0)), _unit_weights(weights, count, name), distances=distances)


def weighted_sum(weights: Floats, values: Floats) -> Any:
    """weights @ values, summed pairwise. A matrix product loses digits in proportion to the number of points."""
    return np.add.reduce(np.multiply(values.T, weights, order="C"), -1)


def centred(points: Floats, weights: Floats) -> Floats:
    """The points less their weighted mean."""
    # Starting from a point of the cloud keeps the digits that a large offset would cost.
    shifted = points - points[weights.argmax()]
    result: Floats = shifted - weighted_sum(weights, shifted)
    return result


def covariance(points: Floats, weights: Floats) -> Floats:
    """Of centred points."""
    return np.array([weighted_sum(weights * axis, points) for axis in points.T])


def rms_radius(cloud: Cloud) -> float:
    """The root mean square distance from the centre."""
    return float(np.sqrt(cloud.weights @ (centred(cloud.points, cloud.weights) ** 2).sum(axis=1)))


def _unit_weights(weights: ArrayLike | None, count: int, name: str) -> Floats:
    if weights is None:
        return np.full(count, 1 / count)
    masses = finite_array(weights, f"the weight array of {name}")
    if masses.shape != (count,):
        raise InputError(f"{name} has {count} points, but its weights have shape {masses.shape}")
    if masses.min() < 0:
        raise InputError(f"{name} has a negative weight, {masses.min():g} in row {masses.argmin()}")
    if masses.max() == 0:
        raise InputError(f"the weights of {name} are all zero")
    masses /= masses.max()
    masses /= masses.sum()
    return masses
