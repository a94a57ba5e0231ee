"""What all parts share: the settings, and a table that is filled row by row, ours beside the older code's."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import click

from gwmodels.experiments.benchmark.checkouts import OUR_ROOT
from gwmodels.experiments.benchmark.measuring import measure
from gwmodels.experiments.benchmark.stopwatch import Measurement
from gwmodels.experiments.reports.table import Table


@dataclass(frozen=True)
class BenchmarkSettings:
    """The flags of the command, which documents them."""

    seeds: Sequence[int]
    largest: int
    only: Sequence[str]
    older: Path | None
    skip_baselines: bool
    pairs: Path | None
    matrices: Path | None
    rtol: float
    time_limit: float

    def wants(self, name: str, points: int = 0) -> bool:
        return points <= self.largest and any(fnmatchcase(name, pattern) for pattern in self.only or "*")


class SideBySide(NamedTuple):
    """A measurement for each instance of a row."""

    ours: list[Measurement]
    older: list[Measurement]
    """Empty unless older code is timed."""

    @property
    def speed_up(self) -> float:
        return mean_seconds(self.older) / mean_seconds(self.ours)


def mean_seconds(measurements: Sequence[Measurement]) -> float:
    return fmean(each.seconds for each in measurements)


def all_proved(measurements: Sequence[Measurement]) -> bool:
    return all(each.status == "optimal" for each in measurements)


def ratio_text(ratio: float, ours_proved: bool, older_proved: bool) -> str:
    """Older time over ours. An unfinished proof would have taken longer, so its time only bounds the ratio."""
    if not (ours_proved or older_proved):
        return ""
    return f"{'' if ours_proved else '< '}{'' if older_proved else '> '}{ratio:.2f}"


def _cost_cells(measurements: Sequence[Measurement]) -> list[str]:
    unproved = "".join(
        f" ({status})" for status in sorted({each.status for each in measurements} - {"optimal"})
    )
    cuts, peak = fmean(each.cuts for each in measurements), max(each.megabytes for each in measurements)
    return [f"{mean_seconds(measurements):.3g}{unproved}", f"{cuts:.0f}", f"{peak:.0f}"]


class Sheet:
    def __init__(self, settings: BenchmarkSettings, *extra_headers: str) -> None:
        self.older = settings.older
        older_headers = ("older s", "older cuts", "older MB", "older / ours") if self.older else ()
        self.headers = "case", "gap", "seconds", "cuts", "peak MB", *older_headers, *extra_headers
        self.rows: list[list[str]] = []
        self.warnings: list[str] = []

    def measure(self, instances: Sequence[Sequence[Any]], **options: Any) -> SideBySide:
        ours = measure(OUR_ROOT, instances, **options)
        return SideBySide(ours, measure(self.older, instances, **options) if self.older else [])

    def add(self, name: str, rtol: float, both: SideBySide, *extra_cells: str) -> None:
        """The row is also printed at once, so that a run that is cut short is not lost."""
        row = [name, f"{rtol:.0e}", *_cost_cells(both.ours)]
        if both.older:
            row += *_cost_cells(both.older), ratio_text(both.speed_up, *map(all_proved, both))
        self.rows.append([*row, *extra_cells])
        if len(self.rows) == 1:
            click.echo(" | ".join(self.headers), err=True)
        click.echo(" | ".join(self.rows[-1]), err=True)
        if any(
            max(ours.lower_bound, older.lower_bound) > min(ours.value, older.value) * (1 + 1e-12)
            for ours, older in zip(*both, strict=False)
        ):
            self.warnings.append(f"On {name}, one code's lower bound is above the other's value.")
            click.echo(self.warnings[-1], err=True)

    def table(self, name: str, title: str, *notes: str) -> Table:
        return Table(name, title, self.headers, self.rows, notes, self.warnings)
