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
    """Make a `feature_cost` for `solve` that matches points with the same label, such as atoms of one element.

    The cost is 0 between like labels. Elsewhere it is :math:`4 D^4`, where D bounds both diameters. Moving a mass
    m changes GW by at most :math:`2 m D^4`, and mending a mismatch of m moves at most 2m, so with alpha up to 0.5
    no mismatch is worth its price.

    Args:
        x, y: Clouds with `Cloud.labels`.

    Returns:
        An array with a row for each point of x and a column for each point of y.

    Raises:
        InputError: A cloud has no labels.
    """
    labels = required_labels(x, "x"), required_labels(y, "y")
    x, y = as_cloud(x, name="x"), as_cloud(y, name="y")
    radius = max(np.linalg.norm(centred(cloud.points, cloud.weights), axis=1).max() for cloud in (x, y))
    differs = np.array(labels[0], str)[:, None] != np.array(labels[1], str)
    return np.where(differs, 4 * (2 * radius) ** 4 or 1.0, 0.0)
