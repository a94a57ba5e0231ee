"""How kernels are compiled.

Kernels allocate nothing: their callers own all memory. That lets numba leave out reference counting, which
would otherwise cost more than the work in the small functions that the hot loops call.
"""

import logging
import time
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from gwmodels.errors import GWError
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.kernel_cache import cache_on_disk, note_sources

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    compiled = _compiled(function)
    if not numba.config.DISABLE_JIT:
        cache_on_disk(compiled)
    return compiled


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """A subroutine so short that passing its arguments would cost more than running it."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)


def _compiled(function: Function, **options: bool) -> Function:
    @wraps(function)
    def refuse(*arguments: object, **keywords: object) -> None:
        raise GWError(
            "NUMBA_DISABLE_JIT is set, but the kernels of gwmodels use vector instructions and run only when "
            "compiled. Unset that variable, or set it to 0"
        )

    if numba.config.DISABLE_JIT:
        return cast(Function, refuse)
    note_sources(function)
    return cast(Function, numba.njit(**_OPTIONS, **options)(function))


@inlined
def copy(source: Floats, destination: Floats) -> None:
    """Fill `destination` from the start of `source`. A slice assignment might allocate."""
    for index in range(len(destination)):
        destination[index] = source[index]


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
