"""The semidefinite methods, against brute force and against Clarabel."""

from itertools import permutations

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import null_space
from scipy.spatial.distance import cdist

from gwmodels import UnsupportedError, solve_gromov
from gwmodels.cloud.cloud import matrix_cloud
from gwmodels.experiments.stress.trials import Trial, run_trial
from gwmodels.problem.matrices import matrix_problem
from gwmodels.solvers.sdp import backend, bounds, lifting, splitting, tree


def distances(n, m, seed=0, axes=3):
    random = np.random.default_rng(seed)
    return [cdist(points, points) for points in (random.normal(size=(count, axes)) for count in (n, m))]


def least(Cx, Cy):
    orders = np.array(list(permutations(range(len(Cx)))))
    return ((Cx - Cy[orders[:, :, None], orders[:, None]]) ** 2).mean(axis=(1, 2)).min()


def relaxed_by_clarabel(Cx, Cy, a, b, M):
    """Over Y = V R Vᵀ ≥ 0 with R semidefinite, where V spans the multiples of the plans. Alpha is a half."""
    clarabel = pytest.importorskip("clarabel", reason="clarabel is not installed")
    n, m = M.shape
    sums = np.vstack([np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))])
    V = null_space(sums - np.append(a, b)[:, None])
    rows, columns = np.tril_indices(V.shape[1])
    Y = V[:, None, rows] * V[:, columns] + V[:, None, columns] * V[:, rows]
    Y *= np.where(rows == columns, 0.5, 0.5**0.5)
    costs = ((Cx[:, None, :, None] - Cy[:, None]) ** 2).reshape(n * m, -1) + M.reshape(-1, 1)
    A = sparse.csc_matrix(np.vstack([Y.sum(axis=(0, 1)), -Y[np.tril_indices(n * m)], -np.eye(len(rows))]))
    cones = [
        clarabel.ZeroConeT(1),
        clarabel.NonnegativeConeT(n * m * (n * m + 1) // 2),
        clarabel.PSDTriangleConeT(V.shape[1]),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    linear, sides = np.tensordot(costs / 2, Y), np.eye(1, A.shape[0])[0]
    solver = clarabel.DefaultSolver(sparse.csc_matrix((len(rows),) * 2), linear, A, sides, cones, settings)
    return solver.solve().obj_val


@pytest.mark.parametrize("seed", range(2))
def test_the_bound_is_clarabels(seed):
    random = np.random.default_rng(seed)
    Cx, Cy = (each + each.T for each in (random.normal(size=(5, 5)), random.normal(size=(4, 4))))
    Cx, Cy = distances(5, 4, seed) if seed % 2 else (Cx, Cy)
    a, b, M = random.dirichlet([5] * 5), random.dirichlet([5] * 4), random.random((5, 4)) / 10
    expected = relaxed_by_clarabel(Cx, Cy, a, b, M)
    result = solve_gromov(Cx, Cy, M, a, b, method="sdp", rtol=1e-4)
    assert expected * (1 - 1e-3) <= result.lower_bound <= expected * (1 + 1e-6)


@pytest.mark.parametrize("method", ["sdp", "sdp-branching"])
def test_plain_distances_are_proved(method):
    Cx, Cy = distances(7, 7)
    result = solve_gromov(Cx, Cy, method=method, heuristics=False)
    assert (result.status, result.value) == ("optimal", pytest.approx(least(Cx, Cy)))
    assert result.lower_bound <= least(Cx, Cy)


def test_the_default_goes_on_to_a_proof_where_it_expects_one(monkeypatch):
    Cx, Cy = distances(7, 7, axes=10)
    result = solve_gromov(Cx, Cy)
    assert (result.status, result.method) == ("optimal", "sdp-branching")
    assert result.value == pytest.approx(least(Cx, Cy))
    assert solve_gromov(Cx[:5, :5], -Cy[:5, :5], rtol=0.01).method == "spectral"
    monkeypatch.setattr(backend, "MINUTE", 1e-6)
    assert solve_gromov(Cx, Cy).method == "spectral"
    assert solve_gromov(Cx, Cy, time_limit=60).status == "optimal"
    monkeypatch.setattr(backend, "USUAL_STEPS", 0)  # It starts, and its budget runs out.
    assert solve_gromov(Cx, Cy).status == "bounded"


def test_branching_closes_what_the_root_leaves(monkeypatch):
    monkeypatch.setattr(tree, "STEPS", 1)
    monkeypatch.setattr(tree, "AT_THE_ROOT", tree.Patience(1, 10.0))
    Cx, Cy = distances(7, 7, axes=10)
    result = solve_gromov(Cx, Cy, method="sdp-branching", heuristics=False)
    assert (result.status, result.value) == ("optimal", pytest.approx(least(Cx, Cy)))
    assert result.statistics.nodes > 1


def test_where_a_split_plan_wins_no_bound_is_that_of_the_permutations():
    Cx, Cy = distances(5, 5)
    result = solve_gromov(Cx, -Cy, method="sdp", rtol=1e-3)
    assert result.status == "optimal"
    assert result.value < 0.99 * least(Cx, -Cy)
    with pytest.raises(UnsupportedError, match="splits mass"):
        solve_gromov(Cx, -Cy, method="sdp-branching")


@pytest.mark.parametrize("lift", [lifting.lift_assignment, lifting.lift_plans])
@pytest.mark.parametrize("error", [0.0, 1e-3, 100.0])
def test_the_bound_holds_whatever_the_multiplier_and_the_eigensolver(lift, error, monkeypatch):
    Cx, Cy = distances(5, 5)
    lifted = lift(matrix_problem(matrix_cloud(Cx, "x"), matrix_cloud(Cy, "y")))
    steps, eigenvalues = splitting.Splitting(lifted), np.linalg.eigvalsh
    for _ in range(100):
        steps.step()
    state = steps.adapt()
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda matrix: eigenvalues(matrix) + error)
    noise = np.random.default_rng(0).normal(size=state.multiplier.shape)
    for multiplier in state.multiplier, state.multiplier - 1, noise, noise * np.nan:
        assert bounds.prove(lifted, multiplier, state.unit).bound <= least(Cx, Cy)


def test_a_problem_too_large_for_the_memory_is_not_built(monkeypatch, caplog):
    monkeypatch.setattr(backend, "improve", None)
    result = solve_gromov(*distances(400, 400), method="sdp")
    assert result.status == "memory_limit"
    assert "400 and 400 points needs" in caplog.text


@pytest.mark.parametrize("method", ["sdp", "sdp-branching"])
def test_limits_and_ctrl_c_leave_valid_bounds(method, monkeypatch):
    def interrupt(step):
        raise KeyboardInterrupt

    monkeypatch.setattr(tree, "BRIEF", 0)  # As for a large problem.
    monkeypatch.setattr(tree, "STEPS", 5)
    Cx, Cy = distances(7, 7, axes=10)
    best = least(Cx, Cy)
    for status, limit in {
        "time_limit": {"time_limit": 0},
        "iteration_limit": {"max_iterations": 1},
        "interrupted": {"callback": interrupt},
        "cutoff": {"cutoff": best / 2},
    }.items():
        result = solve_gromov(Cx, Cy, method=method, **limit)
        assert result.status == status
        assert result.lower_bound <= best <= result.value * (1 + 1e-12)


def test_a_step_that_outlasts_the_time_limit_is_reported_as_that(monkeypatch):
    monkeypatch.setattr(tree, "call_within", lambda *arguments: None)
    assert solve_gromov(*distances(4, 4), method="sdp", heuristics=False).status == "time_limit"


def test_it_does_not_stall_once_the_tolerance_falls_below_what_splitting_could_gain():
    assert not run_trial(Trial("semidefinite", 11140)).faults


@pytest.mark.parametrize("kind", ["semidefinite", "audit, sdp"])
def test_hostile_matrices(kind):
    assert not any(run_trial(Trial(kind, seed)).faults for seed in range(6))
