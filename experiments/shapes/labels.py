"""The known class of each shape, from a table."""

import csv
import logging
from collections.abc import Sequence
from pathlib import Path

from gwmodels.cloud import Cloud
from gwmodels.errors import InputError
from gwmodels.output import PathLike
from gwmodels.readers.text import read_lines

logger = logging.getLogger(__name__)


def read_labels(path: PathLike, clouds: Sequence[Cloud], columns: str | Sequence[str] = ()) -> list[str]:
    """One label for each cloud, from a table with a header whose first column names the shapes.

    The label joins the `columns`, which are by default all the others. Shapes that have only their place
    in a file for a name take the rows in order, if the first column does not list them.
    """
    try:
        return _labels(Path(path), [cloud.name for cloud in clouds], columns)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from error


def _labels(path: Path, names: list[str], columns: str | Sequence[str]) -> list[str]:
    lines = [line for line in read_lines(path, None) if line.strip(" \t;,") and not line.startswith("#")]
    if len(lines) < 2:
        raise InputError("it needs a header and a row for each shape")
    delimiter = max(",;\t", key=lines[0].count)
    header, *rows = ([cell.strip() for cell in row] for row in csv.reader(lines, delimiter=delimiter))
    wanted = [columns] if isinstance(columns, str) else list(columns)
    if unknown := [name for name in wanted if name not in header]:
        raise InputError(f"it has no column {unknown[0]!r}; its columns are {', '.join(header)}")
    places = (
        [header.index(name) for name in wanted] or [k for k, name in enumerate(header) if k and name] or [0]
    )
    labels = [" ".join(row[k] for k in places if k < len(row)).strip() for row in rows]
    if "" in labels:
        raise InputError(f"the row of {rows[labels.index('')][0]!r} has no label")
    by_name: dict[str, str] = {}
    for row, label in zip(rows, labels, strict=True):
        if by_name.setdefault(row[0], label) != label and places != [0]:
            raise InputError(f"it gives {row[0]!r} two labels; its first column must name the shapes")
    by_name = {Path(name).stem: label for name, label in by_name.items()} | by_name
    missing = [name for name in names if name not in by_name]
    if not missing and places != [0]:
        return [by_name[name] for name in names]
    if any(names == [str(first + k) for k in range(len(rows))] for first in (0, 1)):
        logger.warning("%s does not name the shapes, so its rows are taken in order", path)
        return labels
    raise InputError(
        f"its first column, below the header, does not name the shape {(missing or names)[0]!r}; "
        f"it has {len(rows)} rows for {len(names)} shapes"
    )
