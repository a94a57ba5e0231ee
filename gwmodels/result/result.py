"""What a solve returns."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gwmodels.cloud.cloud import Cloud
from gwmodels.result.alignment import Alignment, Fit, align
from gwmodels.result.plotting import plot_matching
from gwmodels.result.statistics import Statistics
from gwmodels.runtime.arrays import Ints
from gwmodels.runtime.output import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Status(StrEnum):
    """Why the search ended. The bounds are valid in every case."""

    OPTIMAL = "optimal"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    MEMORY_LIMIT = "memory_limit"
    INTERRUPTED = "interrupted"
    STALLED = "stalled"
    LOCAL = "local"
    CUTOFF = "cutoff"
    SOLVER_LIMIT = "solver_limit"


def relative_gap(value: float, lower_bound: float) -> float:
    """(value − lower_bound) / |value|, and 0 where the two meet."""
    return 0.0 if value <= lower_bound else (value - lower_bound) / (abs(value) or abs(lower_bound))


class Iteration(NamedTuple):
    """The state of the search after one iteration."""

    iteration: int
    seconds: float
    value: float
    lower_bound: float
    cuts: int
    cleared: float | None = None
    """The share of rotations that is ruled out, when branching on them."""

    @property
    def gap(self) -> float:
        return relative_gap(self.value, self.lower_bound)


class Timings(NamedTuple):
    """Wall-clock seconds. Loading and compiling kernels is not counted."""

    total: float
    setup: float
    """Checking and normalising the input, and building models."""
    oracle: float
    """Transport problems, except those inside rotation cells."""
    master: float
    """All the rest: the master problem, or the outside solver."""


@dataclass(frozen=True, eq=False)
class Matching:
    """A plan and its value in POT's normalisation."""

    value: float
    plan: csr_array
    x: Cloud
    y: Cloud

    @property
    def permutation(self) -> Ints | None:
        """x[i] goes to y[permutation[i]]. None when the plan is not a permutation."""
        count, columns = len(self.x), self.plan.indices.astype(np.int64)
        one_per_row = count == len(self.y) and (np.diff(self.plan.indptr) == 1).all()
        return columns if one_per_row and len(np.unique(columns)) == count else None

    def alignment(self) -> Alignment:
        """The rigid motion of x onto y that the plan implies, or the linear map across dimensions."""
        return align(self.x, self.y, self.plan)

    def __repr__(self) -> str:
        return f"Matching(value={self.value:.10g})"


@dataclass(frozen=True, eq=False)
class Result(Matching):
    """The best matching found, with a lower bound on the value of every matching."""

    lower_bound: float
    status: Status
    method: str
    solver: str
    """The backend that ran; never "auto"."""
    cuts: int
    history: tuple[Iteration, ...]
    timings: Timings
    matchings: tuple[Matching, ...]
    """The best matching met in each distinct orientation, best first."""
    initial_value: float | None = None
    """The value of `initial_plan`, if one was given."""
    statistics: Statistics = field(default_factory=Statistics)
    is_fused: bool = False
    """Whether the value includes a feature cost."""

    @property
    def gap(self) -> float:
        """(value − lower_bound) / value."""
        return relative_gap(self.value, self.lower_bound)

    @property
    def iterations(self) -> int:
        return len(self.history)

    @property
    def paper_objective(self) -> float:
        """The unnormalised objective of the paper, value · n² / 2 (n · m for unequal sizes)."""
        return self.value * len(self.x) * len(self.y) / 2

    @property
    def initial_excess(self) -> float | None:
        """How far the value of `initial_plan` lies above `value`, as a share of `value`."""
        if self.initial_value is None:
            return None
        excess = max(self.initial_value - self.value, 0.0)
        return excess / abs(self.value) if self.value else float("inf") if excess else 0.0

    def alignment(self) -> Alignment:
        """As for any matching, but undecided too if another of `matchings` fits as well in mirror image."""
        rivals = (matching.plan for matching in self.matchings[1:])
        may_swap = not self.is_fused or Fit(self.x, self.y, self.plan).keeps_labels
        return align(self.x, self.y, self.plan, rivals, may_swap)

    def plot(self, path: PathLike | None = None, *, matchings: bool = False) -> "Figure":
        """Draw both clouds coloured by the matching, their overlay and the bounds, and save it at `path`.

        `matchings` adds a panel for each of `self.matchings`. Needs the extra gwmodels[plot].
        """
        title = f"Gromov-Wasserstein value {self.value:.6g}, gap {self.gap:.2g}: {self.status}"
        steps = self.history or (Iteration(0, 0.0, self.value, self.lower_bound, 0),)
        return plot_matching(self, title, steps, self.matchings if matchings else (), path)

    def __repr__(self) -> str:
        start = "" if self.initial_excess is None else f", initial_excess={self.initial_excess:.3g}"
        return (
            f"Result(status={self.status}, value={self.value:.10g}, lower_bound={self.lower_bound:.10g}, "
            f"gap={self.gap:.2g}, solver={self.solver}, iterations={self.iterations}, "
            f"seconds={self.timings.total:.3g}{start})"
        )
