"""Choosing a few shapes to compare all the others with."""

from collections.abc import Callable

import numpy as np

from gwmodels.runtime.arrays import Floats


def farthest_points(distances_to: Callable[[int], Floats], count: int, first: int = 0) -> list[int]:
    """Greedy landmarks: each is the shape farthest from its nearest earlier one. NaN is never far."""
    chosen, nearest = [first], distances_to(first)
    while len(chosen) < count:
        candidates = np.nan_to_num(nearest, nan=-1.0)
        candidates[chosen] = -np.inf
        chosen.append(int(candidates.argmax()))
        nearest = np.fmin(nearest, distances_to(chosen[-1]))
    return chosen
