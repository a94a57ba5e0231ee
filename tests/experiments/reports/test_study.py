import json
import math

import numpy as np
import pytest

from gwmodels.experiments.reports.cells import time_legend, time_marks, time_text
from gwmodels.experiments.reports.figures import performance_ratios
from gwmodels.experiments.runner.records import write_archive
from tests.answers import brute_force
from tests.experiments.studies import read_table, record


def test_cells_say_what_became_of_each_run():
    assert time_text([record(seconds=1), record(seconds=4)]) == "2.5 (1 - 4)"
    assert time_text([record(), record(status="time_limit", time_limit=9)]) == "1 [1]; time-out at 9 s [1]"
    assert time_text([record(status="skipped", message="after a time-out")]) == "skipped after a time-out"
    assert time_text([record(status="missing_solver")] * 2) == "missing solver"


def test_marks_are_short_and_each_is_in_the_legend():
    skipped = record(status="skipped", message="after a time-out")
    cell = [record(seconds=1), record(seconds=4), record(status="hung", time_limit=9), skipped, skipped]
    assert time_marks(cell) == "2.5 (1–4), 1T 2T*"
    assert (
        time_marks(
            [record(status="licence_limit"), record(status="skipped", message="after a licence limit")]
        )
        == "L"
    )
    assert "T = time-out; T* = inferred" in time_legend(cell)
    assert "licence" not in time_legend(cell)


def test_the_profile_compares_with_the_fastest_success():
    records = [
        *(record("a", seconds=2), record("b", seconds=6), record("c", "missing_solver")),
        *(record("a", "crashed", 1), record("b", seed=1), record("c", "missing_solver", 1)),
        *(record("a", seed=2), record("b", "not_run", 2), record("c", "missing_solver", 2)),
    ]
    assert performance_ratios(records) == {"a": [1, math.inf, 1], "b": [3, 1, math.inf]}


def test_a_contradicted_bound_is_flagged_everywhere(tmp_path, cli, no_figures):
    write_archive(tmp_path / "kept.gz", [record("a"), record("b", value=0.9, lower_bound=0.0)])
    result = cli("run", "--records", tmp_path / "kept.gz", "-o", tmp_path)
    assert result.exit_code == 1
    for text in (
        result.stdout,
        (tmp_path / "times.md").read_text("utf-8"),
        (tmp_path / "times.tex").read_text("utf-8"),
    ):
        assert "DISAGREEMENT on row, seed 0: a claims the lower bound 1, but b found" in text


def test_names_stay_text(tmp_path, cli):
    name = r"=SUM(1) [/b] a_b|c & $\frac$ 5%"
    write_archive(tmp_path / "kept.gz", [record(name)])
    assert name in cli("run", "--records", tmp_path / "kept.gz", "-o", tmp_path).stdout
    assert read_table(tmp_path / "runs.csv")[0]["column"] == "'" + name
    assert r"a\_b\|c \& \$\\frac\$" in (tmp_path / "times.md").read_text("utf-8")
    assert r"a\_b\textbar{}c \& \$\textbackslash{}frac\$ 5\%" in (tmp_path / "times.tex").read_text("utf-8")


def test_compare_agrees_with_brute_force(tmp_path, cli):
    x, y = np.random.default_rng(1).normal(size=(2, 5, 2))
    np.save(tmp_path / "x.npy", x)
    np.save(tmp_path / "y.npy", y)
    only = "--only", "cutting-plane/extreme-point", "--only", "direct-qp/highs"
    records = json.loads(cli("compare", tmp_path / "x.npy", tmp_path / "y.npy", "--json", *only).stdout)
    assert [entry["solver"] for entry in records] == ["extreme-point", "highs"]
    for entry in records:
        assert (entry["status"], entry["agrees"]) == ("optimal", True)
        assert entry["value"] == pytest.approx(brute_force(x, y), rel=1e-6)
