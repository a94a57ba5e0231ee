"""The rigid motion that a plan implies, and whether it needs a mirror."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array

from gwmodels.cloud.cloud import Cloud, centred
from gwmodels.runtime.arrays import Floats

# Lengths below this share of a cloud's radius are taken for the rounding in a file.
ROUNDING = 1e-3
# A fit of the other hand is as good when its RMSD is within this factor.
AS_GOOD = 1.1
# A cloud counts as symmetric when it is nearer to its mirror image than this share of the RMSD.
ASYMMETRY = 0.4


@dataclass(frozen=True, eq=False)
class Alignment:
    """The map p ↦ matrix @ p + translation that takes the points of x nearest to their partners in y."""

    matrix: Floats
    """Orthogonal where x and y have the same dimension, and otherwise the least-squares linear map."""
    translation: Floats
    rmsd: float
    """The root of the plan's mean squared distance between partners, after the map."""
    is_reflection: bool | None
    """None where it is undecided."""
    undecided: str | None = None
    """The reason for that."""

    def apply(self, points: ArrayLike) -> Floats:
        """Move points from the frame of x to the frame of y."""
        return np.asarray(np.asarray(points, dtype=float) @ self.matrix.T + self.translation)


def align(x: Cloud, y: Cloud, plan: csr_array, rivals: Iterable[csr_array] = ()) -> Alignment:
    """The best fit under `plan`. `rivals` are other good plans, which may fit with the other hand."""
    fit = _Fit(x, y, plan.tocoo())
    if x.points.shape[1] != y.points.shape[1]:
        root = np.sqrt(fit.masses)[:, None]
        matrix = np.linalg.lstsq(root * fit.source, root * fit.target, rcond=1e-7)[0].T
        return fit.alignment(matrix, "the clouds have different dimensions")
    turn, mirror = fit.orthogonal(1), fit.orthogonal(-1)
    hand, best, other = (1, turn, mirror) if fit.rmsd(turn) <= fit.rmsd(mirror) else (-1, mirror, turn)
    rmsd = fit.rmsd(best)
    rounding = ROUNDING * min(_radius(x), _radius(y))
    as_good = AS_GOOD * rmsd + rounding
    if fit.rmsd(other) <= as_good:
        return fit.alignment(
            turn if fit.rmsd(turn) <= rmsd + rounding else best,
            "either hand fits as well: the clouds are flat, or too unlike",
        )
    first, second = (_mirror_distance(cloud, fit.keeps_labels) for cloud in (x, y))
    if min(first, second) <= max(rounding, ASYMMETRY * rmsd):
        name = "first" if first <= second else "second"
        return fit.alignment(best, f"the {name} cloud has a mirror symmetry, to within the misfit")
    for rival in (_Fit(x, y, rival.tocoo()) for rival in rivals):
        if rival.keeps_labels >= fit.keeps_labels and rival.rmsd(rival.orthogonal(-hand)) <= as_good:
            return fit.alignment(best, "a matching of the other hand fits about as well")
    return fit.alignment(best, None)


class _Fit:
    """The matched pairs of points, centred."""

    def __init__(self, x: Cloud, y: Cloud, plan: coo_array) -> None:
        self.x, self.y, self.masses = x, y, np.asarray(plan.data, dtype=float)
        self.source = centred(x.points, x.weights)[plan.row]
        self.target = centred(y.points, y.weights)[plan.col]
        self.keeps_labels = bool(
            x.labels and y.labels and (np.array(x.labels)[plan.row] == np.array(y.labels)[plan.col]).all()
        )

    def orthogonal(self, hand: int) -> Floats:
        return _procrustes((self.target.T * self.masses) @ self.source, hand)

    def rmsd(self, matrix: Floats) -> float:
        return float(np.sqrt(self.masses @ ((self.source @ matrix.T - self.target) ** 2).sum(axis=1)))

    def alignment(self, matrix: Floats, undecided: str | None) -> Alignment:
        translation = self.y.weights @ self.y.points - matrix @ (self.x.weights @ self.x.points)
        is_reflection = None if undecided else bool(np.linalg.det(matrix) < 0)
        return Alignment(matrix, translation, self.rmsd(matrix), is_reflection, undecided)


def _procrustes(covariance: Floats, hand: int) -> Floats:
    """The orthogonal matrix of determinant `hand` that is nearest to `covariance`."""
    left, _, right = np.linalg.svd(covariance)
    left[:, -1] *= hand * np.sign(np.linalg.det(left @ right))
    return np.asarray(left @ right)


def _radius(cloud: Cloud) -> float:
    return float(np.sqrt(cloud.weights @ (centred(cloud.points, cloud.weights) ** 2).sum(axis=1)))


def _mirror_distance(cloud: Cloud, with_labels: bool) -> float:
    """The least RMS distance found from a mirror image of the cloud to the nearest points of the cloud."""
    from scipy.spatial import KDTree

    kept = np.flatnonzero(cloud.weights)
    points, weights = centred(cloud.points, cloud.weights)[kept], cloud.weights[kept]
    # Further coordinates, which no mirror moves, keep unlike points apart.
    kinds = np.unique(cloud.labels or (), return_inverse=True)[1][kept] if with_labels else 0 * weights
    marks = _radius(cloud) * np.column_stack([weights / weights.max(), 10 * kinds])
    tree = KDTree(np.hstack([points, marks]))

    def nearest(mirror: Floats, probes: int) -> tuple[float, Floats]:
        """The distance, measured on about so many points, and the mirror that fits their neighbours best."""
        some = slice(None, None, len(points) // probes + 1)
        distances, neighbours = tree.query(np.hstack([points[some] @ mirror.T, marks[some]]))
        refined = _procrustes((points[neighbours].T * weights[some]) @ points[some], -1)
        return float(np.sqrt(np.average(np.square(distances), weights=weights[some]))), refined

    least = np.inf
    tried = sorted((nearest(mirror, 64) for mirror in _mirrors(points, weights)), key=lambda pair: pair[0])
    for _, mirror in tried[:3]:
        for _ in range(5):
            distance, mirror = nearest(mirror, 2000)
            least = min(least, distance)
    return least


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
    for image in points[np.argsort(-norms)[:24]]:
        unlike = abs(norms - np.linalg.norm(second)) * norms.max() + abs(points @ image - second @ first)
        for partner in points[np.argsort(unlike)[:4]]:
            yield _procrustes(np.outer(image, first) + np.outer(partner, second), -1)
