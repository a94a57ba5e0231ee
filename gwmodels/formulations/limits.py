"""A time limit on Python code that has none of its own: Pyomo building and translating a model.

The work is interrupted, because left to finish in a thread it would hold the interpreter and gigabytes.
"""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

from pyomo.common.gc_manager import PauseGC

T = TypeVar("T")

# Small models finish within this, and are never interrupted.
GRACE_SECONDS = 0.25


class _Expired(BaseException):
    """Not an Exception, so that Pyomo does not swallow it."""


def within(seconds: float, work: Callable[[], T]) -> T | None:
    """The result of `work`, or None if it was interrupted, as by Ctrl-C, after that many seconds."""
    thread, lock, finished = ctypes.c_ulong(threading.get_ident()), threading.Lock(), threading.Event()

    def interrupt() -> None:
        delay = seconds + GRACE_SECONDS
        # Again and again, because an exception that lands in a finaliser is lost.
        while not finished.wait(min(delay, threading.TIMEOUT_MAX)):
            delay = GRACE_SECONDS
            with lock:
                if not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Expired))

    with PauseGC():
        try:
            try:
                threading.Thread(target=interrupt, daemon=True).start()
                return work()
            finally:
                with lock:
                    finished.set()
        except _Expired:
            finished.set()  # It may have landed in the block above.
            return None
