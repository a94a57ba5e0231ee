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
    """What `superpose` returns: the best plan and rigid motion found, and a lower bound on the RMSD of all others.

    Its `value` is the RMSD.
    """

    lower_bound: float
    """No allowed plan and motion have a lower RMSD, whatever the status."""
    status: Status
    """Why the search ended, as a `Status`."""
    solver: str
    """The backend, which is always "rotation"."""
    cuts: int
    """The number of transport problems."""
    history: tuple[Iteration, ...]
    """An `Iteration` for each iteration, with its bounds as RMSDs."""
    timings: Timings
    """Wall-clock seconds, as in `Result.timings`."""
    hand: int
    """The determinant of the motion: 1 for a rotation, −1 for a reflection."""

    @property
    def rmsd(self) -> float:
        """The root of the plan's mean squared distance between partners, after the motion."""
        return self.value

    @property
    def gap(self) -> float:
        """``(rmsd - lower_bound) / rmsd``, and 0 where the two meet."""
        return relative_gap(self.value, self.lower_bound)

    @property
    def iterations(self) -> int:
        """The length of `history`."""
        return len(self.history)

    def alignment(self) -> Alignment:
        """The rigid motion of x onto y, as an `Alignment`."""
        fit = Fit(self.x, self.y, self.plan)
        return fit.alignment(fit.orthogonal(self.hand))

    def plot(self, path: PathLike | None = None) -> "Figure":
        """Draw both clouds coloured by the matching, their overlay and the bounds. It needs the extra `plot`.

        Args:
            path: A PNG, PDF, SVG or JPEG file to save the figure in.

        Returns:
            The Matplotlib figure.
        """
        title = f"RMSD {self.rmsd:.6g}, gap {self.gap:.2g}: {self.status}"
        steps = self.history or (Iteration(0, 0.0, self.value, self.lower_bound, 0),)
        return plot_matching(self, title, steps, (), path)

    def __repr__(self) -> str:
        return (
            f"Superposition(status={self.status}, rmsd={self.rmsd:.10g}, lower_bound={self.lower_bound:.10g}, "
            f"{'rotation' if self.hand > 0 else 'reflection'}, seconds={self.timings.total:.3g})"
        )
