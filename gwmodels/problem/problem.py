"""The normalised Gromov-Wasserstein problem: curvatures_i = 2 |x_i|², heights_j = |y_j|², and score = ‖W‖² + w."""

import math
import operator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.cloud.cloud import Cloud, centred, covariance, weighted_sum
from gwmodels.errors import InputError
from gwmodels.problem.pair_gains import FeatureGain, checked_cost
from gwmodels.problem.plan import Plan, gromov_value, monotone_plan
from gwmodels.problem.scored import INDISTINCT_FROM_ZERO, SIZE_RANGE, ScoredProblem
from gwmodels.runtime.arrays import EPSILON, Floats, Ints

# The master's first box has 2 ** (product + 1) corners, and its cuts multiply them.
MAX_DIMENSION_PRODUCT = 12
# An axis this much thinner than its cloud moves squared distances by no more than rounding does.
FLAT_AXIS = 6e-8
# In units of score. A larger feature cost would leave no digits for anything else.
LARGEST_PENALTY = 1e12


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem(ScoredProblem):
    alpha: float

    def score(self, point: Floats) -> float:
        *moments, linear = point.tolist()
        return float(math.hypot(*moments) ** 2 + linear)

    def scores(self, points: Floats) -> Floats:
        return np.asarray((points[:, :-1] ** 2).sum(axis=1) + points[:, -1])

    def best_directions(self, points: Floats) -> Floats:
        return points[:, :-1]

    def value(self, plan: Plan) -> float:
        original = self.original(plan)
        value = self.alpha * gromov_value(self.source.points, self.target.points, original)
        value *= value > INDISTINCT_FROM_ZERO * self.magnitude
        if self.feature_cost is not None:
            value += float((plan.masses * self.feature_cost.costs(plan.rows, plan.columns)).sum())
        return value

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds on (W row by row, then w) over all plans. Each is a sort."""
        x, y = np.vstack([self.x.T, self.curvatures / 2]), np.vstack([self.y.T, self.heights])
        rows, columns = np.indices(self.dimensions)
        u, v = x[np.append(rows, -1)], y[np.append(columns, -1)]
        lower, upper = -2 * self._largest_products(u, -v), 2 * self._largest_products(u, v)
        if self.feature_cost is not None:
            lower[-1] += self.a @ self.feature_cost.row_worst * (1 + 1e-12)
        return lower, upper

    @cached_property
    def moment_scales(self) -> Floats:
        """Divided by this entry by entry, W is a matrix of correlations, whose singular values are at most 1."""
        return 2 * np.sqrt(np.outer(self.a @ self.x**2, self.b @ self.y**2))

    @cached_property
    def moment_bound(self) -> float:
        """A free bound on the score: ‖W‖² is largest when principal axes correlate fully, in order of length."""
        x_variances, y_variances = self.spectra
        return float(4 * sum(map(operator.mul, x_variances, y_variances)) + self.box[1][-1])

    @cached_property
    def spectra(self) -> list[Any]:
        """The eigenvalues of each cloud's covariance, largest first. Its axes are only nearly uncorrelated."""
        return [
            np.linalg.eigvalsh(covariance(*cloud))[::-1] for cloud in ((self.x, self.a), (self.y, self.b))
        ]

    def box_above(self, score: float) -> tuple[Floats, Floats]:
        """A smaller box that holds every plan of at least this score.

        The squared correlations are a mixture of pairings of axes. One that pairs a long axis with a short one
        falls short of `moment_bound`, so it can only have a small share.
        """
        squares, reach = self.moment_scales**2, np.full(self.dimensions, np.inf)
        room, top = max(self.moment_bound - score, 0.0) + 1e-9, squares.trace()
        for (i, j), square in np.ndenumerate(squares):
            rows, columns = (
                [axis for axis in range(count) if axis != paired]
                for count, paired in zip(squares.shape, (i, j), strict=True)
            )
            shortfall = top - square - sum(squares[pair] for pair in zip(rows, columns, strict=False))
            if shortfall > room:
                reach[i, j] = (square * room / shortfall) ** 0.5
        limits = np.append(reach, np.inf)
        return np.maximum(self.box[0], -limits), np.minimum(self.box[1], limits)

    @property
    def has_few_axes(self) -> bool:
        """Whether the cutting planes take it."""
        return math.prod(self.dimensions) <= MAX_DIMENSION_PRODUCT

    def check_shapes(self) -> None:
        """Refuse many columns that are more likely those of a transposed array, or of a matrix of distances."""
        axes, is_odd = list(self.dimensions), False
        for side, each in enumerate((self.source.points, self.target.points)):
            if each.shape[1] > 3 and (len(each) <= 3 or (np.array_equal(each, each.T) and not each.trace())):
                axes[side], is_odd = each.shape[1], True
        if is_odd and math.prod(axes) > MAX_DIMENSION_PRODUCT:
            raise InputError(
                f"the shapes {self.source.points.shape} and {self.target.points.shape} are read as (points, "
                "dimensions): is an array transposed? Distance matrices go to solve_gromov, or need --distances. If "
                "the clouds do have so many dimensions, name the method spectral"
            )

    def _largest_products(self, u: Floats, v: Floats) -> Floats:
        """For each row of u and of v, the most that Σ T_ij u_i v_j can be, rounded up."""
        if self.is_assignment:
            products = (np.sort(u) * np.sort(v)).mean(axis=1)
        else:
            products = np.zeros(len(u))
            for k, (left, right) in enumerate(zip(u, v, strict=True)):
                rows, columns = (
                    left.argsort(),
                    right.argsort(),
                )  # Far quicker than the plan's own stable sort.
                i, j, masses = monotone_plan(left[rows], self.a[rows], right[columns], self.b[columns])
                products[k] = (masses * left[rows][i] * right[columns][j]).sum()
        # For the sum, which is pairwise, and for the masses, each of which was rounded to 2⁻⁶².
        count = len(self.a) + len(self.b)
        rounding = 2 * EPSILON * min(count, 32 + count / 128) * abs(u).max(axis=1) * abs(v).max(axis=1)
        return np.asarray(products + rounding)


def normalise(
    source: Cloud, target: Cloud, feature_cost: ArrayLike | None = None, alpha: float = 0.5
) -> Problem:
    """The problem of minimising GW, or (1 − alpha)·⟨feature_cost, T⟩ + alpha·GW if there is a feature cost."""
    cost = None if feature_cost is None else checked_cost(feature_cost, alpha, (len(source), len(target)))
    alpha = 1.0 if cost is None else float(alpha)
    x, y = _UnitCloud.of(source, "x"), _UnitCloud.of(target, "y")
    magnitude = alpha * (x.distance_moment + y.distance_moment)
    offset = magnitude - 4 * alpha * x.variance * y.variance
    geometric_scale = 2 * alpha * x.size**2 * y.size**2
    scale, least_value, feature_gain = geometric_scale, 0.0, None
    if cost is not None:
        gain = FeatureGain.of(cost, x.kept, y.kept, 1 - alpha)
        # What every plan pays goes into the offset.
        paid_by_columns = weighted_sum(y.weights, gain.column_least)
        least_value = float(weighted_sum(x.weights, gain.row_least) + paid_by_columns)
        offset += least_value
        magnitude += float(x.weights @ abs(gain.row_least) + paid_by_columns)
        scale = gain.scale_beside(scale, magnitude)
        # Lowering a cost keeps the lower bound valid, and values are recomputed from the true costs.
        feature_gain = replace(gain, largest=LARGEST_PENALTY * scale, scale=scale)
    scale = scale or magnitude or 1.0
    shrink = (geometric_scale / scale) ** 0.25
    x_points, y_points = (
        each.points * shrink if shrink else np.zeros((len(each.kept), 1)) for each in (x, y)
    )
    return Problem(
        x=x_points,
        y=y_points,
        curvatures=2 * (x_points**2).sum(axis=1),
        heights=(y_points**2).sum(axis=1),
        a=x.weights,
        b=y.weights,
        feature_gain=feature_gain,
        offset=offset,
        scale=scale,
        magnitude=magnitude,
        least_value=least_value,
        source=source,
        target=target,
        kept_rows=x.kept,
        kept_columns=y.kept,
        alpha=alpha,
    )


class _UnitCloud(NamedTuple):
    """A cloud on its principal axes with E|x|⁴ = 1, and its moments before scaling."""

    points: Floats
    weights: Floats
    kept: Ints
    size: float
    variance: float
    distance_moment: float
    """E|x − x'|⁴ for two independent points."""

    @classmethod
    def of(cls, cloud: Cloud, name: str) -> "_UnitCloud":
        kept = np.flatnonzero(cloud.weights)
        weights = cloud.weights[kept]
        with np.errstate(over="ignore", invalid="ignore"):
            points = centred(cloud.points[kept], weights)
        extent = float(abs(points).max())
        if extent == 0:
            return cls(np.zeros((len(kept), 1)), weights, kept, 0.0, 0.0, 0.0)
        if not SIZE_RANGE[0] <= extent <= SIZE_RANGE[1]:
            raise InputError(
                f"{name} has an extent of {extent:.3g}, whose fourth power is out of range; rescale it"
            )
        points /= extent
        axes = np.linalg.svd(points * np.sqrt(weights)[:, None], full_matrices=False)[2]
        points = points @ axes.T
        size = float(weights @ (points**2).sum(axis=1) ** 2) ** 0.25
        points = np.ascontiguousarray(points[:, (weights @ points**4) ** 0.25 > FLAT_AXIS * size]) / size
        moments, size = covariance(points, weights), size * extent
        variance = float(moments.trace())
        fourth = weighted_sum(weights, (points**2).sum(axis=1) ** 2)
        moment = 2 * fourth + 2 * variance**2 + 4 * (moments**2).sum()
        return cls(points, weights, kept, size, variance * size**2, float(moment) * size**4)
