"""Douglas-Rachford splitting between the semidefinite matrices and the nonnegative ones.

It only proposes a multiplier, so no bound rests on anything here, and float32 will do.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

from gwmodels.runtime.arrays import Floats, Ints
from gwmodels.solvers.sdp.lifting import Lifting

Matrix = NDArray[np.floating[Any]]

# Up to this order SciPy's float32 eigensolver ends within about a second. NumPy's is slower, but lets Ctrl-C through.
LARGE = 2000
OVERRELAXATION = 1.6
# The penalty is adapted until Y moves this much for a move of 1 in the multiplier. Over all plans, a
# lower balance lets it run away.
BALANCE, PLANS_BALANCE = 0.3, 1.0
# An entry's scale is the fourth root of its share of the diagonal, plus this share of the mean.
LEAST_SHARE = 0.1
# After this many adaptations they fade, so that the splitting converges.
ADAPTATIONS = 20


class State(NamedTuple):
    products: Matrix
    """Y."""
    multiplier: Matrix
    """In units of `unit`."""
    unit: float
    step: float
    scales: Floats

    def among(self, kept: Ints) -> "State":
        block = np.ix_(kept, kept)
        return State(self.products[block], self.multiplier[block], self.unit, self.step, self.scales[kept])


class Splitting:
    """It works on Y_ef / (d_e d_f). Giving likely matches a larger d saves most of the steps."""

    def __init__(self, lifting: Lifting, state: State | None = None) -> None:
        self.lifting, self.adaptations = lifting, 0
        self.costs = _projected(lifting.costs, lifting.basis, 0.0)
        self.is_free = ~lifting.clashes
        if state is None:
            products = (np.outer(lifting.centre, lifting.centre) * self.is_free).astype(np.float32)
            if lifting.matches is not None:
                np.fill_diagonal(products, lifting.centre)
            unit = 2 * float(np.linalg.norm(self.costs)) / lifting.reach or 1.0
            state = State(products, np.zeros_like(products), unit, 1.0, np.ones(len(lifting)))
        self.costs = (self.costs / state.unit).astype(np.float32)
        self._restart(state)

    def step(self) -> None:
        products = self._clipped()
        target = _projected(2 * products - self.point - self.scaled_costs, self.basis, -1.0)
        if len(target) > LARGE:
            values, vectors = np.linalg.eigh(target)
        else:
            values, vectors = scipy.linalg.eigh(target.T, driver="evd", overwrite_a=True, check_finite=False)
        factor = vectors[:, values > 0] * np.sqrt(values[values > 0])
        self.point += OVERRELAXATION * (factor @ factor.T - products)
        self.diagonal = (factor**2).sum(axis=1) * self.state.scales**2

    def adapt(self) -> State:
        """Rescale after some steps, and return where they led."""
        old, products = self.state, self._clipped()
        outer = np.outer(old.scales, old.scales).astype(products.dtype)
        products, multiplier = products * outer, (products - self.point) / outer
        self.adaptations += 1
        pace = min(ADAPTATIONS / self.adaptations, 1.0) ** 2
        shares = self.diagonal / (self.diagonal.mean() or 1.0)
        shape, step = ((shares + LEAST_SHARE) / (1 + LEAST_SHARE)) ** 0.25, old.step
        outer = (np.outer(shape, shape) * step**2).astype(products.dtype)
        moved = float(np.linalg.norm((products - old.products) / outer))
        pushed = float(np.linalg.norm((multiplier - old.multiplier) * outer))
        if self.adaptations > 1 and moved and pushed:
            balance = PLANS_BALANCE if self.lifting.matches is None else BALANCE
            step *= min(max(moved / pushed / balance, 0.25), 4.0) ** (pace / 8)
        scales = old.scales * (shape * step / old.scales) ** pace
        self._restart(State(products, multiplier, old.unit, step, scales))
        return self.state

    def _restart(self, state: State) -> None:
        self.state, kind = state, state.products.dtype
        outer = np.outer(state.scales, state.scales).astype(kind)
        self.point = state.products / outer - state.multiplier * outer
        self.scaled_costs = self.costs * outer
        self.basis = np.linalg.qr(self.lifting.basis * state.scales[:, None])[0].astype(kind)
        self.normal = self.lifting.normal * state.scales**2

    def _clipped(self) -> Matrix:
        """The nearest matrix that meets the constraints on single entries and on the diagonal."""
        products, diagonal, normal = np.maximum(self.point, 0), self.point.diagonal(), self.normal
        products *= self.is_free
        np.fill_diagonal(products, diagonal + normal * (1 - normal @ diagonal) / (normal @ normal))
        return products


def correction(matrix: Matrix, basis: Matrix, rest: float) -> Matrix:
    """The H for which matrix + basis Hᵀ + H basisᵀ is `rest` along the basis, and unchanged across it."""
    pull = matrix @ basis
    return np.asarray(basis @ (basis.T @ pull / 2) + rest / 2 * basis - pull)


def _projected(matrix: Matrix, basis: Matrix, rest: float) -> Matrix:
    half = correction(matrix, basis, rest)
    return np.asarray(matrix + np.hstack([basis, half]) @ np.hstack([half, basis]).T)
