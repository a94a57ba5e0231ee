"""Reading a study from TOML."""

import codecs
import io
import re
import sys
import tomllib
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

from gwmodels.cloud.matrices import DEFAULT_METRIC, PRECOMPUTED
from gwmodels.errors import InputError
from gwmodels.experiments.families import FAMILIES, USER_FAMILIES, Instance
from gwmodels.experiments.runner.study import Column, Row, Study
from gwmodels.problem.posing import without_rounding
from gwmodels.problem.qap import quadratic_assignment
from gwmodels.readers.options import ReadOptions
from gwmodels.readers.qaplib import is_qaplib, read_qaplib
from gwmodels.readers.reading import read_cloud
from gwmodels.runtime.output import PathLike
from gwmodels.solvers.imports import import_plugin
from gwmodels.solvers.methods import method_names
from gwmodels.workers.job import DEFAULT_GRACE, SOLVE_KEYWORDS

VERSION = 1
DEFAULT_TIME_LIMIT = 60.0  # Longer lets slow methods finish; shorter lets the study.
KINDS = {str: "text", int: "a whole number", float: "a number", bool: "true or false", dict: "a table"}


class _Section:
    """A TOML table whose keys are taken one by one. Those left over must be keywords of `solve`."""

    def __init__(self, entries: dict[str, Any]) -> None:
        self.entries, self.known = dict(entries), list[str]()

    def one(self, key: str, kind: type, default: Any = None) -> Any:
        self.known.append(key)
        return _checked(key, self.entries.pop(key), kind) if key in self.entries else default

    def many(self, key: str, kind: type) -> list[Any]:
        self.known.append(key)
        values = self.entries.pop(key, [])
        return [_checked(key, value, kind) for value in (values if isinstance(values, list) else [values])]

    def options(self) -> dict[str, Any]:
        for key in self.entries:
            if key not in SOLVE_KEYWORDS:
                raise InputError(
                    f"unknown key {key!r}; it may be {', '.join([*self.known, *SOLVE_KEYWORDS])}"
                )
        if "method" in self.entries and self.entries["method"] not in method_names():
            raise InputError(
                f"method must be one of {', '.join(method_names())}, not {self.entries['method']!r}. For "
                "one of your own, name its file in imports"
            )
        return self.entries


def read_study(path: PathLike) -> Study:
    """Read a study: a grid of instances (rows), methods (columns) and seeds.

    Args:
        path: A TOML file. Files and modules that it names are looked for beside it, and its ``imports`` are run.

    Returns:
        The study, to give to `Sweep`.

    Raises:
        gwmodels.InputError: The file is no valid study, or has a newer version than this release reads.
    """
    path = Path(path)
    try:
        return _study(_Section(_parsed(_decoded(path.read_bytes()))), path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _decoded(content: bytes) -> str:
    """TOML is UTF-8, but PowerShell saves UTF-16."""
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return io.TextIOWrapper(io.BytesIO(content), "utf-16" if is_wide else "utf-8-sig").read()
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is in an encoding that cannot be told; save the file as UTF-8"
        ) from error


def _parsed(text: str) -> dict[str, Any]:
    """Pasted text brings blanks, quotes and dashes that look like TOML's own, so the one at fault is named."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+), column (\d+)\)$", str(error))
        found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
        if found.isascii():
            raise InputError(str(error)) from error
        name = unicodedata.name(found, "character").lower()
        advice = (
            "put the text in straight quotes" if found.isalpha() else "delete it, or type it in plain ASCII"
        )
        raise InputError(f"{error}: that is a {name} (U+{ord(found):04X}); {advice}") from error


def _study(top: _Section, path: Path) -> Study:
    if (version := top.one("version", int, VERSION)) > VERSION:
        raise InputError(f"it has version {version}, and this gwmodels reads up to {VERSION}: upgrade it")
    listed = isinstance(top.entries.get("seeds"), list)
    seeds = top.many("seeds", int) if listed else range(top.one("seeds", int, 1))
    if min(seeds, default=0) < 0:
        raise InputError("seeds cannot be negative")
    imports = [_import_beside(name, path) for name in top.many("imports", str)]
    metric = top.entries.get("metric", DEFAULT_METRIC)
    rows = tuple(row for entry in top.many("instances", dict) for row in _rows(_Section(entry), path, metric))

    @cache
    def default() -> str:
        """What a column is called after if it names no method."""
        seed = min(seeds, default=0)
        methods = {row.default_method(seed, row.options.get("metric", metric)) for row in rows}
        return methods.pop() if len(methods) == 1 else "default"

    return Study(
        name=top.one("name", str, path.stem),
        rows=rows,
        columns=tuple(
            column for entry in top.many("methods", dict) for column in _columns(_Section(entry), default)
        ),
        seeds=tuple(seeds),
        skip=top.one("skip", str, "sizes"),
        grace=top.one("grace", float, DEFAULT_GRACE),
        imports=tuple(imports),
        logs=top.one("logs", bool, True),
        lp_bounds=top.one("lp_bounds", bool, True),
        options={"time_limit": DEFAULT_TIME_LIMIT, **top.options()},
    )


def _rows(section: _Section, path: Path, metric: object) -> Iterator[Row]:
    families, files = section.many("family", str), section.many("files", str)
    if bool(families) == bool(files):
        raise InputError("each [[instances]] needs either family or files")
    if len(files) == 1 and is_qaplib(file := path.parent / Path(files[0]).expanduser()):
        name, instance = section.one("name", str, file.stem), cache(partial(_read_qap, file))
        return iter([Row.of_instances(name, name, 0, lambda seed: instance(), **section.options())])
    if files:
        return _file_rows(files, section, path, section.entries.get("metric", metric) == PRECOMPUTED)
    rows = _family_rows(families, section)
    if (own := section.entries.get("metric", DEFAULT_METRIC)) == DEFAULT_METRIC:
        return rows
    return (replace(row, name=f"{row.name}-{own}", series=f"{row.series}, {own}") for row in rows)


def _family_rows(families: list[str], section: _Section) -> Iterator[Row]:
    given = [key for key in ("dimensions", "weights", "feature_cost", "alpha") if key in section.entries]
    sizes, dimensions = (
        list(map(_size, section.many("sizes", object))),
        section.many("dimensions", int) or [2, 2],
    )
    weights, is_fused = section.one("weights", bool, False), section.one("feature_cost", bool, False)
    alpha, options = float(section.one("alpha", float, 0.5)), section.options()
    if not sizes:
        raise InputError("a family needs sizes, such as sizes = [10, 100]")
    if not 0 <= alpha <= 1 or ("alpha" in given and not is_fused):
        raise InputError("alpha must be from 0 to 1, and goes with feature_cost = true")
    for family, n in product(families, sizes):
        if family in FAMILIES or (make := USER_FAMILIES.find(family)) is None:
            yield Row.of_family(family, n, tuple(dimensions), weights, alpha if is_fused else None, **options)
        elif given or isinstance(n, tuple):
            key = given[0] if given else "a pair of sizes"
            raise InputError(f"{key} is for the families {', '.join(FAMILIES)}; {family} decides that itself")
        else:
            yield Row.of_function(family, make, n, **options)


def _size(size: Any) -> Any:
    """A number of points, or one for each cloud."""
    if isinstance(size, list) and len(size) == 2:
        return tuple(_checked("sizes", each, int) for each in size)
    return _checked("sizes", size, int)


def _file_rows(files: list[str], section: _Section, path: Path, are_matrices: bool) -> Iterator[Row]:
    sizes = section.many("sizes", int)
    if len(files) != 2:
        raise InputError(f"files must name two files or one QAPLIB .dat file, not {len(files)}")
    pair = [path.parent / Path(file).expanduser() for file in files]
    name = section.one("name", str, " vs ".join(file.stem for file in pair))
    reading = section.one("read", dict, {})
    if section.one("distances", bool, are_matrices):
        reading = reading | {"distances": True}
    allowed = ["shape", *(key for key in vars(ReadOptions()) if key not in ("points", "seed"))]
    if unknown := [key for key in reading if key not in allowed]:
        raise InputError(f"unknown key {unknown[0]!r} in read; it may be {', '.join(allowed)}")
    for size in sizes or [None]:
        instance = cache(partial(_read_pair, pair, reading, size))
        yield Row.of_instances(
            f"{name}-{size}" if sizes else name, name, size or 0, instance, **section.options()
        )


def _read_pair(files: list[Path], reading: dict[str, Any], size: int | None, seed: int) -> Instance:
    x, y = (read_cloud(file, points=size, seed=seed, **reading) for file in files)
    return Instance(*without_rounding(x, y), {})


def _read_qap(file: Path) -> Instance:
    return Instance(*quadratic_assignment(*read_qaplib(file)).as_gromov(f"a study of {file.name}"))


def _columns(section: _Section, default_method: Callable[[], str]) -> Iterator[Column]:
    name, solvers = section.one("name", str), section.many("solvers", str)
    stop_at, history = section.one("stop_at", str), section.one("history", bool, False)
    options = section.options()
    method = name or options.get("method") or default_method()
    for solver in solvers:
        yield Column(f"{method}/{solver}", options | {"solver": solver}, stop_at, history)
    if not solvers:
        default = f"{method}/{options['solver']}" if "solver" in options else method
        yield Column(name or default, options, stop_at, history)


def _import_beside(name: str, path: Path) -> str:
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    return import_plugin(path.parent / Path(name).expanduser() if name.lower().endswith(".py") else name)


def _checked(key: str, value: Any, kind: type) -> Any:
    if kind is not object and type(value) is not kind and (type(value), kind) != (int, float):
        raise InputError(f"{key} must be {KINDS[kind]}, not {value!r}")
    return value
