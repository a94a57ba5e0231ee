"""STL, which lists each triangle's corners anew."""

import io
import re
from pathlib import Path

import numpy as np

from gwmodels.errors import InputError, import_extra
from gwmodels.readers.files import decoding, read_bytes
from gwmodels.readers.meshes.text import vertex_shapes
from gwmodels.readers.options import MAX_FILE_BYTES, MAX_POINTS, FileShape, ReadOptions
from gwmodels.readers.text import check_length, read_lines

HEADER_BYTES, TRIANGLE_BYTES = 84, 50


def read_stl(path: Path, options: ReadOptions) -> list[FileShape]:
    """The distinct corners, in the order in which they first appear."""
    stl = import_extra("trimesh.exchange.stl", "formats", "Reading STL")
    data = read_bytes(path, MAX_FILE_BYTES)
    triangles = int.from_bytes(data[HEADER_BYTES - 4 : HEADER_BYTES], "little")
    size = HEADER_BYTES + TRIANGLE_BYTES * triangles
    if len(data) != size and re.search(b"(?i)facet|endsolid", data[:4096].replace(b"\0", b"")):
        text = "\n".join(read_lines(path, options.encoding)).lower()
        # trimesh would take a keyword within a solid's name for the keyword itself.
        text = re.sub(r"(?m)^[ \t]*+(end)? ?solid.*", r"\1solid", text).strip()
        if not text.endswith("endsolid"):
            raise InputError("it does not end with endsolid; is the file truncated?")
        data, triangles, load = text.encode("ascii", "replace"), text.count("endfacet"), stl.load_stl_ascii
    else:
        check_length(len(data), size, "bytes")
        if len(data) - size >= TRIANGLE_BYTES:
            raise InputError(f"it is longer than the {triangles:,} triangles that its header announces")
        data, load = data[:size], stl.load_stl_binary
    if triangles > 2 * MAX_POINTS:  # A closed surface has two triangles to a vertex.
        raise InputError(f"it has {triangles:,} triangles, and the limit is {2 * MAX_POINTS:,}")
    with decoding("STL file"):
        loaded = load(io.BytesIO(data))
        solids = list(loaded["geometry"].values()) if "geometry" in loaded else [loaded]
        corners = np.concatenate([np.empty((0, 3)), *(solid["vertices"] for solid in solids)])
    if len(corners) != 3 * triangles:
        raise InputError(
            f"it has {len(corners):,} readable corners for {triangles:,} triangles; is it corrupt?"
        )
    order = np.lexsort(corners.T)
    is_new = np.append(True, (corners[order[1:]] != corners[order[:-1]]).any(axis=1))[: len(order)]
    notes = [f"its {len(solids)} solids are read as one shape"] * (len(solids) > 1)
    return vertex_shapes(corners[np.sort(order[is_new])], "the distinct corners of its triangles", *notes)
