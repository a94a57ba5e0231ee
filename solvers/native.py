"""The backends that need no outside solver."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import HalfspaceIntersection

from gwmodels.cuts.generator import Cuts
from gwmodels.solvers.cutting_plane import Relaxation, cutting_plane
from gwmodels.solvers.search import Search


class QhullMaster:
    def __init__(self, search: Search) -> None:
        lower, upper = search.problem.box
        lower, upper = lower - 1e-3, upper + 1e-3
        lower[-1] -= 20
        identity = np.eye(len(lower))
        self.inside = np.append(np.zeros(len(lower) - 1), lower[-1] + 1)
        self.halfspaces = np.vstack([np.c_[identity, -upper], np.c_[-identity, lower]])

    def add_cuts(self, cuts: Cuts) -> None:
        self.halfspaces = np.vstack(
            [self.halfspaces, np.c_[2 * cuts.directions, np.ones(len(cuts.levels)), -cuts.levels]]
        )

    def solve(self) -> Relaxation:
        points = HalfspaceIntersection(self.halfspaces, self.inside, qhull_options="QJ").intersections
        scores = (points[:, :-1] ** 2).sum(axis=1) + points[:, -1]
        return Relaxation(scores.max(), points[np.argsort(-scores)[:40:4]])


def native_backend(solver: str) -> tuple[str, Callable[[Search], None]]:
    return "extreme-point", lambda search: cutting_plane(search, QhullMaster(search))
