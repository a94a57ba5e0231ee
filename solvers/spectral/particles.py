"""A matrix problem as an assignment between particles of equal mass, where swaps and auctions are quick.

A *pairing* is an array that gives each particle of x its partner in y. Its *merit* is the higher, the lower its value.
"""

import math
from collections import defaultdict
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from gwmodels.compiler.progress import showing_compile_progress
from gwmodels.compiler.simd import SINGLE_WIDTH
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import Plan
from gwmodels.readers.sampling import spatial_order, systematic_sample
from gwmodels.runtime.arrays import Floats, Ints, aligned_zeros
from gwmodels.solvers.spectral.kernels import NEIGHBOURS, Singles, anneal, auction

# Shares of what a swap between neighbours is typically worth: an auction's last increment, the last temperature, and
# the first one after an ascent. Lower ones of the first two find little more, and take longer.
FINEST, COLD, MILD = 0.02, 0.02, 1.0
# An auction's increment falls by about this factor at a time.
SCALING = 6.0
# Frank-Wolfe steps in a row: the first number, or the second divided by the square of the particles if that is less.
MOST_STEPS, STEP_WORK = 30, 8e6


class Trial(NamedTuple):
    merit: float
    plan: Plan


class Side(NamedTuple):
    points: Ints
    """The point that each particle stands for."""
    matrix: Singles
    """Among the particles, less its mean and divided by `size`. Rows are padded for vectors."""
    size: float
    neighbours: Ints
    """For each particle, some whose rows of the matrix are like its own. The nearer are listed the more often."""

    @classmethod
    def of(cls, matrix: Floats, points: Ints) -> Self:
        count, among = len(points), matrix[np.ix_(points, points)]
        among -= among.mean()
        size = float(abs(among).max()) or 1.0
        padded = aligned_zeros((count, -(-count // SINGLE_WIDTH) * SINGLE_WIDTH), np.float32)
        padded[:, :count] = among / size
        profiles = np.ascontiguousarray(padded[:, :: count // 300 + 1])  # Enough to tell rows apart.
        unlike = (profiles**2).sum(axis=1) - 2 * profiles @ profiles.T
        unlike[points[:, None] == points] = np.inf
        listed = min(count, NEIGHBOURS)
        nearest = unlike.argpartition(listed - 1)[:, :listed]
        nearest = np.take_along_axis(nearest, np.take_along_axis(unlike, nearest, 1).argsort(), 1)
        ranks = np.geomspace(1, listed, NEIGHBOURS, endpoint=False).astype(int) - 1
        return cls(points, padded, size, np.ascontiguousarray(nearest[:, ranks]))


class Particles:
    """With as many as an assignment has points, they are its points. Otherwise they are drawn by weight."""

    def __init__(
        self,
        problem: MatrixProblem,
        gains: Floats | None,
        count: int,
        random: np.random.Generator,
        halt: Ints,
    ) -> None:
        self.problem, self.count, self.halt = problem, count, halt
        sides = []
        for matrix, weights, places in zip(
            (problem.Cx, problem.Cy), (problem.a, problem.b), problem.landmark_distances, strict=True
        ):
            order = spatial_order(places)  # What one point loses by rounding, one near it gains.
            sides.append(Side.of(matrix, order[systematic_sample(weights[order], count, random)]))
        self.x, self.y = sides
        self.unit = 2 * problem.alpha * self.x.size * self.y.size / count**2
        self.gains = (
            np.zeros((0, 0)) if gains is None else gains[np.ix_(self.x.points, self.y.points)] / count
        )

    def trial(self, start: Plan, heat: float | None, sweeps: int, seed: int) -> Trial:
        """Anneal from this heat, or without one ascend first. The plan has the marginals of the particles."""
        partners = self._pairing(start)
        if heat is None:
            partners = self._ascended(self._response(partners, self._slopes_at(start)))
        partners = self._annealed(partners, heat or MILD, sweeps, seed)
        if (better := self._ascended(partners)) is not partners:
            better = self._annealed(better, COLD, 0, seed)
        plan = Plan(self.x.points, self.y.points[better], np.full(self.count, 1 / self.count))
        return Trial(self._merit(better), plan)

    def _pairing(self, plan: Plan) -> Ints:
        """One that follows the plan as far as whole particles can."""
        rows, columns = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
        for free, side in (rows, self.x), (columns, self.y):
            for particle, point in enumerate(side.points.tolist()):
                free[point].append(particle)
        partners, order = np.full(self.count, -1), np.argsort(-plan.masses, kind="stable")[: 4 * self.count]
        for row, column, mass in zip(*(part[order].tolist() for part in plan), strict=True):
            for _ in range(min(len(rows[row]), len(columns[column]), math.ceil(mass * self.count - 1e-9))):
                partners[rows[row].pop()] = columns[column].pop()
        partners[partners < 0] = [particle for rest in columns.values() for particle in rest]
        return partners

    def _merit(self, partners: Ints) -> float:
        products = self.x.matrix[:, : self.count] * self.y.matrix[partners].take(partners, axis=1)
        gain = self.gains[np.arange(self.count), partners].sum() if self.gains.size else 0.0
        return float(self.unit * products.sum(dtype=float) + gain)

    def _slopes_at(self, plan: Plan) -> Floats:
        """The gradient of the merit at a plan between any of the points."""
        problem, (rows, columns, masses) = self.problem, plan
        left, right = problem.Cx[np.ix_(self.x.points, rows)], problem.Cy[np.ix_(columns, self.y.points)]
        return self._slopes(left * masses, right, 4 * problem.alpha / self.count)

    def _slopes(self, left: Floats | Singles, right: Floats | Singles, factor: float) -> Floats:
        """factor · left @ right + gains, with padded rows. In blocks, so that a large product can be halted."""
        slopes = np.zeros(self.x.matrix.shape)
        for first in range(0, self.count, 512):
            if not self.halt[0]:
                slopes[first : first + 512, : right.shape[1]] = left[first : first + 512] @ right
        slopes *= factor
        if self.gains.size:
            slopes[:, : self.count] += self.gains
        return slopes

    def _ascended(self, partners: Ints) -> Ints:
        """By whole Frank-Wolfe steps."""
        merit = self._merit(partners)
        for _ in range(min(MOST_STEPS, math.ceil(STEP_WORK / self.count**2))):
            if self.halt[0]:
                break
            slopes = self._slopes(self.x.matrix[:, : self.count], self.y.matrix[partners], 2 * self.unit)
            response = self._response(partners, slopes)
            if (higher := self._merit(response)) <= merit:
                break
            partners, merit = response, higher
        return partners

    def _response(self, partners: Ints, slopes: Floats) -> Ints:
        """The pairing that gains most at these slopes, nearly. The present one only says how near is enough."""
        prices, owners = np.full(slopes.shape[1], np.inf), np.empty(self.count, np.int64)
        prices[: self.count] = slopes[:, : self.count].max(axis=0)
        highest, lowest = float(prices[: self.count].max()), float(slopes[:, : self.count].min())
        if highest == lowest or self.count == 1:
            return partners
        # An increment that rounding swallows would let the bidding go on for ever.
        finest = max(FINEST * self._swap_size(partners), 1e-12 * max(highest, -lowest))
        phases = max(int(math.log((highest - lowest) / finest, SCALING)), 1)
        auction(slopes, prices, finest * SCALING ** np.arange(phases - 1, -1, -1.0), owners, self.halt)
        return partners if self.halt[0] else owners.argsort()

    def _swap_size(self, partners: Ints) -> float:
        """What a swap between neighbours typically changes in the merit, apart from the feature cost."""
        some = np.arange(0, self.count, self.count // 50 + 1)
        x, y, others = self.x.matrix[:, : self.count], self.y.matrix, self.x.neighbours[some, 0]
        changes = (x[some] - x[others]) * (y[partners[some]] - y[partners[others]]).take(partners, axis=1)
        return 2 * self.unit * float(abs(changes.sum(axis=1)).mean())

    def _annealed(self, partners: Ints, heat: float, sweeps: int, seed: int) -> Ints:
        x, y, partners = self.x, self.y, partners.copy()
        moved = aligned_zeros(y.matrix.shape, np.float32)
        moved[:, : self.count] = y.matrix[:, partners]
        cooling = heat * (COLD / heat) ** (np.arange(sweeps) / max(sweeps, 1))
        temperatures = self._swap_size(partners) * np.append(cooling, np.zeros(10 + sweeps // 10))
        lists = x.neighbours, y.neighbours, partners, partners.argsort()
        anneal(x.matrix, y.matrix, moved, self.unit, self.gains, *lists, temperatures, seed, self.halt)
        return partners


@cache
def load_kernels() -> None:
    singles, whole, halted = np.zeros((1, 1), np.float32), np.zeros((1, 1), np.int64), np.ones(1, np.int64)
    floats, nothing = np.zeros((1, 1)), np.zeros(0)
    with showing_compile_progress():
        anneal(singles, singles, singles, 0.0, floats, whole, whole, whole[0], whole[0], nothing, 0, halted)
        auction(floats, nothing, nothing, whole[0], halted)
