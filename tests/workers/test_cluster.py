import json
import subprocess
import sys

import numpy as np
import psutil
import pytest

import gwmodels
from gwmodels.experiments.runner import Execution, Sweep
from gwmodels.experiments.runner.study import Column
from tests.experiments.studies import FAULTY, faulty, hanging_study, optimum, small_study
from tests.processes import has_ended, wait_until
from tests.workers.plugin_files import STUDY, plugin_source, take_builds

pytest.importorskip("distributed", reason="needs the extra dask")

CLUSTER = """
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


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    contact = tmp_path_factory.mktemp("cluster") / "scheduler.json"
    with subprocess.Popen([sys.executable, "-c", CLUSTER, contact], cwd=contact.parent) as cluster:
        try:
            wait_until(lambda: contact.exists() and contact.read_text().endswith("}"), cluster)
            yield json.loads(contact.read_text())["address"]
        finally:
            cluster.kill()


def test_dask_gives_the_same_values_and_survives_a_segfault(address):
    study = small_study(faulty("segfault"), Column("default", {}), imports=(FAULTY,))
    crashed, solved = Sweep(study, None, Execution(scheduler=address)).run()
    assert (crashed.status, solved.value) == ("crashed", optimum(0))
    clouds = np.random.default_rng(0).normal(size=(8, 12, 2))
    remote, local = gwmodels.pairwise(clouds, scheduler=address), gwmodels.pairwise(clouds, jobs=1)
    assert np.array_equal(remote.values, local.values)


def test_workers_end_with_their_client_and_the_next_runs_the_edited_code(address, tmp_path, spawn):
    (tmp_path / "study.toml").write_text(STUDY.format(module="plug"))
    sweep = (
        f"r.Sweep(r.read_study('study.toml'), 'out', r.Execution(scheduler={address!r}, columns=['mine/*']))"
    )
    client = f"import gwmodels.experiments.runner as r; {sweep}.run()"
    for mark in ("first", "second"):
        (tmp_path / "plug.py").write_text(plugin_source(tmp_path, f"MARK = {mark!r}"))
        assert spawn("-c", client, cwd=tmp_path).wait() == 0
        marks, processes = take_builds(tmp_path)
        assert marks == {mark}
        assert not any(map(psutil.pid_exists, processes))


def test_a_busy_worker_ends_when_its_client_is_killed(address, tmp_path, spawn):
    pid_file = tmp_path / "pid"
    (tmp_path / "study.toml").write_text(hanging_study(pid_file))
    client = spawn("-m", "gwmodels", "run", tmp_path / "study.toml", "-o", tmp_path, "--scheduler", address)
    wait_until(lambda: pid_file.exists() and pid_file.read_text(), client)
    worker = psutil.Process(int(pid_file.read_text()))
    client.kill()
    wait_until(lambda: has_ended(worker), patience=60)
