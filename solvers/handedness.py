"""Of two plans that a mirror symmetry ties, return the one that a rotation carries out."""

import numpy as np

from gwmodels.problem.plan import Plan
from gwmodels.result.alignment import Fit
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.search import Search

# Squared radii this close, in a cloud of unit size, may be those of a point and its mirror image. A wider limit would
# start the search for a symmetry, some 10 ms, on many clouds that have none.
SAME_RADIUS = 1e-7


def prefer_rotation(search: Search) -> None:
    problem = search.problem
    x, y = problem.source, problem.target
    may_be_symmetric = _has_ties(problem.x_norms) or _has_ties(problem.y_norms)
    if not may_be_symmetric or x.points.shape[1] != y.points.shape[1]:
        return
    fit = Fit(x, y, problem.original(search.best.plan).to_sparse((len(x), len(y))))
    for rows, columns, masses in (twin.entries for twin in (fit.twins() if fit.hand < 0 else ())):
        plan = Plan(problem.kept_rows.searchsorted(rows), problem.kept_columns.searchsorted(columns), masses)
        if search.prefer(plan):
            return


def _has_ties(norms: Floats) -> bool:
    return bool(np.diff(np.sort(norms)).min(initial=np.inf) <= SAME_RADIUS)
