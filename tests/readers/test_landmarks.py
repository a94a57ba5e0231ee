import pytest

from gwmodels import InputError, read_cloud, read_clouds


def shapes(path, **keywords):
    return {cloud.name: cloud.points.tolist() for cloud in read_clouds(path, **keywords)}


def test_tps_specimens_have_their_own_scale_and_curves(saved):
    first = "lm=2\n1,5 2\n3 4\nIMAGE=C:\\wings\\left.jpg\nID=0\nCOMMENT=a=b\nscale=0,5\n"
    second = "LM=0\nCURVES=2\nPOINTS=1\n5 6\nPOINTS=1\n7 8\nIMAGE=right.jpg\nID=0\n"
    path = saved(first + second + "LM=2\n1 1\nIMAGE=torn.jpg\n", "a.tps")
    assert shapes(path) == {"left": [[0.75, 1], [1.5, 2]], "right": [[5, 6], [7, 8]]}
    clouds = read_clouds(path)
    assert "no SCALE" in clouds[1].notes[-1]
    assert "announces 2 points, and 1 follow" in clouds.failures["torn"]


def test_a_missing_landmark_is_not_a_point_at_minus_one(saved):
    cloud = read_cloud(saved("LM=3\n120 45\n-1 -1\n99 80\n", "a.tps"))
    assert (cloud.indices.tolist(), "missing" in cloud.notes[0]) == ([0, 2], True)
    assert len(read_cloud(saved("LM=3\n1 -1\n-1 -1\n1 1\n", "a.tps"))) == 3


@pytest.mark.parametrize(
    "text",
    [
        "1 2L 4L 0 DIM=2\na b\nx1 y1 x2 y2\n1 2 3 4 5\n6 7 8\n",
        "'two\n1 2B 4 1 -999 dim=2\na 1 2 3 4\nb 5 6 7 8\n",
        "1 2E 4 0 dim = 2\n1 2 3 4 a\n5 6 7 8 b\n",
    ],
)
def test_forms_of_nts(saved, text):
    assert shapes(saved(text, "a.nts")) == {"a": [[1, 2], [3, 4]], "b": [[5, 6], [7, 8]]}


def test_nts_with_no_dimension_or_a_missing_value(saved):
    path = saved("1 2 4 1 9999\n1 2 3 4\n5 6 9999 9999\n", "a.nts")
    with pytest.raises(InputError, match="--dimensions"):
        read_clouds(path)
    assert shapes(path, dimensions=2) == {"0": [[1, 2], [3, 4]]}
    assert shapes(saved("1 2 3 0\n1 2 3\n4 5 6\n", "a.nts")) == {"a": [[1, 2, 3], [4, 5, 6]]}


def test_the_pts_of_landmark_editor(saved):
    path = saved("Version 1.0\n2\nS000 1.5 2.5 3.5\nS001 0.5 2 1\n", "a.pts")
    assert shapes(path) == {"a": [[1.5, 2.5, 3.5], [0.5, 2, 1]]}


def test_fcsv_follows_its_declared_columns(saved):
    old = '# Fiducial List file a.fcsv\n# columns = label,x,y,z,sel,vis\n"nose, tip",1,2,3,1,1\n'
    cloud = read_cloud(saved(old, "a.fcsv"))
    assert (cloud.points.tolist(), cloud.labels) == ([[1, 2, 3]], ("nose, tip",))


def test_a_markup_that_was_never_placed_is_left_out(saved):
    text = "1,0,0,0,0,0,0,1,1,1,0,F-1,,,0,0\n2,4,5,6,0,0,0,1,1,1,0,F-2,,,2,0\n"
    cloud = read_cloud(saved(text, "a.fcsv"))
    assert (cloud.points.tolist(), cloud.notes) == ([[4, 5, 6]], ("left out 1 point with no position",))


@pytest.mark.parametrize(
    "text",
    [
        "id,parent,type,radius,x,y,z\n1,-1,1,5,0.5,1.5,2.5\n",
        "1 1 0.5 1.5 2.5 NA -1\n",
        "1;1;0,5;1,5;2,5;5;-1\n",
        "1 1 0,5 1,5 2,5 5 -1\n",
        "1, 1, 0.5, 1.5, 2.5, 5, -1\n",
        "##n,type,x,y,z,radius,parent\n1 1 0.5 1.5 2.5 5 -1 0 0 7\n",
    ],
)
def test_forms_of_swc(saved, text):
    assert read_cloud(saved(text, "a.swc")).points.tolist() == [[0.5, 1.5, 2.5]]
