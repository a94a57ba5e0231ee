"""Families of random instances: the paper's, and the users' own."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.errors import InputError
from gwmodels.problem.initial_plan import feasible_plan
from gwmodels.problem.posing import pose
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.registry import Registry
from gwmodels.runtime.tracebacks import describe

# Standard deviations by axis, as in the authors' code. N1 has 1 on every axis.
DEVIATIONS = {"N2": (1.0, 1.0, 0.1), "N3": (1.0, 0.5, 0.1)}
FAMILIES = ("U", "N1", *DEVIATIONS)
WEIGHT_RANGE = (0.5, 1.5)
# The arguments of `solve` that belong to an instance. The others are the study's, so that all have the same terms.
INSTANCE_ARGUMENTS = ("x", "y", "a", "b", "feature_cost", "alpha", "initial_plan")

Make = Callable[[int, np.random.Generator], Mapping[str, Any]]


class Instance(NamedTuple):
    x: Cloud
    y: Cloud
    arguments: Mapping[str, Any]
    """Any others for `solve`."""


def register_family(name: str, make: Make) -> None:
    """Make a family of instances available as ``family = name`` in a study.

    Args:
        name: A name that gwmodels does not use itself. Registering it again replaces it.
        make: A function of a size n and a NumPy `Generator`, from which it must draw all that is random. It returns
            a dict of arguments for `solve`: ``x`` and ``y``, and any of ``a``, ``b``, ``feature_cost``, ``alpha``
            and ``initial_plan``.

    Raises:
        InputError: The name cannot be used, or `make` is no function.
    """
    if not callable(make):
        raise InputError(
            f"the family {name} must be a function of a size and a random generator, not {make!r}"
        )
    USER_FAMILIES.add(name, make, partial(register_family, name, make), FAMILIES)


USER_FAMILIES: Registry[Make] = Registry("family", "gwmodels.families", register_family)


def instance_of(name: str, make: Make, n: int, seed: int) -> Instance:
    """What a family makes for this size and seed, checked."""
    try:
        made = make(n, np.random.default_rng(seed))
    except (Exception, SystemExit) as error:
        raise InputError(f"the family {name} failed for n = {n}, seed {seed}: {describe(error)}") from error
    try:
        return _checked(made)
    except InputError as error:
        raise InputError(f"the family {name} made no instance for n = {n}, seed {seed}: {error}") from error


def _checked(made: object) -> Instance:
    if not (isinstance(made, Mapping) and {"x", "y"} <= made.keys()):
        raise InputError("it must return a dict of arguments for solve, with x and y among them")
    if unknown := [key for key in made if key not in INSTANCE_ARGUMENTS]:
        raise InputError(f"its dict may hold {', '.join(INSTANCE_ARGUMENTS)}, but not {unknown[0]!r}")
    rest = {key: value for key, value in made.items() if value is not None or key in ("x", "y")}
    x, y = (as_cloud(rest.pop(side), rest.pop(weights, None), side) for side, weights in ("xa", "yb"))
    problem = pose(x, y, rest.get("feature_cost"), rest.get("alpha", 0.5), form="any-axes")
    # As copies that a worker can be sent.
    if problem.feature_cost is not None:
        rest |= {"feature_cost": np.array(problem.feature_cost.cost, dtype=float), "alpha": problem.alpha}
    else:
        rest.pop("alpha", None)
    if "initial_plan" in rest:
        plan = problem.original(feasible_plan(rest["initial_plan"], problem))
        rest["initial_plan"] = plan.to_sparse((len(x), len(y)))
    return Instance(x, y, rest)


def make_instance(family: str, n: int, dimensions: tuple[int, int], seed: int) -> tuple[Floats, Floats]:
    """Two independent clouds of n points: uniform in the unit ball (U), or normal (N1, N2, N3)."""
    check_instance(family, n, dimensions)
    random = np.random.default_rng(seed)
    x, y = (_draw(family, n, axes, random) for axes in dimensions)
    return x, y


def built_in_instance(
    family: str,
    sizes: tuple[int, int],
    dimensions: tuple[int, int],
    weights: bool,
    alpha: float | None,
    seed: int,
) -> Instance:
    """The clouds of `make_instance`, perhaps with random weights, and with a feature cost if there is an `alpha`."""
    random = np.random.default_rng(seed)
    x, y = (_draw(family, n, axes, random) for n, axes in zip(sizes, dimensions, strict=True))
    a, b = (random.uniform(*WEIGHT_RANGE, n) for n in sizes)
    clouds = as_cloud(x, a if weights else None), as_cloud(y, b if weights else None)
    if alpha is None:
        return Instance(*clouds, {})
    # Each point has a number as its feature. The factor makes the cost about as large as the distortion.
    cost = (
        np.subtract.outer(*map(random.standard_normal, sizes)) ** 2
        * x.var(axis=0).sum()
        * y.var(axis=0).sum()
    )
    return Instance(*clouds, {"feature_cost": cost, "alpha": alpha})


def check_instance(family: str, n: int, dimensions: tuple[int, int]) -> None:
    if family not in FAMILIES:
        names = ", ".join([*FAMILIES, *USER_FAMILIES.names()])
        raise InputError(
            f"the family must be one of {names}, not {family!r}. For your own, name its file in imports"
        )
    if n < 1:
        raise InputError(f"an instance needs at least one point, not {n}")
    if len(dimensions) != 2 or min(dimensions) < 1:
        raise InputError(f"dimensions must be a pair of positive numbers such as (2, 3), not {dimensions}")
    if family in DEVIATIONS and max(dimensions) > 3:
        raise InputError(f"the family {family} has at most 3 dimensions, not {max(dimensions)}")


def _draw(family: str, n: int, axes: int, random: np.random.Generator) -> Floats:
    points = random.standard_normal((n, axes))
    if family == "U":
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        points *= random.random((n, 1)) ** (1 / axes)
    elif family in DEVIATIONS:
        points *= DEVIATIONS[family][:axes]
    return points
