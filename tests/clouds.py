"""Symmetric solids, and moved copies of clouds."""

from itertools import product

import numpy as np
from scipy.stats import ortho_group

GOLDEN = (1 + 5**0.5) / 2
SOLIDS = {
    "tetrahedron": np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]], float),
    "octahedron": np.vstack([np.eye(3), -np.eye(3)]),
    "cube": np.array(list(product((-1.0, 1.0), repeat=3))),
    "icosahedron": np.array(
        [np.roll([0, s, t * GOLDEN], shift) for s, t in product((-1, 1), repeat=2) for shift in range(3)]
    ),
}


def moved_copy(points, random):
    """Rotated or reflected, shifted and shuffled. Returns the copy and the order of its points."""
    dimensions = points.shape[1]
    turn = ortho_group.rvs(dimensions, random_state=random) if dimensions > 1 else -np.eye(1)
    order = random.permutation(len(points))
    return points[order] @ turn + random.normal(size=dimensions), order
