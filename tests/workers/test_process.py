import sys

import numpy as np
import psutil

from gwmodels.experiments.runner.study import Column
from gwmodels.experiments.runner.sweep import Execution, Sweep
from tests.experiments.studies import FAULTY, faulty, hanging_study, optimum, small_study
from tests.processes import has_ended, wait_until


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
    assert ("0xc0000005" if sys.platform == "win32" else "SIGSEGV") in records["segfault"].message
    assert records["default"].value == optimum(0)
    assert records["default"].environment["versions"]["numpy"] == np.__version__


def test_a_hung_worker_dies_with_its_parent(tmp_path, spawn):
    pid_file = tmp_path / "pid"
    (tmp_path / "study.toml").write_text(hanging_study(pid_file))
    sweep = spawn("-m", "gwmodels", "run", tmp_path / "study.toml", "-o", tmp_path)
    wait_until(lambda: pid_file.exists() and pid_file.read_text(), sweep)
    worker = psutil.Process(int(pid_file.read_text()))
    sweep.kill()
    wait_until(lambda: has_ended(worker), patience=30)
