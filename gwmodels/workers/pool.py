"""Many workers, on this machine or on a Dask cluster."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import islice
from typing import Self, TypeVar

import numpy as np

from gwmodels.errors import InputError
from gwmodels.runtime.threads import Threads
from gwmodels.workers.cluster import Cluster
from gwmodels.workers.job import Job
from gwmodels.workers.journal import JobResult
from gwmodels.workers.process import FirstLoads, Worker

logger = logging.getLogger(__name__)
Label = TypeVar("Label")

BATCH_SECONDS = 0.5  # Longer batches spend less on Dask, and lose more when a worker dies.
LARGEST_BATCH = 200  # Caps a message's size, and the wait if the jobs turn out slow.
MOST_WARNINGS = 20  # More would bury the results. The journal has them all.
WAKE_SECONDS = 1  # How soon a larger cluster is used, and Ctrl-C is seen on Windows, against idle work.


class Pool:
    """Nothing is started until there is a job to run."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        if not (isinstance(jobs, int | np.integer) and jobs >= 1):
            raise InputError(f"jobs must be a whole number of at least 1, not {jobs!r}")
        self.jobs, self.scheduler = int(jobs), scheduler
        self.site: _ThisMachine | Cluster | None = None
        self.warned: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self.site is not None:
            self.site.close()

    def run(
        self, take: Callable[[], tuple[Label, Job] | None], many_small: bool = False
    ) -> Iterator[tuple[Label, JobResult]]:
        """Run what `take` hands out, until it has nothing and nothing is running.

        With `many_small`, jobs wait in line for each worker. They go to a cluster in batches, since a Dask
        task costs as much as a small solve; a local worker's pipe is cheap enough for one job at a time.
        """
        running: dict[Future[list[JobResult]], tuple[Label, ...]] = {}
        batch_size, depth = 1, 2 if many_small else 1
        while True:
            while self.site is None or len(running) < depth * self.site.width():
                if not (batch := list(islice(iter(take, None), batch_size))):
                    break
                labels, jobs = zip(*batch, strict=True)
                running[self._started().submit(jobs)] = labels
            if not running:
                return
            for future in wait(running, timeout=WAKE_SECONDS, return_when=FIRST_COMPLETED).done:
                labels = running.pop(future)
                results = self._started().results(future, len(labels))
                if many_small and self.scheduler is not None:
                    mean_seconds = sum(result.seconds or 0 for result in results) / len(results) + 1e-3
                    batch_size = max(1, min(int(BATCH_SECONDS / mean_seconds), 2 * batch_size, LARGEST_BATCH))
                self._pass_on_warnings(results)
                yield from zip(labels, results, strict=True)

    def _pass_on_warnings(self, results: list[JobResult]) -> None:
        for warning in (warning for result in results for warning in result.warnings or ()):
            if warning not in self.warned and len(self.warned) < MOST_WARNINGS:
                self.warned.add(warning)
                logger.warning("%s", warning)

    def _started(self) -> "_ThisMachine | Cluster":
        if self.site is None:
            self.site = _ThisMachine(self.jobs) if self.scheduler is None else Cluster(self.scheduler)
        return self.site


class _ThisMachine:
    """Threads that each watch one worker."""

    def __init__(self, count: int) -> None:
        turns = FirstLoads()
        self.workers = [Worker(count, turns) for _ in range(count)]
        self.thread, self.idle = threading.local(), list(self.workers)
        self.threads = Threads(count)

    def width(self) -> int:
        return len(self.workers)

    def submit(self, jobs: tuple[Job, ...]) -> Future[list[JobResult]]:
        return self.threads.submit(lambda: [self._own_worker().run(job) for job in jobs])

    def _own_worker(self) -> Worker:
        if not hasattr(self.thread, "worker"):
            self.thread.worker = self.idle.pop()
        return self.thread.worker  # type: ignore[no-any-return]

    def results(self, future: Future[list[JobResult]], count: int) -> list[JobResult]:
        return future.result()

    def close(self) -> None:
        """Drop what waits, kill what runs, then join the threads."""
        self.threads.cancel()
        for worker in self.workers:
            worker.close()
        self.threads.join()
