"""The oracle for a head with a concave tail: Frank-Wolfe, whose every transport problem proves a level."""

import math
import time
from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gwmodels.cuts.oracle import Cuts, Oracle
from gwmodels.cuts.pot_oracle import check_memory
from gwmodels.cuts.selection import import_oracle
from gwmodels.problem.pair_gains import PairGains
from gwmodels.problem.plan import Plan
from gwmodels.runtime.arrays import EPSILON, Floats, Ints
from gwmodels.solvers.spectral.head import Head, Tail

# A level may be too high by this share of its margin, or by this many times the accuracy that is asked for. Closer
# ones take more steps, and save few cuts.
LOOSENESS, ACCURACIES = 0.5, 5.0
# Frank-Wolfe slows down as it goes, so a level that needs more steps is left as it is.
MOST_STEPS = 30
# In score, the accuracy of a first transport problem, whose gradient is still far from the last.
FIRST_ACCURACY = 0.003
# The latest mixtures are kept as starts, up to this many and this much memory.
REMEMBERED, MEMORY_BYTES = 1024, 100e6


class Mixture(NamedTuple):
    """All that counts of a mixture of plans."""

    point: Floats
    """(W, w) without the tail."""
    correlations: Floats
    penalty: float


class _NoGains(PairGains):
    """Makes an oracle keep room for a matrix."""

    def at(self, rows: Ints, columns: Ints) -> Floats:
        return np.zeros(np.broadcast_shapes(rows.shape, columns.shape))


class TailOracle(Oracle):
    def __init__(self, head: Head, tail: Tail, oracle: str, memory_limit: float) -> None:
        check_memory(len(head.a) * len(head.b), memory_limit)
        self.head, self.tail, self.steps = head, tail, 0
        self._features = 0.0 if head.feature_gain is None else head.feature_matrix()
        self._transport = import_oracle(oracle)(replace(head, feature_gain=_NoGains()), 1, memory_limit)
        room = min(MEMORY_BYTES, memory_limit / 4) / (tail.penalties.nbytes + 1)
        self._starts = deque[Mixture](maxlen=int(np.clip(room, 1, REMEMBERED)))
        self._points = np.empty((0, math.prod(head.dimensions) + 1))
        """Theirs, with the tail."""

    def replace_gains(self, gains: Floats) -> None:
        self._features = gains

    def cut(
        self, directions: Floats, target: float | Floats, accuracy: float, seconds: float
    ) -> tuple[Cuts, list[tuple[Plan, Floats]]]:
        deadline, levels, plans = time.perf_counter() + seconds, [], []
        for direction, own_target in zip(directions, np.broadcast_to(target, len(directions)), strict=True):
            level, plan = self._maximise(direction, own_target + direction @ direction, accuracy, deadline)
            if plan is None:
                break
            levels.append(level)
            plans.append((plan, self._points[-1].copy()))
        # No prices alone prove these levels.
        return Cuts(directions[: len(levels)], np.array(levels), np.empty((len(levels), 0))), plans

    def _maximise(
        self, direction: Floats, target: float, accuracy: float, deadline: float
    ) -> tuple[float, Plan | None]:
        """Return the level and the last plan, and remember the best mixture."""
        normal, tail = np.append(2 * direction, 1), self.tail
        here = self._starts[int((self._points @ normal).argmax())] if self._starts else None
        level, plan, error = math.inf, None, max(FIRST_ACCURACY, accuracy)
        for _ in range(MOST_STEPS):
            anchor = np.zeros(tail.penalties.shape) if here is None else here.correlations
            bound, response = self.tangent_cut(direction, anchor, error, deadline - time.perf_counter())
            if response is None:
                break
            level, plan, correlations = min(level, bound), response, tail.correlations(response)
            there = Mixture(self.head.project(plan), correlations, tail.penalty(correlations))
            here = there if here is None else self._best_between(here, there, normal)
            gap = level - (normal @ here.point - here.penalty)
            allowed = np.fmax(ACCURACIES * accuracy, LOOSENESS * abs(target - level))
            if gap <= allowed:
                break
            error = max(min(error, gap / 2), allowed)
        if here is not None and plan is not None:
            self._starts.append(here)
            point = np.append(here.point[:-1], here.point[-1] - here.penalty)
            self._points = np.vstack([self._points, point])[-len(self._starts) :]
        return level, plan

    def tangent_cut(
        self, direction: Floats, anchor: Floats, accuracy: float, seconds: float
    ) -> tuple[float, Plan | None]:
        """Inequality 5: −D K² ≤ D Y² − 2 D Y K for any Y, the anchor. That leaves a transport problem."""
        if seconds <= 0:
            return math.inf, None
        u, v, penalties = self.tail
        pulls = penalties * anchor
        gains = u @ (-2 * pulls) @ v.T
        tops = gains.max(axis=1)  # The oracle takes no gain above 0.
        self._transport.replace_gains(gains - tops[:, None] + self._features)
        cuts, plans = self._transport.cut(direction[None], math.nan, accuracy, seconds)
        self.steps += 1
        if not plans:
            return math.inf, None
        size = 2 * abs(pulls).sum() + self.head.a @ abs(tops)
        rounding = 2 * EPSILON * (8 + sum(gains.shape)) * size
        return float(cuts.levels[0] + self.head.a @ tops + np.vdot(pulls, anchor) + rounding), plans[0][0]

    def _best_between(self, here: Mixture, there: Mixture, normal: Floats) -> Mixture:
        step = there.correlations - here.correlations
        bend = self.tail.penalty(step)
        slope = normal @ (there.point - here.point) - (there.penalty - here.penalty) + bend
        if slope >= 2 * bend:
            return there
        length = slope / (2 * bend) if slope > 0 else 0.0
        correlations = here.correlations + length * step
        point = here.point + length * (there.point - here.point)
        return Mixture(point, correlations, self.tail.penalty(correlations))
