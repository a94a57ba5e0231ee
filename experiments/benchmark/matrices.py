"""The part of the benchmark for distance matrices: how good the plan and the bound are, beside POT's plans."""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Literal, NamedTuple
from zipfile import BadZipFile

import click
import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial.distance import cdist

import gwmodels
from gwmodels.cloud.matrices import checked_matrix
from gwmodels.errors import InputError
from gwmodels.experiments.benchmark.sheet import BenchmarkSettings
from gwmodels.experiments.benchmark.stopwatch import Measurement, steady
from gwmodels.experiments.families import make_instance
from gwmodels.experiments.reports.table import Table
from gwmodels.problem.plan import monotone_plan
from gwmodels.runtime.arrays import Floats

Matrices = tuple[Floats, Floats]

# The gap of the quick solve.
LOOSE = 0.4
# POT restarts this often, unless that takes more than these many seconds.
RESTARTS, RESTART_SECONDS = 300, 5.0
# Larger pairs are left out of the mean bound, and get no quick solve.
SMALL_UP_TO = 500
HEADERS = "case", "points", "best value", "seconds", "excess", "bound", f"rtol {LOOSE} s", f"rtol {LOOSE} gap"
POT_HEADERS = "POT s", "POT's excess", "starts", "starts s", "their excess"


class Simulated(NamedTuple):
    metric: Literal["euclidean", "cosine", "tree"]
    """A tree's distances are the paths through a minimum spanning tree."""
    family: str
    n: int
    dimensions: tuple[int, int]

    def __str__(self) -> str:
        return f"{self.metric} {self.family} {self.n} {self.dimensions[0]},{self.dimensions[1]}"

    def matrices(self, seed: int) -> Matrices:
        x, y = map(self._distances, make_instance(self.family, self.n, self.dimensions, seed))
        return x, y

    def _distances(self, points: Floats) -> Floats:
        if self.metric == "tree":
            return np.asarray(shortest_path(minimum_spanning_tree(cdist(points, points)), directed=False))
        return np.asarray(cdist(points, points, self.metric))


SIMULATED = (
    Simulated("euclidean", "U", 100, (2, 2)),
    Simulated("euclidean", "N1", 100, (3, 3)),
    Simulated("tree", "U", 100, (2, 2)),
    Simulated("cosine", "N1", 100, (3, 3)),
)
LARGE = Simulated("euclidean", "U", 2000, (2, 2))


def chosen_matrices(settings: BenchmarkSettings) -> dict[str, Matrices]:
    """The user's pairs."""
    if settings.matrices is None:
        return {}
    if not (paths := sorted(settings.matrices.glob("*.npz"))):
        raise InputError(f"{settings.matrices} holds no file NAME.npz")
    pairs = {path.stem: _read(path) for path in paths if settings.wants(path.stem)}
    return {name: pair for name, pair in pairs.items() if settings.wants(name, max(map(len, pair)))}


def _read(path: Path) -> Matrices:
    try:
        with np.load(path) as arrays:
            pair = arrays["Ca"], arrays["Cb"]
    except (KeyError, ValueError, TypeError, EOFError, BadZipFile) as error:
        raise InputError(f"{path} must be a NumPy archive of two matrices, Ca and Cb") from error
    return checked_matrix(pair[0], f"Ca of {path}"), checked_matrix(pair[1], f"Cb of {path}")


def _cases(settings: BenchmarkSettings) -> Iterator[tuple[str, Matrices]]:
    yield from chosen_matrices(settings).items()
    for case in (LARGE,) if settings.matrices else (*SIMULATED, LARGE):
        if settings.wants(str(case), case.n):
            yield str(case), case.matrices(settings.seeds[0])


def any_distances(settings: BenchmarkSettings) -> Table:
    headers = *HEADERS, *(() if settings.skip_baselines else POT_HEADERS)
    rows, shares = list[list[str]](), list[float]()
    for name, pair in _cases(settings):
        if not rows:
            gwmodels.solve_gromov(pair[0][:16, :16], pair[1][:16, :16], rtol=LOOSE)  # Loads the code.
            click.echo(" | ".join(headers), err=True)
        cells, share = _cells(pair, settings)
        rows.append([name, *cells])
        click.echo(" | ".join(rows[-1]), err=True)
        shares += [share] if max(map(len, pair)) <= SMALL_UP_TO else []
    notes = [
        "The best value is the least in its row. Excess is how far a plan is above it, and the bound is a share of it.",
        "Cases named after a metric are simulated.",
    ]
    if not settings.skip_baselines:
        notes.append(
            f"POT runs once with its defaults, then from random plans, for {RESTART_SECONDS:g} s at most."
        )
    if shares:
        notes.append(
            f"Up to {SMALL_UP_TO} points the mean bound is {fmean(shares):.3f}, and the least {min(shares):.3f}."
        )
    return Table("matrices", "Distance matrices", headers, rows, notes)


def _cells(pair: Matrices, settings: BenchmarkSettings) -> tuple[list[str], float]:
    """A row, and its bound as a share of the best value."""
    solve, size = partial(_solve, pair, settings), max(map(len, pair))
    ours = steady(partial(solve, settings.rtol))
    quick = [steady(partial(solve, LOOSE))] if size <= SMALL_UP_TO else []
    runs = [] if settings.skip_baselines else _pot_runs(pair, settings.seeds[0])
    best = min(each.value for each in (ours, *quick, *runs))
    share = ours.lower_bound / best if best > 0 else 1.0

    def excess(value: float) -> str:
        return (
            "no plan" if value == np.inf else f"{value / best - 1:.2%}" if best > 0 else f"{value - best:.1e}"
        )

    ending = "" if ours.status in ("optimal", "bounded") else f" ({ours.status})"
    cells = [str(size), f"{best:.7g}", f"{ours.seconds:.3g}{ending}", excess(ours.value), f"{share:.3f}"]
    for each in quick:
        cells += f"{each.seconds:.3g}", f"{1 - each.lower_bound / each.value if each.value > 0 else 0:.2f}"
    cells += [] if quick else ["", ""]
    if runs:
        cells += f"{runs[0].seconds:.3g}", excess(runs[0].value), str(len(runs))
        cells += f"{sum(each.seconds for each in runs):.3g}", excess(min(each.value for each in runs))
    return cells, share


def _solve(pair: Matrices, settings: BenchmarkSettings, rtol: float) -> Measurement:
    """Timed from outside, as POT is, so that checking the input counts."""
    started = time.perf_counter()
    result = gwmodels.solve_gromov(*pair, rtol=rtol, time_limit=settings.time_limit)
    seconds = time.perf_counter() - started
    return Measurement(seconds, result.value, status=str(result.status), lower_bound=result.lower_bound)


def _pot_runs(pair: Matrices, seed: int) -> list[Measurement]:
    import ot

    (a, b), random = (np.full(len(matrix), 1 / len(matrix)) for matrix in pair), np.random.default_rng(seed)

    def run(start: Floats | None) -> Measurement:
        started = time.perf_counter()
        plan, log = ot.gromov.gromov_wasserstein(*pair, a, b, G0=start, log=True)
        seconds = time.perf_counter() - started
        # At its default cap on pivots POT can return a matrix that is no plan.
        is_plan = np.allclose(plan.sum(axis=1), a, 1e-6, 0) and np.allclose(plan.sum(axis=0), b, 1e-6, 0)
        return Measurement(seconds, float(log["gw_dist"]) if is_plan else np.inf)

    ot.gromov.gromov_wasserstein(pair[0][:5, :5], pair[1][:5, :5])
    runs = [steady(partial(run, None))]
    while len(runs) < RESTARTS and sum(each.seconds for each in runs) < RESTART_SECONDS:
        start = monotone_plan(random.random(len(a)), a, random.random(len(b)), b)
        runs.append(run(start.to_sparse((len(a), len(b))).toarray()))
    return runs
