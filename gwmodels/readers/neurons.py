"""Neurons in SWC."""

from pathlib import Path

from gwmodels.cloud.cloud import as_cloud
from gwmodels.readers.options import ReadOptions, Shape, check_point_count
from gwmodels.readers.text import numbers, read_lines, worded


def read_swc(path: Path, options: ReadOptions) -> list[Shape]:
    """One point per row of id, type, x, y, z, radius and parent."""
    rows = worded(read_lines(path, options.encoding))
    check_point_count(len(rows))
    points = numbers([words[:7] for _, words in rows], [line for line, _ in rows], 7)[:, 2:5]
    return [Shape("0", lambda: as_cloud(points))] if rows else []
