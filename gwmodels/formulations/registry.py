"""The formulations by name: ours, those that were registered, and entry points. Pyomo loads on first use."""

import importlib
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from gwmodels.errors import InputError, UnsupportedError
from gwmodels.runtime.registry import Registry

if TYPE_CHECKING:
    from gwmodels.formulations.formulation import Formulation

# Each is the FORMULATION of the file of that name in `models`.
EXACT = ("direct-qp", "binary-qp", "milp1", "kaufman-broeckx", "xia-yuan", "adams-johnson")
BUILT_IN = (*EXACT, "mccormick", "piecewise")
# Methods that are not one model. A test holds this against the table of methods, which lies in a higher layer.
OTHER_METHODS = ("cutting-plane", "branch-and-cut", "local-search")
# Programs may have registered any other name before it was built in, so there the user's own comes first.
RESERVED = (*EXACT, *OTHER_METHODS)


def register_formulation(
    name: str,
    build: Callable[..., Any],
    *,
    relaxation: bool = False,
    weights: bool | None = None,
    unequal_sizes: bool | None = None,
    feature_cost: bool = True,
    split_plans: bool | None = None,
    size: Callable[[int, int, int], tuple[int, int, int]] | None = None,
) -> None:
    """Make a formulation available as ``method=name``, in this process and the workers that it starts.

    A proof is only as good as its model, so test a new one with `gwmodels.plugins.check_formulation`.

    Args:
        name: A name with no slash that gwmodels does not use itself. Registering it again replaces it.
        build: A function that takes a `~gwmodels.formulations.ProblemData` and returns a Pyomo `ConcreteModel`.
            The model has a variable ``Gamma[i, j]`` that holds n times the plan, for n points in x, and one
            objective, whose minimum is the least objective of the data. The function may raise `UnsupportedError`
            to refuse a problem. Its keyword-only parameters are options, which `solver_options` can set.
        relaxation: True says only that the model's minimum is at most the least objective. Its bound then counts,
            and ``Gamma``, if it has one, is rounded to a plan. The status is `bounded`, unless the gap closes.
        weights, unequal_sizes: Whether it takes weighted clouds, and clouds of different sizes. By default it
            does, unless Gamma is binary.
        feature_cost: Whether it takes fused problems.
        split_plans: True says that its minimum bounds every plan, and not just the permutations. That matters only
            for matrices whose objective is not concave. There any other model's bound is lowered by what splitting
            mass could gain. By default it is true of a QP in a continuous Gamma alone, under the marginals.
        size: A function that takes the numbers of points n and m and the number of entries of W (0 for matrices),
            and returns the numbers of variables, constraints and nonzeros. With it, a model too large for a licence
            or for memory is refused before it is built.

    Raises:
        InputError: The name cannot be used, or `build` is no function.
    """
    from gwmodels.formulations.formulation import Formulation

    check_registration(name, build, "formulation", "a ProblemData")
    takes: dict[str, Any] = {
        "weights": weights,
        "unequal_sizes": unequal_sizes,
        "feature_cost": feature_cost,
        "size": size,
        "split_plans": split_plans,
        "relaxation": relaxation,
    }
    call = partial(register_formulation, name, build, **takes)
    FORMULATIONS.add(name, Formulation(name, build, **takes), call, RESERVED)


def check_registration(name: str, function: object, kind: str, arguments: str) -> None:
    if "/" in str(name):
        raise InputError(f"the name {name!r} has a slash, which stands between a method and a solver")
    if not callable(function):
        raise InputError(f"the {kind} {name} must be a function of {arguments}, not {function!r}")


FORMULATIONS: Registry["Formulation"] = Registry("formulation", "gwmodels.formulations", register_formulation)


def formulation_names() -> list[str]:
    """Ours, and then the users' own."""
    return [name for name in dict.fromkeys([*BUILT_IN, *FORMULATIONS.names()]) if name not in OTHER_METHODS]


def find_formulation(name: str) -> "Formulation":
    if name not in RESERVED and (found := FORMULATIONS.find(name)) is not None:
        return found
    is_method = name in (*OTHER_METHODS, "spectral", "sdp", "sdp-branching") or (
        FORMULATIONS.rival is not None and name in FORMULATIONS.rival.names()
    )
    if is_method or name not in BUILT_IN:
        fault = f"{name} is not one model" if is_method else f"there is no method {name!r}"
        raise UnsupportedError(f"{fault}; choose from {', '.join(formulation_names())}")
    module = importlib.import_module(f"gwmodels.formulations.models.{name.replace('-', '_')}")
    return module.FORMULATION  # type: ignore[no-any-return]
