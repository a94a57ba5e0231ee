"""Which distance a collection is compared by, and the options of each solve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from gwmodels.cloud.matrices import DEFAULT_METRIC, PRECOMPUTED
from gwmodels.errors import InputError
from gwmodels.runtime.machine import usable_cores
from gwmodels.solvers.search.options import plain
from gwmodels.workers.job import check_choice, check_options, identity
from gwmodels.workers.journal import digest

# Seconds for each pair. Longer proves more of the hard pairs, and lets one of them hold a worker for longer.
DEFAULT_TIME_LIMIT = 300.0
RIGID_CHOICES = ("mirror", "match_labels")
RIGID_LIMITS = ("rtol", "atol", "time_limit", "max_iterations", "memory_limit", "threads")
# A value is its distance to this power.
POWERS = {"gw": 2, "rmsd": 1}


@dataclass(frozen=True)
class Measure:
    distance: str
    options: Mapping[str, Any]
    """Keywords of `solve`, or of `superpose`."""
    settings: str
    """A digest of all that a stored pair depends on, apart from its shapes."""

    @classmethod
    def checked(cls, distance: str, options: Mapping[str, Any], runs_here: bool) -> Self:
        if not isinstance(distance, str) or distance not in POWERS:
            raise InputError(f"distance must be {' or '.join(POWERS)}, not {distance!r}")
        options = {
            "time_limit": DEFAULT_TIME_LIMIT,
            **plain(options),
            "threads": plain(options.get("threads")) or 1,
        }
        if options.get("method", "") is None:
            del options["method"]
        choices = {name: options.pop(name, False) for name in RIGID_CHOICES}
        for name, value in choices.items():
            if value not in (True, False):
                raise InputError(f"{name} must be true or false, not {value!r}")
            if value and distance != "rmsd":
                raise InputError(f"{name} applies only to the distance rmsd")
        check_options(options)
        changed = identity(options)
        if distance == "gw":
            if runs_here:
                check_choice(options)
            if changed.get("metric") == PRECOMPUTED:  # The shapes' own digests say so.
                del changed["metric"]
            return cls(distance, options, digest(changed))
        changed.pop("seed", None)  # The command passes on the one that samples the shapes.
        if refused := [name for name in changed if name not in RIGID_LIMITS]:
            raise InputError(f"{refused[0]} applies only to the distance gw")
        choices = {name: bool(value) for name, value in choices.items()}
        limits = {name: value for name, value in options.items() if name in RIGID_LIMITS}
        return cls(distance, limits | choices, digest({"distance": distance, **changed, **choices}))

    def workers(self, jobs: int | None) -> int:
        """By default as many as fill the usable cores."""
        return max(usable_cores() // int(self.options["threads"]), 1) if jobs is None else jobs

    @property
    def metric(self) -> str:
        return str(self.options.get("metric", DEFAULT_METRIC))

    @property
    def power(self) -> int:
        return POWERS[self.distance]

    @property
    def matches_labels(self) -> bool:
        return bool(self.options.get("match_labels"))
