"""The bounds that follow from a multiplier, however poor it is. Everything that must be right is here."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from gwmodels.runtime.arrays import EPSILON, Floats
from gwmodels.solvers.sdp.lifting import Lifting
from gwmodels.solvers.sdp.splitting import Matrix, correction

# Steps towards the points at which the bounds on single matches take their tangents, and the penalty in them.
TANGENT_STEPS, TANGENT_PENALTY = 15, 0.5


class Proof(NamedTuple):
    """Each plan's value is at least bound + |factorᵀ x|² + xᵀ prices x, and neither term is negative."""

    bound: float
    factor: Floats
    prices: Floats


def prove(lifting: Lifting, multiplier: Matrix, unit: float) -> Proof:
    """The eigensolver only suggests a shift. Cholesky's factorisation shows that it is enough."""
    order, marginals = len(lifting), lifting.marginals
    prices = np.triu(np.nan_to_num(multiplier, posinf=0, neginf=0), 1).astype(float) * unit
    prices += prices.T
    prices = np.where(lifting.clashes, prices, prices.clip(0))
    slack, level = lifting.costs - prices, 0.0
    if lifting.matches is None:
        level = float(np.nan_to_num(multiplier[-1, -1], posinf=0, neginf=0)) * unit
        slack[-1, -1] -= level
    size = float(np.linalg.norm(slack)) + abs(level)
    weights = correction(slack, lifting.basis, size / math.sqrt(order)) @ lifting.mixture.T
    slack += np.hstack([marginals, weights]) @ np.hstack([weights, marginals]).T
    size += 2 * float(np.linalg.norm(marginals) * np.linalg.norm(weights))
    shift, factor = _factorised(slack, size)
    if lifting.matches is None:
        shift = min(shift, 0.0)
    rounding = (order + 4) * float(np.vdot(factor, factor)) + 4 * (marginals.shape[1] + 4) * size
    bound = lifting.constant + level + lifting.reach * (shift - EPSILON * rounding)
    return Proof(bound - 4 * EPSILON * (abs(bound) + abs(lifting.constant)), factor, prices)


def _factorised(matrix: Floats, size: float) -> tuple[float, Floats]:
    """A shift, and the Cholesky factor of the matrix less that on its diagonal, which it overwrites."""
    least, diagonal = float(np.linalg.eigvalsh(matrix)[0]), matrix.diagonal().copy()
    for margin in (size or 1e-300) * EPSILON * 16.0 ** np.arange(16):
        np.fill_diagonal(matrix, diagonal - (shift := least - float(margin)))
        with suppress(np.linalg.LinAlgError):
            if np.isfinite(factor := np.linalg.cholesky(matrix)).all():
                return shift, np.asarray(factor, float)
    return -math.inf, np.zeros_like(matrix)


def match_bounds(lifting: Lifting, proof: Proof) -> Floats:
    """For each match, a bound on the permutations that have it. It is infinite if none has."""
    if proof.bound == -math.inf:
        return np.full(len(lifting), -math.inf)
    tangents = _tangent_points(lifting, proof) @ proof.factor
    slopes, squares = 2 * (tangents @ proof.factor.T + proof.prices), (tangents**2).sum(axis=1)
    sizes = abs(slopes).max(axis=1) + squares + (proof.factor**2).sum(axis=1).max()
    slopes[lifting.clashes] = np.inf
    gains = np.array([cheapest(lifting, row)[0] for row in slopes]) - squares
    gains -= 4 * EPSILON * ((len(lifting) + lifting.reach**2) * lifting.reach * sizes + abs(proof.bound))
    return np.asarray(proof.bound + np.fmax(gains, 0))


def cheapest(lifting: Lifting, costs: Floats) -> tuple[float, np.ndarray | None]:
    """The least sum of costs over a permutation of the lifting's matches, and that permutation if there is one."""
    assert lifting.matches is not None
    table = np.full((int(lifting.reach),) * 2, np.inf)
    table[*lifting.matches] = costs
    try:
        rows, columns = linear_sum_assignment(table)
    except ValueError as error:
        if "infeasible" not in str(error):
            raise
        return math.inf, None
    return float(table[rows, columns].sum()), columns


def _tangent_points(lifting: Lifting, proof: Proof) -> Floats:
    """Row e nearly minimises |factorᵀ x|² + 2 prices[e] x over the plans with the match e. Any rows are valid."""
    order, basis = len(lifting), lifting.basis
    curvature = 2 * proof.factor @ proof.factor.T
    if not (penalty := TANGENT_PENALTY * float(curvature.trace()) / 2 / order) > 1e-200:
        return np.zeros((order, order))
    inverse = np.linalg.inv(curvature / penalty + np.eye(order))
    inverse = (inverse - basis @ (basis.T @ inverse)).astype(np.float32)
    is_free = ~lifting.clashes
    pull = (2 * proof.prices * is_free / penalty).clip(max=1e6).astype(np.float32)
    point = (is_free * lifting.centre).astype(np.float32)
    for _ in range(TANGENT_STEPS):
        clipped = np.maximum(point, 0) * is_free
        np.fill_diagonal(clipped, 1)
        found = (2 * clipped - point - pull) @ inverse
        point += 1.6 * (found - clipped)
    return np.asarray(found, float)
