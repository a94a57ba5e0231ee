"""Splitting the lines of a text table into cells."""

import csv
import re
from typing import NamedTuple

from gwmodels.errors import InputError
from gwmodels.readers.tables.numerals import is_number

# In order of precedence: a comma is also a decimal mark, and blanks also pad cells. None is any blanks.
DELIMITERS = ("\t", ";", "|", ",", None)
SAMPLE_LINES = 200  # Judging a table by more lines is surer and slower.
LONGEST_CELL = 50  # In lines. A longer search for the closing quote lets a stray one cost more.
HASH = r"#(?![A-Z/0]{3,5}[!?]|N/A)"  # Not a spreadsheet's #N/A or #DIV/0!.
COMMENT = re.compile(rf"{HASH}|%|//|```")


class TextRow(NamedTuple):
    line: int
    block: int
    """The number of runs of blank lines above it."""
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class SplitText(NamedTuple):
    rows: list[TextRow]
    marked: list[TextRow]
    """The lines that start like a comment."""
    lines: list[str]
    delimiter: str | None


def split_text(lines: list[str], decimal: str | None, delimiter: str | None = None) -> SplitText:
    """Without a `delimiter`, it is found."""
    continued: set[int] = set()
    if delimiter is None:
        # Excel's own declaration.
        declared = re.fullmatch(r'"?sep=([^"\w])"?', lines[0].strip(" "))
        lines, continued = _with_whole_cells(["", *lines[1:]] if declared else lines)
        delimiter = declared[1] if declared else find_delimiter(lines, decimal)
    text, block, after_blank = SplitText([], [], lines, delimiter), 0, False
    for number, line in enumerate(lines, 1):
        if not (cells := split_line(line, delimiter)):
            after_blank |= number not in continued
        elif COMMENT.match(line.lstrip()):
            text.marked.append(TextRow(number, block + after_blank, cells))
        else:
            block, after_blank = block + after_blank, False
            text.rows.append(TextRow(number, block, cells))
    return text


def _with_whole_cells(lines: list[str]) -> tuple[list[str], set[int]]:
    """Join the lines that a quoted cell spans. Returns them with the numbers of those that this emptied."""
    joined, continued = list(lines), set[int]()
    for first in [k for k, line in enumerate(lines) if line.count('"') % 2]:
        opening = re.search(r'(?:^|[,;|\t]) *"((?:[^"]|"")*+)$', joined[first])
        # A ditto mark is followed by the rest of its own row.
        if not opening or COMMENT.match(lines[first].lstrip()) or re.match(r"[,;|\t]", opening[1]):
            continue
        text = joined[first]
        for last in range(first + 1, min(first + LONGEST_CELL, len(lines))):
            if sum(map(is_number, re.split(r"[,;|\t]", lines[last].partition('"')[0]))) > 1:
                break  # A stray quote must not swallow a row of numbers.
            text += " " + lines[last]
            if text.count('"') % 2 == 0:
                joined[first : last + 1] = [text, *[""] * (last - first)]
                continued.update(range(first + 2, last + 2))
                break
    return joined, continued


def split_line(line: str, delimiter: str | None) -> list[str]:
    """The cells, less a comment and any empty ones at the end."""
    if '"' in line:
        text = line if delimiter else line.strip().replace("\t", " ")
        try:
            cells = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        # Between other delimiters, "wing 2 #5" is a name.
        comment = rf"(?<=\d) +{HASH}" + (rf"(?!\S*{re.escape(delimiter)} *[-+.]?\d)" if delimiter else "")
        cells = (re.split(comment, line)[0] if "#" in line else line).split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_delimiter(lines: list[str], decimal: str | None) -> str | None:
    """The first delimiter that leaves numbers in about as many lines as any other does."""
    content = [line for line in map(str.strip, lines) if line]
    plain = [line for line in content if not COMMENT.match(line)]
    if len(plain) < 3:  # Perhaps every row starts with a name such as #1.
        plain += [line for line in content if re.match(r"#\w", line)]
    sample = plain[:: len(plain) // SAMPLE_LINES + 1]
    scores = {}
    for delimiter in DELIMITERS:
        rows = [split_line(line, delimiter) for line in sample]
        if delimiter == "," and decimal == "comma" and not any('"' in line for line in sample):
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
