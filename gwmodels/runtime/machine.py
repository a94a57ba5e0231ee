"""What this process may use of the machine."""

import os
import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import psutil

CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_memory_limit() -> float:
    """Half of the memory that is free, within any cap on the container or the address space."""
    # Asking takes as long as a small solve, so one answer serves for a second.
    return _free_memory(int(time.monotonic())) / 2


@lru_cache(maxsize=1)
def _free_memory(_second: int) -> float:
    free = psutil.virtual_memory().available
    process = psutil.Process()
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            free = min(free, int(Path(path).read_text()) - process.memory_info().rss)
    if hasattr(process, "rlimit") and (cap := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        free = min(free, cap - process.memory_info().vms)
    return max(free, 0)
