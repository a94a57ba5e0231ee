"""Reducing a cloud to fewer points, repeatably."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.readers.options import ReadOptions
from gwmodels.runtime.arrays import Floats, Ints


def reduced(cloud: Cloud, options: ReadOptions) -> Cloud:
    """At most `options.points` of the cloud's points, drawn in proportion to weight and kept in order."""
    count = options.points
    if count is None or len(cloud) <= count:
        return cloud
    weights = _certain_weights(cloud.weights, count)
    rest = np.flatnonzero((weights == 0) & (cloud.weights > 0))
    if len(order := rest):
        if cloud.points.size:
            # Outlines and chains are in a better order already than any curve through space gives.
            orders = rest, rest[spatial_order(cloud.points[rest])]
            order = min(
                orders, key=lambda order: abs(np.diff(cloud.points[order] / len(order), axis=0)).sum()
            )
        draws, random = count - int(np.count_nonzero(weights)), np.random.default_rng(options.seed)
        drawn = order[systematic_sample(cloud.weights[order], draws, random)]
        np.add.at(weights, drawn, cloud.weights[rest].sum() / draws)
    kept = np.flatnonzero(weights)
    note = f"{len(kept)} of {len(cloud)} points, sampled with seed {options.seed}"
    return replace(subset(cloud, kept, weights[kept]), notes=(*cloud.notes, note))


def _certain_weights(weights: Floats, count: int) -> Floats:
    """The weights of points too heavy to be left to chance, which keep them, and 0 for the others."""
    ranked = np.argsort(-weights, kind="stable")
    remaining = weights[ranked[::-1]].cumsum()[::-1][:count]
    is_heavy = weights[ranked[:count]] * np.arange(count, 0, -1) >= remaining
    is_heavy[-1] = False  # One draw is left for the rest.
    heavy = ranked[: is_heavy.argmin()]
    certain = np.zeros(len(weights))
    certain[heavy] = weights[heavy]
    return certain


def subset(cloud: Cloud, kept: Ints, weights: Floats) -> Cloud:
    labels = cloud.labels and tuple(cloud.labels[index] for index in kept)
    indices = kept if cloud.indices is None else cloud.indices[kept]
    distances = None if cloud.distances is None else cloud.distances[np.ix_(kept, kept)]
    return as_cloud(
        replace(
            cloud,
            points=cloud.points[kept],
            weights=weights,
            labels=labels,
            indices=indices,
            distances=distances,
        )
    )


def systematic_sample(weights: NDArray[np.floating[Any]], count: int, random: np.random.Generator) -> Ints:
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
