"""--metric and --distances, in the commands and in studies."""

import csv
import json

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from gwmodels import InputError
from gwmodels.experiments.runner.study_file import read_study
from tests.distances.test_nearest import solved  # noqa: F401
from tests.formulations.test_on_matrices import PLAIN, X, Y, best_permutation
from tests.readers.test_distances import cajal

pytestmark = pytest.mark.usefixtures("solved")
LEAST = best_permutation(*PLAIN)
BOTH = [["x.csv", "y.csv", "--metric", "euclidean"], ["a.csv", "b.npy", "--distances"]]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, array in {"x": X, "y": Y, "a": PLAIN[0], "M": cdist(X, Y), "squared": PLAIN[0] ** 2}.items():
        np.savetxt(f"{name}.csv", array, delimiter=",")
    np.save("b.npy", PLAIN[1])


@pytest.mark.parametrize("words", BOTH)
def test_solve_and_compare(cli, words):
    facts = json.loads(cli("solve", *words, "--json").stdout)
    assert facts["lower_bound"] <= LEAST <= facts["value"] * (1 + 1e-12)
    assert (facts["method"], facts["alignment"] is None) == ("spectral", "--distances" in words)
    facts = json.loads(cli("solve", *words, "--json", "--feature-cost", "M.csv").stdout)
    assert facts["value"] == pytest.approx((facts["fused"]["gw_value"] + facts["fused"]["feature_cost"]) / 2)
    runs = json.loads(
        cli("compare", *words, "--only", "xia-yuan/highs", "--only", "milp1/highs", "--json").stdout
    )
    assert [run["status"] for run in runs] == ["unsupported", "optimal"]
    assert runs[1]["value"] == pytest.approx(LEAST)


def test_compare_gives_every_method_the_same_rounded_squares(cli):
    for name, matrix in zip("ab", PLAIN, strict=True):
        np.save(f"{name}.npy", (matrix**2).round(5))
    only = "--only", "cutting-plane/extreme-point", "--only", "spectral/*"
    runs = json.loads(cli("compare", "a.npy", "b.npy", "--distances", *only, "--json").stdout)
    assert runs[0]["value"] == pytest.approx(runs[1]["value"], rel=1e-10)


def test_recovered_points_are_not_shown_as_the_users(cli):
    done = cli("solve", "squared.csv", "squared.csv", "--distances")
    assert "cutting-plane" in done.stdout
    assert "no alignment" in done.stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", *BOTH[1], "--metric", "cosine"], "not both"),
        (["solve", *BOTH[1], "--plot", "a.png"], "needs coordinates"),
        (["solve", "a.csv", "a.csv"], "--distances"),
        (["superpose", *BOTH[1]], "needs coordinates"),
        (["verify", "proof.npz", *BOTH[0]], "only squared distances"),
        (["pairwise", *BOTH[1], "--distance", "rmsd", "-o", "out"], "needs coordinates"),
    ],
)
def test_refusals(cli, words, cause):
    done = cli(*words)
    assert done.exit_code
    assert cause in done.output


def test_pairwise_says_which_pairs_are_open(cli, tmp_path):
    (tmp_path / "cells.csv").write_text(cajal())
    done = cli("pairwise", "cells.csv", "--distances", "--method", "local-search", "-o", "out")
    assert "Not proved: 3 of the pairs" in done.stdout
    rows = list(csv.DictReader((tmp_path / "out/pairs.csv").read_text().splitlines()))
    assert [(row["a"], row["b"]) for row in rows] == [("one", "two"), ("one", "three"), ("two", "three")]


STUDY = """
[[instances]]
files = ["a.csv", "b.npy"]
distances = true
[[instances]]
files = ["x.csv", "y.csv"]
metric = "euclidean"
[[instances]]
name = "squared"
files = ["x.csv", "y.csv"]
[[methods]]
[[methods]]
method = "cutting-plane"
"""


def test_a_study_keeps_metrics_and_default_methods_apart(cli, tmp_path, no_figures):
    (path := tmp_path / "study.toml").write_text(STUDY)
    runs = list(read_study(path).runs())
    assert [run.method for run in runs[::2]] == ["spectral", "spectral", "cutting-plane"]
    assert len({run.key for run in runs}) == 5  # The last two are one solve.
    assert cli("run", path, "-o", "out").exit_code == 0
    path.write_text(STUDY + 'metric = "cosine"')
    with pytest.raises(InputError, match="not for a method"):
        read_study(path)
