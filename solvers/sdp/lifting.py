"""A problem as a quadratic form in a vector x ≥ 0, whose products x xᵀ the relaxation replaces by a matrix Y."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gwmodels.problem.matrices import MatrixProblem
from gwmodels.runtime.arrays import EPSILON, Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Lifting:
    """Each plan has an x with value ≥ constant + xᵀ costs x, marginalsᵀ x = 0, Σ normal x² = 1 and |x|² ≤ reach."""

    costs: Floats
    constant: float
    marginals: Floats
    normal: Floats
    reach: float
    centre: Floats
    """The x of the plan that spreads each point over all the others."""
    matches: Ints | None = None
    """For permutations, the row and the column of each entry of x. Then x is 0 or 1, and |x|² = reach."""

    def __len__(self) -> int:
        return len(self.costs)

    @cached_property
    def clashes(self) -> NDArray[np.bool_]:
        """The pairs of entries whose product is always 0."""
        if self.matches is None:
            return np.zeros(self.costs.shape, bool)
        rows, columns = self.matches
        return np.asarray((rows[:, None] == rows) ^ (columns[:, None] == columns))

    @cached_property
    def mixture(self) -> Floats:
        """The columns of marginals @ mixture are an orthonormal basis of those of the marginals."""
        squares, axes = np.linalg.eigh(self.marginals.T @ self.marginals)
        kept = squares > 1e-9 * squares[-1]
        return np.asarray(axes[:, kept] / np.sqrt(squares[kept]))

    @cached_property
    def basis(self) -> Floats:
        return self.marginals @ self.mixture

    def among(self, kept: Ints) -> Self:
        """For the permutations that use only these entries."""
        assert self.matches is not None
        return replace(
            self,
            costs=self.costs[np.ix_(kept, kept)],
            marginals=self.marginals[kept],
            normal=self.normal[kept],
            centre=self.centre[kept],
            matches=self.matches[:, kept],
        )


def lift_permutations(F: Floats, D: Floats, linear: Floats, constant: float) -> Lifting:
    """Of constant + Σ F[i, k] D[p(i), p(k)] + Σ linear[i, p(i)]."""
    n = len(F)
    size = abs(constant) + abs(F).sum() * abs(D).max() + abs(linear).max(axis=1).sum()
    linear = linear + np.outer(F.diagonal(), D.diagonal())
    costs = np.kron(F - np.diag(F.diagonal()), (D - np.diag(D.diagonal())) / 2)
    costs += costs.T
    np.fill_diagonal(costs, (linear - linear.mean()).ravel())
    costs -= (mean := costs.mean())
    matches = np.indices((n, n)).reshape(2, -1)
    return Lifting(
        costs=np.asarray(costs, float),
        constant=float(constant + n * linear.mean() + n * n * mean - 32 * EPSILON * size),
        marginals=np.hstack([n * (side[:, None] == np.arange(n)) - 1.0 for side in matches]),
        normal=np.full(n * n, 1 / n),
        reach=n,
        centre=np.full(n * n, 1 / n),
        matches=matches,
    )


def lift_assignment(problem: MatrixProblem, value: float = np.inf) -> Lifting:
    """Of its permutations alone. `value` is that of the best plan so far."""
    n, alpha = len(problem.a), problem.alpha
    constant = alpha * problem.squares + problem.least_value - problem.spectral_rounding
    return lift_permutations(
        problem.Cx, -2 * alpha / n**2 * problem.Cy, -_gains(problem, value) / n, constant
    )


def lift_plans(problem: MatrixProblem, value: float = np.inf) -> Lifting:
    """x holds T_ij / √(a_i b_j), and then a 1."""
    u, v, alpha = np.sqrt(problem.a), np.sqrt(problem.b), problem.alpha
    roots = np.outer(u, v).ravel()
    costs = np.pad(np.kron(problem.Cx * np.outer(u, -2 * alpha * u), problem.Cy * np.outer(v, v)), (0, 1))
    costs[-1, :-1] = costs[:-1, -1] = -_gains(problem, value).ravel() * roots / 2
    centre = np.append(roots, 1.0)
    costs[-1, -1] = -(mean := float(centre @ costs @ centre))
    sums = np.hstack([np.kron(np.eye(len(u)), v[:, None]), np.kron(u[:, None], np.eye(len(v)))])
    return Lifting(
        costs=costs,
        constant=alpha * problem.squares + problem.least_value + mean - problem.spectral_rounding,
        marginals=np.vstack([sums, -np.append(u, v)]),
        normal=np.append(0 * roots, 1.0),
        reach=1 + min(len(u), len(v)),
        centre=centre,
    )


def _gains(problem: MatrixProblem, value: float) -> Floats:
    """A cost that forbids a match would swamp the others. Lowering it keeps every bound true."""
    if problem.feature_gain is None:
        return np.zeros((len(problem.a), len(problem.b)))
    excess = max(value - problem.least_value, problem.alpha * problem.squares)
    return np.maximum(problem.feature_matrix(), -2 * excess / np.minimum.outer(problem.a, problem.b))
