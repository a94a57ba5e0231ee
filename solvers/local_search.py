"""The paper's baseline: POT's conditional gradient, restarted."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.spatial.distance import cdist

from gwmodels.arrays import Floats
from gwmodels.plan import Plan, monotone_plan
from gwmodels.result import Status
from gwmodels.solvers.search import Search


def local_search(search: Search) -> None:
    """One iteration per start. Proves nothing."""
    import ot

    problem = search.problem
    a, b = problem.a, problem.b
    x_distances, y_distances = (cdist(points, points, "sqeuclidean") for points in (problem.x, problem.y))
    for start in islice(_starts(search, x_distances, y_distances), search.options.starts):
        matrix = np.zeros((len(a), len(b)))
        matrix[start.rows, start.columns] = start.masses
        matrix = ot.gromov.gromov_wasserstein(x_distances, y_distances, a, b, symmetric=True, G0=matrix)
        search.offer(Plan.from_dense(matrix))
        search.record()
        if search.stopped or search.time_left == 0:
            search.is_running()
            break
    search.stop(Status.LOCAL)


def _starts(search: Search, x_distances: Floats, y_distances: Floats) -> Iterator[Plan]:
    """The plan of Mémoli's first lower bound, which sorts by eccentricity, and then random ones."""
    a, b = search.problem.a, search.problem.b
    yield monotone_plan(x_distances**2 @ a, a, y_distances**2 @ b, b)
    random = np.random.default_rng(search.options.seed)
    while True:
        yield monotone_plan(random.random(len(a)), a, random.random(len(b)), b)
