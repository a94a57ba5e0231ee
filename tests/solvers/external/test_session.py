"""The gap that a solver is asked for, how far its bound is trusted, and what is told of its work."""

import signal
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pyomo.environ as pyo
import pytest

import gwmodels
from gwmodels.plugins import Outcome, Solver, check_solver
from gwmodels.solvers.methods import find_solver
from tests.answers import brute_force
from tests.formulations.own import empty_registries  # noqa: F401
from tests.solvers.test_backends import SOLVERS, clouds

X, Y = clouds(5, seed=1)
LEAST = brute_force(X, Y)


def register(answer, **attributes):
    """A plug-in that solves exactly, and passes on what `answer` makes of the incumbent."""
    requests = []

    class Wrapped(Solver):
        proves = ("milp",)

        def solve(self, model, request):
            requests.append(request)
            highs = find_solver("highs")[1]
            highs.load(model)
            highs.solve(model, replace(request, rel_gap=0.0, report=lambda _: True, options={}))
            return answer(pyo.value(model.objective, exception=False) or 0.0)

    gwmodels.register_solver("wrapped", type("Wrapped", (Wrapped,), attributes))
    return requests


def solve(method="xia-yuan", **keywords):
    return gwmodels.solve(X, Y, method=method, solver="wrapped", heuristics=False, threads=1, **keywords)


@pytest.mark.parametrize("rtol", [1e-2, 1e-6])
def test_it_is_asked_once_for_the_users_gap(rtol):
    requests = register(lambda incumbent: Outcome(has_solution=True, bound=incumbent), tolerance=1e-9)
    assert solve("milp1", rtol=rtol).status == "optimal"
    assert [0.9 * rtol <= request.rel_gap <= rtol for request in requests] == [True]


@pytest.mark.parametrize(
    ("share", "attributes", "options", "gap"),
    [
        (0.999, {}, {}, 1e-3),
        (1, {}, {}, 0.99e-2),
        (1, {}, {"mip_gap": 0.2}, 0.2),
        (1, {"pruning_gap": 0}, {}, 0),
        (1, {"pruning_gap": 1e-4}, {}, 1e-4),
    ],
)
def test_only_an_incumbent_given_as_a_bound_is_lowered(share, attributes, options, gap):
    register(lambda incumbent: Outcome(has_solution=True, bound=share * incumbent), **attributes)
    result = solve(rtol=1e-2, solver_options=options)
    assert result.gap == pytest.approx(gap, abs=2e-6)
    assert result.status == ("optimal" if gap < 1e-2 else "solver_limit")
    assert result.statistics.raw_bound == pytest.approx(share * LEAST)


def test_a_solver_with_a_gap_of_its_own_has_not_stalled():
    register(
        lambda incumbent: Outcome(has_solution=True, bound=incumbent * (1 - 1e-4), termination="its gap")
    )
    result = solve()
    assert (result.status, result.statistics.termination) == ("solver_limit", "its gap")
    assert [
        check
        for check in check_solver("wrapped", "adams-johnson")
        if check.fault and "time" not in check.case
    ] == []


def test_a_failure_is_told_in_the_solvers_words():
    register(lambda incumbent: Outcome(has_solution=False, termination="singular basis"))
    with pytest.raises(gwmodels.SolverError, match="singular basis"):
        solve()


def test_a_solver_that_only_claims_to_be_slow_fails_the_checks():
    register(lambda incumbent: Outcome(has_solution=False, stopped=gwmodels.Status.TIME_LIMIT))
    assert check_solver("wrapped", "adams-johnson")[0].fault


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_limit_in_the_solver_options(solver):
    options = {
        "highs": {"mip_rel_gap": 0.9},
        "gurobi": {"SolutionLimit": 1},
        "scip": {"limits/solutions": 1},
    }[solver]
    x, y = clouds(7)
    result = gwmodels.solve(x, y, method="xia-yuan", solver=solver, solver_options=options, threads=1)
    assert result.status == "solver_limit"
    assert result.lower_bound <= brute_force(x, y)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["branch-and-cut", "direct-qp", "kaufman-broeckx", "xia-yuan"])
def test_bounds_hold_among_near_ties_and_unequal_scales(method, solver):
    for seed in range(4):
        x, y = clouds(4, seed)
        x = x * 10.0 ** (seed + 2) if seed % 2 else np.vstack([x[:3], x[0] + 1e-10])
        result = gwmodels.solve(x, y, method=method, solver=solver, rtol=1e-7, heuristics=False, threads=1)
        assert result.status == "optimal"
        assert result.lower_bound <= brute_force(x, y) * (1 + 1e-14)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["cutting-plane", "branch-and-cut", "binary-qp", "xia-yuan"])
def test_statistics_history_and_log(method, solver, tmp_path, capfd):
    log = tmp_path / "solver.log"
    log.write_text("an earlier solve")
    result = gwmodels.solve(X, Y, method=method, solver=solver, log=log, heuristics=False, threads=1)
    statistics = result.statistics
    size = {"binary-qp": (30, 25, 15, 180), "xia-yuan": (50, 25, 60, 550)}.get(method, (5, 0))
    assert statistics[: len(size)] == size
    assert statistics.constraints > 0
    assert statistics.nodes >= 0
    assert statistics.build_seconds > 0
    assert result.lower_bound <= statistics.raw_bound * (1 + 1e-12) <= LEAST * (1 + 1e-9)
    bounds = [step.lower_bound for step in result.history]
    assert bounds == sorted(bounds)
    assert bounds[-1] == result.lower_bound
    text = log.read_text()
    assert "earlier" not in text
    is_our_tree = solver == "highs" and method != "xia-yuan"
    assert ("gwmodels on" if is_our_tree else solver) in text.lower()
    assert capfd.readouterr().out == ""


@pytest.mark.skipif(not find_spec("pyscipopt"), reason="SCIP is not installed")
def test_ctrl_c_still_works_after_an_error_inside_scip():
    gwmodels.solve(X, Y, method="branch-and-cut", solver="scip", heuristics=False, threads=1)
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def test_the_raw_bound_may_be_negative():
    register(lambda incumbent: Outcome(has_solution=True, bound=-incumbent))
    result = solve()
    assert (result.lower_bound, result.statistics.raw_bound) == (0, pytest.approx(-LEAST))


def test_a_log_that_cannot_be_written_is_refused(tmp_path):
    with pytest.raises(gwmodels.InputError, match="does not exist"):
        gwmodels.solve(X, Y, log=tmp_path / "missing" / "solver.log")
