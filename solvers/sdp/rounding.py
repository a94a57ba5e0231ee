"""Permutations from the relaxation's matrix."""

import numpy as np

from gwmodels.runtime.arrays import EPSILON, Floats, Ints
from gwmodels.solvers.sdp.bounds import cheapest
from gwmodels.solvers.sdp.lifting import Lifting
from gwmodels.solvers.sdp.splitting import Matrix

# Rows of Y that are rounded besides its diagonal. Each picks one out of a mixture of permutations.
ROWS = 2


def rounded(root: Lifting, node: Lifting, products: Matrix, random: np.random.Generator) -> list[Ints]:
    """`node` is `root` among some of its matches."""
    diagonal = products.diagonal().astype(float)
    rows = np.argsort(-diagonal * random.random(len(diagonal)))[:ROWS]
    found = (cheapest(node, -np.nan_to_num(shares))[1] for shares in (diagonal, *products[rows]))
    distinct = {each.tobytes(): each for each in found if each is not None}
    return [swapped(root.costs, each) for each in distinct.values()]


def swapped(costs: Floats, permutation: Ints) -> Ints:
    """After the best swap of two partners, for as long as one gains."""
    n, permutation = len(permutation), permutation.copy()
    for _ in range(n * n):
        new = n * np.arange(n)[:, None] + permutation  # Row i takes the partner of k.
        old = new.diagonal()
        slopes = 2 * costs[old].sum(axis=0)
        half = slopes[new] + costs[new, new] + costs[new, new.T] + costs[old[:, None], old]
        half += (costs[old, old] - slopes[old])[:, None] - 2 * (costs[new, old[:, None]] + costs[new, old])
        i, k = divmod(int((changes := half + half.T).argmin()), n)
        if changes[i, k] >= -64 * EPSILON * abs(slopes).max():
            break
        permutation[[i, k]] = permutation[[k, i]]
    return permutation
