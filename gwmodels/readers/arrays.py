"""NumPy's .npy files."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import load_npz

from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.errors import InputError
from gwmodels.readers.columns import column_number, listed
from gwmodels.readers.options import MAX_CELLS, ReadOptions, Shape, check_point_count


def load_array(path: Path) -> NDArray[Any]:
    """Mapped, so that a header which promises more than the file holds allocates nothing."""
    try:
        array: NDArray[Any] = np.lib.format.open_memmap(path, mode="r")
    except OSError:
        raise
    except Exception as error:  # A damaged header fails inside Python's own parser, in many ways.
        raise InputError(
            f"it is not a whole .npy file of numbers ({error}); pickled objects are never loaded"
        ) from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"it holds values of type {array.dtype}, not real numbers")
    return array


def load_sparse(path: Path) -> Any:
    try:
        matrix = load_npz(path)
        # A conversion trusts the indices, so they are checked first.
        getattr(matrix, "check_format", lambda: None)()
        if np.prod(matrix.shape, dtype=float) > MAX_CELLS:
            raise ValueError(f"it has more than {MAX_CELLS:,} entries")
        return matrix.toarray()
    except Exception as error:
        raise InputError(f"it is not a whole file from scipy.sparse.save_npz: {error}") from error


def read_npy(path: Path, options: ReadOptions) -> list[Shape]:
    """An array (points, dimensions), or a stack (shapes, points, dimensions)."""
    array = load_array(path)
    if array.ndim not in (1, 2, 3) or array.size == 0:
        raise InputError(f"it has shape {array.shape}, not (points, dimensions)")
    stack = array if array.ndim == 3 else array.reshape(1, len(array), -1)
    check_point_count(stack.shape[0] * stack.shape[1])
    return [Shape(str(number), partial(_cloud, rows, options)) for number, rows in enumerate(stack)]


def _cloud(rows: NDArray[Any], options: ReadOptions) -> Cloud:
    names = [""] * rows.shape[1]
    weight = None if options.weight_column in (None, "none") else column_number(options.weight_column, names)
    columns = [column for column in range(len(names)) if column != weight]
    if options.columns is not None:
        columns = [column_number(column, names) for column in listed(options.columns)]
    return as_cloud(rows[:, columns], None if weight is None else rows[:, weight], "the array")
