"""Raising the relaxation's bound, and branching depth first on the partner of one point."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gwmodels.problem.plan import Plan
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Floats, Ints
from gwmodels.runtime.threads import call_within
from gwmodels.solvers.sdp.bounds import Proof, cheapest, match_bounds, prove
from gwmodels.solvers.sdp.lifting import Lifting
from gwmodels.solvers.sdp.rounding import rounded
from gwmodels.solvers.sdp.splitting import Splitting, State
from gwmodels.solvers.search.search import Search

Answer = TypeVar("Answer")

# Steps of the splitting between two bounds. A bound costs about three.
STEPS = 15
# Up to this order, no piece of work keeps Ctrl-C waiting.
BRIEF = 500


class Patience(NamedTuple):
    """A relaxation is left once these last rounds, or its last quarter, close less than this share of the gap."""

    rounds: int
    share: float


TO_THE_END, AT_THE_ROOT, IN_THE_TREE = Patience(20, 1e-3), Patience(4, 0.2), Patience(2, 0.3)
# A degenerate relaxation would creep on for ever.
MOST_ROUNDS = 200
# A node starts afresh without the matches that are ruled out, once these are this share.
SHRINKAGE = 0.2


class Node(NamedTuple):
    """The permutations that use only some of a parent's matches."""

    bound: float
    entries: Ints
    """The parent's matches, as entries of the root."""
    state: State | None
    """Where the parent's splitting ended."""
    kept: Ints
    """Which of them are left."""


def step_seconds(order: int) -> float:
    """About what a step takes on one core, with its share of the bounds. Unlike a clock, this repeats."""
    return float(5e-4 + 0.075 * (order / 900) ** 2.7)


class Stopped(Exception):
    """The search has reached a limit, or needs no more."""


def within(search: Search[Any], order: int, work: Callable[[], Answer]) -> Answer:
    if not search.is_running():
        raise Stopped
    if (done := call_within(search.time_left, lambda: [work()], order <= BRIEF)) is None:
        search.stop(Status.TIME_LIMIT)
        raise Stopped
    return done[0]


class Tree:
    """`final` turns a bound of the lifting into one of the problem, and `plans` rounds a Y that is no permutation's."""

    def __init__(
        self,
        search: Search[Any],
        root: Lifting,
        final: Callable[[float], float] = float,
        plans: Callable[[State], None] | None = None,
        budget: float = math.inf,
    ) -> None:
        self.budget = budget
        """What is left to spend, in `step_seconds`."""
        self.search, self.root, self.final, self.plans = search, root, final, plans
        self.random = np.random.default_rng(search.options.seed)
        self.waiting: list[Node] = []
        self.closed = math.inf
        """The least bound of all that has been ruled out."""

    def relax(self) -> None:
        """The root alone."""
        splitting, bounds = within(self.search, len(self.root), partial(Splitting, self.root)), [-math.inf]
        while not self._is_over(bounds, TO_THE_END):
            self._round(splitting, bounds)

    def branch(self) -> None:
        everything = np.arange(len(self.root))
        self.waiting.append(Node(-math.inf, everything, None, everything))
        while self.waiting:
            node = self.waiting.pop()
            if self._closes(node.bound):
                self.closed = min(self.closed, node.bound)
            else:
                self._visit(node)
        self._report(math.inf)

    def _visit(self, node: Node) -> None:
        search, entries = self.search, node.entries[node.kept]
        lifting = self.root if node.state is None else self.root.among(entries)
        if (permutation := cheapest(lifting, np.zeros(len(lifting)))[1]) is None:
            return
        if len(lifting) == len(permutation):
            search.offer(plan := _plan(permutation))
            self.closed = min(self.closed, search.problem.value(plan))
            return
        search.count(nodes=1)
        state = node.state and node.state.among(node.kept)
        splitting, bounds = within(search, len(lifting), partial(Splitting, lifting, state)), [node.bound]
        patience, own = IN_THE_TREE if node.bound > -math.inf else AT_THE_ROOT, [-math.inf]
        best = None
        while not self._is_over(own, patience):
            proof = self._round(splitting, bounds)
            if best is None or proof.bound >= best.bound:
                best = proof
            own.append(best.bound)
        if best is None or self._closes(bounds[-1]):
            self.closed = min(self.closed, bounds[-1])
            return
        each = within(search, len(lifting), partial(match_bounds, lifting, best)).clip(bounds[-1])
        self._divide(lifting, entries, splitting.state, each)

    def _divide(self, lifting: Lifting, entries: Ints, state: State, bounds: Floats) -> None:
        """Given a bound for each match, put the node's children on the stack."""
        assert lifting.matches is not None
        is_left = np.array([bound < math.inf and not self._closes(bound) for bound in bounds.tolist()])
        self.closed = min(self.closed, float(bounds[~is_left].min(initial=math.inf)))
        if not is_left.any():
            return
        if is_left.mean() <= 1 - SHRINKAGE or is_left.sum() <= lifting.reach:
            self.waiting.append(Node(float(bounds[is_left].min()), entries, state, np.flatnonzero(is_left)))
            return
        shares = state.products.diagonal()
        lines = [(side == line) & is_left for side in lifting.matches for line in range(int(lifting.reach))]
        gaps = self.search.value - bounds.clip(min=self.search.lower_bound)
        line = min((line for line in lines if line.sum() > 1), key=lambda line: (gaps[line] ** 2).sum())
        for match in sorted(np.flatnonzero(line), key=lambda match: shares[match]):
            kept = np.flatnonzero(is_left & ~lifting.clashes[match])
            self.waiting.append(Node(float(bounds[match]), entries, state, kept))

    def _round(self, splitting: Splitting, bounds: list[float]) -> Proof:
        """Take some steps, offer the plans that they suggest, and add the best bound so far to the list."""
        search, lifting = self.search, splitting.lifting
        run = partial(within, search, len(lifting))
        self.budget -= STEPS * step_seconds(len(lifting))
        if self.budget < 0:
            raise Stopped
        for _ in range(STEPS):
            run(splitting.step)
            search.count(steps=1)
        state = run(splitting.adapt)
        proof = run(partial(prove, lifting, state.multiplier, state.unit))
        bounds.append(max(bounds[-1], proof.bound))
        if self.plans is not None:
            self.plans(state)
        elif not self._closes(bounds[-1]):
            for permutation in rounded(self.root, lifting, state.products, self.random):
                search.offer(_plan(permutation))
        self._report(bounds[-1])
        return proof

    def _report(self, present: float) -> None:
        least = min(present, self.closed, *(node.bound for node in self.waiting))
        self.search.bound(self.final(least))
        self.search.record()

    def _closes(self, bound: float) -> bool:
        search, cutoff = self.search, self.search.options.cutoff
        final = self.final(bound)
        return search.value - final <= search.tolerance(search.value) or (
            cutoff is not None and final > cutoff
        )

    def _is_over(self, bounds: list[float], patience: Patience) -> bool:
        if self._closes(bounds[-1]) or len(bounds) > MOST_ROUNDS:
            return True
        rounds = max(patience.rounds, len(bounds) // 4)
        if len(bounds) <= rounds:
            return False
        return not bounds[-1] - bounds[-1 - rounds] > patience.share * (self.search.value - bounds[-1])


def _plan(permutation: Ints) -> Plan:
    n = len(permutation)
    return Plan(np.arange(n), permutation, np.full(n, 1 / n))
