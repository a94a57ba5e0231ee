"""The head: a problem of points in a few dimensions, in which no plan has a higher value than between the matrices."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gwmodels.problem.matching import Candidate
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import Plan
from gwmodels.problem.problem import LARGEST_PENALTY, Problem
from gwmodels.problem.spectrum import Spectrum
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.spectral.tails import Split, concave_tail, constant_tail

# A concave tail takes the axes of the largest eigenvalues in size: this many over the number of points. Large problems
# gain less from more, and need more steps for them.
TAIL_SIZE = 256**2


class Tail(NamedTuple):
    """The term −Σ penalties_pq K_pq² of a score, where K_pq = Σ T_ij u_ip v_jq."""

    u: Floats
    v: Floats
    penalties: Floats

    def correlations(self, plan: Plan) -> Floats:
        """K."""
        return np.asarray((self.u[plan.rows].T * plan.masses) @ self.v[plan.columns])

    def penalty(self, correlations: Floats) -> float:
        return float(np.vdot(self.penalties * correlations, correlations))


@dataclass(frozen=True, eq=False, kw_only=True)
class Head(Problem):
    """Its points are eigenvectors, and its curvatures and heights are offsets, not squared norms.

    So nothing holds for it that needs the clouds' own distances. A concave tail counts as part of w.
    """

    tail: Tail | None

    def value(self, plan: Plan) -> float:
        return self.quick_value(self.candidate(plan))

    def quick_value(self, candidate: Candidate) -> float:
        return self.offset - self.scale * candidate.merit

    def candidate(self, plan: Plan, point: Floats | None = None) -> Candidate:
        """With a concave tail, a given point may be that of a mixture, of which the plan is a part."""
        if point is None:
            point = self.project(plan)
            point[-1] -= 0.0 if self.tail is None else self.tail.penalty(self.tail.correlations(plan))
        return Candidate(self.score(point), point[:-1].tolist(), point, plan)


def make_head(problem: MatrixProblem, x: Spectrum, y: Spectrum, axes: int, is_concave: bool = False) -> Head:
    """With up to this many axes a side. A concave tail needs whole spectra."""
    # Negating both matrices changes no value, and lets the head take the negative eigenvalues, as of two kernels.
    if _leading_product(x.negated(), y.negated()) > _leading_product(x, y):
        x, y = x.negated(), y.negated()
    alpha, x_split, y_split = problem.alpha, Split.of(x, axes), Split.of(y, axes)
    mismatch = problem.squares - 2 * x.mean * y.mean - 2 * constant_tail(x_split, y_split)

    # The oracle and the masters expect scores of about 2, and two clouds of like size.
    e, f = x_split.head, y_split.head
    x_spread, y_spread = math.sqrt(problem.a @ x.offsets**2), math.sqrt(problem.b @ y.offsets**2)
    linear = 2 * alpha * x_spread * y_spread
    scale = linear + alpha * float(e[: len(f)] @ f[: len(e)])
    if (gain := problem.feature_cost) is not None:
        scale = gain.scale_beside(scale, problem.magnitude)
        gain = replace(gain, largest=LARGEST_PENALTY * scale, scale=scale)
    scale = scale or problem.magnitude or 1.0
    x_points, y_points = np.zeros((len(problem.a), 1)), np.zeros((len(problem.b), 1))
    if len(e) and len(f) and alpha:
        size = (alpha * e[0] * f[0] / (2 * scale)) ** 0.25
        x_points = np.ascontiguousarray(x.vectors[:, : len(e)] * (size * np.sqrt(e / e[0])))
        y_points = np.ascontiguousarray(y.vectors[:, : len(f)] * (size * np.sqrt(f / f[0])))
    spread, tail = math.sqrt(linear / scale), None
    if is_concave:
        count = TAIL_SIZE // math.isqrt(len(problem.a) * len(problem.b))
        rows, columns = (np.argsort(-abs(each.values), kind="stable")[:count] for each in (x, y))
        penalties = concave_tail(x_split, y_split)[np.ix_(rows, columns)] * (2 * alpha / scale)
        tail = Tail(x.vectors.take(rows, axis=1), y.vectors.take(columns, axis=1), penalties)
    return Head(
        x=x_points,
        y=y_points,
        curvatures=x.offsets / (x_spread or 1.0) * (2 * spread),
        heights=y.offsets / (y_spread or 1.0) * spread,
        tail=tail,
        feature_gain=gain,
        offset=alpha * mismatch + problem.least_value - problem.rounding_of(x, y),
        scale=scale,
        alpha=alpha,
        a=problem.a,
        b=problem.b,
        magnitude=problem.magnitude,
        least_value=problem.least_value,
        source=problem.source,
        target=problem.target,
        kept_rows=problem.kept_rows,
        kept_columns=problem.kept_columns,
    )


def _leading_product(x: Spectrum, y: Spectrum) -> float:
    return float(x.values.max(initial=0) * y.values.max(initial=0))
