"""Beyond enumeration: no solve's bound may exceed the value of any plan that is known."""

from gwmodels.api.solve import solve
from gwmodels.experiments.stress.checks import defined_value, find_faults, least_value
from gwmodels.experiments.stress.large_instances import CrossCheck
from gwmodels.result.result import Status

# Iterations differ in cost, so this stops the few solves that would take most of the run.
SOLVE_SECONDS = 0.4
LIMITS = Status.ITERATION_LIMIT, Status.TIME_LIMIT
# Turning a cloud rounds its coordinates, and so moves its optimum by up to this share of what cancels.
TURNING_ERROR = 4e-15


def check_large(cross_check: CrossCheck) -> tuple[str, list[str]]:
    """Solve every version. Return how many were proved, in words, and what is wrong with the results."""
    _, versions, planted = cross_check
    results = {
        name: solve(x, y, a, b, time_limit=SOLVE_SECONDS, threads=1, **options)
        for name, (_, x, y, a, b, options) in versions.items()
    }
    values = [defined_value(versions[name], result) for name, result in results.items()]
    if planted is not None:
        rows, columns, masses = planted
        values.append(least_value(next(iter(versions.values())), rows[None], columns[None], masses[None]))
    faults = [
        f"{name}: {fault}"
        for name, result in results.items()
        for fault in find_faults(versions[name], result, min(values), TURNING_ERROR, LIMITS)
    ]
    proved = [result.status is Status.OPTIMAL for result in results.values()]
    return "proved by all" if all(proved) else "proved by some" if any(proved) else "bounded only", faults
