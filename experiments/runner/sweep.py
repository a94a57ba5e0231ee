"""Running a study: what is stored already, what comes next, and what a time-out rules out."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import groupby
from pathlib import Path

from gwmodels.errors import InputError
from gwmodels.experiments.runner.records import ARCHIVE, Record, read_records, write_archive
from gwmodels.experiments.runner.study import Run, Study
from gwmodels.result.result import Status
from gwmodels.runtime.output import PathLike
from gwmodels.solvers.options import Options
from gwmodels.version import __version__
from gwmodels.workers.job import Job
from gwmodels.workers.journal import OUT_OF_TIME, Ending, JobResult, Journal
from gwmodels.workers.pool import Pool
from gwmodels.workers.progress import progress_bar

logger = logging.getLogger(__name__)

JOURNAL = "journal.jsonl"
# The endings that rule out what comes later in a series, and how a skipped run names them.
TOO_LARGE: dict[str, str] = {
    **dict.fromkeys(OUT_OF_TIME, "a time-out"),
    **dict.fromkeys((Status.MEMORY_LIMIT, Ending.OUT_OF_MEMORY), "a memory limit"),
    Ending.LICENCE_LIMIT: "a licence limit",
}


@dataclass(frozen=True)
class Execution:
    """Where and how much to run. None of it changes a result."""

    jobs: int = 1
    scheduler: str | None = None
    progress: bool = False
    retry: bool = False
    """Run again what crashed, hung or ran out of memory."""
    rows: Sequence[str] = ()
    """Patterns of the names to run; all by default. The others keep whatever records they have."""
    columns: Sequence[str] = ()
    stop_after: float = float("inf")
    """Seconds after which no more runs start."""


class Sweep:
    """With a folder, each run is stored as it ends, and what is stored there is not run again."""

    def __init__(self, study: Study, folder: PathLike | None, execution: Execution) -> None:
        folder = None if folder is None else Path(folder)
        self.study, self.folder, self.execution = study, folder, execution
        self.runs = list(study.runs())
        self.keys = {(run.row.name, run.column.name, run.seed): run.key for run in self.runs}
        rows = matching_names(execution.rows, [row.name for row in study.rows], "row")
        columns = matching_names(execution.columns, [column.name for column in study.columns], "column")
        self.chosen = [run for run in self.runs if run.row.name in rows and run.column.name in columns]
        self.journal = Journal(folder and folder / JOURNAL, Record)
        if folder is not None and (folder / ARCHIVE).exists():
            for record in read_records(folder / ARCHIVE):
                if record.key not in self.journal.outcomes and record.status != Ending.NOT_RUN:
                    self.journal.add(record.key, record)
        self.settled = {run.key for run in self.runs if self._is_stored(run)}
        releases = {self.journal.outcomes[key].release for key in self.settled}
        if others := sorted(release for release in releases if release and release != __version__):
            logger.warning(
                "%s holds runs of gwmodels %s, and this is %s. They are kept; give a new folder to time them again.",
                folder,
                " and ".join(others),
                __version__,
            )

    def run(self) -> list[Record]:
        """Run what is left, and write the archive even if interrupted."""
        execution, done = self.execution, sum(run.key in self.settled for run in self.chosen)
        closing_time = time.monotonic() + execution.stop_after
        try:
            with (
                Pool(execution.jobs, execution.scheduler) as pool,
                progress_bar(self.study.name, len(self.chosen), done, execution.progress) as advance,
            ):
                # Columns that stop at another's optimum come second.
                for dependent in (False, True):
                    runs = [run for run in self.chosen if (run.column.stop_at is not None) == dependent]
                    self._run_all(runs, pool, advance, closing_time)
        finally:
            if self.folder is not None:
                write_archive(self.folder / ARCHIVE, self.records())
        return self.records()

    def records(self) -> list[Record]:
        """One for every run of the study, whether or not it has been made."""
        absent = JobResult(status=Ending.NOT_RUN.value)
        return [self._record(run, self.journal.outcomes.get(run.key, absent)) for run in self.runs]

    def _run_all(self, runs: list[Run], pool: Pool, advance: Callable[[], None], closing_time: float) -> None:
        lanes = self._lanes(runs)
        running: set[str] = set()

        def settle(run: Run, outcome: JobResult) -> None:
            earlier = self.journal.outcomes.get(run.key)
            # A skip must not replace what an earlier sweep measured.
            if outcome.status != Ending.SKIPPED or earlier is None or earlier.seconds is None:
                self.journal.add(run.key, self._record(run, outcome))
            self.settled.add(run.key)
            running.discard(run.key)

        def take() -> tuple[Run, Job] | None:
            while time.monotonic() < closing_time:
                ready = [entry for lane in lanes if (entry := lane.next(self.settled, running))]
                if not ready:
                    break
                run, lane = min(ready, key=lambda entry: self._cost_rank(entry[0]))
                job = self._job(run, lane)
                if isinstance(job, Job):
                    running.add(run.key)
                    return run, job
                settle(run, job)
                advance()
            return None

        for run, outcome in pool.run(take):
            settle(run, outcome)
            advance()

    def _lanes(self, runs: list[Run]) -> list["_Lane"]:
        """One for each series and column."""
        groups = defaultdict(list)
        for run in sorted(runs, key=lambda run: run.row.size):
            groups[run.row.series, run.column.name].append(run)
        return [_Lane(group, self.study.skip) for group in groups.values()]

    def _cost_rank(self, run: Run) -> tuple[int, int]:
        return self.study.columns.index(run.column), run.row.size

    def _job(self, run: Run, lane: "_Lane") -> Job | JobResult:
        """The run's job, or the reason to skip it."""
        for earlier in lane.before(run):
            if cause := TOO_LARGE.get(self.journal.outcomes[earlier.key].status):
                return JobResult(status=Ending.SKIPPED.value, message=f"after {cause}")
        target = None
        if (name := run.column.stop_at) is not None:
            proof = self.journal.outcomes.get(self.keys[run.row.name, name, run.seed])
            if proof is None or proof.value is None or proof.status != Status.OPTIMAL:
                return JobResult(status=Ending.SKIPPED.value, message="for want of a proved optimum")
            target = proof.value * (1 + run.options.get("rtol", Options.rtol))
        x, y = run.row.clouds(run.seed)
        study = self.study
        return Job(x, y, run.options, target, run.column.history, study.imports, study.grace, run.row.fused)

    def _is_stored(self, run: Run) -> bool:
        outcome = self.journal.outcomes.get(run.key)
        return outcome is not None and outcome.stands(run.options.get("time_limit"), self.execution.retry)

    def _record(self, run: Run, outcome: JobResult) -> Record:
        place = {"key": run.key, "study": self.study.name, "row": run.row.name, "column": run.column.name}
        what = {
            "seed": run.seed,
            "method": run.options.get("method", "cutting-plane"),
            "options": run.options,
        }
        return Record.from_json(
            {"solver": run.options.get("solver", ""), **outcome.to_json(), **place, **what}
        )


class _Lane:
    """Runs in stages. A stage waits for the one before, so what is skipped never depends on timing."""

    def __init__(self, runs: list[Run], skip: str) -> None:
        def stage(run: Run) -> object:
            return {"none": None, "sizes": run.row.size, "seeds": (run.row.name, run.seed)}[skip]

        self.stages = [list(group) for _, group in groupby(runs, stage)]

    def next(self, settled: set[str], running: set[str]) -> tuple[Run, "_Lane"] | None:
        for stage in self.stages:
            if unsettled := [run for run in stage if run.key not in settled]:
                return next(((run, self) for run in unsettled if run.key not in running), None)
        return None

    def before(self, run: Run) -> Iterator[Run]:
        for stage in self.stages:
            if any(other is run for other in stage):
                return
            yield from stage


def matching_names(patterns: Sequence[str], names: list[str], kind: str) -> set[str]:
    chosen = set()
    for pattern in patterns or ["*"]:
        found = {name for name in names if name == pattern or fnmatchcase(name, pattern)}
        if not found:
            raise InputError(f"no {kind} matches {pattern!r}; the {kind}s are {', '.join(names)}")
        chosen |= found
    return chosen
