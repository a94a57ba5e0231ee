"""The paper's transport oracle: POT's network simplex on the full matrix, from cold."""

import time
from functools import partial

import numpy as np
import ot

from gwmodels.cuts.oracle import Cuts, Oracle
from gwmodels.problem.plan import Plan
from gwmodels.problem.scored import ScoredProblem
from gwmodels.runtime.arrays import EPSILON, Floats
from gwmodels.runtime.threads import call_within

# What POT's solver and our copies of the matrix take.
BYTES_PER_ENTRY = 64
# Up to this many entries a solve is over before Ctrl-C would be missed, and needs no thread of its own.
BRIEF_UP_TO = 250_000
# POT's default stops early on a few thousand points, with a plan that is not feasible.
MAX_PIVOTS = 2**31 - 1


def check_memory(matrix_entries: int, memory_limit: float) -> None:
    if BYTES_PER_ENTRY * matrix_entries > memory_limit:
        raise MemoryError


class PotOracle(Oracle):
    def __init__(self, problem: ScoredProblem, threads: int, memory_limit: float) -> None:
        check_memory(len(problem.a) * len(problem.b), memory_limit)
        self.problem = problem
        self.linear_gain = problem.linear_gain()

    def replace_gains(self, gains: Floats) -> None:
        self.linear_gain = np.outer(self.problem.curvatures, self.problem.heights) + gains

    def cut(
        self, directions: Floats, target: float | Floats, accuracy: float, seconds: float
    ) -> tuple[Cuts, list[tuple[Plan, Floats]]]:
        deadline = time.perf_counter() + seconds
        levels, prices = np.zeros(len(directions)), np.zeros((len(directions), len(self.problem.b)))
        plans: list[tuple[Plan, Floats]] = []
        for index, direction in enumerate(directions):
            left = deadline - time.perf_counter()
            solve = partial(self._solve, direction)
            answer = (
                call_within(left, solve, max(self.linear_gain.shape) ** 2 <= BRIEF_UP_TO)
                if left > 0
                else None
            )
            if answer is None:
                return Cuts(directions[:index], levels[:index], prices[:index]), plans
            levels[index], prices[index], plan = answer
            if plan.fits(self.problem.a, self.problem.b):
                plans.append((plan, self.problem.project(plan)))
        return Cuts(directions, levels, prices), plans

    def _solve(self, direction: Floats) -> tuple[float, Floats, Plan]:
        problem = self.problem
        gain = 4 * problem.x @ direction.reshape(problem.dimensions) @ problem.y.T + self.linear_gain
        matrix, log = ot.emd(problem.a, problem.b, gain.max() - gain, numItermax=MAX_PIVOTS, log=True)
        prices = problem.b @ log["v"] - log["v"]
        gain -= prices
        choices = gain.argmax(axis=1)
        profits = gain[np.arange(len(gain)), choices]
        size = problem.a @ (abs(profits) + abs(prices[choices])) + problem.b @ abs(prices)
        level = (problem.a * profits).sum() + (problem.b * prices).sum() + 8 * EPSILON * size
        return float(level), prices, Plan.from_dense(matrix)
