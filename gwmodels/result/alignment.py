"""The rigid motion that a plan implies, and whether it needs a mirror."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from gwmodels.cloud.cloud import Cloud, centred, check_coordinates, rms_radius
from gwmodels.problem.plan import Plan, nearest_orthogonal
from gwmodels.result.symmetry import MirrorImage, nearest_mirror_image
from gwmodels.runtime.arrays import Floats

# Lengths below this share of a cloud's radius are taken for the rounding in a file.
ROUNDING = 1e-3
# The next four trade wrong verdicts on the hand against undecided ones.
# A fit of the other hand is as good when its RMSD is within this factor.
AS_GOOD = 1.1
# A cloud counts as symmetric when it is nearer to its mirror image than this share of the RMSD.
ASYMMETRY = 0.4
# So it does when its mirror image is as near as the other cloud, up to the chance in sampling n points: a factor of
# 1 + CHANCE / √n, and at most LARGEST_CHANCE.
CHANCE, LARGEST_CHANCE = 3.0, 1.5


@dataclass(frozen=True, eq=False)
class Alignment:
    """The map ``matrix @ p + translation`` that takes the points p of x nearest to their partners in y."""

    matrix: Floats
    """Orthogonal where x and y have the same dimension, and otherwise the least-squares linear map."""
    translation: Floats
    """The shift, which brings the weighted centre of x onto that of y."""
    rmsd: float
    """The root of the plan's mean squared distance between partners, after the map."""
    is_reflection: bool | None
    """Whether y is a mirror image of x rather than a turned copy. None where that is undecided."""
    undecided: str | None = None
    """Why it is undecided, in words. Otherwise None."""
    plan: csr_array | None = field(default=None, repr=False)
    """The partners. They are the result's own, unless a symmetry let a rotation stand in for a reflection."""

    def apply(self, points: ArrayLike) -> Floats:
        """Move `points`, an array with a point in each row, from the frame of x to the frame of y."""
        return np.asarray(np.asarray(points, dtype=float) @ self.matrix.T + self.translation)


def align(
    x: Cloud, y: Cloud, plan: csr_array, rivals: Iterable[csr_array] = (), may_swap: bool = False
) -> Alignment:
    """The best fit under `plan`. `rivals` are other good plans, which may fit with the other hand.

    With `may_swap`, geometry alone chose the partners, so a rotation may stand in with others that fit as well.
    """
    fit = Fit(x, y, plan)
    if x.points.shape[1] != y.points.shape[1]:
        return fit.alignment(fit.linear_map(), "the clouds have different dimensions")
    rounding = ROUNDING * min(rms_radius(x), rms_radius(y))
    others = [Fit(x, y, rival) for rival in rivals]
    others = [other for other in others if other.keeps_labels >= fit.keeps_labels]
    undecided = _doubt(fit, others, rounding)
    if undecided and fit.hand < 0:
        for stand_in in (fit, *fit.twins(), *others) if may_swap else (fit,):
            if stand_in.least_rmsd(1) <= fit.least_rmsd(-1) + rounding:
                return stand_in.alignment(stand_in.orthogonal(1), undecided)
    return fit.alignment(fit.orthogonal(fit.hand), undecided)


def _doubt(fit: "Fit", others: list["Fit"], rounding: float) -> str | None:
    """Why the better hand of this fit may not be the true one."""
    rmsd = fit.least_rmsd(fit.hand)
    as_good = AS_GOOD * rmsd + rounding
    if fit.least_rmsd(-fit.hand) <= as_good:
        return "either hand fits as well: the clouds are flat, or too unlike"
    first, second = (image.distance for image in fit.mirror_images)
    name = "first" if first <= second else "second"
    if min(first, second) <= max(rounding, ASYMMETRY * rmsd):
        return f"the {name} cloud has a mirror symmetry, to within the misfit"
    if any(other.least_rmsd(-fit.hand) <= as_good for other in others):
        return "a matching of the other hand fits about as well"
    chance = min(1 + CHANCE / min(len(fit.x), len(fit.y)) ** 0.5, LARGEST_CHANCE)
    if min(first, second) <= chance * fit.neighbour_distance():
        return f"the {name} cloud is about as near to its own mirror image as to the other cloud"
    return None


class Fit:
    """The matched pairs of points, centred. A hand is 1 for rotations and −1 for reflections."""

    def __init__(self, x: Cloud, y: Cloud, plan: csr_array) -> None:
        check_coordinates("an alignment", x, y)
        self.x, self.y, self.plan, self.entries = x, y, plan, Plan.from_sparse(plan)
        rows, columns, self.masses = self.entries
        self.source, self.target = centred(x.points, x.weights)[rows], centred(y.points, y.weights)[columns]
        self.covariance = (self.target.T * self.masses) @ self.source

    @cached_property
    def keeps_labels(self) -> bool:
        x, y, (rows, columns, _) = self.x, self.y, self.entries
        return bool(x.labels and y.labels and (np.array(x.labels)[rows] == np.array(y.labels)[columns]).all())

    @cached_property
    def hand(self) -> int:
        """The one that fits better."""
        return 1 if self.least_rmsd(1) <= self.least_rmsd(-1) else -1

    @cached_property
    def mirror_images(self) -> list[MirrorImage]:
        return [nearest_mirror_image(cloud, self.keeps_labels) for cloud in (self.x, self.y)]

    def orthogonal(self, hand: int) -> Floats:
        return nearest_orthogonal(self.covariance, hand)

    def linear_map(self) -> Floats:
        root = np.sqrt(self.masses)[:, None]
        return np.asarray(np.linalg.lstsq(root * self.source, root * self.target, rcond=1e-7)[0].T)

    def rmsd(self, matrix: Floats) -> float:
        return float(np.sqrt(self.masses @ ((self.source @ matrix.T - self.target) ** 2).sum(axis=1)))

    def least_rmsd(self, hand: int) -> float:
        return self.rmsd(self.orthogonal(hand))

    def neighbour_distance(self) -> float:
        """The RMS distance from a point to the nearest one of the other cloud, after the better hand's map."""
        from scipy.spatial import KDTree

        moved = self.source @ self.orthogonal(self.hand).T
        there, back = KDTree(self.target).query(moved)[0], KDTree(moved).query(self.target)[0]
        return float(np.sqrt(self.masses @ (np.square(there) + np.square(back)) / 2))

    def twins(self) -> Iterator["Fit"]:
        """The fits of the other hand that come from swapping each point of one cloud with its mirror image."""
        (rows, columns, masses), (first, second) = self.entries, self.mirror_images
        for twin in Plan(first.partners[rows], columns, masses), Plan(rows, second.partners[columns], masses):
            if twin.fits(self.x.weights, self.y.weights):
                yield Fit(self.x, self.y, twin.to_sparse((len(self.x), len(self.y))))

    def alignment(self, matrix: Floats, undecided: str | None = None) -> Alignment:
        translation = self.y.weights @ self.y.points - matrix @ (self.x.weights @ self.x.points)
        is_reflection = None if undecided else bool(np.linalg.det(matrix) < 0)
        return Alignment(matrix, translation, self.rmsd(matrix), is_reflection, undecided, self.plan)
