"""Labels, and the feature cost that matches like ones in fused GW."""

import numpy as np

from gwmodels.cloud.cloud import Cloud, as_cloud, centred
from gwmodels.errors import InputError
from gwmodels.runtime.arrays import Floats


def required_labels(cloud: object, name: str) -> tuple[str, ...]:
    if not isinstance(cloud, Cloud) or cloud.labels is None:
        raise InputError(
            f"{getattr(cloud, 'name', '') or name} has no elements to match: that needs a molecule's file, a "
            "table with a column headed 'element' or 'label', or a Cloud with labels"
        )
    return cloud.labels


def element_cost(x: Cloud, y: Cloud) -> Floats:
    """A `feature_cost` that is 0 between points with the same label, such as atoms of one element.

    Elsewhere it is 4 D⁴, where D bounds both diameters. Moving a mass m changes GW by at most 2 m D⁴, and
    mending a mismatch of m moves at most 2 m, so with alpha ≤ 0.5 no mismatch is worth its price.
    """
    labels = required_labels(x, "x"), required_labels(y, "y")
    x, y = as_cloud(x, name="x"), as_cloud(y, name="y")
    radius = max(np.linalg.norm(centred(cloud.points, cloud.weights), axis=1).max() for cloud in (x, y))
    differs = np.array(labels[0], str)[:, None] != np.array(labels[1], str)
    return np.where(differs, 4 * (2 * radius) ** 4 or 1.0, 0.0)
