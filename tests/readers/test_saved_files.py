"""Synthetic files in the forms that people's programs save, each with its right answer."""

from pathlib import Path

import numpy as np
import pytest

from gwmodels import InputError, MissingPackageError, read_clouds
from gwmodels.cloud.cloud import Cloud
from gwmodels.experiments.shapes import read_labels

FILES = Path(__file__).parent / "files"
SIX = np.array(
    [
        [0.5, 1.25, -2.5],
        [12.5, 0.75, 3.125],
        [-4.25, 2.5, 0.5],
        [3.5, -1.75, 2.25],
        [7.75, 6.5, 1.5],
        [1.5, 9.25, 4.75],
    ]
)
WATER = [[0, 0, 0.117], [0, 0.757, -0.469], [0, -0.757, -0.469]]
NODES = [[0, 0.5, 0], [1.5, 2.5, 0.5]]


def read(name, **keywords):
    try:
        clouds = read_clouds(FILES / name, **keywords)
    except MissingPackageError as error:
        pytest.skip(str(error))
    assert not clouds.failures
    return clouds


@pytest.mark.parametrize(
    ("name", "points"),
    [
        *((name, SIX) for name in ("slicer5.fcsv", "a.sdf", "a.mol2", "a.xlsx", "z.csv.bz2")),
        *((name, SIX[:, :2]) for name in ("umap.csv", "face.pts")),
        *((name, WATER) for name in ("nocount.xyz", "qm9.xyz")),
        *((name, NODES) for name in ("head.swc", "comma.swc")),
        ("one.tps", SIX[:, :2] * 0.02),
        (
            "tissue_positions.csv",
            [[1200, 2310], [1440, 2448], [1201, 2586], [1441, 2724], [1682, 2861], [1919, 2447]],
        ),
        ("rowcol.csv", [[3, 4], [9, 2], [5, 7], [1, 1], [8, 8]]),
        ("z_first.extxyz", [[0, 0, 0], [0, 0, 1.2]]),
        ("max_label.csv", [[0.5, 1.5], [2.5, 0.5], [4.5, 3.5]]),
    ],
)
def test_points(name, points):
    (cloud,) = read(name)
    assert cloud.points == pytest.approx(np.array(points))


@pytest.mark.parametrize(("name", "first"), [("frac.cif", [0.125, 0.625, 2.5]), ("a.cif", [1, 2, 3])])
def test_first_point(name, first):
    assert read(name)[0].points[0] == pytest.approx(first)


@pytest.mark.parametrize(
    ("name", "elements"),
    [
        ("docked.pdb", "C Cl N H"),
        ("a.cif", "N C C Zn"),
        ("a.sdf", "C " * 6),
        ("a.mol2", "C " * 6),
        ("nocount.xyz", "O H H"),
        ("qm9.xyz", "O H H"),
    ],
)
def test_elements(name, elements):
    assert read(name)[0].labels == tuple(elements.split())


@pytest.mark.parametrize(
    ("name", "keywords", "sizes"),
    [
        ("morphoj.txt", {"dimensions": 2}, {f"s{k}": (3, 2) for k in range(1, 7)}),
        ("wing2.nts", {}, dict.fromkeys("ab", (6, 2))),
        ("by_individual.csv", {}, dict.fromkeys("ab", (6, 2))),
        ("hash_id.csv", {}, dict.fromkeys(["#1", "B2", "B3"], (6, 2))),
        ("merged_id.csv", {}, dict.fromkeys("ab", (4, 2))),
        ("newline_cell.csv", {}, dict.fromkeys("ab", (3, 2))),
        ("asc.stl", {}, {"asc": (42, 3)}),
        ("bin.stl", {}, {"bin": (42, 3)}),
        ("f64.tif", {}, {"f64": (37, 2)}),
        ("rgb16_dim.tif", {}, {"rgb16_dim": (37, 2)}),
        ("a.png.gz", {}, {"a.png": (37, 2)}),
        ("stack3.tif", {}, dict.fromkeys("012", (37, 2))),
        ("stack3.tif", {"stack": "volume"}, {"stack3": (111, 3)}),
    ],
)
def test_shapes(name, keywords, sizes):
    assert {cloud.name: cloud.points.shape for cloud in read(name, **keywords)} == sizes


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("index_scan.xyz", "index.*--columns 2,3,4"),
        ("morphoj.txt", "--dimensions 2 or 3"),
        ("first_bad.csv", "line 1 "),
        ("thousands.tsv", "1.300.*--decimal"),
        ("neurolucida.asc", "Neurolucida.*SWC"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(InputError, match=message):
        read(name)


def test_the_flags_that_the_refusals_name():
    assert np.array_equal(read("index_scan.xyz", columns="2,3,4")[0].points, SIX)
    assert read("thousands.tsv", decimal="comma")[0].points[1:3].tolist() == [[1300, 52], [141, 2267]]


def test_labels_that_differ_in_case(saved, caplog):
    clouds = [Cloud(SIX, np.ones(6), f"w{k}") for k in range(1, 5)]
    assert read_labels(FILES / "labels_case.csv", clouds) == ["Aedes", "Culex"] * 2
    assert "'Aedes' and 'aedes', which are taken for one class" in caplog.text
    assert read_labels(saved("name,type\nw1,Aa\nw2,aa\n"), clouds[:2]) == ["Aa", "aa"]
    assert "'Aa' and 'aa', which are kept as two classes" in caplog.text
