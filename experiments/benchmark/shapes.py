"""The part of the benchmark for large simulated clouds of many kinds, so that no one kind decides what is quick."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from gwmodels.experiments.benchmark.sheet import BenchmarkSettings, Sheet
from gwmodels.experiments.reports.table import Table
from gwmodels.runtime.arrays import Floats

RTOL = 1e-3
NOTE = (
    "Long, flat and hollow clouds are bent, and in 3-D. Weighted and fused ones are bent and planar; the feature cost "
    "is the squared distance between noisy features in 10-D. Atoms are a labelled ball, at the density of a protein, "
    "superposed on a shuffled copy 0.4 Å away."
)

Case = tuple[tuple[Any, ...], dict[str, Any]]


def _bent(points: Floats, widths: tuple[float, ...], random: Generator) -> Floats:
    axes = len(widths)
    return np.asarray((points + 0.3 * points**2 @ random.normal(size=(axes, axes))) * widths)


def _solid(*widths: float) -> Callable[[int, Generator], Case]:
    def make(n: int, random: Generator) -> Case:
        return tuple(_bent(random.uniform(-1, 1, (n, len(widths))), widths, random) for _ in "xy"), {}

    return make


def _sphere(n: int, axes: int, random: Generator) -> Floats:
    points = random.normal(size=(n, axes))
    return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))


def _hollow(n: int, random: Generator) -> Case:
    return tuple(_bent(_sphere(n, 3, random), (1, 0.8, 0.6), random) for _ in "xy"), {}


def _clustered(n: int, random: Generator) -> Case:
    centres = random.normal(size=(2, 6, 3))
    return tuple(random.choice(each, n) + 0.2 * random.normal(size=(n, 3)) for each in centres), {}


def _weighted(n: int, random: Generator) -> Case:
    (x, y), m = _solid(1, 0.7)(n, random)[0], 3 * n // 4
    return (x, y[:m], random.random(n), random.random(m)), {}


def _fused(n: int, random: Generator) -> Case:
    clouds, waves = _solid(1, 0.7)(n, random)[0], random.normal(size=(2, 10))
    f, g = (np.sin(points @ waves) + 0.5 * random.normal(size=(n, 10)) for points in clouds)
    return clouds, {"feature_cost": cdist(f, g, "sqeuclidean")}


def _atoms(n: int, random: Generator) -> Case:
    x, order = 1.6 * np.cbrt(n) * _sphere(n, 5, random)[:, :3], random.permutation(n)
    labels = random.choice([*"CNOS"], n, p=[0.63, 0.17, 0.19, 0.01])
    y = Rotation.from_quat(random.normal(size=4)).apply(x + 0.4 / 3**0.5 * random.normal(size=x.shape))
    return (x, y[order], tuple(labels.tolist()), tuple(labels[order].tolist())), {"method": "superpose"}


CASES: dict[str, tuple[Callable[[int, Generator], Case], int]] = {
    "long": (_solid(1, 0.3, 0.1), 3000),
    "flat": (_solid(1, 0.7, 0.03), 3000),
    "hollow": (_hollow, 1000),
    "clustered": (_clustered, 1000),
    "weighted": (_weighted, 10_000),
    "fused": (_fused, 4000),
    "atoms": (_atoms, 1600),
}


def shapes(settings: BenchmarkSettings) -> Table:
    sheet = Sheet(settings)
    for kind, (make, n) in CASES.items():
        if settings.wants(name := f"{kind} {n}", n):
            instance, options = make(n, np.random.default_rng(settings.seeds[0]))
            sheet.add(
                name, RTOL, sheet.measure([instance], rtol=RTOL, time_limit=settings.time_limit, **options)
            )
    return sheet.table("shapes", "Large simulated shapes, one seed", NOTE)
