"""A solve leaves the caller's process as it found it."""

import logging
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import gwmodels
from gwmodels.solvers.external.host import dropping_lines, one_at_a_time
from tests.answers import brute_force
from tests.solvers.test_backends import PAIRS, SOLVERS, clouds

X, Y = clouds(5)
INSTALLED = [solver for method, solver in PAIRS if method == "milp1"]
SCRIPT = """
import ctypes, sys, numpy as np, gwmodels, gwmodels.plugins
class Plain(gwmodels.plugins.PyomoSolver):
    interface = "highs"
gwmodels.register_solver("plain", Plain)
x, y = np.random.default_rng(0).normal(size=(2, 4, 2))
for solver in sys.argv[1:]:
    print("Python", solver)
    ctypes.CDLL(None).printf(b"C %s\\n", solver.encode())
    gwmodels.solve(x, y, method="milp1", solver=solver)
"""


@pytest.mark.skipif(os.name != "posix", reason="it calls the C library")
def test_buffered_output_survives_and_nothing_is_added():
    solvers = [*INSTALLED, "plain"]
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *solvers], capture_output=True, text=True, env=environment
    )
    assert done.stdout.splitlines() == [f"{who} {solver}" for solver in solvers for who in ("Python", "C")]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["direct-qp", "milp1", "branch-and-cut"])
def test_output_during_a_solve_arrives(method, solver, capfd):
    streams, lines = (sys.stdout, sys.stderr), []

    def callback(iteration):
        assert (sys.stdout, sys.stderr) == streams
        lines.append(f"step {iteration.iteration}\n")
        for descriptor in (1, 2):
            os.write(descriptor, lines[-1].encode())

    keywords = {"heuristics": False, "oracle": "network-simplex", "threads": 1}
    gwmodels.solve(X, Y, method=method, solver=solver, callback=callback, **keywords)
    assert lines
    assert capfd.readouterr() == ("".join(lines),) * 2


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_error_in_the_callback_is_the_callers_own(solver):
    with pytest.raises(ZeroDivisionError):
        gwmodels.solve(X, Y, method="milp1", solver=solver, callback=lambda _: 1 / 0, threads=1)


def test_solves_run_in_threads_and_leave_nothing_behind():
    def state():
        loggers = map(logging.getLogger, ("", "pyomo", "pyomo.core"))
        files = [(entry.st_dev, entry.st_ino) for entry in map(os.fstat, (1, 2))]
        return (
            sys.stdout,
            sys.stderr,
            files,
            [(each.level, [*each.handlers, *each.filters]) for each in loggers],
        )

    def value(pair):
        return gwmodels.solve(X, Y, method=pair[0], solver=pair[1], threads=1, heuristics=False).value

    pairs = [(method, solver) for method in ("direct-qp", "xia-yuan") for solver in INSTALLED] * 2
    before, threads = state(), set(threading.enumerate())
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(value, pairs)) == pytest.approx([brute_force(X, Y)] * len(pairs))
    assert state() == before
    assert set(threading.enumerate()) <= threads


def test_waiting_for_another_thread_holds_the_time_limit():
    with ThreadPoolExecutor(1) as pool, one_at_a_time():
        result = pool.submit(gwmodels.solve, X, Y, method="milp1", time_limit=0.05).result(60)
    assert result.status == "time_limit"


def test_only_the_named_lines_are_dropped(capfd):
    with dropping_lines(2, (b"Cannot set",)):
        for piece in (b"one\nCan", b"not set it", b" at all\nCan", b"oe\n", b"Cannot"):
            os.write(2, piece)
    assert capfd.readouterr().err == "one\nCanoe\nCannot"
