"""A time limit on Python code that has none of its own: Pyomo building and translating a model."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class _Expired(BaseException):
    """Not an Exception, so that Pyomo neither logs nor swallows it."""


def within(seconds: float, work: Callable[[], T]) -> T | None:
    """The result of `work`, or None if it was interrupted, as by Ctrl-C, after that many seconds."""
    if seconds > threading.TIMEOUT_MAX:
        return work()
    thread, lock, finished = ctypes.c_ulong(threading.get_ident()), threading.Lock(), False

    def interrupt() -> None:
        with lock:
            if not finished:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Expired))

    timer = threading.Timer(seconds, interrupt)
    try:
        try:
            timer.start()
            return work()
        finally:
            with lock:
                finished = True
            timer.cancel()  # An interruption that is already on its way lands here at the latest.
    except _Expired:
        return None
