"""How the cost of reading grows with a file: python -m tests.readers.growth

For each format, the processor time and the peak of Python's and NumPy's memory at two sizes, ten times apart.
"""

import os
import tempfile
import tracemalloc
from contextlib import suppress
from pathlib import Path

import numpy as np
import tifffile

from gwmodels import InputError, read_clouds
from gwmodels.readers.options import MAX_POINTS
from tests.readers.samples import WRITERS, sample, written

SIZES = (6000, 60_000)


def content(name, size):
    if name == "stack.tif":
        volume = np.zeros((size // 300, 256, 256), np.uint16)
        volume[1:-1, 100:130, 100:130] = 200
        return written(lambda file: tifffile.imwrite(file, volume))
    points = np.random.default_rng(0).normal(0, 20, (size, 3)).round(3).tolist()
    return sample(name, points[:30]) * (size // 30) if name == "a.sdf" else sample(name, points)


def cost(path, data, refused=False):
    def read():
        with suppress(*[InputError] * refused):
            read_clouds(path, stack="volume")

    path.write_bytes(data)
    start = sum(os.times()[:4])
    read()
    seconds = sum(os.times()[:4]) - start
    tracemalloc.start()
    read()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:7.2f} s {peak / 1e6:7.1f} MB"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(f"{'':18}", *(f"{size:13,} points" for size in SIZES))
        for name in (*WRITERS, "stack.tif"):
            cost(Path(folder, name), content(name, 900))  # For the imports.
            print(
                f"{name:18}", *(cost(Path(folder, name), content(name, size)) for size in SIZES), flush=True
            )
        for name, line in (
            ("a.obj", b"v 12.345678 -3.456789 100.123456\n"),
            ("a.swc", b"7 3 12.34 -3.45 1.23 0.5 6\n"),
        ):
            print(f"refusing {name:9}", cost(Path(folder, name), line * (MAX_POINTS + 1), refused=True))
