import csv
import json
import math

import numpy as np
import pytest

from gwmodels.experiments import illustration, table1, table2
from gwmodels.experiments.reports.cells import time_text
from gwmodels.experiments.reports.figures import performance_ratios
from gwmodels.experiments.runner.records import Record, read_records, write_archive
from tests.answers import brute_force


def record(column="a", status="optimal", seed=0, **fields):
    answer = {"value": 1.0, "lower_bound": 1.0, "seconds": 1.0} if status == "optimal" else {}
    place = {"key": f"{column}{seed}", "study": "test", "row": "row", "method": "cutting-plane"}
    return Record(column=column, status=status, seed=seed, **place | answer | fields)


def read_table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_cells_say_what_became_of_each_run():
    assert time_text([record(seconds=1), record(seconds=4)]) == "2.5 (1 - 4)"
    assert time_text([record(), record(status="time_limit", time_limit=9)]) == "1 [1]; time-out at 9 s [1]"
    assert time_text([record(status="skipped", message="after a time-out")]) == "skipped after a time-out"
    assert time_text([record(status="missing_solver")] * 2) == "missing solver"


def test_the_profile_compares_with_the_fastest_success():
    records = [
        *(record("a", seconds=2), record("b", seconds=6), record("c", "missing_solver")),
        *(record("a", "crashed", 1), record("b", seed=1), record("c", "missing_solver", 1)),
        *(record("a", seed=2), record("b", "not_run", 2), record("c", "missing_solver", 2)),
    ]
    assert performance_ratios(records) == {"a": [1, math.inf], "b": [3, 1]}


def test_a_contradicted_bound_is_flagged_everywhere(tmp_path, cli):
    write_archive(tmp_path / "kept.gz", [record("a"), record("b", value=0.9, lower_bound=0.0)])
    result = cli("run", "--records", tmp_path / "kept.gz", "-o", tmp_path)
    assert result.exit_code == 1
    for text in (result.stdout, (tmp_path / "times.md").read_text(), (tmp_path / "times.tex").read_text()):
        assert "DISAGREEMENT on row, seed 0: a claims the lower bound 1, but b found" in text


def test_names_stay_text(tmp_path, cli):
    name = r"=SUM(1) [/b] a_b|c & $\frac$ 5%"
    write_archive(tmp_path / "kept.gz", [record(name)])
    assert name in cli("run", "--records", tmp_path / "kept.gz", "-o", tmp_path).stdout
    assert read_table(tmp_path / "runs.csv")[0]["column"] == "'" + name
    assert r"a\_b\|c \& \$\\frac\$" in (tmp_path / "times.md").read_text()
    assert r"a\_b\textbar{}c \& \$\textbackslash{}frac\$ 5\%" in (tmp_path / "times.tex").read_text()


def test_compare_agrees_with_brute_force(tmp_path, cli):
    x, y = np.random.default_rng(1).normal(size=(2, 5, 2))
    np.save(tmp_path / "x.npy", x)
    np.save(tmp_path / "y.npy", y)
    only = "--only", "*/extreme-point", "--only", "direct-qp/highs"
    records = json.loads(cli("compare", tmp_path / "x.npy", tmp_path / "y.npy", "--json", *only).stdout)
    assert [entry["solver"] for entry in records] == ["extreme-point", "highs"]
    for entry in records:
        assert (entry["status"], entry["agrees"]) == ("optimal", True)
        assert entry["value"] == pytest.approx(brute_force(x, y), rel=1e-6)


def test_the_tables_have_the_papers_rows():
    assert [(len(table.study().rows), len(table.study().seeds)) for table in (table1, table2)] == [
        (19, 5),
        (12, 5),
    ]


def test_table1_is_remade_from_its_archive(tmp_path, cli):
    cli("reproduce", "table1", "-o", tmp_path / "first", "--rows", "U-10-2x2", "--columns", "tuned")
    cli("reproduce", "table1", "-o", tmp_path / "again", "--records", tmp_path / "first/records.jsonl.gz")
    first, second, *_ = rows = read_table(tmp_path / "first/table1.csv")
    assert rows == read_table(tmp_path / "again/table1.csv")
    assert float(first["paper / tuned"]) > 0
    assert (second["tuned default"], second["extreme points (paper)"]) == ("not run", "0.48 (0.3 - 0.7)")


def test_local_search_stops_at_the_proved_optimum(tmp_path, cli):
    pytest.importorskip("matplotlib", reason="needs the extra plot")
    cli("reproduce", "convergence", "--quick", "--seeds", 2, "--time-limit", 60, "-o", tmp_path)
    runs = {(run.row, run.seed, run.column): run for run in read_records(tmp_path)}
    for (row, seed, column), run in runs.items():
        if column == "local":
            *before, last = (value / runs[row, seed, "tuned"].value - 1 for _, value, _ in run.history)
            assert run.status == "reached"
            assert last < 2e-8
            assert all(error > 1e-8 for error in before)
    assert (tmp_path / "convergence.png").exists()


def test_the_illustrated_cuts_keep_every_permutation_and_remove_each_visited_point():
    steps = illustration.trace()
    moments, gains = steps.projections.T
    assert (len(moments), len(steps.optima)) == (720, 2)
    assert (gains <= steps.ceiling(moments, len(steps.levels)) + 1e-12).all()
    assert (steps.visited[:, 1] > steps.ceiling(steps.visited[:, 0], len(steps.levels))).all()
