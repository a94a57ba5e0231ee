"""The normalised problem that every formulation and backend works on.

With both clouds centred, a plan T has

    W = 2 Σ T_ij x_i y_jᵀ,    w = Σ T_ij (2 |x_i|² |y_j|² + feature_gain_ij),    score = ‖W‖² + w,

and its value in the user's units is `offset − scale · score`. Backends maximise the score.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.cloud.cloud import Cloud, centred, finite_array
from gwmodels.errors import InputError
from gwmodels.problem.plan import Plan, gromov_value, monotone_plan
from gwmodels.runtime.arrays import EPSILON, Floats, Ints

# The master's first box has 2 ** (product + 1) corners, and its cuts multiply them.
MAX_DIMENSION_PRODUCT = 12
# An axis this much thinner than its cloud moves squared distances by no more than rounding does.
FLAT_AXIS = 6e-8
# In units of score. A larger feature cost would leave no digits for anything else.
LARGEST_PENALTY = 1e12
# What rounding the coordinates of a turned copy leaves, relative to the magnitude.
INDISTINCT_FROM_ZERO = 1e-27
# Fourth powers of the coordinates must fit in a float.
SIZE_RANGE = (1e-70, 1e70)
# Relative to the magnitude. Any less, and rounding would keep gaps open.
DEFAULT_ATOL = 1e-12
# A value below this share of the magnitude has lost too many digits to be taken from its score.
CANCELLED = 1e-4


@dataclass(frozen=True, eq=False)
class Problem:
    """Clouds that are centred, on their principal axes, of about unit size, and free of zero weights."""

    x: Floats
    y: Floats
    a: Floats
    b: Floats
    feature_gain: Floats | None
    """The feature cost in units of score, at most 0."""
    offset: float
    scale: float
    magnitude: float
    """The size of the terms that cancel in a value; rounding errors are relative to it."""
    least_value: float
    """What no plan can go below: 0, unless there is a feature cost."""
    source: Cloud
    target: Cloud
    kept_rows: Ints
    """x[i] is source.points[kept_rows[i]]."""
    kept_columns: Ints
    feature_cost: Floats | None
    alpha: float

    @property
    def dimensions(self) -> tuple[int, int]:
        return self.x.shape[1], self.y.shape[1]

    @cached_property
    def is_assignment(self) -> bool:
        """Whether the extreme plans are permutations."""
        return len(self.a) == len(self.b) and bool(np.ptp(self.a) == np.ptp(self.b) == 0)

    @cached_property
    def has_tiny_weights(self) -> bool:
        return bool(min(self.a.min(), self.b.min()) < 1e-6)

    @cached_property
    def x_norms(self) -> Floats:
        """|x_i|²."""
        return np.asarray((self.x**2).sum(axis=1))

    @cached_property
    def y_norms(self) -> Floats:
        return np.asarray((self.y**2).sum(axis=1))

    @cached_property
    def curvatures(self) -> Floats:
        """Without a feature cost, w = Σ T_ij curvatures_i |y_j|²."""
        return 2 * self.x_norms

    def linear_gain(self) -> Floats:
        """The dense matrix L with w = ⟨L, T⟩."""
        gain = np.outer(self.curvatures, self.y_norms)
        return gain if self.feature_gain is None else gain + self.feature_gain

    def project(self, plan: Plan) -> Floats:
        """The plan's point (W row by row, then w)."""
        rows, columns, masses = plan
        gains = self.curvatures[rows] * self.y_norms[columns]
        if self.feature_gain is not None:
            gains += self.feature_gain[rows, columns]
        return np.append(2 * (self.x[rows].T * masses) @ self.y[columns], masses @ gains)

    def score(self, point: Floats) -> float:
        *moments, linear = point.tolist()
        return float(math.hypot(*moments) ** 2 + linear)

    def scores(self, points: Floats) -> Floats:
        """The score of each row."""
        return np.asarray((points[:, :-1] ** 2).sum(axis=1) + points[:, -1])

    def first_plan(self) -> Plan:
        """A plan that costs only a sort: match by distance from the centre."""
        return monotone_plan(self.x_norms, self.a, self.y_norms, self.b)

    def repaired(self, plan: Plan) -> Plan:
        """The plan itself, unless it must be put right before it can be returned."""
        return plan.rescaled(self.a, self.b) if self.has_tiny_weights else plan

    def original(self, plan: Plan) -> Plan:
        """The plan between the user's own clouds, whose points of zero weight count too."""
        return Plan(self.kept_rows[plan.rows], self.kept_columns[plan.columns], plan.masses)

    def value(self, plan: Plan) -> float:
        """The plan's value, recomputed from the user's own coordinates."""
        original = self.original(plan)
        value = self.alpha * gromov_value(self.source.points, self.target.points, original)
        value *= value > INDISTINCT_FROM_ZERO * self.magnitude
        if self.feature_cost is not None:
            value += (1 - self.alpha) * float(plan.masses @ self.feature_cost[original[:2]])
        return value

    def quick_value(self, plan: Plan, score: float) -> float:
        """From the score, unless too many digits cancel."""
        value = self.offset - self.scale * score
        return self.value(plan) if abs(value) < CANCELLED * self.magnitude else value

    def lower_bound(self, score_bound: float) -> float:
        """The bound on the value that follows from a bound on the score, less an allowance for rounding."""
        return max(self.offset - self.scale * score_bound - self._rounding(score_bound), self.least_value)

    def score_proving(self, value: float) -> float:
        """A bound on the score that is just low enough to prove every plan's value above this one."""
        score = (self.offset - value) / self.scale
        return score - 2 * self._rounding(score) / self.scale

    def score_gain(self, value: float, fall: float) -> float:
        """How much higher the score is where the value is lower by `fall`."""
        return fall / self.scale

    def default_atol(self, value: float) -> float:
        """The gap below this value that is too near rounding to be worth closing."""
        return DEFAULT_ATOL * self.magnitude

    def _rounding(self, score: float) -> float:
        return 64 * EPSILON * (self.magnitude + self.scale * max(abs(score), 1.0))

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """Lower and upper bounds on (W row by row, then w) over all plans. Each is a sort."""
        x, y = np.vstack([self.x.T, self.x_norms]), np.vstack([self.y.T, self.y_norms])
        rows, columns = np.indices(self.dimensions)
        u, v = x[np.append(rows, -1)], y[np.append(columns, -1)]
        lower, upper = -2 * self._largest_products(u, -v), 2 * self._largest_products(u, v)
        if self.feature_gain is not None:
            lower[-1] += self.a @ self.feature_gain.min(axis=1) * (1 + 1e-12)
        return lower, upper

    @cached_property
    def moment_scales(self) -> Floats:
        """Divided by this entry by entry, W is a matrix of correlations, whose singular values are at most 1."""
        return 2 * np.sqrt(np.outer(self.a @ self.x**2, self.b @ self.y**2))

    @cached_property
    def moment_bound(self) -> float:
        """A free bound on the score: ‖W‖² is largest when principal axes correlate fully, in order of length."""
        return float((self.moment_scales.diagonal() ** 2).sum() + self.box[1][-1])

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

    def check_dimensions(self) -> None:
        """Refuse what no global method can solve."""
        # Few points span few axes, which would let a transposed array pass for a flat cloud.
        x_axes, y_axes = (
            axes
            if len(cloud) > cloud.points.shape[1] or cloud.points.shape[1] <= 3
            else cloud.points.shape[1]
            for cloud, axes in zip((self.source, self.target), self.dimensions, strict=True)
        )
        if x_axes * y_axes > MAX_DIMENSION_PRODUCT:
            raise InputError(
                f"the clouds have {x_axes} and {y_axes} dimensions, too high to solve globally: the limit on "
                f"their product is {MAX_DIMENSION_PRODUCT}. The shapes {self.source.points.shape} and "
                f"{self.target.points.shape} are read as (points, dimensions): is an array transposed? "
                "If not, reduce it to 2 or 3 dimensions with PCA, or use the method local-search. "
                "Distance matrices go to solve_gromov"
            )

    def _largest_products(self, u: Floats, v: Floats) -> Floats:
        """For each row of u and of v, the most that Σ T_ij u_i v_j can be, rounded up."""
        if self.is_assignment:
            products = (np.sort(u) * np.sort(v)).mean(axis=1)
        else:
            plans = [monotone_plan(left, self.a, right, self.b) for left, right in zip(u, v, strict=True)]
            products = np.array([masses @ (u[k, i] * v[k, j]) for k, (i, j, masses) in enumerate(plans)])
        rounding = 2 * EPSILON * (len(self.a) + len(self.b)) * abs(u).max(axis=1) * abs(v).max(axis=1)
        return np.asarray(products + rounding)


def normalise(
    source: Cloud, target: Cloud, feature_cost: ArrayLike | None = None, alpha: float = 0.5
) -> Problem:
    """The problem of minimising GW, or (1 − alpha)·⟨feature_cost, T⟩ + alpha·GW if there is a feature cost."""
    cost = None if feature_cost is None else _checked_cost(feature_cost, alpha, (len(source), len(target)))
    alpha = 1.0 if cost is None else float(alpha)
    x, y = _UnitCloud.of(source, "x"), _UnitCloud.of(target, "y")
    magnitude = alpha * (x.distance_moment + y.distance_moment)
    offset = magnitude - 4 * alpha * x.variance * y.variance
    geometric_scale = 2 * alpha * x.size**2 * y.size**2
    scale, least_value, feature_gain = geometric_scale, 0.0, None
    if cost is not None:
        # What every plan pays goes into the offset.
        reduced = (1 - alpha) * cost[np.ix_(x.kept, y.kept)]
        row_least = reduced.min(axis=1)
        reduced -= row_least[:, None]
        column_least = reduced.min(axis=0)
        reduced -= column_least
        least_value = float(x.weights @ row_least + y.weights @ column_least)
        offset += least_value
        magnitude += float(x.weights @ abs(row_least) + y.weights @ column_least)
        # A cost that is huge, to forbid a match, must neither set the scale nor loosen the tolerances.
        second_choices = np.partition(reduced, min(1, len(y.kept) - 1), axis=1)[:, :2].max(axis=1)
        scale += min(float(np.quantile(second_choices, 0.25, method="lower")), 100 * magnitude or np.inf)
        cheapest = 0.0 if geometric_scale else float(reduced.min(where=reduced > 0, initial=reduced.max()))
        scale = max(scale, magnitude / 1000, cheapest) or 1.0
        # Lowering a cost keeps the lower bound valid, and values are recomputed from the true costs.
        feature_gain = np.minimum(reduced, LARGEST_PENALTY * scale) / -scale
    scale = scale or magnitude or 1.0
    shrink = (geometric_scale / scale) ** 0.25
    return Problem(
        x=x.points * shrink if shrink else np.zeros((len(x.kept), 1)),
        y=y.points * shrink if shrink else np.zeros((len(y.kept), 1)),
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
        feature_cost=cost,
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
        variances = weights @ points**2
        size *= extent
        moment = (
            2 * weights @ (points**2).sum(axis=1) ** 2 + 2 * variances.sum() ** 2 + 4 * variances @ variances
        )
        return cls(points, weights, kept, size, float(variances.sum()) * size**2, float(moment) * size**4)


def _checked_cost(feature_cost: ArrayLike, alpha: float, shape: tuple[int, int]) -> Floats:
    cost = finite_array(feature_cost, "feature_cost")
    if cost.shape != shape:
        raise InputError(
            f"feature_cost must have shape {shape}, one row per point of x, but has {cost.shape}"
        )
    if abs(cost).max() > 1e300:
        raise InputError(
            "feature_cost has entries above 1e300, which overflow; forbid a match with a smaller cost"
        )
    if not (isinstance(alpha, int | float | np.number) and 0 <= alpha <= 1):
        raise InputError(f"alpha must be between 0 and 1, not {alpha!r}")
    return cost
