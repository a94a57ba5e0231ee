"""Which pairs must be solved, and how far, to know each shape's nearest neighbours."""

from collections import defaultdict, deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gwmodels.distances.collection import Shape
from gwmodels.distances.free_bounds import free_bounds
from gwmodels.distances.store import PairKey, PairStore
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Ints
from gwmodels.workers.job import Job
from gwmodels.workers.journal import Ending, JobResult
from gwmodels.workers.pool import Pool

# How far the work on a pair has gone. From EXCLUDED on, it is over.
UNTRIED, PROBED, EXCLUDED, FAILED, UNPROVED, PROVED = range(6)
# A probe finds a good plan and a first bound. More iterations would rule out more pairs, and cost more on the others.
PROBE_ITERATIONS = 1
# Covers rounding in the values, as a share of a distance.
PADDING = 1e-9


class NeighbourSearch:
    """Bounds on the distance from each row to each column.

    A row's radius is the k-th least of its upper bounds. A pair whose lower bound is beyond that radius is not among
    the row's k nearest. Radii only fall and lower bounds only rise, so a row that needs no work never will again.
    """

    def __init__(self, rows: list[Shape], columns: list[Shape], k: int, store: PairStore) -> None:
        self.rows, self.columns, self.k, self.store = rows, columns, k, store
        self.lower = free_bounds(rows, columns, store.measure)
        self.upper = np.full(self.lower.shape, np.inf)
        self.states = np.full(self.lower.shape, UNTRIED, np.int8)
        self._row_places, self._column_places = _places(rows), _places(columns)
        self.states[self._row_places[""]] = self.states[:, self._column_places[""]] = EXCLUDED
        for shape in rows:
            if shape.cloud is not None:
                copies = np.ix_(self._row_places[shape.digest], self._column_places[shape.digest])
                self.upper[copies], self.states[copies] = 0.0, PROVED
        if rows is columns:
            np.fill_diagonal(self.upper, np.inf)
            np.fill_diagonal(self.states, EXCLUDED)
        for pair, result, is_finished in store.stored({shape.digest for shape in rows + columns}):
            self._note(pair, result, is_finished)

    def run(self, pool: Pool, is_probing: bool, advance: Callable[[], None]) -> None:
        """Probe or else finish every pair that a row needs. `advance` is called for each row that is through."""
        waiting = deque(range(len(self.rows)))
        is_passed = self.states >= (PROBED if is_probing else EXCLUDED)

        def take() -> tuple[PairKey, Job] | None:
            # Rows take turns, so that each has a radius early: a pair's cutoff is the larger of two.
            while waiting:
                row = waiting.popleft()
                if (column := self._most_promising(row, is_passed[row])) is None:
                    advance()
                    continue
                waiting.append(row)
                pair = PairKey.of(self.rows[row], self.columns[column])
                for entries in self._entries(pair):
                    is_passed[entries] = True
                return pair, self._job(row, column, is_probing)
            return None

        for pair, result in pool.run(take, many_small=True):
            is_cut_short = result.status != Status.OPTIMAL if is_probing else result.status == Status.CUTOFF
            is_finished = result.value is None or not is_cut_short
            (self.store.add if is_finished else self.store.add_bounds)(pair, result)
            self._note(pair, result, is_finished)

    def nearest(self, row: int) -> Ints:
        """Up to k columns. Each has been solved to the end, or to a limit."""
        solved = np.flatnonzero(self.states[row] >= UNPROVED)
        return np.asarray(solved[self.upper[row, solved].argsort(kind="stable")[: self.k]])

    def is_exact(self, row: int) -> bool:
        """Whether no pair that failed or reached a limit may be among the row's nearest."""
        is_open = np.isin(self.states[row], (FAILED, UNPROVED)) & (self.lower[row] <= self._radius(row))
        return self.rows[row].cloud is not None and not is_open.any()

    def _radius(self, row: int) -> float:
        return float(np.partition(self.upper[row], self.k - 1)[self.k - 1])

    def _most_promising(self, row: int, is_passed: NDArray[np.bool_]) -> int | None:
        """The column to work on next, if the row needs any. Marks those that the triangle inequality rules out."""
        radius, lower, upper = self._radius(row), self.lower[row], self.upper[row]
        needed = np.flatnonzero(~is_passed & (lower <= radius))
        for column in needed[np.lexsort((lower[needed], upper[needed]))].tolist():
            if self.rows is not self.columns or self._detour_bound(row, column) <= radius:
                return int(column)
            is_passed[column] = True
        return None

    def _detour_bound(self, i: int, j: int) -> float:
        """d(i, j) ≥ d(i, l) − d(j, l). It is not kept, so that a resumed run finds what a whole one does."""
        lower, upper = (1 - PADDING) * self.lower[[i, j]], self.upper[[j, i]]
        return float((lower - upper).max())

    def _job(self, row: int, column: int, is_probing: bool) -> Job:
        x, y, measure = self.rows[row], self.columns[column], self.store.measure
        radius = max(self._radius(int(i)) for rows, _ in self._entries(PairKey.of(x, y)) for i in rows.flat)
        cutoff = ((1 + PADDING) * radius) ** measure.power if radius < np.inf else None
        return self.store.job(x, y, cutoff, **({"max_iterations": PROBE_ITERATIONS} if is_probing else {}))

    def _entries(self, pair: PairKey) -> list[tuple[Ints, ...]]:
        """Where the pair stands in the tables: both ways round, and again for each copy of a shape."""
        places = [(self._row_places[x], self._column_places[y]) for x, y in (pair, pair[::-1])]
        return [np.ix_(rows, columns) for rows, columns in places if rows and columns]

    def _note(self, pair: PairKey, result: JobResult, is_finished: bool) -> None:
        if result.value is None:
            state = EXCLUDED if result.status == Ending.BAD_INPUT else FAILED
        else:
            state = PROBED if not is_finished else PROVED if result.status == Status.OPTIMAL else UNPROVED
        root = 1 / self.store.measure.power
        for entries in self._entries(pair):
            self.states[entries] = np.maximum(self.states[entries], state)
            if result.value is not None:
                self.upper[entries] = upper = np.minimum(self.upper[entries], result.value**root)
                self.lower[entries] = np.maximum(self.lower[entries], (result.lower_bound or 0.0) ** root)
                self.lower[entries] = np.minimum(self.lower[entries], upper)


def _places(shapes: list[Shape]) -> dict[str, list[int]]:
    places = defaultdict(list)
    for place, shape in enumerate(shapes):
        places[shape.digest].append(place)
    return places
