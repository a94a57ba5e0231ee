"""The quadratic assignment problem, posed as fused GW with a concave objective so that every method can take it.

Shifting a diagonal changes every permutation's value alike, and enough of it makes a permutation the best plan. The
feature cost takes the products of the true diagonals, and the constant that keeps values in the user's units.
"""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment

from gwmodels.cloud.checks import finite_array
from gwmodels.cloud.cloud import Cloud, matrix_cloud
from gwmodels.errors import InputError, UnsupportedError
from gwmodels.problem.matching import Candidate
from gwmodels.problem.matrices import MatrixProblem, matrix_problem
from gwmodels.problem.plan import Plan
from gwmodels.problem.spectrum import Spectrum
from gwmodels.runtime.arrays import Floats

# The shift exceeds the least that would do by this share of the matrix's norm, which is more than rounding.
MARGIN = 1e-9
# Squares and products of the entries must fit in a float.
SIZE_RANGE = 1e-60, 1e60


@dataclass(frozen=True, eq=False, kw_only=True)
class QuadraticAssignment(MatrixProblem):
    """A permutation p has the value Σ F[i, k] D[p(i), p(k)]. The GW problem agrees unless `is_skew`."""

    F: Floats
    D: Floats
    costs: Floats
    """The feature cost, at an alpha of a half."""

    def candidate(self, plan: Plan, point: Floats | None = None) -> Candidate:
        """A split plan gives way to the best permutation at its gradient, which by concavity is no worse."""
        if len(plan.rows) > (n := len(self.F)):
            slopes = self.costs / 2 - 2 * self.Cx @ (plan.to_sparse((n, n)) @ self.Cy)
            plan = Plan(*linear_sum_assignment(slopes), self.a)
        return super().candidate(plan)

    def value(self, plan: Plan) -> float:
        rows, columns, _ = plan
        if len(rows) > len(self.F):
            return super().value(plan)
        return math.fsum((self.F[np.ix_(rows, rows)] * self.D[np.ix_(columns, columns)]).ravel().tolist())

    def default_atol(self, value: float) -> float:
        return (1 - 1e-6) * self.step or super().default_atol(value)

    def rounded_up(self, bound: float) -> float:
        """To the next value that a permutation can have."""
        return float(self.step * np.ceil(bound / self.step) + 0.0) if self.step else bound

    @cached_property
    def step(self) -> float:
        """With whole numbers, one of which every value is a multiple. Otherwise 0."""
        F, D = self.F, self.D
        if (F % 1).any() or (D % 1).any() or not 0 < abs(F).sum() * abs(D).max() < 2**52:
            return 0.0
        comes_twice = (
            _is_symmetric(F) and _is_symmetric(D) and not (F.diagonal().any() and D.diagonal().any())
        )
        return float(
            math.prod(np.gcd.reduce(each.astype(np.int64), None) for each in (F, D)) * (1 + comes_twice)
        )

    @cached_property
    def is_skew(self) -> bool:
        """Whether the antisymmetric parts count, which they do only if both matrices have one."""
        return not (_is_symmetric(self.F) or _is_symmetric(self.D))

    def check_symmetric(self, subject: str) -> None:
        if self.is_skew:
            raise UnsupportedError(
                f"{subject} needs one of the two matrices to be symmetric. The methods sdp and sdp-branching take "
                "any, in solve_qap and in `gwmodels solve`"
            )

    def as_gromov(self, subject: str) -> tuple[Cloud, Cloud, dict[str, Any]]:
        """The arguments of `solve` for the same problem."""
        self.check_symmetric(subject)
        return self.source, self.target, {"feature_cost": self.costs, "alpha": self.alpha}


def quadratic_assignment(flows: ArrayLike, distances: ArrayLike) -> QuadraticAssignment:
    F, D = _checked(flows, "F"), _checked(distances, "D")
    if (n := len(F)) != len(D):
        raise InputError(f"F and D must have one size, but have {len(F)} and {len(D)} rows")
    (Cx, x_shift), (Cy, y_shift) = _shifted(F), _shifted(-D)
    # Equal norms cancel the fewest digits.
    ratio = math.sqrt((np.linalg.norm(Cy) or 1.0) / (np.linalg.norm(Cx) or 1.0))
    Cx, Cy = n * ratio * Cx, n / ratio * Cy
    constant = n * x_shift * y_shift - ((Cx**2).mean() + (Cy**2).mean()) / 2
    costs = 2 * (n * np.outer(F.diagonal(), D.diagonal()) + constant)
    fused = matrix_problem(matrix_cloud(Cx, "F"), matrix_cloud(Cy, "D"), costs, 0.5)
    parts = {field.name: getattr(fused, field.name) for field in fields(fused)}
    # What the antisymmetric parts can take off a value, twice over.
    parts["least_value"] -= float(np.linalg.norm(F - F.T) * np.linalg.norm(D - D.T)) / 2
    return QuadraticAssignment(**parts, F=F, D=D, costs=costs)


def _checked(given: ArrayLike, name: str) -> Floats:
    matrix, (least, most) = finite_array(given, name), SIZE_RANGE
    if matrix.ndim != 2 or not 0 < len(matrix) == matrix.shape[1]:
        raise InputError(f"{name} must be a square matrix, but has the shape {matrix.shape}")
    if (size := abs(matrix).max()) and not least <= size <= most:
        raise InputError(
            f"the largest entry of {name} must be from {least:g} to {most:g} in size; rescale it"
        )
    return matrix


def _shifted(matrix: Floats) -> tuple[Floats, float]:
    """The symmetric part, with minus the shift on its diagonal. Once centred, it is negative semidefinite."""
    part = (matrix + matrix.T) / 2
    np.fill_diagonal(part, 0)
    values = Spectrum.of(part, np.full(len(part), 1 / len(part))).values
    shift = float(-len(part) * values.min(initial=0) + MARGIN * np.linalg.norm(part))
    np.fill_diagonal(part, -shift)
    return part, shift


def _is_symmetric(matrix: Floats) -> bool:
    return bool((matrix == matrix.T).all())
