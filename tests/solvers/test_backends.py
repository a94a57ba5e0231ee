"""Every method on every installed solver."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gwmodels
from gwmodels.formulations.limits import within
from gwmodels.plugins import check_solver
from gwmodels.solvers.methods import available_pairs, find_solver
from tests.answers import brute_force, plan_value

PAIRS = available_pairs()


def needing(solver, *values):
    """A case that is skipped without the solver. By default its one argument is the solver's name."""
    mark = pytest.mark.skipif(("milp1", solver) not in PAIRS, reason=f"{solver} is not installed")
    return pytest.param(*values or [solver], marks=mark)


def on_their_solvers(*cases):
    return [needing(case[0], *case) for case in cases]


SOLVERS = list(map(needing, ("highs", "gurobi", "scip")))
VENDORS = [*SOLVERS, needing("cplex"), needing("xpress")]


def clouds(points, seed=0, axes=2):
    return np.random.default_rng(seed).normal(size=(2, points, axes))


def limited_gurobi():
    pytest.importorskip("gurobipy", reason="gurobi is not installed")
    if not find_solver("gurobi")[1].has_size_limit():
        pytest.skip("this Gurobi licence has no size limit")


@pytest.mark.parametrize(("method", "solver"), PAIRS)
def test_contract(method, solver):
    checks = check_solver(solver, method)
    assert len(checks) >= 7
    assert [check for check in checks if check.fault] == []


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("case", ["U_10_22_0", "weighted_12_15"])
def test_direct_qp_on_reference_cases(shared, solver, case):
    lines = (shared / "reference/optima.csv").read_text().splitlines()
    listed = next(float(line.split(",")[1]) for line in lines if line.startswith(case))
    x, y = (gwmodels.read_cloud(shared / f"reference/{case}.{side}.csv") for side in "xy")
    result = gwmodels.solve(x, y, method="direct-qp", solver=solver, rtol=1e-8, heuristics=False, threads=1)
    assert result.status == "optimal"
    assert result.value == pytest.approx(listed, rel=1e-8)
    assert result.lower_bound <= listed
    np.testing.assert_allclose(result.plan.sum(axis=0), y.weights, rtol=1e-13)


@pytest.mark.parametrize("method", ["cutting-plane", "direct-qp"])
@pytest.mark.parametrize("seed", range(16))
def test_our_tree_on_awkward_clouds(method, seed):
    x, y = clouds(6, seed)
    cost = 1e9 * (np.random.default_rng(seed).random((6, 6)) < 0.4) * (1 - np.eye(6))
    x, y, cost = [
        (x.round(), y.round(), None),
        (x, x[::-1] + 1e-2 * y, None),
        (x * [1, 1e-5], y, None),
        (x, y, cost),
    ][seed % 4]
    result = gwmodels.solve(x, y, method=method, solver="highs", feature_cost=cost, heuristics=seed < 8)
    least = brute_force(x, y, cost)
    assert result.status == "optimal"
    assert result.lower_bound <= least * (1 + 1e-12)
    assert result.value == pytest.approx(least, rel=1e-6)


def test_our_tree_is_safe_with_a_sloppy_lp_solver():
    sloppy = {"dual_feasibility_tolerance": 10.0}
    for seed in range(3):
        x, y = clouds(6, seed)
        result = gwmodels.solve(x, y, method="direct-qp", solver_options=sloppy, max_iterations=3)
        assert result.lower_bound <= brute_force(x, y)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("method", ["cutting-plane", "direct-qp"])
def test_a_gap_of_zero_ends(method, solver):
    x, y = clouds(4)
    result = gwmodels.solve(x, y, method=method, solver=solver, rtol=0, atol=0, threads=1)
    assert result.status == "stalled"
    assert 0 < result.gap < 1e-8


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_unknown_option_reaches_the_solver(solver):
    with pytest.raises(gwmodels.GWError, match="no_such_option"):
        gwmodels.solve(*clouds(5), method="milp1", solver=solver, solver_options={"no_such_option": 1})


@pytest.mark.parametrize("method", ["cutting-plane", "direct-qp", "milp1"])
@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"time_limit": 0}, "time_limit"),
        ({"memory_limit": 100}, "memory_limit"),
        ({"max_iterations": 1}, "iteration_limit"),
        ({"callback": lambda iteration: True}, "interrupted"),
    ],
)
def test_limits_are_statuses(method, limit, status):
    x, y = clouds(14)
    result = gwmodels.solve(x, y, method=method, solver="highs", heuristics=False, **limit)
    assert result.status == status
    assert result.value == pytest.approx(plan_value(x, y, result.plan))
    assert result.lower_bound <= gwmodels.solve(x, y, solver="highs").value


@pytest.mark.parametrize(("options", "is_repeated"), [({}, True), ({"Presolve": 1}, False)])
def test_gurobi_solves_again_when_its_answer_breaks_a_row(monkeypatch, tmp_path, options, is_repeated):
    pytest.importorskip("gurobipy", reason="gurobi is not installed")
    monkeypatch.setattr("gwmodels.solvers.vendors.gurobi.GROSS_VIOLATION", -1)
    x, y = clouds(4)
    log = tmp_path / "log"
    result = gwmodels.solve(x, y, solver="gurobi", heuristics=False, solver_options=options, log=log)
    assert (result.status, result.value) == ("optimal", pytest.approx(brute_force(x, y)))
    assert ("Presolve to value 0" in log.read_text()) == is_repeated


def test_a_long_sum_reaches_scip_without_being_copied(monkeypatch):
    pytest.importorskip("pyscipopt", reason="scip is not installed")
    from pyomo.contrib.solver.solvers.scip import base

    lengths = []
    monkeypatch.setattr(base, "sum", lambda terms: lengths.append(len(terms)) or sum(terms), raising=False)
    x, y = clouds(5)
    result = gwmodels.solve(x, y, method="direct-qp", solver="scip", heuristics=False)
    assert result.value == pytest.approx(brute_force(x, y))
    assert max(lengths, default=0) < len(x)


def test_the_time_limit_interrupts_python_code():
    def for_ever():
        while True:
            pass

    assert within(0.0, for_ever) is None
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(within, 0.0, for_ever).result() is None
    assert within(float("inf"), lambda: 7) == 7


def test_ctrl_c_passes_and_ends_the_watcher():
    def interrupted():
        raise KeyboardInterrupt

    threads = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        within(float("inf"), interrupted)
    assert set(threading.enumerate()) <= threads


def test_auto_is_highs():
    assert gwmodels.solve(*clouds(4), method="direct-qp").solver == "highs"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "milp1", "a": [1, 2, 3, 4]}, "unequal weights"),
        ({"method": "milp1", "b": [1, 1, 1, 0]}, "4 and 3 points"),
        ({"method": "direct-qp", "solver": "extreme-point"}, "cutting-plane and spectral only"),
        ({"method": "local-search", "solver": "highs"}, "pot only"),
        ({"method": "simplex"}, "no method"),
        ({"solver": "no_such_solver"}, "choose from"),
    ],
)
def test_unsupported(keywords, message):
    with pytest.raises(gwmodels.UnsupportedError, match=message):
        gwmodels.solve(*clouds(4), **keywords)


@pytest.mark.parametrize(
    ("method", "largest"), [("direct-qp", 13), ("milp1", 15), ("xia-yuan", 31), ("adams-johnson", 8)]
)
def test_a_licence_refusal_names_the_largest_size_before_anything_is_built(method, largest):
    limited_gurobi()
    for points in (largest + 1, 300):
        with pytest.raises(gwmodels.LicenceError, match=f"up to {largest} points.*highs"):
            gwmodels.solve(*clouds(points), method=method, solver="gurobi", memory_limit="50MB")
    if largest < 20:
        stop_early = {"NodeLimit": 0, "Cuts": 0}
        assert gwmodels.solve(
            *clouds(largest), method=method, solver="gurobi", solver_options=stop_early
        ).iterations


@pytest.mark.parametrize("method", ["kaufman-broeckx", "xia-yuan", "adams-johnson"])
def test_a_model_too_large_for_memory_is_not_built(method):
    result = gwmodels.solve(*clouds(1000), method=method)
    assert (result.status, result.statistics.variables) == ("memory_limit", None)
    with pytest.raises(gwmodels.InputError, match="GB"):
        gwmodels.formulations.build_model(*clouds(1000), method)


def test_without_gurobi_and_scip():
    script = """
import sys
from importlib.machinery import PathFinder
find = PathFinder.find_spec
PathFinder.find_spec = lambda name, *rest: None if name in ("gurobipy", "pyscipopt") else find(name, *rest)
import gwmodels, pytest
from gwmodels.solvers.methods import available_pairs
x, y = [[0, 0], [1, 0], [0, 2]], [[0, 0], [3, 0], [1, 1]]
gwmodels.solve(x, y)
assert "pyomo" not in sys.modules
assert not {"gurobi", "scip"} & {solver for _, solver in available_pairs()}
assert gwmodels.solve(x, y, method="milp1").status == "optimal"
for name in ("gurobi", "scip"):
    with pytest.raises(gwmodels.MissingPackageError, match=rf"gwmodels.{name}"):
        gwmodels.solve(x, y, solver=name)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
