"""What only large clouds get, forced on small ones, where every level can be checked on the whole matrix of gains."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

import numpy as np

from gwmodels.cuts import coarse, warm_oracle
from gwmodels.cuts.warm_oracle import WarmOracle
from gwmodels.experiments.stress.audit import ROUNDING, wrapped
from gwmodels.runtime.arrays import EPSILON, Floats
from gwmodels.solvers.superposition import branching
from gwmodels.transport import duals, row_groups

FORCED = (
    (warm_oracle, "GROUPS_FROM", 4**2),
    (coarse, "GROUP", 4),
    (branching, "GRID_FROM_POINTS", 0),
    (branching, "GRID_FROM_CELLS", 0),
    (duals, "TREE_FROM", 0),
    (row_groups, "FEWEST_ROWS", 1),
)


@contextmanager
def coarse_levels(is_forced: bool = True) -> Iterator[list[str]]:
    """Yield a list, which gets a fault if some level is below the dual bound of its own prices."""
    faults: list[str] = []

    def checked(solve: Any, oracle: WarmOracle, directions: Floats, *rest: Any) -> Any:
        output, problem = solve(oracle, directions, *rest), oracle.problem
        if problem.feature_gain is None and not faults:
            x, y = problem.x[oracle.rows], problem.y[oracle.columns]
            linear = problem.linear_gain()[np.ix_(oracle.rows, oracle.columns)]
            for direction, level, found in zip(directions, output.levels, output.prices, strict=False):
                # The level allows for the rounding of each gain by a share of its column's price.
                prices = found + 4 * EPSILON * abs(found)
                profits = (4 * x @ direction.reshape(problem.dimensions) @ y.T + linear - prices).max(axis=1)
                terms = np.append(oracle.data.a * profits, oracle.data.b * prices)
                if not terms.sum() - level <= ROUNDING * (1 + abs(terms).sum()):
                    faults[:] = [f"a level is below the bound of its prices, by {terms.sum() - level:.3g}"]
        return output

    with ExitStack() as patches:
        for module, name, value in FORCED if is_forced else ():
            patches.enter_context(patch.object(module, name, value))
        patches.enter_context(wrapped(WarmOracle, "_solve", checked))
        yield faults
