"""The problem as the author of a formulation sees it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy.spatial.distance import cdist

from gwmodels.problem.plan import Plan
from gwmodels.problem.problem import Problem
from gwmodels.runtime.arrays import Floats, Ints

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
    """One objective in two forms, scaled for a solver. For every plan T with the marginals `a` and `b`,

        objective = c0 − ‖W‖² − w = Σ (Cx_ik − Cy_jl)² T_ij T_kl + Σ M_ij T_ij

    with W = 2 xᵀ T y and w = ⟨L, T⟩, and value = value_scale · objective. Points of weight 0 are left out.
    The arrays are read-only, and the matrices are made on first use.
    """

    x: Floats
    """The first cloud: centred, on its principal axes and scaled. `y` has a factor of its own."""
    y: Floats
    a: Floats
    b: Floats
    c0: float
    value_scale: float
    W_lower: Floats
    """The least that each entry of W is on any plan."""
    W_upper: Floats
    w_lower: float
    w_upper: float
    x_points: Ints
    """x[i] is the point x_points[i] of the user's cloud."""
    y_points: Ints
    problem: Problem = field(repr=False)
    """Internal: the same problem in the units of the search."""

    @classmethod
    def of(cls, problem: Problem) -> "ProblemData":
        lower, upper = problem.box
        return cls(
            x=_read_only(W_UNIT**0.5 * problem.x),
            y=_read_only(W_UNIT**0.5 * problem.y),
            a=_read_only(problem.a.copy()),
            b=_read_only(problem.b.copy()),
            c0=float(SCORE_UNIT * problem.offset / problem.scale),
            value_scale=float(problem.scale / SCORE_UNIT),
            W_lower=_read_only(W_UNIT * lower[:-1].reshape(problem.dimensions)),
            W_upper=_read_only(W_UNIT * upper[:-1].reshape(problem.dimensions)),
            w_lower=SCORE_UNIT * float(lower[-1]),
            w_upper=SCORE_UNIT * float(upper[-1]),
            x_points=_read_only(problem.kept_rows.copy()),
            y_points=_read_only(problem.kept_columns.copy()),
            problem=problem,
        )

    @cached_property
    def L(self) -> Floats:
        return _read_only(SCORE_UNIT * self.problem.linear_gain())

    @cached_property
    def Cx(self) -> Floats:
        """Squared distances within the user's first cloud, times a factor that `Cy` shares."""
        return self._distances(self.problem.source.points[self.x_points])

    @cached_property
    def Cy(self) -> Floats:
        return self._distances(self.problem.target.points[self.y_points])

    @cached_property
    def M(self) -> Floats:
        """The feature cost, or zeros. As in `L`, a huge cost may be cut down to one that still forbids its match."""
        problem = self.problem
        if problem.feature_cost is None or problem.feature_gain is None:
            return _read_only(np.zeros((len(self.a), len(self.b))))
        cost = (1 - problem.alpha) * problem.feature_cost[np.ix_(self.x_points, self.y_points)]
        row_least = cost.min(axis=1, keepdims=True)
        paid_by_all = row_least + (cost - row_least).min(axis=0)
        costs: Floats = paid_by_all / self.value_scale - SCORE_UNIT * problem.feature_gain
        return _read_only(costs)

    def _distances(self, points: Floats) -> Floats:
        factor = (self.problem.alpha / self.value_scale) ** 0.5
        return _read_only(np.asarray(factor * cdist(points, points, "sqeuclidean")))


def well_scaled(problem: Problem) -> Problem:
    """The same problem, with both clouds shrunk if a model's coefficients would be too large."""
    shrink = LARGEST_MAGNITUDE * problem.scale / problem.magnitude if problem.magnitude else 1.0
    if shrink >= 1:
        return problem
    return replace(
        problem,
        x=problem.x * shrink**0.25,
        y=problem.y * shrink**0.25,
        feature_gain=None if problem.feature_gain is None else problem.feature_gain * shrink,
        scale=problem.scale / shrink,
    )


def plan_objective(data: ProblemData, plan: Plan) -> float:
    point = data.problem.project(plan)
    return data.c0 - SCORE_UNIT * float(point[:-1] @ point[:-1] + point[-1])


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array
