"""Array types for annotations, and arrays for kernels."""

import math
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Singles = NDArray[np.float32]
Int32s = NDArray[np.int32]

unsigned: Any = np.uint32
"""In a kernel, an index of this type is spared the test for a negative one."""

EPSILON = float(np.finfo(np.float64).eps)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector load straddles two, with a spare line after them."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    buffer = np.zeros(size + 128, np.uint8)
    start = -buffer.ctypes.data % 64
    return buffer[start : start + size].view(dtype).reshape(shape)
