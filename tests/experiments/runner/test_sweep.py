import json
from dataclasses import replace

import numpy as np
import pytest

import gwmodels
import gwmodels.formulations
from gwmodels.experiments.families import make_instance
from gwmodels.experiments.reports.notes import machine_notes
from gwmodels.experiments.runner.records import read_records, write_archive
from gwmodels.experiments.runner.study import Column, Row, Study
from gwmodels.experiments.runner.sweep import Execution, Sweep
from gwmodels.workers import pool
from gwmodels.workers.journal import JobResult
from tests.experiments.studies import SMALL, optimum, small_study
from tests.processes import wait_until, whole_lines


@pytest.fixture
def scripted(monkeypatch):
    """Replaces the workers: a run of n points needs n seconds. Lists the (n, seed) that were run."""
    calls = []

    def run(self, take, many_small=False):
        for label, job in iter(take, None):
            calls.append((len(job.x), job.options["seed"]))
            limit = job.options["time_limit"]
            status = "optimal" if len(job.x) <= limit else "time_limit"
            yield label, JobResult(status=status, value=1.0, lower_bound=0.5, seconds=1.0, time_limit=limit)

    monkeypatch.setattr(pool.Pool, "run", run)
    return calls


def test_a_killed_sweep_resumes_to_the_same_records(tmp_path, spawn, cli, no_figures):
    (tmp_path / "study.toml").write_text("seeds = 150\n" + SMALL)
    words, journal = ("run", tmp_path / "study.toml", "-o", tmp_path), tmp_path / "journal.jsonl"
    sweep = spawn("-m", "gwmodels", *words)
    wait_until(lambda: whole_lines(journal), sweep)
    sweep.kill()
    sweep.wait()
    finished = whole_lines(journal)
    assert len(finished) < 150
    assert cli(*words).exit_code == 0
    assert whole_lines(journal)[: len(finished)] == finished
    assert len(whole_lines(journal)) == 150
    assert [record.value for record in read_records(tmp_path)] == [optimum(seed) for seed in range(150)]


@pytest.mark.parametrize(
    ("skip", "expected"),
    [
        ("none", [(5, 0), (5, 1), (20, 0), (20, 1), (30, 0), (30, 1)]),
        ("sizes", [(5, 0), (5, 1), (20, 0), (20, 1)]),
        ("seeds", [(5, 0), (5, 1), (20, 0)]),
    ],
)
def test_a_time_out_rules_out_what_is_larger(scripted, skip, expected):
    study = small_study(Column("a", {"time_limit": 10}), sizes=(30, 5, 20), seeds=(0, 1), skip=skip)
    records = Sweep(study, None, Execution()).run()
    assert scripted == expected
    assert sum(record.status == "skipped" for record in records) == 6 - len(expected)


def test_resuming_repeats_only_what_a_change_affects(scripted, tmp_path):
    def sizes_run(execution=None, **options):
        scripted.clear()
        Sweep(small_study(Column("a", options), sizes=(5, 20, 30)), tmp_path, execution or Execution()).run()
        return [n for n, _ in scripted]

    assert sizes_run(Execution(stop_after=0), time_limit=10) == []
    assert sizes_run(Execution(rows=["U-5-*"]), time_limit=10) == [5]
    assert [record.status for record in read_records(tmp_path)] == ["optimal", "not_run", "not_run"]
    assert sizes_run(time_limit=10) == [20]
    assert sizes_run(time_limit=10, rtol=1e-6) == []
    assert sizes_run(time_limit=10, heuristics={"ascent": True}) == []
    assert sizes_run(time_limit=40) == [20, 30]
    (tmp_path / "journal.jsonl").unlink()
    assert sizes_run(time_limit=40) == []
    assert sizes_run(time_limit=40, rtol=1e-3) == [5, 20, 30]


def test_runs_of_another_version_are_kept_with_a_note(tmp_path, caplog):
    column = Column("default", {})
    [record] = Sweep(small_study(column, seeds=(0,)), None, Execution()).run()
    old = replace(record, environment=record.environment | {"versions": {"gwmodels": "0.0.1"}})
    write_archive(tmp_path / "records.jsonl.gz", [old])
    records = Sweep(small_study(column, seeds=(0, 1)), tmp_path, Execution()).run()
    assert [record.release for record in records] == ["0.0.1", gwmodels.__version__]
    assert "holds runs of gwmodels 0.0.1" in caplog.text
    assert any("mix gwmodels 0.0.1 and" in note for note in machine_notes(records))
    assert not any("mix" in note for note in machine_notes(records[1:]))


@pytest.mark.parametrize("version", [1, 2])
def test_an_interrupted_run_is_made_again(scripted, tmp_path, version):
    study = small_study(Column("a", {"time_limit": 10}))
    Sweep(study, tmp_path, Execution()).run()
    entry = json.loads((journal := tmp_path / "journal.jsonl").read_text())
    journal.write_text(json.dumps(entry | {"status": "interrupted", "version": version}) + "\n")
    [stored] = Sweep(study, tmp_path, Execution()).run()
    assert (stored.status, len(scripted)) == ("optimal", 2)


def test_a_run_is_credited_only_with_what_its_method_found(tmp_path, caplog):
    idle = Column("idle", {"method": "milp1", "solver": "highs", "time_limit": 0})
    doubted = Column(
        "doubted", {"method": "xia-yuan", "solver_options": {"infinite_bound": 1e19}, "heuristics": False}
    )
    study = small_study(idle, doubted, sizes=(4,))
    lent, warned = Sweep(study, tmp_path, Execution()).run()
    assert gwmodels.solve(*make_instance("U", 4, (2, 2), 0), **idle.options).lower_bound > 0
    assert (lent.status, lent.value, lent.lower_bound) == ("time_limit", None, 0)
    assert "infinite_bound" in warned.warnings[0]
    assert warned.warnings[0] in caplog.text
    assert len(Sweep(study, tmp_path, Execution()).settled) == 2


def test_the_first_plan_does_not_solve_a_copy_for_a_method():
    x = np.random.default_rng(0).normal(size=(4, 2))
    row = Row.of_function("copy", lambda n, rng: {"x": x, "y": x[::-1]}, 4)
    columns = (
        Column("idle", {"method": "milp1", "time_limit": 0}),
        Column("given time", {"method": "xia-yuan"}),
    )
    idle, solved = Sweep(Study("test", (row,), columns), None, Execution()).run()
    assert gwmodels.solve(x, x[::-1], **idle.options).status == "optimal"
    assert (idle.status, idle.value) == ("time_limit", None)
    assert (solved.status, solved.has_model, solved.value) == ("optimal", True, pytest.approx(0))


def test_a_record_keeps_statistics_bounds_and_the_log(tmp_path):
    columns = (
        Column(name, {"method": "xia-yuan", "solver": "highs", "seed": seed})
        for seed, name in enumerate(["a/b:?", "c"])
    )
    Sweep(small_study(*columns, options={"heuristics": False}), tmp_path, Execution()).run()
    x, y = make_instance("U", 6, (2, 2), 0)
    for run in read_records(tmp_path):
        assert run.statistics["binaries"] == 36
        assert run.lp_bound == pytest.approx(gwmodels.formulations.relaxation_bound(x, y, "xia-yuan"))
        assert run.bounds[-1] == [run.seconds, run.value, run.lower_bound]
        assert run.bounds == sorted(run.bounds, key=lambda state: state[0])
        assert "HiGHS" in (tmp_path / run.log).read_text("utf-8")
        assert set(run.log.removeprefix("logs/")).isdisjoint("/:?")
