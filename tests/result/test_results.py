"""Alignment, handedness and plots."""

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import special_ortho_group

import gwmodels
from gwmodels import Cloud, InputError, Matching, read_cloud, solve
from gwmodels.cloud.cloud import as_cloud


def in_order(x, y):
    return Matching(0.0, csr_array(np.eye(len(x)) / len(x)), as_cloud(x), as_cloud(y))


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


def symmetric_pair(seed, noise=0.0):
    """A cloud with a mirror plane, to within the noise, and a shuffled mirror image of it."""
    random = np.random.default_rng(seed)
    half = random.normal(size=(4, 3)) * [3, 2, 1]
    x = np.vstack([half, half * [1, -1, 1]]) + noise * random.normal(size=(8, 3))
    return x, -random.permutation(x) @ special_ortho_group.rvs(3, random_state=random)


@pytest.mark.parametrize("seed", range(6))
def test_of_two_tied_plans_the_rotation_is_returned(seed):
    x, y = symmetric_pair(seed)
    result = solve(x, y)
    alignment = result.alignment()
    assert (result.status, alignment.is_reflection) == ("optimal", None)
    assert np.linalg.det(alignment.matrix) > 0
    assert alignment.apply(x) == pytest.approx(y[result.permutation], abs=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_the_rotation_is_returned_also_where_the_axes_are_equally_long(seed):
    random = np.random.default_rng(seed)
    arm = random.normal(size=(2, 2)) @ [1, 1j]
    star = np.outer(np.append(arm, arm.conj()), np.exp(2j * np.pi * np.arange(5) / 5)).ravel()
    x = np.column_stack([star.real, star.imag])
    y = random.permutation(x) * [1, -1] @ special_ortho_group.rvs(2, random_state=random)
    result = solve(x, y)
    assert np.linalg.det(result.alignment().matrix) > 0
    assert result.alignment().apply(x) == pytest.approx(y[result.permutation], abs=1e-9)


def test_repeated_points_start_no_search_for_a_mirror_symmetry(monkeypatch):
    monkeypatch.delattr("gwmodels.result.alignment.nearest_mirror_image")
    x = np.tile(np.random.default_rng(0).normal(size=(10, 2)), (2, 1))
    assert solve(x, x * [1, -1]).value == pytest.approx(0, abs=1e-12)


def test_a_rotation_stands_in_where_the_symmetry_is_rounded():
    x, y = symmetric_pair(0, noise=3e-4)
    result = solve(x, y)
    alignment = result.alignment()
    assert result.value < 1e-20
    assert np.linalg.det(alignment.matrix) > 0
    assert alignment.apply(x) == pytest.approx(y[alignment.plan.indices], abs=5e-3)


def test_a_reflection_that_features_ask_for_is_kept():
    x = symmetric_pair(0)[0]
    result = solve(x, -x, feature_cost=1 - np.eye(8))
    assert result.alignment().matrix == pytest.approx(-np.eye(3))


@pytest.mark.parametrize("count", [30, 100])
def test_two_samples_of_a_density_with_no_hand_are_given_none(count):
    for seed in range(10):
        x, y = np.random.default_rng(seed).uniform(size=(2, count, 2)) * [2, 1]
        assert solve(x, y, rtol=1e-2).alignment().is_reflection is None, seed


def test_two_samples_of_a_clearly_handed_density_keep_their_hand():
    for seed in range(5):
        random = np.random.default_rng(seed)
        angles = random.uniform(0, 7, (2, 100, 1))
        x, y = angles * np.concatenate([np.cos(angles), np.sin(angles)], axis=2) + random.normal(
            0, 0.1, (2, 100, 2)
        )
        assert solve(x, y * [1, -1], rtol=1e-2).alignment().is_reflection is True, seed
