"""A user's own plan, checked and made exactly feasible."""

from typing import Any

import numpy as np
from scipy.sparse import coo_array, issparse

from gwmodels.cloud.checks import finite_array
from gwmodels.errors import InputError
from gwmodels.problem.matching import MatchingProblem
from gwmodels.problem.plan import Plan, monotone_plan
from gwmodels.runtime.arrays import EPSILON, Floats, Ints

# The share of the mass that may be out of place, as after Sinkhorn iterations that were stopped early.
MARGINAL_TOLERANCE = 0.01
# A negative entry within this share of the largest is a solver's tolerance.
NEGLIGIBLE = 1e-6


def feasible_plan(given: Any, problem: MatchingProblem) -> Plan:
    """From `initial_plan`: a dense or sparse matrix of any total mass, or a permutation, over the user's points."""
    matrix, _ = _matrix(given, problem.source.weights, problem.target.weights, "initial_plan")
    _check_marginals(matrix, problem.source.weights, problem.target.weights, "initial_plan")
    return _exact(matrix.tocsr()[problem.kept_rows][:, problem.kept_columns].tocoo(), problem.a, problem.b)


def offered_plan(given: Any, a: Floats, b: Floats) -> Plan:
    """From a method's T or Γ = n·T, or a permutation, over the points of positive weight."""
    matrix, mass = _matrix(given, a, b, "the plan")
    if min(abs(mass - 1), abs(mass / len(a) - 1)) > MARGINAL_TOLERANCE:
        raise InputError(
            f"the entries of the plan must sum to 1, or to {len(a)} as Gamma's do, not to {mass:.4g}"
        )
    _check_marginals(matrix, a, b, "the plan")
    return _exact(matrix, a, b)


def _matrix(given: Any, a: Floats, b: Floats, name: str) -> tuple[coo_array, float]:
    """Scaled to a total mass of 1, and the mass that it had."""
    shape = len(a), len(b)
    if not issparse(given):
        given = finite_array(given, name)
        if given.shape == shape[:1]:
            if not np.array_equal(np.sort(given), np.arange(shape[1])):
                raise InputError(
                    f"{name} must be a permutation, with each number from 0 to {shape[1] - 1} once, or have "
                    f"shape {shape}"
                )
            given = coo_array((np.ones(shape[0]), (np.arange(shape[0]), given.astype(np.int64))), shape)
    if given.shape != shape:
        raise InputError(f"{name} must be a permutation or have shape {shape}, but has {given.shape}")
    matrix = coo_array(given)
    masses = finite_array(matrix.data, name)
    if (largest := float(masses.max(initial=0))) == 0 or masses.min() < -NEGLIGIBLE * largest:
        raise InputError(f"{name} must have positive mass and no negative entries")
    masses = masses / largest
    kept = masses > 1e-200
    total = float(masses[kept].sum())
    return coo_array((masses[kept] / total, (matrix.row[kept], matrix.col[kept])), shape), total * largest


def _check_marginals(matrix: coo_array, a: Floats, b: Floats, name: str) -> None:
    for side, weights, sums in (("row", a, matrix.sum(1)), ("column", b, matrix.sum(0))):
        if (error := abs(sums - weights).sum()) > MARGINAL_TOLERANCE:
            raise InputError(
                f"the {side} sums of {name} are not the cloud's weights: they differ by {error:.2g} of "
                "the mass. Was it made for other weights, or is it transposed?"
            )


def _exact(matrix: coo_array, a: Floats, b: Floats) -> Plan:
    rows, columns = matrix.row.astype(np.int64), matrix.col.astype(np.int64)
    masses = matrix.data * (a[rows] / np.bincount(rows, matrix.data)[rows])
    return _repaired(Plan(rows, columns, masses), a, b)


def _repaired(plan: Plan, a: Floats, b: Floats) -> Plan:
    """Shrink the columns that are too full, then pair off what the rows and columns still lack."""
    rows, columns, masses = plan
    masses = masses * np.minimum(b[columns] / np.bincount(columns, masses)[columns], 1)
    row_lack, column_lack = _lack(a, rows, masses), _lack(b, columns, masses)
    if not (row_lack.any() and column_lack.any()):
        return Plan(rows, columns, masses)
    short_rows, short_columns = np.flatnonzero(row_lack), np.flatnonzero(column_lack)
    row_lack, column_lack = row_lack[short_rows], column_lack[short_columns]
    fill = monotone_plan(row_lack, row_lack / row_lack.sum(), column_lack, column_lack / column_lack.sum())
    return Plan(
        np.append(rows, short_rows[fill.rows]),
        np.append(columns, short_columns[fill.columns]),
        np.append(masses, fill.masses * row_lack.sum()),
    )


def _lack(weights: Floats, places: Ints, masses: Floats) -> Floats:
    lack = weights - np.bincount(places, masses, len(weights))
    return np.where(lack > 8 * EPSILON * weights, lack, 0.0)
