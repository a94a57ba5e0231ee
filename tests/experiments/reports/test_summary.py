import math
from dataclasses import replace

import pytest

from gwmodels.experiments.reports.figures import performance_ratios
from gwmodels.experiments.reports.models import models_table
from gwmodels.experiments.reports.notes import terms_note
from gwmodels.experiments.reports.runs import write_runs
from gwmodels.experiments.reports.summary import summarise, summary_table
from tests.experiments.studies import read_table, record


def run(column, row, status="optimal", limit=15, **fields):
    return record(column, status, row=row, time_limit=limit, options={"time_limit": limit}, **fields)


# "patient" had 60 s and the others 15 s, so its solve of 31 s counts as a time-out, with the gap that it had at 15 s.
RECORDS = [
    run("quick", "small", seconds=1),
    run("quick", "middle", "time_limit", seconds=15.2, value=1.0, lower_bound=0.7),
    run("quick", "large", "skipped", message="after a time-out"),
    run("patient", "small", limit=60, seconds=3),
    run("patient", "middle", limit=60, seconds=3),
    run(
        "patient", "large", limit=60, seconds=31, bounds=[[2, 2, 0.2], [14, 1, 0.4], [20, 1, 0.9], [31, 1, 1]]
    ),
    run("licensed", "small", seconds=7),
    run("licensed", "middle", "licence_limit", seconds=0.1),
    run("licensed", "large", "skipped", message="after a licence limit"),
    *(run("absent", row, "unsupported", limit=1) for row in ("small", "middle", "large")),
]


def test_the_summary_equals_a_calculation_by_hand(tmp_path):
    quick, patient = (2 * 16 * 16) ** (1 / 3) - 1, (4 * 4 * 16) ** (1 / 3) - 1
    best = (2 * 4 * 16) ** (1 / 3) - 1
    # Solved, counted, inferred, left out, mean time, ratio, mean gap.
    expected = {
        "quick": [1, 3, 1, 0, quick, quick / patient, (0 + 0.3 + 1) / 3],
        "patient": [2, 3, 0, 0, patient, 1, (0 + 0 + 0.6) / 3],
        "licensed": [1, 1, 0, 2, 7, 7 / 3, 0],
        "absent": [0, 0, 0, 3, None, None, None],
        "virtual best": [2, 3, 0, 0, best, best / patient, (0 + 0 + 0.6) / 3],
    }
    summary_table(RECORDS).save(tmp_path)
    lines = [list(line.values()) for line in read_table(tmp_path / "summary.csv")]
    written = {name: [float(cell) if cell else None for cell in cells[:7]] for name, *cells in lines}
    assert written == {name: pytest.approx(figures) for name, figures in expected.items()}
    text = (tmp_path / "summary.md").read_text("utf-8")
    assert "60 s for patient; 15 s for quick, licensed" in text
    assert "smallest time limit, 15 s" in text
    assert "2 refused by the licence, 3 unsupported" in text


def test_the_primal_dual_integral_is_the_area_under_the_gap():
    # "patient" has the gap 1 for 3 s twice, and then 1 for 2 s, 0.9 for 12 s and 0.6 for the last second.
    integrals = {line.column: line.primal_dual_integral for line in summarise(RECORDS)}
    assert integrals["patient"] == pytest.approx((3 + 3 + 2 + 0.9 * 12 + 0.6) / 3)
    assert integrals["quick"] == pytest.approx((1 + 15 + 15) / 3)


def test_a_bounded_run_is_no_failure_and_no_time_out():
    records = [
        run("exact", "row", seconds=4),
        run("lp", "row", "bounded", seconds=1, value=2.0, lower_bound=0.5),
    ]
    exact, lp, best = summarise(records)
    assert (lp.solved, lp.bounded, lp.errors, lp.ratio_to_best) == (0, 1, 0, None)
    assert (lp.shifted_geometric_mean, lp.primal_dual_integral) == pytest.approx((1, 1 + 0.75 * 14))
    assert (exact.ratio_to_best, best.shifted_geometric_mean) == pytest.approx((1, 4))
    assert list(performance_ratios(records)) == ["exact"]


def test_the_profile_goes_by_the_same_rules():
    assert performance_ratios(RECORDS) == {
        "quick": [1, math.inf, math.inf],
        "patient": [3, 1, math.inf],
        "licensed": [7, math.inf, math.inf],
    }


def test_runs_csv_gives_the_same_means(tmp_path):
    write_runs(RECORDS, tmp_path)
    lines = [line for line in read_table(tmp_path / "runs.csv") if line["counted"] == "True"]
    assert [float(line["counted_seconds"]) for line in lines] == [1, 15, 15, 3, 3, 15, 7]
    assert [line["row"] for line in lines if line["inferred"] == "True"] == ["large"]


def test_a_column_of_only_the_easy_instances_is_not_the_best():
    records = [run("all", "small", seconds=1), run("all", "large", seconds=14)]
    records += [run("few", "small", seconds=2), run("few", "large", "licence_limit")]
    assert [line.ratio_to_best for line in summarise(records)] == pytest.approx([1, 2, 1])


def test_a_limit_that_goes_by_the_row_is_the_same_for_all():
    records = [
        run(column, row, limit=limit, seconds=limit / 2)
        for column in "ab"
        for row, limit in (("s", 1), ("l", 9))
    ]
    assert "Time limit: 1 s or 9 s, by row." in terms_note(records)
    assert [line.solved for line in summarise(records)] == [2, 2, 2]


def test_a_run_that_finished_holds_for_a_limit_raised_since():
    records = [replace(run("a", "row", limit=60), time_limit=10), run("b", "row", limit=60, seconds=30)]
    assert [line.solved for line in summarise(records)] == [1, 1, 1]
    assert "Time limit: 60 s." in terms_note(records)
    assert "under a limit of 10 s" in terms_note(records)


def test_unequal_gaps_and_threads_are_stated():
    note = terms_note([record("a", options={"rtol": 1e-2}), record("b", options={"threads": 4})])
    assert "Relative gap, different between columns: 1e-2 for a; 1e-6 for b." in note
    assert "Threads, different between columns: 1 for a; 4 for b." in note


def test_other_settings_that_differ_are_stated():
    settings = {
        "a": {"heuristics": {"ascent": False}},
        "b": {"heuristics": False, "solver_options": {"Cuts": 0}},
    }
    note = terms_note([record(column, options=options) for column, options in settings.items()])
    assert "Heuristics, different between columns: all but ascent for a; off for b." in note
    assert "Solver options, different between columns: Cuts=0 for b; the default for a." in note


@pytest.mark.parametrize(
    ("solver", "method", "told", "is_tree"),
    [
        ("highs", "binary-qp", None, True),
        ("highs", "mine", {"kind": "nonconvex-qp"}, True),
        ("highs", "mine", {"nodes": 3}, True),
        ("highs", "mine", {"nodes": 3, "termination": "Optimal"}, False),
        ("highs", "mine", {"kind": "milp", "nodes": 3}, False),
        ("scip", "binary-qp", {"kind": "nonconvex-miqp"}, False),
    ],
)
def test_our_tree_is_not_called_highs(solver, method, told, is_tree):
    table = summary_table([record("A", method=method, solver=solver, statistics=told)])
    assert table.rows[0][0] == "A" + "†" * is_tree
    assert ("branch-and-bound tree" in table.markdown()) == is_tree
    assert f"A is {method} on {solver}" in table.markdown()


def test_the_models_table_keeps_models_of_different_sizes_apart():
    records = [
        record(
            f"m/{solver}",
            options={"solver": solver},
            statistics={"variables": 5, "constraints": cuts, "nodes": 1},
        )
        for solver, cuts in (("p", 10), ("q", 30))
    ]
    assert [row[1:5:3] for row in models_table(records).rows] == [["m/p", "10"], ["m/q", "30"]]


def test_the_models_table_sets_the_solvers_side_by_side():
    def milp(solver, seed, nodes, status="optimal"):
        statistics = {"variables": 1200, "binaries": 36, "nodes": nodes, "build_seconds": 0.5}
        bounds = {"value": 4.0, "lower_bound": 4.0, "lp_bound": 1.0 + seed}
        return record(
            f"m/{solver}", status, seed, options={"solver": solver}, statistics=statistics, **bounds
        )

    records = [milp("p", 0, 10), milp("p", 1, 20), milp("q", 0, 7, "time_limit"), milp("q", 1, 1)]
    assert models_table(records).rows == [["row", "m", "1,200", "36", "–", "–", "38%", "15", "≥4", "0.5"]]
