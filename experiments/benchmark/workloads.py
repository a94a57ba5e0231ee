"""What the benchmark solves: simulated clouds, and pairs from a folder."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gwmodels.errors import InputError
from gwmodels.experiments.families import make_instance
from gwmodels.readers.reading import read_cloud
from gwmodels.runtime.arrays import Floats

Clouds = tuple[Floats, ...]
"""The leading arguments of `solve`: x and y, and perhaps their weights."""


class Workload(NamedTuple):
    family: str
    """One of the paper's, or a key of VARIANTS."""
    n: int
    dimensions: tuple[int, int] = (2, 2)
    rtol: float = 1e-6

    def __str__(self) -> str:
        return f"{self.family} {self.n} {self.dimensions[0]},{self.dimensions[1]}"

    def clouds(self, seed: int) -> Clouds:
        if self.family in VARIANTS:
            return VARIANTS[self.family](self.n, seed)
        return make_instance(self.family, self.n, self.dimensions, seed)


def _weighted(n: int, seed: int) -> Clouds:
    (x, y), random = make_instance("U", round(1.3 * n), (2, 2), seed), np.random.default_rng(seed + 1)
    return x[:n], y, random.random(n), random.random(len(y))


def _duplicated(n: int, seed: int) -> Clouds:
    random = np.random.default_rng(seed + 1)
    return tuple(cloud[random.integers(n // 4, size=n)] for cloud in make_instance("U", n, (2, 2), seed))


def _pixels(n: int, seed: int) -> Clouds:
    """The n pixels in each of two random ellipses."""
    random, side = np.random.default_rng(seed), 3 * int(n**0.5)
    grid = np.indices((side, side)).reshape(2, -1).T - side / 2
    radii = (np.linalg.norm(grid @ (np.eye(2) + 0.2 * random.normal(size=(2, 2))), axis=1) for _ in range(2))
    return tuple(grid[radius.argsort()[:n]] for radius in radii)


VARIANTS = {"weighted": _weighted, "duplicates": _duplicated, "pixels": _pixels}


def pair_names(folder: Path) -> list[str]:
    """Every NAME of the folder's NAME.x.csv and NAME.y.csv."""
    names = {path.name[: -len(".x.csv")] for path in folder.glob("*.[xy].csv")}
    if not names:
        raise InputError(f"{folder} holds no pair of files NAME.x.csv and NAME.y.csv")
    return sorted(names)


def read_pair(folder: Path, name: str) -> Clouds:
    x, y = (read_cloud(folder / f"{name}.{side}.csv") for side in "xy")
    return x.points, y.points, x.weights, y.weights
