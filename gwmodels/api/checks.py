"""The checks that every backend must pass, against brute force on small simulated clouds."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from gwmodels.result.result import Result, Status
from gwmodels.runtime.arrays import Floats


class Case(NamedTuple):
    name: str
    x: Floats
    y: Floats
    keywords: dict[str, Any]

    def fault(self, result: Result, is_global: bool) -> str | None:
        """What is wrong with the result, if anything."""
        least, size = self._least_value()
        rounding, plan = 1e-11 * size, result.plan.toarray()
        margins = np.concatenate((plan.sum(axis=1) * len(self.x), plan.sum(axis=0) * len(self.y)))
        if plan.min() < 0 or abs(margins - 1).max() > 1e-12:
            return "the plan does not have the clouds' marginals"
        rows, columns = np.nonzero(plan)
        value = self._values(rows, columns[None], plan[rows, columns])[0]
        if abs(result.value - value) > rounding:
            return f"the value is {result.value:.12g}, but the plan's is {value:.12g}"
        if result.lower_bound > least + rounding:
            return f"the lower bound {result.lower_bound:.12g} is above the optimum {least:.12g}"
        allowed = [Status.OPTIMAL if is_global else Status.LOCAL]
        if "time_limit" in self.keywords:
            allowed.append(Status.TIME_LIMIT)
        if result.status not in allowed:
            return (
                f"the status is {result.status}, with a gap of {result.gap:.2g}, not {' or '.join(allowed)}"
            )
        return None

    def _least_value(self) -> tuple[float, float]:
        """The optimum, and the mean value. Repeating points of x makes the extreme plans permutations."""
        count = len(self.y)
        rows = np.arange(count) % len(self.x)
        values = self._values(rows, np.array(list(permutations(range(count)))), np.full(count, 1 / count))
        return float(values.min()), float(values.mean())

    def _values(self, rows: Any, columns: Any, masses: Floats) -> Floats:
        """The value of one plan for each row of `columns`, from the definition."""
        x_distances, y_distances = (cdist(points, points, "sqeuclidean") for points in (self.x[rows], self.y))
        values: Floats = (
            (x_distances - y_distances[columns[:, :, None], columns[:, None, :]]) ** 2 @ masses @ masses
        )
        if "feature_cost" in self.keywords:
            values = (values + self.keywords["feature_cost"][rows, columns] @ masses) / 2
        return values


def cases(method: str) -> Iterator[Case]:
    random = np.random.default_rng(0)

    def pair(points: int, x_axes: int, y_axes: int) -> tuple[Floats, Floats]:
        return random.normal(size=(points, x_axes)), random.normal(size=(points, y_axes))

    # Without heuristics, the plan and the bound are the solver's own.
    yield Case("2,2", *pair(5, 2, 2), {"heuristics": False})
    yield Case("2,3", *pair(4, 2, 3), {})
    x, y = pair(4, 2, 2)
    yield Case("scaled down", 1e-3 * x, 1e-3 * y, {})
    yield Case("scaled up and shifted", 1e3 * y + 1e6, 1e3 * x - 1e5, {})
    # Its points are equally far from the centre, so sorting does not match them.
    angles = np.arange(6) * np.pi / 3
    hexagon = np.column_stack((np.cos(angles), np.sin(angles)))
    yield Case("congruent", hexagon, random.permutation(hexagon) @ np.linalg.qr(x[:2])[0] + 3, {})
    yield Case("fused", *pair(4, 2, 2), {"feature_cost": 20 * random.random((4, 4)), "alpha": 0.5})
    if method != "milp1":
        yield Case("unequal sizes", x[:3], random.normal(size=(6, 2)), {})
    yield Case("time limit", *pair(7, 3, 3), {"time_limit": 0.3})
