"""The search for a mirror symmetry of one cloud. It is a heuristic, and no part of any proof."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from gwmodels.cloud.cloud import Cloud, centred, rms_radius
from gwmodels.problem.plan import nearest_orthogonal
from gwmodels.runtime.arrays import Floats, Ints

# Each of these finds more of the symmetries when it is larger, and makes the search slower.
SCREENING_POINTS, REFINING_POINTS = 64, 2000
MIRRORS_REFINED, REFINEMENTS = 3, 5
FIRST_ANCHORS, SECOND_ANCHORS = 24, 4


class MirrorImage(NamedTuple):
    """The mirror image of a cloud that lies nearest to the cloud itself."""

    distance: float
    """The RMS distance from its points to the nearest points of the cloud."""
    partners: Ints
    """That nearest point, for each. A permutation if the cloud is symmetric and repeats no point."""


def nearest_mirror_image(cloud: Cloud, with_labels: bool) -> MirrorImage:
    from scipy.spatial import KDTree  # Slow to import, and most solves never get here.

    kept = np.flatnonzero(cloud.weights)
    points, weights = centred(cloud.points, cloud.weights)[kept], cloud.weights[kept]
    # Further coordinates, which no mirror moves, keep unlike points apart.
    kinds = np.unique(cloud.labels or (), return_inverse=True)[1][kept] if with_labels else 0 * weights
    marks = rms_radius(cloud) * np.column_stack([weights / weights.max(), 10 * kinds])
    tree = KDTree(np.hstack([points, marks]))

    def refined(mirror: Floats, probes: int) -> tuple[float, Floats]:
        """The distance, measured on about so many points, and the mirror that fits their neighbours best."""
        some = slice(None, None, len(points) // probes + 1)
        distances, neighbours = tree.query(np.hstack([points[some] @ mirror.T, marks[some]]))
        better = nearest_orthogonal((points[neighbours].T * weights[some]) @ points[some], -1)
        return float(np.sqrt(np.average(np.square(distances), weights=weights[some]))), better

    tried = [refined(mirror, SCREENING_POINTS) for mirror in _mirrors(points, weights)]
    least, best = np.inf, tried[0][1]
    for _, mirror in sorted(tried, key=lambda pair: pair[0])[:MIRRORS_REFINED]:
        for _ in range(REFINEMENTS):
            distance, mirror = refined(mirror, REFINING_POINTS)
            if distance < least:
                least, best = distance, mirror
    partners = np.arange(len(cloud))
    partners[kept] = kept[tree.query(np.hstack([points @ best.T, marks]))[1]]
    return MirrorImage(least, partners)


def _mirrors(points: Floats, weights: Floats) -> Iterator[Floats]:
    """Candidates for an improper symmetry of centred points."""
    dimensions = points.shape[1]
    axes = np.linalg.eigh((points.T * weights) @ points)[1]
    for signs in product((1, -1), repeat=min(dimensions, 5)):
        if np.prod(signs) < 0:
            yield (axes * np.append(signs, np.ones(dimensions - len(signs)))) @ axes.T
    # Equal variances leave the axes arbitrary. Then send two anchors to points that look like them.
    norms = np.linalg.norm(points, axis=1)
    first = points[norms.argmax()]
    second = points[(norms**2 * (first @ first) - (points @ first) ** 2).argmax()]
    for image in points[np.argsort(-norms)[:FIRST_ANCHORS]]:
        unlike = abs(norms - np.linalg.norm(second)) * norms.max() + abs(points @ image - second @ first)
        for partner in points[np.argsort(unlike)[:SECOND_ANCHORS]]:
            yield nearest_orthogonal(np.outer(image, first) + np.outer(partner, second), -1)
