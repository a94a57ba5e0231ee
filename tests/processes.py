"""Watching other processes."""

import time
from contextlib import suppress

import psutil


def wait_until(condition, while_running=None, patience=200):
    give_up = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < give_up
        assert while_running is None or while_running.poll() is None
        time.sleep(0.01)


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def whole_lines(path):
    return path.read_bytes().split(b"\n")[:-1] if path.exists() else []
