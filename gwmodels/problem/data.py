"""The problem as the author of a formulation sees it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NoReturn, TypeVar, cast

import numpy as np
from scipy.spatial.distance import cdist

from gwmodels.problem.matching import MatchingProblem
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import Plan
from gwmodels.problem.problem import LARGEST_PENALTY, Problem
from gwmodels.runtime.arrays import EPSILON, Floats, Ints

Array = TypeVar("Array", Floats, Ints)

# A model's W is this many times the problem's, and its w and objective the square of that. Solvers have
# absolute tolerances of 1e-9 at best, which would hide a relative gap of 1e-8 on clouds of unit size.
W_UNIT = 32.0
SCORE_UNIT = W_UNIT**2
# The most that the terms of a value may be, in units of score. Clouds of very different sizes would give
# coefficients of 1e9 and more, on which solvers prove false bounds. A lower cap hides more of the smaller cloud.
LARGEST_MAGNITUDE = 30.0


@dataclass(frozen=True, eq=False)
class ProblemData:
    r"""What a formulation is built from, and a method is given: one objective in two forms, scaled for a solver.

    For every plan T with the marginals `a` and `b`, the objective is

    .. math::

        c_0 - \|W\|^2 - w = \sum_{i,j,k,l} (C^x_{ik} - C^y_{jl})^2 \, T_{ij} T_{kl} + \sum_{i,j} M_{ij} T_{ij}

    with :math:`W = 2 \sum_{i,j} T_{ij} x_i y_j^\top` and :math:`w = \sum_{i,j} L_{ij} T_{ij}`. The plan's value is
    `value_scale` times that. Points of weight 0 are left out. The arrays are read-only, and the matrices are made
    on first use. Get one from `problem_data`.

    A problem of two matrices has only the second form. There `Cx` and `Cy` are any symmetric matrices, whose
    diagonals need not be 0. `c0`, `L`, the bounds on W and w, and any use of `x` and `y` but their length raise
    `UnsupportedError`.
    """

    a: Floats
    """The weights of x, which sum to 1."""
    b: Floats
    """The weights of y, which sum to 1."""
    value_scale: float
    """The factor that takes the objective to the value, which is in the user's units."""
    x_points: Ints
    """``x[i]`` is the point ``x_points[i]`` of the user's first cloud."""
    y_points: Ints
    """``y[j]`` is the point ``y_points[j]`` of the user's second cloud."""
    problem: Problem | MatrixProblem = field(repr=False)
    """Internal: the same problem in the units of the search."""

    @classmethod
    def of(cls, problem: Problem | MatrixProblem) -> "ProblemData":
        # A model outlives the call, and the user's array may change.
        if (cost := problem.feature_cost) is not None:
            problem = replace(problem, feature_gain=replace(cost, cost=cost.cost.copy()))
        return cls(
            a=_read_only(problem.a.copy()),
            b=_read_only(problem.b.copy()),
            value_scale=float(problem.scale / SCORE_UNIT),
            x_points=_read_only(problem.kept_rows.copy()),
            y_points=_read_only(problem.kept_columns.copy()),
            problem=problem,
        )

    @cached_property
    def x(self) -> Floats:
        """The first cloud, a point in each row, centred, on its principal axes and scaled. Flat axes are dropped."""
        return self._points(0)

    @cached_property
    def y(self) -> Floats:
        """The second cloud, likewise. It is scaled by a factor of its own, so take distances from `Cx` and `Cy`."""
        return self._points(1)

    @property
    def c0(self) -> float:
        """The constant of the objective."""
        return float(SCORE_UNIT * on_points(self).offset / self.problem.scale)

    @cached_property
    def W_lower(self) -> Floats:
        """A matrix with the least that each entry of W is on any plan."""
        return _read_only(W_UNIT * on_points(self).box[0][:-1].reshape(on_points(self).dimensions))

    @cached_property
    def W_upper(self) -> Floats:
        """A matrix with the most that each entry of W is on any plan."""
        return _read_only(W_UNIT * on_points(self).box[1][:-1].reshape(on_points(self).dimensions))

    @property
    def w_lower(self) -> float:
        """A lower bound on w over all plans."""
        return SCORE_UNIT * float(on_points(self).box[0][-1])

    @property
    def w_upper(self) -> float:
        """An upper bound on w over all plans."""
        return SCORE_UNIT * float(on_points(self).box[1][-1])

    @cached_property
    def L(self) -> Floats:
        r"""The coefficients of w, which are :math:`2 \|x_i\|^2 \|y_j\|^2` less the part of `M` that plans differ in."""
        return _read_only(SCORE_UNIT * on_points(self).linear_gain())

    @cached_property
    def Cx(self) -> Floats:
        """The distances within the user's first cloud, squared by default, times a factor that `Cy` shares."""
        return self._distances(0)

    @cached_property
    def Cy(self) -> Floats:
        """The distances within the user's second cloud, times the same factor."""
        return self._distances(1)

    @cached_property
    def M(self) -> Floats:
        """The scaled feature cost, or zeros. Here and in `L`, a huge cost may be cut to one that forbids as surely."""
        problem = self.problem
        if (cost := problem.feature_cost) is None:
            return _read_only(np.zeros((len(self.a), len(self.b))))
        paid_by_all = cost.row_least[:, None] + cost.column_least
        reduced = np.maximum(cost.scale / problem.scale * problem.feature_matrix(), -LARGEST_PENALTY)
        costs: Floats = paid_by_all / self.value_scale - SCORE_UNIT * reduced
        return _read_only(costs)

    def _points(self, side: int) -> Floats:
        if isinstance(problem := self.problem, MatrixProblem):
            return cast(Floats, _NoPoints(problem, len((self.a, self.b)[side])))
        return _read_only(math.sqrt(W_UNIT) * (problem.x, problem.y)[side])

    def _distances(self, side: int) -> Floats:
        problem = self.problem
        if isinstance(problem, MatrixProblem):
            distances = (problem.Cx, problem.Cy)[side]
        else:
            points = problem.target.points[self.y_points] if side else problem.source.points[self.x_points]
            distances = cdist(points, points, "sqeuclidean")
        return _read_only(np.asarray((problem.alpha / self.value_scale) ** 0.5 * distances))


class _NoPoints:
    """Stands for the points of a matrix, since many a model asks only how many they are."""

    def __init__(self, problem: MatrixProblem, count: int) -> None:
        self._problem, self.shape = problem, (count, 0)

    def __len__(self) -> int:
        return self.shape[0]

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise self._problem.refusal("it")

    __array__ = __getitem__ = __matmul__ = __pow__ = __neg__ = _refuse
    __add__ = __sub__ = __mul__ = __rmul__ = __truediv__ = _refuse

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):  # Copying and pickling ask for these.
            raise AttributeError(name)
        self._refuse()


def on_points(data: ProblemData, subject: str = "it") -> Problem:
    if isinstance(data.problem, MatrixProblem):
        raise data.problem.refusal(subject)
    return data.problem


def well_scaled(problem: Problem | MatrixProblem) -> Problem | MatrixProblem:
    """The same problem, with both clouds shrunk if a model's coefficients would be too large."""
    shrink = LARGEST_MAGNITUDE * problem.scale / problem.magnitude if problem.magnitude else 1.0
    if shrink >= 1 or isinstance(problem, MatrixProblem):
        return problem
    cost = problem.feature_cost
    return replace(
        problem,
        x=problem.x * shrink**0.25,
        y=problem.y * shrink**0.25,
        curvatures=problem.curvatures * shrink**0.5,
        heights=problem.heights * shrink**0.5,
        feature_gain=cost and replace(cost, scale=cost.scale / shrink),
        scale=problem.scale / shrink,
    )


def with_costs_below(problem: Problem | MatrixProblem, score: float) -> Problem | MatrixProblem:
    """The problem with each feature cost cut down to this much score. No plan's objective rises."""
    if (cost := problem.feature_cost) is None:
        return problem
    return replace(problem, feature_gain=replace(cost, largest=min(cost.largest, score * problem.scale)))


def less_rounding(bound: float, problem: MatchingProblem, value_scale: float) -> float:
    """A bound on the value that came from a `ProblemData`, less what the rounding of those data may have added."""
    return bound - 64 * EPSILON * (problem.magnitude + max(abs(bound), SCORE_UNIT * value_scale))


def plan_objective(data: ProblemData, plan: Plan) -> float:
    if isinstance(problem := data.problem, MatrixProblem):
        cost = float(plan.masses @ data.M[plan.rows, plan.columns])
        return problem.alpha * problem.mismatch(plan) / data.value_scale + cost
    point = problem.project(plan)
    return data.c0 - SCORE_UNIT * float(point[:-1] @ point[:-1] + point[-1])


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
