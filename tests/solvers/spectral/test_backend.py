"""The method spectral as a whole: what it proves, and when it stops."""

from functools import partial

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import gwmodels
from gwmodels.solvers.spectral import backend
from gwmodels.solvers.spectral.tail_oracle import TailOracle

spectral = partial(gwmodels.solve_gromov, method="spectral")


@pytest.fixture(scope="module")
def clouds():
    random = np.random.default_rng(0)
    return random.random((14, 2)) * [1, 0.6], random.normal(size=(14, 2)) * [0.3, 0.15]


@pytest.fixture(scope="module")
def matrices(clouds):
    return [cdist(each, each) for each in clouds]


@pytest.fixture(scope="module")
def finished(matrices):
    return spectral(*matrices, threads=1)


@pytest.mark.parametrize("solver", ["auto", "extreme-point"])
@pytest.mark.parametrize("axes", [(1, 2), (2, 2), (3, 2)])
def test_squared_distances_leave_no_tail_and_are_proved(axes, solver):
    random = np.random.default_rng(1)
    x, y, a = random.normal(size=(9, axes[0])), random.normal(size=(11, axes[1])), random.random(9)
    result = gwmodels.solve(x, y, a, method="spectral", solver=solver)
    assert (result.status, result.value) == (
        "optimal",
        pytest.approx(gwmodels.solve(x, y, a).value, rel=2e-6),
    )


def test_it_ends_by_itself_and_each_kind_of_stage_tightens_the_bound(matrices, finished, monkeypatch):
    bounds = [finished.history[0].lower_bound]
    for stages in [(2, False)], [(2, False), (2, True)]:
        monkeypatch.setattr(backend, "STAGES", stages)
        bounds.append(spectral(*matrices).lower_bound)
    assert finished.status == "bounded"
    assert bounds[0] < bounds[1] < bounds[2] <= finished.lower_bound < finished.value
    assert finished.gap < 0.1


def test_negating_both_matrices_changes_nothing(matrices, finished):
    result = spectral(*(1 - each for each in matrices))
    assert result.lower_bound == pytest.approx(finished.lower_bound, rel=0.02)


def test_the_leading_eigenvalues_serve_a_large_matrix(matrices, finished, monkeypatch):
    monkeypatch.setattr(backend, "WHOLE_UP_TO", 10)
    monkeypatch.setattr("gwmodels.problem.spectrum.BLOCK", 10)
    assert 0.5 * finished.value < spectral(*matrices).lower_bound < finished.lower_bound


def test_a_looser_tolerance_needs_fewer_cuts(matrices, finished):
    result = spectral(*matrices, rtol=0.4)
    assert result.status == "optimal"
    assert result.gap <= 0.4
    assert result.cuts < finished.cuts / 2


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ({"time_limit": 0}, "time_limit"),
        ({"max_iterations": 3}, "iteration_limit"),
        ({"callback": lambda step: step.iteration == 3}, "interrupted"),
        ({"memory_limit": 1000}, "memory_limit"),
    ],
)
def test_a_limit_leaves_valid_bounds(matrices, finished, limit, status):
    result = spectral(*matrices, **limit)
    assert result.status == status
    assert len(result.history) <= 3
    assert result.lower_bound < finished.lower_bound < result.value


def test_a_cutoff_ends_the_search_if_it_can_be_proved(matrices, finished):
    low, high = (spectral(*matrices, cutoff=share * finished.value) for share in (0.85, 1.0))
    assert (low.status, high.status) == ("cutoff", "bounded")
    assert 0.85 * finished.value < low.lower_bound < finished.value


def test_ctrl_c_in_a_stage_keeps_what_the_earlier_ones_proved(matrices, finished, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(TailOracle, "tangent_cut", interrupt)
    result = spectral(*matrices)
    assert result.status == "interrupted"
    assert finished.history[0].lower_bound < result.lower_bound < finished.lower_bound


def test_a_real_pair_is_bounded_closely(shared):
    result = spectral(*np.load(shared / "reference/costs/cells_b.npz").values(), rtol=0.05)
    assert result.status == "optimal"
    assert result.lower_bound < 0.0461235537
