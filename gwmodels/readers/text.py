"""Bytes to lines, and words to numbers, for every text format."""

import codecs
import gzip
import re
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gwmodels.errors import InputError
from gwmodels.readers.options import MAX_TEXT_BYTES
from gwmodels.runtime.arrays import Floats

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
TYPOGRAPHY = {"\ufeff": "", "\u200b": "", "\x1a": "", "\u2212": "-", "\xa0": " ", "\u202f": " "}


def read_bytes(path: Path, limit: int = MAX_TEXT_BYTES) -> bytes:
    """The file's content, unpacked if its name ends in .gz."""
    refusal = InputError(f"it has more than {limit / 1e6:,.0f} MB, the limit for this format")
    if path.stat().st_size > limit:
        raise refusal
    chunks, size = [], 0
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            while chunk := file.read(2**22):
                chunks.append(chunk)
                if (size := size + len(chunk)) > limit:
                    raise refusal
    except (EOFError, zlib.error) as error:
        raise InputError(f"it is truncated or corrupt: {error}") from error
    return b"".join(chunks)


def read_lines(path: Path, encoding: str | None) -> list[str]:
    text = _decode(read_bytes(path), encoding)
    for typed, plain in TYPOGRAPHY.items():
        text = text.replace(typed, plain)
    if re.search("[\x00-\x06]", text[:4096]) or "\x00" in text:
        raise InputError(
            "it is not text, or is corrupt. Save a spreadsheet as CSV, or name the format with --format"
        )
    if not text.strip():
        raise InputError("it is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _decode(data: bytes, encoding: str | None) -> str:
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), encoding)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"there is no text encoding named {encoding!r}") from error
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"it is not {encoding} text, or is truncated: {error}") from error
    # Digits are the same in every legacy code page, so a wrong guess can only garble names.
    return data.decode("cp1252", errors="replace")


def numbers(rows: Sequence[Sequence[str]], line_numbers: Sequence[int], count: int) -> Floats:
    """Rows of `count` finite numbers. Anything else is an error that names its line."""
    try:
        values = np.array(rows, dtype=np.float64).reshape(len(rows), count)
        if np.isfinite(values).all() and not any("_" in "".join(row) for row in rows):
            return values
    except ValueError:
        pass
    return np.array([_row(row, line, count) for row, line in zip(rows, line_numbers, strict=True)])


def _row(words: Sequence[str], line: int, count: int) -> list[float]:
    if len(words) != count:
        raise InputError(f"line {line} has {len(words)} of {count} numbers; is the file truncated?")
    values = []
    for word in words:
        try:
            # Fortran and Mathematica have exponents of their own.
            values.append(float(re.sub(r"(?<=[\d.])([dD]|\*\^)(?=[-+]?\d)", "e", word.replace("_", "?"))))
        except ValueError:
            found = f"{word[:40]!r}" if word.strip() else "an empty cell"
            raise InputError(f"line {line} has {found} where a number should be") from None
        if not np.isfinite(values[-1]):
            raise InputError(f"line {line} has {word.strip()!r}; NaN and infinite values are not allowed")
    return values


def worded(lines: list[str]) -> list[tuple[int, list[str]]]:
    """The number and the words of each line that has any before a #."""
    rows = ((number, line.partition("#")[0].split()) for number, line in enumerate(lines, 1))
    return [(number, words) for number, words in rows if words]
