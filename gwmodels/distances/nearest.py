"""Each shape's nearest neighbours, without solving every pair."""

import logging
from numbers import Integral
from typing import Any

import numpy as np

from gwmodels.distances.collection import Collection, Shape, gather_sides
from gwmodels.distances.measure import Measure
from gwmodels.distances.neighbours import Neighbours
from gwmodels.distances.pruning import EXCLUDED, FAILED, NeighbourSearch
from gwmodels.distances.store import PairStore
from gwmodels.errors import InputError
from gwmodels.runtime.output import PathLike
from gwmodels.runtime.progress import progress_bar
from gwmodels.solvers.methods import METHODS
from gwmodels.workers.pool import Pool

logger = logging.getLogger(__name__)


def nearest(
    clouds: Collection,
    k: int,
    others: Collection | None = None,
    *,
    distance: str = "gw",
    unit_size: bool = False,
    store: PathLike | None = None,
    retry: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Neighbours:
    """Find each shape's k nearest neighbours: those that the full matrix of `pairwise` would give.

    A pair is solved only until a lower bound rules it out. The two functions can share a store.

    Args:
        clouds: The shapes, in any form that `pairwise` takes.
        k: How many neighbours each is to have.
        others: The shapes to choose the neighbours from. By default the rest of `clouds`.
        distance, unit_size, store, retry, jobs, scheduler, progress, options: As for `pairwise`.

    Returns:
        The `Neighbours`. A warning is logged if a failure or a limit leaves any shape's list unproved.

    Raises:
        InputError: There are fewer than k other shapes, or the method is "local-search", which gives no bounds.
    """
    measure = Measure.checked(distance, options, scheduler is None)
    if (method := METHODS.get(options.get("method", ""))) and method.proves == "nothing":
        raise InputError(
            f"nearest rules pairs out by lower bounds, and {method.name} gives none; use pairwise"
        )
    rows, columns, failures = gather_sides(clouds, others, measure, unit_size)
    candidates = sum(shape.cloud is not None for shape in columns) - (others is None)
    if not (isinstance(k, Integral) and 1 <= k <= candidates):
        raise InputError(f"k must be a whole number from 1 to the {candidates} other shapes, not {k!r}")
    with Pool(measure.workers(jobs), scheduler) as pool:
        search = NeighbourSearch(rows, columns, int(k), PairStore(store, measure, retry))
        # In 3-D a proof costs many times more than a good plan, so plans first tell which pairs deserve one.
        if _has_solids(rows + columns) and options.get("max_iterations") != 0:
            with progress_bar("shapes probed", len(rows), 0, progress) as advance:
                search.run(pool, True, advance)
        with progress_bar("shapes", len(rows), 0, progress) as advance:
            search.run(pool, False, advance)
    result = _result(search, failures)
    if not result.is_exact.all():
        logger.warning(
            "The neighbours of %d of %d shapes are not proved, because a shape or a pair failed or left a gap",
            *(np.count_nonzero(~result.is_exact), len(rows)),
        )
    return result


def _has_solids(shapes: list[Shape]) -> bool:
    return any(shape.cloud is not None and shape.cloud.points.shape[1] > 2 for shape in shapes)


def _result(search: NeighbourSearch, failures: dict[str, str]) -> Neighbours:
    rows, columns, store = search.rows, search.columns, search.store
    indices, values = np.full((len(rows), search.k), -1), np.full((len(rows), search.k), np.nan)
    lower_bounds = values.copy()
    for i, row in enumerate(rows):
        found = sorted((store.result(row, columns[j]).value, j) for j in search.nearest(i))
        for rank, (value, j) in enumerate(found):
            indices[i, rank], values[i, rank], lower_bounds[i, rank] = j, value, search.lower[i, j]
        for j in np.flatnonzero(np.isin(search.states[i], (EXCLUDED, FAILED))):
            store.note_failure(row, columns[j], failures)
    distances = values ** (1 / store.measure.power)
    return Neighbours(
        indices=indices,
        distances=distances,
        lower_bounds=np.minimum(lower_bounds, distances),
        is_exact=np.array([search.is_exact(i) for i in range(len(rows))]),
        names=tuple(shape.name for shape in rows),
        other_names=tuple(shape.name for shape in columns),
        failures=failures,
        is_within=rows is columns,
    )
