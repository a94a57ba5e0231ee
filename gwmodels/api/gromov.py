"""`solve` for two matrices, with POT's order of arguments or ours."""

import logging
from typing import Any

from numpy.typing import ArrayLike

from gwmodels.api.solve import solve
from gwmodels.cloud.checks import finite_array
from gwmodels.cloud.cloud import matrix_cloud
from gwmodels.errors import InputError
from gwmodels.result.result import Result

logger = logging.getLogger(__name__)


def solve_gromov(
    Ca: ArrayLike,
    Cb: ArrayLike,
    *positional: ArrayLike | None,
    a: ArrayLike | None = None,
    b: ArrayLike | None = None,
    M: ArrayLike | None = None,
    **keywords: Any,
) -> Result:
    r"""Solve GW between two symmetric matrices, such as Euclidean, geodesic or cosine distances.

    It minimises :math:`\sum_{i,j,k,l} (C^a_{ik} - C^b_{jl})^2 \, T_{ij} T_{kl}`, which is POT's square loss.

    If the matrices are squared distances of points in few dimensions, it recovers those points and proves the
    optimum as `solve` does. They are known only up to a rigid motion and a reflection, so the alignment says
    nothing about the handedness of the original clouds. For any other matrices the default method is "spectral",
    which may leave a gap, and then "sdp-branching" where a proof can be expected soon.

    Args:
        Ca, Cb: Symmetric matrices. Rounded squared distances count as such, with a warning, if points fit every
            entry to 1e-5 of the largest.
        positional: ``a, b``, or POT's ``M, a, b``. Only ``(Ca, Cb, None, weights)`` fits both orders. There the
            weights are b, with a warning, unless their length settles it.
        a, b: The weights, as for `solve`.
        M: POT's name for `feature_cost`.
        keywords: Any other keywords of `solve`.

    Returns:
        A `Result`. Its `x` and `y` are the recovered points, or else clouds with `distances` and no coordinates.

    Raises:
        InputError: A matrix is not square, finite or symmetric, or is too large for the memory.
    """
    if len(positional) > 3:
        raise TypeError("solve_gromov takes at most five arguments by position: Ca, Cb, M, a and b")
    x, y = matrix_cloud(Ca, "Ca"), matrix_cloud(Cb, "Cb")
    given = {"M": M, "a": a, "b": b}
    for name, value in zip(_order(positional, given, len(x), len(y)), positional, strict=False):
        if value is not None:
            if given[name] is not None:
                raise InputError(f"{name} is given twice, by position and by name")
            given[name] = value
    if given["M"] is not None:
        if keywords.get("feature_cost") is not None:
            raise InputError("M and feature_cost are two names for one matrix; give only one")
        keywords["feature_cost"] = given["M"]
    return solve(x, y, given["a"], given["b"], **keywords)


def _order(positional: tuple[Any, ...], named: dict[str, Any], n: int, m: int) -> tuple[str, ...]:
    """The names of the arguments after Ca and Cb, which have n and m rows."""
    ours, pots = ("a", "b"), ("M", "a", "b")
    third, fourth = (*positional, None, None)[:2]
    if len(positional) == 3:
        return pots
    if third is not None:
        return pots if finite_array(third, "the third argument").ndim == 2 else ours
    if fourth is None or named["a"] is not None or named["M"] is not None:
        return ours
    count = len(finite_array(fourth, "the fourth argument"))
    if named["b"] is not None or count == n != m:
        return pots
    if n == m:
        logger.warning(
            "In solve_gromov(Ca, Cb, None, weights) the weights are b, those of Cb, where POT would take them "
            "for a. Write a= or b= to say which you mean"
        )
    return ours
