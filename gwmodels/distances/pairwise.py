"""The distances between many shapes."""

from collections.abc import Callable, Iterator
from numbers import Integral
from typing import Any

import numpy as np

from gwmodels.distances.collection import Collection, Shape, gather_sides
from gwmodels.distances.landmarks import farthest_points
from gwmodels.distances.matrix import PairwiseResult
from gwmodels.distances.measure import Measure
from gwmodels.distances.store import PairKey, PairStore
from gwmodels.errors import InputError
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.output import PathLike
from gwmodels.runtime.progress import progress_bar
from gwmodels.workers.job import Job
from gwmodels.workers.pool import Pool


def pairwise(
    clouds: Collection,
    others: Collection | None = None,
    *,
    distance: str = "gw",
    landmarks: int | None = None,
    unit_size: bool = False,
    store: PathLike | None = None,
    retry: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> PairwiseResult:
    """Solve every pair of `clouds`, or each of them against each of `others`, in worker processes.

    Args:
        clouds, others: Arrays or clouds in a list, a dict of them by name, or paths for `read_clouds`.
        distance: "gw" for `solve`, or "rmsd" for `superpose`.
        landmarks: In place of `others`, choose this many of `clouds`: the first, and then each time the one
            farthest from those chosen. The rows of `PairwiseResult.distances` are then feature vectors.
        unit_size: Scale each shape to a root mean square radius of 1, to compare form and not size. A matrix is
            scaled to a root mean square entry of 1.
        store: A folder in which each pair is kept as it ends. Pairs found there are not solved again.
        retry: Solve again the stored pairs that crashed, hung or ran out of memory.
        jobs: The number of worker processes. By default as many as fill the usable cores.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        progress: Show a bar on standard error.
        options: Keywords for each pair's solve: `rtol`, `atol`, `time_limit` (300 unless given), `max_iterations`,
            `memory_limit` and `threads` (1 unless given). "gw" also takes `metric`, `method`, `solver`, `oracle`,
            `heuristics`, `starts`, `seed` and `solver_options`. With metric="precomputed" the arrays or files hold
            matrices of distances. "rmsd" also takes `mirror` and `match_labels`, each True or False.

    Returns:
        A `PairwiseResult`. A shape or a pair that fails is listed in its `failures`, and stops no other.

    Raises:
        InputError: An option cannot be used, or no shape can.
    """
    measure = Measure.checked(distance, options, scheduler is None)
    rows, columns, failures = gather_sides(clouds, others, measure, unit_size)
    if landmarks is not None:
        _check_landmarks(landmarks, rows, others)
    with Pool(measure.workers(jobs), scheduler) as pool:
        pairs = PairStore(store, measure, retry)
        if landmarks is None:
            total = _count_pairs(rows, columns)
            stored = pairs.stored({shape.digest for shape in rows + columns})
            sides = [{shape.digest for shape in side} for side in (rows, columns)]
            done = sum(is_final and pair.joins(*sides) for pair, _, is_final in stored)
            with progress_bar("pairs", total, done, progress) as advance:
                _solve(pairs, pool, rows, columns, advance)
        else:
            with progress_bar("landmarks", landmarks, 0, progress) as advance:
                columns = _landmarks(pairs, pool, rows, landmarks, advance)
    return _matrix(pairs, rows, columns, failures)


def _usable(shapes: list[Shape]) -> dict[str, Shape]:
    return {shape.digest: shape for shape in shapes if shape.cloud is not None}


def _count_pairs(rows: list[Shape], columns: list[Shape]) -> int:
    """Of two different shapes, in either order."""
    left, right = _usable(rows).keys(), _usable(columns).keys()
    shared = len(left & right)
    return len(left) * len(right) - shared * (shared + 1) // 2


def _pending(pairs: PairStore, rows: list[Shape], columns: list[Shape]) -> Iterator[tuple[PairKey, Job]]:
    """The jobs that are still to do, each made only when a worker is free for it."""
    left, right, passed = _usable(rows), _usable(columns), set[str]()
    for x in left.values():
        passed.add(x.digest)
        for y in right.values():
            is_repeat = x.digest in right and y.digest in passed
            if not is_repeat and not pairs.is_finished(pair := PairKey.of(x, y)):
                yield pair, pairs.job(x, y)


def _solve(
    pairs: PairStore, pool: Pool, rows: list[Shape], columns: list[Shape], advance: Callable[[], None]
) -> None:
    waiting = _pending(pairs, rows, columns)
    for pair, result in pool.run(lambda: next(waiting, None), many_small=True):
        pairs.add(pair, result)
        advance()


def _landmarks(
    pairs: PairStore, pool: Pool, shapes: list[Shape], count: int, advance: Callable[[], None]
) -> list[Shape]:
    usable = [shape for shape in shapes if shape.cloud is not None]

    def values_to(index: int) -> Floats:
        _solve(pairs, pool, usable, [usable[index]], lambda: None)
        advance()
        return _matrix(pairs, usable, [usable[index]], {}).values[:, 0]

    return [usable[index] for index in farthest_points(values_to, count)]


def _matrix(
    pairs: PairStore, rows: list[Shape], columns: list[Shape], failures: dict[str, str]
) -> PairwiseResult:
    results = [[pairs.result(row, column) for column in columns] for row in rows]

    def table(name: str, kind: type) -> Any:
        return np.array([[getattr(result, name) for result in line] for line in results], dtype=kind)

    values = table("value", float)
    for i, j in np.argwhere(np.isnan(values)):
        pairs.note_failure(rows[i], columns[j], failures)
    return PairwiseResult(
        values=values,
        lower_bounds=table("lower_bound", float),
        statuses=table("status", str),
        seconds=table("seconds", float),
        names=tuple(shape.name for shape in rows),
        other_names=tuple(shape.name for shape in columns),
        failures=failures,
        distance=pairs.measure.distance,
    )


def _check_landmarks(count: object, shapes: list[Shape], others: Collection | None) -> None:
    if others is not None:
        raise InputError("give other shapes to compare against, or a number of landmarks, not both")
    usable = sum(shape.cloud is not None for shape in shapes)
    if not (isinstance(count, Integral) and 1 <= int(count) <= usable):
        raise InputError(f"landmarks must be a whole number from 1 to the {usable} shapes, not {count!r}")
