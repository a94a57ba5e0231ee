"""What gwmodels asks of a solver of Pyomo models."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from gwmodels.result.result import Status

MODEL_KINDS = ("milp", "nonconvex-qp", "nonconvex-miqp")


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a solver knows about a model, which is always minimised."""

    has_solution: bool
    """Whether the model's variables now hold a feasible solution."""
    bound: float = -math.inf
    """The dual bound on the objective, never the incumbent. Infinite for an infeasible model."""
    stopped: Status | None = None
    """The limit that ended the solve, if one did."""


@dataclass(frozen=True, kw_only=True)
class Request:
    """The limits of one solve. Gaps and the target are in the units of the model's objective."""

    time_limit: float
    """Seconds; may be infinite."""
    rel_gap: float
    abs_gap: float
    target: float
    """A solution with an objective this low is good enough, whatever the solver's own bound."""
    threads: int
    memory_limit: float
    """Bytes."""
    options: Mapping[str, Any]
    """The user's `solver_options`."""
    report: Callable[[Outcome], bool]
    """May be called during the solve to show progress. Returns False when the solver should stop."""


class Solver(ABC):
    """One instance serves one call of `gwmodels.solve`, so it may keep state while a master gains cuts."""

    proves: Collection[str] = ()
    """The kinds of model that it solves globally: "milp", "nonconvex-qp", "nonconvex-miqp"."""
    tolerance: float = 1e-6
    """Its feasibility and optimality tolerance. Its bounds are lowered by a multiple of this."""

    @abstractmethod
    def solve(self, model: Any, request: Request) -> Outcome:
        """Minimise the model and load the best solution into its variables."""

    def takes(self, kind: str) -> bool:
        """Whether it may be given this kind of model. One that it does not prove ends as `local`."""
        return kind in self.proves or not self.proves

    def load(self, model: Any) -> None:  # noqa: B027
        """Translate the model, before its first solve. The time limit may interrupt this."""

    def check_installed(self) -> None:  # noqa: B027
        """Raise `MissingPackageError` or `LicenceError` if the solver cannot run."""

    def version(self) -> str:
        return ""

    def licence(self) -> str:
        """The limits of the licence in use, in words."""
        return ""

    def has_size_limit(self) -> bool:
        """Whether the licence in use is known to be size-limited. If so, what does not fit is not built."""
        return False

    def fits_licence(self, variables: int, constraints: int, quadratic: bool) -> bool:
        """Whether a size-limited licence takes such a model."""
        return True
