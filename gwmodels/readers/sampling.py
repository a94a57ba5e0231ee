"""Reducing a cloud to fewer points, repeatably."""

from dataclasses import replace

import numpy as np

from gwmodels.arrays import Floats, Ints
from gwmodels.cloud import Cloud, as_cloud
from gwmodels.readers.options import ReadOptions


def reduced(cloud: Cloud, options: ReadOptions) -> Cloud:
    """At most `options.points` of the cloud's points, drawn in proportion to weight and kept in order."""
    count = options.points
    if count is None or len(cloud) <= count:
        return cloud
    random = np.random.default_rng(options.seed)
    order = spatial_order(cloud.points)
    kept, draws = np.unique(order[systematic_sample(cloud.weights[order], count, random)], return_counts=True)
    return replace(
        subset(cloud, kept, draws.astype(float)),
        notes=(*cloud.notes, f"{len(kept)} of {len(cloud)} points, sampled with seed {options.seed}"),
    )


def subset(cloud: Cloud, kept: Ints, weights: Floats) -> Cloud:
    labels = cloud.labels and tuple(cloud.labels[index] for index in kept)
    indices = kept if cloud.indices is None else cloud.indices[kept]
    return as_cloud(
        replace(cloud, points=cloud.points[kept], weights=weights, labels=labels, indices=indices)
    )


def systematic_sample(weights: Floats, count: int, random: np.random.Generator) -> Ints:
    """One draw from each of `count` equal shares of the mass, which has less noise than independent draws."""
    ends = weights.cumsum(dtype=np.float64)
    return np.asarray(ends.searchsorted((np.arange(count) + 1 - random.random()) / count * ends[-1]))


def spatial_order(points: Floats) -> Ints:
    """The order along a Hilbert curve, so that each share of the mass is a compact region."""
    axes = points[:, :3].T / 2
    axes = axes - axes.min(axis=1, keepdims=True)
    bits = 10
    cells = (axes / (axes.max() or 1.0) * (2**bits - 1)).astype(np.int32, order="C")
    # Skilling's transform (Programming the Hilbert curve, 2004), with the Gray code left to the end.
    for bit in range(bits - 1, 0, -1):
        low = np.int32(2**bit - 1)
        for axis in cells:
            is_set = (axis >> bit & 1).astype(bool)
            swap = np.where(is_set, 0, (cells[0] ^ axis) & low)
            cells[0] ^= np.where(is_set, low, swap)
            axis ^= swap
    position = np.zeros(len(points), dtype=np.int32)
    for bit in range(bits - 1, -1, -1):
        for axis in cells:
            position = position << 1 | (position ^ axis >> bit) & 1
    return position.argsort(kind="stable")
