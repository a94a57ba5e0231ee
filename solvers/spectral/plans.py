"""The search for good plans: tournaments among many starts, in which the better plans are annealed for longer.

A large problem holds them on a sample of its points, and carries the winners up through ever larger samples.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from gwmodels.cuts.pot_oracle import check_memory
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import Plan, monotone_plan
from gwmodels.runtime.threads import run_kernels
from gwmodels.solvers.search.search import Search
from gwmodels.solvers.spectral.ascent import ascend
from gwmodels.solvers.spectral.particles import Particles, Trial, load_kernels

Answer = TypeVar("Answer")

# A tournament has at most this many particles. Its time grows with their square.
MOST_PARTICLES = 300
# Random starts in a tournament of effort 1, and the sweeps that finish each.
STARTS, FIRST_SWEEPS = 32, 20
# Its rounds: the plans that stay in, how often each is annealed, and in how many sweeps.
ROUNDS = (8, 3, 100), (4, 4, 200), (2, 6, 300), (1, 8, 500)
# The range of first temperatures. The low ones keep a plan's outline, and the high ones melt it.
HEATS = 0.5, 100.0
# Tournaments double in effort until the sum of effort · particles² reaches this, or the effort does the second.
WORK, MOST_EFFORT = 2e5, 8
# A tournament that ends within this share of the best value has found the same plan, or one as good.
SAME = 2e-4
# Exact Frank-Wolfe steps for a plan in a tournament, and for the last. Only split plans need so many.
STEPS, LAST_STEPS = 30, 500


def improve(search: Search[MatrixProblem], starts: Iterable[Plan]) -> None:
    """Offer the starts, which must be feasible, and then better plans."""
    plans = list(starts)
    for plan in plans if search.candidates else [*plans, search.problem.first_plan()]:
        search.offer(plan)
    if not (search.options.heuristics.ascent and search.is_running()):
        return
    with search.off_the_clock():
        load_kernels()
    _Tournaments(search).run([search.best.plan, *plans])


class _Tournaments:
    def __init__(self, search: Search[MatrixProblem]) -> None:
        self.search, self.problem, self.heuristics = search, search.problem, search.options.heuristics
        self.random, self.halt = np.random.default_rng(search.options.seed), np.zeros(1, np.int64)
        sizes = len(self.problem.a), len(self.problem.b)
        self.size, self.entries = max(sizes), math.prod(sizes)
        check_memory(self.entries, search.memory_limit)
        self.gains = None if self.problem.feature_gain is None else self.problem.feature_matrix()
        self.is_small = self.entries <= MOST_PARTICLES**2
        self.particles = self._draw(
            min(self.size if self.problem.is_assignment else 2 * self.size, MOST_PARTICLES)
        )

    def run(self, starts: list[Plan]) -> None:
        winners = self._until_agreed(starts)
        if not self.is_small:
            winners = self._carried_up(winners)
        for plan in [self.search.best.plan] if self.is_small else [each.plan for each in winners[:1]]:
            if self.search.is_running() and (last := self._ascend(plan, LAST_STEPS)):
                self.search.offer(last)

    def _until_agreed(self, starts: list[Plan]) -> list[Trial]:
        """Hold independent tournaments, until one confirms the best plan of those before it."""
        count = self.particles.count
        effort, left = min(self.size / 50, 0.5), WORK / count**2 * (1 if self.is_small else 0.5)
        winners = self._hold(starts, effort)
        while self.heuristics.tournament and winners and self.search.is_running():
            left -= effort
            effort = min(2 * effort, left)
            if not 0.1 < effort <= MOST_EFFORT:
                break
            rivals = self._hold([], effort)
            lead, winners = winners[0].merit, _best([*winners, *rivals], len(winners))
            if rivals and abs(rivals[0].merit - lead) <= self._share(SAME):
                break
        return winners

    def _hold(self, starts: list[Plan], effort: float) -> list[Trial]:
        """One tournament. Returns its best plans, best first."""
        a, b, random = self.problem.a, self.problem.b, self.random
        count = math.ceil(STARTS * effort) if self.heuristics.tournament else 0
        starts = starts + [
            monotone_plan(random.random(len(a)), a, random.random(len(b)), b) for _ in range(count)
        ]
        trials = self._trials([(start, None, FIRST_SWEEPS) for start in starts])
        pool = self._settled(_best(trials, math.ceil(ROUNDS[0][0] * math.sqrt(effort))))
        for kept, tries, sweeps in ROUNDS if self.heuristics.tournament else ():
            pool = self._round(
                pool,
                math.ceil(kept * math.sqrt(effort)),
                math.ceil(tries * min(1, 2 * effort)),
                math.ceil(sweeps * math.sqrt(effort)),
            )
        return _best(pool, len(pool))

    def _round(self, pool: list[Trial], kept: int, tries: int, sweeps: int) -> list[Trial]:
        """Anneal each of the best plans from several heats, and replace it by its best child if that is better."""
        if not self.search.is_running():
            return pool
        if self.is_small and not self.problem.is_assignment:
            self.particles = self._draw(self.particles.count)  # Each draw rounds the weights in its own way.
        pool, (low, high) = _best(pool, len(pool)), HEATS
        heats = low * (high / low) ** ((np.arange(tries) + self.random.random((kept, 1))) / tries)
        jobs = [
            (each.plan, heat, sweeps) for each, row in zip(pool, heats.tolist(), strict=False) for heat in row
        ]
        trials = self._trials(jobs)
        children = self._settled(
            [_best(trials[at : at + tries], 1)[0] for at in range(0, len(trials), tries)]
        )
        return [_best(pair, 1)[0] for pair in zip(pool, children, strict=False)] + pool[len(children) :]

    def _carried_up(self, pool: list[Trial]) -> list[Trial]:
        """Double the sample until it is as large as the problem, with ever fewer plans and sweeps."""
        top = math.isqrt(self.entries)
        levels = math.ceil(math.log2(top / MOST_PARTICLES))
        for count in np.geomspace(MOST_PARTICLES, top, levels + 1)[1:].round().astype(int).tolist():
            if not self.search.is_running():
                break
            self.particles, share = self._draw(count), MOST_PARTICLES / count
            # A sample hides what the search's own plan may have: the exact partners, between near copies.
            plans = [each.plan for each in pool[: math.ceil(8 * share**2)]] + [self.search.best.plan] * (
                count == top
            )
            pool = self._trials([(plan, None, FIRST_SWEEPS) for plan in plans])
            if count == top and self.problem.is_assignment:
                for each in pool:
                    self.search.offer(each.plan)
            if self.heuristics.tournament and share > 0.25:
                pool = self._round(pool, 1, 4, math.ceil(1000 * share**2))
            pool = _best(pool, len(pool))
        return pool

    def _draw(self, count: int) -> Particles:
        return Particles(self.problem, self.gains, count, self.random, self.halt)

    def _trials(self, jobs: Sequence[tuple[Plan, float | None, int]]) -> list[Trial]:
        seeds = self.random.integers(1 << 62, size=len(jobs)).tolist()
        return self._side_by_side(
            [partial(self.particles.trial, *job, seed) for job, seed in zip(jobs, seeds, strict=True)]
        )

    def _settled(self, trials: list[Trial]) -> list[Trial]:
        """Where exact steps are cheap, take them and offer the plans. Their merit is then minus their value."""
        if not self.is_small:
            return trials
        settled = []
        for plan in self._side_by_side([partial(self._ascend, each.plan, STEPS) for each in trials]):
            if plan is not None:
                self.search.offer(plan)
                settled.append(Trial(-self.problem.value(plan), plan))
        return settled

    def _ascend(self, start: Plan, steps: int) -> Plan | None:
        def time_left() -> float:
            return 0.0 if self.halt[0] else self.search.time_left

        return ascend(self.problem, self.gains, start, steps, self._share(1e-6), time_left)

    def _share(self, share: float) -> float:
        return share * (self.search.value - self.problem.least_value)

    def _side_by_side(self, jobs: Sequence[Callable[[], Answer]]) -> list[Answer]:
        """Their answers in order. Those that a limit kept from starting are left out."""
        answers: dict[int, Answer] = {}
        waiting = iter(list(enumerate(jobs)) if self.search.is_running() else [])

        def work() -> None:
            for index, job in waiting:
                if not self.halt[0]:
                    answers[index] = job()

        is_brief = self.particles.count < 40
        run_kernels(
            [work] * (1 if is_brief else min(self.search.threads, len(jobs))),
            self.halt,
            self.search.time_left,
            is_brief,
        )
        return [answers[index] for index in sorted(answers)]


def _best(trials: Iterable[Trial], count: int) -> list[Trial]:
    """Plans of one merit count as one."""
    distinct = {each.merit: each for each in trials}
    return [distinct[merit] for merit in sorted(distinct, reverse=True)[:count]]
