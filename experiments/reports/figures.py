"""The performance profile."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np

from gwmodels.experiments.reports.cells import by_instance
from gwmodels.experiments.runner.records import Record
from gwmodels.runtime.figures import COLOURS, figure, literal
from gwmodels.workers.journal import SUCCESSES, Ending


def performance_ratios(records: Sequence[Record]) -> dict[str, list[float]]:
    """Each column's time over the best on each instance; infinite where it did not succeed.

    A column that never solved anything is left out, and so is an instance that a column has yet to run.
    """
    active = {record.column for record in records if record.value is not None or record.status == Ending.HUNG}
    ratios: dict[str, list[float]] = {record.column: [] for record in records if record.column in active}
    for instance in by_instance(record for record in records if record.column in active):
        if any(run.status == Ending.NOT_RUN for run in instance):
            continue
        times = {run.column: max(run.seconds or 0, 1e-6) for run in instance if run.status in SUCCESSES}
        for column, found in ratios.items():
            found.append(times[column] / min(times.values()) if column in times else np.inf)
    return ratios


def performance_profile(records: Sequence[Record], path: Path) -> None:
    """Dolan and Moré's profile. Draws nothing if no run succeeded."""
    ratios = {name: np.sort(values) for name, values in performance_ratios(records).items()}
    finite = [ratio for values in ratios.values() for ratio in values if ratio < np.inf]
    if not finite:
        return
    end, count = 2 * max(*finite, 5), len(next(iter(ratios.values())))
    with figure(path, 6.5, 3.4) as canvas:
        axes = canvas.subplots()
        styles = zip(cycle(COLOURS), cycle(("-", "--", "-.", ":")))
        for (name, values), (colour, line) in zip(ratios.items(), styles, strict=False):
            steps = np.concatenate(([1], values[values < np.inf], [end]))
            shares = values.searchsorted(steps, side="right") / count
            axes.step(steps, shares, where="post", color=colour, linestyle=line, label=literal(name))
        axes.set(xscale="log", xlim=(1, end), ylim=(-0.02, 1.02), title="Performance profile")
        axes.set(xlabel="time allowed, as a multiple of the fastest method's")
        axes.set(ylabel=f"share of the {count} instances solved")
        axes.grid(alpha=0.25)
        canvas.legend(loc="outside right center")
