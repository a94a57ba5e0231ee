"""What must hold for every result."""

import numpy as np

from gwmodels.api.solve import solve
from gwmodels.experiments.stress.enumeration import extreme_plans, plan_values
from gwmodels.experiments.stress.instances import Instance
from gwmodels.result.result import Status

# The slowest are symmetric solids in 3-D, with hundreds of tied optima.
HANG_SECONDS = 300.0


def check(instance: Instance) -> tuple[Status, list[str]]:
    """Solve the instance. Return the status, and what is wrong with the result."""
    _, x, y, a, b, options = instance
    result = solve(x, y, a, b, time_limit=HANG_SECONDS, threads=1, **options)
    fused = options.get("feature_cost"), options.get("alpha", 1.0)
    optimum = plan_values(x, y, *extreme_plans(a, b), *fused).min()
    plan = result.plan.tocoo()
    value = plan_values(
        x, y, plan.row[None].astype(int), plan.col[None].astype(int), plan.data[None], *fused
    )[0]
    a, b = a / a.sum(), b / b.sum()
    # What cancels in a value: the mean fourth powers of distance, and the feature cost.
    size = fused[1] * sum(w @ ((p[:, None] - p) ** 2).sum(axis=2) ** 2 @ w for p, w in ((x, a), (y, b)))
    size += abs(optimum) + (
        0.0 if fused[0] is None else 3 * (1 - fused[1]) * abs(fused[0].flat[1:]).max(initial=0)
    )
    tolerance = max(options["rtol"] * abs(value), 1e-12 * size)
    faults = {
        "the lower bound is above the optimum": result.lower_bound > optimum + 1e-15 * size,
        "optimal, but not within the tolerance": result.status is Status.OPTIMAL
        and value - optimum > tolerance,
        "the value is not the plan's": abs(result.value - value) > 1e-14 * (size + abs(value)),
        "the plan's marginals are off": max(abs(plan.sum(axis=1) - a).max(), abs(plan.sum(axis=0) - b).max())
        > 1e-14,
        "a bound in the history is above the optimum": any(
            step.lower_bound > optimum + 1e-14 * size for step in result.history
        ),
        "it did not finish": result.status not in (Status.OPTIMAL, Status.STALLED),
    }
    details = f": optimum {optimum:.17g}, {result!r}"
    return result.status, [
        fault + details for fault, happened in faults.items() if happened or np.isnan(result.value)
    ]
