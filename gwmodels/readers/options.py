"""The settings for reading a file, its limits, and what a reader returns."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral, Real
from typing import NamedTuple, TypeVar

from gwmodels.cloud.cloud import Cloud
from gwmodels.errors import InputError

# Each limit keeps a wrong or damaged file from filling the memory, and is far above what can be solved.
MAX_FILE_BYTES = 2 * 10**9
MAX_TEXT_BYTES = 250 * 10**6
MAX_POINTS = 5 * 10**6
MAX_CELLS = 520**3  # Pixels or voxels.

WARNING = "warning: "

Key = TypeVar("Key")
Part = TypeVar("Part")

CHOICES = {
    "header": ("yes", "no"),
    "decimal": ("point", "comma"),
    "atoms": ("all", "heavy", "ca"),
    "foreground": ("light", "dark", "opaque"),
    "stack": ("volume", "shapes"),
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
    dimensions: int | None = None
    key: str | None = None
    stack: str | None = None
    distances: bool = False

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        for name in ("points", "dimensions"):
            count = getattr(self, name)
            if count is not None and not (isinstance(count, Integral) and int(count) >= 1):
                raise InputError(f"{name} must be a whole number of at least 1, not {count!r}")
        if not (isinstance(self.seed, Integral) and int(self.seed) >= 0):
            raise InputError(f"seed must be a whole number of at least 0, not {self.seed!r}")
        is_finite = isinstance(self.threshold, Real) and math.isfinite(self.threshold)
        if self.threshold is not None and not is_finite:
            raise InputError(f"threshold must be a finite number, not {self.threshold!r}")
        if self.distances not in (True, False, None):
            raise InputError(f"distances must be true or false, not {self.distances!r}")
        if not isinstance(self.key, str | None):
            raise InputError(f"key must be a name, not {self.key!r}")


class FileShape(NamedTuple):
    """One shape of a file. It is loaded on its own, so that a bad one spoils no other."""

    name: str
    load: Callable[[], Cloud]
    source: str = ""
    """The columns or the array that hold its coordinates, where the format leaves a choice."""
    merging_flag: str = ""
    """The flag that reads it and the file's other shapes as one."""

    def noting(self, *notes: str) -> "FileShape":
        return self._replace(load=lambda: noted(self.load(), *notes))


def named_shapes(
    parts: Collection[Part], load: Callable[[Part], Cloud], *namings: Sequence[str], **fields: str
) -> list[FileShape]:
    """A shape for each part of a file. `fields` are those of FileShape."""
    names = shape_names(len(parts), *namings)
    return [FileShape(name, partial(load, part), **fields) for name, part in zip(names, parts, strict=True)]


def failing_shape(name: str, error: InputError) -> FileShape:
    """A part of a file that cannot be read, which must not spoil the others."""

    def load() -> Cloud:
        raise error

    return FileShape(name, load)


def noted(cloud: Cloud, *notes: str) -> Cloud:
    return replace(cloud, notes=(*cloud.notes, *notes))


def warning(doubt: str) -> str:
    """The note for a choice that may well be wrong. It is also logged as a warning."""
    return WARNING + doubt


def check_point_count(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"it has {count:,} points, and the limit is {MAX_POINTS:,}")


def shape_names(count: int, *namings: Sequence[str]) -> Sequence[str]:
    """The first of `namings` that gives each shape a name of its own, or else 0, 1, and so on."""
    distinct = (names for names in namings if all(names) and len(set(names)) == count)
    return next(distinct, [str(number) for number in range(count)])


def grouped(keys: Iterable[Key], parts: Iterable[Part]) -> dict[Key, list[Part]]:
    """The parts under their keys, in the order in which each key first comes."""
    groups = defaultdict(list)
    for key, part in zip(keys, parts, strict=True):
        groups[key].append(part)
    return groups


def listing(names: Sequence[object], most: int = 8) -> str:
    return ", ".join(map(str, names[:most])) + ", ..." * (len(names) > most)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
