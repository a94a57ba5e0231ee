"""Gains that differ for each pair of points, computed as they are needed, so that nobody holds a spare matrix."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gwmodels.cloud.checks import finite_array
from gwmodels.errors import InputError
from gwmodels.runtime.arrays import Floats, Ints

# Entries at a time: few enough to stay in the cache, and enough to hide Python's overhead.
BLOCK = 1 << 17


def row_blocks(shape: tuple[int, ...]) -> Iterator[slice]:
    step = max(BLOCK // shape[1], 1)
    return (slice(first, first + step) for first in range(0, shape[0], step))


class PairGains(ABC):
    """A matrix in units of score, with no entry above 0."""

    @abstractmethod
    def at(self, rows: Ints, columns: Ints) -> Floats:
        """The entries at these indices, which broadcast."""

    def dense(self, rows: Ints, columns: Ints, out: Floats | None = None) -> Floats:
        """The matrix of these rows and columns."""
        out = np.empty((len(rows), len(columns))) if out is None else out
        for block in row_blocks(out.shape):
            out[block] = self.at(rows[block, None], columns)
        return out


@dataclass(frozen=True, eq=False)
class FeatureGain(PairGains):
    """min(share · cost − row_least − column_least, largest) / −scale, on the kept rows and columns."""

    cost: NDArray[Any]
    """The user's own array."""
    kept_rows: Ints
    kept_columns: Ints
    share: float
    row_least: Floats
    column_least: Floats
    """With `row_least`, what every plan pays."""
    row_most: Floats
    """The largest entry of each row, less those two."""
    second_choices: Floats
    """The second least, likewise."""
    cheapest: float
    """The least that is positive, likewise, or else 0."""
    largest: float = np.inf
    scale: float = 1.0

    @classmethod
    def of(cls, cost: NDArray[Any], rows: Ints, columns: Ints, share: float) -> Self:
        def reduced(block: slice) -> Floats:
            return np.asarray(share * cost[rows[block, None], columns].astype(float, copy=False))

        row_least, row_most, second_choices = np.empty((3, len(rows)))
        column_least, cheapest, shape = np.full(len(columns), np.inf), np.inf, (len(rows), len(columns))
        for block in row_blocks(shape):
            row_least[block] = (entries := reduced(block)).min(axis=1)
            np.minimum(column_least, (entries - row_least[block, None]).min(axis=0), out=column_least)
        for block in row_blocks(shape):
            entries = reduced(block) - row_least[block, None] - column_least
            row_most[block], cheapest = entries.max(axis=1), entries.min(where=entries > 0, initial=cheapest)
            second_choices[block] = np.partition(entries, min(1, len(columns) - 1))[:, :2].max(axis=1)
        cheapest = float(cheapest) if cheapest < np.inf else 0.0
        return cls(cost, rows, columns, share, row_least, column_least, row_most, second_choices, cheapest)

    def scale_beside(self, geometric: float, magnitude: float) -> float:
        """The unit of score, from that of the distortion. A huge cost, to forbid a match, must not set it."""
        scale = geometric + min(
            float(np.quantile(self.second_choices, 0.25, method="lower")), 100 * magnitude or np.inf
        )
        return max(scale, magnitude / 1000, 0.0 if geometric else self.cheapest) or 1.0

    def costs(self, rows: Ints, columns: Ints) -> Floats:
        """What these matches add to the value, for each unit of mass."""
        return np.asarray(
            self.share * self.cost[self.kept_rows[rows], self.kept_columns[columns]].astype(float)
        )

    def at(self, rows: Ints, columns: Ints) -> Floats:
        return self._gains(self.costs(rows, columns) - self.row_least[rows] - self.column_least[columns])

    @property
    def row_worst(self) -> Floats:
        """The least gain in each row."""
        return self._gains(self.row_most)

    def _gains(self, reduced: Floats) -> Floats:
        return np.asarray(np.minimum(reduced, self.largest) / -self.scale)


@dataclass(frozen=True, eq=False)
class LabelPenalty(PairGains):
    """Keeps a transport problem from matching unlike labels, by a penalty for each of the two points."""

    x_kinds: Ints
    y_kinds: Ints
    x_penalties: Floats
    y_penalties: Floats

    def at(self, rows: Ints, columns: Ints) -> Floats:
        penalties = self.x_penalties[rows] + self.y_penalties[columns]
        return np.where(self.x_kinds[rows] == self.y_kinds[columns], 0.0, -penalties)


def checked_cost(feature_cost: ArrayLike, alpha: float, shape: tuple[int, int]) -> NDArray[Any]:
    """An array of real numbers is not copied."""
    is_plain = type(feature_cost) in (np.ndarray, np.memmap) and np.asarray(feature_cost).dtype.kind in "biuf"
    cost = np.asarray(feature_cost) if is_plain else finite_array(feature_cost, "feature_cost")
    if cost.shape != shape:
        raise InputError(
            f"feature_cost must have shape {shape}, one row per point of x, but has {cost.shape}"
        )
    if not (float(cost.min()) >= -1e300 and float(cost.max()) <= 1e300):
        finite_array(cost, "feature_cost")
        raise InputError(
            "feature_cost has entries above 1e300, which overflow; forbid a match with a smaller cost"
        )
    if not (isinstance(alpha, int | float | np.number) and 0 <= alpha <= 1):
        raise InputError(f"alpha must be between 0 and 1, not {alpha!r}")
    return cost
