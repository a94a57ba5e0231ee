"""Seeded instances of the kinds that break geometric code."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from gwmodels.runtime.arrays import Floats

DIMENSIONS = {
    (1, 1): 4,
    (1, 2): 6,
    (2, 1): 3,
    (1, 3): 3,
    (2, 2): 61,
    (2, 3): 11,
    (3, 2): 8,
    (3, 3): 2,
    (1, 5): 1,
    (4, 1): 1,
}
SOLIDS = (
    np.array(list(product((-1.0, 1.0), repeat=3))),
    np.vstack([np.eye(3), -np.eye(3), np.zeros((2, 3))]),
    np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]] * 2, float),
)


class Instance(NamedTuple):
    kind: str
    x: Floats
    y: Floats
    a: Floats
    b: Floats
    options: dict[str, Any]


def _normal(random: Generator, count: int, axes: int) -> Floats:
    return random.normal(size=(count, axes))


def _lattice(random: Generator, count: int, axes: int) -> Floats:
    return random.integers(0, 3, (count, axes)).astype(float)


def _regular(random: Generator, count: int, axes: int) -> Floats:
    if axes == 3 and random.random() < 0.7:
        return SOLIDS[random.integers(len(SOLIDS))][:count]
    angles = 2 * np.pi * np.arange(count) / random.integers(max(count - 1, 1), count + 2)
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros((count, axes))])[:, :axes]


def _duplicates(random: Generator, count: int, axes: int) -> Floats:
    return _normal(random, 4, axes)[random.integers(0, random.integers(1, 5), count)]


def _nearly_flat(random: Generator, count: int, axes: int) -> Floats:
    widths = np.where(np.arange(axes) < random.integers(1, max(axes, 2)), 1, 10 ** random.uniform(-10, -0.5))
    return _normal(random, count, axes) * widths @ random_turn(random, axes)


def _outlier(random: Generator, count: int, axes: int) -> Floats:
    points = _normal(random, count, axes)
    points[0] *= 10 ** random.uniform(1, 6)
    return points


def _rescaled(random: Generator, count: int, axes: int) -> Floats:
    return (_normal(random, count, axes) + float(random.choice([0, 1e6]))) * 10.0 ** int(
        random.integers(-6, 7)
    )


def random_turn(random: Generator, axes: int) -> Floats:
    return np.asarray(np.linalg.qr(_normal(random, axes, axes))[0] * random.choice([-1, 1], axes))


SHAPES: dict[str, Callable[[Generator, int, int], Floats]] = {
    "normal": _normal,
    "lattice": _lattice,
    "regular": _regular,
    "duplicates": _duplicates,
    "nearly flat": _nearly_flat,
    "outlier": _outlier,
    "rescaled": _rescaled,
}


def hostile_instance(seed: int, dimensions: tuple[int, int] | None = None) -> Instance:
    random = np.random.default_rng(seed)
    if dimensions is None:
        dimensions = list(DIMENSIONS)[
            random.choice(len(DIMENSIONS), p=np.array([*DIMENSIONS.values()]) / 100)
        ]
    x_axes, y_axes = dimensions
    is_weighted = random.random() < 0.25 and max(dimensions) <= 3
    n = m = int(random.choice(np.arange(1, 9), p=np.array([1, 2, 5, 15, 30, 33, 12, 2]) / 100))
    if is_weighted:
        n, m = random.permutation([(4, 3), (3, 3), (5, 2), (4, 1)][random.integers(4)])
    elif max(dimensions) > 3:
        n = m = max(n, 6)
    kind, other = (str(name) for name in random.choice(list(SHAPES), 2))
    other = kind if random.random() < 0.6 else other
    x, y = SHAPES[kind](random, n, x_axes), SHAPES[other](random, m, y_axes)
    if x.shape == y.shape and random.random() < 0.25:
        noise = random.choice([0, 10 ** random.uniform(-12, -1)]) * x.std(axis=0).max()
        other, y = (
            "nearly congruent",
            random.permutation(x @ random_turn(random, x_axes)) + noise * _normal(random, *x.shape),
        )
    a, b = (random_weights(random, count) if is_weighted else np.ones(count) for count in (n, m))
    return Instance(f"{kind} against {other}", x, y, a, b, _options(random, x, y))


def random_weights(random: Generator, count: int) -> Floats:
    weights = (
        random.random(count) + 0.01 if random.random() < 0.6 else random.integers(1, 3, count).astype(float)
    )
    if count > 1 and random.random() < 0.5:
        weights[random.integers(2)] = random.choice([0, 1e-12])
    return weights


def _options(random: Generator, x: Floats, y: Floats) -> dict[str, Any]:
    options: dict[str, Any] = {
        "heuristics": bool(random.random() < 0.5),
        "rtol": float(random.choice([0, 1e-8, 1e-6, 1e-2])),
    }
    axes = x.shape[1] * y.shape[1]
    if max(x.shape[1], y.shape[1]) <= 3 and random.random() < (0.5 if axes == 9 else 0.005):
        options["solver"] = "rotation"
    elif axes < 9 and random.random() < 0.1:
        options["oracle"] = "network-simplex"
    if random.random() < 0.15:
        options |= random_features(random, x, y)
    return options


def random_features(random: Generator, x: Floats, y: Floats) -> dict[str, Any]:
    """A feature cost of about the size of the clouds' values, and its alpha."""
    size = float((x.var(axis=0).sum() + y.var(axis=0).sum()) ** 2) or 1.0
    cost = size * (
        random.normal(size=(len(x), len(y)))
        if random.random() < 0.5
        else random.integers(0, 2, (len(x), len(y)))
    )
    if random.random() < 0.2:
        cost[0, 0] = 1e9 * size  # As users forbid a match.
    return {"feature_cost": cost, "alpha": float(random.choice([0, 0.01, 0.5, 0.99, 1]))}
