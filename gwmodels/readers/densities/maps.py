"""MRC and CCP4 maps."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gwmodels.errors import import_extra
from gwmodels.readers.densities.cells import check_cell_count, volume_cloud
from gwmodels.readers.files import decoding, ending, unpacked
from gwmodels.readers.options import FileShape, ReadOptions
from gwmodels.runtime.arrays import Floats


def read_mrc(path: Path, options: ReadOptions) -> list[FileShape]:
    """A volume or a single image. A file named .mrcs is a stack, with a shape for each image."""
    mrcfile = import_extra("mrcfile", "images", "Reading an MRC map")
    with decoding("MRC map"), unpacked(path) as plain:
        with mrcfile.open(plain, header_only=True, permissive=True) as file:
            header = file.header.copy()
        counts = [int(header[name]) for name in ("nz", "ny", "nx")]
        check_cell_count(counts)
        # Permissive, since old programs leave out the stamps. It then gives no data for a damaged file.
        with mrcfile.open(plain, permissive=True) as file:
            if file.data is None or file.data.dtype.kind == "c" or min(counts) < 1:
                raise ValueError("its data is shorter than its header says, or is not real numbers")
            volume = file.data.reshape(counts)
        steps, origin, note = _geometry(header)
    stack = options.stack or ("shapes" if ending(path) == ".mrcs" else "volume")
    if len(volume) > 1 and stack == "volume":
        return [FileShape("0", partial(volume_cloud, volume, steps, origin, note, options))]
    plane = np.diag(np.linalg.norm(steps[:0:-1], axis=1))[::-1]
    return [
        FileShape(
            str(k), partial(volume_cloud, image, plane, np.zeros(2), note, options), "", "--stack volume"
        )
        for k, image in enumerate(volume)
    ]


def _geometry(header: Any) -> tuple[Floats, Floats, str]:
    """The step in x, y and z along each axis of the array, the first voxel's place, and a note."""
    axes = [int(header[name]) - 1 for name in ("maps", "mapr", "mapc")]
    axes = axes if sorted(axes) == [0, 1, 2] else [2, 1, 0]
    sizes = np.array(header.cella.item()) / [max(int(header[name]), 1) for name in ("mx", "my", "mz")]
    known = np.isfinite(sizes) & (sizes > 0)
    note = f"in Å, with voxels of {' x '.join(f'{size:.4g}' for size in sizes[known])} Å"
    if not known[:2].all():
        sizes, note = np.ones(3), "in voxels, since the file gives no voxel size"
    sizes[2] = sizes[2] if known[2] else sizes[0]
    alpha, beta, gamma = (np.cos(np.radians(angle or 90)).round(12) for angle in header.cellb.item())
    cell = np.linalg.cholesky([[1, gamma, beta], [gamma, 1, alpha], [beta, alpha, 1]])
    steps = (cell * sizes[:, None])[axes]
    origin = np.array(header.origin.item())
    start = [int(header[name]) for name in ("nzstart", "nystart", "nxstart")]
    return steps, origin if origin.any() else np.array(start) @ steps, note
