"""Our default beside the paper's plain algorithm and one run of POT: python -m gwmodels.experiments.benchmark."""

import multiprocessing
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean, median_high
from typing import Any, NamedTuple

import click
import numpy as np

from gwmodels.api.solve import solve, warm_up
from gwmodels.experiments.families import make_instance
from gwmodels.experiments.paper.published import TABLE1
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.study import PLAIN
from gwmodels.problem.plan import Plan, gromov_value
from gwmodels.runtime.arrays import Floats

# Beyond these many points, by the product of the dimensions, the plain algorithm takes minutes.
PLAIN_UP_TO = {4: 1000, 6: 100, 9: 100}
PLAIN_SECONDS = 20
# One hiccup of the machine would double a run this short, so it is repeated.
BRIEF_SECONDS = 0.1
REPEATS = 5


class Case(NamedTuple):
    family: str
    """One of the paper's, or a key of VARIANTS."""
    n: int
    dimensions: tuple[int, int] = (2, 2)
    rtol: float = 1e-6

    def __str__(self) -> str:
        return f"{self.family} {self.n} {self.dimensions[0]},{self.dimensions[1]}"

    def clouds(self, seed: int) -> tuple[Floats, ...]:
        if self.family in VARIANTS:
            return VARIANTS[self.family](self.n, seed)
        return make_instance(self.family, self.n, self.dimensions, seed)


class Run(NamedTuple):
    seconds: float
    value: float
    cuts: int = 0
    status: str = ""
    megabytes: float = 0.0
    """The peak of the whole process."""


def _weighted(n: int, seed: int) -> tuple[Floats, ...]:
    (x, y), random = make_instance("U", round(1.3 * n), (2, 2), seed), np.random.default_rng(seed + 1)
    return x[:n], y, random.random(n), random.random(len(y))


def _duplicated(n: int, seed: int) -> tuple[Floats, ...]:
    random = np.random.default_rng(seed + 1)
    return tuple(cloud[random.integers(n // 4, size=n)] for cloud in make_instance("U", n, (2, 2), seed))


def _pixels(n: int, seed: int) -> tuple[Floats, ...]:
    """The n pixels in each of two random ellipses."""
    random, side = np.random.default_rng(seed), 3 * int(n**0.5)
    grid = np.indices((side, side)).reshape(2, -1).T - side / 2
    radii = (np.linalg.norm(grid @ (np.eye(2) + 0.2 * random.normal(size=(2, 2))), axis=1) for _ in range(2))
    return tuple(grid[radius.argsort()[:n]] for radius in radii)


VARIANTS = {"weighted": _weighted, "duplicates": _duplicated, "pixels": _pixels}


def steady(measure: Callable[[], Run]) -> Run:
    """The run, or the median of several if it is brief."""
    runs = [measure()]
    if runs[0].seconds < BRIEF_SECONDS:
        runs += [measure() for _ in range(REPEATS - 1)]
    return median_high(runs)


def run_ours(case: Case, seeds: Sequence[int], **options: Any) -> list[Run]:
    import resource

    def measure(clouds: Any) -> Run:
        result = solve(*clouds, rtol=case.rtol, **options)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return Run(result.timings.total, result.value, result.cuts, result.status, peak)

    solve(*case._replace(n=16, rtol=0.1).clouds(0), rtol=0.1, max_iterations=3, **options)
    return [steady(partial(measure, case.clouds(seed))) for seed in seeds]


def run_pot(case: Case, seed: int) -> Run:
    return steady(partial(_measure_pot, *case.clouds(seed)))


def _measure_pot(x: Floats, y: Floats) -> Run:
    """`gromov_wasserstein` with its defaults. The distance matrices are made before the clock starts."""
    import ot

    x_distances, y_distances = ot.dist(x), ot.dist(y)
    ot.gromov.gromov_wasserstein(x_distances[:5, :5], y_distances[:5, :5])
    started = time.perf_counter()
    matrix = ot.gromov.gromov_wasserstein(x_distances, y_distances)
    seconds, plan = time.perf_counter() - started, Plan.from_dense(matrix)
    # At its default cap on pivots POT can return a matrix that is no plan.
    is_plan = (
        abs(matrix.sum(axis=0) * len(y) - 1).max() < 1e-6
        and abs(matrix.sum(axis=1) * len(x) - 1).max() < 1e-6
    )
    return Run(seconds, gromov_value(x, y, plan) if is_plan else np.nan)


def alone(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Call it in a new process, so that the peak memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments, **options).result()


HEADERS = ("case", "gap", "seconds", "cuts", "peak MB")


def _cells(case: Case, runs: list[Run]) -> list[str]:
    unproved = "".join(f" ({status})" for status in {run.status for run in runs} - {"optimal"})
    cuts = f"{fmean(run.cuts for run in runs):.0f}"
    return [str(case), f"{case.rtol:.0e}", f"{_mean(runs):.3g}{unproved}", cuts, f"{runs[-1].megabytes:.0f}"]


def _mean(runs: list[Run]) -> float:
    return fmean(run.seconds for run in runs)


def against_baselines(seeds: Sequence[int], largest: int) -> Table:
    rows, speed_ups = [], []
    for published in (row for row in TABLE1 if row.n <= largest):
        case = Case(*published[:4])
        runs = alone(run_ours, case, seeds)
        speed_ups.append(published.extreme_point.mean / _mean(runs))
        row, first = [*_cells(case, runs), f"{speed_ups[-1]:.0f}"], runs[0]
        if case.n <= PLAIN_UP_TO[case.dimensions[0] * case.dimensions[1]]:
            plain = alone(run_ours, case, seeds[:1], time_limit=PLAIN_SECONDS, **PLAIN.options)[0]
            over = "" if plain.status == "optimal" else "> "
            row += f"{over}{plain.seconds:.3g}", f"{over}{plain.seconds / first.seconds:.1f}"
        else:
            row += "", ""
        pot = alone(run_pot, case, seeds[0])
        excess = "no plan" if np.isnan(pot.value) else f"{pot.value / first.value - 1:z.1%}"
        rows.append([*row, f"{pot.seconds:.3g}", f"{pot.seconds / first.seconds:.2f}", excess])
        click.echo("  ".join(rows[-1]), err=True)
    headers = *HEADERS, "paper / ours", "plain s", "plain / ours", "POT s", "POT / ours", "POT's excess"
    notes = [
        f"Geometric mean of paper / ours: {geometric_mean(speed_ups):.0f}.",
        f"Ours is the mean of {len(seeds)} seeds. Plain and POT, and their ratios, are on the first of them.",
        f"A run of any method that takes under {BRIEF_SECONDS} s counts with the median of {REPEATS} repeats.",
    ]
    return Table(
        "baselines", "Table 1's rows, against the paper, the plain algorithm and POT", headers, rows, notes
    )


def scaling(seeds: Sequence[int], largest: int) -> Table:
    cases = [Case("U", n) for n in (300, 1000, 3000, 10_000, 30_000) if n <= largest]
    cases = cases[1:] if len(cases) > 2 else cases
    runs = [alone(run_ours, case, seeds[:1] if case.n > 3000 else seeds) for case in cases]
    exponent = np.polyfit(np.log([case.n for case in cases]), np.log([*map(_mean, runs)]), 1)[0]
    return Table(
        "scaling", "Size", HEADERS, [*map(_cells, cases, runs)], [f"Time grows as n^{exponent:.2f}."]
    )


def awkward(seeds: Sequence[int], largest: int) -> Table:
    cases = [Case(family, min(1000, largest)) for family in ("U", *VARIANTS)]
    runs = [alone(run_ours, case, seeds) for case in cases]
    per_cut = [_mean(some) / fmean(run.cuts for run in some) for some in runs]
    rows = [
        [*_cells(case, some), f"{_mean(some) / _mean(runs[0]):.1f}", f"{cost / per_cut[0]:.1f}"]
        for case, some, cost in zip(cases, runs, per_cut, strict=True)
    ]
    note = "Weighted is n against 1.3 n points. Duplicates are drawn from n / 4 points. Pixels fill two ellipses."
    return Table("awkward", "Weights and ties", (*HEADERS, "time / U", "time a cut / U"), rows, [note])


def round_clouds(seeds: Sequence[int], largest: int) -> Table:
    sizes = ("U", 30, 1e-6), ("N1", 30, 1e-6), ("N1", 100, 1e-6), ("N3", 500, 1e-8), ("N2", 500, 1e-8)
    cases = [Case(family, n, (3, 3), rtol) for family, n, rtol in sizes if n <= largest]
    rows = [_cells(case, alone(run_ours, case, seeds[:1])) for case in cases]
    return Table("three_dimensions", "Tight gaps in 3-D, one seed", HEADERS, rows)


PARTS = {"baselines": against_baselines, "scaling": scaling, "awkward": awkward, "3d": round_clouds}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--seeds", default=3, show_default=True, type=click.IntRange(1))
@click.option("--first-seed", default=100, show_default=True, type=click.IntRange(0))
@click.option(
    "--largest", default=30_000, show_default=True, type=click.IntRange(1000), help="Skip larger clouds."
)
@click.option("--output", type=click.Path(file_okay=False, path_type=Path), help="A folder for the tables.")
def main(parts: Sequence[str], seeds: int, first_seed: int, largest: int, output: Path | None) -> None:
    """Time the solver, warm and on every core. Run it with nothing else on the machine."""
    warm_up()
    if output:
        output.mkdir(parents=True, exist_ok=True)
    for part in parts or PARTS:
        table = PARTS[part](range(first_seed, first_seed + seeds), largest)
        table.show()
        if output:
            table.save(output)


if __name__ == "__main__":
    main()
