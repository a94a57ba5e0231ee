"""Rechecking a certificate, with NumPy and Qhull alone.

With both clouds centred, every plan T has the value  constant − ‖W‖² − w,  where

    W = √(8 alpha) Σ T_ij x_i y_jᵀ,    w = Σ T_ij (4 alpha |x_i|² |y_j|² − cost_ij).

For any direction Z and prices p, duality gives 2⟨Z, W⟩ + w ≤ Σ b_j p_j + Σ a_i max_j (gain_ij − p_j).
So the stored directions, prices and axes are only hints: wrong ones weaken the bound, and cannot falsify it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.certificates.storage import MAX_AXIS_PRODUCT, Certificate, load
from gwmodels.cloud.checks import finite_array
from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.errors import CertificateError, InputError, NeedsPointsError
from gwmodels.runtime.arrays import Floats, Ints
from gwmodels.runtime.output import PathLike

# A claim c holds if it is off by at most RELATIVE · |c| + ROUNDING · (the size of the terms that cancel).
RELATIVE = 1e-8
ROUNDING = 1e-12
# The mass that a plan may misplace: far above rounding, and far below what could move a value by RELATIVE.
MARGINALS = 1e-10
BLOCK = 2**20  # Gains held at once.


class Verification(NamedTuple):
    """The claims of a certificate that holds, as `verify` returns them."""

    value: float
    """The value of the certificate's plan."""
    lower_bound: float
    """The lower bound that it claims."""
    tolerance: float
    """No plan has a value below ``lower_bound - tolerance``."""
    cuts: int
    """The number of cuts in the certificate."""


@dataclass(frozen=True)
class _Side:
    """A centred cloud."""

    points: Floats
    weights: Floats

    @classmethod
    def of(cls, cloud: Cloud) -> "_Side":
        points, weights = cloud.points[cloud.weights > 0], cloud.weights[cloud.weights > 0]
        points = points - points[weights.argmax()]
        return cls(points - weights @ points, weights)

    @property
    def norms(self) -> Floats:
        return np.asarray((self.points**2).sum(axis=1))

    @property
    def variance(self) -> float:
        return float(self.weights @ self.norms)

    @property
    def covariance(self) -> Floats:
        return (self.points.T * self.weights) @ self.points

    @property
    def moment(self) -> float:
        """The mean fourth power of the distance between two points."""
        return float(2 * self.weights @ self.norms**2 + 2 * self.variance**2 + 4 * (self.covariance**2).sum())

    def on_axes(self, axes: Floats) -> tuple["_Side", float]:
        """The cloud projected onto the axes, and the RMS change in its squared distances."""
        if not (len(axes) == self.points.shape[1] and 1 <= axes.shape[1] <= len(axes)):
            raise CertificateError("the certificate is for clouds of other dimensions")
        frame, triangle = np.linalg.qr(axes, mode="complete")
        kept, rest = np.hsplit(self.points @ frame, [axes.shape[1]])
        kept = kept * np.where(triangle.diagonal() < 0, -1, 1)
        return _Side(kept, self.weights), _Side(rest, self.weights).moment ** 0.5


def verify(
    certificate: PathLike,
    x: Cloud | ArrayLike,
    y: Cloud | ArrayLike,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    feature_cost: ArrayLike | None = None,
    alpha: float = 0.5,
) -> Verification:
    """Recheck a certificate, with code that shares nothing with the solver.

    It holds when its plan has the claimed value, and no plan is below the claimed lower bound. Each claim may be
    off by 1e-8 of itself, plus 1e-12 of the terms that cancel in it.

    Args:
        certificate: The file that ``solve(x, y, certificate=FILE)`` wrote.
        x, y, a, b, feature_cost, alpha: The problem, as it was given to `solve`.

    Returns:
        A `Verification` with the claims that were confirmed.

    Raises:
        CertificateError: The file cannot be read, or does not prove its claims for this problem.
    """
    claim = load(certificate)
    source, target = as_cloud(x, a, "x"), as_cloud(y, b, "y")
    if source.distances is not None or target.distances is not None:
        raise NeedsPointsError(
            "a certificate needs coordinates, and holds for no other distances than their own"
        )
    cost = np.broadcast_to(0.0, (len(source), len(target)))
    if feature_cost is None:
        alpha = 1.0
    elif (given := finite_array(feature_cost, "feature_cost")).shape == cost.shape and 0 <= alpha <= 1:
        cost = ((1 - alpha) * given)[np.ix_(source.weights > 0, target.weights > 0)]
    else:
        raise InputError(f"feature_cost must have shape {cost.shape}, and alpha must be between 0 and 1")
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return _check(claim, source, target, cost if feature_cost is not None else None, alpha)
    except (FloatingPointError, OverflowError, np.linalg.LinAlgError) as error:
        raise CertificateError(f"its numbers are out of range: {error}") from error


def _check(
    claim: Certificate, source: Cloud, target: Cloud, cost: Floats | None, alpha: float
) -> Verification:
    x, y = _Side.of(source), _Side.of(target)
    value, size = _plan_value(claim, source, target, cost, alpha)
    if not abs(value - claim.value) <= RELATIVE * abs(value) + ROUNDING * size:
        raise CertificateError(
            f"its plan has the value {value:.12g} on these clouds, not the claimed {claim.value:.12g}. "
            "Are the files, their order and the flags those of the solve?"
        )
    if claim.lower_bound > claim.value:
        raise CertificateError(
            f"its lower bound, {claim.lower_bound:.12g}, is above the value of its own plan"
        )
    least, size = 0.0, alpha * (x.moment + y.moment)
    if cost is not None:
        # What every plan pays is taken out, which leaves a cost of at least 0.
        row_least = cost.min(axis=1)
        column_least = (cost - row_least[:, None]).min(axis=0)
        cost = cost - row_least[:, None] - column_least
        least = float(x.weights @ row_least + y.weights @ column_least)
        size += float(x.weights @ abs(row_least) + y.weights @ column_least)
    tolerance = RELATIVE * abs(claim.lower_bound) + ROUNDING * size
    needed = claim.lower_bound - tolerance - least
    bound = max(0.0, _moment_bound(x, y, alpha))
    if bound < needed:
        bound = max(bound, _cut_bound(claim, x, y, cost, alpha, needed, tolerance))
    if not bound >= needed:
        raise CertificateError(
            f"its cuts prove a lower bound of only {least + bound:.12g}, not the claimed "
            f"{claim.lower_bound:.12g}"
        )
    return Verification(claim.value, claim.lower_bound, tolerance, len(claim.directions))


def _plan_value(
    claim: Certificate, source: Cloud, target: Cloud, cost: Floats | None, alpha: float
) -> tuple[float, float]:
    """Check that the plan is one. Returns its value, and the size of the terms that cancel in it."""
    x, y, masses = _Side.of(source), _Side.of(target), claim.masses
    if not len(claim.rows) == len(claim.columns) == len(masses) > 0 or masses.min() < 0:
        raise CertificateError("its plan is empty or uneven, or has a negative mass")
    rows, columns = (
        _places(claim.rows, masses, source, x, "x"),
        _places(claim.columns, masses, target, y, "y"),
    )
    cross = (x.points[rows].T * masses) @ y.points[columns]
    size = alpha * (x.moment + y.moment)
    products = x.variance * y.variance + masses @ (x.norms[rows] * y.norms[columns]) + 2 * (cross**2).sum()
    paid = np.zeros_like(masses) if cost is None else cost[rows, columns]
    return float(size - 4 * alpha * products + masses @ paid), float(size + masses @ abs(paid))


def _places(points: Ints, masses: Floats, cloud: Cloud, side: _Side, name: str) -> Ints:
    """Check one marginal, and number the plan's points among those that have weight."""
    if points.min() < 0 or points.max() >= len(cloud) or not cloud.weights[points].all():
        raise CertificateError(f"its plan moves points that {name} does not have, or that have no weight")
    places: Ints = (cloud.weights > 0).cumsum()[points] - 1
    errors = abs(np.bincount(places, masses, len(side.weights)) - side.weights)
    # A light point that lies far out counts for more than its weight.
    if errors.sum() > MARGINALS or errors @ side.norms**2 > MARGINALS * side.moment:
        raise CertificateError(f"the marginals of its plan miss the weights of {name} by {errors.sum():.3g}")
    return places


def _moment_bound(x: _Side, y: _Side, alpha: float) -> float:
    """‖W‖² is largest when the principal axes correlate fully, in order of length."""
    spectra = (np.linalg.eigvalsh(side.covariance)[::-1] for side in (x, y))
    square = 8 * alpha * sum(u * v for u, v in zip(*spectra, strict=False))
    return float(_constant(x, y, alpha) - square - _ceiling(x, y, alpha))


def _constant(x: _Side, y: _Side, alpha: float) -> float:
    return alpha * (x.moment + y.moment - 4 * x.variance * y.variance)


def _ceiling(x: _Side, y: _Side, alpha: float) -> float:
    """The most that w can be."""
    return 4 * alpha * _largest_product(x.norms, x.weights, y.norms, y.weights)


def _cut_bound(
    claim: Certificate, x: _Side, y: _Side, cost: Floats | None, alpha: float, needed: float, tolerance: float
) -> float:
    """A bound on the value of every plan, from those of the cuts that help to reach `needed`."""
    from gwmodels.certificates.polytope import highest_score

    norm = (x.moment + y.moment) ** 0.5
    (x, x_change), (y, y_change) = x.on_axes(claim.x_axes), y.on_axes(claim.y_axes)
    shape = len(claim.directions), x.points.shape[1], y.points.shape[1]
    if claim.directions.shape != shape or claim.prices.shape != (shape[0], len(y.weights)):
        raise CertificateError("its cuts do not have the shape of these clouds")
    if shape[1] * shape[2] > MAX_AXIS_PRODUCT:
        raise CertificateError(f"clouds with {shape[1]} and {shape[2]} axes are not covered")
    # √GW is at most `norm`, and is itself a norm, so the projection moves it by at most the changes.
    constant = _constant(x, y, alpha) - 2 * alpha * norm * (x_change + y_change)
    root = np.sqrt(8 * alpha)
    pairs = [(u, v) for u in x.points.T for v in y.points.T]
    upper = root * np.array([_largest_product(u, x.weights, v, y.weights) for u, v in pairs])
    lower = -root * np.array([_largest_product(u, x.weights, -v, y.weights) for u, v in pairs])
    # With a least price of 0, no large terms cancel in a level.
    all_prices = claim.prices - claim.prices.min(axis=1, keepdims=True)
    levels = all_prices @ y.weights
    step = BLOCK // len(y.weights) + 1
    for rows in (slice(start, start + step) for start in range(0, len(x.weights), step)):
        linear = 4 * alpha * np.outer(x.norms[rows], y.norms) - (0 if cost is None else cost[rows])
        for k, (direction, prices) in enumerate(zip(claim.directions, all_prices, strict=True)):
            gains = 2 * root * x.points[rows] @ direction @ y.points.T + linear
            levels[k] += x.weights[rows] @ (gains - prices).max(axis=1)
    directions = np.vstack([np.zeros(len(pairs)), claim.directions.reshape(-1, len(pairs))])
    levels = np.append(_ceiling(x, y, alpha), levels)
    return float(constant - highest_score(lower, upper, directions, levels, constant - needed, tolerance / 2))


def _largest_product(u: Floats, a: Floats, v: Floats, b: Floats) -> float:
    """The most that Σ T_ij u_i v_j can be: the integral of the product of the two quantile functions."""
    u_ends, v_ends = a[u.argsort()].cumsum(), b[v.argsort()].cumsum()
    ends = np.unique(np.concatenate([[0.0], u_ends, v_ends]))
    u_values = np.sort(u)[u_ends[:-1].searchsorted(ends[:-1], side="right")]
    v_values = np.sort(v)[v_ends[:-1].searchsorted(ends[:-1], side="right")]
    return float(np.diff(ends) @ (u_values * v_values))
