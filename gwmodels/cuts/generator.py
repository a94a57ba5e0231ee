"""The one source of cuts."""

from typing import NamedTuple

import numpy as np

from gwmodels.arrays import Floats
from gwmodels.plan import Plan
from gwmodels.problem import Problem


class Cuts(NamedTuple):
    """Every plan satisfies 2⟨directions[k], W⟩ + w ≤ levels[k]."""

    directions: Floats
    """Shape (cuts, x dimensions · y dimensions)."""
    levels: Floats
    prices: Floats
    """Shape (cuts, points of y): the duals that prove each level."""


class CutGenerator:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def cut(self, directions: Floats) -> tuple[Cuts, list[Plan]]:
        import ot

        problem, levels, prices, plans = self.problem, [], [], []
        for direction in directions:
            gain = 4 * problem.x @ direction.reshape(problem.dimensions) @ problem.y.T + problem.linear_gain()
            matrix, log = ot.emd(problem.a, problem.b, gain.max() - gain, numItermax=10**9, log=True)
            prices.append(-log["v"])
            levels.append(problem.b @ prices[-1] + problem.a @ (gain - prices[-1]).max(axis=1) + 1e-14)
            plans.append(Plan.from_dense(matrix))
        return Cuts(directions, np.array(levels), np.array(prices)), plans
