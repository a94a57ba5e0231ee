"""Turning what a user passes to `pairwise` into named, checked shapes."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.cloud.cloud import Cloud, as_cloud, centred
from gwmodels.errors import InputError
from gwmodels.readers.reading import read_clouds
from gwmodels.runtime.output import PathLike
from gwmodels.workers.journal import cloud_digest

Collection = PathLike | Iterable[PathLike] | Iterable[Cloud | ArrayLike] | Mapping[Any, Cloud | ArrayLike]


class Shape(NamedTuple):
    name: str
    cloud: Cloud | None
    """None if it cannot be used."""
    digest: str = ""


def gather(collection: Collection, unit_size: bool, failures: dict[str, str]) -> list[Shape]:
    """A bad array keeps its place, so that positions stay as given. A file that cannot be read has none."""
    shapes = []
    for name, item in _named(collection, failures):
        try:
            cloud = as_cloud(item, name=f"shape {name}")
        except InputError as error:
            failures[name] = str(error)
            shapes.append(Shape(name, None))
            continue
        cloud = Cloud(_unit_size(cloud).points if unit_size else cloud.points, cloud.weights)
        shapes.append(Shape(name, cloud, cloud_digest(cloud)))
    if all(shape.cloud is None for shape in shapes):
        raise InputError(
            f"there is no usable shape: {next(iter(failures.values()), 'the collection is empty')}"
        )
    return shapes


def _named(collection: Any, failures: dict[str, str]) -> list[tuple[str, Any]]:
    if isinstance(collection, Cloud) or getattr(collection, "ndim", None) == 2:
        raise InputError("pairwise takes a list of clouds, and this is a single one; put it in a list")
    if not isinstance(collection, Iterable | os.PathLike):
        raise InputError(f"pairwise takes a list of clouds or a path, not {type(collection).__name__}")
    failures |= getattr(collection, "failures", {})
    if isinstance(collection, Mapping):
        items, names = list(collection.values()), list(map(str, collection))
    else:
        items = [collection] if isinstance(collection, str | os.PathLike) else list(collection)
        if items and all(isinstance(item, str | os.PathLike) for item in items):
            return _named(read_clouds(items), failures)
        names = [(isinstance(item, Cloud) and item.name) or str(place) for place, item in enumerate(items)]
    counts = Counter(names)
    names = [name if counts[name] == 1 else f"{name}#{place}" for place, name in enumerate(names)]
    return list(zip(names, items, strict=True))


def _unit_size(cloud: Cloud) -> Cloud:
    """Scaled so that the root mean square distance from the centre is 1."""
    points = centred(cloud.points, cloud.weights)
    points /= abs(points).max() or 1.0
    return replace(cloud, points=points / (np.sqrt(cloud.weights @ (points**2).sum(axis=1)) or 1.0))
