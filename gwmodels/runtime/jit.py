"""How kernels are compiled.

Kernels allocate nothing: their callers own all memory. That lets numba leave out reference counting, which
would otherwise cost more than the work in the small functions that the hot loops call.
"""

import hashlib
import logging
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from gwmodels.runtime.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    # Numba notices edits to the kernel's own file only, so the cache entry is named after the others too.
    function.__qualname__ += "_" + _source_digest(function.__module__)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # No folder is writable.
        return cast(Function, numba.njit(**_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A subroutine so short that passing its arguments would cost more than running it."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


@inlined
def copy(source: Floats, destination: Floats) -> None:
    """Fill `destination` from the start of `source`. A slice assignment might allocate."""
    for index in range(len(destination)):
        destination[index] = source[index]


@cache
def _source_digest(module_name: str) -> str:
    """A digest of the module and of every module of ours that it takes compiled code from."""
    module = sys.modules[module_name]
    compiled = (getattr(value, "py_func", value) for value in vars(module).values() if _is_compiled(value))
    sources = {function.__module__ for function in compiled} - {module_name}
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    for source in sorted(source for source in sources if source.startswith("gwmodels.")):
        digest.update(_source_digest(source).encode())
    return digest.hexdigest()[:8]


def _is_compiled(value: object) -> bool:
    return type(value).__module__.startswith("numba.") and hasattr(value, "__wrapped__")


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once that the wait is for the compiler."""

    given = False

    def on_start(self, compilation: Any) -> None:
        if not self.given and compilation.data["dispatcher"].py_func.__module__.startswith("gwmodels."):
            self.given = True
            logging.getLogger("gwmodels").warning(
                "gwmodels is compiling its kernels. This takes up to a minute and happens once."
            )

    def on_end(self, compilation: Any) -> None:
        pass


_compiler_clock = event.TimingListener()
event.register("numba:compile", _CompileNotice())
event.register("numba:compiler_lock", _compiler_clock)


def clock() -> float:
    """Seconds on a clock that skips the time spent compiling and loading kernels."""
    return time.perf_counter() - (float(_compiler_clock.duration) if _compiler_clock.done else 0.0)
