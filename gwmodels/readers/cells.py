"""Finding the grid in a text table: its delimiter, header, rows and decimal mark."""

import csv
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from gwmodels.errors import InputError
from gwmodels.readers.options import ReadOptions

# In order of precedence: a comma is also a decimal mark, and blanks also pad cells. None is any blanks.
DELIMITERS = ("\t", ";", "|", ",", None)
SAMPLE_LINES = 200
NUMBER = re.compile(
    r"[-+]?(\d{1,3}([., '’]\d{3})+([.,]\d+)?|\d+(\.\d*|,\d+)?|[.,]\d+)([ed][-+]?\d+)?",
    re.IGNORECASE | re.ASCII,
)
MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "+inf", "infinity", "-", "?"}
# Cells such as 1,234, whose mark may part either decimals or thousands.
THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}\{mark}\d{{3}}") for mark in ",."}
SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|median|sd|std|min|max):?", re.IGNORECASE)
COMMENT = re.compile(r"#(?![A-Z/0]{3,5}[!?]|N/A)|%|//|```")  # Not a spreadsheet's #N/A or #DIV/0!.


class Row(NamedTuple):
    line: int
    block: int
    """The number of runs of blank lines between the first row and this one."""
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Table(NamedTuple):
    names: list[str]
    """One per column, and empty where the column has no heading."""
    rows: list[Row]
    delimiter: str | None
    notation: Callable[[str], str] | None
    """Rewrites a number as Python spells it."""
    notes: tuple[str, ...]


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def parse_table(lines: list[str], options: ReadOptions) -> Table:
    content = [line for line in map(str.strip, lines) if line and not COMMENT.match(line)]
    step = len(content) // SAMPLE_LINES + 1
    delimiter = _delimiter(content[::step], options)
    rows, block, after_blank = list[Row](), 0, False
    for number, line in enumerate(lines, 1):
        if not (stripped := line.strip()):
            after_blank = True
        elif not COMMENT.match(stripped) and (cells := _split(line, delimiter)):
            block, after_blank = block + after_blank, False
            rows.append(Row(number, block, cells))
    start, width = _first_data_row(rows, options)
    header, body = _header(rows[:start], rows[start], width, lines, delimiter, options), rows[start:]
    titles = sum(row.cells is not header for row in rows[:start])
    notes = [f"skipped {titles} line{'s' * (titles > 1)} above the table"] if titles else []
    while len(body) > 1 and any(SUMMARY.fullmatch(cell) for cell in body[-1].cells):
        notes.append(f"skipped line {body.pop().line}, which sums up the others")
    first_block = body[0].block
    body = [Row(row.line, row.block - first_block, row.cells) for row in body if row.cells != header]
    if not body:
        raise InputError("it has no rows of numbers")
    if len(header) == width - 1 and delimiter != ",":
        header = ["", *header]  # R leaves the column of row names without a heading.
    notation = _notation(body, delimiter, options)
    return Table(header + [""] * (width - len(header)), body, delimiter, notation, tuple(notes))


def _split(line: str, delimiter: str | None) -> list[str]:
    """The cells, less a comment and any empty ones at the end."""
    if '"' in line:
        text = line if delimiter else line.strip().replace("\t", " ")
        try:
            cells = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = (re.split(r"(?<=\d) +#", line)[0] if "#" in line else line).split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(sample: list[str], options: ReadOptions) -> str | None:
    """The first delimiter that leaves numbers in about as many lines as any other does."""
    scores = {}
    for delimiter in DELIMITERS:
        rows = [_split(line, delimiter) for line in sample]
        if delimiter == "," and options.decimal == "comma" and not any('"' in line for line in sample):
            continue
        counts = [sum(map(is_number, row)) for row in rows]
        # A cell such as "1.5 2.5" shows that the line was not split where it should be.
        scores[delimiter] = sum(
            (min(count, 2) if len(row) > 1 else 0.9 * count * (delimiter is None))
            * (0.4 if any(_is_several_numbers(cell, delimiter) for cell in row) else 1)
            for row, count in zip(rows, counts, strict=True)
        )
    best = max(scores.values())
    if best == 0:
        raise InputError("it has no rows of numbers. If it is not a table, name its format with --format")
    return next(delimiter for delimiter, score in scores.items() if score >= 0.75 * best)


def _is_several_numbers(cell: str, delimiter: str | None) -> bool:
    words = re.split(r"[\s;|]+|,\s*", cell)
    # Blanks part thousands only where the comma is a decimal mark.
    is_one = is_number(cell) and delimiter != ","
    return len(words) > 1 and not is_one and all(is_number(word) for word in words if word)


def _first_data_row(rows: list[Row], options: ReadOptions) -> tuple[int, int]:
    """Where the data starts, and its usual number of columns."""
    sample = [row.cells for row in rows[:: len(rows) // SAMPLE_LINES + 1] if any(map(is_number, row.cells))]
    if not sample:
        raise InputError("it has no rows of numbers")
    widths = Counter(map(len, sample))
    width = max(widths, key=lambda size: (widths[size], size))
    usual = [cells for cells in sample if len(cells) == width]
    numeric = [k for k in range(width) if 2 * sum(is_number(cells[k]) for cells in usual) > len(usual)]
    for start, row in enumerate(rows):
        found = sum(is_number(row.cell(k)) for k in numeric)
        words = sum(not is_number(row.cell(k)) and row.cell(k).lower() not in MISSING for k in numeric)
        # A damaged first row is data, so that it is reported. Titles and a leading count are not.
        is_count = len(row.cells) == 1 and width > 1 and row.cells[0].isdigit()
        is_title = (
            words
            and row.cells[0].rstrip(":").isalpha()
            and all(cell.isdigit() for cell in row.cells if is_number(cell))
            and not any(cell.isdigit() for cell in usual[-1][1:])
        )
        if (
            not (is_count or is_title)
            and found
            and (not words or (len(row.cells) == width and found >= words))
        ):
            if options.header != "no" and _is_numbered_header(rows, start, options):
                start += 1
            if start < len(rows):
                return start, width
    raise InputError("it has no rows of numbers")


def _is_numbered_header(rows: list[Row], start: int, options: ReadOptions) -> bool:
    """Whether the first row of numbers is the 0,1,2 that pandas writes above unnamed columns."""
    cells = rows[start].cells
    if start or options.header == "yes":
        return not start
    named = cells[1:] if cells[0] == "" else cells
    if len(named) < 2 or named != [str(k) for k in range(len(named))] or len(rows) == 1:
        return False
    if cells[0] == "":
        return True
    if all(re.search(r"[.,e]", "".join(row.cells)) for row in rows[1:SAMPLE_LINES]):
        raise InputError(
            f"line {rows[0].line} ({', '.join(cells)}) could be a header or a point; "
            "say which with --header yes or --header no"
        )
    return False


def _header(
    above: list[Row], first: Row, width: int, lines: list[str], delimiter: str | None, options: ReadOptions
) -> list[str]:
    """The headings: the best row above the data, or else a comment there such as numpy.savetxt writes."""
    if options.header == "no":
        return []
    rows = [row for row in above if len(row.cells) >= max(width - (delimiter != ","), min(width, 2))]
    if delimiter is None:
        # Between blanks, a title has cells too.
        rows = [
            row
            for row in rows
            if len(row.cells) <= width
            and (
                _names_axes(row.cells)
                or lines[row.line - 1].startswith('"')
                or (len(row.cells) == width and not any(map(is_number, row.cells)))
            )
        ]
    fitting = [row.cells for row in rows]
    named = [cells for cells in fitting if _names_axes(cells)]
    if fitting:
        return (named or fitting)[-1]
    candidates = [line.strip().lstrip("#%/ ") for line in lines[: first.line - 1] if line.strip()]
    for line in reversed(candidates[-3:]):
        for cells in (
            _split(line, delimiter),
            re.sub(r"\s*[(\[].*?[)\]]", "", line).replace(",", " ").split(),
        ):
            if len(cells) == width and _names_axes(cells):
                return cells
    return []


def _names_axes(cells: list[str]) -> bool:
    return any(re.match(r"(x|y|weights?)(\b|_|\d)", cell.lower()) for cell in cells)


def _notation(rows: list[Row], delimiter: str | None, options: ReadOptions) -> Callable[[str], str] | None:
    """Settle the decimal mark from the cells that can only be read one way."""
    unusual = re.compile(r"[, '’]").search
    if (
        options.decimal != "comma"
        and delimiter != ";"
        and not any(unusual("".join(row.cells)) for row in rows)
    ):
        return None
    cells = [(row.line, cell) for row in rows for cell in row.cells if is_number(cell)]
    mark = {"point": ".", "comma": ",", None: None}[options.decimal]
    if mark is None:
        votes = Counter(_decimal_mark(cell) for _, cell in cells)
        mark = "," if votes[","] > votes["."] else "." if votes["."] else None
    if mark is None:
        for line, cell in cells:
            # Semicolons come from the languages that have decimal commas, and 1.234 for 1234.
            if ("." if delimiter == ";" else ",") in cell:
                raise InputError(
                    f"line {line} has {cell}, where the mark could part decimals or thousands; "
                    "say which with --decimal comma or --decimal point"
                )
    return partial(_plain_number, mark or ("," if delimiter == ";" else "."))


def _decimal_mark(cell: str) -> str | None:
    marks = [character for character in cell if character in ",."]
    if not marks or THOUSANDS[marks[-1]].fullmatch(cell):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else ",."[marks[-1] == ","]


def _plain_number(mark: str, cell: str) -> str:
    """The cell without its thousands marks. One that has the wrong decimal mark is left unreadable."""
    other = ",."[mark == ","]
    if grouped := re.match(rf"[-+]?[1-9]\d{{0,2}}([{other} '’]\d{{3}})+(?!\d)", cell):
        cell = re.sub(f"[{other} '’]", "", grouped[0]) + cell[grouped.end() :]
    return f"{cell} (the decimal mark is '{mark}')" if other in cell else cell.replace(mark, ".")
