"""The master problem's bound, from the vertices that Qhull finds."""

import numpy as np
from scipy.spatial import HalfspaceIntersection, QhullError

from gwmodels.errors import CertificateError
from gwmodels.runtime.arrays import Floats

# Random shifts to try on Qhull. More rescue more degenerate polytopes, and make a refusal slower.
ATTEMPTS = 3


def highest_score(
    lower: Floats, upper: Floats, directions: Floats, levels: Floats, enough: float, slack: float
) -> float:
    """A bound on ‖W‖² + w where lower ≤ W ≤ upper and 2⟨directions[k], W⟩ + w ≤ levels[k].

    It is at most `enough` + `slack` if the true maximum is at most `enough`. The first cut has direction 0.
    """
    wide = upper > lower
    lower, upper, directions = lower[wide], upper[wide], directions[:, wide]
    if not wide.any():
        return float(levels.min())
    # A cut brings the score down to `enough` in a ball around its direction. Some of those balls are empty.
    useful = levels - (directions**2).sum(axis=1) <= enough
    useful[0] = True
    directions, levels = directions[useful], levels[useful]
    # Qhull gets W / radius and (w − top) / depth. Below the floor at −1, all scores are under that of W = 0.
    radius, top = np.maximum(-lower, upper), levels.min()
    depth = max(top - enough, 0) + 2 * radius @ radius
    sides = np.eye(len(radius) + 1)
    normals = np.vstack([sides[:-1], -sides, np.c_[2 * directions * radius / depth, np.ones(len(levels))]])
    inside = np.append(np.zeros(len(radius)), -0.5)
    random = np.random.default_rng(0)
    for _ in range(ATTEMPTS):
        # Many cuts meet in each plan's point. Moving them outward at random parts them, and keeps them valid.
        heights = (levels - top + slack * random.random(len(levels))) / depth
        offsets = np.concatenate([upper / radius, -lower / radius, [1.0], heights])
        try:
            vertices = HalfspaceIntersection(np.c_[normals, -offsets], inside).intersections
        except QhullError as error:
            failure = str(error).strip().partition("\n")[0]
            continue
        return float((((vertices[:, :-1] * radius) ** 2).sum(axis=1) + vertices[:, -1] * depth + top).max())
    raise CertificateError(f"its bound could not be checked, because Qhull failed: {failure}")
