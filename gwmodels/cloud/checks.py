"""Turning what a user gives into an array of finite numbers."""

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.errors import InputError
from gwmodels.runtime.arrays import Floats


def finite_array(values: ArrayLike, name: str) -> Floats:
    """A float64 copy of `values`, which must all be finite real numbers."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries; remove or fill them")
    try:
        given = np.asarray(values)
        if given.dtype.kind == "c":
            raise TypeError("it holds complex numbers")
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of real numbers, of regular shape: {error}") from error
    if array.ndim == 0:
        raise InputError(f"{name} must be an array, but is {values!r}, of shape ()")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0]
        kind = "NaN" if np.isnan(array[tuple(where)]) else "an infinite value"
        raise InputError(f"{name} contains {kind} in row {where[0]}; every entry must be finite")
    return array
