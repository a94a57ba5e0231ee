"""A study: rows of instances, columns of methods, and seeds."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

from scipy.sparse import csr_array, find

from gwmodels.cloud.cloud import as_cloud_under
from gwmodels.cloud.matrices import DEFAULT_METRIC, PRECOMPUTED
from gwmodels.errors import GWError, InputError
from gwmodels.experiments.families import Instance, Make, built_in_instance, check_instance, instance_of
from gwmodels.problem.posing import pose
from gwmodels.problem.problem import MAX_DIMENSION_PRODUCT
from gwmodels.solvers.methods import DEFAULT_METHOD, MATRIX_METHOD, default_method
from gwmodels.solvers.search.options import plain
from gwmodels.workers.job import DEFAULT_GRACE, check_options, identity
from gwmodels.workers.journal import array_digest, cloud_digest, digest
from gwmodels.workers.sources import Sources

SKIP_RULES = ("none", "sizes", "seeds")


@dataclass(frozen=True)
class Row:
    name: str
    series: str
    """Rows of one series differ only in size."""
    size: int
    instance: Callable[[int], Instance]
    """For a seed."""
    identity: Callable[[int], object]
    """What tells that instance from every other."""
    options: Mapping[str, Any] = field(default_factory=dict)
    source: str | None = None
    """A digest of the user's own family."""
    dimensions: tuple[int, int] | None = None
    """Of its clouds, where they are known without making any."""

    def default_method(self, seed: int, metric: str) -> str:
        """The one that `solve` chooses."""
        if metric not in (DEFAULT_METRIC, PRECOMPUTED):
            return MATRIX_METHOD
        if self.dimensions is not None and math.prod(self.dimensions) <= MAX_DIMENSION_PRODUCT:
            return DEFAULT_METHOD
        with suppress(GWError):  # The run will say what is wrong.
            x, y = (as_cloud_under(metric, cloud, None, "") for cloud in self.instance(seed)[:2])
            return default_method(pose(x, y, metric=metric)).name
        return DEFAULT_METHOD

    @classmethod
    def of_family(
        cls,
        family: str,
        n: int | tuple[int, int],
        dimensions: tuple[int, int],
        weights: bool = False,
        alpha: float | None = None,
        **options: Any,
    ) -> "Row":
        """One of ours, with a feature cost if there is an `alpha`."""
        sizes = n if isinstance(n, tuple) else (n, n)
        check_instance(family, min(sizes), dimensions)
        is_unequal, fused = sizes[0] != sizes[1], "fused" if alpha == 0.5 else f"fused{alpha}"
        traits = ["weighted"] * weights + [fused] * (alpha is not None)
        name = "-".join(
            [row_name(family, "{}v{}".format(*sizes) if is_unequal else sizes[0], dimensions), *traits]
        )
        series = ", ".join([f"{family} {dimensions}", *["unequal"] * is_unequal, *traits])
        instance = partial(built_in_instance, family, sizes, dimensions, weights, alpha)
        return cls(name, series, max(sizes), instance, lambda seed: name, options, dimensions=dimensions)

    @classmethod
    def of_function(cls, family: str, make: Make, n: int, **options: Any) -> "Row":
        """Its instances are known by their numbers, so an edit of the source that changes none of them costs no run."""
        instance = cache(partial(instance_of, family, make, n))

        def identity(seed: int) -> object:
            first, again = (
                instance_digests(each) for each in (instance(seed), instance_of(family, make, n, seed))
            )
            if first != again:
                raise InputError(
                    f"the family {family} made two different instances for n = {n}, seed {seed}. It must draw all that "
                    "is random from the generator that it is given"
                )
            return first

        return cls(f"{family}-{n}", family, n, instance, identity, options, Sources([make]).digest)

    @classmethod
    def of_instances(
        cls, name: str, series: str, size: int, instance: Callable[[int], Instance], **options: Any
    ) -> "Row":
        return cls(name, series, size, instance, lambda seed: instance_digests(instance(seed)), options)


@dataclass(frozen=True)
class Column:
    name: str
    options: Mapping[str, Any]
    stop_at: str | None = None
    """Stop within rtol of the optimum that the column of this name proves."""
    history: bool = False


TUNED = Column("tuned", {})
PLAIN = Column("plain", {"solver": "extreme-point", "oracle": "network-simplex", "heuristics": False})
LOCAL = Column("local", {"method": "local-search", "starts": 1000}, stop_at=TUNED.name)


class Run(NamedTuple):
    key: str
    row: Row
    column: Column
    seed: int
    options: dict[str, Any]
    method: str


@dataclass(frozen=True)
class Study:
    name: str
    rows: tuple[Row, ...]
    columns: tuple[Column, ...]
    seeds: tuple[int, ...] = (0,)
    options: Mapping[str, Any] = field(default_factory=dict)
    """Keywords of `solve`. A row's come before these, and a column's before both."""
    skip: str = "sizes"
    """What a time-out rules out: nothing, larger sizes, or those and the cell's remaining seeds."""
    grace: float = DEFAULT_GRACE
    imports: tuple[str, ...] = ()
    """Modules and files that register methods, formulations, solvers and families."""
    logs: bool = True
    lp_bounds: bool = True
    interleaved: bool = False
    """Run an instance under every column in turn, so that a drift in the machine's speed falls on all alike."""

    def __post_init__(self) -> None:
        rows, columns = [row.name for row in self.rows], [column.name for column in self.columns]
        for kind, names in (("instance", rows), ("method", columns), ("seed", self.seeds)):
            if not names:
                raise InputError(f"the study needs at least one {kind}")
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise InputError(f"the study has the {kind} {repeated[0]!r} twice; give each its own name")
        if self.skip not in SKIP_RULES:
            raise InputError(f"skip must be one of {', '.join(SKIP_RULES)}, not {self.skip!r}")
        references = [column.name for column in self.columns if column.stop_at is None]
        for column in self.columns:
            if "metric" in column.options:
                raise InputError(
                    "the metric is part of the problem: give it for the study or its instances, not for a method"
                )
            if column.stop_at is not None and column.stop_at not in references:
                raise InputError(f"stop_at must name a method that has no stop_at, not {column.stop_at!r}")
        for options in (self.options, *(part.options for part in self.rows + self.columns)):
            check_options(options)

    def runs(self) -> Iterator[Run]:
        for row in self.rows:
            for seed in self.seeds:
                instance = row.identity(seed)
                metric = {**self.options, **row.options}.get("metric", DEFAULT_METRIC)
                default = cache(partial(row.default_method, seed, metric))
                for column in self.columns:
                    options = plain(
                        {"threads": 1, "seed": seed, **self.options, **row.options, **column.options}
                    )
                    method = options.get("method") or default()
                    terms = [
                        identity(options | {"method": method}),
                        column.stop_at is not None,
                        column.history,
                    ]
                    yield Run(digest([instance, seed, terms]), row, column, seed, options, method)


def row_name(family: str, n: int | str, dimensions: tuple[int, int]) -> str:
    return f"{family}-{n}-{dimensions[0]}x{dimensions[1]}"


def instance_digests(instance: Instance) -> list[object]:
    others = [
        [name, [array_digest(array) for array in (find(value) if isinstance(value, csr_array) else [value])]]
        for name, value in sorted(instance.arguments.items())
    ]
    return [cloud_digest(instance.x), cloud_digest(instance.y), *others]
