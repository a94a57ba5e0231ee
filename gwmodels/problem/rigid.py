"""The normalised problem of the best rigid superposition.

With W = 2 Σ T_ij x_i y_jᵀ as for Gromov-Wasserstein, a plan T has

    score = max over the allowed maps R of ⟨R, W⟩ + w,    RMSD² = offset − scale · score.

R carries y onto x. w is 0, unless the plan matches unlike labels. The value is the RMSD.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gwmodels.cloud.cloud import Cloud, centred, weighted_sum
from gwmodels.errors import InputError
from gwmodels.problem.labels import label_kinds
from gwmodels.problem.matching import Candidate
from gwmodels.problem.pair_gains import LabelPenalty
from gwmodels.problem.plan import Plan, monotone_plan, nearest_orthogonal
from gwmodels.problem.scored import CANCELLED, INDISTINCT_FROM_ZERO, SIZE_RANGE, ScoredProblem
from gwmodels.runtime.arrays import EPSILON, Floats, Ints

# Covers the rounding in the principal axes and their variances, in score.
MOMENT_ROUNDING = 32 * EPSILON


@dataclass(frozen=True, eq=False, kw_only=True)
class RigidProblem(ScoredProblem):
    """Each cloud has an RMS radius of 1 or 0, and keeps its handedness and its flat axes."""

    hands: tuple[int, ...]
    """The determinants that R may have."""

    @cached_property
    def variances(self) -> Floats:
        """Shape (2, 3): those of x and of y along their axes, longest first."""
        variances = [weighted_sum(self.a, self.x**2), weighted_sum(self.b, self.y**2)]
        return np.pad(variances, ((0, 0), (0, 3 - self.dimensions[0])))

    @cached_property
    def moment_bound(self) -> float:
        """At best the axes correlate fully, and at best partners lie in one direction from the centre."""
        rows, columns, masses = self.first_plan()
        x_radii, y_radii = np.sqrt(self.x_norms), np.sqrt(self.y_norms)
        radial = math.fsum(masses * x_radii[rows] * y_radii[columns])
        # The plan's masses were rounded. No point's price in its dual is above its radius times the other's largest.
        radial += abs(np.bincount(rows, masses) - self.a) @ x_radii * y_radii.max()
        radial += abs(np.bincount(columns, masses) - self.b) @ y_radii * x_radii.max()
        return 2 * min(float(np.sqrt(self.variances.prod(axis=0)).sum()), radial) + MOMENT_ROUNDING

    def scores(self, points: Floats) -> Floats:
        return np.asarray(self.singular_values(points).sum(axis=1) + points[:, -1])

    def best_directions(self, points: Floats) -> Floats:
        return np.array([self.best_map(point[:-1].reshape(self.dimensions)).ravel() / 2 for point in points])

    def singular_values(self, points: Floats) -> Floats:
        """Those of each W, largest first. The last is negative where W has a hand that is not allowed."""
        moments = points[:, :-1].reshape(-1, *self.dimensions)
        singular = np.linalg.svd(moments, compute_uv=False)
        if len(self.hands) == 1:
            singular[:, -1] *= np.where(self.hands[0] * np.linalg.det(moments) < 0, -1, 1)
        return np.asarray(singular)

    def best_map(self, moments: Floats) -> Floats:
        """The allowed R that maximises ⟨R, moments⟩."""
        maps = [nearest_orthogonal(moments, hand) for hand in self.hands]
        return max(maps, key=lambda matrix: (matrix * moments).sum())

    def first_plan(self) -> Plan:
        """Match by distance from the centre, within each label."""
        if self.kinds is None:
            return super().first_plan()
        return self._within_labels(np.arange(len(self.a)), self.a, np.arange(len(self.b)), self.b)

    def repaired(self, plan: Plan) -> Plan:
        """Labels are kept by a penalty, so an inexact plan may mix them. Match what it mixes again."""
        if self.kinds is not None:
            rows, columns, masses = plan
            mixed = self.kinds[0][rows] != self.kinds[1][columns]
            if mixed.any():
                mended = self._within_labels(rows[mixed], masses[mixed], columns[mixed], masses[mixed])
                plan = Plan(*(np.append(old[~mixed], new) for old, new in zip(plan, mended, strict=True)))
        return super().repaired(plan)

    def value(self, plan: Plan) -> float:
        rows, columns, masses = self.original(plan)
        x, y = centred(self.source.points[rows], masses), centred(self.target.points[columns], masses)
        maps = [nearest_orthogonal((x.T * masses) @ y, hand) for hand in self.hands]
        square = min(masses @ ((x - y @ matrix.T) ** 2).sum(axis=1) for matrix in maps)
        return math.sqrt(square) if square > INDISTINCT_FROM_ZERO * self.magnitude else 0.0

    def quick_value(self, candidate: Candidate) -> float:
        square = self.offset - self.scale * candidate.merit
        return self.value(candidate.plan) if square < CANCELLED * self.magnitude else math.sqrt(square)

    # The base class converts between the score and the square of the value.

    def lower_bound(self, score_bound: float) -> float:
        return math.sqrt(super().lower_bound(score_bound))

    def score_proving(self, value: float) -> float:
        return super().score_proving(value * value)

    def score_gain(self, value: float, fall: float) -> float:
        fall = min(fall, value)
        return super().score_gain(value, fall * (2 * value - fall))

    def default_atol(self, value: float) -> float:
        fall = super().default_atol(value)
        return value if value * value <= fall else fall / (value + math.sqrt(value * value - fall))

    def _within_labels(self, rows: Ints, a: Floats, columns: Ints, b: Floats) -> Plan:
        """A plan between these points and masses that sorts each label by distance from the centre."""
        assert self.kinds is not None
        x_kinds, y_kinds = self.kinds[0][rows], self.kinds[1][columns]
        parts = [Plan(rows[:0], columns[:0], a[:0])]
        for kind in np.intersect1d(x_kinds, y_kinds):
            left, right = x_kinds == kind, y_kinds == kind
            u, v, mass = self.x_norms[rows[left]], self.y_norms[columns[right]], a[left].sum()
            i, j, shares = monotone_plan(u, a[left] / mass, v, b[right] / b[right].sum())
            parts.append(Plan(rows[left][i], columns[right][j], shares * mass))
        return Plan(*map(np.concatenate, zip(*parts, strict=True)))


def normalise_rigid(source: Cloud, target: Cloud, hands: tuple[int, ...], match_labels: bool) -> RigidProblem:
    check_axes(source, target)
    rows, columns = np.flatnonzero(source.weights), np.flatnonzero(target.weights)
    a, b = source.weights[rows], target.weights[columns]
    kinds = None
    if match_labels:
        x_kinds, y_kinds = label_kinds(source, target)
        x_kinds, y_kinds = x_kinds[rows], y_kinds[columns]
        if np.ptp(a) or np.ptp(b):  # Make each label's shares equal to the last digit.
            b = b * (_shares(x_kinds, a)[y_kinds] / _shares(y_kinds, b)[y_kinds])
        if np.ptp(x_kinds):
            kinds = x_kinds, y_kinds
    (x, x_size), (y, y_size) = _on_axes(source.points[rows], a, "x"), _on_axes(target.points[columns], b, "y")
    magnitude = x_size**2 + y_size**2
    return RigidProblem(
        x=x if y_size else 0 * x,
        y=y if x_size else 0 * y,
        a=a,
        b=b,
        # Matching mixed mass again within its labels loses less, since |2 xᵀRy| ≤ |x|² + |y|².
        feature_gain=kinds and LabelPenalty(*kinds, 1 + 2 * (x**2).sum(axis=1), 2 * (y**2).sum(axis=1)),
        offset=magnitude,
        scale=x_size * y_size or magnitude or 1.0,
        magnitude=magnitude,
        curvatures=np.zeros(len(a)),
        heights=np.zeros(len(b)),
        source=source,
        target=target,
        kept_rows=rows,
        kept_columns=columns,
        hands=hands,
        kinds=kinds,
    )


def _shares(kinds: Ints, weights: Floats) -> Floats:
    order = kinds.argsort(kind="stable")
    return np.array(list(map(math.fsum, np.split(weights[order], np.bincount(kinds).cumsum()[:-1]))))


def check_axes(source: Cloud, target: Cloud) -> None:
    shapes = source.points.shape, target.points.shape
    if max(shapes[0][1], shapes[1][1]) > 3:
        raise InputError(
            f"a superposition takes clouds of up to 3 dimensions. The shapes {shapes[0]} and {shapes[1]} are "
            "read as (points, dimensions): is an array transposed?"
        )
    if shapes[0][1] != shapes[1][1]:
        raise InputError(
            f"a rigid motion keeps the dimension, but the clouds have {shapes[0][1]} and {shapes[1][1]}; give "
            "the smaller one a column of zeros, or use solve"
        )


def _on_axes(points: Floats, weights: Floats, name: str) -> tuple[Floats, float]:
    """The points rotated onto their principal axes and divided by their RMS radius, and that radius."""
    with np.errstate(over="ignore", invalid="ignore"):
        points = centred(points, weights)
    extent, axes = float(abs(points).max()), points.shape[1]
    if extent == 0:
        return points, 0.0
    if not SIZE_RANGE[0] <= extent <= SIZE_RANGE[1]:
        raise InputError(f"{name} has an extent of {extent:.3g}, which is out of range; rescale it")
    points /= extent
    # Rows of zeros give a cloud of fewer points than axes its full frame.
    weighted = np.vstack([points * np.sqrt(weights)[:, None], np.zeros((axes, axes))])
    frame = np.linalg.svd(weighted, full_matrices=False)[2]
    frame[-1] *= np.sign(np.linalg.det(frame))
    radius = math.sqrt(math.fsum(weights * (points**2).sum(axis=1)))
    return points @ frame.T / radius, radius * extent
