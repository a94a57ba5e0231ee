"""A problem whose value follows from a few linear functions of the plan, which is what cuts need.

    W = 2 Σ T_ij x_i y_jᵀ,    w = Σ T_ij (curvatures_i heights_j + feature_gain_ij)

The point (W, w) has a score, and the value is `offset − scale · score`. Backends maximise the score.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gwmodels.cloud.cloud import weighted_sum
from gwmodels.problem.matching import Candidate, MatchingProblem
from gwmodels.problem.plan import Plan, balanced, monotone_plan
from gwmodels.runtime.arrays import EPSILON, Floats, Ints

# What rounding the coordinates of a turned copy leaves, relative to the magnitude.
INDISTINCT_FROM_ZERO = 1e-27
# Fourth powers of the coordinates must fit in a float.
SIZE_RANGE = (1e-70, 1e70)
# A value below this share of the magnitude has lost too many digits to be taken from its score.
CANCELLED = 1e-4
# In score, what the errors in a plan's marginals may be worth.
HARMLESS_MISPLACEMENT = 64 * EPSILON
# Or this share of the value for each entry of the plan, which is less than a plain sum over them may lose.
HARMLESS_SHARE = EPSILON / 4


@dataclass(frozen=True, eq=False, kw_only=True)
class ScoredProblem(MatchingProblem):
    """Clouds that are centred, on their principal axes and of about unit size. A candidate's merit is its score."""

    x: Floats
    y: Floats
    curvatures: Floats
    heights: Floats
    offset: float
    scale: float
    kinds: tuple[Ints, Ints] | None = None
    """The labels of x and of y, if only like ones may be matched."""

    @abstractmethod
    def scores(self, points: Floats) -> Floats:
        """The score of each row."""

    @abstractmethod
    def best_directions(self, points: Floats) -> Floats:
        """For each row, the Z that suits it best, and so the next step of an ascent."""

    def score(self, point: Floats) -> float:
        return float(self.scores(point[None])[0])

    @property
    def dimensions(self) -> tuple[int, int]:
        return self.x.shape[1], self.y.shape[1]

    @cached_property
    def x_norms(self) -> Floats:
        """|x_i|²."""
        return np.asarray((self.x**2).sum(axis=1))

    @cached_property
    def y_norms(self) -> Floats:
        return np.asarray((self.y**2).sum(axis=1))

    def linear_gain(self) -> Floats:
        """The dense matrix L with w = ⟨L, T⟩."""
        gain = np.outer(self.curvatures, self.heights)
        return gain if self.feature_gain is None else gain + self.feature_matrix()

    def project(self, plan: Plan) -> Floats:
        """The plan's point (W row by row, then w)."""
        rows, columns, masses = plan
        gains = self.curvatures[rows] * self.heights[columns]
        if self.feature_gain is not None:
            gains += self.feature_gain.at(rows, columns)
        y = self.y[columns]
        return np.append(
            [weighted_sum(2 * masses * axis, y) for axis in self.x[rows].T], (masses * gains).sum()
        )

    def candidate(self, plan: Plan, point: Floats | None = None) -> Candidate:
        if (repaired := self.repaired(plan)) is not plan or point is None:
            plan, point = repaired, self.project(repaired)
        return Candidate(self.score(point), point[:-1].tolist(), point, plan)

    def first_plan(self) -> Plan:
        """Match by distance from the centre."""
        return monotone_plan(self.x_norms, self.a, self.y_norms, self.b)

    def repaired(self, plan: Plan) -> Plan:
        """The plan itself, unless it must be put right before it can be returned."""
        if not self._has_tiny_weights:
            return plan
        plan = plan.rescaled(self.a, self.b)
        misplaced = abs(np.bincount(plan.rows, plan.masses) - self.a) - 4 * EPSILON * self.a
        # Mass that is out of place counts by the fourth power of its distance.
        worth = misplaced.clip(0) @ self.x_norms * max(self.x_norms.max(), self.y_norms.max())
        if worth <= HARMLESS_MISPLACEMENT:
            return plan
        value = self.offset / self.scale - self.score(self.project(plan))
        is_harmless = worth <= HARMLESS_SHARE * len(plan.masses) * min(value, 1.0)
        return plan if is_harmless else balanced(plan, self.a, self.b, self.kinds)

    def quick_value(self, candidate: Candidate) -> float:
        value = self.offset - self.scale * candidate.merit
        return self.value(candidate.plan) if abs(value) < CANCELLED * self.magnitude else value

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

    def _rounding(self, score: float) -> float:
        return 64 * EPSILON * (self.magnitude + self.scale * max(abs(score), 1.0))

    @cached_property
    def _has_tiny_weights(self) -> bool:
        return bool(min(self.a.min(), self.b.min()) < 1e-6)
