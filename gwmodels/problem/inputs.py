"""Refusing the input that a formulation or a method says it does not take."""

import numpy as np

from gwmodels.errors import UnsupportedError
from gwmodels.problem.matching import MatchingProblem
from gwmodels.problem.matrices import MatrixProblem


def check_input(
    name: str, problem: MatchingProblem, weights: bool, unequal_sizes: bool, feature_cost: bool = True
) -> None:
    general = "spectral" if isinstance(problem, MatrixProblem) else "cutting-plane"
    n, m = len(problem.a), len(problem.b)
    if n != m and not unequal_sizes:
        needs, found = "of one size", f"{n} and {m} points"
    elif (np.ptp(problem.a) or np.ptp(problem.b)) and not weights:
        needs, found = "with uniform weights", "unequal weights"
    elif problem.feature_cost is not None and not feature_cost:
        raise UnsupportedError(f"{name} takes no feature cost. The method {general} does")
    else:
        return
    raise UnsupportedError(
        f"{name} needs clouds {needs}, but these have {found}. The method {general} takes any "
        "weights and sizes"
    ) from None
