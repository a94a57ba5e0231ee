"""A limit reached is a status, with a plan and valid bounds."""

import subprocess
import sys
from itertools import pairwise

import pytest

import gwmodels
from gwmodels import Status
from gwmodels.experiments.families import make_instance
from tests.answers import brute_force, plan_value

X, Y = make_instance("U", 8, (3, 3), 0)
OPTIMUM = brute_force(X, Y)


def interrupt(iteration):
    if iteration.iteration == 2:
        raise KeyboardInterrupt


@pytest.mark.parametrize("solver", ["extreme-point", "rotation"])
@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"time_limit": 0}, Status.TIME_LIMIT),
        ({"time_limit": 0.02}, Status.TIME_LIMIT),
        ({"max_iterations": 3}, Status.ITERATION_LIMIT),
        ({"memory_limit": "0.3MB"}, Status.MEMORY_LIMIT),
        ({"callback": lambda iteration: iteration.iteration == 2}, Status.INTERRUPTED),
        ({"callback": interrupt}, Status.INTERRUPTED),
    ],
)
def test_bounds_are_valid_at_every_limit(solver, limit, status):
    result = gwmodels.solve(X, Y, solver=solver, **limit)
    assert result.status == status
    assert 0 <= result.lower_bound <= OPTIMUM <= result.value * (1 + 1e-12)
    assert result.value == pytest.approx(plan_value(X, Y, result.plan))
    assert result.iterations == len(result.history) <= limit.get("max_iterations", result.iterations)


def test_no_tolerance_at_all_stalls_with_tight_bounds():
    result = gwmodels.solve(X[:, :2], Y[:, :2], rtol=0, atol=0)
    assert result.status == Status.STALLED
    assert result.lower_bound <= brute_force(X[:, :2], Y[:, :2]) <= result.lower_bound * (1 + 1e-10)


def test_the_history_closes_in_from_both_sides(capsys):
    result = gwmodels.solve(*make_instance("U", 50, (2, 2), 0), progress=True)
    for before, after in pairwise(result.history):
        assert before.lower_bound <= after.lower_bound <= after.value <= before.value * (1 + 1e-12)
    assert result.history[-1].gap == result.gap
    printed = capsys.readouterr()
    assert not printed.out
    assert "gap" in printed.err


@pytest.mark.parametrize("options", [{}, {"oracle": "network-simplex"}, {"method": "local-search"}])
def test_a_time_limit_halts_a_long_transport_problem(options):
    result = gwmodels.solve(
        *make_instance("U", 4000 if not options else 900, (2, 2), 0), time_limit=0.05, **options
    )
    assert result.status == Status.TIME_LIMIT
    assert sorted(result.permutation) == list(range(len(result.x)))


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
def test_the_default_memory_limit_respects_a_cap():
    program = """
import psutil, resource, gwmodels
from gwmodels.experiments.families import make_instance
gwmodels.warm_up()
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 150_000_000,) * 2)
print(gwmodels.solve(*make_instance("U", 30, (3, 3), 0), solver="extreme-point", threads=1).status)
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=300)
    assert run.stdout.strip() == "memory_limit", run.stderr


def test_a_callback_can_stop_the_move_from_one_backend_to_the_other():
    history = gwmodels.solve(X, Y, max_iterations=40).history
    last = sum(step.cleared is None for step in history)
    result = gwmodels.solve(X, Y, callback=lambda step: step.iteration == last)
    assert last < len(history)
    assert (result.status, result.iterations) == (Status.INTERRUPTED, last)
