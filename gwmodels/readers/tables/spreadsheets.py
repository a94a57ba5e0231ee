"""XLSX, XLS and ODS. Each sheet becomes the lines of a text table, and so is read by the same rules."""

import re
from dataclasses import replace
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from gwmodels.cloud.cloud import Cloud
from gwmodels.errors import InputError, import_extra
from gwmodels.readers.files import ending
from gwmodels.readers.isolation import decode_apart
from gwmodels.readers.options import FileShape, ReadOptions, check_point_count, failing_shape, listing
from gwmodels.readers.tables.numerals import is_number
from gwmodels.readers.tables.shapes import text_matrix, text_shapes
from gwmodels.readers.text import TYPOGRAPHY
from gwmodels.runtime.arrays import Floats

Cells = list[list[Any]]


def read_spreadsheet(path: Path, options: ReadOptions) -> list[FileShape]:
    """The shapes of every visible sheet that holds numbers, or of the sheet that `key` names."""
    sheets, notes = _sheets(path, options.key)
    shapes = []
    for name, cells in sheets.items():
        try:
            lines, settings, delimiter = _as_text(cells, options)
            found = text_shapes(lines, settings, delimiter=delimiter)
        except InputError as error:
            if len(sheets) == 1:
                raise
            found = [failing_shape("0", error)]
        if ending(path) in (".xls", ".xlsb"):
            found = [shape._replace(load=partial(_doubting_empty_cells, shape)) for shape in found]
        if len(sheets) == 1:
            return [shape.noting(*notes) for shape in found]
        for shape in found:
            title = name if len(found) == 1 else f"{name}:{shape.name}"
            shape = shape.noting("each sheet is read on its own", *notes)
            shapes.append(shape._replace(name=title, merging_flag=""))
    return shapes


def _doubting_empty_cells(shape: FileShape) -> Cloud:
    try:
        return shape.load()
    except InputError as error:
        if "empty" not in str(error):
            raise
        raise InputError(f"{error} (in this format, an error such as #DIV/0! counts as empty)") from error


def load_sheet(path: Path) -> Floats:
    return text_matrix(*sheet_text(path, ReadOptions()))


def sheet_text(path: Path, options: ReadOptions) -> tuple[list[str], ReadOptions, str | None]:
    """For the one sheet that holds a matrix."""
    sheets, _ = _sheets(path, options.key)
    if len(sheets) > 1:
        raise InputError(
            f"it has several sheets of numbers ({listing([*sheets])}); save the matrix on its own"
        )
    return _as_text(next(iter(sheets.values())), options)


def _sheets(path: Path, key: str | None) -> tuple[dict[str, Cells], list[str]]:
    """The sheets to read, and a note if others hold anything."""
    import_extra("python_calamine", "formats", "Reading a spreadsheet")
    sheets: dict[str, tuple[bool, Cells]] = decode_apart("spreadsheet", "spreadsheet", path)
    if key is not None and key not in sheets:
        raise InputError(f"it has no sheet {key!r}; choose --key from {listing([*sheets], 20)}")
    numeric = [
        name for name, (is_visible, cells) in sheets.items() if is_visible and any(map(_holds_number, cells))
    ]
    if not (chosen := numeric if key is None else [key]):
        raise InputError(
            "it has no visible sheet with numbers. A formula counts only once its value has been saved"
        )
    others = [name for name, (_, cells) in sheets.items() if name not in chosen and any(map(any, cells))]
    notes = [f"from the sheet {listing(chosen)}, not from {listing(others)}"] if others else []
    return {name: sheets[name][1] for name in chosen}, notes


def _holds_number(row: list[Any]) -> bool:
    return any(
        type(cell) in (int, float) or (isinstance(cell, str) and re.match(r"\s*[-+−]?[.,]?\d", cell))
        for cell in row
    )


def _as_text(cells: Cells, options: ReadOptions) -> tuple[list[str], ReadOptions, str | None]:
    """The lines, the options that read them, and their delimiter."""
    check_point_count(len(cells))
    plain = str.maketrans(TYPOGRAPHY | dict.fromkeys("\t\r\n", " ") | {'"': "'"})
    rows = [
        [cell.translate(plain).strip() if isinstance(cell, str) else cell for cell in row] for row in cells
    ]
    texts = [cell for row in rows for cell in row if isinstance(cell, str) and cell]
    if texts and all(len(row) == 1 for row in rows):  # A text table may have been pasted into one column.
        return [_spelled(row[0], True) for row in rows], options, None
    has_marks = any(is_number(cell) and re.search("[.,]", cell) for cell in texts)
    lines = ["\t".join(_spelled(cell, not has_marks) for cell in row) for row in rows]
    return lines, options if has_marks else replace(options, decimal="point"), "\t"


def _spelled(cell: Any, with_point: bool) -> str:
    """Beside numbers that were typed as text, a true number is spelled without a mark, which could be misread."""
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer():
        return str(int(cell))
    if with_point or "n" in repr(cell):
        return repr(cell)
    sign, digits, exponent = Decimal(repr(cell)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
