"""With the coarse levels forced on, solves must agree with those without, and every level must hold."""

import numpy as np
import pytest

import gwmodels
from gwmodels.experiments.stress.audit import wrapped
from gwmodels.experiments.stress.coarse import coarse_levels
from gwmodels.transport import duals
from gwmodels.transport.column_tree import HALF_WIDTH, RISE


def clouds(axes, is_weighted):
    random = np.random.default_rng(axes)
    sizes = (90, 67) if is_weighted else (77, 77)
    x, y = (random.normal(size=(n, axes)) * [1, 0.5, 0.3][:axes] for n in sizes)
    return x, y, *(random.random(n) ** (3 * is_weighted) for n in sizes)


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("is_weighted", [False, True])
def test_coarse_levels_change_no_answer(axes, is_weighted):
    plain = gwmodels.solve(*clouds(axes, is_weighted), rtol=1e-3)
    with coarse_levels() as faults:
        coarse = gwmodels.solve(*clouds(axes, is_weighted), rtol=1e-3)
    assert not faults
    assert coarse.status == "optimal"
    assert max(coarse.lower_bound, plain.lower_bound) <= min(coarse.value, plain.value)
    assert coarse.plan.sum(axis=0) == pytest.approx(plain.plan.sum(axis=0))


def test_a_tree_whose_boxes_are_too_small_is_noticed():
    def shrunk(build, *arguments):
        tree = build(*arguments)
        tree.boxes[HALF_WIDTH:RISE] = 0
        return tree

    with wrapped(duals, "build_tree", shrunk), coarse_levels() as faults:
        gwmodels.solve(*clouds(2, True), max_iterations=20)
    assert faults
