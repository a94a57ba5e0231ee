"""Hostile instances for `superpose`, and what must hold for its results."""

from typing import Any, NamedTuple

import numpy as np

from gwmodels.api.superpose import hands_of, superpose
from gwmodels.cloud.cloud import Cloud
from gwmodels.experiments.stress.enumeration import extreme_plans
from gwmodels.experiments.stress.instances import hostile_instance
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Floats, Ints

# Far above the slowest instance, a thin rod against a round cloud.
HANG_SECONDS = 120.0


class RigidInstance(NamedTuple):
    kind: str
    x: Cloud
    y: Cloud
    options: dict[str, Any]


def hostile_superposition(seed: int) -> RigidInstance:
    """The clouds of a Gromov-Wasserstein instance, with labels now and then, and any choice of hands."""
    random = np.random.default_rng([seed, 1])
    axes = int(random.choice([1, 2, 3], p=[0.05, 0.35, 0.6]))
    kind, x, y, a, b, _ = hostile_instance(seed, (axes, axes))
    options: dict[str, Any] = {
        "mirror": (False, True, "only")[random.integers(3)],
        "rtol": float(random.choice([1e-8, 1e-6, 1e-6, 1e-2])),
    }
    x_labels = y_labels = None
    if random.random() < 0.3:
        options["match_labels"] = True
        x_kinds = random.integers(0, random.integers(1, 4), len(x))
        if np.ptp(a) == np.ptp(b) == 0 and len(a) == len(b):
            y_kinds = random.permutation(x_kinds)
        else:
            x_kinds, y_kinds = x_kinds % min(len(y), 2), np.arange(len(y)) % 2
            b = b + (b == 0)
            b = b * np.bincount(x_kinds, a, 2)[y_kinds] / np.bincount(y_kinds, b)[y_kinds]
        x_labels, y_labels = (tuple("CNO"[kind] for kind in kinds) for kinds in (x_kinds, y_kinds))
    return RigidInstance(kind, Cloud(x, a, labels=x_labels), Cloud(y, b, labels=y_labels), options)


def check_superposition(instance: RigidInstance) -> tuple[Status, list[str]]:
    """Solve the instance. Return the status, and what is wrong with the result."""
    _, x, y, options = instance
    result = superpose(x, y, time_limit=HANG_SECONDS, threads=1, **options)
    hands, plan, alignment = hands_of(options["mirror"]), result.plan.tocoo(), result.alignment()
    optimum = _squares(x.points, y.points, *_allowed_plans(x, y), hands).min()
    square = _squares(x.points, y.points, plan.row[None], plan.col[None], plan.data[None], (result.hand,))[0]
    a, b = result.x.weights, result.y.weights
    size = sum(w @ ((p - w @ (p - p[0]) - p[0]) ** 2).sum(axis=1) for p, w in ((x.points, a), (y.points, b)))
    allowed = max((1 - (1 - options["rtol"]) ** 2) * square, 1e-12 * size) + 1e-14 * size
    bounds = result.lower_bound, *(step.lower_bound for step in result.history)
    faults = {
        "a lower bound is above the optimum": max(bounds) ** 2 > optimum + 2e-15 * size,
        "optimal, but not within the tolerance": result.status is Status.OPTIMAL
        and square - optimum > allowed,
        "the RMSD is not the plan's": not abs(result.rmsd**2 - square) <= 1e-14 * size,
        "the RMSD is not the alignment's": not abs(alignment.rmsd**2 - square) <= 1e-14 * size,
        "the hand is not allowed": round(np.linalg.det(alignment.matrix)) not in hands,
        "the plan's marginals are off": max(abs(plan.sum(axis=1) - a).max(), abs(plan.sum(axis=0) - b).max())
        > 1e-14,
        "the plan mixes labels": _mixed(x, y, plan.row, plan.col).any(),
        "it did not finish": result.status is not Status.OPTIMAL,
    }
    details = f": optimum {optimum**0.5:.17g}, {result!r}"
    return result.status, [fault + details for fault, happened in faults.items() if happened]


def _allowed_plans(x: Cloud, y: Cloud) -> tuple[Ints, Ints, Floats]:
    """The extreme plans that keep labels, but for what rounding the weights leaves."""
    rows, columns, masses = extreme_plans(x.weights, y.weights)
    mixed = _mixed(x, y, rows, columns)
    kept = (masses * mixed).sum(axis=1) < 1e-15
    return rows[kept], columns[kept], np.where(mixed, 0.0, masses)[kept]


def _mixed(x: Cloud, y: Cloud, rows: Any, columns: Any) -> Any:
    return np.array(x.labels or [""] * len(x))[rows] != np.array(y.labels or [""] * len(y))[columns]


def _squares(x: Floats, y: Floats, rows: Any, columns: Any, masses: Floats, hands: tuple[int, ...]) -> Floats:
    """Each plan's least mean squared distance, by Kabsch's method. The indices have one row per plan."""
    heaviest = np.arange(len(masses)), masses.argmax(axis=1)
    source, target = (points - points[heaviest][:, None] for points in (x[rows], y[columns]))
    source, target = (points - masses[:, None] @ points for points in (source, target))
    left, _, right = np.linalg.svd(source.mT * masses[:, None] @ target)
    squares = []
    for hand in hands:
        left[..., -1] *= hand * np.sign(np.linalg.det(left @ right))[:, None]
        squares.append((masses * ((source @ left @ right - target) ** 2).sum(axis=2)).sum(axis=1))
    return np.asarray(np.min(squares, axis=0))
