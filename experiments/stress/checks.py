"""What must hold for every result."""

from collections.abc import Collection

import numpy as np

from gwmodels.api.solve import solve
from gwmodels.experiments.stress.enumeration import extreme_plans, plan_values
from gwmodels.experiments.stress.instances import Instance
from gwmodels.result.result import Result, Status
from gwmodels.runtime.arrays import Floats, Ints

# The slowest are symmetric solids in 3-D, with hundreds of tied optima.
HANG_SECONDS = 300.0


def check(instance: Instance) -> tuple[Status, list[str]]:
    """Solve a tiny instance. Return the status, and what is wrong with the result."""
    _, x, y, a, b, options = instance
    result = solve(x, y, a, b, time_limit=HANG_SECONDS, threads=1, **options)
    optimum = least_value(instance, *extreme_plans(a, b))
    return result.status, find_faults(instance, result, optimum, rounding=1e-15)


def least_value(instance: Instance, rows: Ints, columns: Ints, masses: Floats) -> float:
    """The least of the plans' values, from the definition. The arrays have one row per plan."""
    fused = instance.options.get("feature_cost"), instance.options.get("alpha", 1.0)
    return float(plan_values(instance.x, instance.y, rows, columns, masses, *fused).min())


def defined_value(instance: Instance, result: Result) -> float:
    """The value of the result's plan, from the definition."""
    plan = result.plan.tocoo()
    return least_value(instance, plan.row[None].astype(int), plan.col[None].astype(int), plan.data[None])


def find_faults(
    instance: Instance, result: Result, best: float, rounding: float, limits: Collection[Status] = ()
) -> list[str]:
    """What is wrong with a result, given that some plan has the value `best`.

    `rounding` is the error of `best`, relative to the terms that cancel in it. The solve may end at `limits`.
    """
    _, x, y, a, b, options = instance
    cost, alpha = options.get("feature_cost"), options.get("alpha", 1.0)
    plan, value = result.plan.tocoo(), defined_value(instance, result)
    a, b = a / a.sum(), b / b.sum()
    # What cancels in a value: the mean fourth powers of distance, and the feature cost.
    size = alpha * sum(w @ ((p[:, None] - p) ** 2).sum(axis=2) ** 2 @ w for p, w in ((x, a), (y, b)))
    size += abs(best)
    if cost is not None:
        # The largest entry may forbid a match, and is then no part of any good plan's value.
        size += 3 * (1 - alpha) * np.sort(abs(cost), axis=None)[:-1].max(initial=0)
    tolerance = max(options["rtol"] * abs(value), 1e-12 * size)
    faults = {
        "the lower bound is above a plan's value": result.lower_bound > best + rounding * size,
        "optimal, but not within the tolerance": result.status is Status.OPTIMAL and value - best > tolerance,
        "the value is not the plan's": abs(result.value - value) > 10 * rounding * (size + abs(value)),
        "the plan's marginals are off": max(abs(plan.sum(axis=1) - a).max(), abs(plan.sum(axis=0) - b).max())
        > 1e-14,
        "a bound in the history is above a plan's value": any(
            step.lower_bound > best + 1e-14 * size for step in result.history
        ),
        "the value or the bound is not a number": np.isnan([result.value, result.lower_bound]).any(),
        "it did not finish": result.status not in (Status.OPTIMAL, Status.STALLED, *limits),
    }
    return [f"{fault}: best {best:.17g}, {result!r}" for fault, happened in faults.items() if happened]
