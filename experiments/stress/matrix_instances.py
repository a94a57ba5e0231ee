"""Seeded matrices of the kinds that break a spectral bound: indefinite, tied, low in rank and badly scaled."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from gwmodels.experiments.stress.instances import SHAPES, random_weights
from gwmodels.runtime.arrays import Floats


class MatrixInstance(NamedTuple):
    kind: str
    Cx: Floats
    Cy: Floats
    a: Floats
    b: Floats
    options: dict[str, Any]


def _distances(metric: str) -> Callable[[Generator, int], Floats]:
    def make(random: Generator, count: int) -> Floats:
        points = SHAPES[random.choice(list(SHAPES))](random, count, int(random.integers(1, 5)))
        return np.asarray(cdist(points, points, metric))  # type: ignore[call-overload]

    return make


def _indefinite(random: Generator, count: int) -> Floats:
    matrix = random.normal(size=(count, count))
    return matrix + matrix.T


def _low_in_rank(random: Generator, count: int) -> Floats:
    factors = random.normal(size=(count, random.integers(4)))
    return np.asarray(factors * random.choice([-1, 1], factors.shape[1]) @ factors.T + random.integers(2))


def _graph(random: Generator, count: int) -> Floats:
    edges = np.triu(random.random((count, count)) < random.random(), 1)
    return np.asarray(edges | edges.T, float)


def _geodesic(random: Generator, count: int) -> Floats:
    """On a ring, whose eigenvalues come in pairs, or on one with chords."""
    edges = np.roll(np.eye(count), 1, axis=1) + _graph(random, count) * random.integers(2)
    return np.asarray(shortest_path(edges, directed=False, unweighted=True))


def _kernel(random: Generator, count: int) -> Floats:
    points = random.normal(size=(count, 2))
    return np.asarray(np.exp(-cdist(points, points, "sqeuclidean") / random.uniform(0.5, 5)))


MATRICES: dict[str, Callable[[Generator, int], Floats]] = {
    **{metric: _distances(metric) for metric in ("euclidean", "sqeuclidean", "chebyshev")},
    "indefinite": _indefinite,
    "low in rank": _low_in_rank,
    "graph": _graph,
    "geodesic": _geodesic,
    "kernel": _kernel,
}


def random_matrices(random: Generator, n: int, m: int) -> tuple[str, Floats, Floats, dict[str, Any]]:
    """Their kinds in words, two matrices, and perhaps the options of a feature cost."""
    kind, other = (str(name) for name in random.choice(list(MATRICES), 2))
    other = kind if random.random() < 0.6 else other
    Cx, Cy = MATRICES[kind](random, n), MATRICES[other](random, m)
    if n == m and random.random() < 0.2:
        order, noise = random.permutation(n), random.choice([0, 10 ** random.uniform(-12, -0.5)])
        other, Cy = "near copy", Cx[order][:, order] + noise * Cx.std() * _indefinite(random, n)
    if random.random() < 0.1:  # Split plans then win.
        other, Cy = f"minus {other}", -Cy
    if random.random() < 0.8:
        Cx, Cy = ((each + each.T) / (abs(each).max() or 1.0) for each in (Cx, Cy))
    options: dict[str, Any] = {}
    if random.random() < 0.25:
        size = float(Cx.var() + Cy.var()) or 1.0
        cost = size * (random.normal(size=(n, m)) if random.random() < 0.5 else random.integers(0, 2, (n, m)))
        cost[0, 0] += 1e9 * size * (random.random() < 0.2)  # As users forbid a match.
        options = {"feature_cost": cost, "alpha": float(random.choice([0, 0.01, 0.5, 0.5, 0.99, 1]))}
    return f"{kind} against {other}", (Cx + Cx.T) / 2, (Cy + Cy.T) / 2, options


def hostile_matrices(seed: int) -> MatrixInstance:
    random = np.random.default_rng([seed, 3])
    n = m = int(random.choice(np.arange(1, 8), p=np.array([1, 3, 10, 21, 30, 30, 5]) / 100))
    if is_weighted := random.random() < 0.3:
        n, m = random.permutation([(4, 3), (3, 3), (5, 2), (4, 1)][random.integers(4)])
    kind, Cx, Cy, options = random_matrices(random, n, m)
    a, b = (random_weights(random, count) if is_weighted else np.ones(count) for count in (n, m))
    options |= {
        "heuristics": bool(random.random() < 0.7),
        "rtol": float(random.choice([0, 1e-6, 1e-2, 0.3])),
        "oracle": "network-simplex" if random.random() < 0.05 else "auction",
    }
    return MatrixInstance(kind, Cx, Cy, a, b, options)
