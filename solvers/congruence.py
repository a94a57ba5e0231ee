"""Spotting that one cloud is a turned copy of the other, which the free bound then proves at once."""

from itertools import product

import numpy as np

from gwmodels.problem.problem import Problem
from gwmodels.runtime.arrays import Floats

# In squared units of the clouds' size.
CLOSE = 1e-5
BEAM = 128
PROBES = 12
# With a feature cost, maps that fit the geometry equally well differ in value.
MAPS_WITH_FEATURES = 48


def congruences(problem: Problem) -> list[Floats]:
    """Orthogonal maps R with x ≈ R y as sets, best first. Usually there are none."""
    x, y = problem.x, problem.y
    if x.shape[1] != y.shape[1] or _moment_mismatch(problem) > CLOSE:
        return []
    flips = np.array([np.diag(signs) for signs in product((1.0, -1.0), repeat=x.shape[1])])
    # Principal axes settle the map unless two are equally long, as in a symmetric solid.
    are_distinct = (-np.diff(problem.a @ x**2) > 1e-3).all()
    turns = flips if are_distinct else np.concatenate([flips, _from_anchors(problem)])
    probes = x[np.linspace(0, len(x) - 1, PROBES).astype(int)]
    misfits = np.array([_misfit(probes @ turn, problem) for turn in turns])
    best = misfits.argsort(kind="stable")[: 2 if problem.feature_gain is None else MAPS_WITH_FEATURES]
    return [turns[index] for index in best if misfits[index] < CLOSE / 10]


def _moment_mismatch(problem: Problem) -> float:
    """How far the free bound lies below the score that each cloud has against itself."""
    clouds = (problem.x, problem.a, problem.x_norms), (problem.y, problem.b, problem.y_norms)
    own = sum(
        2 * ((weights @ points**2) ** 2).sum() + weights @ norms**2 for points, weights, norms in clouds
    )
    return float(own - problem.moment_bound)


def _from_anchors(problem: Problem) -> Floats:
    """Maps that carry points of y onto a frame of far-out points of x with the same inner products."""
    y, residuals = problem.y, problem.x
    anchors: list[Floats] = []
    matches, costs = np.zeros((1, 0, y.shape[1])), np.zeros(1)
    for _ in range(y.shape[1]):
        farthest = (residuals**2).sum(axis=1).argmax()
        anchor, normal = problem.x[farthest], residuals[farthest]
        extended = costs[:, None] + abs(problem.y_norms - anchor @ anchor)
        for index, earlier in enumerate(anchors):
            extended += abs(matches[:, index] @ y.T - earlier @ anchor)
        kept = extended.argpartition(min(BEAM, extended.size - 1), axis=None)[:BEAM]
        costs = extended.flat[kept]
        matches = np.concatenate([matches[kept // len(y)], y[kept % len(y), None]], axis=1)
        anchors.append(anchor)
        residuals = residuals - np.outer(residuals @ normal, normal) / (normal @ normal or 1.0)
    left, _, right = np.linalg.svd(np.transpose(anchors) @ matches)
    return np.asarray(left @ right)


def _misfit(probes: Floats, problem: Problem) -> float:
    """The mean squared distance from the probes to the nearest points of y."""
    nearest = (problem.y_norms - 2 * probes @ problem.y.T).min(axis=1)
    return float((nearest + (probes**2).sum(axis=1)).mean())
