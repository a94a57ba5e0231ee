"""`gwmodels demo`, and the comparison that it starts with."""

import json
import re
import sys

import numpy as np
import ot
import pytest

from gwmodels import example_pair
from gwmodels.cli import compare
from gwmodels.cloud.example import starfish_pair
from gwmodels.readers.options import ReadOptions
from gwmodels.readers.sampling import reduced
from gwmodels.solvers.methods import available_pairs, without_twins
from tests.answers import brute_force


def small_optimum(points):
    return brute_force(*(reduced(cloud, ReadOptions(points=points)).points for cloud in example_pair()))


def table_rows(text):
    cells = (re.split(r" {3,}", line.strip()) for line in text.splitlines())
    return {tuple(row[:2]): row[2:] for row in cells}


def test_every_method_agrees_and_the_large_pairs_are_proved(cli, tmp_path):
    pytest.importorskip("matplotlib", reason="matplotlib is not installed")
    done = cli("demo", "--points", 7, "--plot", tmp_path / "picture.png")
    assert done.exit_code == 0
    rows = table_rows(done.stdout)
    for method, solver in without_twins(available_pairs()):
        value, *_, status, verdict = rows[method, solver]
        if method == "local-search":
            assert status == "no proof"
        elif method in ("spectral", "sdp"):
            assert status in ("bounded", "optimal")
        elif method in ("mccormick", "piecewise"):
            assert (status, verdict.split()[0]) == ("bounded", "bound")
        else:
            assert (status, verdict) == ("optimal", "agrees")
            assert float(value) == pytest.approx(small_optimum(compare.EXAMPLE_POINTS))
    x, y = (cloud.points for cloud in starfish_pair(7))
    pots = ot.gromov.gromov_wasserstein2(ot.dist(x), ot.dist(y))
    assert float(rows["starfish", "gwmodels"][0]) == pytest.approx(brute_force(x, y), rel=1e-5)
    assert float(rows["starfish", "POT"][0]) == pytest.approx(pots, rel=1e-5)
    assert rows["discs", "gwmodels"][-1] == "optimal"
    assert str(tmp_path / "picture.png") in done.stdout
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_without_matplotlib_only_the_picture_is_missing(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.setattr(compare.command, "callback", lambda **_: None)
    done = cli("demo", "--points", 7, "--plot", tmp_path / "picture.png")
    assert done.exit_code == 0
    assert ("discs", "POT") in table_rows(done.stdout)
    assert "gwmodels[plot]" in done.stdout
    assert not any(tmp_path.iterdir())


def test_a_picture_that_cannot_be_written_is_refused_first(cli, tmp_path):
    pytest.importorskip("matplotlib", reason="matplotlib is not installed")
    done = cli("demo", "--plot", tmp_path / "absent/picture.png")
    assert (done.exit_code, done.stdout) == (1, "")
    assert "does not exist" in done.stderr


def test_one_algorithm_is_listed_once_unless_it_is_named(cli):
    def run(*only):
        words = [word for pattern in only for word in ("--only", pattern)]
        done = cli("compare", "--example", "--json", "--no-heuristics", "--heuristic", "ascent=on", *words)
        return json.loads(done.stdout)

    [only] = run("*cut*/highs")
    assert (only["method"], only["own_tree"]) == ("cutting-plane", True)
    assert [name for name, is_on in only["heuristics"].items() if is_on] == ["ascent"]
    assert len(run("*cut*/highs", "branch-and-cut/highs")) == 2


def test_points_sets_the_size_of_the_example(cli):
    done = cli("compare", "--example", "--points", 7, "--only", "*/extreme-point", "--json")
    assert json.loads(done.stdout)[0]["value"] == pytest.approx(small_optimum(7))


@pytest.mark.parametrize("count", [37, 74, 100])
def test_the_shuffle_loses_no_point(count):
    assert len(np.unique(starfish_pair(count)[1].points, axis=0)) == count
