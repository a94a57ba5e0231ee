"""Which backend runs for a method and a solver."""

import importlib.metadata
import importlib.util
import pkgutil
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from gwmodels.errors import GWError, InputError, MissingPackageError, UnsupportedError
from gwmodels.solvers.external.interface import MODEL_KINDS, Solver
from gwmodels.solvers.search import Search

METHODS = ("cutting-plane", "direct-qp", "milp1", "local-search")
ENTRY_POINTS = "gwmodels.solvers"
# The solvers that take no Pyomo model, and the one method of each.
NATIVE = {"extreme-point": "cutting-plane", "rotation": "cutting-plane", "pot": "local-search"}
# The kind of model that each method hands to an outside solver.
KINDS = {"cutting-plane": "nonconvex-qp", "direct-qp": "nonconvex-qp", "milp1": "milp"}
# Each solver's package and class.
BUILT_IN = {
    "highs": ("highspy", "gwmodels.solvers.vendors.highs:Highs"),
    "gurobi": ("gurobipy", "gwmodels.solvers.vendors.gurobi:Gurobi"),
    "scip": ("pyscipopt", "gwmodels.solvers.vendors.gurobi:Scip"),
    "cplex": ("cplex", "gwmodels.solvers.vendors.gurobi:Cplex"),
    "xpress": ("xpress", "gwmodels.solvers.vendors.gurobi:Xpress"),
}

_registered: dict[str, type[Solver]] = {}


def register_solver(name: str, solver: type[Solver]) -> None:
    """Make a subclass of `gwmodels.plugins.Solver` available in this process as `solver=name`."""
    if not isinstance(name, str) or not name or name in ("auto", *NATIVE, *BUILT_IN):
        raise InputError(f"a solver needs a name that gwmodels does not use itself, not {name!r}")
    _registered[name] = _checked(name, solver)


def find_backend(method: str, solver: str) -> tuple[str, Callable[[Search], None]]:
    """The solver's name, and the function that runs the search. Imports what it needs, before the clock."""
    if method == "local-search" and solver in ("auto", "pot"):
        from gwmodels.solvers.local_search import local_search

        return "pot", local_search
    if method == "cutting-plane" and solver in ("auto", "extreme-point", "rotation"):
        from gwmodels.solvers.builtin import builtin_backend

        return builtin_backend(solver)
    if method not in METHODS:
        raise UnsupportedError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
    if method == "local-search":
        raise UnsupportedError(f"the method local-search runs on pot only, not on {solver!r}")
    if (method, solver) == ("cutting-plane", "highs"):
        from gwmodels.solvers.spatial_tree.master import run_tree_master

        return solver, run_tree_master
    from gwmodels.solvers.external.direct import run_formulation
    from gwmodels.solvers.external.master import run_master

    solver, engine = find_solver(solver, KINDS[method])
    if method == "cutting-plane":
        return solver, partial(run_master, solver=engine)
    return solver, partial(run_formulation, solver=engine, method=method)


def find_solver(name: str, kind: str | None = None) -> tuple[str, Solver]:
    """A solver of Pyomo models that is ready to run, and its name. It takes models of this kind."""
    name = "highs" if name == "auto" else name
    solver = _solver_class(name)()
    if kind is not None and not solver.takes(kind):
        raise UnsupportedError(
            f"{name} solves only {' and '.join(solver.proves)} models, and this one is a {kind}. "
            "The solvers highs, gurobi and scip take every formulation"
        )
    solver.check_installed()
    return name, solver


def solver_names() -> list[str]:
    """The built-in solvers of Pyomo models, installed or not, and then the plug-ins."""
    entry_points = sorted(importlib.metadata.entry_points(group=ENTRY_POINTS).names)
    return list(dict.fromkeys([*BUILT_IN, *_registered, *entry_points]))


def methods_of(name: str) -> dict[str, bool]:
    """The methods that an installed solver runs, and for each whether it proves its answer."""
    if name in NATIVE:
        return {NATIVE[name]: NATIVE[name] != "local-search"}
    solver = find_solver(name)[1]
    return {method: kind in solver.proves for method, kind in KINDS.items() if solver.takes(kind)}


def available_pairs() -> list[tuple[str, str]]:
    """Every (method, solver) that is installed. A licence may still refuse a model for its size."""
    pairs: list[tuple[str, str]] = []
    for name in (*NATIVE, *solver_names()):
        if name in BUILT_IN and importlib.util.find_spec(BUILT_IN[name][0]) is None:
            continue
        with suppress(GWError):
            pairs += [(method, name) for method in methods_of(name)]
    return sorted(pairs, key=lambda pair: METHODS.index(pair[0]))


def _solver_class(name: str) -> type[Solver]:
    if not isinstance(name, str):
        raise InputError(f"solver must be a name, not {name!r}; register_solver gives a class one")
    if name in NATIVE:
        raise UnsupportedError(
            f"{name} runs the method {NATIVE[name]} only, and takes no Pyomo model; use highs, gurobi or scip"
        )
    if name in _registered:
        return _registered[name]
    if name in BUILT_IN:
        return _checked(name, pkgutil.resolve_name(BUILT_IN[name][1]))
    for entry_point in importlib.metadata.entry_points(group=ENTRY_POINTS, name=name):
        try:
            loaded = entry_point.load()
        except Exception as error:
            raise MissingPackageError(
                f"the plug-in {name} ({entry_point.value}) cannot be loaded: {error}"
            ) from error
        return _checked(name, loaded)
    from gwmodels.solvers.external.pyomo_solver import PyomoSolver, is_pyomo_solver

    if not is_pyomo_solver(name):
        raise UnsupportedError(
            f"there is no solver {name!r}; choose from {', '.join([*NATIVE, *solver_names()])}, or give the "
            "name of a Pyomo solver"
        )
    # Pyomo's other names for a built-in solver need the same corrections.
    vendor = name.removeprefix("appsi_").partition("_")[0]
    return _solver_class(vendor) if vendor in BUILT_IN else type(name, (PyomoSolver,), {"interface": name})


def _checked(name: str, solver: object) -> type[Solver]:
    if not (isinstance(solver, type) and issubclass(solver, Solver)) or solver.__abstractmethods__:
        raise InputError(
            f"{name} must be a subclass of gwmodels.plugins.Solver with a method solve, not {solver!r}"
        )
    if isinstance(solver.proves, str) or not set(solver.proves) <= set(MODEL_KINDS):
        raise InputError(f"`proves` of {name} must be a list drawn from {MODEL_KINDS}, not {solver.proves!r}")
    return solver
