"""The cut generator that every backend uses, in the units of a Pyomo model."""

import math
from typing import NamedTuple

from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from gwmodels.cloud.checks import finite_array
from gwmodels.cuts.oracle import Oracle
from gwmodels.cuts.selection import ORACLES, import_oracle
from gwmodels.errors import InputError, SolverError
from gwmodels.problem.data import SCORE_UNIT, ProblemData, on_points
from gwmodels.problem.plan import Plan
from gwmodels.problem.problem import Problem
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.machine import default_memory_limit

# In the search's units: near rounding, so that a cut is as deep as it can be.
ACCURACY = 2e-14
# Far above any W. Beyond it, the sums of the oracle could overflow.
LARGEST_ENTRY = 1e100


class Cut(NamedTuple):
    r"""The inequality :math:`2 \langle Z, W \rangle + w \le \text{level}`, which every plan obeys.

    W and w are those of `~gwmodels.formulations.ProblemData`, and in its units.
    """

    Z: Floats
    """The slope, a matrix of the shape of W."""
    level: float
    """The right-hand side. It comes from the dual of the transport problem, so it is never too low."""
    plan: csr_array
    """A sparse plan that reaches the level, with a row for each point of ``data.x``."""
    value: float
    """That plan's value in the user's units, which is `value_scale` times its objective."""


class CutGenerator:
    """Makes the cuts of the cutting-plane method, each by solving a transport problem.

    Args:
        data: The problem, from `gwmodels.formulations.problem_data`.
        oracle: "auction" (ours, which starts from its earlier answers) or "network-simplex" (POT's, from cold).
    """

    def __init__(self, data: ProblemData, oracle: str = "auction") -> None:
        if not isinstance(data, ProblemData):
            raise InputError(f"data must come from formulations.problem_data, but is a {type(data).__name__}")
        if oracle not in ORACLES:
            raise InputError(f"oracle must be {' or '.join(ORACLES)}, not {oracle!r}")
        self._problem = on_points(data, "a cut")
        self._oracle = import_oracle(oracle)(self._problem, 1, default_memory_limit())

    def cut(self, Z: ArrayLike) -> Cut:
        r"""Find the deepest cut with a given slope, by maximising :math:`2 \langle Z, W \rangle + w` over all plans.

        Args:
            Z: A matrix of the shape of W. Algorithm 1 takes the W of the master's solution.

        Returns:
            The `Cut`, with the plan that it met.
        """
        if (found := deepest_cut(self._oracle, self._problem, Z)) is None:
            raise SolverError("the transport oracle found no plan with the clouds' marginals")
        return found[0]


def deepest_cut(
    oracle: Oracle, problem: Problem, Z: ArrayLike, unit: float = SCORE_UNIT, seconds: float = math.inf
) -> tuple[Cut, Plan] | None:
    """`unit` is the objective for a score of 1 in the oracle's `problem`. None if the oracle met no plan."""
    slope = finite_array(Z, "Z").copy()
    if slope.shape != problem.dimensions:
        raise InputError(f"Z must have the shape of W, {problem.dimensions}, but has {slope.shape}")
    if abs(slope).max() > LARGEST_ENTRY:
        raise InputError(f"Z has entries above {LARGEST_ENTRY:g}, which overflow")
    direction = slope.reshape(1, -1) / unit**0.5
    cuts, plans = oracle.cut(direction, math.nan, ACCURACY * max(float(abs(direction).max()), 1.0), seconds)
    if not plans:
        return None
    plan = problem.repaired(plans[0][0])
    matrix = plan.to_sparse((len(problem.a), len(problem.b)))
    return Cut(slope, unit * float(cuts.levels[0]), matrix, problem.value(plan)), plan
