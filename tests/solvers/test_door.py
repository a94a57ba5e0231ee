"""Users' own methods."""

import signal
import subprocess
import sys
import time
from itertools import permutations

import numpy as np
import pytest
from scipy.sparse import csr_array

import gwmodels
from gwmodels import register_method
from gwmodels.plugins import HEURISTICS, check_formulation
from gwmodels.solvers import door
from tests.answers import brute_force, plan_value
from tests.formulations.own import big_m, empty_registries  # noqa: F401

X, Y = np.random.default_rng(3).normal(size=(2, 5, 2))
LEAST = brute_force(X, Y)


def solved(function, x=X, y=Y, **keywords):
    register_method("mine", function)
    return gwmodels.solve(x, y, method="mine", **keywords)


def enumerating(data, search, share=1.0):
    objectives = [search.offer(order) for order in permutations(range(len(data.a)))]
    search.bound(share * min(objectives))
    search.count(nodes=len(objectives), passes=1)
    search.record()


@pytest.mark.parametrize("size", [1e-3, 1, 300])
def test_a_method_that_closes_the_gap_is_optimal(size):
    result = solved(enumerating, y=size * Y)
    assert (result.status, result.method, result.iterations) == ("optimal", "mine", 1)
    assert [result.value, result.lower_bound] == pytest.approx([brute_force(X, size * Y)] * 2, rel=1e-9)
    assert (result.statistics.nodes, result.counters) == (120, {"nodes": 120, "passes": 1})


def test_an_open_gap_is_bounded_or_local():
    bounded = solved(
        lambda data, search: enumerating(data, search, search.options["share"]), solver_options={"share": 0.5}
    )
    assert (bounded.status, bounded.lower_bound) == ("bounded", pytest.approx(LEAST / 2))
    local = solved(lambda data, search: enumerating(data, search, -np.inf))
    assert (local.status, local.lower_bound, local.value) == ("local", 0, pytest.approx(LEAST))


def test_a_method_is_credited_only_with_its_own_plans():
    orders = sorted(permutations(range(5)), key=lambda order: plan_value(X, Y, np.eye(5)[list(order)]))
    idle = solved(lambda data, search: None, initial_plan=orders[0])
    assert (idle.value, idle.own_history[-1].value) == (pytest.approx(LEAST), np.inf)
    poor = solved(lambda data, search: search.offer(orders[-1]))
    worst = plan_value(X, Y, np.eye(5)[list(orders[-1])] / 5)
    assert poor.value < poor.own_history[-1].value == pytest.approx(worst)


@pytest.mark.parametrize("form", [np.asarray, csr_array, lambda plan: 4 * plan])
def test_a_plan_is_over_the_points_of_positive_weight(form):
    a, b = np.array([1, 0, 2, 3, 4]) / 10, np.array([3, 1, 1, 0, 0]) / 5
    values = []
    solved(
        lambda data, search: values.append(data.value_scale * search.offer(form(np.outer(data.a, data.b)))),
        a=a,
        b=b,
    )
    assert values == pytest.approx([plan_value(X, Y, np.outer(a, b))])


@pytest.mark.parametrize(
    ("shape", "size", "oracle"),
    [
        ((5, 2), 1, "auction"),
        ((5, 3), 100, "auction"),
        ((5, 2), 100, "network-simplex"),
        ((6, 5), 1, "auction"),
    ],
)
def test_a_cut_is_the_deepest_and_is_counted(shape, size, oracle):
    x, y = np.random.default_rng(0).normal(size=(2, *shape))

    def cutting(data, search):
        Z = np.random.default_rng(1).normal(size=data.W_lower.shape) * data.W_upper
        gains, rows = 4 * data.x @ Z @ data.y.T + data.L, np.arange(len(x))
        cut = search.cut(Z)
        assert cut.level == pytest.approx(
            max(gains[rows, order].mean() for order in permutations(rows)), rel=1e-9
        )
        assert cut.value == pytest.approx(plan_value(x, size * y, cut.plan))
        assert search.objective * data.value_scale <= cut.value * (1 + 1e-9)

    result = solved(cutting, x, size * y, oracle=oracle)
    assert (result.cuts, result.timings.oracle > 0) == (1, True)


def bound_then_plans(data, search):
    search.bound(1.001 * LEAST / data.value_scale)
    for order in permutations(range(5)):
        try:
            search.offer(order)
        except gwmodels.SolverError:
            continue


WRONG = {
    r"ZeroDivisionError.*test_door.py": lambda data, search: 1 / 0,
    "SystemExit": lambda data, search: sys.exit(3),
    "each number from 0 to 4 once": lambda data, search: search.offer([0, 0, 1, 2, 3]),
    "must sum to 1": lambda data, search: search.offer(np.ones((5, 5))),
    "row sums": lambda data, search: search.offer(np.diag([2, 0, 1, 1, 1]) / 5),
    "no negative entries": lambda data, search: search.offer((2 * np.eye(5) - np.roll(np.eye(5), 1, 0)) / 5),
    "have shape": lambda data, search: search.offer(np.eye(4)),
    "the plan": lambda data, search: search.offer(None),
    "must be a number, not nan": lambda data, search: search.bound(np.nan),
    "the counter nodes": lambda data, search: search.count(nodes="many"),
    "shape of W": lambda data, search: search.cut(np.eye(3)),
    "gave the bound inf": lambda data, search: search.bound(np.inf),
    "but a plan has": bound_then_plans,
}


@pytest.mark.parametrize("message", WRONG)
def test_a_wrong_method_is_named(message):
    with pytest.raises(gwmodels.SolverError, match=f"the method mine.*{message}"):
        solved(WRONG[message])


def recording(data, search):
    while search.is_running():
        search.bound(0.9 * LEAST / data.value_scale)
        search.record()


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"time_limit": 0.01}, "time_limit"),
        ({"max_iterations": 3}, "iteration_limit"),
        ({"callback": lambda step: True}, "interrupted"),
        ({"cutoff": LEAST / 2}, "cutoff"),
    ],
)
def test_limits_are_statuses(limit, status):
    assert solved(recording, **limit).status == status


def test_ctrl_c_lets_the_method_finish():
    def interrupted(data, search):
        signal.raise_signal(signal.SIGINT)
        search.count(running=int(search.is_running()))

    result = solved(interrupted)
    assert (result.status, result.counters) == ("interrupted", {"running": 0})
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("pause", [0, *[600] * hasattr(signal, "SIGURG")])
def test_a_method_that_hangs_ends_at_the_time_limit_with_its_bound(monkeypatch, pause):
    def hanging(data, search):
        search.bound(0.5 * LEAST / data.value_scale)
        while True:
            time.sleep(pause)

    monkeypatch.setattr(door, "OVERTIME", 0)
    result = solved(hanging, time_limit=0.01)
    assert (result.status, result.lower_bound) == ("time_limit", pytest.approx(LEAST / 2))


@pytest.mark.parametrize(("share", "passes"), [(1.0, True), (0.5, True), (1.0001, False)])
def test_the_check_against_brute_force(share, passes):
    def bounding(data, search):
        orders = np.array(list(permutations(range(len(data.a)))))
        distortions = ((data.Cx - data.Cy[orders[:, :, None], orders[:, None]]) ** 2).mean(axis=(1, 2))
        search.bound(share * distortions.min())

    register_method("mine", bounding, weights=False, unequal_sizes=False, feature_cost=False)
    assert all(check.fault is None for check in check_formulation("mine")) == passes


def test_methods_and_formulations_share_their_names():
    gwmodels.register_formulation("mine", big_m)
    assert solved(enumerating).solver == "user-code"
    gwmodels.register_formulation("mine", big_m)
    assert gwmodels.solve(X, Y, method="mine").solver == "highs"
    for name in "milp1", "local-search", "a/b":
        with pytest.raises(gwmodels.InputError):
            register_method(name, enumerating)


def test_an_entry_point(tmp_path, monkeypatch):
    (metadata := tmp_path / "house-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: house\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[gwmodels.methods]\nhouse = {__name__}:enumerating\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert gwmodels.solve(X, Y, method="house").value == pytest.approx(LEAST)


def test_a_method_that_never_cuts_and_a_relaxation_need_no_numba():
    program = """
import sys
sys.modules["numba"] = None
import numpy as np, gwmodels
gwmodels.register_method("mine", lambda data, search: search.bound(0))
clouds = np.random.default_rng(0).normal(size=(2, 4, 2))
print(gwmodels.solve(*clouds, method="mine").status, gwmodels.solve(*clouds, method="mccormick").status)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == ["bounded"] * 2, done.stderr


@pytest.mark.parametrize("name", HEURISTICS)
def test_no_proof_needs_a_heuristic(name):
    result = gwmodels.solve(X, Y, heuristics={name: False})
    assert (result.status, result.value) == ("optimal", pytest.approx(LEAST))


def test_a_switch_turns_off_its_heuristic_alone():
    limited = {"method": "milp1", "time_limit": 0, "x": X, "y": 3 * Y}
    assert gwmodels.solve(**limited, heuristics={"ascent": False}).lower_bound > 0
    assert gwmodels.solve(**limited, heuristics={"moment_bound": False}).lower_bound == 0


@pytest.mark.parametrize(
    ("switches", "message"), [({"ascend": False}, "choose from ascent"), ({"ascent": "no"}, "true or false")]
)
def test_a_bad_switch_is_refused(switches, message):
    with pytest.raises(gwmodels.InputError, match=message):
        gwmodels.solve(X, Y, heuristics=switches)
