"""Gromov-Wasserstein between two symmetric matrices, which need not be distances of any points."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.cloud.cloud import Cloud, distances_of, weighted_sum
from gwmodels.cloud.matrices import DEFAULT_METRIC, check_room
from gwmodels.errors import NeedsPointsError
from gwmodels.problem.matching import Candidate, MatchingProblem
from gwmodels.problem.pair_gains import FeatureGain, checked_cost, row_blocks
from gwmodels.problem.plan import Plan, monotone_plan
from gwmodels.problem.problem import MAX_DIMENSION_PRODUCT
from gwmodels.problem.spectrum import Spectrum
from gwmodels.runtime.arrays import EPSILON, Floats, Ints

# A plan with up to this many entries for each point is valued term by term, which cancels no digits.
SPARSE = 4
# How many arrays of its size a matrix takes, with its eigenvectors and the work on them.
COPIES = 4
# The orientation of a plan is how it lays this many far-apart points of x among as many of y.
LANDMARKS = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixProblem(MatchingProblem):
    """value = alpha · Σ (Cx_ik − Cy_jl)² T_ij T_kl + least_value − ⟨feature_gain, T⟩, in the user's units."""

    Cx: Floats
    Cy: Floats
    alpha: float
    metric: str = DEFAULT_METRIC

    def first_plan(self) -> Plan:
        """Match by mean distance to the other points."""
        return monotone_plan(self.Cx @ self.a, self.a, self.Cy @ self.b, self.b)

    def candidate(self, plan: Plan, point: Floats | None = None) -> Candidate:
        if min(self.a.min(), self.b.min()) < 1e-6:
            plan = plan.rescaled(self.a, self.b)
        x, y = self.landmark_distances
        orientation = ((x[plan.rows].T * plan.masses) @ y[plan.columns]).ravel()
        return Candidate(-self.value(plan), orientation.tolist(), orientation, plan)

    def quick_value(self, candidate: Candidate) -> float:
        return -candidate.merit

    def value(self, plan: Plan) -> float:
        cost = self.feature_cost
        paid = 0.0 if cost is None else float((plan.masses * cost.costs(plan.rows, plan.columns)).sum())
        return self.alpha * self.mismatch(plan) + paid

    def mismatch(self, plan: Plan) -> float:
        """The value without `alpha` and the feature cost."""
        rows, columns, masses = plan
        if len(rows) > SPARSE * (len(self.a) + len(self.b)):
            matrix = plan.to_sparse((len(self.a), len(self.b))).toarray()
            return max(self.squares - 2 * float(((self.Cx @ matrix) * (matrix @ self.Cy)).sum()), 0.0)
        return math.fsum(
            masses[block]
            @ (self.Cx[rows[block]][:, rows] - self.Cy[columns[block]][:, columns]) ** 2
            @ masses
            for block in row_blocks((len(rows), len(rows)))
        )

    def refusal(self, subject: str) -> NeedsPointsError:
        """For what cannot do without W."""
        if self.metric != DEFAULT_METRIC:
            found = f"the metric is {self.metric}"
        elif self.source.distances is not None or self.target.distances is not None:
            found = "these matrices are not such distances"
        else:
            x_axes, y_axes = self.source.points.shape[1], self.target.points.shape[1]
            found = f"these have {x_axes} and {y_axes} dimensions, which is too high"
        return NeedsPointsError(
            f"{subject} works on W, so it needs squared Euclidean distances of clouds whose dimensions have a "
            f"product of at most {MAX_DIMENSION_PRODUCT}, but {found}. The methods spectral and "
            "xia-yuan take any distances"
        )

    @cached_property
    def scale(self) -> float:
        """The value that a model takes as a score of 1. Two clouds of like size have about the same."""
        geometric, cost = self.alpha * self.squares / 4, self.feature_cost
        return (geometric or 1.0) if cost is None else cost.scale_beside(geometric, self.magnitude)

    @cached_property
    def squares(self) -> float:
        """E Cx² + E Cy²."""
        return _mean_square(self.Cx, self.a) + _mean_square(self.Cy, self.b)

    @cached_property
    def spectra(self) -> tuple[Spectrum, Spectrum]:
        """These take time in proportion to the cube of the points."""
        return Spectrum.of(self.Cx, self.a), Spectrum.of(self.Cy, self.b)

    @property
    def spectral_rounding(self) -> float:
        """In value, more than the error of the `spectra` can be worth."""
        return self.rounding_of(*self.spectra)

    def rounding_of(self, x: Spectrum, y: Spectrum) -> float:
        """In value, more than the error of these spectra, and of sums over them, can be worth."""
        sums = (64 + 4 * (len(self.a) + len(self.b))) * EPSILON * self.magnitude
        return sums + 2 * self.alpha * (x.error * y.norm + y.error * x.norm)

    @cached_property
    def splitting_gain(self) -> float:
        """No plan's value is lower than that of the best extreme plan by more than this. 0 for a concave objective.

        Only products of eigenvalues of unlike sign are convex, and their part of the value lies between 0 and this.
        """
        x, y = (spectrum.values for spectrum in self.spectra)
        size = min(len(x), len(y))
        gains = sum(u.clip(0)[:size] @ -v[::-1].clip(max=0)[:size] for u, v in ((x, y), (y, x)))
        return 2 * self.alpha * float(gains)

    @cached_property
    def landmark_distances(self) -> list[Floats]:
        sides = []
        for matrix, weights in (self.Cx, self.a), (self.Cy, self.b):
            chosen = [int((matrix @ weights).argmax())]
            while len(chosen) < LANDMARKS:
                chosen.append(int(matrix[chosen].min(axis=0).argmax()))
            sides.append(matrix[:, chosen] - weights @ matrix[:, chosen])
        return sides


def matrix_problem(
    source: Cloud,
    target: Cloud,
    feature_cost: ArrayLike | None = None,
    alpha: float = 0.5,
    metric: str = DEFAULT_METRIC,
) -> MatrixProblem:
    """The metric is that of a cloud with no `distances` of its own."""
    n, m = len(source), len(target)
    check_room(COPIES * (n**2 + m**2), f"a problem of two matrices, of {n:,} and {m:,} points,")
    cost = None if feature_cost is None else checked_cost(feature_cost, alpha, (len(source), len(target)))
    rows, columns = np.flatnonzero(source.weights), np.flatnonzero(target.weights)
    a, b, alpha = source.weights[rows], target.weights[columns], 1.0 if cost is None else float(alpha)
    Cx, Cy = _kept(source, rows, metric, "x"), _kept(target, columns, metric, "y")
    magnitude, least_value = alpha * (_mean_square(Cx, a) + _mean_square(Cy, b)), 0.0
    gain = None if cost is None else FeatureGain.of(cost, rows, columns, 1 - alpha)
    if gain is not None:
        least_value = float(weighted_sum(a, gain.row_least) + weighted_sum(b, gain.column_least))
        magnitude += float(a @ abs(gain.row_least) + b @ gain.column_least)
    return MatrixProblem(
        source=source,
        target=target,
        kept_rows=rows,
        kept_columns=columns,
        a=a,
        b=b,
        magnitude=magnitude,
        least_value=least_value,
        feature_gain=gain,
        Cx=Cx,
        Cy=Cy,
        alpha=alpha,
        metric=metric,
    )


def _kept(cloud: Cloud, kept: Ints, metric: str, name: str) -> Floats:
    distances = distances_of(cloud, metric, cloud.name or name)
    return distances if len(kept) == len(cloud) else distances[np.ix_(kept, kept)]


def _mean_square(matrix: Floats, weights: Floats) -> float:
    return math.fsum(weights[rows] @ matrix[rows] ** 2 @ weights for rows in row_blocks(matrix.shape))
