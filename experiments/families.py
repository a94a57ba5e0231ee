"""The paper's families of random instances."""

import numpy as np

from gwmodels.errors import InputError
from gwmodels.runtime.arrays import Floats

# Standard deviations by axis, as in the authors' code. N1 has 1 on every axis.
DEVIATIONS = {"N2": (1.0, 1.0, 0.1), "N3": (1.0, 0.5, 0.1)}
FAMILIES = ("U", "N1", *DEVIATIONS)


def make_instance(family: str, n: int, dimensions: tuple[int, int], seed: int) -> tuple[Floats, Floats]:
    """Two independent clouds of n points: uniform in the unit ball (U), or normal (N1, N2, N3)."""
    check_instance(family, n, dimensions)
    random = np.random.default_rng(seed)
    x, y = (_draw(family, n, axes, random) for axes in dimensions)
    return x, y


def check_instance(family: str, n: int, dimensions: tuple[int, int]) -> None:
    if family not in FAMILIES:
        raise InputError(f"the family must be one of {', '.join(FAMILIES)}, not {family!r}")
    if n < 1:
        raise InputError(f"an instance needs at least one point, not {n}")
    if len(dimensions) != 2 or min(dimensions) < 1:
        raise InputError(f"dimensions must be a pair of positive numbers such as (2, 3), not {dimensions}")
    if family in DEVIATIONS and max(dimensions) > 3:
        raise InputError(f"the family {family} has at most 3 dimensions, not {max(dimensions)}")


def _draw(family: str, n: int, axes: int, random: np.random.Generator) -> Floats:
    points = random.standard_normal((n, axes))
    if family == "U":
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        points *= random.random((n, 1)) ** (1 / axes)
    elif family in DEVIATIONS:
        points *= DEVIATIONS[family][:axes]
    return points
