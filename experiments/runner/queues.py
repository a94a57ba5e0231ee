"""The order in which a column goes through the sizes and seeds of a series."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from gwmodels.experiments.runner.study import Run


class RunQueue:
    """Runs in stages. A stage waits for the one before, so what is skipped never depends on timing."""

    def __init__(self, runs: list[Run], skip: str) -> None:
        def stage(run: Run) -> object:
            return {"none": None, "sizes": run.row.size, "seeds": (run.row.name, run.seed)}[skip]

        self.stages = [list(group) for _, group in groupby(runs, stage)]

    def next(self, settled: set[str], running: set[str]) -> tuple[Run, "RunQueue"] | None:
        for stage in self.stages:
            if unsettled := [run for run in stage if run.key not in settled]:
                return next(((run, self) for run in unsettled if run.key not in running), None)
        return None

    def before(self, run: Run) -> Iterator[Run]:
        for stage in self.stages:
            if any(other is run for other in stage):
                return
            yield from stage


def queues_of(runs: list[Run], skip: str) -> list[RunQueue]:
    """One for each series and column."""
    groups = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.row.size):
        groups[run.row.series, run.column.name].append(run)
    return [RunQueue(group, skip) for group in groups.values()]
