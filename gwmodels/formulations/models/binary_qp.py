"""The direct QP of Ryner, Kronqvist and Karlsson (NeurIPS 2023), with Γ a permutation matrix.

A concave objective is least at an extreme plan, so the optimum is the same.
"""

from typing import Any

from gwmodels.formulations.formulation import Formulation
from gwmodels.formulations.models import direct_qp
from gwmodels.problem.data import ProblemData


def build(data: ProblemData) -> Any:
    """The direct QP over permutations."""
    return direct_qp.build(data, binary=True)


FORMULATION = Formulation("binary-qp", build, weights=False, unequal_sizes=False, size=direct_qp.size)
