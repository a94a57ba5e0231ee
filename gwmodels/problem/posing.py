"""Which problem two clouds pose: that of points, which cuts can solve, or that of two matrices."""

import logging
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.cloud.cloud import Cloud, distances_of
from gwmodels.cloud.matrices import DEFAULT_METRIC, PRECOMPUTED, ROUNDED
from gwmodels.errors import InputError
from gwmodels.problem.matrices import MatrixProblem, matrix_problem
from gwmodels.problem.problem import MAX_DIMENSION_PRODUCT, Problem, normalise
from gwmodels.runtime.arrays import Floats

logger = logging.getLogger(__name__)

# A misfit, as a share of the largest entry, that is only the rounding of float64 arithmetic.
EXACT = 1e-12
# So many points show that most matrices are no squared distances.
SAMPLE = 60

Form = Literal["few-axes", "any-axes", "matrices"]
"""What a method would rather have: points if they have few axes, points of any dimension, or always matrices."""


def pose(
    source: Cloud,
    target: Cloud,
    feature_cost: ArrayLike | None = None,
    alpha: float = 0.5,
    metric: str = DEFAULT_METRIC,
    form: Form = "few-axes",
) -> Problem | MatrixProblem:
    """For clouds from `as_cloud_under`. The metric is that of a cloud with no `distances` of its own."""
    metric, clouds = DEFAULT_METRIC if metric == PRECOMPUTED else metric, (source, target)
    if metric != DEFAULT_METRIC and all(cloud.distances is not None for cloud in clouds):
        raise InputError(f"the metric {metric} is for points, but both clouds are given by their distances")
    if metric == DEFAULT_METRIC and form != "matrices" and (x := _fit(source)) and (y := _fit(target)):
        problem = normalise(x[0], y[0], feature_cost, alpha)
        if form == "few-axes" and source.distances is None and target.distances is None:
            problem.check_shapes()
        if form == "any-axes" or problem.has_few_axes:
            for cloud, misfit, name in (*x, "Ca"), (*y, "Cb"):
                if misfit > 1000 * EXACT:
                    message = "%s is rounded: the result is for points that fit it to %.1g of its size"
                    logger.warning(message, cloud.name or name, misfit)
            return problem
    return matrix_problem(source, target, feature_cost, alpha, metric)


def without_rounding(source: Cloud, target: Cloud) -> tuple[Cloud, Cloud]:
    """With rounded squared distances made exact, so that a comparison gives every method one problem."""
    if source.distances is None or target.distances is None:
        return source, target
    if isinstance(problem := pose(source, target), MatrixProblem):
        return source, target
    x, y = (distances_of(fitted, DEFAULT_METRIC, "") for fitted in (problem.source, problem.target))
    return replace(source, distances=x), replace(target, distances=y)


def _fit(cloud: Cloud) -> tuple[Cloud, float] | None:
    """A cloud whose points have its distances as squared ones, and their misfit. None if there is none."""
    if (distances := cloud.distances) is None:
        return cloud, 0.0
    if cloud.points.size:  # An alignment must be that of its own points.
        return None
    largest, step = float(distances.max()) or 1.0, len(cloud) // SAMPLE
    if distances.min() < -ROUNDED * largest or abs(distances.diagonal()).max() > ROUNDED * largest:
        return None
    if step > 1 and _embed(distances[::step, ::step] / largest)[1] > 100 * ROUNDED:
        return None
    points, misfit = _embed(distances / largest)
    if misfit > ROUNDED:
        return None
    return replace(cloud, points=np.ascontiguousarray(points * np.sqrt(largest)), distances=None), misfit


def _embed(distances: Floats) -> tuple[Floats, float]:
    """Classical scaling in the fewest dimensions that fit, and the largest error in an entry."""
    means = distances.mean(axis=0)
    gram = (means[:, None] + means - means.mean() - distances) / 2
    # A matrix of low rank shows its whole range on a few random vectors, which spares an n³ decomposition.
    probes = np.random.default_rng(0).normal(size=(len(gram), 2 * MAX_DIMENSION_PRODUCT))
    basis = np.linalg.qr(gram @ np.linalg.qr(gram @ probes)[0])[0]
    variances, axes = np.linalg.eigh(basis.T @ gram @ basis)
    points = (basis @ axes * np.sqrt(variances.clip(0)))[:, ::-1][:, :MAX_DIMENSION_PRODUCT]
    residual, misfits = distances.copy(), list[float]()
    for axis in points.T:
        residual -= (axis[:, None] - axis) ** 2
        misfits.append(float(abs(residual).max()))
        if misfits[-1] <= EXACT:
            break
    # An axis that only fits rounding is not worth its cost. One that makes a fit in 3-D exact is real.
    is_exact = misfits[-1] <= EXACT and len(misfits) <= 3
    last = len(misfits) - 1
    kept = last if is_exact else next((k for k, misfit in enumerate(misfits) if misfit <= ROUNDED), last)
    return points[:, : kept + 1], misfits[kept]
