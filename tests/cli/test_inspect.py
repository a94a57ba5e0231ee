import json

import pytest

WINGS = "specimen,area,x,y\n" + "".join(f"w{k},7.5,{k}.5,{i}.25\n" for k in range(12) for i in (1, 5, 2))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    (tmp_path / "wings.csv").write_text(WINGS)
    (tmp_path / "water.xyz").write_text("2\n\nO 0 0 0\nH 0 0 1\n")
    monkeypatch.chdir(tmp_path)


def test_it_shows_the_shapes_the_columns_and_the_first_points(cli):
    shown = cli("inspect", "wings.csv").stdout
    assert "wings.csv: table, 12 shapes\n  w0: 3 points in 2-D\n    taken: x, y\n" in shown
    assert shown.count("not from area") == 1
    assert ["0.5", "1.25"] in [line.split() for line in shown.splitlines()]
    assert "w11" not in shown
    assert "w11" in cli("inspect", "wings.csv", "--all").stdout


def test_json_for_one_shape(cli):
    (shape,) = json.loads(cli("inspect", "wings.csv", "--shape", "w3", "--columns", "y,x", "--json").stdout)[
        "shapes"
    ]
    assert (shape["name"], shape["columns"], shape["first_points"][0]) == ("w3", "y, x", [1.25, 3.5])


def test_a_bad_file_is_shown_beside_the_good_ones(cli, tmp_path):
    (tmp_path / "bad.csv").write_text("x,y\n1,oops\n2,3\n")
    done = cli("inspect", ".")
    assert done.exit_code == 1
    assert "line 2 has 'oops'" in done.stdout
    assert "2 points in 3-D" in done.stdout


@pytest.mark.parametrize("name", [(), ("a.pdf",), ("a.svg",)])
def test_plot_replaces_only_its_own_pictures(cli, tmp_path, name):
    pytest.importorskip("matplotlib")
    words = "inspect", "water.xyz", "wings.csv", "--shape", "w0", "--plot", *name
    for _ in range(2):
        assert "Drew 2 of 2" in cli(*words).stdout
    picture = tmp_path / (name or ("inspect.png",))[0]
    assert picture.read_bytes().startswith((b"\x89PNG", b"%PDF", b"<?xml"))
    picture.write_bytes(b"the user's own")
    assert "would replace" in cli(*words).stderr
    assert picture.read_bytes() == b"the user's own"
