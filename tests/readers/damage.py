"""Cutting a file short and garbling it."""

import numpy as np
import pytest

from gwmodels import InputError, read_clouds

INSERTS = (
    b"\n",
    b"\n\n",
    b" ",
    b",",
    b'"',
    b"-",
    b"\xff",
    b"\x00",
    b"nan",
    b"1e999",
    b"9" * 30,
    b"#",
    b"\xc2\xb2",
)


def damaged(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 4)):
        start = random.integers(len(data) + 1)
        if random.random() < 0.3:  # In place, so that a binary file's offsets still hold.
            data[start : start + 1] = random.bytes(1)
        else:
            end = start + random.choice([0, 0, 1, 1, 4, 20, 10**6])
            data[start:end] = [b"", random.bytes(1), INSERTS[random.integers(len(INSERTS))]][
                random.integers(3)
            ]
    return bytes(data)


def fuzz(path, data, rounds, seed=0, **keywords):
    """A damaged file gives valid clouds or an InputError, and nothing else."""
    random, refused = np.random.default_rng(seed), 0
    for _ in range(rounds):
        path.write_bytes(damaged(data, random))
        try:
            clouds = read_clouds(path, points=[None, 3][random.integers(2)], **keywords)
        except InputError:
            refused += 1
            continue
        assert all(np.isfinite(c.points).all() and c.weights.sum() == pytest.approx(1) for c in clouds)
    assert refused
