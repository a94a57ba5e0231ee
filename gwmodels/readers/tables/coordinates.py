"""Which columns are coordinates. They are taken on evidence: known headings, or nothing else in the table."""

from collections import defaultdict
from itertools import combinations, pairwise

from gwmodels.errors import InputError
from gwmodels.readers.tables import headings
from gwmodels.readers.tables.columns import TextColumn, overview, titles

Axes = list[TextColumn]

KINDS = headings.SHAPES | headings.POINTS | headings.LABELS | {"cluster", "group"}


class _Doubt(Exception):
    """Two readings are plausible. `likely` are the columns to suggest."""

    def __init__(self, reason: str, likely: Axes) -> None:
        self.reason, self.likely = reason, likely


def find_coordinates(free: list[TextColumn], dimensions: int | None, scan: bool) -> Axes:
    """Among the `free` columns. `scan` says that the format puts x, y and z first.

    With `dimensions`, they may be the coordinates of several points.
    """
    numeric = [column for column in free if column.is_numeric]
    try:
        if axes := _headed_axes(free, numeric):
            if dimensions not in (None, len(axes)):
                raise _Doubt(f"its headings give {len(axes)} dimensions, not {dimensions}", axes[:dimensions])
            return axes
        axes = _less_ids(numeric, free)
        if dimensions is not None:
            return axes if len(axes) == dimensions else _shape_in_a_row(axes)
        if scan and len(axes) >= 3 and not any(column.heading for column in free):
            _check_no_id(axes[:1], axes[1:4])
            return axes[:3]
        _check_nothing_else(axes)
        return axes
    except _Doubt as doubt:
        example = ",".join(str(column.place + 1) for column in doubt.likely)
        advice = "Choose the coordinates with --columns" + f", such as --columns {example}" * bool(example)
        raise InputError(f"{doubt.reason}. {advice}. {overview(free)}") from None


def _headed_axes(free: list[TextColumn], numeric: list[TextColumn]) -> Axes:
    """The columns whose headings are known as those of axes, if any."""
    # A column headed x is a coordinate even if it is damaged, so that the damage is reported.
    axes = _x_y_z([[column for column in free if column.words == [axis]] for axis in "xyz"])
    if not axes:
        named = [column for column in numeric if not column.mentions(headings.IDS)]
        axes = _x_y_z([[column for column in named if axis in column.words] for axis in "xyz"])
        if len(axes) == 3 and _stem(axes[2], {"z"}) not in ((), _stem(axes[0], {"x"})):
            raise _Doubt(f"it is not clear whether {axes[2].title} is a coordinate", axes[:2])
        if not (axes and axes[0].mentions(headings.POSITIONS)):
            sets = [axes] * bool(axes) + _axis_pairs(numeric) + _numbered_axes(numeric)
            sets = [found for found in sets if found[0].mentions(headings.PIXELS)] or sets
            if len(sets) > 1:
                raise _Doubt(
                    f"it has coordinates both in {titles(sets[0])} and in {titles(sets[1])}", sets[0]
                )
            axes = sets[0] if sets else []
    has_width = any("width" in column.words for column in free)
    for column in numeric if axes else ():
        if column not in axes and _may_be_further_axis(column, axes, has_width):
            weights = ", or weights for --weight-column" * column.mentions(headings.WEIGHT_LIKE)
            raise _Doubt(f"it is not clear whether {column.title} is a coordinate{weights}", axes)
    return axes


def _x_y_z(matches: list[list[TextColumn]]) -> Axes:
    xs, ys, zs = matches
    # R calls its row names X, beside the user's own x.
    xs = [column for column in xs if len(xs) == 1 or not column.counts_rows]
    return (
        xs + ys + zs
        if len(xs) == len(ys) == 1 and len(zs) <= 1 and len({*xs, *ys, *zs}) == 2 + len(zs)
        else []
    )


def _stem(column: TextColumn, axis_words: frozenset[str] | set[str]) -> tuple[str, ...]:
    return tuple(word for word in column.words if word not in axis_words)


def _axis_pairs(numeric: list[TextColumn]) -> list[Axes]:
    """Such as row and col, with any third axis, in the order of the file."""
    sets = []
    for first, second in headings.AXIS_PAIRS:
        by_stem = defaultdict(list)
        for column in numeric:
            for words in (first, second, headings.THIRD_AXES):
                if column.mentions(words):
                    by_stem[_stem(column, words)].append(column)
                    break
        sets += [
            axes
            for axes in by_stem.values()
            if len(axes) <= 3 and all(sum(c.mentions(words) for c in axes) == 1 for words in (first, second))
        ]
    return sets


def _series(columns: list[TextColumn]) -> dict[tuple[str, ...], list[TextColumn]]:
    """The columns whose headings differ only in a closing number, by what they share."""
    series = defaultdict(list)
    for column in columns:
        if column.words and column.words[-1].isdigit():
            series[tuple(column.words[:-1])].append(column)
    return {stem: found for stem, found in series.items() if len(found) > 1}


def _numbered_axes(numeric: list[TextColumn]) -> list[Axes]:
    return [
        axes
        for stem, axes in _series(numeric).items()
        if headings.EMBEDDINGS & {*stem} or (headings.NUMBERED_POSITIONS & {*stem} and len(axes) <= 3)
    ]


def _may_be_further_axis(column: TextColumn, axes: Axes, has_width: bool) -> bool:
    if column.words == ["w"]:
        return True
    if len(axes) != 2 or column.mentions(headings.IDS) or not column.varies:
        return False
    if not column.heading:
        return column.is_fractional and column.place > 0
    is_size = has_width and column.words == ["height"]
    return "z" in column.words or (
        len(column.words) == 1 and column.mentions(headings.THIRD_AXES) and not is_size
    )


def _less_ids(numeric: list[TextColumn], free: list[TextColumn]) -> Axes:
    """A heading shows an id only where the values bear it out."""
    has_header = any(column.heading for column in free)
    has_j = any(column.words == ["j"] for column in numeric)

    def is_id(column: TextColumn) -> bool:
        if column.is_fractional:
            return "id" in column.words
        if column.mentions(headings.IDS) or any(w[-2:] == "id" and w[:-2] in KINDS for w in column.words):
            return True
        if has_header and not column.heading:
            return column.place == 0
        is_kind = len(column.words) == 1 and column.mentions(KINDS) and not (has_j and column.words == ["i"])
        return is_kind and len(numeric) > 2 and bool(column.integers)

    if not (axes := [column for column in numeric if not is_id(column)]):
        raise _Doubt("it has no column of numbers that could be a coordinate", [])
    return axes


def _check_nothing_else(axes: Axes) -> None:
    """Refuse unless every column could be an axis, and none stands out from the others."""
    likely = ([column for column in axes if column.is_fractional] or axes[len(axes) > 2 :])[:3]
    is_series = [*_series(axes).values()] == [axes] and "coord" not in axes[0].words
    fits = [d for d in (2, 3) if len(axes) % d == 0]
    if len(axes) > 3 and not (is_series and (len(axes) < 6 or not fits)):
        numbered = _shape_in_a_row(axes, check=False)
        fits = [d for d in (2, 3) if len(numbered) % d == 0 and len(numbered) > d]
        flag = f"--dimensions {' or '.join(map(str, fits))}"
        wide = f". If each row is a whole shape, give {flag}" * bool(fits)
        raise _Doubt(f"it has {len(axes)} columns of numbers{wide}", likely)
    if len(axes) > 2:
        _check_no_id(axes, axes)
    elif len(axes) == 2 and any(column.heading for column in axes):
        _check_no_id([column for column in axes if column.counts_rows], axes)
    for column in axes if len(axes) > 1 else ():
        if len(column.words) == 1 and column.mentions(headings.WEIGHT_LIKE):
            reason = f"{column.title} may hold weights, which --weight-column would say"
            raise _Doubt(reason, [other for other in axes if other is not column])
    if len(axes) == 3 and (odd := _odd_heading(axes)):
        raise _Doubt(
            f"it is not clear whether {odd.title} is a coordinate", [c for c in axes if c is not odd]
        )


def _check_no_id(suspects: list[TextColumn], axes: Axes) -> None:
    """Whole numbers are suspect where they count the rows, only rise in the first column, or stand beside fractions."""
    for column in suspects:
        values, others = column.integers, [other for other in axes if other is not column]
        if len(values) < 3 or min(values) < -1 or not column.varies:  # -1 is the cluster of outliers.
            continue
        rises = len(values) > 5 and column.place < others[0].place and all(a < b for a, b in pairwise(values))
        fractional = [other for other in others if other.is_fractional]
        if column.counts_rows or rises or len(fractional) >= 2:
            raise _Doubt(f"{column.title} looks like an index, id or class, not a coordinate", others[:3])


def _odd_heading(axes: Axes) -> TextColumn | None:
    """The one of three that is a known measurement, or is unlike two that go together, as in u, v, time."""
    measured = [column for column in axes if column.mentions(headings.MEASUREMENTS)]
    if len(measured) == 1 and [column.words for column in axes] != [["r"], ["s"], ["t"]]:
        return measured[0]
    pairs = [pair for pair in combinations(axes, 2) if _differ_in_one_character(*(c.heading for c in pair))]
    return next(column for column in axes if column not in pairs[0]) if len(pairs) == 1 else None


def _differ_in_one_character(first: str, second: str) -> bool:
    return len(first) == len(second) and sum(a != b for a, b in zip(first, second, strict=True)) == 1


def _shape_in_a_row(axes: Axes, check: bool = True) -> Axes:
    """Those of the columns that belong to numbered points, as against a shape's size or class."""
    lettered = [column for column in axes if {*"xyz"} & {*column.words}]
    series = [*_series(axes).values()]
    if len(lettered) > 3:
        return lettered
    if len(series) == 1:
        axes = series[0]
    if check and len(series) > 1:
        raise _Doubt(
            f"it has several series of columns, from {series[0][0].title} and {series[1][0].title}", []
        )
    if check and len(axes) > 2:
        _check_no_id(axes[:1], axes)
    return axes
