"""The parts of the benchmark that draw their own clouds."""

from collections.abc import Sequence
from statistics import fmean, geometric_mean

import numpy as np

from gwmodels.experiments.benchmark.checkouts import OUR_ROOT
from gwmodels.experiments.benchmark.measuring import measure
from gwmodels.experiments.benchmark.sheet import BenchmarkSettings, Sheet, SideBySide, mean_seconds
from gwmodels.experiments.benchmark.stopwatch import BRIEF_SECONDS, REPEATS, Measurement
from gwmodels.experiments.benchmark.workloads import VARIANTS, Workload
from gwmodels.experiments.paper.published import TABLE1
from gwmodels.experiments.reports.table import Table
from gwmodels.experiments.runner.study import PLAIN

# Beyond these many points, by the product of the dimensions, the plain algorithm takes minutes.
PLAIN_UP_TO = {4: 1000, 6: 100, 9: 100}
PLAIN_SECONDS = 20
BASELINE_HEADERS = "plain s", "plain / ours", "POT s", "POT / ours", "POT's excess"
TIGHT_3D = (
    Workload("U", 30, (3, 3)),
    Workload("N1", 30, (3, 3)),
    Workload("N1", 100, (3, 3)),
    Workload("U", 500, (2, 3), 1e-8),
    Workload("N3", 500, (3, 3), 1e-8),
    Workload("N2", 500, (3, 3), 1e-8),
)


def _wanted(settings: BenchmarkSettings, workloads: Sequence[Workload]) -> list[Workload]:
    return [workload for workload in workloads if settings.wants(str(workload), workload.n)]


def _measure(sheet: Sheet, workload: Workload, seeds: Sequence[int]) -> SideBySide:
    return sheet.measure([*map(workload.clouds, seeds)], rtol=workload.rtol)


def against_baselines(settings: BenchmarkSettings) -> Table:
    sheet = Sheet(settings, "paper / ours", *(() if settings.skip_baselines else BASELINE_HEADERS))
    paper_seconds = {Workload(*row[:4]): row.extreme_point.mean for row in TABLE1}
    seeds, speed_ups = settings.seeds, []
    for workload in _wanted(settings, [*paper_seconds]):
        both = _measure(sheet, workload, seeds)
        speed_ups.append(paper_seconds[workload] / mean_seconds(both.ours))
        baselines = [] if settings.skip_baselines else _baseline_cells(workload, seeds[0], both.ours[0])
        sheet.add(str(workload), workload.rtol, both, f"{speed_ups[-1]:.0f}", *baselines)
    notes = [f"Geometric mean of paper / ours: {geometric_mean(speed_ups):.0f}."] if speed_ups else []
    on_first = (
        "" if settings.skip_baselines else " Plain and POT, and their ratios, are on the first of them."
    )
    notes += [
        f"Ours is the mean of {len(seeds)} seeds.{on_first}",
        f"A run of any method that takes under {BRIEF_SECONDS} s counts with the median of {REPEATS} repeats.",
    ]
    rivals = "the paper" if settings.skip_baselines else "the paper, the plain algorithm and POT"
    return sheet.table("baselines", f"Table 1's rows, against {rivals}", *notes)


def _baseline_cells(workload: Workload, seed: int, ours: Measurement) -> list[str]:
    instances, cells = [workload.clouds(seed)], ["", ""]
    if workload.n <= PLAIN_UP_TO[workload.dimensions[0] * workload.dimensions[1]]:
        [plain] = measure(OUR_ROOT, instances, rtol=workload.rtol, time_limit=PLAIN_SECONDS, **PLAIN.options)
        over = "" if plain.status == "optimal" else "> "
        cells = [f"{over}{plain.seconds:.3g}", f"{over}{plain.seconds / ours.seconds:.1f}"]
    [pot] = measure(OUR_ROOT, instances, "pot")
    excess = "no plan" if np.isnan(pot.value) else f"{pot.value / ours.value - 1:z.1%}"
    return [*cells, f"{pot.seconds:.3g}", f"{pot.seconds / ours.seconds:.2f}", excess]


def scaling(settings: BenchmarkSettings) -> Table:
    sheet, seconds = Sheet(settings), {}
    sizes = (1000, 3000, 10_000, 30_000) if settings.largest >= 3000 else (300, 1000)
    for workload in _wanted(settings, [Workload("U", n) for n in sizes]):
        both = _measure(sheet, workload, settings.seeds[:1] if workload.n > 3000 else settings.seeds)
        seconds[workload.n] = mean_seconds(both.ours)
        sheet.add(str(workload), workload.rtol, both)
    if len(seconds) < 2:
        return sheet.table("scaling", "Size")
    exponent = np.polyfit(np.log([*seconds]), np.log([*seconds.values()]), 1)[0]
    return sheet.table("scaling", "Size", f"Time grows as n^{exponent:.2f}.")


def awkward(settings: BenchmarkSettings) -> Table:
    sheet, costs = Sheet(settings, "time / U", "time a cut / U"), {}
    for workload in _wanted(settings, [Workload(family, 1000) for family in ("U", *VARIANTS)]):
        both = _measure(sheet, workload, settings.seeds)
        costs[workload.family] = mean_seconds(both.ours) / np.array(
            [1, fmean(each.cuts for each in both.ours)]
        )
        ratios = (
            [f"{ratio:.1f}" for ratio in costs[workload.family] / costs["U"]] if "U" in costs else ["", ""]
        )
        sheet.add(str(workload), workload.rtol, both, *ratios)
    note = "Weighted is n against 1.3 n points. Duplicates are drawn from n / 4 points. Pixels fill two ellipses."
    return sheet.table("awkward", "Weights and ties", note)


def tight_3d(settings: BenchmarkSettings) -> Table:
    sheet = Sheet(settings)
    for workload in _wanted(settings, TIGHT_3D):
        sheet.add(str(workload), workload.rtol, _measure(sheet, workload, settings.seeds[:1]))
    return sheet.table("three_dimensions", "Tight gaps in 3-D, one seed")
