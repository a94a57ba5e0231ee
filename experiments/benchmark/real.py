"""The part of the benchmark that solves the user's own pairs of clouds."""

from statistics import geometric_mean

from gwmodels.experiments.benchmark.sheet import BenchmarkSettings, Sheet, SideBySide, all_proved, ratio_text
from gwmodels.experiments.benchmark.stopwatch import Measurement
from gwmodels.experiments.benchmark.workloads import Clouds, pair_names, read_pair
from gwmodels.experiments.reports.table import Table

# How long someone who wants only a good plan will wait: longer for clouds above LARGE_ABOVE points.
HURRIED_SECONDS, HURRIED_SECONDS_IF_LARGE, LARGE_ABOVE = 1, 5, 250


def chosen_pairs(settings: BenchmarkSettings) -> dict[str, Clouds]:
    if settings.pairs is None:
        return {}
    pairs = {
        name: read_pair(settings.pairs, name) for name in pair_names(settings.pairs) if settings.wants(name)
    }
    return {name: clouds for name, clouds in pairs.items() if max(map(len, clouds)) <= settings.largest}


def real_pairs(settings: BenchmarkSettings) -> Table:
    sheet = Sheet(settings, "limit s", "excess", *(["older excess"] if settings.older else []))
    proofs = []
    for name, clouds in chosen_pairs(settings).items():
        limit = HURRIED_SECONDS_IF_LARGE if max(map(len, clouds)) > LARGE_ABOVE else HURRIED_SECONDS
        both = sheet.measure([clouds], rtol=settings.rtol, time_limit=settings.time_limit)
        hurried = sheet.measure([clouds], rtol=settings.rtol, time_limit=limit)
        known = [*both.ours, *both.older, *hurried.ours, *hurried.older]
        excesses = (excess_text(each, known) for each in (*hurried.ours, *hurried.older))
        sheet.add(name, settings.rtol, both, str(limit), *excesses)
        proofs.append(both)
    note = "Excess is how far the plan is above the optimum when the solve is stopped at the limit."
    return sheet.table("real", "Real pairs", note, *(_mean_speed_up(proofs) if settings.older else []))


def excess_text(hurried: Measurement, known: list[Measurement]) -> str:
    """Over the best value known, which is the optimum only if some solve proved it."""
    best = min(each.value for each in known)
    if best <= 0:
        return "0.00%" if hurried.value <= 0 else "inf"
    over = "" if any(each.status == "optimal" for each in known) else ">= "
    return f"{over}{hurried.value / best - 1:.2%}"


def _mean_speed_up(proofs: list[SideBySide]) -> list[str]:
    if not proofs:
        return []
    ours_proved, older_proved = (all(map(all_proved, side)) for side in zip(*proofs, strict=True))
    mean = ratio_text(geometric_mean(both.speed_up for both in proofs), ours_proved, older_proved)
    return [f"Geometric mean of older / ours: {mean or 'unknown, since each code left a pair unproved'}."]
