"""The benchmark command."""

import csv
from itertools import permutations

import numpy as np
import ot
import pytest
from click.testing import CliRunner
from scipy.spatial.distance import cdist

from gwmodels.experiments.benchmark.__main__ import main
from gwmodels.experiments.benchmark.checkouts import OUR_ROOT
from gwmodels.experiments.benchmark.real import excess_text
from gwmodels.experiments.benchmark.sheet import ratio_text
from gwmodels.experiments.benchmark.stopwatch import Measurement

pytest.importorskip("resource")


def test_chosen_pairs_run_beside_other_code(tmp_path):
    random = np.random.default_rng(0)
    for name in "kept.x", "kept.y", "dropped.x", "dropped.y":
        np.savetxt(tmp_path / f"{name}.csv", random.normal(size=(8, 2)), delimiter=",")
    flags = ["--pairs", tmp_path, "--only", "k*", "--against", OUR_ROOT, "--output", tmp_path]
    run = CliRunner().invoke(main, [*map(str, flags)])
    assert run.exit_code == 0
    assert "Geometric mean of older / ours" in run.output
    [row] = csv.DictReader((tmp_path / "real.csv").read_text("utf-8-sig").splitlines())
    assert (row["case"], row["limit s"]) == ("kept", "1")
    assert float(row["older MB"]) > 0


def test_the_first_use_is_timed_beside_other_code(tmp_path):
    flags = ["first-use", "--only", "*--help", "--against", OUR_ROOT, "--output", tmp_path]
    assert CliRunner().invoke(main, [*map(str, flags)]).exit_code == 0
    [row] = csv.DictReader((tmp_path / "first_use.csv").read_text("utf-8-sig").splitlines())
    assert float(row["older / ours"]) == pytest.approx(
        float(row["older s"]) / float(row["seconds"]), rel=0.05
    )


def test_matrices_are_measured_beside_pot(tmp_path, monkeypatch):
    monkeypatch.setattr("gwmodels.experiments.benchmark.matrices.RESTARTS", 3)
    Ca, Cb = (cdist(x, x) for x in np.random.default_rng(0).normal(size=(2, 6, 2)))
    np.savez(tmp_path / "own.npz", Ca=Ca, Cb=Cb)
    flags = ["matrices", "--matrices", tmp_path, "--largest", 1000, "--output", tmp_path]
    assert CliRunner().invoke(main, [*map(str, flags)]).exit_code == 0
    [row] = csv.DictReader((tmp_path / "matrices.csv").read_text("utf-8-sig").splitlines())
    least = min(((Ca - Cb[np.ix_(order, order)]) ** 2).mean() for order in permutations(range(6)))
    pot = ot.gromov.gromov_wasserstein2(Ca, Cb)
    assert float(row["best value"]) == pytest.approx(least)
    assert (row["excess"], row["POT's excess"], row["starts"]) == ("0.00%", f"{pot / least - 1:.2%}", "3")
    assert 0 < float(row["bound"]) <= 1


def test_bad_matrices_name_their_file(tmp_path):
    flags = ["matrices", "--matrices", str(tmp_path)]
    assert "holds no file" in CliRunner().invoke(main, flags).output
    for arrays in {"Ca": np.eye(2)}, {"Ca": np.eye(2), "Cb": np.ones((2, 3))}:
        np.savez(tmp_path / "bad.npz", **arrays)
        assert "bad.npz" in CliRunner().invoke(main, flags).output


def test_bad_input_names_its_cause(tmp_path):
    assert "needs --pairs" in CliRunner().invoke(main, ["real"]).output
    assert "holds no pair" in CliRunner().invoke(main, ["--pairs", str(tmp_path)]).output
    (tmp_path / "lone.x.csv").write_text("0,1\n2,3\n4,4\n")
    assert "lone.y.csv" in CliRunner().invoke(main, ["--pairs", str(tmp_path)]).output


def test_what_is_unproved_is_shown_as_a_bound():
    assert [ratio_text(2, ours, older) for ours in (1, 0) for older in (1, 0)] == [
        "2.00",
        "> 2.00",
        "< 2.00",
        "",
    ]
    hurried = Measurement(1.0, 11.0, status="time_limit")
    assert excess_text(hurried, [hurried, Measurement(9.0, 10.0, status="optimal")]) == "10.00%"
    assert excess_text(hurried, [hurried, hurried._replace(value=10.0)]) == ">= 10.00%"
