"""Which columns of a table are coordinates, weights, labels and ids."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from gwmodels.errors import InputError
from gwmodels.readers.cells import MISSING, Table, is_number
from gwmodels.readers.options import ReadOptions

WEIGHT_WORDS = {"weight", "weights"}
# Headings that may mean weights, and so are taken neither as weights nor as coordinates unasked.
WEIGHT_LIKE_WORDS = {"w", "wt", "mass", "prob", "probability", "density", "intensity", "count"}
LABEL_WORDS = {"element", "symbol", "label", "atom", "species", "type", "class"}
ID_WORDS = {"id", "ids", "index", "idx", "no", "nr", "num", "number", "name", "unnamed", "row", "#", "serial"}
SHAPE_WORDS = {"specimen", "shape", "cell", "object", "frame", "sample", "cloud", "contour", "subject"}
POINT_WORDS = {"point", "landmark", "vertex", "node", "i", "n"}
KIND_WORDS = SHAPE_WORDS | POINT_WORDS | LABEL_WORDS | {"cluster", "group"}


class Roles(NamedTuple):
    coordinates: list[int]
    weight: int | None
    label: int | None
    shape: int | None
    notes: tuple[str, ...]


def listed(columns: str | Sequence[str | int]) -> list[str | int]:
    return list(columns.split(",") if isinstance(columns, str) else columns)


def column_number(column: str | int | None, names: list[str]) -> int:
    """The place, from 0, of a column that is given by heading or by number from 1."""
    wanted = str(column).strip()
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    for same in (str, str.casefold):
        if wanted and len(places := [k for k, name in enumerate(names) if same(name) == same(wanted)]) == 1:
            return places[0]
    known = f"{', '.join(filter(None, names))}, or " if any(names) else ""
    raise InputError(f"it has no single column {wanted!r}; choose from {known}the numbers 1 to {len(names)}")


def assign_roles(table: Table, options: ReadOptions) -> Roles:
    names = table.names
    words = [_words(name) for name in names]
    cells = [[row.cell(k) for row in table.rows] for k in range(len(names))]
    weight = _chosen(options.weight_column, names)
    weight_headed = [k for k, heading in enumerate(words) if len(heading) == 1 and heading[0] in WEIGHT_WORDS]
    if options.weight_column is None and weight_headed:
        if len(weight_headed) > 1:
            raise InputError("it has several columns of weights; choose one with --weight-column")
        weight = weight_headed[0]
    shape = _chosen(options.id_column, names)
    if options.columns is None:
        free = [k for k in range(len(names)) if k not in (weight, shape, *weight_headed)]
        coordinates = _coordinates(names, words, cells, free)
    else:
        coordinates = [column_number(column, names) for column in listed(options.columns)]
        if not coordinates or len(set(coordinates)) < len(coordinates):
            raise InputError(f"--columns must name each coordinate once, not {options.columns!r}")
        if options.weight_column is None and weight in coordinates:
            weight = None
    spare = [k for k in range(len(names)) if k not in (weight, shape, *coordinates) and any(cells[k])]
    if options.id_column is None:
        shape = next((k for k in spare if _tells_shapes_apart(names[k], cells[k])), None)
    labelled = [k for k in spare if k != shape and _is_label(words[k], cells[k])]
    label = min(labelled, key=lambda k: "element" not in words[k], default=None)
    notes = []
    if ignored := [k for k in spare if k != shape]:
        notes.append(f"coordinates from {_titles(names, coordinates)}, not from {_titles(names, ignored)}")
    elif options.columns is None and len(coordinates) == 2 and _counts_rows(cells[coordinates[0]]):
        notes.append(
            f"{_titles(names, coordinates[:1])} counts up like an index, and is read as a coordinate"
        )
    if weight is not None:
        notes.append(f"weights from {_titles(names, [weight])}")
    return Roles(coordinates, weight, label, shape, tuple(notes))


def _chosen(column: str | int | None, names: list[str]) -> int | None:
    return None if column in (None, "none") else column_number(column, names)


def _words(name: str) -> list[str]:
    """The words of a heading, less any unit in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*[)\]]", "", name))
    return re.findall(r"[^\W\d_]+|\d+|#", spaced.casefold())


def _titles(names: list[str], columns: list[int]) -> str:
    return ", ".join(names[k] or f"column {k + 1}" for k in columns[:8]) + (", ..." * (len(columns) > 8))


def _coordinates(
    names: list[str], words: list[list[str]], cells: list[list[str]], free: list[int]
) -> list[int]:
    numeric = [k for k in free if _is_numeric(cells[k])]
    # A column headed x is a coordinate even if it is damaged, so that the damage is reported.
    exact = [[k for k in free if words[k] == [axis]] for axis in "xyz"]
    loose = [[k for k in numeric if axis in words[k] and not ID_WORDS & {*words[k]}] for axis in "xyz"]
    for axes in (exact, loose):
        # R calls its row names X, beside the user's own x.
        axes[0] = [k for k in axes[0] if len(axes[0]) == 1 or not _counts_rows(cells[k])]
        if len(axes[0]) == len(axes[1]) == 1 and len(axes[2]) <= 1 and axes[0] != axes[1]:
            chosen = [places[0] for places in axes if places]
            rest = [k for k in numeric if k not in chosen and (k in loose[2] or words[k] == ["w"])]
            if not rest:
                return chosen
            raise InputError(
                f"it is not clear whether {_titles(names, rest)} is a coordinate; "
                "choose with --columns, and any weights with --weight-column"
            )
    has_header = any(names)
    candidates = [
        k
        for k in numeric
        if not _is_id(words[k], cells[k], len(numeric)) and (names[k] or not has_header or k)
    ]
    if not candidates:
        raise InputError("it has no column of numbers that could be a coordinate; choose with --columns")
    advice = f"choose the coordinates with --columns, such as --columns {_suggestion(candidates, cells)}"
    for k in candidates if len(candidates) > 1 else ():
        may_be_id = _counts_rows(cells[k]) or (
            k == candidates[0] and _is_id_like(cells[k], cells, candidates[1:])
        )
        # Two bare columns are x and y, even where x counts up.
        if may_be_id and (len(candidates) > 2 or (has_header and _counts_rows(cells[k]))):
            raise InputError(f"{_titles(names, [k])} looks like an index or id, not a coordinate; {advice}")
        if len(words[k]) == 1 and words[k][0] in WEIGHT_LIKE_WORDS:
            raise InputError(f"{names[k]} may hold weights; say so with --weight-column, or {advice}")
    if len(candidates) > 3 and not _is_one_series(words, candidates):
        raise InputError(
            f"it has {len(candidates)} columns of numbers ({_titles(names, candidates)}), with one point to "
            f"a row; {advice}"
        )
    return candidates


def _suggestion(candidates: list[int], cells: list[list[str]]) -> str:
    fractional = [k for k in candidates if _integers(cells[k]) is None]
    return ",".join(str(k + 1) for k in (fractional or candidates[len(candidates) > 2 :])[:3])


def _is_one_series(words: list[list[str]], columns: list[int]) -> bool:
    """Whether the headings run like PC1, PC2, PC3, PC4."""
    stems = {tuple(words[k][:-1]) for k in columns}
    return len(stems) == 1 and all(words[k] and words[k][-1].isdigit() for k in columns)


def _is_numeric(cells: list[str]) -> bool:
    """Whether a fair share are numbers. The rest are then errors, not a reason to drop the column."""
    sample = [cell for cell in cells[:: len(cells) // 500 + 1] if cell.lower() not in MISSING]
    if not sample:
        return any(cell.lower() in ("nan", "inf", "-inf") for cell in cells)
    return 4 * sum(bool(re.match(r"[-+]?[.,]?\d+([.,]\d|$)", c)) or is_number(c) for c in sample) > len(
        sample
    )


def _is_id(words: list[str], cells: list[str], numeric_columns: int) -> bool:
    if ID_WORDS & {*words} or any(word[-2:] == "id" and word[:-2] in KIND_WORDS for word in words):
        return True
    # A heading such as "cell" may also be a word of a title, so the values must bear it out.
    return len(words) == 1 and words[0] in KIND_WORDS and numeric_columns > 2 and _integers(cells) is not None


def _integers(cells: list[str]) -> list[int] | None:
    """The values, if all are whole numbers, however they are written."""
    values = []
    for cell in cells:
        try:
            value = float(cell.replace(",", "."))
        except ValueError:
            return None
        if not value.is_integer():
            return None
        values.append(int(value))
    return values


def _counts_rows(cells: list[str]) -> bool:
    values = _integers(cells) if len(cells) > 2 else None
    return values is not None and values[0] >= 0 and all(b - a == 1 for a, b in pairwise(values))


def _is_id_like(column: list[str], cells: list[list[str]], others: list[int]) -> bool:
    """Whole numbers that only rise, or that are distinct or few beside columns of fractions."""
    values = _integers(column)
    if values is None or min(values) < 0:
        return False
    if all(2 * sum(_integers([cell]) is None for cell in cells[k][:50]) > len(cells[k][:50]) for k in others):
        return len(values) > 2 and len(set(values)) > 1
    return len(values) > 5 and all(a < b for a, b in pairwise(values))


def _tells_shapes_apart(name: str, cells: list[str]) -> bool:
    """An id that repeats is a shape's. One that counts points within shapes changes on every row."""
    return may_name_shapes(name) and len(set(cells)) > 1 and 2 * len(set(cells)) <= len(cells)


def may_name_shapes(heading: str) -> bool:
    words = {word.removesuffix("id") or word for word in _words(heading)}
    return bool(words & {*SHAPE_WORDS, "id", "name", "file"}) and not words & {
        *POINT_WORDS,
        *LABEL_WORDS,
        "coord",
    }


def _is_label(words: list[str], cells: list[str]) -> bool:
    return bool(LABEL_WORDS & {*words}) or (not words and not is_number(cells[0]))
