"""What `superpose` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from gwmodels.result.alignment import Alignment, Fit
from gwmodels.result.plotting import plot_matching
from gwmodels.result.result import Iteration, Matching, Status, Timings, relative_gap
from gwmodels.runtime.output import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Superposition(Matching):
    """The best plan and rigid motion found, with a lower bound on the RMSD of every other. `value` is the RMSD."""

    lower_bound: float
    status: Status
    solver: str
    cuts: int
    """The number of transport problems."""
    history: tuple[Iteration, ...]
    timings: Timings
    hand: int
    """The determinant of the motion: 1 for a rotation, −1 for a reflection."""

    @property
    def rmsd(self) -> float:
        """The root of the plan's mean squared distance between partners, after the motion."""
        return self.value

    @property
    def gap(self) -> float:
        """(rmsd − lower_bound) / rmsd."""
        return relative_gap(self.value, self.lower_bound)

    @property
    def iterations(self) -> int:
        return len(self.history)

    def alignment(self) -> Alignment:
        """The rigid motion of x onto y."""
        fit = Fit(self.x, self.y, self.plan)
        return fit.alignment(fit.orthogonal(self.hand))

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw both clouds coloured by the matching, their overlay and the bounds, and save it at `path`.

        Needs the extra gwmodels[plot].
        """
        title = f"RMSD {self.rmsd:.6g}, gap {self.gap:.2g}: {self.status}"
        steps = self.history or (Iteration(0, 0.0, self.value, self.lower_bound, 0),)
        return plot_matching(self, title, steps, (), path)

    def __repr__(self) -> str:
        return (
            f"Superposition(status={self.status}, rmsd={self.rmsd:.10g}, lower_bound={self.lower_bound:.10g}, "
            f"{'rotation' if self.hand > 0 else 'reflection'}, seconds={self.timings.total:.3g})"
        )
