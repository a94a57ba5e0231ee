"""The checks of large instances pass right answers and catch wrong ones."""

from dataclasses import replace

import numpy as np
import pytest

from gwmodels import solve
from gwmodels.experiments.stress import large_checks
from gwmodels.experiments.stress.checks import least_value
from gwmodels.experiments.stress.enumeration import extreme_plans
from gwmodels.experiments.stress.instances import hostile_instance
from gwmodels.experiments.stress.large_checks import check_large
from gwmodels.experiments.stress.large_instances import disguised, large_instance
from gwmodels.experiments.stress.large_shapes import point_group


@pytest.mark.parametrize("seed", range(9))
def test_nothing_is_wrong(seed):
    assert check_large(large_instance(seed))[1] == []


def test_a_planted_plan_exposes_a_false_proof(monkeypatch):
    def false_proof(x, y, a, b, **options):
        result = solve(x, y, a, b, heuristics=False, max_iterations=0)
        return replace(result, lower_bound=result.value)

    monkeypatch.setattr(large_checks, "solve", false_proof)
    faults = [fault for seed in (1, 4, 7, 10) for fault in check_large(large_instance(seed))[1]]
    assert any("the lower bound is above" in fault for fault in faults)


def test_sizes_are_in_range_and_planted_plans_are_plans():
    for seed in range(200):
        _, versions, planted = large_instance(seed)
        _, x, y, a, b, _ = next(iter(versions.values()))
        assert 20 <= min(len(x), len(y)) <= max(len(x), len(y)) <= 300
        if planted is not None:
            assert np.bincount(planted[0], planted[2]) == pytest.approx(a / a.sum())
            assert np.bincount(planted[1], planted[2]) == pytest.approx(b / b.sum())


def test_a_disguise_keeps_the_optimum():
    random = np.random.default_rng(0)
    x, y, cost = random.normal(size=(4, 3)), random.normal(size=(3, 2)), random.random((4, 3))
    options = {"feature_cost": cost, "alpha": 0.1}
    one = hostile_instance(0)._replace(x=x, y=y, a=random.random(4), b=random.random(3), options=options)
    optima = [least_value(each, *extreme_plans(each.a, each.b)) for each in (one, disguised(random, one))]
    assert optima[0] == pytest.approx(optima[1], rel=1e-12)


@pytest.mark.parametrize("axes", [2, 3])
def test_point_groups_are_closed(axes):
    random = np.random.default_rng(0)
    for _ in range(60):
        group = point_group(random, axes)
        products = group[random.integers(len(group))] @ group
        assert abs(products[:, None] - group).max(axis=(2, 3)).min(axis=1).max() < 1e-12
