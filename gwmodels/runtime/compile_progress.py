"""What the user sees while the kernels compile."""

import gc
import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from numba.core import event

from gwmodels.runtime.jit import COMPILED

logger = logging.getLogger("gwmodels")


class _Progress(event.Listener):  # type: ignore[misc]
    def __init__(self, endings: ExitStack) -> None:
        self.endings, self.waiting = endings, set(COMPILED)
        self.advance: Any = None

    def on_start(self, compilation: Any) -> None:
        if self.advance is None and compilation.data["dispatcher"] in self.waiting:
            from gwmodels.runtime.progress import progress_bar  # rich is slow to import.

            logger.warning("gwmodels is compiling its kernels. This happens once.")
            is_shown = logger.isEnabledFor(logging.WARNING)
            bar = progress_bar("compiling", len(self.waiting), 0, is_shown, seconds_between_lines=4)
            self.advance = self.endings.enter_context(bar)
            # Collecting among the compiler's many objects would take a tenth of the time.
            if gc.isenabled():
                gc.disable()
                self.endings.callback(gc.enable)

    def on_end(self, compilation: Any) -> None:
        if (dispatcher := compilation.data["dispatcher"]) in self.waiting:
            self.waiting.remove(dispatcher)
            self.advance()


@contextmanager
def showing_compile_progress() -> Iterator[None]:
    """Shows nothing if every kernel comes from the cache."""
    with ExitStack() as endings, event.install_listener("numba:compile", _Progress(endings)):
        yield
