"""The settings for reading a file, and what a reader returns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import NamedTuple

from gwmodels.cloud.cloud import Cloud
from gwmodels.errors import InputError

MAX_FILE_BYTES = 2 * 10**9
MAX_TEXT_BYTES = 250 * 10**6
MAX_POINTS = 5 * 10**6
MAX_CELLS = 520**3  # Pixels or voxels.

CHOICES = {
    "header": ("yes", "no"),
    "decimal": ("point", "comma"),
    "atoms": ("all", "heavy", "ca"),
    "foreground": ("light", "dark", "opaque"),
}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_cloud`, which documents them. None leaves a choice to the reader."""

    points: int | None = None
    seed: int = 0
    format: str | None = None
    columns: str | Sequence[str | int] | None = None
    weight_column: str | int | None = None
    id_column: str | int | None = None
    header: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    atoms: str | None = None
    foreground: str | None = None
    threshold: float | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        if self.points is not None and not (isinstance(self.points, Integral) and int(self.points) >= 1):
            raise InputError(f"points must be a whole number of at least 1, not {self.points!r}")
        if not (isinstance(self.seed, Integral) and int(self.seed) >= 0):
            raise InputError(f"seed must be a whole number of at least 0, not {self.seed!r}")
        if self.threshold is not None and not (
            isinstance(self.threshold, Real) and math.isfinite(self.threshold)
        ):
            raise InputError(f"threshold must be a finite number, not {self.threshold!r}")


class Shape(NamedTuple):
    """One shape of a file. It is loaded on its own, so that a bad one spoils no other."""

    name: str
    load: Callable[[], Cloud]


def check_point_count(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"it has {count:,} points, and the limit is {MAX_POINTS:,}")
