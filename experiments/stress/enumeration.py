"""The exact optimum of a tiny instance, from the definition and in extended precision."""

from fractions import Fraction
from functools import cache
from itertools import permutations

import numpy as np

from gwmodels.runtime.arrays import Floats, Ints

Entries = frozenset[tuple[int, int, Fraction]]


def plan_values(
    x: Floats, y: Floats, rows: Ints, columns: Ints, masses: Floats, cost: Floats | None, alpha: float
) -> Floats:
    """The value of each plan. `rows`, `columns` and `masses` have one row per plan."""
    x_distances, y_distances = (
        ((points[:, None] - points) ** 2).sum(axis=2)
        for points in (x.astype(np.longdouble), y.astype(np.longdouble))
    )
    mismatch = (
        x_distances[rows[:, :, None], rows[:, None]] - y_distances[columns[:, :, None], columns[:, None]]
    )
    values = (mismatch**2 * masses[:, :, None] * masses[:, None]).sum(axis=(1, 2))
    if cost is not None:
        values = alpha * values + (1 - alpha) * (cost[rows, columns].astype(np.longdouble) * masses).sum(
            axis=1
        )
    return np.asarray(values, float)


def extreme_plans(a: Floats, b: Floats) -> tuple[Ints, Ints, Floats]:
    """Every vertex of the transport polytope. The value is concave, so one of them is optimal."""
    if len(a) == len(b) and np.ptp(a) == np.ptp(b) == 0:
        columns = _permutations(len(a))
        return np.broadcast_to(np.arange(len(a)), columns.shape), columns, np.full(columns.shape, 1 / len(a))
    supplies, demands = (tuple(Fraction(v) / sum(map(Fraction, side)) for v in side) for side in (a, b))
    plans = _completions(supplies, demands, {})
    table = np.zeros((len(plans), len(a) + len(b), 3))
    for index, plan in enumerate(plans):
        table[index, : len(plan)] = list(plan)
    return table[..., 0].astype(np.int64), table[..., 1].astype(np.int64), table[..., 2]


@cache
def _permutations(count: int) -> Ints:
    return np.array(list(permutations(range(count))))


def _completions(
    supplies: tuple[Fraction, ...], demands: tuple[Fraction, ...], known: dict[object, set[Entries]]
) -> set[Entries]:
    """A vertex is a forest, so it can be built by filling one entry after another to the brim."""
    if (supplies, demands) not in known:
        plans: set[Entries] = set() if any(supplies) else {frozenset()}
        for i, supply in enumerate(supplies):
            for j, demand in enumerate(demands):
                if mass := min(supply, demand):
                    left = (*supplies[:i], supply - mass, *supplies[i + 1 :])
                    wanted = (*demands[:j], demand - mass, *demands[j + 1 :])
                    plans |= {rest | {(i, j, mass)} for rest in _completions(left, wanted, known)}
        known[supplies, demands] = plans
    return known[supplies, demands]
