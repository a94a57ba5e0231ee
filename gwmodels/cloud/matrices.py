"""A cloud's matrix of distances: checking a user's own, and making one from a metric."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gwmodels.cloud.checks import finite_array
from gwmodels.errors import InputError
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.machine import default_memory_limit

DEFAULT_METRIC = "sqeuclidean"
# As in scikit-learn: the arrays are the matrices themselves.
PRECOMPUTED = "precomputed"
METRICS = (
    *("sqeuclidean", "euclidean", "cosine", "cityblock", "chebyshev", "correlation", "braycurtis"),
    *("canberra", "jensenshannon", "mahalanobis", "minkowski", "seuclidean", "dice", "hamming", "jaccard"),
    *("rogerstanimoto", "russellrao", "sokalsneath", "yule"),
)
# The rounding of float32 or of text, as a share of the largest entry.
ROUNDED = 1e-5
# A last decimal that is worth more than this share of the largest entry is no rounding.
COARSEST_DECIMAL = 0.011
# Squares of the entries must fit in a float.
ENTRY_RANGE = (1e-140, 1e141)


def checked_matrix(matrix: ArrayLike, name: str) -> Floats:
    """A symmetric float64 copy."""
    shape: tuple[int, ...] = getattr(matrix, "shape", ())
    if len(shape) == 2 and shape[0] == shape[1]:
        check_room(2 * shape[0] ** 2, f"{name}, a matrix of {shape[0]:,} points,")
    if hasattr(matrix, "toarray"):
        raise InputError(f"{name} is sparse. If the entries that it leaves out are 0, pass {name}.toarray()")
    distances = finite_array(matrix, name)
    if distances.ndim != 2 or distances.shape[0] != distances.shape[1] or distances.size == 0:
        raise InputError(f"{name} must be a square matrix of distances, but has shape {distances.shape}")
    largest = check_range(distances, name)
    if np.array_equal(distances, distances.T):
        return distances
    for row, (there, back) in enumerate(zip(distances, distances.T, strict=True)):
        columns = np.flatnonzero(abs(there - back) > ROUNDED * largest)
        for column in columns[~_differ_by_rounding(there[columns], back[columns], largest)]:
            raise InputError(
                f"{name} is not symmetric: it has {there[column]:.10g} in row {row} and column {column}, but "
                f"{back[column]:.10g} in row {column} and column {row}, counting from 0. If the mean of the two "
                "will do, use (C + C.T) / 2"
            )
    distances += distances.T
    distances /= 2
    return distances


def _differ_by_rounding(there: Floats, back: Floats, largest: float) -> NDArray[np.bool_]:
    """Whether these differ by 1 in their last decimal, as two nearly equal numbers may once they are printed."""
    unit = 10 ** np.log10(abs(there - back)).round()
    steps = np.array([there, back]) / unit
    is_last = (abs(steps - steps.round()) < 1e-6).all(axis=0) & (np.ptp(steps.round(), axis=0) == 1)
    return np.asarray(is_last & (unit < 1) & (unit <= COARSEST_DECIMAL * largest))


def check_range(distances: Floats, name: str) -> float:
    """Return the size of the largest entry."""
    largest = float(max(distances.max(), -distances.min()))
    if largest and not ENTRY_RANGE[0] <= largest <= ENTRY_RANGE[1]:
        raise InputError(
            f"{name} has distances up to {largest:.3g}, whose square is out of range; rescale it"
        )
    return largest


def check_room(entries: int, what: str) -> None:
    """Refuse work on this many floats before the system ends the process for it."""
    if 8 * entries > (free := 2 * default_memory_limit()):
        raise InputError(
            f"{what} is too large for the memory: it needs about {8e-9 * entries:.3g} GB, and {free / 1e9:.3g} GB "
            "are free. Use fewer points"
        )


def check_metric(metric: object) -> None:
    if not (isinstance(metric, str) and metric in (*METRICS, PRECOMPUTED)):
        raise InputError(
            f"metric must be one of SciPy's names ({', '.join(METRICS)}), or {PRECOMPUTED} for arrays that are "
            f"matrices of distances, not {metric!r}"
        )


def metric_matrix(points: Floats, metric: str, name: str) -> Floats:
    from scipy.spatial.distance import pdist, squareform

    check_room(2 * len(points) ** 2, f"the matrix of the {len(points):,} points of {name}")
    try:
        with np.errstate(all="ignore"):
            distances: Floats = squareform(pdist(points, metric), checks=False)  # type: ignore[call-overload]
    except (ValueError, np.linalg.LinAlgError) as error:
        raise InputError(f"{name} has no {metric} distances: {error}") from error
    if not (is_finite := np.isfinite(distances)).all():
        row = int(is_finite.sum(axis=1).argmin())
        raise InputError(f"the {metric} distances from row {row} of {name} (counting from 0) are not finite")
    check_range(distances, name)
    return distances
