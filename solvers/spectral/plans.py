"""The search for good plans: tournaments among many starts, in which the better plans are annealed for longer.

A large problem starts on a sample of its points, and carries the best plans up through ever larger samples.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from gwmodels.cuts.pot_oracle import BYTES_PER_ENTRY, check_memory
from gwmodels.problem.matrices import MatrixProblem
from gwmodels.problem.plan import Plan
from gwmodels.problem.spectrum import Spectrum
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.blas import one_blas_thread
from gwmodels.runtime.threads import run_kernels
from gwmodels.solvers.search.search import Search
from gwmodels.solvers.spectral.ascent import ascend
from gwmodels.solvers.spectral.particles import COLD, Particles, Trial, load_kernels

Answer = TypeVar("Answer")

# A problem is small up to this many points a side, and gets no more particles. A large one starts with the second.
MOST_PARTICLES, COARSEST = 300, 160
# Fewer particles than this are done before a thread would start.
BRIEF_BELOW = 40
# A tournament of effort 1 has this many random starts. The best basin often draws only 1 in 50.
STARTS = 128
# Its rounds: the plans that stay in, how often each is annealed, and in how many sweeps.
ROUNDS = (8, 2, 100), (4, 3, 200), (2, 4, 300), (1, 8, 400)
# The range of first temperatures. The low ones keep a plan's outline, and the high ones melt it.
HEATS = 0.5, 100.0
# The most effort · particles² for all tournaments together, which takes a few seconds.
WORK = 1.5e5
# Starts of a tournament that take only exact steps.
BLENDS = 4
# Beyond this many points a side, the effort shrinks in proportion.
THOROUGH_UP_TO = 600
# At effort 1, a sample of MOST_PARTICLES takes over this many plans from the one below it.
CARRIED = 64
# Two plans lie alike if their orientations differ by less than this share.
ALIKE = 0.05
# Shares of the value: plans so near count as equally good, and a Frank-Wolfe step that gains so little is the last.
SAME, NEGLIGIBLE = 2e-4, 1e-6
# Exact Frank-Wolfe steps for a plan in a tournament, and for the last one. Only split plans need so many.
STEPS, LAST_STEPS = 30, 500


def improve(search: Search[MatrixProblem], starts: Iterable[Plan]) -> None:
    """Offer the starts, which must be feasible, and then better plans."""
    plans = list(starts)
    for plan in plans if search.candidates else [*plans, search.problem.first_plan()]:
        search.offer(plan)
    if search.options.heuristics.ascent and search.is_running():
        with search.off_the_clock():
            load_kernels()
        with one_blas_thread():  # Its idle threads spin, and can make the search several times slower.
            _Tournaments(search).run(plans or [search.best.plan])


class _Tournaments:
    def __init__(self, search: Search[MatrixProblem]) -> None:
        self.search, self.problem, self.heuristics = search, search.problem, search.options.heuristics
        self.random, self.halt = np.random.default_rng(search.options.seed), np.zeros(1, np.int64)
        problem, self.shape = search.problem, (len(search.problem.a), len(search.problem.b))
        self.has_whole_optimum = problem.is_assignment and _seems_concave(problem.Cx, problem.Cy)
        # Exact steps take as much again as the particles.
        self.entries = math.prod(self.shape) * (1 if self.has_whole_optimum else 2)
        check_memory(self.entries, search.memory_limit)
        self.gains = None if problem.feature_gain is None else problem.feature_matrix()
        self.size = math.isqrt(math.prod(self.shape))
        self.thrift = min(THOROUGH_UP_TO / max(self.shape), 1.0)
        self.is_small = self.size <= MOST_PARTICLES
        spread = min(2 * max(self.shape), 4 * self.size, MOST_PARTICLES)
        count = self.size if problem.is_assignment else spread
        self.particles = self._draw(count if self.is_small else COARSEST)

    def run(self, starts: list[Plan]) -> None:
        if self.is_small:
            # The starts go first, since they alone may close a loose gap.
            pool = self._settled(self._screened(starts))
            if self.heuristics.tournament:
                self._hold_until_agreed(pool)
        else:
            self._carry_up(starts)
        if self.is_small or not self.has_whole_optimum:
            self._finish(self.search.best.plan, LAST_STEPS if self.is_small else STEPS)

    def _hold_until_agreed(self, pool: list[Trial]) -> None:
        """Hold independent tournaments of growing effort, until one confirms the best of those before it."""
        effort = self.thrift * min((self.size / 40) ** 1.5, 1.0)
        left = self.thrift * min(WORK / self.particles.count**2, self.size / 6)
        lead, spent = self._hold(pool, effort), effort
        while self.search.is_running() and left > 1.25 * spent:
            effort = min(spent, left - spent)
            rival = self._hold([], effort)
            if abs(rival - lead) <= self._share(SAME):
                return
            lead, spent = max(lead, rival), spent + effort

    def _hold(self, pool: list[Trial], effort: float) -> float:
        """One tournament, which these plans enter too. Returns the winner's merit."""
        scale = math.sqrt(effort)
        best = self._screened(self._random_starts(STARTS * effort))[: math.ceil(ROUNDS[0][0] * scale)]
        pool = pool + self._settled(best + self._blends(is_first=bool(pool)))
        for kept, tries, sweeps in ROUNDS:
            scaled = kept * scale, tries * min(scale, 1), sweeps * scale * max(100 / self.particles.count, 1)
            pool = self._round(_best(pool), *map(math.ceil, scaled))
        return max((each.merit for each in pool), default=-math.inf)

    def _random_starts(self, count: float) -> list[Plan]:
        """Each has three matches, which is enough to say how one shape lies on the other."""
        shape = math.ceil(count) if self.heuristics.tournament else 0, 3
        rows, columns = (self.random.choice(len(w), shape, p=w) for w in (self.problem.a, self.problem.b))
        return [Plan(*ends, np.full(3, 1 / 3)) for ends in zip(rows, columns, strict=True)]

    def _blends(self, is_first: bool) -> list[Trial]:
        """Starts for exact steps alone, as particles neither split a match nor weigh exactly. The first is POT's."""
        if self.has_whole_optimum:
            return []
        even = np.outer(self.problem.a, self.problem.b)
        noises = self.random.exponential(size=(BLENDS, *self.shape))
        noises[: int(is_first)] = 1
        return [Trial(0.0, Plan.from_dense(even * each)) for each in noises]

    def _screened(self, starts: list[Plan]) -> list[Trial]:
        return _best(self._trials([(start, None, 20) for start in starts]))

    def _round(self, pool: list[Trial], kept: int, tries: int, sweeps: int) -> list[Trial]:
        """Anneal each of the first plans from several heats, and replace it by its best child if that is better."""
        if not self.search.is_running():
            return pool
        if self.is_small and not self.problem.is_assignment:
            self.particles = self._draw(self.particles.count)  # Each draw rounds the weights in its own way.
        (low, high), parents = HEATS, pool[:kept]
        heats = low * (high / low) ** ((np.arange(tries) + self.random.random()) / tries)
        trials = self._trials([(each.plan, heat, sweeps) for each in parents for heat in heats.tolist()])
        children = self._settled([_best(trials[at : at + tries])[0] for at in range(0, len(trials), tries)])
        return [_best(pair)[0] for pair in zip(parents, children, strict=False)] + pool[len(children) :]

    def _carry_up(self, starts: list[Plan]) -> None:
        """Double the sample until it is as large as the problem, with ever fewer plans and sweeps."""
        search, levels = self.search, math.ceil(math.log2(self.size / COARSEST))
        allowed = search.time_left
        pool = self._screened(starts + self._random_starts(2 * STARTS * self.thrift))
        for count in np.geomspace(COARSEST, self.size, levels + 1)[1:].round().astype(int).tolist():
            if not search.is_running():
                return
            if count < self.size and search.time_left < 0.75 * allowed:
                continue  # Only the last sample gives a plan, so it must not be left without time.
            self.particles, share = self._draw(count), self.thrift * (MOST_PARTICLES / count) ** 2
            pool = self._screened(self._unlike(pool)[: math.ceil(CARRIED * min(share, 1))])
            if self.heuristics.tournament and share > 0.05:
                pool = _best(self._round(pool, 4, 2, math.ceil(1000 * min(share, 0.3))))
        if self.problem.is_assignment:
            self._polish(pool)
        else:  # Particles round the weights, which can misrank the plans.
            for plan in self._unlike(pool)[: math.ceil(CARRIED * share / 3)]:
                self._finish(plan, 4)

    def _unlike(self, pool: list[Trial]) -> list[Plan]:
        """The first plan of each orientation. A sample ranks them too roughly to stake all on one."""
        x, y = self.problem.landmark_distances
        turns = np.array([(x[plan.rows].T * plan.masses) @ y[plan.columns] for _, plan in pool])
        kept: list[int] = []
        for at, turn in enumerate(turns):
            if (np.linalg.norm(turns[kept] - turn, axis=(1, 2)) > ALIKE * np.linalg.norm(turn)).all():
                kept.append(at)
        return [pool[at].plan for at in kept]

    def _polish(self, pool: list[Trial]) -> None:
        """Offer these permutations, and go on from the best of all for as long as that pays."""
        search, before = self.search, math.inf
        for each in pool[:4]:
            search.offer(each.plan)
        while search.value < before - self._share(SAME):
            before = search.value
            for each in self._trials([(search.best.plan, COLD, 0)]):
                search.offer(each.plan)

    def _finish(self, start: Plan, steps: int) -> None:
        if self.search.is_running() and (plan := self._ascend(start, steps)):
            self.search.offer(plan)

    def _draw(self, count: int) -> Particles:
        return Particles(self.problem, self.gains, count, self.random, self.halt)

    def _trials(self, jobs: Sequence[tuple[Plan, float | None, int]]) -> list[Trial]:
        trial, random = self.particles.trial, self.random
        return self._side_by_side([partial(trial, *job, int(random.integers(1 << 62))) for job in jobs])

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

        return ascend(self.problem, self.gains, start, steps, self._share(NEGLIGIBLE), time_left)

    def _share(self, share: float) -> float:
        return share * (self.search.value - self.problem.least_value)

    def _side_by_side(self, jobs: Sequence[Callable[[], Answer]]) -> list[Answer]:
        """Their answers in order, without those that a limit kept from starting."""
        answers: dict[int, Answer] = {}
        waiting = iter(list(enumerate(jobs)) if self.search.is_running() else [])

        def work() -> None:
            for index, job in waiting:
                if not self.halt[0]:
                    answers[index] = job()

        is_brief = self.particles.count < BRIEF_BELOW
        spare = (self.search.memory_limit / BYTES_PER_ENTRY - self.entries) / self.particles.count**2
        workers = 1 if is_brief else int(min(self.search.threads, len(jobs), 1 + spare))
        run_kernels([work] * workers, self.halt, self.search.time_left, is_brief)
        return [answers[index] for index in sorted(answers)]


def _best(trials: Iterable[Trial]) -> list[Trial]:
    """Best first. Plans of one merit count as one."""
    distinct = {each.merit: each for each in trials}
    return [distinct[merit] for merit in sorted(distinct, reverse=True)]


def _seems_concave(*matrices: Floats) -> bool:
    """Whether a sample of each matrix has no negative eigenvalue. Then splitting a match gains nothing."""
    for matrix in matrices:
        sample = matrix[:: len(matrix) // 100 + 1, :: len(matrix) // 100 + 1]
        values = Spectrum.of(sample, np.full(len(sample), 1 / len(sample))).values
        if values.min(initial=0) < -1e-6 * values.max(initial=0):
            return False
    return True
