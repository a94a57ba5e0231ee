"""What `pairwise` returns."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gwmodels.result.figures import figure, literal
from gwmodels.result.result import Status, relative_gap
from gwmodels.result.spreadsheets import write_csv
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.output import PathLike

# More names along an axis would overlap.
MOST_TICKS = 40
CAPTIONS = {"gw": "Gromov-Wasserstein distance (square root of the value)", "rmsd": "Least RMSD"}


@dataclass(frozen=True, eq=False)
class PairwiseResult:
    """What `pairwise` returns. Entry [i, j] of each array is for ``names[i]`` against ``other_names[j]``."""

    values: Floats
    """The GW value or the RMSD of each pair's best plan. A pair that failed has NaN."""
    lower_bounds: Floats
    """The lower bound on each value."""
    statuses: NDArray[np.str_]
    """How each solve ended, as the text of a `Status` or of a failure such as "crashed"."""
    seconds: Floats
    """The time of each solve."""
    names: tuple[str, ...]
    """The shapes of the rows."""
    other_names: tuple[str, ...]
    """The shapes of the columns, which are the same ones, the `others`, or the landmarks."""
    failures: Mapping[str, str]
    """The reason for each shape that could not be used, and for each pair ("a | b") that failed."""
    distance: str = "gw"
    """What was measured, "gw" or "rmsd"."""

    @property
    def distances(self) -> Floats:
        """The square roots of the GW values, or the RMSDs. At the optima, these obey the triangle inequality.

        Where a status is not "optimal" this is an upper bound, and the lower one follows from `lower_bounds`.
        """
        return np.sqrt(self.values) if self.distance == "gw" else self.values

    def pairs(self) -> list[tuple[int, int]]:
        """The (i, j) of every entry, without the diagonal and the mirror half of a collection against itself."""
        is_within = self.names == self.other_names and not np.nan_to_num(self.values.diagonal()).any()
        mirrored = is_within and np.array_equal(self.values, self.values.T, equal_nan=True)
        return [(i, j) for i, j in np.ndindex(self.values.shape) if i < j or not mirrored]

    def status_counts(self) -> dict[str, int]:
        """How many of the `pairs` ended with each status, the commonest first."""
        return dict(Counter(str(self.statuses[pair]) for pair in self.pairs()).most_common())

    def save(self, folder: PathLike) -> None:
        """Write distances.csv, values.csv and lower_bounds.csv with labels, pairs.csv and failures.csv in `folder`."""
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        for name in ("distances", "values", "lower_bounds"):
            rows = zip(self.names, *getattr(self, name).T.tolist(), strict=True)
            write_csv(folder / f"{name}.csv", [["shape", *self.other_names], *rows])
        arrays = self.statuses, self.values, self.lower_bounds, self.seconds
        lines = (
            [self.names[i], self.other_names[j], *(array[i, j].item() for array in arrays)]
            for i, j in self.pairs()
        )
        write_csv(folder / "pairs.csv", [["a", "b", "status", "value", "lower_bound", "seconds"], *lines])
        write_csv(folder / "failures.csv", [["shape or pair", "reason"], *self.failures.items()])

    def save_heat_map(self, stem: PathLike) -> None:
        """Draw the distances in `stem`.png and `stem`.pdf. Pairs that failed are grey. It needs the extra ``plot``."""
        with figure(Path(stem), 6.6, 5.6) as canvas:
            axes = canvas.subplots()
            axes.set_facecolor("0.8")
            image = axes.imshow(self.distances, vmin=0, aspect="auto", interpolation="nearest")
            for axis, names, turn in ((axes.yaxis, self.names, 0), (axes.xaxis, self.other_names, 90)):
                places = range(0, len(names), -(-len(names) // MOST_TICKS))
                texts = [name if len(name) <= 24 else f"…{name[-23:]}" for name in names[:: places.step]]
                axis.set_ticks(places, map(literal, texts), rotation=turn, fontsize=7)
            axes.spines[:].set_visible(False)
            doubt = (
                f"\nAn upper bound for {len(gaps):,} unproved pairs" if len(gaps := open_gaps(self)) else ""
            )
            canvas.colorbar(image, label=CAPTIONS[self.distance] + doubt)

    def __repr__(self) -> str:
        counts = "".join(f", {count} {status}" for status, count in self.status_counts().items())
        return f"PairwiseResult({len(self.names)} x {len(self.other_names)}{counts})"


def open_gaps(result: PairwiseResult) -> list[float]:
    """The relative gap of each pair that has a value and no proof."""
    values, bounds = result.values, result.lower_bounds
    pairs = (pair for pair in result.pairs() if result.statuses[pair] != Status.OPTIMAL)
    return [relative_gap(values[pair], bounds[pair]) for pair in pairs if not np.isnan(values[pair])]
