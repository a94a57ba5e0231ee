import json
import signal
from contextlib import suppress
from dataclasses import replace

import numpy as np
import psutil
import pytest

import gwmodels
from gwmodels.experiments.families import make_instance
from gwmodels.experiments.reports.cells import time_notes
from gwmodels.experiments.runner.records import read_records, write_archive
from gwmodels.experiments.runner.study import Column, Row, Study
from gwmodels.experiments.runner.study_file import read_study
from gwmodels.experiments.runner.sweep import Execution, Sweep
from gwmodels.workers import pool
from gwmodels.workers.journal import Journal, JobResult
from tests.answers import brute_force
from tests.processes import wait_until, whole_lines

FAULTY = "tests.experiments.faulty"
SMALL = '[[instances]]\nfamily = "U"\nsizes = [6]\n[[methods]]\nname = "default"\n'


def small_study(*columns, sizes=(6,), **settings):
    return Study("test", tuple(Row.of_family("U", n, (2, 2)) for n in sizes), columns, **settings)


def faulty(name, **options):
    return Column(name, {"method": "direct-qp", "solver": name, "heuristics": False, **options})


def optimum(seed):
    return pytest.approx(brute_force(*make_instance("U", 6, (2, 2), seed)), rel=1e-6)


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


def test_families_have_their_distributions():
    x, y = make_instance("U", 20000, (2, 3), 0)
    assert np.mean(np.linalg.norm(x, axis=1) < 0.5) == pytest.approx(1 / 4, abs=0.01)
    assert np.mean(np.linalg.norm(y, axis=1) < 0.5) == pytest.approx(1 / 8, abs=0.01)
    for family, deviations in {"N1": (1, 1, 1), "N2": (1, 1, 0.1), "N3": (1, 0.5, 0.1)}.items():
        assert make_instance(family, 20000, (3, 3), 0)[1].std(axis=0) == pytest.approx(deviations, rel=0.03)


def test_each_fault_costs_one_cell():
    columns = (
        *(faulty(name) for name in ("refuse", "bug", "segfault")),
        faulty("hang", time_limit=0.5),
        faulty("eat_memory", memory_limit="1MB"),
        Column("absent", {"solver": "no-such-solver"}),
        Column("default", {}),
    )
    study = small_study(*columns, options={"time_limit": 60}, imports=(FAULTY,), grace=2)
    records = {record.column: record for record in Sweep(study, None, Execution()).run()}
    assert {name: record.status for name, record in records.items()} == {
        "refuse": "licence_limit",
        "bug": "error",
        "segfault": "crashed",
        "hang": "hung",
        "eat_memory": "out_of_memory",
        "absent": "unsupported",
        "default": "optimal",
    }
    assert "SIGSEGV" in records["segfault"].message
    assert records["default"].value == optimum(0)
    assert records["default"].environment["versions"]["numpy"] == np.__version__


def test_a_killed_sweep_resumes_to_the_same_records(tmp_path, spawn, cli):
    (tmp_path / "study.toml").write_text("seeds = 150\n" + SMALL)
    words, journal = ("run", tmp_path / "study.toml", "-o", tmp_path), tmp_path / "journal.jsonl"
    sweep = spawn("-m", "gwmodels", *words)
    wait_until(lambda: whole_lines(journal), sweep)
    sweep.send_signal(signal.SIGKILL)
    sweep.wait()
    finished = whole_lines(journal)
    assert len(finished) < 150
    assert cli(*words).exit_code == 0
    assert whole_lines(journal)[: len(finished)] == finished
    assert len(whole_lines(journal)) == 150
    assert [record.value for record in read_records(tmp_path)] == [optimum(seed) for seed in range(150)]


def test_a_hung_worker_dies_with_its_parent(tmp_path, spawn):
    pid_file = tmp_path / "pid"
    method = (
        f'method = "direct-qp"\nsolver = "hang"\nheuristics = false\nsolver_options.pid_file = "{pid_file}"'
    )
    (tmp_path / "study.toml").write_text(f'imports = ["{FAULTY}"]\n{SMALL}{method}')
    sweep = spawn("-m", "gwmodels", "run", tmp_path / "study.toml", "-o", tmp_path)
    wait_until(lambda: pid_file.exists() and pid_file.read_text(), sweep)
    worker = psutil.Process(int(pid_file.read_text()))
    sweep.kill()

    def has_ended():
        with suppress(psutil.NoSuchProcess):
            return worker.status() == psutil.STATUS_ZOMBIE
        return True

    wait_until(has_ended, patience=30)


def test_dask_gives_the_same_values_and_survives_a_segfault(tmp_path, spawn):
    pytest.importorskip("distributed", reason="needs the extra dask")
    cluster = """
import asyncio, sys, dask
from distributed import Scheduler, Worker

dask.config.set({f"distributed.{part}.http.routes": [] for part in ("scheduler", "worker")})

async def main():
    loopback = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Scheduler(port=0, scheduler_file=sys.argv[1], **loopback) as scheduler:
        async with Worker(scheduler.address, nthreads=1, **loopback):
            async with Worker(scheduler.address, nthreads=1, **loopback):
                await scheduler.finished()

asyncio.run(main())
"""
    contact = tmp_path / "scheduler.json"
    scheduler = spawn("-c", cluster, contact, cwd=tmp_path)
    wait_until(lambda: contact.exists() and contact.read_text().endswith("}"), scheduler)
    address = json.loads(contact.read_text())["address"]
    study = small_study(faulty("segfault"), Column("default", {}), imports=(FAULTY,))
    crashed, solved = Sweep(study, None, Execution(scheduler=address)).run()
    assert (crashed.status, solved.value) == ("crashed", optimum(0))
    clouds = np.random.default_rng(0).normal(size=(8, 12, 2))
    remote, local = gwmodels.pairwise(clouds, scheduler=address), gwmodels.pairwise(clouds, jobs=1)
    assert np.array_equal(remote.values, local.values)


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
    assert sizes_run(time_limit=40) == [20, 30]
    (tmp_path / "journal.jsonl").unlink()
    assert sizes_run(time_limit=40) == []
    assert sizes_run(time_limit=40, rtol=1e-3) == [5, 20, 30]


def test_an_edited_file_is_a_new_instance(tmp_path):
    (tmp_path / "study.toml").write_text('[[instances]]\nfiles = ["a.txt", "a.txt"]\n[[methods]]')
    keys = set()
    for text in ("0 0\n1 2\n3 1\n", "0 0\n1 2\n3 1.5\n"):
        (tmp_path / "a.txt").write_text(text)
        keys |= {run.key for run in read_study(tmp_path / "study.toml").runs()}
    assert len(keys) == 2


def test_a_record_cut_short_anywhere_costs_only_itself(tmp_path):
    path, outcome = tmp_path / "journal.jsonl", JobResult(status="optimal", value=1.0)
    Journal(path).add("first", outcome)
    line = path.read_bytes()
    for length in range(1, len(line) - 1):
        path.write_bytes(line + line.replace(b"first", b"other")[:length])
        Journal(path).add("last", replace(outcome, value=2.0))
        assert {key: entry.value for key, entry in Journal(path).outcomes.items()} == {"first": 1, "last": 2}


@pytest.mark.parametrize(
    ("content", "cause"), [('{"version":99}\n', "upgrade"), ("notes\n", "not a gwmodels")]
)
def test_foreign_records_are_refused_and_left_alone(tmp_path, content, cause):
    (path := tmp_path / "journal.jsonl").write_text(content)
    with pytest.raises(gwmodels.InputError, match=cause):
        Journal(path)
    assert path.read_text() == content


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("seeds = [", "study.toml"),
        ("", "at least one instance"),
        ("version = 2\n" + SMALL, "upgrade"),
        ("seeds = 'many'\n" + SMALL, "whole number"),
        ("timelimit = 3\n" + SMALL, "unknown key 'timelimit'"),
        ("rtol = -1\n" + SMALL, "rtol must be"),
        ("imports = ['no_such_module']\n" + SMALL, "cannot import"),
        (SMALL.replace('"U"', '"V"'), "family must be"),
        (SMALL + 'method = "magic"', "method must be"),
        (SMALL + 'stop_at = "nobody"', "stop_at"),
        (SMALL + '[[methods]]\nname = "default"', "twice"),
        ('[[instances]]\nfiles = ["gone.csv", "gone.csv"]\n[[methods]]', "gone.csv"),
    ],
)
def test_a_bad_study_is_refused_with_its_cause(tmp_path, cli, text, cause):
    (tmp_path / "study.toml").write_text(text)
    result = cli("run", tmp_path / "study.toml", "-o", tmp_path / "out")
    assert result.exit_code == 1
    assert cause in result.stderr
    assert not (tmp_path / "out").exists()


def test_runs_of_another_version_are_kept_with_a_note(tmp_path, caplog):
    column = Column("default", {})
    [record] = Sweep(small_study(column, seeds=(0,)), None, Execution()).run()
    old = replace(record, environment=record.environment | {"versions": {"gwmodels": "0.0.1"}})
    write_archive(tmp_path / "records.jsonl.gz", [old])
    records = Sweep(small_study(column, seeds=(0, 1)), tmp_path, Execution()).run()
    assert [record.release for record in records] == ["0.0.1", gwmodels.__version__]
    assert "holds runs of gwmodels 0.0.1" in caplog.text
    assert any("mix gwmodels 0.0.1 and" in note for note in time_notes(records))
    assert not any("mix" in note for note in time_notes(records[1:]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_study_opens_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "study.toml").write_text(f'name = "Größe"\n{SMALL}', encoding, newline="\r\n")
    assert read_study(tmp_path / "study.toml").name == "Größe"
