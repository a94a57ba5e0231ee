"""Sharing a process with the caller, whose output and threads Pyomo and the solvers would disturb."""

import ctypes
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_turn = threading.RLock()
# How long to wait for the last of the filtered output. Only a child process that shares the stream uses it up.
DRAIN_SECONDS = 1.0


def _forget_other_threads() -> None:
    global _turn
    _turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


@contextmanager
def one_at_a_time(seconds: float = threading.TIMEOUT_MAX) -> Iterator[bool]:
    """Wait for other threads to finish with Pyomo, which is not safe in two. False if that takes too long."""
    turn = _turn
    has_turn = turn.acquire(timeout=min(seconds, threading.TIMEOUT_MAX))
    try:
        yield has_turn
    finally:
        if has_turn:
            turn.release()


@contextmanager
def restoring_ctrl_c() -> Iterator[None]:
    """Put back the handler that was there, for a solver that may leave its own. Python does not see that one."""
    get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    put = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))
    handler = get(signal.SIGINT)
    try:
        yield
    finally:
        if get(signal.SIGINT) != handler:
            put(signal.SIGINT, handler)


def flush_output() -> None:
    """Write out what Python and C hold back, before Pyomo points the streams elsewhere and it is lost."""
    for stream in (sys.stdout, sys.stderr, sys.__stdout__, sys.__stderr__):
        if stream is not None:
            with suppress(OSError, ValueError, AttributeError):
                stream.flush()
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


@contextmanager
def dropping_lines(descriptor: int, starts: tuple[bytes, ...]) -> Iterator[None]:
    """Drop the lines with these starts, which a solver prints whatever its options say.

    Everything else that is written to the file descriptor meanwhile, by any thread, passes at once.
    """
    if not _can_be_piped(descriptor):
        yield
        return
    flush_output()
    original = os.dup(descriptor)
    restore, (reading, writing) = os.dup(original), os.pipe()
    pump = threading.Thread(target=_pass_on, args=(reading, original, starts), daemon=True)
    try:
        pump.start()
        os.dup2(writing, descriptor)
        yield
    finally:
        flush_output()
        os.dup2(restore, descriptor)
        os.close(restore)
        os.close(writing)
        pump.join(DRAIN_SECONDS)


def _can_be_piped(descriptor: int) -> bool:
    try:
        os.fstat(descriptor)
    except OSError:  # A program without a console.
        return False
    # Python writes to a Windows console by calls that fail on a pipe.
    return not (sys.platform == "win32" and os.isatty(descriptor))


def _pass_on(source: int, target: int, starts: tuple[bytes, ...]) -> None:
    held = b""
    with open(source, "rb", buffering=0) as reader, open(target, "wb", buffering=0) as writer:

        def write(text: bytes) -> None:
            with suppress(OSError):  # Reading must go on, or the writers would hang.
                while text:
                    text = text[writer.write(text) or 0 :]

        while chunk := reader.read(1 << 16):
            *lines, held = re.split(rb"(?<=\n)", held + chunk)
            write(b"".join(line for line in lines if not line.startswith(starts)))
            if not any(start.startswith(held[: len(start)]) for start in starts):
                write(held)
                held = b""
        write(held)
