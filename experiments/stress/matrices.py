"""What must hold for any two matrices, and the audit of each stage of their bound.

The best plan may be split, so no enumeration is sure to hold it. Bounds are held against every extreme plan, and
against the split plans that a descent of our own reaches from the best of those.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from gwmodels.api.gromov import solve_gromov
from gwmodels.api.solve import warm_up
from gwmodels.cloud.cloud import matrix_cloud
from gwmodels.experiments.stress.audit import Auditor, wrapped
from gwmodels.experiments.stress.audit_instances import AuditInstance
from gwmodels.experiments.stress.checks import HANG_SECONDS
from gwmodels.experiments.stress.enumeration import extreme_plans
from gwmodels.experiments.stress.matrix_instances import MatrixInstance, random_matrices
from gwmodels.problem import spectrum
from gwmodels.problem.matrices import matrix_problem
from gwmodels.problem.plan import Plan
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.cutting_planes.builtin import run_extreme_points, run_rotations
from gwmodels.solvers.search.options import Options
from gwmodels.solvers.search.search import Search
from gwmodels.solvers.spectral.head import Head, make_head
from gwmodels.solvers.spectral.stage import Stage
from gwmodels.solvers.spectral.tail_oracle import TailOracle

# Descents start from this many of the best extreme plans, and take this many steps.
DESCENTS, STEPS = 8, 60


def check_matrices(instance: MatrixInstance, method: str = "spectral") -> tuple[Status, list[str]]:
    """Solve a tiny instance. Return the status, and what is wrong with the result or with any bound on the way."""
    _, Cx, Cy, a, b, options = instance
    claims = [-np.inf]

    def note(bound: Any, search: Search[Any], value: float) -> None:
        claims.append(value)  # Before it is clipped to the best plan.
        bound(search, value)

    warm_up()
    with wrapped(Search, "bound", note):
        result = solve_gromov(Cx, Cy, a, b, method=method, time_limit=HANG_SECONDS, threads=1, **options)
    rows, columns, masses = extreme_plans(a, b)
    plans, plan = np.zeros((len(rows), len(a), len(b))), result.plan.toarray()
    np.add.at(plans, (np.arange(len(rows))[:, None], rows, columns), masses)
    value = float(defined_values(instance, plan[None])[0])
    best = min(value, float(defined_values(instance, with_split_plans(instance, plans)).min()))
    size, a, b = size_of(instance) + abs(best), a / a.sum(), b / b.sum()
    tolerance = max(options["rtol"] * abs(value), 1e-12 * size)
    faults = {
        "a bound is above a plan's value": max(*claims, result.lower_bound) > best + 1e-14 * size,
        "optimal, but not within the tolerance": result.status is Status.OPTIMAL and value - best > tolerance,
        "the value is not the plan's": abs(result.value - value) > 1e-14 * (size + abs(value)),
        "the plan's marginals are off": abs(np.append(plan.sum(1) - a, plan.sum(0) - b)).max() > 1e-14,
        "the value or a bound is not a number": np.isnan([result.value, result.lower_bound, *claims]).any(),
        "it did not finish": result.status not in (Status.OPTIMAL, Status.BOUNDED),
    }
    return result.status, [f"{what}: best {best:.17g}, {result!r}" for what, is_so in faults.items() if is_so]


def _terms(instance: MatrixInstance) -> tuple[Floats, Floats]:
    """The value as a quadratic form and a linear one in the flattened plan, from the definition."""
    _, Cx, Cy, a, b, options = instance
    cost, alpha, size = options.get("feature_cost"), options.get("alpha", 1.0), len(a) * len(b)
    form = alpha * np.square(Cx[:, None, :, None] - Cy[:, None]).reshape(size, size)
    return form, np.zeros(size) if cost is None else (1 - alpha) * cost.ravel()


def defined_values(instance: MatrixInstance, plans: Floats) -> Floats:
    (form, linear), flat = _terms(instance), plans.reshape(len(plans), -1)
    return np.asarray(((flat @ form + linear) * flat).sum(axis=1))


def with_split_plans(instance: MatrixInstance, plans: Floats) -> Floats:
    """The extreme plans, their mean, and where Frank-Wolfe leads from that and from the best of them."""
    (form, linear), flat = _terms(instance), plans.reshape(len(plans), -1)
    ends = np.vstack([flat[defined_values(instance, plans).argsort()[:DESCENTS]], mean := flat.mean(axis=0)])
    for _ in range(STEPS):
        slopes = 2 * ends @ form + linear
        steps = flat[(slopes @ flat.T).argmin(axis=1)] - ends
        falls, bends = -(slopes * steps).sum(axis=1).clip(max=0), (steps @ form * steps).sum(axis=1)
        ends += steps * np.divide(falls, 2 * bends, out=np.ones(len(ends)), where=2 * bends > falls)[:, None]
    return np.vstack([flat, mean, ends]).reshape(-1, *plans.shape[1:])


def size_of(instance: MatrixInstance) -> float:
    """What cancels in a value. The largest feature cost may forbid a match, and is then no part of a good one."""
    _, Cx, Cy, a, b, options = instance
    costs = np.sort(abs(_terms(instance)[1]))[:-1].max(initial=0)
    return float(
        options.get("alpha", 1.0) * sum(w @ C**2 @ w / w.sum() ** 2 for C, w in ((Cx, a), (Cy, b)))
        + 3 * costs
    )


class StageInstance(NamedTuple):
    kind: str
    matrices: MatrixInstance
    """Its weights are whole numbers."""
    head: Callable[[], Head]
    listing: AuditInstance


def stage_instance(seed: int) -> StageInstance:
    """One stage by itself, because with its best plans withheld it would never let the next one start."""
    random = np.random.default_rng([seed, 4])
    count, is_weighted = int(random.choice([5, 6, 6, 7])), random.random() < 0.3
    rows, columns = (
        np.sort(np.append(np.arange(size), random.integers(size, size=count - size)))
        for size in (random.integers(4, count + 1, 2) if is_weighted else (count, count))
    )
    kind, Cx, Cy, fused = random_matrices(random, rows[-1] + 1, columns[-1] + 1)
    a, b = np.bincount(rows).astype(float), np.bincount(columns).astype(float)
    problem = matrix_problem(matrix_cloud(Cx, "x", a), matrix_cloud(Cy, "y", b), **fused)
    axes, way = int(random.choice([1, 2, 2, 3])), random.choice(["constant", "leading", "concave", "concave"])
    rotates = way != "concave" and random.random() < 0.4
    # So few vectors and products leave a rest, and loose convergence leaves an error.
    sloppy = {"BLOCK": random.integers(1, 5), "PASSES": 20, "CONVERGED": random.choice([1e-6, 1.0])}
    options = Options.checked(
        {
            "max_iterations": 4 if rotates else 12,
            "heuristics": random.random() < 0.8,
            "threads": 1,
            "memory_limit": 2e8,
        }
    )

    def head() -> Head:
        if way != "leading":
            return make_head(problem, *problem.spectra, axes, way == "concave")
        with patch.multiple(spectrum, **sloppy):
            x, y = spectrum.Spectrum.leading(Cx, problem.a), spectrum.Spectrum.leading(Cy, problem.b)
        return make_head(problem, x, y, axes)

    def solve(head: Head) -> None:
        (whole := Search(problem, options, "")).offer(problem.first_plan())
        Stage(whole, head).run(run_rotations if rotates else run_extreme_points)

    listing = AuditInstance(kind, solve, rows, columns, int(random.choice([2, 10, 100])))
    return StageInstance(f"{kind}, {way}", MatrixInstance(kind, Cx, Cy, a, b, fused), head, listing)


def audit_stage(instance: StageInstance) -> tuple[str, list[str]]:
    """As `audit`, and the head itself is held against the definition."""
    warm_up()
    auditor = StageAuditor(instance)
    with auditor.watching():
        instance.listing.solve(auditor.problem)
    return auditor.findings()


class StageAuditor(Auditor):
    def __init__(self, instance: StageInstance) -> None:
        super().__init__(instance.listing)
        head, matrices, (rows, columns) = instance.head(), instance.matrices, instance.listing.plans()
        plans = np.zeros((len(columns), len(head.a), len(head.b)))
        np.add.at(plans, (np.arange(len(columns))[:, None], rows, columns), 1 / len(rows))
        plans = with_split_plans(matrices, plans)
        linear = (plans * head.linear_gain()).sum(axis=(1, 2))
        if head.tail is not None:
            linear -= (head.tail.penalties * (head.tail.u.T @ plans @ head.tail.v) ** 2).sum(axis=(1, 2))
        points = np.column_stack([(2 * head.x.T @ plans @ head.y).reshape(len(plans), -1), linear])
        bounds = np.array([head.lower_bound(score) for score in head.scores(points).tolist()])
        size = size_of(matrices) or 1.0
        self._require("the head overvalues a plan", defined_values(matrices, plans) / size, bounds / size)
        self._hold(head, points)

    @contextmanager
    def watching(self) -> Iterator[None]:
        with super().watching(), wrapped(TailOracle, "cut", self._tail_cut):
            yield

    def _offer(self, offer: Any, search: Search[Any], plan: Plan, *rest: Any) -> Any:
        """The search of the matrices is given nothing after its first plan."""
        is_own = search.problem is self.problem
        if search.candidates and not (is_own and self.problem.candidate(plan, *rest).merit <= self.ceiling):
            return False
        return offer(search, plan, *rest)

    def _tail_cut(self, cut: Any, oracle: TailOracle, *arguments: Any) -> Any:
        cuts, plans = cut(oracle, *arguments)
        self._check_levels(cuts)
        return cuts, plans
