"""Jobs on a Dask cluster. Each Dask thread watches a worker process, which serves one client and ends with it."""

import logging
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from gwmodels.errors import InputError, import_extra
from gwmodels.runtime.machine import usable_cores
from gwmodels.workers.job import Job
from gwmodels.workers.journal import Ending, JobResult
from gwmodels.workers.process import Worker

logger = logging.getLogger(__name__)

CONNECT_SECONDS = 10  # Longer suits a slow network; shorter reports a wrong address sooner.
CLIENT_CHECK_SECONDS = (
    3  # Shorter frees the cores of a killed client sooner, and asks the scheduler more often.
)

# On the cluster's side: the workers of each client, by the Dask thread that watches them.
_workers: dict[str, dict[int, Worker]] = {}
_workers_lock = threading.Lock()


class Cluster:
    """The client's side."""

    def __init__(self, scheduler: str) -> None:
        self.scheduler = scheduler
        self.distributed = import_extra("distributed", "dask", "running on a cluster")
        try:
            self.client = self.distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from error
        if not self.client.nthreads():
            logger.warning("The Dask scheduler at %s has no workers yet; waiting for one", scheduler)
        self.executor = self.client.get_executor(pure=False)

    def width(self) -> int:
        """How many jobs can run at once. A cluster may grow while it works."""
        if self.client.status != "running":
            raise ConnectionError(f"lost the Dask scheduler at {self.scheduler}; run again to resume")
        return max(sum(self.client.nthreads().values()), 1)

    def submit(self, jobs: tuple[Job, ...]) -> Future[list[JobResult]]:
        future: Future[list[JobResult]] = self.executor.submit(_run_batch, self.client.id, jobs)
        return future

    def results(self, future: Future[list[JobResult]], count: int) -> list[JobResult]:
        try:
            return future.result()
        except self.distributed.KilledWorker:
            return [JobResult(status=Ending.CRASHED.value, message="the Dask worker died")] * count
        except Exception as error:
            raise ConnectionError(
                f"the Dask cluster at {self.scheduler} failed ({error!r}). Its workers need the same "
                "gwmodels as this machine; run again to resume"
            ) from error

    def close(self) -> None:
        with suppress(Exception):  # A worker that this misses will notice by itself.
            if self.client.status == "running":
                self.client.run(_end_workers, self.client.id, callback_timeout=CONNECT_SECONDS)
        self.client.close()


def _run_batch(client_id: str, jobs: tuple[Job, ...]) -> list[JobResult]:
    import distributed

    own_client = distributed.get_client()
    with _workers_lock:
        if client_id not in _workers:
            _workers[client_id] = {}
            threading.Thread(target=_end_with_client, args=(client_id, own_client), daemon=True).start()
        worker = _workers[client_id].setdefault(threading.get_ident(), Worker(usable_cores()))
    return [worker.run(job) for job in jobs]


def _end_with_client(client_id: str, own_client: Any) -> None:
    """A client that is killed cannot end its workers, so ask the scheduler whether it is still there."""
    with suppress(Exception):  # A lost scheduler has no clients.
        while client_id in _workers and own_client.run_on_scheduler(
            lambda dask_scheduler: client_id in dask_scheduler.clients
        ):
            time.sleep(CLIENT_CHECK_SECONDS)
    _end_workers(client_id)


def _end_workers(client_id: str) -> None:
    with _workers_lock:
        workers = _workers.pop(client_id, {})
    for worker in workers.values():
        worker.close()
