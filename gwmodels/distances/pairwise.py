"""Gromov-Wasserstein values between many shapes."""

import logging
from collections.abc import Callable
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from gwmodels.distances.collection import Collection, Shape, gather
from gwmodels.distances.landmarks import farthest_points
from gwmodels.distances.matrix import PairwiseResult
from gwmodels.errors import InputError
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.machine import usable_cores
from gwmodels.runtime.output import PathLike
from gwmodels.solvers.registry import find_backend
from gwmodels.workers.job import Job, check_options, identity
from gwmodels.workers.journal import Ending, Journal, Outcome, digest
from gwmodels.workers.pool import Pool
from gwmodels.workers.progress import progress_bar

logger = logging.getLogger(__name__)

JOURNAL = "pairs.jsonl"
DEFAULT_TIME_LIMIT = 300.0
IDENTICAL = Outcome(status=Status.OPTIMAL.value, value=0.0, lower_bound=0.0, seconds=0.0)
UNUSABLE = Outcome(status=Ending.BAD_INPUT.value)


def pairwise(
    clouds: Collection,
    others: Collection | None = None,
    *,
    landmarks: int | None = None,
    unit_size: bool = False,
    store: PathLike | None = None,
    retry: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> PairwiseResult:
    """Solve every pair of `clouds`, or each of them against each of `others`, in worker processes.

    Args:
        clouds, others: Arrays or clouds in a list, a dict of them by name, or paths for `read_clouds`.
        landmarks: In place of `others`, choose this many of `clouds`: the first, and then each time the one
            farthest from those chosen. The rows of `distances` are then feature vectors.
        unit_size: Scale each shape to a root mean square radius of 1, to compare form and not size.
        store: A folder in which each pair is kept as it ends. Pairs found there are not solved again.
        retry: Solve again the stored pairs that crashed, hung or ran out of memory.
        jobs: Worker processes. By default as many as fill the usable cores.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        progress: Show a bar on standard error.
        options: Keywords of `solve`, for each pair. `threads` is 1 and `time_limit` 300 unless given.
    """
    options = {"time_limit": DEFAULT_TIME_LIMIT, **options, "threads": options.get("threads") or 1}
    check_options(options)
    if scheduler is None:
        find_backend(options.get("method", "cutting-plane"), options.get("solver", "auto"))
    failures: dict[str, str] = {}
    rows = gather(clouds, unit_size, failures)
    columns = rows if others is None else gather(others, unit_size, failures)
    for shape in {shape.name: shape for shape in rows + columns if shape.cloud is None}.values():
        logger.warning("Skipped: %s", failures[shape.name])
    if landmarks is not None:
        _check_landmarks(landmarks, rows, others)
    with Pool(max(usable_cores() // options["threads"], 1) if jobs is None else jobs, scheduler) as pool:
        pairs = _Pairs(pool, Journal(None if store is None else Path(store) / JOURNAL), options, retry)
        if landmarks is None:
            pending, total = pairs.pending(rows, columns)
            with progress_bar("pairs", total, total - len(pending), progress) as advance:
                pairs.solve(pending, advance)
        else:
            with progress_bar("landmarks", landmarks, 0, progress) as advance:
                columns = pairs.landmarks(rows, landmarks, advance)
    return pairs.result(rows, columns, failures)


class _Pairs:
    """Pairs are known by their coordinates, so renaming, reordering or adding shapes loses nothing."""

    def __init__(self, pool: Pool, journal: Journal, options: dict[str, Any], retry: bool) -> None:
        self.pool, self.journal, self.options, self.retry = pool, journal, options, retry
        self.settings = digest(identity(options))
        self.fresh: set[str] = set()

    def pending(self, rows: list[Shape], columns: list[Shape]) -> tuple[dict[str, Job], int]:
        """The jobs that are still to do, and the number of distinct pairs."""
        jobs, keys = {}, set()
        for row in rows:
            for column in columns:
                x, y = (row, column) if row.digest < column.digest else (column, row)
                if x.cloud is None or y.cloud is None or x.digest == y.digest:
                    continue
                keys.add(key := self._key(x, y))
                if key not in jobs and not self._is_stored(key):
                    jobs[key] = Job(x.cloud, y.cloud, self.options)
        return jobs, len(keys)

    def solve(self, jobs: dict[str, Job], advance: Callable[[], None] = lambda: None) -> None:
        waiting = iter(jobs.items())
        for key, outcome in self.pool.run(lambda: next(waiting, None), many_small=True):
            # The machine would be most of each line, so only the first line of a run names it.
            self.journal.add(key, replace(outcome, environment=None) if self.fresh else outcome)
            self.fresh.add(key)
            advance()

    def landmarks(self, shapes: list[Shape], count: int, advance: Callable[[], None]) -> list[Shape]:
        usable = [shape for shape in shapes if shape.cloud is not None]

        def values_to(index: int) -> Floats:
            self.solve(self.pending(usable, [usable[index]])[0])
            advance()
            return self.result(usable, [usable[index]], {}).values[:, 0]

        return [usable[index] for index in farthest_points(values_to, count)]

    def result(self, rows: list[Shape], columns: list[Shape], failures: dict[str, str]) -> PairwiseResult:
        outcomes = [[self._outcome(row, column) for column in columns] for row in rows]
        for row, line in zip(rows, outcomes, strict=True):
            for column, outcome in zip(columns, line, strict=True):
                if outcome.message and f"{column.name} | {row.name}" not in failures:
                    failures[f"{row.name} | {column.name}"] = outcome.message

        def table(name: str, kind: type) -> Any:
            return np.array([[getattr(outcome, name) for outcome in line] for line in outcomes], dtype=kind)

        return PairwiseResult(
            values=table("value", float),
            lower_bounds=table("lower_bound", float),
            statuses=table("status", str),
            seconds=table("seconds", float),
            names=tuple(shape.name for shape in rows),
            other_names=tuple(shape.name for shape in columns),
            failures=failures,
        )

    def _key(self, x: Shape, y: Shape) -> str:
        return "-".join([self.settings, *sorted((x.digest, y.digest))])

    def _is_stored(self, key: str) -> bool:
        outcome = self.journal.outcomes.get(key)
        return key in self.fresh or (
            outcome is not None and outcome.stands(self.options["time_limit"], self.retry)
        )

    def _outcome(self, x: Shape, y: Shape) -> Outcome:
        if x.cloud is None or y.cloud is None:
            return UNUSABLE
        return IDENTICAL if x.digest == y.digest else self.journal.outcomes[self._key(x, y)]


def _check_landmarks(count: object, shapes: list[Shape], others: Collection | None) -> None:
    if others is not None:
        raise InputError("give other shapes to compare against, or a number of landmarks, not both")
    usable = sum(shape.cloud is not None for shape in shapes)
    if not (isinstance(count, Integral) and 1 <= int(count) <= usable):
        raise InputError(f"landmarks must be a whole number from 1 to the {usable} shapes, not {count!r}")
