"""Running a backend so that Ctrl-C and a lack of memory still leave a result, and the file that `log=` names."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from gwmodels.result.result import Status
from gwmodels.runtime.output import check_output
from gwmodels.solvers.search.progress import showing_progress
from gwmodels.solvers.search.search import Search

logger = logging.getLogger(__name__)

Run = Callable[[Search[Any]], Status | None]
"""A backend. It returns why it stopped, or None if the gap is closed or the search has reached a limit."""


def run_search(search: Search[Any], run: Run, progress: bool = False, offers_plan: bool = True) -> None:
    if offers_plan:
        search.offer(search.problem.first_plan())
    with _keeping_log(search):
        try:
            with showing_progress(search.history) if progress else nullcontext():
                search.stop(run(search))
        except (KeyboardInterrupt, MemoryError) as error:
            if not search.candidates:
                raise
            search.stop(Status.MEMORY_LIMIT if isinstance(error, MemoryError) else Status.INTERRUPTED)


def warn_of_splitting(search: Search[Any], method: str, allowance: float) -> bool:
    """Say so if this allowance keeps the gap open, and return whether it does."""
    if matters := allowance > search.tolerance(search.value if search.candidates else 0.0):
        logger.warning(
            "On these matrices a plan that splits mass may beat every permutation, and %s is known to bound only "
            "permutations. Its bound is lowered by %.3g to hold for all plans; statistics.raw_bound keeps its own",
            *(method, allowance),
        )
    return matters


@contextmanager
def _keeping_log(search: Search[Any]) -> Iterator[None]:
    """Start the file afresh. If the solver writes no log of its own there, write the search's iterations."""
    if search.options.log is None:
        yield
        return
    check_output(search.options.log)
    path = Path(search.options.log)
    path.write_bytes(b"")
    try:
        yield
    finally:
        if path.stat().st_size == 0:
            path.write_text("".join(_lines(search)), encoding="utf-8")


def _lines(search: Search[Any]) -> Iterator[str]:
    yield f"gwmodels on {search.solver}: {len(search.problem.a)} and {len(search.problem.b)} points\n"
    yield f"{'iteration':>9} {'seconds':>10} {'value':>19} {'lower bound':>19} {'gap':>9} {'cuts':>9}\n"
    for step in search.history:
        yield (
            f"{step.iteration:9} {step.seconds:10.3f} {step.value:19.12g} {step.lower_bound:19.12g} "
            f"{step.gap:9.2e} {step.cuts:9}\n"
        )
    ending = "optimal" if search.is_proved and search.stopped != "local" else search.stopped or "ended"
    yield f"{ending}: value {search.value:.12g}, lower bound {min(search.lower_bound, search.value):.12g}\n"
