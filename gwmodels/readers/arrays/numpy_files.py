"""NumPy's .npy and .npz, and SciPy's sparse matrices."""

from pathlib import Path
from typing import Any

import numpy as np

from gwmodels.errors import InputError
from gwmodels.readers.arrays.layout import Array, array_shapes, chosen_key
from gwmodels.readers.files import decoding, is_packed, open_bytes
from gwmodels.readers.options import MAX_CELLS, MAX_FILE_BYTES, FileShape, ReadOptions


def read_npy(path: Path, options: ReadOptions) -> list[FileShape]:
    return array_shapes(load_array(path), options, "", rows_are_points=True)


def read_npz(path: Path, options: ReadOptions) -> list[FileShape]:
    arrays = {name: [array] for name, array in load_arrays(path, options.key).items()}
    key = chosen_key(arrays, options)
    shapes = array_shapes(arrays[key][0], options, key, rows_are_points=True)
    return [shape.noting(f"from the array {key}") for shape in shapes]


def load_arrays(path: Path, key: str | None) -> dict[str, Array]:
    """Those of real numbers in a .npz file, or just the one of that name if it is there."""
    with decoding(".npz file"), open_bytes(path) as file, np.load(file) as archive:
        if sum(member.file_size for member in archive.zip.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"it unpacks to more than the limit of {MAX_FILE_BYTES / 1e9:g} GB")
        names = [name for name in archive if name == key] or archive.files
        return {name: array for name in names if (array := archive[name]).dtype.kind in "biuf"}


def load_array(path: Path) -> Array:
    """Mapped, so that a header which promises more than the file holds allocates nothing."""
    try:
        if is_packed(path):
            array: Array = np.lib.format.read_array(open_bytes(path))
        else:
            array = np.lib.format.open_memmap(path, mode="r")
    except (OSError, InputError):
        raise
    except Exception as error:  # A damaged header fails inside Python's own parser, in many ways.
        raise InputError(
            f"it is not a whole .npy file of numbers ({error}); pickled objects are never loaded"
        ) from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"it holds values of type {array.dtype}, not real numbers")
    return array


def load_sparse(path: Path) -> Any:
    from scipy.sparse import load_npz

    try:
        matrix = load_npz(path)
        # A conversion trusts the indices, so they are checked first.
        getattr(matrix, "check_format", lambda: None)()
        if np.prod(matrix.shape, dtype=float) > MAX_CELLS:
            raise ValueError(f"it has more than {MAX_CELLS:,} entries")
        return matrix.toarray()
    except Exception as error:
        raise InputError(f"it is not a whole file from scipy.sparse.save_npz: {error}") from error
