"""The semidefinite methods on hostile matrices, and the audit of each bound in their tree."""

from contextlib import suppress
from itertools import permutations
from typing import Any

import numpy as np

from gwmodels.cloud.cloud import matrix_cloud
from gwmodels.errors import UnsupportedError
from gwmodels.experiments.stress.audit import wrapped
from gwmodels.experiments.stress.matrices import check_matrices, defined_values, size_of, with_split_plans
from gwmodels.experiments.stress.matrix_instances import MatrixInstance, random_matrices
from gwmodels.problem.matrices import matrix_problem
from gwmodels.problem.plan import Plan
from gwmodels.result.result import Status
from gwmodels.runtime.arrays import Floats
from gwmodels.solvers.sdp import tree
from gwmodels.solvers.sdp.lifting import Lifting, lift_assignment, lift_plans
from gwmodels.solvers.search.options import Options
from gwmodels.solvers.search.search import Search

# Relative to what cancels in a value: the rounding of the enumeration.
ROUNDING = 1e-14


def check_semidefinite(instance: MatrixInstance) -> tuple[Status, list[str]]:
    """Both methods. The status is that of the last one that takes the instance."""
    status, faults = check_matrices(instance, "sdp")
    with suppress(UnsupportedError):
        status, more = check_matrices(instance, "sdp-branching")
        faults += more
    return status, faults


def tree_instance(seed: int) -> MatrixInstance:
    random = np.random.default_rng([seed, 5])
    n = int(random.choice([4, 5, 5, 6]))
    kind, Cx, Cy, fused = random_matrices(random, n, n)
    options = fused | {"withheld": int(random.choice([1, 3, 10])), "branches": random.random() < 0.75}
    return MatrixInstance(kind, Cx, Cy, np.ones(n), np.ones(n), options)


def audit_tree(instance: MatrixInstance) -> tuple[str, list[str]]:
    """With the best permutations withheld, the tree must keep them to its leaves, and no bound can be clipped.

    Without branching it is the relaxation of all plans that is held against split plans too.
    """
    _, Cx, Cy, a, _, options = instance
    n, fused = len(a), {key: options[key] for key in ("feature_cost", "alpha") if key in options}
    problem = matrix_problem(matrix_cloud(Cx, "x"), matrix_cloud(Cy, "y"), **fused)
    plans = np.eye(n)[list(permutations(range(n)))] / n
    plans = plans if options["branches"] else with_split_plans(instance, plans)
    values, size, faults = defined_values(instance, plans), size_of(instance), set[str]()
    ceiling = np.sort(values)[options["withheld"] - 1] + 1e-9 * size

    def require(what: str, bounds: Any, least: Any) -> None:
        if not np.all(bounds <= least + ROUNDING * (size + abs(least))):
            faults.add(f"a plan's value is below {what}")

    def least_by_match(lifting: Lifting) -> Floats:
        if lifting.matches is None:
            return values
        uses = plans[:, *lifting.matches] > 0
        return np.asarray(
            np.where(uses & (uses.sum(axis=1) == n)[:, None], values[:, None], np.inf).min(axis=0)
        )

    def offer(original: Any, search: Search[Any], plan: Plan) -> Any:
        return problem.value(plan) > ceiling and original(search, plan)

    def prove(original: Any, lifting: Lifting, *rest: Any) -> Any:
        require("its node's bound", (proof := original(lifting, *rest)).bound, least_by_match(lifting).min())
        return proof

    def match_bounds(original: Any, lifting: Lifting, *rest: Any) -> Any:
        require(
            "the bound of one of its matches", bounds := original(lifting, *rest), least_by_match(lifting)
        )
        return bounds

    search = Search(problem, Options(max_iterations=60 if options["branches"] else 8), "")
    search.offer(Plan.from_dense(plans[values.argmax()]))
    with (
        wrapped(Search, "offer", offer),
        wrapped(tree, "prove", prove),
        wrapped(tree, "match_bounds", match_bounds),
        suppress(tree.Stopped),
    ):
        if options["branches"]:
            tree.Tree(search, lift_assignment(problem)).branch()
        else:
            tree.Tree(search, lift_plans(problem), plans=lambda state: None).relax()
    require("the bound", search.own_bound, values.min())
    return "audited" if search.value > ceiling else "with nothing to withhold", sorted(faults)
