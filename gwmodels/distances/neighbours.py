"""What `nearest` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, save_npz

from gwmodels.result.spreadsheets import write_csv
from gwmodels.runtime.arrays import Floats, Ints
from gwmodels.runtime.output import PathLike, replacing


@dataclass(frozen=True, eq=False)
class Neighbours:
    """What `nearest` returns. Row i of each array is for the shape ``names[i]``, with the nearest neighbour first."""

    indices: Ints
    """The k neighbours' places in `other_names`. It is −1 where fewer than k shapes could be compared."""
    distances: Floats
    """The square root of the GW value, or the RMSD, to each neighbour. NaN where the index is −1."""
    is_exact: NDArray[np.bool_]
    """For each shape, whether its row is proved. A pair that failed or left a gap can leave it open."""
    names: tuple[str, ...]
    """The shapes whose neighbours were sought."""
    other_names: tuple[str, ...]
    """The shapes that the neighbours were chosen from."""
    failures: Mapping[str, str]
    """The reason for each shape that could not be used, and for each pair ("a | b") that failed."""
    is_within: bool
    """Whether the neighbours come from the shapes' own collection."""
    lower_bounds: Floats | None = None
    """The least that each of the `distances` can be. Where a row is not exact, the distance lies between the two."""

    @property
    def graph(self) -> csr_array:
        """The distances as a sparse matrix for scikit-learn's metric="precomputed".

        Within one collection each shape is also stored as its own first neighbour, at 0, as scikit-learn expects.
        """
        indices, distances = self.indices, self.distances
        if self.is_within:
            indices = np.column_stack([np.arange(len(indices)), indices])
            distances = np.column_stack([np.zeros(len(indices)), distances])
        is_found = indices >= 0
        starts = np.append(0, is_found.sum(axis=1).cumsum()).astype(np.int32)
        entries = distances[is_found], indices[is_found].astype(np.int32), starts
        return csr_array(entries, shape=(len(self.names), len(self.other_names)))

    def save(self, folder: PathLike) -> None:
        """Write neighbours.csv, the `graph` as neighbours.npz, and failures.csv in `folder`.

        If any row is not exact, neighbours.csv has a last column with the `lower_bounds`.
        """
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        columns = {
            "distance": self.distances,
            "exact": np.broadcast_to(self.is_exact[:, None], self.indices.shape),
        }
        if self.lower_bounds is not None and not self.is_exact[self.indices[:, 0] >= 0].all():
            columns["lower_bound"] = self.lower_bounds
        lines = (
            [
                self.names[i],
                rank + 1,
                self.other_names[j],
                *(each[i, rank].item() for each in columns.values()),
            ]
            for (i, rank), j in np.ndenumerate(self.indices)
            if j >= 0
        )
        write_csv(folder / "neighbours.csv", [["shape", "rank", "neighbour", *columns], *lines])
        with replacing(folder / "neighbours.npz") as file:
            save_npz(file, self.graph)
        write_csv(folder / "failures.csv", [["shape or pair", "reason"], *self.failures.items()])

    def __repr__(self) -> str:
        return f"Neighbours({len(self.names)} shapes, k={self.indices.shape[1]}, {self.is_exact.sum()} exact)"
