"""AnnData's .h5ad: the cells at their coordinates in `obsm`."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.errors import InputError, import_extra
from gwmodels.readers.arrays.layout import Array
from gwmodels.readers.isolation import decode_apart
from gwmodels.readers.options import FileShape, ReadOptions, check_point_count, listing
from gwmodels.readers.tables.columns import TextColumn, column_places
from gwmodels.readers.tables.coordinates import find_coordinates

DEFAULT_KEY = "spatial"
# The columns of obs that commonly tell tissue sections apart.
SECTION_COLUMNS = ("library_id", "sample", "sample_id", "section", "slice", "slide", "batch")


def read_h5ad(path: Path, options: ReadOptions) -> list[FileShape]:
    """`id_column` and `weight_column` name columns of `obs`."""
    import_extra("h5py", "formats", "Reading .h5ad")
    key = options.key or DEFAULT_KEY
    ids, weights = (
        None if name in (None, "none") else str(name) for name in (options.id_column, options.weight_column)
    )
    named = [name for name in (ids, weights) if name is not None]
    content = decode_apart("anndata", ".h5ad file", path, key, *named, *SECTION_COLUMNS)
    if not content:
        raise InputError(
            "it is HDF5 but not AnnData, and is not read. Save the coordinates as CSV or .npy, with h5py"
        )
    if key not in content["keys"]:
        choice = (
            f"choose --key from {listing(content['keys'], 20)}" if content["keys"] else "its obsm is empty"
        )
        raise InputError(f"it has no obsm[{key!r}]; {choice}")
    if missing := [name for name in named if name not in content["obs"]]:
        raise InputError(
            f"its obs has no column {missing[0]!r}; choose from {listing(content['columns'], 30)}"
        )
    points, source = _coordinates(content, f"obsm[{key!r}]", options)
    if any(np.shape(values) != (len(points),) for values in content["obs"].values()):
        raise InputError(f"its obs and {source} have different numbers of cells; is it corrupt?")
    notes = [
        f"coordinates from {source}, in {points.shape[1]}-D",
        *[f"weights from {weights}"] * bool(weights),
    ]
    groups = defaultdict(list)
    for row, name in enumerate(map(str, content["obs"][ids].tolist()) if ids else "0" * len(points)):
        groups[name].append(row)
    if "" in groups:
        raise InputError(f"cell {groups[''][0] + 1} has no {ids}, so its shape is not known")
    if options.id_column is None:
        notes += _check_one_section(content, key)

    def load(rows: list[int]) -> Cloud:
        cloud = as_cloud(points[rows], content["obs"][weights][rows] if weights else None, source)
        return replace(cloud, notes=tuple(notes))

    return [FileShape(name, partial(load, rows), source, "--id-column none") for name, rows in groups.items()]


def _coordinates(content: dict[str, Any], source: str, options: ReadOptions) -> tuple[Array, str]:
    if "frame" in content:
        frame = content["frame"]
        if len({np.shape(values) for values in frame.values()}) != 1 or any(
            np.ndim(v) != 1 or not len(v) for v in frame.values()
        ):
            raise InputError(f"its {source} is not a whole table")
        columns = [
            TextColumn(k, name, [*map(str, values.tolist())])
            for k, (name, values) in enumerate(frame.items())
        ]
        if options.columns is None:
            axes = find_coordinates(columns, None, scan=False)
        else:
            axes = [columns[k] for k in column_places(options.columns, [*frame])]
        points = np.column_stack([frame[axis.heading] for axis in axes])
        source += f" {', '.join(axis.heading for axis in axes)}"
    else:
        points = content["array"]
        if np.ndim(points) != 2 or points.dtype.kind not in "biuf":
            raise InputError(f"its {source} is not a matrix of numbers")
        if options.columns is not None:
            points = points[:, column_places(options.columns, [""] * points.shape[1])]
    check_point_count(len(points))
    return points, source


def _check_one_section(content: dict[str, Any], key: str) -> list[str]:
    """Sections that were joined lie on top of each other in space, though not in an embedding."""
    varying = [
        name
        for name, values in content["obs"].items()
        if name in SECTION_COLUMNS and len({*values.tolist()}) > 1
    ]
    if DEFAULT_KEY not in key.lower():
        return []
    if len(content["sections"]) > 1 or "library_id" in varying:
        raise InputError(
            f"it may hold several tissue sections. Tell them apart with --id-column {(varying or ['COLUMN'])[0]}, "
            f"or read them as one with --id-column none. Its obs has {listing(content['columns'], 30)}"
        )
    return [
        f"its cells differ in {name}; if that tells sections apart, give --id-column {name}"
        for name in varying[:1]
    ]
