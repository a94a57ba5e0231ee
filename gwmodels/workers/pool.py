"""Many workers, on this machine or on a Dask cluster."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial
from itertools import islice
from typing import Any, Self, TypeVar

import numpy as np

from gwmodels.api.solve import warm_up
from gwmodels.errors import InputError, import_extra
from gwmodels.runtime.machine import usable_cores
from gwmodels.workers.job import Job
from gwmodels.workers.journal import Ending, Outcome
from gwmodels.workers.process import Worker

logger = logging.getLogger(__name__)

Label = TypeVar("Label")

BATCH_SECONDS = 0.5
LARGEST_BATCH = 200
CONNECT_SECONDS = 10

# Each thread, ours or a Dask worker's, keeps one process.
_thread = threading.local()


class Pool:
    """Nothing is started until there is a job to run."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        if not (isinstance(jobs, int | np.integer) and jobs >= 1):
            raise InputError(f"jobs must be a whole number of at least 1, not {jobs!r}")
        self.jobs, self.scheduler = int(jobs), scheduler
        self.cleanup = ExitStack()
        self.executor: Executor | None = None
        self.client: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.cleanup.close()

    def run(
        self, take: Callable[[], tuple[Label, Job] | None], many_small: bool = False
    ) -> Iterator[tuple[Label, Outcome]]:
        """Run what `take` hands out, until it has nothing and nothing is running.

        With `many_small`, jobs wait in line for each worker. They go to a cluster in batches, since a Dask
        task costs as much as a small solve; a local worker's pipe is cheap enough for one job at a time.
        """
        running: dict[Future[list[Outcome]], tuple[Label, ...]] = {}
        batch_size, depth = 1, 2 if many_small else 1
        while True:
            while len(running) < depth * self._width():
                if not (batch := list(islice(iter(take, None), batch_size))):
                    break
                labels, jobs = zip(*batch, strict=True)
                running[self._started().submit(_run_batch, jobs)] = labels
            if not running:
                return
            for future in wait(running, timeout=5, return_when=FIRST_COMPLETED).done:
                labels = running.pop(future)
                outcomes = self._outcomes(future, len(labels))
                if many_small and self.client is not None:
                    mean_seconds = sum(outcome.seconds or 0 for outcome in outcomes) / len(outcomes) + 1e-3
                    batch_size = max(1, min(int(BATCH_SECONDS / mean_seconds), 2 * batch_size, LARGEST_BATCH))
                yield from zip(labels, outcomes, strict=True)

    def _width(self) -> int:
        """How many jobs can run at once. A cluster may grow while it works."""
        if self.client is None:
            return self.jobs if self.scheduler is None else 1
        if self.client.status != "running":
            raise ConnectionError(f"lost the Dask scheduler at {self.scheduler}; run again to resume")
        return max(sum(self.client.nthreads().values()), 1)

    def _outcomes(self, future: Future[list[Outcome]], count: int) -> list[Outcome]:
        if self.client is None:
            return future.result()
        import distributed

        try:
            return future.result()
        except distributed.KilledWorker:
            return [Outcome(status=Ending.CRASHED.value, message="the Dask worker died")] * count
        except Exception as error:
            raise ConnectionError(
                f"the Dask cluster at {self.scheduler} failed ({error!r}). Its workers need the same "
                "gwmodels as this machine; run again to resume"
            ) from error

    def _started(self) -> Executor:
        if self.executor is None:
            self.executor = self._start_threads() if self.scheduler is None else self._connect()
        return self.executor

    def _start_threads(self) -> Executor:
        warm_up()  # Compile once here, not in every worker at the same time.
        idle = [Worker(self.jobs) for _ in range(self.jobs)]
        workers = list(idle)
        executor = ThreadPoolExecutor(self.jobs, initializer=lambda: setattr(_thread, "worker", idle.pop()))
        # Last in, first out: drop what waits, kill what runs, then join the threads.
        self.cleanup.callback(executor.shutdown)
        for worker in workers:
            self.cleanup.callback(worker.close)
        self.cleanup.callback(partial(executor.shutdown, wait=False, cancel_futures=True))
        return executor

    def _connect(self) -> Executor:
        distributed = import_extra("distributed", "dask", "running on a cluster")
        try:
            self.client = distributed.Client(self.scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {self.scheduler}: {error}") from error
        self.cleanup.callback(self.client.close)
        if not self.client.nthreads():
            logger.warning("The Dask scheduler at %s has no workers yet; waiting for one", self.scheduler)
        executor: Executor = self.client.get_executor(pure=False)
        return executor


def _run_batch(jobs: tuple[Job, ...]) -> list[Outcome]:
    if not hasattr(_thread, "worker"):
        _thread.worker = Worker(usable_cores())
    return [_thread.worker.run(job) for job in jobs]
