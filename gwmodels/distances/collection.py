"""Turning what a user passes to `pairwise` or `nearest` into named, checked shapes."""

import logging
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.cloud.cloud import Cloud, as_cloud_under, centred, check_coordinates, distances_of, rms_radius
from gwmodels.cloud.features import required_labels
from gwmodels.cloud.matrices import DEFAULT_METRIC, PRECOMPUTED
from gwmodels.cloud.outliers import warn_of_outlier
from gwmodels.distances.measure import Measure
from gwmodels.errors import InputError
from gwmodels.problem.matching import DEFAULT_ATOL
from gwmodels.readers.reading import read_clouds
from gwmodels.runtime.output import PathLike
from gwmodels.workers.journal import cloud_digest, digest

logger = logging.getLogger(__name__)

Collection = PathLike | Iterable[PathLike] | Iterable[Cloud | ArrayLike] | Mapping[Any, Cloud | ArrayLike]


class Shape(NamedTuple):
    name: str
    cloud: Cloud | None
    """None if it cannot be used."""
    digest: str = ""


def gather_sides(
    clouds: Collection, others: Collection | None, measure: Measure, unit_size: bool
) -> tuple[list[Shape], list[Shape], dict[str, str]]:
    """The rows, the columns, and why any shape is unusable. Without `others`, rows and columns are one list."""
    failures: dict[str, str] = {}
    rows = _gather(clouds, measure, unit_size, failures)
    columns = rows if others is None else _gather(others, measure, unit_size, failures)
    for shape in {(shape.name, shape.digest): shape for shape in rows + columns}.values():
        if shape.cloud is None:
            logger.warning("Skipped: %s", failures[shape.name])
        elif measure.options.get("atol") is None and not is_matrix(shape.cloud, measure):
            # A worker's own warning reaches nobody.
            warn_of_outlier(shape.cloud, f"shape {shape.name}", 2 * measure.power, DEFAULT_ATOL)
    return rows, columns, failures


def is_matrix(cloud: Cloud, measure: Measure) -> bool:
    """Whether it is compared by other distances than the squared ones of its points."""
    return cloud.distances is not None or measure.metric != DEFAULT_METRIC


def _gather(
    collection: Collection, measure: Measure, unit_size: bool, failures: dict[str, str]
) -> list[Shape]:
    """A bad array keeps its place, so that positions stay as given. A file that cannot be read has none."""
    shapes = []
    for name, item in _named(collection, failures, measure.metric == PRECOMPUTED):
        try:
            cloud = _checked(item, f"shape {name}", measure)
            labels = required_labels(cloud, f"shape {name}") if measure.matches_labels else None
        except InputError as error:
            failures[name] = str(error)
            shapes.append(Shape(name, None))
            continue
        cloud = replace(_unit_size(cloud, measure) if unit_size else cloud, name="", notes=(), labels=labels)
        key = cloud_digest(cloud) if labels is None else digest([cloud_digest(cloud), labels])
        shapes.append(Shape(name, cloud, key))
    if all(shape.cloud is None for shape in shapes):
        raise InputError(
            f"there is no usable shape: {next(iter(failures.values()), 'the collection is empty')}"
        )
    return shapes


def _checked(item: Any, name: str, measure: Measure) -> Cloud:
    cloud = as_cloud_under(measure.metric, item, None, name)
    if measure.distance == "rmsd":
        check_coordinates("the distance rmsd", replace(cloud, name=name))
        return replace(cloud, distances=None)
    if cloud.distances is not None and measure.metric not in (DEFAULT_METRIC, PRECOMPUTED):
        raise InputError(f"the metric {measure.metric} is for points, but {name} is given by its distances")
    if is_matrix(cloud, measure):
        distances_of(cloud, measure.metric, name)  # If the metric fails, say so once and not for each pair.
    return cloud


def _named(collection: Any, failures: dict[str, str], distances: bool) -> list[tuple[str, Any]]:
    if isinstance(collection, Cloud) or getattr(collection, "ndim", None) == 2:
        raise InputError("expected a list of clouds, and this is a single one; put it in a list")
    if not isinstance(collection, Iterable | os.PathLike):
        raise InputError(f"expected a list of clouds or a path, not {type(collection).__name__}")
    failures |= getattr(collection, "failures", {})
    if isinstance(collection, Mapping):
        items, names = list(collection.values()), list(map(str, collection))
    else:
        items = [collection] if isinstance(collection, str | os.PathLike) else list(collection)
        if items and all(isinstance(item, str | os.PathLike) for item in items):
            return _named(read_clouds(items, distances=distances), failures, distances)
        names = [(isinstance(item, Cloud) and item.name) or str(place) for place, item in enumerate(items)]
    counts = Counter(names)
    names = [name if counts[name] == 1 else f"{name}#{place}" for place, name in enumerate(names)]
    return list(zip(names, items, strict=True))


def _unit_size(cloud: Cloud, measure: Measure) -> Cloud:
    """Scaled so that the root mean square distance from the centre is 1, or that of a matrix's entries."""
    if cloud.distances is not None:
        size = np.sqrt(cloud.weights @ cloud.distances**2 @ cloud.weights)
        return replace(cloud, distances=cloud.distances / (size or 1.0))
    if measure.metric != DEFAULT_METRIC:  # Some metrics, such as cosine, depend on the origin.
        return replace(cloud, points=cloud.points / (rms_radius(cloud) or 1.0))
    points = centred(cloud.points, cloud.weights)
    points /= abs(points).max() or 1.0
    return replace(cloud, points=points / (np.sqrt(cloud.weights @ (points**2).sum(axis=1)) or 1.0))
