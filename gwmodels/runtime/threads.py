"""Running native code so that Ctrl-C and the time limit are answered promptly."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any, TypeVar

from gwmodels.runtime.arrays import Ints

Answer = TypeVar("Answer")

WAKE_SECONDS = 0.2  # Windows sees Ctrl-C only between waits. Shorter answers sooner, and wakes more often.


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max_workers=256, thread_name_prefix="gwmodels")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # Threads do not survive a fork.


def run_kernels(tasks: Sequence[Callable[[], object]], halt: Ints, seconds: float, are_brief: bool) -> None:
    """Run kernels side by side. Set halt[0], which they watch, when the time is up or on Ctrl-C.

    This thread cannot watch for either while it runs a kernel, so it takes a share only of brief ones.
    """
    halt[0] = 0
    if are_brief and len(tasks) == 1:
        tasks[0]()
        return
    futures = [_pool().submit(task) for task in tasks[are_brief:]]
    try:
        if are_brief:
            tasks[0]()
        else:
            halt[0] |= not _finish_within(seconds, futures)
        for future in futures:
            future.result()
    except BaseException:
        halt[0] = 1
        wait(futures)
        raise


def call_within(seconds: float, function: Callable[[], Answer], is_brief: bool) -> Answer | None:
    """Call a function that cannot be halted. Return None, and leave it to finish alone, if the time runs out."""
    if is_brief:
        return function()
    future: Future[Answer] = Future()

    def call() -> None:
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    return future.result() if _finish_within(seconds, [future]) else None


def _finish_within(seconds: float, futures: Sequence[Future[Any]]) -> bool:
    deadline = time.monotonic() + seconds
    while wait(futures, min(deadline - time.monotonic(), WAKE_SECONDS)).not_done:
        if time.monotonic() >= deadline:
            return False
    return True
