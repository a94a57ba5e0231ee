"""Alignment, plots, like elements, and the ways in for POT's users."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import special_ortho_group

import gwmodels
from gwmodels import Cloud, InputError, Matching, read_cloud, solve, solve_gromov
from gwmodels.cloud.cloud import as_cloud
from tests.answers import brute_force, plan_value, squared_distances


def in_order(x, y):
    return Matching(0.0, csr_array(np.eye(len(x)) / len(x)), as_cloud(x), as_cloud(y))


def small_pair(seed=0):
    return np.random.default_rng(seed).normal(size=(2, 7, 2))


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("hand", [1, -1])
def test_alignment_recovers_a_rigid_motion(dimensions, hand):
    x = np.random.default_rng(1).normal(size=(30, dimensions))
    matrix = special_ortho_group.rvs(dimensions, random_state=2)
    matrix[0] *= hand
    y = x @ matrix.T + 1e4
    alignment = in_order(x, y).alignment()
    assert alignment.is_reflection is (hand < 0)
    assert alignment.matrix == pytest.approx(matrix)
    assert alignment.apply(x) == pytest.approx(y, abs=1e-8)
    assert alignment.rmsd < 1e-9


def test_alignment_says_when_the_hand_is_undecided():
    half = np.random.default_rng(1).normal(size=(9, 3))
    turn = special_ortho_group.rvs(3, random_state=2)
    for points, reason in ((half * [1, 1, 0], "flat"), (np.vstack([half, half * [1, 1, -1]]), "symmetry")):
        alignment = in_order(points @ turn, -points).alignment()
        assert alignment.is_reflection is None
        assert reason in alignment.undecided
    across = in_order(half, half[:, :2] * 2).alignment()
    assert across.is_reflection is None
    assert across.matrix == pytest.approx(2 * np.eye(2, 3))


def test_exactly_the_chiral_point_groups_have_a_hand(shared):
    molecules = gwmodels.read_clouds(shared / "data/sym_molecules.xyz")
    decided = {m.name for m in molecules if in_order(m, m).alignment().is_reflection is not None}
    assert decided == {"C1", "C2", "C3", "D2", "D3", "T", "O"}


def test_like_elements_tell_apart_what_geometry_cannot():
    corners = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1.0]])
    x, y = (Cloud(corners, np.ones(4), labels=tuple(labels)) for labels in ("HFIO", "FHIO"))
    result = solve(x, y, feature_cost=gwmodels.element_cost(x, y))
    assert result.permutation.tolist() == [1, 0, 2, 3]
    assert result.alignment().is_reflection is True
    with pytest.raises(InputError, match="no elements"):
        gwmodels.element_cost(x, as_cloud(corners))


@pytest.mark.parametrize(
    ("first", "second", "atol", "is_reflection"),
    [("SF2HClBrI-a.xyz", "SF2HClBrI-xy.xyz", None, True), ("ci2_1.pdb", "ci2_1_rt.pdb", 0.01, False)],
)
def test_real_molecules(shared, first, second, atol, is_reflection):
    result = solve(
        *(read_cloud(shared / "data" / name) for name in (first, second)), atol=atol, time_limit=30
    )
    assert result.status == "optimal"
    assert result.value <= (atol or 1e-12)
    assert result.alignment().is_reflection is is_reflection


def test_a_fullerene_matches_its_own_copy_with_either_hand(shared):
    points = read_cloud(shared / "data/C60.xyz").points
    copy = np.random.default_rng(0).permutation(points) @ special_ortho_group.rvs(3, random_state=1)
    result = solve(points, copy, time_limit=30)
    assert (result.status, result.alignment().is_reflection) == ("optimal", None)
    assert result.value < 1e-20


@pytest.mark.parametrize("dimensions", [(1, 1), (3, 2), (1, 3)])
def test_plot_colours_partners_alike(tmp_path, dimensions):
    pytest.importorskip("matplotlib")
    x, y = (np.random.default_rng(count).normal(size=(6, count)) for count in dimensions)
    result = solve(x, y, max_iterations=2)
    figure = result.plot(matchings=True)
    assert len(figure.axes) == 4 + len(result.matchings)
    first, second = (np.array(axes.collections[0]._facecolors) for axes in figure.axes[:2])
    assert first == pytest.approx(second[result.permutation])
    with pytest.raises(InputError, match="must end in"):
        result.plot(tmp_path / "plot.txt")


def test_solve_gromov_agrees_with_brute_force():
    x, y = small_pair()
    Ca, Cb = squared_distances(x), squared_distances(y)
    assert solve_gromov(Ca, Cb).value == pytest.approx(brute_force(x, y), rel=1e-9)
    rounded = solve_gromov(Ca.astype(np.float32), Cb.round(6))
    assert rounded.x.points.shape == rounded.y.points.shape == (7, 2)
    assert rounded.value == pytest.approx(brute_force(x, y), rel=1e-5)
    assert solve_gromov([[0]], Cb).value == pytest.approx((Cb**2).mean())


@pytest.mark.parametrize("count", [7, 60])
def test_solve_gromov_refuses_other_matrices(count):
    points = np.random.default_rng(0).normal(size=(count, 2))
    good = squared_distances(points)
    city_block = abs(points[:, None] - points).sum(axis=2)
    for matrix, cause in (
        (np.sqrt(good), r"pass Cb\*\*2"),
        (city_block**2, "not a matrix of squared"),
        (np.triu(good), "not symmetric"),
        (good + 1, "diagonal"),
        (points, "square"),
    ):
        with pytest.raises(InputError, match=cause):
            solve_gromov(good, matrix)


def test_one_run_of_pot_is_far_off_on_the_example():
    import ot

    x, y = (cloud.points for cloud in gwmodels.example_pair())
    plan = ot.gromov.gromov_wasserstein(squared_distances(x), squared_distances(y))
    result = solve(x, y, initial_plan=plan)
    assert result.status == "optimal"
    assert result.initial_value == pytest.approx(plan_value(x, y, plan))
    assert result.initial_excess > 1


def test_an_initial_plan_is_repaired_exactly():
    from gwmodels.problem.initial_plan import feasible_plan
    from gwmodels.problem.problem import normalise

    random = np.random.default_rng(3)
    a, b = np.array([0, 0.2, 0.3, 0.5]), np.array([1e-12, 0.4, 0.6 - 1e-12])
    problem = normalise(as_cloud(random.random((4, 2)), a), as_cloud(random.random((3, 2)), b))
    rows, columns, masses = feasible_plan(np.outer(a, b) + 1e-4 * random.random((4, 3)), problem)
    assert np.bincount(rows, masses) == pytest.approx(a[1:], abs=1e-15)
    assert np.bincount(columns, masses) == pytest.approx(b, abs=1e-15)


@pytest.mark.parametrize("noise", [1e-15, 1e-9, 1e-5])
def test_an_inexact_initial_plan_keeps_its_value(noise):
    x, y = small_pair()
    best = solve(x, y, rtol=1e-9)
    start = best.plan.toarray() + noise * np.random.default_rng(0).random((7, 7))
    result = solve(x, y, initial_plan=start, rtol=1e-9)
    assert result.initial_value == pytest.approx(best.value, rel=1e4 * noise + 1e-9)
    assert result.value == pytest.approx(best.value, rel=1e-8)
    assert result.plan.sum(axis=0) == pytest.approx(np.full(7, 1 / 7), abs=1e-14)


def test_forms_of_initial_plan():
    x, y = small_pair()
    best = solve(x, y)
    for start in (best.plan, best.permutation, np.eye(7, dtype=np.float32)[best.permutation]):
        result = solve(x, y, initial_plan=start, max_iterations=0, heuristics=False)
        assert result.permutation.tolist() == best.permutation.tolist()
        assert result.initial_excess < 1e-12
    for start, cause in ((np.eye(6), "shape"), (np.eye(7)[[0] * 7], "column sums"), (-np.eye(7), "negative")):
        with pytest.raises(InputError, match=cause):
            solve(x, y, initial_plan=start)


def test_a_path_in_place_of_points_is_sent_to_read_cloud(tmp_path):
    for path in ("a.csv", tmp_path / "a.csv"):
        with pytest.raises(gwmodels.InputError, match="read_cloud"):
            solve(path, path)
