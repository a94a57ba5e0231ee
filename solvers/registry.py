"""Which backend runs for a method and a solver."""

from collections.abc import Callable

from gwmodels.errors import UnsupportedError
from gwmodels.solvers.search import Search

METHODS = ("cutting-plane", "direct-qp", "milp1", "local-search")


def find_backend(method: str, solver: str) -> tuple[str, Callable[[Search], None]]:
    """The solver's name, and the function that runs the search. Imports what it needs, before the clock."""
    if method == "local-search" and solver in ("auto", "pot"):
        from gwmodels.solvers.local_search import local_search

        return "pot", local_search
    if method == "cutting-plane" and solver in ("auto", "extreme-point", "rotation"):
        from gwmodels.solvers.native import native_backend

        return native_backend(solver)
    raise UnsupportedError(f"there is no solver {solver!r} for the method {method!r}")
