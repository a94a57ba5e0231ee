"""Clouds of tens to hundreds of points, of the kinds that break the fast code."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.transform import Rotation

from gwmodels.experiments.stress.instances import SHAPES, random_turn
from gwmodels.runtime.arrays import Floats

FEWEST_POINTS, MOST_POINTS = 20, 300
SPATIAL_GROUPS = "I", "O", "T", "D2", "D3", "D5", "D6", "C1", "C2", "C3", "C5"


def point_group(random: Generator, axes: int) -> Floats:
    """The matrices of a finite group of symmetries of the plane or of space. Half have reflections."""
    name: Any = str(random.choice(SPATIAL_GROUPS)) if axes == 3 else f"C{random.integers(2, 9)}"
    turns = np.asarray(Rotation.create_group(name).as_matrix())[:, :axes, :axes]
    if name != "C1" and random.random() < 0.5:
        return turns
    # Inversion extends any group. The mirror does not extend the icosahedral one in every frame.
    inverts = axes == 3 and (name == "I" or random.random() < 0.5)
    return np.concatenate([turns, turns * (-1 if inverts else np.array([1, -1, 1])[:axes])])


def symmetric(random: Generator, count: int, axes: int) -> Floats:
    """Whole orbits of a point group, so only about `count` points."""
    group, points = point_group(random, axes), np.empty((0, axes))
    while len(points) < min(count, MOST_POINTS - len(group)):
        # A point on an axis or a mirror has a shorter orbit.
        start = random.normal(size=axes) * (random.random(axes) < 0.8)
        orbit = group @ start
        repeats = np.tril(np.linalg.norm(orbit[:, None] - orbit, axis=2) < 1e-9, -1).any(axis=1)
        points = np.vstack([points, orbit[~repeats]])
    return points @ random_turn(random, axes) if random.random() < 0.7 else points


def _rounded_symmetric(random: Generator, count: int, axes: int) -> Floats:
    """As a file holds a symmetric molecule: its optima nearly tie."""
    return symmetric(random, count, axes).round(random.integers(3, 7))


def _elongated(random: Generator, count: int, axes: int) -> Floats:
    return random.normal(size=(count, axes)) * random.uniform(0.2, 0.7) ** np.arange(axes)


def _chain(random: Generator, count: int, axes: int) -> Floats:
    """A random walk, like the backbone of a protein."""
    return np.asarray(random.normal(size=(count, axes)).cumsum(axis=0) * 2 / count**0.5)


def _lattice(random: Generator, count: int, axes: int) -> Floats:
    """Cells of a grid, each taken once."""
    sides = int(count ** (1 / axes)) + random.integers(1, 4, axes)
    cells = np.indices(sides.tolist()).reshape(axes, -1).T[:: random.choice([1, -1])]
    chosen = random.permutation(cells) if random.random() < 0.5 else cells
    return np.asarray(chosen[:count] * 3 / sides.max())


def _duplicates(random: Generator, count: int, axes: int) -> Floats:
    distinct = int(random.integers(4, count // 2))
    return _elongated(random, distinct, axes)[random.integers(distinct, size=count)]


def _nearly_flat(random: Generator, count: int, axes: int) -> Floats:
    points = _elongated(random, count, axes)
    points[:, -1] = random.normal(size=count) * 10 ** random.uniform(-7, -1)
    return points @ random_turn(random, axes)


LARGE_SHAPES: dict[str, Callable[[Generator, int, int], Floats]] = {
    "normal": SHAPES["normal"],
    "elongated": _elongated,
    "chain": _chain,
    "lattice": _lattice,
    "duplicates": _duplicates,
    "nearly flat": _nearly_flat,
    "outlier": SHAPES["outlier"],
    "symmetric": symmetric,
    "rounded symmetric": _rounded_symmetric,
}
