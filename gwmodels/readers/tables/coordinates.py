"""Which columns are coordinates. They are taken on evidence: known headings, or nothing else in the table.

Where another choice is plausible too, a warning names it. Where none is likely, the table is refused.
"""

from itertools import combinations, pairwise
from typing import NamedTuple

from gwmodels.errors import InputError
from gwmodels.readers.elements import SYMBOLS
from gwmodels.readers.options import warning
from gwmodels.readers.tables import headings
from gwmodels.readers.tables.columns import TextColumn, overview, titles
from gwmodels.readers.tables.named_axes import Axes, axis_pairs, numbered_axes, series, stem, x_y_z
from gwmodels.readers.tables.numerals import whole_number

KINDS = headings.SHAPES | headings.POINTS | headings.LABELS | {"cluster", "group"}


class Coordinates(NamedTuple):
    axes: Axes
    warnings: tuple[str, ...] = ()
    atomic_numbers: TextColumn | None = None


class _Doubt(Exception):
    """No reading is likely enough to take. `likely` are the columns to suggest, if any stand out."""

    def __init__(self, reason: str, likely: Axes | None = None) -> None:
        example = f", such as {_flag(likely)}" if likely else ""
        super().__init__(f"{reason}. Choose the coordinates with --columns{example}")


def find_coordinates(free: list[TextColumn], dimensions: int | None, scan: bool) -> Coordinates:
    """Among the `free` columns. `scan` says that the format puts x, y and z first.

    With `dimensions`, they may be the coordinates of several points.
    """
    numeric = [column for column in free if column.is_numeric]
    try:
        if headed := _headed_axes(free, numeric, dimensions):
            if dimensions not in (None, len(axes := headed.axes)):
                raise _Doubt(f"its headings give {len(axes)} dimensions, not {dimensions}", axes[:dimensions])
            return headed
        if not (axes := [column for column in numeric if not _is_id(column, free)]):
            raise _Doubt("it has no column of numbers that could be a coordinate")
        if dimensions is not None:
            return Coordinates(axes if len(axes) == dimensions else _shape_in_a_row(axes))
        if scan and len(axes) >= 3 and not any(column.heading for column in free):
            return _scanned_axes(axes)
        return _only_axes(axes)
    except _Doubt as doubt:
        raise InputError(f"{doubt}. {overview(free)}") from None


def _flag(axes: Axes) -> str:
    return f"--columns {','.join(str(column.place + 1) for column in axes)}"


def _taken_in_doubt(column: TextColumn, axes: Axes) -> str:
    others = [other for other in axes if other is not column]
    return warning(f"{column.title} is read as a coordinate; if it is not one, give {_flag(others)}")


def _headed_axes(free: list[TextColumn], numeric: Axes, dimensions: int | None) -> Coordinates | None:
    """The columns whose headings are known as those of axes, if any."""
    # A column headed x is a coordinate even if it is damaged, so that the damage is reported.
    axes = x_y_z([[column for column in free if column.words == [axis]] for axis in "xyz"])
    axes, warnings = (axes, []) if axes else _axes_by_words(numeric)
    if not axes:
        return None
    others = [column for column in numeric if column not in axes]
    if len(axes) == 2 and dimensions != 2 and (third := _third_axis(axes, others, free)):
        axes = sorted([*axes, third], key=lambda column: column.place)
        return Coordinates(axes, (_taken_in_doubt(third, axes),))
    for column in others:
        is_z = len(axes) == 2 and "z" in column.words and column.varies and not column.mentions(headings.IDS)
        if is_z or column.words == ["w"]:
            weights = ", or weights for --weight-column" * column.mentions(headings.WEIGHT_LIKE)
            raise _Doubt(f"it is not clear whether {column.title} is a coordinate{weights}", axes)
    left_out = [column for column in others if column.varies and _may_be_axis(column, free)]
    if len(axes) == 2 and dimensions is None and left_out:
        likeliest = max(left_out, key=lambda column: column.mentions(headings.THIRD_AXES))
        advice = f"if {likeliest.title} is a third coordinate, give {_flag([*axes, likeliest])}"
        warnings.append(warning(f"read in 2-D, without {titles(left_out)}; {advice}"))
    return Coordinates(axes, tuple(warnings))


def _axes_by_words(numeric: list[TextColumn]) -> tuple[Axes, list[str]]:
    """Such as Centroid X, lon or UMAP_1, with any warnings."""
    named = [column for column in numeric if not column.mentions(headings.IDS)]
    axes, warnings = x_y_z([[column for column in named if axis in column.words] for axis in "xyz"]), []
    if len(axes) == 3 and stem(axes[2], {"z"}) not in ((), stem(axes[0], {"x"})):
        if not headings.may_name_axis(axes[2].heading):
            raise _Doubt(f"it is not clear whether {axes[2].title} is a coordinate", axes[:2])
        warnings.append(_taken_in_doubt(axes[2], axes))
    if axes and axes[0].mentions(headings.POSITIONS):
        return axes, warnings
    sets = [axes] * bool(axes) + axis_pairs(numeric) + numbered_axes(numeric)
    sets = [found for found in sets if found[0].mentions(headings.PIXELS)] or sets
    if len(sets) > 1:
        reason = f"it has coordinates both in {titles(sets[0])} and in {titles(sets[1])}"
        if sets[0] is not axes:
            raise _Doubt(reason, sets[0])
        warnings.append(warning(f"{reason}; for the latter, give {_flag(sets[1])}"))
    return (axes, warnings) if not sets or sets[0] is axes else (sets[0], [])


def _third_axis(pair: Axes, others: list[TextColumn], free: list[TextColumn]) -> TextColumn | None:
    """The only other column of numbers. A third axis has many names beside lon and lat, but is z beside x and y."""
    others = [column for column in others if not (column.counts_rows or _is_id(column, free))]
    if len(others) != 1 or "x" in pair[0].words or not _may_be_axis(third := others[0], free):
        return None
    is_map = any(column.mentions(headings.MAP_AXES) for column in pair)
    is_leading_id = third.place < pair[0].place and bool(third.integers)
    return third if third.mentions(headings.THIRD_AXES) or (is_map and not is_leading_id) else None


def _may_be_axis(column: TextColumn, free: list[TextColumn]) -> bool:
    if column.counts_rows or (column.place == 0 and not column.heading):
        return False
    if "height" in column.words and any("width" in other.words for other in free):
        return False
    return headings.may_name_axis(column.heading)


def _is_id(column: TextColumn, free: list[TextColumn]) -> bool:
    """A heading shows an id only where the values bear it out."""
    if column.is_fractional:
        return "id" in column.words
    if column.mentions(headings.IDS) or any(w[-2:] == "id" and w[:-2] in KINDS for w in column.words):
        return True
    if not column.heading:
        return column.place == 0 and any(other.heading for other in free)
    if len(column.words) != 1 or not column.mentions(KINDS):
        return False
    numeric = [other.words for other in free if other.is_numeric]
    return len(numeric) > 2 and bool(column.integers) and not (column.words == ["i"] and ["j"] in numeric)


def _scanned_axes(numeric: Axes) -> Coordinates:
    """The first three, unless the first column holds an index or atomic numbers."""
    first, rest = numeric[0], numeric[1:4]
    decimal = [column for column in rest if any("." in cell or "," in cell for cell in column.cells)]
    is_place = len(rest) == 3 and decimal and all(c in decimal or {*c.cells} == {"0"} for c in rest)
    if is_place and {*first.cells} <= {*SYMBOLS} and not _is_index(first, rest):
        doubt = f"{first.title} is read as atomic numbers; if it is a coordinate, give {_flag(numeric[:3])}"
        return Coordinates(rest, (warning(doubt),), first)
    if _is_index(first, rest) or (_is_class(first, rest) and all(column.is_fractional for column in rest)):
        raise _Doubt(f"{first.title} looks like an index, id or class, not a coordinate", rest)
    if _is_class(first, rest):
        doubt = f"{first.title} is read as a coordinate; if it is an id or class, give {_flag(rest)}"
        return Coordinates(numeric[:3], (warning(doubt),))
    return Coordinates(numeric[:3])


def _only_axes(axes: Axes) -> Coordinates:
    """All of them, if each could be an axis."""
    warnings = _check_many_axes(axes) if len(axes) > 3 else []
    doubted = []
    for column in axes if len(axes) > 1 else ():
        others = [other for other in axes if other is not column]
        if len(column.words) == 1 and column.mentions(headings.WEIGHT_LIKE):
            raise _Doubt(f"{column.title} may hold weights, which --weight-column would say", others)
        if len(axes) > 2 or (column.counts_rows and any(other.heading for other in axes)):
            _check_no_id(column, others)
            doubted += [column] * _is_class(column, others)
    if len(axes) == 3 and (odd := _odd_heading(axes)):
        others = [other for other in axes if other is not odd]
        if _go_together(*others) and not _go_together(odd, others[0]) and _is_headed_as_no_axis(odd):
            if odd.mentions(headings.IDS):  # Such as a shape index.
                return Coordinates(others)
            raise _Doubt(f"it is not clear whether {odd.title} is a coordinate", others)
        doubted.append(odd)
    return Coordinates(axes, (*warnings, *(_taken_in_doubt(column, axes) for column in doubted[:1])))


def _check_many_axes(axes: Axes) -> list[str]:
    """More than three must be one numbered series. Returns a warning if each row could be a shape."""
    if _holds_distances(axes):
        raise InputError(
            "it holds distances between points, and not their coordinates. Read it with --distances"
        )
    numbered = _shape_in_a_row(axes, check=False)
    fits = [str(d) for d in (2, 3) if len(numbered) % d == 0 and len(numbered) > d]
    wide = f"each row is a whole shape, give --dimensions {' or '.join(fits)}"
    # MorphoJ writes RawCoord1 or ProcCoord1 above a shape to each row.
    if [*series(axes).values()] != [axes] or ("coord" in axes[0].words and len(axes[0].words) > 2):
        choices = [c for c in axes if c.is_fractional], [c for c in axes if not c.counts_rows]
        likely = next((choice for choice in choices if len(choice) in (2, 3)), [])
        raise _Doubt(f"it has {len(axes)} columns of numbers" + f". If {wide}" * bool(fits), likely)
    is_doubtful = bool(fits) and (len(axes) >= 6 or "coord" in axes[0].words)
    return [warning(f"its points are read in {len(axes)}-D; if {wide}")] * is_doubtful


def _holds_distances(columns: Axes) -> bool:
    """Whether each is headed by a pair of points, as in d_0_1, or together they are a matrix of distances."""
    pairs = [
        [int(word) for word in column.words if word.isdecimal() and len(word) < 10] for column in columns
    ]
    if all(len(pair) == 2 and pair[0] < pair[1] for pair in pairs) and len({i for i, _ in pairs}) > 1:
        return True
    # Four points have six distances. Fewer may be a point's features.
    if len(columns) >= 6 and all({"dist", "distance"} & {*column.words} for column in columns):
        return True
    matrix = [tuple(column.cells) for column in columns]
    is_symmetric = len(matrix) == len(matrix[0]) and matrix == list(zip(*matrix, strict=True))
    return is_symmetric and all(whole_number(row[k]) == 0 for k, row in enumerate(matrix))


def _is_index(column: TextColumn, others: Axes) -> bool:
    """Whether it counts the rows, or stands first and only rises."""
    values = column.integers
    rises = len(values) > 5 and values[0] >= 0 and all(a < b for a, b in pairwise(values))
    return column.counts_rows or (rises and column.place < others[0].place)


def _is_class(column: TextColumn, others: Axes) -> bool:
    """Whole numbers beside fractions may be ids or classes, though they may also number slices."""
    values = column.integers
    is_natural = len(values) > 2 and min(values) >= -1  # -1 is the cluster of outliers.
    return is_natural and column.varies and sum(other.is_fractional for other in others) >= 2


def _check_no_id(column: TextColumn, others: Axes) -> None:
    leads = column.place < others[0].place and min(column.integers, default=0) >= 0
    is_placed_as_id = leads and all(other.is_fractional for other in others)
    is_class = _is_class(column, others) and (is_placed_as_id or _is_headed_as_no_axis(column))
    if is_class or _is_index(column, others):
        reason = f"{column.title} looks like an index, id or class, not a coordinate"
        raise _Doubt(reason, others if len(others) <= 3 else [])


def _is_headed_as_no_axis(column: TextColumn) -> bool:
    """Where no axis has a known name, any letter may name one."""
    return len(column.heading) > 1 and not headings.may_name_axis(column.heading)


def _odd_heading(axes: Axes) -> TextColumn | None:
    """The one of three that is unlike two that go together, as in u, v, time, or else is a known measurement."""
    if len(pairs := [pair for pair in combinations(axes, 2) if _go_together(*pair)]) == 1:
        return next(column for column in axes if column not in pairs[0])
    measured = [column for column in axes if column.mentions(headings.MEASUREMENTS)]
    return measured[0] if len(measured) == 1 and [c.words for c in axes] != [["r"], ["s"], ["t"]] else None


def _go_together(first: TextColumn, second: TextColumn) -> bool:
    """Whether their headings differ in one character."""
    a, b = first.heading, second.heading
    return len(a) == len(b) and sum(p != q for p, q in zip(a, b, strict=True)) == 1


def _shape_in_a_row(axes: Axes, check: bool = True) -> Axes:
    """Those of the columns that belong to numbered points, as against a shape's size or class."""
    lettered = [column for column in axes if {*"xyz"} & {*column.words}]
    found = [*series(axes).values()]
    if len(lettered) > 3:
        return lettered
    if len(found) == 1:
        axes = found[0]
    if check and len(found) > 1:
        raise _Doubt(f"it has several series of columns, from {found[0][0].title} and {found[1][0].title}")
    if check and len(axes) > 2 and (_is_index(axes[0], axes[1:]) or _is_class(axes[0], axes[1:])):
        raise _Doubt(f"{axes[0].title} looks like an index, id or class, not a coordinate")
    return axes
