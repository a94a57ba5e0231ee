"""A search as the cutting-plane methods see it: in scores, and with an oracle."""

import math
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from gwmodels.cuts.oracle import Cuts, Oracle
from gwmodels.cuts.selection import import_oracle
from gwmodels.problem.matching import Candidate
from gwmodels.problem.problem import Problem
from gwmodels.problem.scored import ScoredProblem
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.search.search import Search

# In score. Asked for more, the oracle would chase its own rounding.
FINEST_ACCURACY = 2e-14

Scored = TypeVar("Scored", bound=ScoredProblem)


class Cutter(Generic[Scored]):
    """Makes cuts, offers the search the plans that it meets, and turns bounds on the score into bounds on the value."""

    def __init__(self, search: Search[Scored], oracle: str | None = None) -> None:
        self.search, self.problem, self.heuristics = search, search.problem, search.options.heuristics
        self._oracle_name = oracle or search.options.oracle
        self._goals: tuple[Candidate | None, float, float] = None, -math.inf, 0.0
        self._goals_iteration = 0

    @cached_property
    def oracle(self) -> Oracle:
        with self.search.off_the_clock():
            kind = import_oracle(self._oracle_name)
        return kind(self.problem, self.search.threads, self.search.memory_limit)

    @property
    def score(self) -> float:
        """The best plan's."""
        return self.search.best.merit

    @property
    def point(self) -> Floats:
        """Its (W, w)."""
        return self.search.best.point

    @property
    def threshold(self) -> float:
        """A region whose scores are at most this needs no more search, but still counts in the bound."""
        return self._current_goals()[1]

    @property
    def accuracy(self) -> float:
        """The error in a score that is too small to matter."""
        return self._current_goals()[2]

    def _current_goals(self) -> tuple[Candidate | None, float, float]:
        # The tolerance for a head of two matrices also changes from one iteration to the next.
        best, iteration = self.search.best, len(self.search.history)
        if self._goals[0] is not best or iteration != self._goals_iteration:
            self._goals_iteration = iteration
            search, problem, value = self.search, self.problem, self.search.value
            rounding = problem.score_gain(value, max(value - problem.lower_bound(best.merit), 0.0))
            slack = max(0.99 * problem.score_gain(value, search.tolerance(value)) - 2 * rounding, 0.0)
            threshold, cutoff = best.merit + slack, search.options.cutoff
            if cutoff is not None and search.lower_bound <= cutoff < value:
                threshold = max(threshold, problem.score_proving(cutoff))
            self._goals = best, threshold, max(slack / 10, FINEST_ACCURACY)
        return self._goals

    def tighten(self, score_bound: float) -> None:
        """Take note that no plan scores above both `score_bound` and the best plan."""
        if score_bound < math.inf:
            bound = max(score_bound, self.score) if self.search.candidates else score_bound
            self.search.bound(self.problem.lower_bound(bound))

    def cut(self, directions: Floats) -> Cuts:
        """One cut for each flattened direction Z, as deep as its margin needs, or fewer at the time limit."""
        return self.consult(directions, self.threshold - self.accuracy, self.accuracy)[0]

    def deepest(self, directions: Floats, accuracy: float = 0.0) -> tuple[Cuts, Floats]:
        """As `consult`, with a plan for each Z, and levels that are right to this accuracy at least."""
        return self.consult(directions, math.nan, max(accuracy, self.accuracy))

    def consult(self, directions: Floats, target: float | Floats, accuracy: float) -> tuple[Cuts, Floats]:
        """Call the oracle, and offer the plans that it meets. Return the cuts, and those plans' points."""
        search, started = self.search, self.search.elapsed
        cuts, plans = self.oracle.cut(np.ascontiguousarray(directions), target, accuracy, search.time_left)
        points = np.array([point for _, point in plans]).reshape(len(plans), directions.shape[1] + 1)
        scores = list(map(self.problem.score, points))  # For so few, NumPy's overhead would cost more.
        for index in sorted(range(len(plans)), key=scores.__getitem__, reverse=True):
            if scores[index] <= search.merit_to_beat:
                break
            search.offer(*plans[index])
        search.count(cuts=len(cuts.levels))
        if search.options.keeps_evidence:
            search.keep(cuts._replace(directions=cuts.directions.copy()))  # Masters reuse theirs.
        search.spend("oracle", started)
        return cuts, points


GromovCutter = Cutter[Problem]
