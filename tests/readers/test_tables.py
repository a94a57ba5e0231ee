import gzip

import numpy as np
import pytest

from gwmodels import InputError, read_cloud, read_clouds

POINTS = [[0.5, -1.25], [1234.5, 2.0], [-3.0, 0.125], [4.75, 6.5]]


def rows(template, comma=False):
    text = [[str(value).replace(".", "," if comma else ".") for value in point] for point in POINTS]
    return "".join(template.format(x=x, y=y, i=i) + "\n" for i, (x, y) in enumerate(text))


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


PLAIN = rows("{x},{y}")
SAME_POINTS = {
    "bare": PLAIN,
    "header": "X, Y\n" + PLAIN,
    "other headings": "u,v\n" + PLAIN,
    "units": "x [µm],y [µm]\n" + PLAIN,
    "swapped": "y,x\n" + rows("{y},{x}"),
    "title": "Wing 3, left\n\nx,y\n" + PLAIN,
    "title like a row": "Sample 12\n" + rows("{x} {y}"),
    "title like a header": "Cell outline\n" + rows("{x} {y}"),
    "count": "4\n" + rows("{x} {y}"),
    "comments": "# made in 2020, 12\n" + rows("{x} {y} # note") + "% end\n",
    "savetxt header": "# id x y\n" + rows("{i} {x} {y}"),
    "double spaced": rows("{x},{y}\n"),
    "stray blank": PLAIN.replace("\n", "\n \n", 1),
    "empty cells": "x,y,,\n" + rows("{x},{y},,") + ",,,\n",
    "quoted": '"x","y"\n' + rows('"{x}","{y}"'),
    "quoted commas": rows('"{x}","{y}"', comma=True),
    "semicolons": "x;y\n" + rows("{x};{y}", comma=True),
    "tabs and commas": rows("{x}\t{y}", comma=True),
    "blanks and commas": rows("{x} {y}", comma=True),
    "thousands": rows("{x};{y}", comma=True).replace("1234", "1.234"),
    "padded": rows("  {x} \t {y} "),
    "pandas index": ",x,y\n" + rows("{i},{x},{y}"),
    "pandas numbers": ",0,1\n" + rows("{i},{x},{y}"),
    "R row names": '"u" "v"\n' + rows('"{i}" {x} {y}'),
    "R twice": "X,x,y\n" + rows("{i},{x},{y}"),
    "id": "PointID,u,v\n" + rows("{i}7,{x},{y}"),
    "labels": rows("p{i},{x},{y}"),
    "measurements": "Area,Centroid X,Centroid Y\n" + rows("7.5,{x},{y}"),
    "total": "name,x,y\n" + rows("p{i},{x},{y}") + "Total,1236.75,7.375\n",
    "repeated header": "x,y\n" + PLAIN.replace("\n", "\nx,y\n", 1),
    "minus sign": PLAIN.replace("-", "−"),
    "old Mac": PLAIN.replace("\n", "\r"),
    **{
        name: ("Größe\r\nx,y\r\n" + PLAIN).encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman")
    },
}


@pytest.mark.parametrize("form", SAME_POINTS)
def test_every_form_gives_the_same_points(saved, form):
    assert read_cloud(saved(SAME_POINTS[form])).points.tolist() == POINTS


def test_decimal_commas_between_blanks_are_not_thousands(saved):
    assert read_cloud(saved("123,45 678,9\n223,5 178,25\n")).points.tolist() == [
        [123.45, 678.9],
        [223.5, 178.25],
    ]


@pytest.mark.parametrize(
    ("text", "flag", "keywords", "first"),
    [
        (rows("{i},{x},{y}"), "--columns 2,3", {"columns": [2, 3]}, POINTS[0]),
        (rows("{i}3,{x},{y}"), "--columns", {"columns": "2,3"}, POINTS[0]),
        (rows("{x},{y},{x},{y}"), "--columns", {"columns": "1,2"}, POINTS[0]),
        ("u,v,mass\n" + rows("{x},{y},2"), "--weight-column", {"weight_column": "MASS"}, POINTS[0]),
        ("0,1\n" + PLAIN, "--header", {"header": "yes"}, POINTS[0]),
        ("0,1\n" + PLAIN, "--header", {"header": "no"}, [0, 1]),
        ("1,234\t5\n7\t2,500\n", "--decimal", {"decimal": "comma"}, [1.234, 5]),
        ("1,234\t5\n7\t2,500\n", "--decimal", {"decimal": "point"}, [1234, 5]),
        ("1.234;5\n7;2.500\n", "--decimal", {"decimal": "comma"}, [1234, 5]),
        (PLAIN + "\n" + PLAIN, "--id-column none", {"id_column": "none"}, POINTS[0]),
        ("id,x,y\n" + rows("a,{y},{x}") + rows("b,{x},{y}"), "--shape", {"shape": "b"}, POINTS[0]),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(saved, text, flag, keywords, first):
    with pytest.raises(InputError, match=flag):
        read_cloud(saved(text))
    assert read_cloud(saved(text), **keywords).points[0].tolist() == first


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("x,y\n", "no rows of numbers"),
        ("nan,1\n" + PLAIN, "line 1 .*NaN"),
        ("oops,1.5\n" + PLAIN, "line 1 has 'oops'"),
        ("x,y\n" + PLAIN + ",3\n", "line 6 has an empty cell"),
        ("x,y\n1,\n2,\n", "line 2|no rows"),
        (PLAIN + "1_0,3\n", "line 5"),
        (PLAIN + "7", "line 5 .*truncated"),
        ("x,weight\n1,2\n3,-1\n", "line 3 has a negative weight"),
        (b"PK\x03\x04\x00\x00\x08" + bytes(range(256)), "not text"),
    ],
)
def test_a_bad_table_names_the_file_and_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=f"table.csv: .*({cause})"):
        read_cloud(saved(content))


def test_a_long_table_is_read_as_a_short_one_is(saved):
    head = "Title\nx,y,weight\n" + rows("{x},{y},{i}") * 1500
    cloud = read_cloud(saved(head))
    assert cloud.points.tolist() == POINTS * 1500
    assert cloud.weights[:4] * 9000 == pytest.approx([0, 1, 2, 3])
    with pytest.raises(InputError, match="line 6003"):
        read_cloud(saved(head + "1,nan,1\n"))
    for text in (PLAIN * 1500 + "\n" + PLAIN, "id,x,y\n" + rows("1,{x},{y}") * 1500 + rows("2,{x},{y}")):
        assert [len(cloud) for cloud in read_clouds(saved(text))] == [6000, 4]


def test_weights_and_labels(saved):
    path = saved(gzip.compress(b"element,x,y,Weight\nC,0,0,1\nH,5,1,3\n"), "table.CSV.gz")
    cloud = read_cloud(path)
    assert (cloud.weights.tolist(), cloud.labels) == ([0.25, 0.75], ("C", "H"))
    assert read_cloud(path, weight_column="none").weights.tolist() == [0.5, 0.5]


def test_one_bad_shape_or_file_does_not_stop_the_rest(saved, tmp_path, caplog):
    saved("specimen_id,x,y\n" + rows("a,{x},{y}") + rows("b,{x},nan") + rows("c,{x},{y}"), "long.csv")
    for name, text in {
        "s10.txt": PLAIN,
        "s2.txt": PLAIN,
        "bad.txt": "",
        "README.md": "",
        ".hidden.csv": "",
    }.items():
        saved(text, name)
    clouds = read_clouds(tmp_path)
    assert [cloud.name for cloud in clouds] == ["long:a", "long:c", "s2", "s10"]
    assert list(clouds.failures) == ["bad", "long:b"]
    assert "line 6" in caplog.text
    assert [cloud.name for cloud in read_clouds(tmp_path / "long.csv")] == ["a", "c"]
    with pytest.raises(InputError, match="empty"):
        read_clouds([tmp_path / "bad.txt"])


def test_reduction_is_repeatable_and_keeps_the_distribution(tmp_path):
    random = np.random.default_rng(0)
    table = np.column_stack([random.random((3000, 2)), random.random(3000) ** 4])
    table[7, 2] = 100
    path = tmp_path / "cloud.npy"
    np.save(path, table)
    whole = read_cloud(path, weight_column=3, points=3000)
    few, again, other = (read_cloud(path, weight_column=3, points=200, seed=seed) for seed in (1, 1, 2))
    assert (len(whole), len(few), len(other)) == (3000, 200, 200)
    assert few.indices.tolist() == again.indices.tolist() != other.indices.tolist()
    assert np.array_equal(few.points, whole.points[few.indices])
    assert few.weights.max() == pytest.approx(whole.weights[7])
    assert few.weights @ few.points == pytest.approx(whole.weights @ whole.points, abs=0.005)
    assert np.ptp(read_cloud(path, points=200).weights) == 0
