"""The built-in example: two simulated starfish, whose five arms give local search ten ways to go."""

import itertools
import math

import numpy as np

from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.runtime.arrays import Floats

POINTS = 100


def example_pair() -> tuple[Cloud, Cloud]:
    """Two simulated outlines of 100 points. The second is a little different, turned and shuffled."""
    return starfish_pair(POINTS)


def starfish_pair(count: int) -> tuple[Cloud, Cloud]:
    first = _starfish(count, arms=(1.0, 0.78, 0.97, 0.86, 0.8), curl=0.45, turn=1.4)
    second = _starfish(count, arms=(1.02, 0.8, 0.93, 0.88, 0.77), curl=0.52, turn=3.5)
    stride = next(stride for stride in itertools.count(37) if math.gcd(stride, count) == 1)
    second = second[np.arange(count) * stride % count]
    weights = np.ones(count)
    return as_cloud(Cloud(first, weights, "starfish A")), as_cloud(Cloud(second, weights, "starfish B"))


def _starfish(count: int, arms: tuple[float, ...], curl: float, turn: float) -> Floats:
    """Evenly spaced points on the outline."""
    angles = np.linspace(0, 2 * np.pi, 2001)
    reach = np.array(arms)[np.rint(angles * len(arms) / (2 * np.pi)).astype(int) % len(arms)]
    radii = 0.33 + (reach - 0.33) * np.cos(len(arms) * angles / 2) ** 4
    outline = radii * np.exp(1j * (angles + curl * radii**2 + turn))
    length = np.append(0, abs(np.diff(outline)).cumsum())
    points = np.interp(np.linspace(0, length[-1], count, endpoint=False), length, outline)
    return np.column_stack([points.real, points.imag])
