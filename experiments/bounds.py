"""Every lower bound side by side: how near it comes to the best plan, and how long it takes."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from gwmodels.api.solve import solve, warm_up
from gwmodels.experiments.families import make_instance
from gwmodels.experiments.reports.cells import number
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.script import run_script
from gwmodels.formulations.relaxation import relaxation_bound
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.blas import one_blas_thread

SIZES, QUICK_SIZES = (8, 12, 20, 30, 100), (5, 8)
# A first pair of this size keeps what is loaded on first use off the clock.
WARMING_SIZE = 5
SECONDS, QUICK_SECONDS = 30.0, 3.0
METRICS = {"sqeuclidean": "squared", "euclidean": "plain"}
# A bound is tried up to so many points. Beyond that it would only use up its time.
LARGEST = {"LP of adams-johnson": 12, "LP of kaufman-broeckx": 30, "LP of xia-yuan": 30, "sdp": 30}
# A slower bound is worth its time if it gains this share of the best plan's value.
WORTH = 0.005


class Measured(NamedTuple):
    bound: float
    seconds: float


def first_bound(Cx: Floats, Cy: Floats) -> float:
    """Mémoli's, from the points' eccentricities. Like the next three it is for equal sizes and weights."""
    return second_bound(*(np.sqrt((each**2).mean(axis=1)) for each in (Cx, Cy)))


def second_bound(Cx: Floats, Cy: Floats) -> float:
    """From the distribution of all distances."""
    return float(((np.sort(Cx, axis=None) - np.sort(Cy, axis=None)) ** 2).mean())


def third_bound(Cx: Floats, Cy: Floats) -> float:
    """From each point's distribution of distances."""
    return _assigned(cdist(np.sort(Cx), np.sort(Cy), "sqeuclidean"))


def gilmore_lawler(Cx: Floats, Cy: Floats) -> float:
    """The same, but a diagonal entry must meet a diagonal one."""
    x, y = (np.sort(each[~np.eye(len(each), dtype=bool)].reshape(len(each), -1)) for each in (Cx, Cy))
    return _assigned(cdist(x, y, "sqeuclidean") + np.subtract.outer(Cx.diagonal(), Cy.diagonal()) ** 2)


def _assigned(costs: Floats) -> float:
    return float(costs[linear_sum_assignment(costs)].sum() / costs.size)


CLASSICAL = {
    "Memoli's first": first_bound,
    "Memoli's second": second_bound,
    "Memoli's third": third_bound,
    "Gilmore-Lawler": gilmore_lawler,
}


def measure(n: int, metric: Any, seconds: float) -> tuple[float, dict[str, Measured | None]]:
    """The best value that any method found, and each bound. None stands for one that was not reached."""
    x, y = make_instance("U", n, (2, 2), 0)
    values, terms = [], {"metric": metric, "time_limit": seconds}

    def solved(method: str, **options: Any) -> float:
        values.append((result := solve(x, y, method=method, threads=1, **terms, **options)).value)
        return result.lower_bound

    def classical(bound: Callable[[Floats, Floats], float]) -> float:
        return bound(cdist(x, x, metric), cdist(y, y, metric))

    ways: dict[str, Callable[[], float | None]] = {
        **{name: partial(classical, bound) for name, bound in CLASSICAL.items()},
        "eigenvalue": partial(solved, "spectral", max_iterations=1),  # The first bound of spectral.
        **{
            f"LP of {model}": partial(relaxation_bound, x, y, model, **terms)
            for model in ("kaufman-broeckx", "xia-yuan", "adams-johnson")
        },
        "sdp": partial(solved, "sdp"),
        "spectral": partial(solved, "spectral"),
        **({"cutting-plane": partial(solved, "cutting-plane")} if metric == "sqeuclidean" else {}),
    }
    found: dict[str, Measured | None] = {}
    for name, way in ways.items():
        started = time.process_time()
        bound = way() if n <= LARGEST.get(name, n) else None
        found[name] = None if bound is None else Measured(max(0.0, bound), time.process_time() - started)
    return min(values), found


def worth_their_time(best: float, found: dict[str, Measured | None]) -> list[str]:
    """Quickest first, those that are tighter than every quicker one."""
    names, highest = [], 0.0
    for seconds, bound, name in sorted(
        (each.seconds, each.bound, name) for name, each in found.items() if each
    ):
        if bound > highest + WORTH * best:
            names.append(f"{name} ({bound / best:.1%} in {number(seconds)} s)")
            highest = bound
    return names


def report(folder: Path, quick: bool) -> list[Table]:
    sizes, seconds = (QUICK_SIZES, QUICK_SECONDS) if quick else (SIZES, SECONDS)
    warm_up()
    rows: list[list[str]] = []
    verdicts: list[list[str]] = []
    for metric, kind in METRICS.items():
        with one_blas_thread():
            measure(WARMING_SIZE, metric, seconds)
            columns = [measure(n, metric, seconds) for n in sizes]
        for name in columns[0][1]:
            rows.append([kind, name, *(_cell(best, found[name]) for best, found in columns)])
        for n, column in zip(sizes, columns, strict=True):
            verdicts.append([kind, str(n), ", ".join(worth_their_time(*column))])
    terms = (
        f"One simulated pair of uniform discs for each size. Each bound has one thread and {seconds:g} s, and is "
        "given as a share of the best value found. The times of sdp, spectral and cutting-plane include their search "
        "for plans. - = not tried at this size, or not reached in time."
    )
    headers = ["distances", "bound", *(f"{n} points" for n in sizes)]
    question, order = "Which bound is tightest for its time", "each tighter than all that are quicker"
    tables = [
        Table("bounds", "Lower bounds, and their seconds of CPU", headers, rows, [terms], keys=2),
        Table("tightest", question, ["distances", "points", order], verdicts, [terms], keys=2),
    ]
    for table in tables:
        table.save(folder)
    return tables


def _cell(best: float, measured: Measured | None) -> str:
    return "-" if measured is None else f"{measured.bound / best:.1%} ({number(measured.seconds)})"


if __name__ == "__main__":
    run_script("bounds")
