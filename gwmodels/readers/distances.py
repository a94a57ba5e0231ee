"""Files that hold matrices of distances: square tables and arrays, and CAJAL's table with a row for each cell."""

import math
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gwmodels.cloud.cloud import Cloud, matrix_cloud
from gwmodels.cloud.matrices import check_room
from gwmodels.errors import InputError
from gwmodels.readers.arrays.numpy_files import load_array, load_arrays
from gwmodels.readers.options import FileShape, ReadOptions, listing, named_shapes, noted
from gwmodels.readers.tables.cells import COMMENT, find_delimiter, split_line
from gwmodels.readers.tables.numerals import find_notation, is_fraction, is_word
from gwmodels.readers.text import Numbered, numbers, read_lines
from gwmodels.runtime.arrays import Floats

# The options that choose among a table's columns, or an image's pixels.
FOR_POINTS = (
    "columns",
    "weight_column",
    "id_column",
    "dimensions",
    "atoms",
    "foreground",
    "threshold",
    "stack",
)
# The delimiter is judged by so many characters of so many lines, since a row may hold thousands of numbers.
SAMPLE = 200
CAJAL = re.compile(r"cell[ _]?id", re.IGNORECASE)
EXCELS_DELIMITER = re.compile(r'"?sep=."?')


def read_distances(path: Path, format: str, options: ReadOptions) -> list[FileShape]:
    if unused := [name for name in FOR_POINTS if getattr(options, name) is not None]:
        raise InputError(f"--{unused[0].replace('_', '-')} is for files of points, not for --distances")
    if format == "npy":
        return _array_shapes(load_array(path))
    if format == "npz":
        return _archive_shapes(load_arrays(path, options.key), options.key)
    if format == "spreadsheet":
        from gwmodels.readers.tables.spreadsheets import sheet_text

        return _table_shapes(*sheet_text(path, options))
    if format == "table":
        return _table_shapes(read_lines(path, options.encoding), options)
    raise InputError(
        f"it has the format {format}, and --distances reads tables, spreadsheets, .npy and .npz. For the distances "
        "between its points, give --metric"
    )


def _cloud(matrix: Any) -> Cloud:
    return matrix_cloud(matrix, "the matrix")


def _array_shapes(array: Any) -> list[FileShape]:
    if array.ndim == 1:
        return [FileShape("0", lambda: _cloud(_unfolded(array)))]
    return named_shapes(array if array.ndim == 3 and array.size else [array], _cloud)


def _archive_shapes(arrays: dict[str, Any], key: str | None) -> list[FileShape]:
    if key in arrays:
        return _array_shapes(arrays[key])
    if key is None and len(arrays) == 1:
        return _array_shapes(*arrays.values())
    square = {name: each for name, each in arrays.items() if each.shape == each.shape[:1] * 2 != ()}
    if key is not None or not square:
        fault = "no square array" if key is None else f"no array {key!r}"
        raise InputError(f"it has {fault}; choose --key from {listing([*arrays], 20) or 'another file'}")
    return named_shapes(square.values(), _cloud, [*square])


def _unfolded(entries: Floats) -> Floats:
    """From the entries above the diagonal, row by row, as SciPy's pdist and CAJAL list them."""
    from scipy.spatial.distance import squareform

    count = (1 + math.isqrt(1 + 8 * len(entries))) // 2
    if count * (count - 1) != 2 * len(entries) or count < 2:
        raise InputError(
            f"it has {len(entries):,} distances, and no square matrix has so many above its diagonal"
        )
    check_room(2 * count**2, f"a matrix of {count:,} points")
    return squareform(entries)


def _table_shapes(text: list[str], options: ReadOptions, delimiter: str | None = None) -> list[FileShape]:
    lines = [
        (number, line)
        for number, line in enumerate(text, 1)
        if line.strip(" \t,;") and not COMMENT.match(line.lstrip()) and not EXCELS_DELIMITER.fullmatch(line)
    ]
    if not lines:
        raise InputError("it has no rows of numbers")
    if delimiter is None:
        delimiter = find_delimiter([line[:SAMPLE] for _, line in lines[-SAMPLE:]], options.decimal)
    header, rows = split_line(lines[0][1], delimiter), lines[1:]
    names = [split_line(line[:SAMPLE], delimiter)[:1] for _, line in rows]
    # A square table of cells may have that heading too, but it repeats the names of its rows.
    if (
        not CAJAL.fullmatch("".join(header[:1]))
        or not rows
        or header[1:] == [name for cells in names for name in cells]
    ):
        return [FileShape("0", partial(_square_table, lines, options, delimiter))]

    def load(row: tuple[int, str]) -> Cloud:
        cells = [(row[0], split_line(row[1], delimiter)[1:])]
        return _cloud(_unfolded(_values(cells, len(header) - 1, options, delimiter)[0]))

    shapes = named_shapes(rows, load, ["".join(cells) for cells in names])
    return [shape.noting("read as CAJAL's table, with a cell's distances in each row") for shape in shapes]


def _square_table(lines: Numbered, options: ReadOptions, delimiter: str | None) -> Cloud:
    """A header and a first column of names are told by their words, or by what is left over from a square."""
    first, last = (split_line(line, delimiter) for _, line in (lines[0], lines[-1]))
    has_header = len(lines) > 1 and (
        not "".join(first[:1])
        or any(map(is_word, first[1:] if is_word("".join(last[:1])) else first))
        or len(first) == len(last) - 1 == len(lines) - 1
        or (len(lines) == len(first) + 1 and _are_counted(first))
    )
    # A row of distances with one bad cell must not pass for names.
    has_header = (
        has_header and not any(map(is_fraction, first)) if options.header is None else options.header == "yes"
    )
    rows = lines[has_header:]
    starts = ["".join(split_line(line[:SAMPLE], delimiter)[:1]) for _, line in rows]
    is_numbered = len(last) == len(rows) + 1 and (has_header or _are_counted(starts))
    has_names = is_numbered or is_word("".join(last[:1]))
    if len(last) - has_names != len(rows):
        raise InputError(
            f"it has {len(rows):,} rows of {len(last) - has_names:,} numbers, and a matrix of distances must be square"
            + ". For a table of points, leave out --distances" * (len(last) < len(rows))
        )
    if (
        has_header
        and has_names
        and first[-len(rows) :] != starts
        and sorted(first[-len(rows) :]) == sorted(starts)
    ):
        raise InputError("its rows and its columns have the same names, but in different orders")
    check_room(
        12 * len(rows) ** 2, f"a table of {len(rows):,} points"
    )  # A cell's text takes ten times its number.
    cells = [(number, split_line(line, delimiter)[has_names:]) for number, line in rows]
    skipped = ["the first row"] * has_header + ["the first column"] * has_names
    notes = [f"took {' and '.join(skipped)} for names"] * bool(skipped)
    return noted(_cloud(_values(cells, len(rows), options, delimiter)), *notes)


def _are_counted(cells: Sequence[str]) -> bool:
    """Whether they number the points, as pandas and R do."""
    return any(list(cells) == [str(first + place) for place in range(len(cells))] for first in (0, 1))


def _values(
    rows: list[tuple[int, list[str]]], count: int, options: ReadOptions, delimiter: str | None
) -> Floats:
    for number, cells in rows:
        if len(cells) != count:
            raise InputError(f"line {number} has {len(cells):,} distances, where {count:,} are expected")
    notation = find_notation(rows, delimiter, options.decimal)
    words = [cells if notation is None else list(map(notation, cells)) for _, cells in rows]
    return np.asarray(numbers(words, [number for number, _ in rows], count))
