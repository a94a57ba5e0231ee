"""Tables with more than one reading: which is taken, and what the warning or the refusal offers."""

import re
from itertools import combinations

import numpy as np
import pytest

from gwmodels import InputError, read_cloud, read_clouds

FRACTIONS = np.random.default_rng(0).normal(size=(6, 12)) * 20
COLUMNS = {
    **dict(zip("abcdef", FRACTIONS, strict=True)),
    "r": np.repeat([0, 1, 2], 4),  # In runs.
    "n": np.tile([1, 2, 3, 4], 3),  # Counted anew in each run.
    "i": np.arange(1, 13),
    "w": np.array([40, 7, 93, 58, 71, 22, 5, 64, 18, 80, 33, 9]) * 11,
    "Z": np.array([8, 1, 1, 6] * 3),
    "7": np.full(12, 7),
}


@pytest.fixture
def table(saved):
    """Saves the `COLUMNS` that `kinds` names."""

    def save(header, kinds, name="table.csv"):
        rows = zip(*(COLUMNS[kind] for kind in kinds), strict=True)
        return saved(header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows), name)

    return save


def points(kinds):
    return np.column_stack([COLUMNS[kind] for kind in kinds]).tolist()


@pytest.mark.parametrize(
    ("header", "kinds", "taken", "other"),
    [
        ("east,north,vertical", "abc", "abc", "ab"),
        ("site,lon,lat,h", "iabw", "abw", "ab"),
        ("rl,northing,easting", "abc", "abc", "bc"),
        ("row,col,depth_um", "abc", "abc", "ab"),
        ("spot x,spot y,height_z", "abc", "abc", "ab"),
        ("", "abr", "abr", "ab"),
        ("x1,x2,x3", "abr", "abr", "ab"),
        ("a,b,c", "arb", "arb", "ab"),
        ("u,v,level", "abc", "abc", "ab"),
        ("length,width,area", "abc", "abc", "ab"),
        ("x,y,depth", "abc", "ab", "abc"),
        ("x,y,tvd", "abc", "ab", "abc"),
        ("x,y", "abc", "ab", "abc"),
        ("gain,x,y,elevation", "abcd", "bc", "bcd"),
        ("UMAP_1,UMAP_2,gain", "abc", "ab", "abc"),
        ("spot x,spot y,row,col", "abcd", "ab", "cd"),
    ],
)
def test_a_warning_names_the_columns_of_the_other_reading(table, caplog, header, kinds, taken, other):
    path = table(header, kinds)
    assert read_cloud(path).points.tolist() == points(taken)
    (columns,) = re.findall(r"WARNING .*--columns (\S+)", caplog.text)
    caplog.clear()
    assert read_cloud(path, columns=columns).points.tolist() == points(other)
    assert "--columns" not in caplog.text


@pytest.mark.parametrize(
    ("header", "kinds"),
    [
        ("x,y,area", "abc"),
        ("x,y,width,height", "abcd"),
        (",x,y", "iab"),
        ("x,y,gain", "ab7"),
        ("lon,lat,temperature", "abc"),
        ("UMAP_1,UMAP_2,leiden", "abr"),
        ("u,v,shape index", "abc"),
    ],
)
def test_what_is_known_to_be_no_axis_is_left_out_without_a_warning(table, caplog, header, kinds):
    assert read_cloud(table(header, kinds)).points.tolist() == points("ab")
    assert not caplog.text


@pytest.mark.parametrize(
    ("header", "kinds"),
    [
        ("x,y,z,slice", "abcr"),
        ("x,y,z,time", "abcr"),
        ("side,x,y,z", "rabc"),
        ("bone,x,y,z", "rabc"),
        ("slice,point,x,y,z", "rnabc"),
    ],
)
def test_a_sorted_column_leaves_one_cloud_and_a_warning(table, caplog, header, kinds):
    path = table(header, kinds)
    assert read_cloud(path).points.tolist() == points("abc")
    (column,) = re.findall(r"WARNING .*--id-column (\S+)", caplog.text)
    assert [len(cloud) for cloud in read_clouds(path, id_column=column)] == [4] * 3


def test_points_that_are_counted_anew_on_each_slice_are_one_cloud(table):
    assert read_cloud(table("point,x,y,z", "nabr")).points.tolist() == points("abr")


@pytest.mark.parametrize("stem", ["x", "V", "coord"])
def test_a_numbered_series_is_a_point_in_as_many_dimensions(table, caplog, stem):
    path = table(",".join(f"{stem}{k}" for k in range(1, 7)), "abcdef")
    assert read_cloud(path).points.tolist() == points("abcdef")
    assert "--dimensions 2 or 3" in caplog.text
    assert [cloud.points.shape for cloud in read_clouds(path, dimensions=2)] == [(3, 2)] * 12


@pytest.mark.parametrize("kinds", ["Zabc", "7abc", "Zabcd"])
def test_atomic_numbers_without_a_count_are_elements(table, caplog, kinds):
    path = table("", kinds, "a.xyz")
    cloud = read_cloud(path)
    assert cloud.points.tolist() == points("abc")
    assert cloud.labels[:2] == (("O", "H") if "Z" in kinds else ("N", "N"))
    assert "--columns 1,2,3" in caplog.text


@pytest.mark.parametrize("kinds", ["abcw", "nrab", "Zabw"])
def test_a_scan_starts_with_its_coordinates_even_if_they_are_whole(table, kinds):
    assert read_cloud(table("", kinds, "a.xyz")).points.tolist() == points(kinds[:3])


@pytest.mark.parametrize(("kinds", "examples"), [("7nZww", []), ("abcde", []), ("7nwab", ["4,5"])])
def test_a_refusal_suggests_only_columns_that_stand_out(table, kinds, examples):
    with pytest.raises(InputError, match="--columns") as refusal:
        read_cloud(table("", kinds))
    assert re.findall(r"--columns ([\d,]+)", str(refusal.value)) == examples


def test_distances_are_not_offered_as_coordinates(table, saved):
    condensed = table(",".join(f"d_{i}_{j}" for i, j in combinations(range(4), 2)), "abcdef")
    square = saved("".join(",".join(str(abs(i - j) / 2) for j in range(6)) + "\n" for i in range(6)), "d.csv")
    for path in condensed, square:
        with pytest.raises(InputError, match=r"holds distances[^-]*--distances$"):
            read_clouds(path)


@pytest.mark.parametrize("form", ["g", ".3g", ".2e", ".1f", ".0f"])
@pytest.mark.parametrize(("label", "statistic"), [("Total", np.sum), ("Sum", np.sum), ("Mean", np.mean)])
def test_a_true_summary_is_skipped_however_the_cells_are_rounded(saved, caplog, form, label, statistic):
    for values in np.random.default_rng(0).normal(size=(5, 30, 2)) * 50:
        rows = [*((f"p{k}", *point) for k, point in enumerate(values)), (label, *statistic(values, axis=0))]
        text = "".join(f"{name},{x:{form}},{y:{form}}\n" for name, x, y in rows)
        assert len(read_cloud(saved(text))) == 30
    assert not caplog.text


@pytest.mark.parametrize(("label", "size"), [("Total", 3), ("Mean", 4)])
def test_a_summary_that_does_not_fit_gets_a_warning(saved, caplog, label, size):
    assert len(read_cloud(saved(f"a,0.5,1.5\nb,2.5,0.25\nc,4,3\n{label},40,-9\n"))) == size
    assert f"line 4 is labelled {label}" in caplog.text
