"""Far outliers, next to which the rest of a cloud is lost in the default tolerance."""

import logging

import numpy as np

from gwmodels.cloud.cloud import Cloud

logger = logging.getLogger(__name__)

# Warn when the tolerance is this share of the bulk's own scale. Less would warn of clouds that are solved well.
TOO_COARSE = 1e-4
# Up to this share of the points may be outliers. With more, a cloud of two clusters would get the warning.
OUTLYING = 0.25


def warn_of_outlier(cloud: Cloud, name: str, power: int, resolution: float) -> None:
    """`resolution` is the default tolerance, as a share of the mean of distances to this power."""
    kept = np.flatnonzero(cloud.weights)
    if len(kept) < 3:
        return
    points, middle = cloud.points[kept], len(kept) // 2
    with np.errstate(over="ignore", invalid="ignore"):
        offsets = points - np.partition(points, middle, axis=0)[middle]
        distances = np.hypot.reduce(offsets, axis=1, initial=0.0)
        bulk = np.sort(distances)[-1 - max(int(OUTLYING * len(kept)), 1)]
        if not 0 < bulk < np.inf:
            return
        shares = cloud.weights[kept] * (distances / bulk) ** power
    if resolution * shares.sum() > TOO_COARSE:
        row = kept[shares.argmax()]
        logger.warning(
            "Row %d of %s (counting from 0) is a far outlier, %.2g times as far out as the bulk of the points. "
            "The default atol grows with it, so a poor matching of the others may pass as optimal. Remove the "
            "row if it is a mistake",
            row if cloud.indices is None else cloud.indices[row],
            cloud.name or name,
            distances[shares.argmax()] / bulk,
        )
