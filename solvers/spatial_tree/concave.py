"""From a model to a program that the tree can solve: bounded, with an objective that is a sum of concave squares."""

from dataclasses import replace

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from gwmodels.errors import UnsupportedError
from gwmodels.formulations.standard_form import StandardForm
from gwmodels.runtime.arrays import EPSILON, Floats
from gwmodels.solvers.spatial_tree.relaxations import Program

# An eigenvalue below this share of the largest is rounding. What it could add is taken off the bound, so a
# larger share costs gap, and a smaller one a variable to branch on.
NOISE = 1e-11
# The most variables whose products are diagonalised. The time grows with the cube, and cannot be interrupted.
MAX_COUPLED = 3000
# Rounds of deriving bounds from rows: enough for Γ from its marginals, W from Γ, and a user's variables from W.
BOUND_ROUNDS = 6


def linear_program(form: StandardForm) -> Program:
    """All but the products in the objective."""
    return Program(
        form.constant,
        form.cost,
        np.zeros(len(form.cost)),
        form.lower,
        form.upper,
        form.integers,
        form.matrix,
        form.row_lower,
        form.row_upper,
    )


def concave_program(form: StandardForm) -> Program:
    """The model's variables come first in it."""
    program, products = _bounded(form), form.products
    if (products.row == products.col).all() and (products.data <= 0).all():
        return replace(program, curvature=-products.diagonal())
    return _diagonalised(program, form)


def _bounded(form: StandardForm) -> Program:
    """With each infinite bound replaced by one that the rows imply."""
    bounds = np.array([form.lower, form.upper])
    for _ in range(BOUND_ROUNDS):
        if np.isfinite(bounds).all():
            break
        bounds = np.where(np.isfinite(bounds), bounds, _implied_bounds(form, bounds))
    for index in np.flatnonzero(~np.isfinite(bounds).all(axis=0)):
        raise UnsupportedError(
            f"highs needs finite bounds on every variable of a QP; give {form.variables[index].name} some"
        )
    lower, upper = bounds
    lower[form.integers], upper[form.integers] = np.ceil(lower[form.integers]), np.floor(upper[form.integers])
    return replace(linear_program(form), lower=lower, upper=upper)


def _implied_bounds(form: StandardForm, bounds: Floats) -> Floats:
    """A term is at most its row's side less the least that the other terms can be."""
    entries = form.matrix.tocoo()
    entries.eliminate_zeros()
    rows, columns, count = entries.row, entries.col, len(form.rows)
    lower, upper = np.full(bounds.shape[1], -np.inf), np.full(bounds.shape[1], np.inf)
    for slopes, sides in ((entries.data, form.row_upper), (-entries.data, -form.row_lower)):
        least = (slopes * bounds[:, columns]).min(axis=0)
        is_free = np.isinf(least)
        least[is_free] = 0.0
        has_no_other_free = np.bincount(rows, is_free, count)[rows] == is_free
        rounding = 1e-12 * (np.bincount(rows, abs(least), count) + abs(sides))
        limits = ((sides + rounding - np.bincount(rows, least, count))[rows] + least) / slopes
        above, below = has_no_other_free & (slopes > 0), has_no_other_free & (slopes < 0)
        np.minimum.at(upper, columns[above], limits[above])
        np.maximum.at(lower, columns[below], limits[below])
    return np.array([lower, upper])


def _diagonalised(program: Program, form: StandardForm) -> Program:
    """A new variable for each direction in which the objective curves, within the model's equations.

    Σ (Cx − Cy)² T T is indefinite, but concave and of low rank once the marginals hold.
    """
    coupled = np.union1d(form.products.row, form.products.col)
    if len(coupled) > MAX_COUPLED:
        raise UnsupportedError(f"highs takes products of up to {MAX_COUPLED} variables; use scip or gurobi")
    Q = form.products.tocsr()[coupled][:, coupled].toarray()
    Q = (Q + Q.T) / 2
    is_elsewhere = ~np.isin(np.arange(len(program.cost)), coupled)
    equations = np.flatnonzero((form.row_lower == form.row_upper) & (abs(form.matrix) @ is_elsewhere == 0))
    A = form.matrix[equations][:, coupled].toarray()
    inverse = np.linalg.pinv(A, rcond=1e-10)
    # Where the equations hold, x = origin + projection·x.
    origin, projection = inverse @ form.row_lower[equations], np.eye(len(coupled)) - inverse @ A
    eigenvalues, vectors = np.linalg.eigh(projection @ Q @ projection)
    size = float(np.linalg.norm(Q))
    if eigenvalues[-1] > NOISE * size:
        raise UnsupportedError(
            f"highs takes a quadratic objective only if it is concave, and {form.objective.name} is not; "
            "use scip or gurobi"
        )
    is_curved = eigenvalues < -NOISE * size
    curvature = -eigenvalues[is_curved]
    # Scaled so that each square has the curvature 1, as those of W do.
    directions = np.zeros((len(curvature), len(program.cost)))
    directions[:, coupled] = (vectors[:, is_curved] * np.sqrt(curvature)).T
    reach = np.maximum(abs(program.lower), abs(program.upper))[coupled]
    neglected = (abs(eigenvalues[~is_curved]).max(initial=0.0) + 8 * EPSILON * size) * float(reach @ reach)
    cost = program.cost.copy()
    cost[coupled] += 2 * origin @ Q @ projection
    ends, zeros = directions * np.array([program.lower, program.upper])[:, None], np.zeros(len(curvature))
    return Program(
        constant=program.constant + float(origin @ Q @ origin) - neglected,
        cost=np.append(cost, zeros),
        curvature=np.append(np.zeros(len(cost)), zeros + 1),
        lower=np.append(program.lower, ends.min(axis=0).sum(axis=1) - 1e-9),
        upper=np.append(program.upper, ends.max(axis=0).sum(axis=1) + 1e-9),
        integers=program.integers,
        matrix=block_array(
            [[form.matrix, None], [csr_array(directions), -eye_array(len(zeros))]], format="csr"
        ),
        row_lower=np.append(program.row_lower, zeros),
        row_upper=np.append(program.row_upper, zeros),
    )
