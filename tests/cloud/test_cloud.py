"""What a cloud hands out, and what it warns of."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import gwmodels
from gwmodels import solve
from gwmodels.cloud.cloud import as_cloud


def test_a_path_in_place_of_points_is_sent_to_read_cloud(tmp_path):
    for path in ("a.csv", tmp_path / "a.csv"):
        with pytest.raises(gwmodels.InputError, match="read_cloud"):
            solve(path, path)


def test_the_arrays_that_we_hand_out_work_with_scipy(tmp_path):
    points = np.random.default_rng(0).normal(size=(4, 3))
    np.savetxt(tmp_path / "a.csv", points, delimiter=",")
    cloud, turn = gwmodels.read_cloud(tmp_path / "a.csv"), Rotation.from_rotvec([0.1, 0.2, 0.3])
    result = solve(cloud, turn.apply(cloud.points))
    alignment = result.alignment()
    assert turn.inv().apply(result.y.points) == pytest.approx(points)
    assert Rotation.from_matrix(alignment.matrix).approx_equal(turn)
    assert Rotation.align_vectors(result.y.points, result.x.points, result.plan.data)[0].approx_equal(turn)
    arrays = cloud.weights, result.x.weights, result.permutation, alignment.translation
    assert all(array.flags.writeable for array in arrays)


def test_a_result_does_not_share_the_callers_points():
    cloud = as_cloud(np.random.default_rng(0).normal(size=(4, 2)))
    result = solve(cloud, cloud)
    cloud.points[:] = 0
    assert result.x.points.all()


@pytest.mark.parametrize("distance", [1e4, 1e16])
def test_a_far_outlier_is_named_by_its_row(caplog, distance):
    x, y = np.random.default_rng(0).normal(size=(2, 8, 2))
    y[5] = distance
    solve(x, y, atol=1.0)
    assert not caplog.records
    solve(x, y)
    assert [message[:10] for message in caplog.messages] == ["Row 5 of y"]
    assert "outlier" in caplog.text


def test_an_outlier_of_a_reduced_cloud_is_named_by_the_row_of_its_file(caplog):
    points = np.array([[0, 0], [1, 0], [1e9, 0], [0, 1]])
    solve(gwmodels.Cloud(points, np.ones(4), name="scan", indices=np.array([3, 8, 21, 40])), points[:2])
    assert "Row 21 of scan" in caplog.text


def test_ordinary_clouds_get_no_warning(caplog):
    x = np.random.default_rng(0).normal(size=(8, 2))
    weightless, two_clusters, repeated = np.vstack([x, [1e9, 0]]), np.vstack([x, x + 1e6]), x[[0] * 7 + [1]]
    for cloud, weights in (
        (x + 1e9, None),
        (weightless, [1] * 8 + [0]),
        (two_clusters, None),
        (repeated, None),
    ):
        solve(cloud, x, weights, max_iterations=0)
    assert not caplog.records
