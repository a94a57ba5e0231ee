import json
import subprocess
import sys

import pytest

from gwmodels.experiments.families import make_instance
from gwmodels.experiments.runner import read_records
from tests.answers import brute_force
from tests.workers.plugin_files import STUDY, plugin_source, take_builds


def python(*words, folder):
    done = subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_formulation_in_a_plain_file_runs_again_after_each_edit_and_only_then(tmp_path):
    (tmp_path / "my models.py").write_text(plugin_source(tmp_path, "from marks import MARK"))
    (tmp_path / "marks.py").write_text("MARK = 'first'")
    (tmp_path / "study.toml").write_text(STUDY.format(module="my models.py"))
    journal = tmp_path / "out/journal.jsonl"

    def marks(*columns):
        sweep = f"r.Sweep(r.read_study('study.toml'), 'out', r.Execution(columns={columns}))"
        python("-c", f"import gwmodels.experiments.runner as r; {sweep}.run()", folder=tmp_path)
        return take_builds(tmp_path)[0]

    assert marks() == {"first"}
    default, mine = read_records(tmp_path / "out")
    assert mine.value == pytest.approx(brute_force(*make_instance("U", 4, (2, 2), 0)))
    assert (default.source, bool(mine.source)) == (None, True)

    # As the first release stored it.
    entries = [json.loads(line) | {"version": 1, "source": None} for line in journal.read_text().splitlines()]
    journal.write_text("".join(json.dumps(entry) + "\n" for entry in entries))
    assert marks() == set()

    (tmp_path / "marks.py").write_text("MARK = 'second'")
    assert marks("default") == set()
    assert [run.status for run in read_records(tmp_path / "out")] == ["optimal", "not_run"]
    assert marks() == {"second"}
    assert read_records(tmp_path / "out")[0] == default


def test_a_formulation_registered_in_a_script_reaches_the_workers(tmp_path):
    script = """
from gwmodels.experiments.runner import Execution, Sweep, read_study

for MARK in ("first", "first", "second"):
    print(Sweep(read_study("study.toml"), "out", Execution()).run()[1].status, Path("builds.txt").exists())
    Path("builds.txt").unlink(missing_ok=True)
"""
    (tmp_path / "study.toml").write_text(STUDY.format(module="json"))
    lines = python("-c", plugin_source(tmp_path) + script, folder=tmp_path).splitlines()
    assert lines == ["optimal True", "optimal False", "optimal True"]


def test_an_edit_during_a_sweep_is_not_recorded_as_the_old_code(tmp_path):
    script = """
from gwmodels.experiments.runner import Execution, Sweep, read_study

sweep = Sweep(read_study("study.toml"), None, Execution(columns=["mine/*"]))
print("# Edited", file=open("plug.py", "a"), flush=True)
run = sweep.run()[1]
print(run.value, run.message)
"""
    (tmp_path / "plug.py").write_text(plugin_source(tmp_path))
    (tmp_path / "study.toml").write_text(STUDY.format(module="plug"))
    value, message = python("-c", script, folder=tmp_path).split(" ", 1)
    assert (value, "plug.py is not as it was" in message) == ("None", True)
