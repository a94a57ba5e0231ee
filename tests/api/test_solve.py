"""`solve` with the native backends, against brute force, POT and the definition."""

import csv
import dataclasses
import json

import numpy as np
import ot
import pytest
from click.testing import CliRunner

import gwmodels
from gwmodels import Status
from gwmodels.cli import main
from gwmodels.experiments.families import make_instance
from gwmodels.experiments.stress.checks import check
from gwmodels.experiments.stress.enumeration import extreme_plans, plan_values
from gwmodels.experiments.stress.instances import hostile_instance
from tests.answers import brute_force, plan_value, squared_distances
from tests.clouds import SOLIDS, moved_copy

PLAIN = {"solver": "extreme-point", "oracle": "network-simplex", "heuristics": False}


@pytest.mark.parametrize("dimensions", [(1, 1), (1, 3), (2, 1), (2, 2), (2, 3), (3, 2), (1, 5)])
def test_hostile_instances_agree_with_enumeration(dimensions):
    for seed in range(60):
        instance = hostile_instance(seed, dimensions)
        instance.options.pop("solver", None)
        assert check(instance)[1] == [], seed


def test_the_enumeration_agrees_with_brute_force_on_repeated_points():
    x, y = np.random.default_rng(0).normal(size=(2, 3, 2))
    a, b = np.array([1, 2, 3]), np.array([2, 2, 2])
    optimum = plan_values(x, y, *extreme_plans(a.astype(float), b.astype(float)), None, 1.0).min()
    assert optimum == pytest.approx(brute_force(x.repeat(a, axis=0), y.repeat(b, axis=0)))


@pytest.mark.parametrize("heuristics", [True, False])
def test_awkward_scales_do_not_stall(heuristics):
    x, y = np.random.default_rng(1).normal(size=(2, 4, 2))
    one_point = gwmodels.solve([[0, 0]], 1e-5 * y, heuristics=heuristics)
    light_outlier = gwmodels.solve(
        x * [[1e5], [1], [1], [1]], y, [1e-12, 1, 1, 1], rtol=1e-8, heuristics=heuristics
    )
    assert one_point.status == light_outlier.status == Status.OPTIMAL
    assert one_point.value == pytest.approx((squared_distances(1e-5 * y) ** 2).mean())


@pytest.mark.parametrize(
    ("family", "n", "dimensions", "rtol"),
    [("U", 60, (2, 2), 1e-8), ("N1", 80, (2, 2), 1e-8), ("N3", 50, (2, 2), 1e-2), ("N3", 20, (3, 3), 1e-2)],
)
@pytest.mark.parametrize("seed", range(3))
def test_free_bounds_lose_no_plan_that_the_plain_algorithm_finds(family, n, dimensions, rtol, seed):
    x, y = make_instance(family, n, dimensions, seed)
    tuned, plain = gwmodels.solve(x, y, rtol=rtol), gwmodels.solve(x, y, rtol=rtol, **PLAIN)
    assert tuned.status == plain.status == Status.OPTIMAL
    assert tuned.lower_bound <= plain.value
    assert plain.lower_bound <= tuned.value
    assert plain.cuts <= plain.iterations


def test_reference_cases_through_the_command_line(shared):
    folder = shared / "reference"
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        case, optimum = row["case"], float(row["value"])
        is_quick = "_22_" in case or "_10_" in case or case.startswith("w")
        limit = [] if is_quick else ["--time-limit", "0.3"]
        files = [str(folder / f"{case}.{side}.csv") for side in "xy"]
        answer = json.loads(
            CliRunner().invoke(main, ["solve", *files, "--rtol", "1e-8", "--json", *limit]).stdout
        )
        assert answer["lower_bound"] <= optimum * (1 + 1e-10), case
        if is_quick:
            assert answer["status"] == "optimal", case
            assert answer["value"] == pytest.approx(optimum, rel=1e-8), case


@pytest.mark.parametrize(
    "points",
    [
        make_instance("U", 500, (3, 3), 0)[0],
        make_instance("N1", 900, (2, 2), 0)[0],
        np.indices((5, 5, 5)).reshape(3, -1).T,
        np.column_stack([np.cos(np.arange(200) * np.pi / 100), np.sin(np.arange(200) * np.pi / 100)]),
        *SOLIDS.values(),
    ],
)
def test_a_moved_copy_is_proved_without_a_search(points):
    copy, _ = moved_copy(points, np.random.default_rng(2))
    result = gwmodels.solve(points, copy)
    assert (result.status, result.iterations, result.lower_bound) == (Status.OPTIMAL, 0, 0)
    assert result.value == result.gap == 0


def test_the_permutation_says_where_each_point_goes():
    x = make_instance("N1", 40, (3, 3), 0)[0]
    y, order = moved_copy(x, np.random.default_rng(3))
    assert (order[gwmodels.solve(x, y).permutation] == np.arange(40)).all()
    assert gwmodels.solve(x[:6, :2], y[:5, :2]).permutation is None


@pytest.mark.parametrize(
    ("scale", "offset", "dtype"), [(1e-6, 0, float), (1e6, 0, float), (1, 1e6, int), (1, 0, "f4")]
)
def test_units_and_types_change_nothing(scale, offset, dtype):
    x, y = np.random.default_rng(4).integers(0, 100, (2, 30, 2))
    expected = gwmodels.solve(x, y, rtol=1e-9)
    result = gwmodels.solve((x * scale + offset).astype(dtype), (y * scale).astype(dtype).tolist(), rtol=1e-9)
    assert result.status == Status.OPTIMAL
    assert result.value == pytest.approx(expected.value * scale**4, rel=1e-9)


def test_the_result_is_in_pots_normalisation_and_immutable():
    random = np.random.default_rng(5)
    x, y, a, b = (
        random.normal(size=(30, 2)),
        random.normal(size=(41, 3)),
        random.random(30),
        random.random(41),
    )
    a[3] = 0
    result = gwmodels.solve(x, y, a, b)
    a, b, plan = a / a.sum(), b / b.sum(), result.plan.toarray()
    constants = ot.gromov.init_matrix(squared_distances(x), squared_distances(y), a, b)
    assert result.value == pytest.approx(ot.gromov.gwloss(*constants, plan), rel=1e-10)
    assert np.allclose(plan.sum(axis=1), a, rtol=0, atol=1e-15)
    assert np.allclose(plan.sum(axis=0), b, rtol=0, atol=1e-15)
    assert result.paper_objective == pytest.approx(result.value * 30 * 41 / 2)
    assert result.gap <= 1e-6
    assert "optimal" in repr(result)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.value = 0
    with pytest.raises(ValueError, match="read-only"):
        result.plan.data[0] = 1


def test_the_number_of_threads_changes_no_result():
    x, y = make_instance("U", 400, (2, 2), 6)
    one, three = (gwmodels.solve(x, y, threads=threads) for threads in (1, 3))
    assert (one.value, one.lower_bound, one.cuts) == (three.value, three.lower_bound, three.cuts)


@pytest.mark.parametrize("fused", [False, True])
def test_local_search_is_pot_with_restarts(fused):
    x, y = make_instance("U", 7, (2, 2), 7)
    cost = {"feature_cost": np.random.default_rng(7).random((7, 7))} if fused else {}
    result = gwmodels.solve(x, y, method="local-search", starts=150, **cost)
    assert (result.status, result.iterations) == (Status.LOCAL, 150)
    assert result.lower_bound <= result.value == pytest.approx(brute_force(x, y, **cost))
    assert fused or result.value == pytest.approx(plan_value(x, y, result.plan))


GOOD = np.random.default_rng(8).normal(size=(20, 2))


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (([[0, np.nan]], GOOD), {}, "NaN"),
        ((GOOD, [[np.inf, 0]]), {}, "infinite"),
        ((np.zeros((0, 2)), GOOD), {}, "empty"),
        ((np.zeros((2, 2, 2)), GOOD), {}, "shape"),
        (([[1, 2], [3]], GOOD), {}, "regular shape"),
        ((GOOD * 1j, GOOD), {}, "complex"),
        ((GOOD * 1e200, GOOD), {}, "rescale"),
        ((GOOD, GOOD, -np.ones(20)), {}, "negative"),
        ((GOOD, GOOD, None, np.zeros(20)), {}, "all zero"),
        ((GOOD, GOOD, np.ones(3)), {}, "20 points"),
        ((GOOD.T, GOOD.T), {}, "transposed"),
        ((GOOD.reshape(10, 4), GOOD.reshape(10, 4)), {"method": "cutting-plane"}, "at most 12.*too high"),
        ((GOOD, GOOD), {"rtol": -1}, "rtol"),
        ((GOOD, GOOD), {"time_limit": np.nan}, "time_limit"),
        ((GOOD, GOOD), {"threads": 0}, "threads"),
        ((GOOD, GOOD), {"memory_limit": "lots"}, "memory_limit"),
        ((GOOD, GOOD), {"method": "guess"}, "no method"),
        ((GOOD, GOOD), {"feature_cost": np.ones((2, 2))}, "feature_cost"),
        ((GOOD, GOOD), {"feature_cost": np.ones((20, 20)), "alpha": 2}, "alpha"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, cause):
    with pytest.raises(gwmodels.GWError, match=cause) as caught:
        gwmodels.solve(*arguments, **options)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize("penalty", [1e6, 1e15, 1e300])
def test_a_huge_cost_forbids_a_match_without_loosening_the_proof(penalty):
    x, y = np.random.default_rng(9).random((2, 7, 2))
    labels = np.array([0, 0, 0, 1, 1, 1, 2])
    forbidden = labels[:, None] != labels
    result, optimum = (
        gwmodels.solve(x, y, feature_cost=penalty * forbidden),
        brute_force(x, y, 1e3 * forbidden),
    )
    assert result.status == Status.OPTIMAL
    assert optimum * (1 - 1e-6) <= result.lower_bound <= optimum == pytest.approx(result.value)


def test_a_feature_cost_far_above_the_geometry_is_not_taken_for_a_penalty():
    x, y = np.random.default_rng(10).normal(size=(2, 4, 2))
    cost = 1e20 * np.array([[0, 0, 1, 1], [0, 0, 1, 1], [0, 0, 1, 1], [0, 1, 0, 0]])
    result = gwmodels.solve(1e5 * x, 1e-5 * y, feature_cost=cost, heuristics=False)
    assert result.status == Status.OPTIMAL
    assert result.value == pytest.approx(brute_force(1e5 * x, 1e-5 * y, cost))
