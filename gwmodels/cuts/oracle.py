"""What an oracle gives: cuts.

For a direction Z, h(Z) is the most that 2⟨Z, W⟩ + w can be over all plans: a transport problem. Whatever prices p
its oracle ends with, h(Z) ≤ Σ b_j p_j + Σ a_i max_j (gain_ij − p_j). That sum is the cut's level, so a cut is valid
even if the oracle stopped early.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from gwmodels.cuts.coarse import Coarsening
from gwmodels.problem.plan import Plan
from gwmodels.runtime.arrays import Floats


class Cuts(NamedTuple):
    """Every plan satisfies 2⟨directions[k], W⟩ + w ≤ levels[k]."""

    directions: Floats
    """Shape (cuts, x dimensions · y dimensions)."""
    levels: Floats
    prices: Floats
    """Shape (cuts, points of y): the duals that prove each level."""


class Oracle(Protocol):
    @property
    def coarse_levels(self) -> "Sequence[tuple[Coarsening, Oracle]]":
        """Ever finer stand-ins for a large problem, each with its own oracle. None, if they are of no use."""
        return ()

    def cut(
        self, directions: Floats, target: float | Floats, accuracy: float, seconds: float
    ) -> tuple[Cuts, list[tuple[Plan, Floats]]]:
        """The cuts, and the plans met with their points (W, w). If time runs out there may be fewer cuts.

        Each h(Z) − ‖Z‖² is found to a small share of its distance from the score `target` (one for all, or one
        for each Z), and at best to `accuracy`. A target of NaN asks for `accuracy` and a plan throughout.
        """

    def replace_gains(self, gains: Floats) -> None:
        """Put a matrix with no entry above 0 in place of the problem's feature gain, which it must have."""

    def estimate(self, directions: Floats, accuracy: float, seconds: float) -> Floats:
        """For each Z, about the (W, w) that maximises 2⟨Z, W⟩ + w. It proves nothing, and may be far quicker."""
        return np.array([point for _, point in self.cut(directions, np.nan, accuracy, seconds)[1]])
