"""What gwmodels asks of a solver of Pyomo models."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gwmodels.errors import UnsupportedError
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Floats

if TYPE_CHECKING:
    from gwmodels.formulations.standard_form import StandardForm

MODEL_KINDS = ("milp", "nonconvex-qp", "nonconvex-miqp")
CONSTRAINT_TYPES = ("quadratic", "nonlinear", "SOS")


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a solver knows about a model, which is always minimised."""

    has_solution: bool
    """Whether the model's variables now hold a feasible solution."""
    bound: float = -math.inf
    """The dual bound on the objective, never the incumbent. Infinite for an infeasible model."""
    stopped: Status | None = None
    """The limit that ended the solve, if one did."""
    nodes: int | None = None
    """The nodes of its search tree in this solve."""
    termination: str | None = None
    """How the solve ended, in the solver's own words."""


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
    wants_reports: bool = True
    """False for the many short solves of a master, where callbacks would only cost time."""
    log: Path | None = None
    """A file to append the solver's own log to."""


class Solver(ABC):
    """One instance serves one call of `gwmodels.solve`, so it may keep state while a master gains cuts."""

    proves: Collection[str] = ()
    """The kinds of model that it solves globally: "milp", "nonconvex-qp", "nonconvex-miqp"."""
    tolerance: float = 1e-6
    """Its feasibility and optimality tolerance. Its bounds are lowered by a multiple of this."""
    pruning_gap: float | None = None
    """How far the minimum may lie below, as a share, when it reports its incumbent as its bound.

    By default, by the gap that it was asked for. It is 0 for a solver whose bound always holds.
    """
    constraint_types: Collection[str] = CONSTRAINT_TYPES
    """What it takes beside linear constraints. A model with any other is refused."""

    @abstractmethod
    def solve(self, model: Any, request: Request) -> Outcome:
        """Minimise the model and load the best solution into its variables."""

    def takes(self, kind: str) -> bool:
        """Whether it may be given this kind of model. One that it does not prove ends as `local`."""
        return kind in self.proves or not self.proves

    def load(self, model: Any) -> None:  # noqa: B027
        """Translate the model, before its first solve. The time limit may interrupt this."""

    def load_form(self, model: Any, form: "StandardForm") -> None:
        """Internal: `load`, with the arrays that the model has been read into already."""
        self.load(model)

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


class Separator(ABC):
    """The search, as a solver's callbacks see it. A point is W row by row and then w, in the model's units."""

    @abstractmethod
    def cut_off(self, point: Floats) -> tuple[Floats, float] | None:
        """A row and a level, with row·point > level, that every plan obeys. None if the point needs no cut."""

    @abstractmethod
    def new_incumbent(self) -> tuple[Floats, float] | None:
        """The point and objective of the best plan, if it has not been handed over yet."""


class LazySolver(Solver):
    """A solver that takes cuts as lazy constraints, and so solves the master in one tree."""

    @abstractmethod
    def take_cuts_from(self, separator: Separator) -> None:
        """Ask it about each solution of the loaded master, in the solves that follow."""


def check_takes(name: str, solver: Solver, kind: str, method: str) -> None:
    if not solver.takes(kind):
        raise UnsupportedError(
            f"{name} solves only {' and '.join(solver.proves) or 'milp'} models, and {method} is a {kind}. "
            "The solvers highs, gurobi and scip take every kind"
        )
