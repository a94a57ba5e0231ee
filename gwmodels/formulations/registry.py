"""The formulations by name: ours, those that were registered, and entry points. Pyomo loads on first use."""

import importlib
import importlib.metadata
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from gwmodels.errors import InputError, MissingPackageError, UnsupportedError

if TYPE_CHECKING:
    from gwmodels.formulations.formulation import Formulation
    from gwmodels.problem.data import ProblemData

ENTRY_POINTS = "gwmodels.formulations"
# Each is the FORMULATION of the file of that name in `models`.
BUILT_IN = ("direct-qp", "binary-qp", "milp1", "kaufman-broeckx", "xia-yuan", "adams-johnson")
# The methods that add cuts to the relaxed master. Like local search, they are not one model.
MASTER_METHODS = ("cutting-plane", "branch-and-cut")
LOCAL_METHOD = "local-search"

_registered: dict[str, "Formulation"] = {}


def register_formulation(
    name: str,
    build: Callable[["ProblemData"], Any],
    *,
    weights: bool | None = None,
    unequal_sizes: bool | None = None,
    feature_cost: bool = True,
    size: Callable[[int, int, int], tuple[int, int, int]] | None = None,
) -> None:
    """Make a formulation available as ``method=name``, in this process and the workers that it starts.

    A proof is only as good as its model, so test a new one with `gwmodels.plugins.check_formulation`.

    Args:
        name: A name with no slash that gwmodels does not use itself. Registering it again replaces it.
        build: A function that takes a `~gwmodels.formulations.ProblemData` and returns a Pyomo `ConcreteModel`.
            The model has a variable ``Gamma[i, j]`` that holds n times the plan, for n points in x, and one
            objective, whose minimum is the least objective of the data. The function may raise `UnsupportedError`
            to refuse a problem.
        weights, unequal_sizes: Whether it takes weighted clouds, and clouds of different sizes. By default it
            does, unless Gamma is binary.
        feature_cost: Whether it takes fused problems.
        size: A function that takes the numbers of points n and m and the number of entries of W, and returns the
            numbers of variables, constraints and nonzeros. With it, a model too large for a licence or for memory
            is refused before it is built.

    Raises:
        InputError: The name cannot be used, or `build` is no function.
    """
    from gwmodels.formulations.formulation import Formulation

    if not isinstance(name, str) or not name or name in (*BUILT_IN, *MASTER_METHODS, LOCAL_METHOD):
        raise InputError(f"a formulation needs a name that gwmodels does not use itself, not {name!r}")
    if "/" in name:
        raise InputError(f"the name {name!r} has a slash, which stands between a method and a solver")
    if not callable(build):
        raise InputError(f"the formulation {name} must be a function of a ProblemData, not {build!r}")
    _registered[name] = Formulation(name, build, weights, unequal_sizes, feature_cost, size)


def registered(name: str) -> "Formulation | None":
    return _registered.get(name)


def formulation_names() -> list[str]:
    """Ours, and then the users' own."""
    entry_points = importlib.metadata.entry_points(group=ENTRY_POINTS).names - {*MASTER_METHODS, LOCAL_METHOD}
    return list(dict.fromkeys([*BUILT_IN, *_registered, *sorted(entry_points)]))


def method_names() -> list[str]:
    """Everything that `method` can be."""
    return [*MASTER_METHODS, *formulation_names(), LOCAL_METHOD]


def find_formulation(name: str) -> "Formulation":
    if not isinstance(name, str):
        raise InputError(f"method must be a name, not {name!r}; register_formulation gives a function one")
    if name in BUILT_IN:
        module = importlib.import_module(f"gwmodels.formulations.models.{name.replace('-', '_')}")
        formulation: Formulation = module.FORMULATION
        return formulation
    if name in (*MASTER_METHODS, LOCAL_METHOD):
        raise UnsupportedError(f"{name} is not one model; choose from {', '.join(formulation_names())}")
    if name not in _registered:
        _load_entry_point(name)
    return _registered[name]


def _load_entry_point(name: str) -> None:
    for entry_point in importlib.metadata.entry_points(group=ENTRY_POINTS, name=name):
        try:
            build = entry_point.load()
        except Exception as error:
            raise MissingPackageError(
                f"the formulation {name} ({entry_point.value}) cannot be loaded: {error}"
            ) from error
        if name not in _registered:  # Its module may have registered it, to say what it takes.
            register_formulation(name, build)
        return
    raise UnsupportedError(f"there is no method {name!r}; choose from {', '.join(method_names())}")
