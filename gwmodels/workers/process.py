"""A process that solves jobs, watched from outside so that nothing it does can stop a sweep.

It is a plain subprocess. `multiprocessing` would import the user's main script again, and a Dask worker
may not use it.
"""

import ctypes
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import psutil

from gwmodels.errors import SolverError
from gwmodels.result.result import Status
from gwmodels.runtime.machine import default_memory_limit
from gwmodels.runtime.processes import family, kill, start_python
from gwmodels.solvers.search.options import byte_count
from gwmodels.workers.job import Job, carry_out, catching_warnings, load, lp_bound, rehearse
from gwmodels.workers.journal import Ending, JobResult

logger = logging.getLogger(__name__)

BOOTSTRAP = f"import sys; from {__name__} import serve; serve(int(sys.argv[1]))"
THREAD_VARIABLES = ("OMP", "OPENBLAS", "MKL", "NUMBA")
LOADING_SECONDS = 900.0  # Enough to compile every kernel on a busy machine.
POLL_SECONDS = 0.1  # Shorter catches a burst of memory sooner, and takes more time from the solve.
# A worker is killed at 1.5 times its memory limit plus this, which covers Python and the libraries.
BASE_MEMORY = 1e9
PR_SET_PDEATHSIG = 1
# Ctrl-C is for the parent to handle, so a worker leaves the terminal's group of processes.
if sys.platform == "win32":
    DETACHED: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    DETACHED: dict[str, Any] = {"start_new_session": True}


class WorkerLost(Exception):
    def __init__(self, ending: Ending, message: str) -> None:
        super().__init__(message)
        self.ending = ending


class FirstLoads:
    """One worker loads each backend before the others do, so that they do not all compile it at once."""

    def __init__(self) -> None:
        self._lock, self._loaded = threading.Lock(), set[object]()

    def load(self, backend: object, work: Callable[[], Any]) -> Any:
        with self._lock:
            if backend not in self._loaded:
                self._loaded.add(backend)
                return work()
        return work()


class Worker:
    """Runs one job at a time in a process that is replaced only after a crash, a hang or a kill."""

    def __init__(self, neighbours: int, first_loads: FirstLoads | None = None) -> None:
        """`neighbours` workers, this one included, share the machine's memory."""
        self.default_memory = default_memory_limit() / neighbours
        self.process: _Process | None = None
        self.first_loads, self.closed = first_loads or FirstLoads(), False

    def run(self, job: Job) -> JobResult:
        if not job.keep_log:
            return self._run(job)
        # The log is read from this side, since it is most wanted after a crash or a hang.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            log = Path(folder, "solver.log")
            result = self._run(replace(job, options={**job.options, "log": log}))
            return replace(result, log_bytes=log.read_bytes() if log.exists() else None)

    def _run(self, job: Job) -> JobResult:
        memory = byte_count(job.options.get("memory_limit")) or self.default_memory
        threads = job.options.get("threads") or 1
        job = replace(job, options={**job.options, "memory_limit": memory, "threads": threads})
        limits = job.deadline, 1.5 * memory + BASE_MEMORY
        process = self._loaded_process(job)
        started = time.perf_counter()
        try:
            if job.backend not in process.rehearsed:
                process.call(rehearse, job, *limits)
                process.rehearsed.add(job.backend)
                started = time.perf_counter()
            outcome: JobResult = process.call(carry_out, job, *limits)
        except WorkerLost as lost:
            seconds = time.perf_counter() - started
            status = Status.INTERRUPTED if self.closed else lost.ending
            outcome = JobResult(status=status.value, message=str(lost), seconds=seconds)
        if job.find_lp_bound and outcome.has_model:
            with suppress(WorkerLost):  # A call of its own, so that it cannot cost the run.
                outcome = replace(outcome, lp_bound=process.call(lp_bound, job, *limits))
        time_limit = job.options.get("time_limit")
        return replace(
            outcome, time_limit=time_limit, source=job.code.source, environment=process.environment
        )

    def close(self) -> None:
        """May be called from another thread, in the middle of a job."""
        self.closed = True
        if self.process is not None:
            self.process.kill()

    def _loaded_process(self, job: Job) -> "_Process":
        process, threads = self.process, job.options["threads"]
        if process is None or process.threads != threads or process.child.poll() is not None:
            if process is not None:
                process.kill()
            process = self.process = _Process(threads)
        if self.closed:
            process.kill()
        if job.backend not in process.rehearsed:
            try:
                process.environment = self.first_loads.load(
                    job.backend, partial(process.call, load, job, LOADING_SECONDS, float("inf"))
                )
            except WorkerLost as lost:
                raise SolverError(f"a worker process could not start: {lost}") from None
        return process


class _Process:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.rehearsed: set[tuple[object, ...]] = set()
        self.environment: dict[str, Any] | None = None
        self.replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.log = tempfile.TemporaryFile()  # noqa: SIM115
        variables = {f"{library}_NUM_THREADS": str(threads) for library in THREAD_VARIABLES}
        self.child = start_python(
            "-c",
            BOOTSTRAP,
            os.getpid(),
            variables=variables,
            stdin=subprocess.PIPE,
            stderr=self.log,
            **DETACHED,
        )
        threading.Thread(target=self._collect, args=(self.child.stdout,), daemon=True).start()

    def call(self, function: Callable[[Job], Any], job: Job, seconds: float, memory: float) -> Any:
        assert self.child.stdin is not None
        with suppress(OSError, ValueError):  # If the process is dead, its reply says so.
            _send(self.child.stdin, (function, job))
        try:
            return self._await_reply(seconds, memory)
        except WorkerLost:
            self.kill()
            raise

    def kill(self) -> None:
        kill(self.child)
        assert self.child.stdin is not None
        with suppress(OSError):
            self.child.stdin.close()
        self.log.close()

    def _await_reply(self, seconds: float, memory: float) -> Any:
        started = time.monotonic()
        while True:
            try:
                reply = self.replies.get(timeout=POLL_SECONDS)
            except queue.Empty:
                if time.monotonic() - started > seconds:
                    raise WorkerLost(Ending.HUNG, f"no answer after {seconds:.3g} s; killed") from None
                if self._memory() > memory:
                    message = f"used more than {memory / 1e9:.2g} GB; killed"
                    raise WorkerLost(Ending.OUT_OF_MEMORY, message) from None
                continue
            if reply is None:
                raise WorkerLost(Ending.CRASHED, self._cause_of_death())
            return reply[0]

    def _collect(self, replies: IO[bytes]) -> None:
        with replies, suppress(Exception):
            while True:
                if isinstance(reply := pickle.load(replies), str):
                    logger.warning("%s", reply)
                else:
                    self.replies.put([reply])
        self.replies.put(None)  # The end, unlike the reply [None].

    def _memory(self) -> float:
        with suppress(psutil.Error):
            return sum(process.memory_info().rss for process in family(self.child))
        return 0.0

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.child.wait(5)
        code = self.child.returncode
        cause = (
            f"exit code {code:#x}" if code and code > 255 else f"exit code {code}"
        )  # Windows lists them in hex.
        with suppress(ValueError, TypeError):
            cause = signal.Signals(-code).name
        if cause == "SIGKILL":
            cause += ", which is how the system ends a process when memory runs out"
        with suppress(ValueError, IndexError):
            self.log.seek(max(self.log.seek(0, os.SEEK_END) - 300, 0))
            cause += f"; its last output: {self.log.read().decode(errors='replace').strip().splitlines()[-1]}"
        return f"the worker ended with {cause}"


def serve(parent: int) -> None:
    """The worker's side: answer requests until the parent closes the pipe."""
    _die_with(parent)
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Solvers print, and must not do so into the pipe.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    while requests.peek(1):
        function, job = pickle.load(requests)
        # Loading may mean compiling, which the user should hear of at once. A solve returns its own warnings.
        with catching_warnings(partial(_send, replies)) if function is load else nullcontext():
            reply = function(job)
        _send(replies, reply)


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _die_with(parent: int) -> None:
    if sys.platform == "linux":
        # Unlike the thread below, this works while a hung solver holds the interpreter's lock.
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
