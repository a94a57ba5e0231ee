"""Tables of points, as people save them."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.errors import InputError
from gwmodels.readers.cells import Row, Table, parse_table
from gwmodels.readers.columns import Roles, assign_roles, may_name_shapes
from gwmodels.readers.options import ReadOptions, Shape, check_point_count
from gwmodels.readers.text import numbers, read_lines
from gwmodels.runtime.arrays import Floats

HEAD_LINES = 5000


def read_table(path: Path, options: ReadOptions) -> list[Shape]:
    return table_shapes(read_lines(path, options.encoding), options)


def load_matrix(path: Path) -> Floats:
    table = parse_table(read_lines(path, None), ReadOptions(header="no"))
    return _values(table, table.rows, list(range(len(table.names))))


def table_shapes(lines: list[str], options: ReadOptions, scan: bool = False) -> list[Shape]:
    """`scan` says that a table with no header starts with x, y and z."""
    check_point_count(len(lines) - lines.count("") - HEAD_LINES)
    if len(lines) > HEAD_LINES and (cloud := _plain_cloud(lines, options, scan)) is not None:
        return [Shape("0", lambda: cloud)]
    table, roles = _parse(lines, options, scan)
    groups: dict[str, list[Row]] = defaultdict(list)
    if roles.shape is not None:
        for row in table.rows:
            groups[row.cell(roles.shape)].append(row)
    elif options.id_column != "none" and _has_blocks(table):
        for row in table.rows:
            groups[str(row.block)].append(row)
    else:
        groups["0"] = table.rows
        if options.id_column != "none" and table.rows[-1].block:
            roles = roles._replace(notes=(*roles.notes, "read as one shape across its blank rows"))
    return [Shape(name, partial(_cloud, table, rows, roles)) for name, rows in groups.items()]


def _parse(lines: list[str], options: ReadOptions, scan: bool) -> tuple[Table, Roles]:
    table = parse_table(lines, options)
    if scan and options.columns is None and not any(table.names) and len(table.names) > 3:
        options = replace(options, columns=(1, 2, 3))
    return table, assign_roles(table, options)


def _plain_cloud(lines: list[str], options: ReadOptions, scan: bool) -> Cloud | None:
    """A long table of one shape and nothing but numbers, which NumPy reads in less time and memory."""
    try:
        table, roles = _parse(lines[:HEAD_LINES], options, scan)
        if roles.shape is not None or roles.label is not None or any(map(may_name_shapes, table.names)):
            return None
        body = lines[table.rows[0].line - 1 : len(lines) - (not lines[-1])]
        values = np.loadtxt(body, delimiter=table.delimiter, comments=None, ndmin=2)
        if options.decimal == "comma" or values.shape != (len(body), len(table.names)):
            return None
        cloud = as_cloud(
            values[:, roles.coordinates], None if roles.weight is None else values[:, roles.weight]
        )
    except ValueError:
        return None  # The careful reader copes, or names the line.
    return replace(cloud, notes=table.notes + roles.notes)


def _has_blocks(table: Table) -> bool:
    """Whether blank lines part shapes. Those between tiny runs are stray, as is a lone one below a header."""
    sizes = np.bincount([row.block for row in table.rows])
    return bool(np.median(sizes) >= 3 and (sizes >= 3).sum() >= (3 if any(table.names) else 2))


def _cloud(table: Table, rows: list[Row], roles: Roles) -> Cloud:
    weights = None if roles.weight is None else _values(table, rows, [roles.weight])[:, 0]
    if weights is not None and weights.min() < 0:
        raise InputError(f"line {rows[weights.argmin()].line} has a negative weight, {weights.min():g}")
    labels = None if roles.label is None else tuple(row.cell(roles.label) for row in rows)
    cloud = as_cloud(_values(table, rows, roles.coordinates), weights, "the table")
    return replace(cloud, labels=labels, notes=table.notes + roles.notes)


def _values(table: Table, rows: list[Row], columns: list[int]) -> Floats:
    width, needed = len(table.names), max(columns) + 1
    for row in rows:
        # Where blanks part the cells, a short row gives no sign of which cell it lacks.
        if not (width if table.delimiter is None else needed) <= len(row.cells) <= width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} columns where the table has {width}: "
                f"{' '.join(row.cells)[:60]!r}. Is a cell empty, or the file truncated? A comment needs a # in front"
            )
    words = [[row.cells[column] for column in columns] for row in rows]
    if table.notation is not None:
        words = [[table.notation(word) for word in row] for row in words]
    return numbers(words, [row.line for row in rows], len(columns))
