import signal
import threading
from itertools import permutations

import numpy as np
import ot
import pytest
from scipy.spatial.distance import cdist

from gwmodels.problem.plan import Plan
from gwmodels.solvers.search.options import Options
from gwmodels.solvers.search.search import Search
from gwmodels.solvers.spectral import particles, plans
from tests.matrices import defined_value, problem_of, random_plan, symmetric


def distances(random, size, dimensions=2):
    points = random.random((size, dimensions))
    return cdist(points, points)


def searched(problem, starts=(), bound=0.0, **options):
    search = Search(problem, Options.checked(options), "")
    search.bound(bound)
    plans.improve(search, starts)
    assert all(each.plan.fits(problem.a, problem.b) for each in search.candidates)
    return search


def dense(search):
    return search.best.plan.to_sparse((len(search.problem.a), len(search.problem.b))).toarray()


def best_of_pot(problem, restarts, cost=None):
    random, values = np.random.default_rng(0), []
    for start in [None, *(random_plan(random, problem) for _ in range(restarts))]:
        matrices = problem.Cx, problem.Cy, problem.a, problem.b
        if cost is None:
            plan = ot.gromov.gromov_wasserstein(*matrices, G0=start, max_iter=200)
        else:
            plan = ot.gromov.fused_gromov_wasserstein(cost, *matrices, alpha=problem.alpha, G0=start)
        values.append(problem.value(Plan.from_dense(plan)))
    return min(values)


@pytest.mark.parametrize("size", [1, 2, 3, 6])
@pytest.mark.parametrize("unit", [1e-60, 1.0, 1e60])
def test_it_finds_the_best_permutation(size, unit):
    random = np.random.default_rng(size)
    Cx, Cy = unit * distances(random, size), unit * distances(random, size, 3)
    least = min(((Cx - Cy[np.ix_(order, order)]) ** 2).mean() for order in permutations(range(size)))
    assert defined_value(Cx, Cy, dense(searched(problem_of(Cx, Cy)))) == pytest.approx(least, rel=1e-9, abs=0)


def test_a_split_plan_beats_every_permutation():
    Cx = distances(np.random.default_rng(0), 4)
    even = defined_value(Cx, -Cx, np.full((4, 4), 1 / 16))
    assert searched(problem_of(Cx, -Cx)).value <= even


@pytest.mark.parametrize("shape", [(1, 5), (4, 1), (2, 3), (7, 7), (2, 60)])
def test_constant_and_tied_matrices(shape):
    n, m = shape
    assert searched(problem_of(np.ones((n, n)), np.zeros((m, m)))).value == pytest.approx(1)
    problem = problem_of(1 - np.eye(n), 1 - np.eye(m))
    assert searched(problem).value <= best_of_pot(problem, 3) + 1e-12


@pytest.mark.parametrize("kind", ["plain", "weighted", "fused", "indefinite"])
def test_it_is_as_good_as_restarts_of_pot(kind):
    random = np.random.default_rng(1)
    n, m = (24, 24) if kind == "plain" else (14, 19)
    make = symmetric if kind == "indefinite" else distances
    weights = (None, None) if kind == "plain" else (random.random(n), random.random(m))
    cost = 0.1 * random.random((n, m)) if kind == "fused" else None
    problem = problem_of(make(random, n), make(random, m), *weights, cost)
    assert searched(problem).value <= 1.002 * best_of_pot(problem, 30, cost)


@pytest.mark.parametrize("is_weighted", [False, True])
def test_samples_lead_to_the_plan_of_a_large_copy(monkeypatch, is_weighted):
    monkeypatch.setattr(plans, "MOST_PARTICLES", 24)
    monkeypatch.setattr(plans, "COARSEST", 20)
    random = np.random.default_rng(2)
    x, order = random.random((70, 2)) ** 2 * [1, 2], random.permutation(70)
    y, a = (x + 0.002 * random.normal(size=x.shape))[order], 1 + is_weighted * random.random(70)
    problem = problem_of(cdist(x, x), cdist(y, y), a, a[order])
    assert searched(problem).value <= 1.001 * problem.value(Plan(order, np.arange(70), problem.b))


@pytest.fixture
def problem():
    random = np.random.default_rng(3)
    return problem_of(distances(random, 12, 5), distances(random, 20, 5))


def test_a_seed_repeats_on_any_number_of_threads(problem, monkeypatch):
    monkeypatch.setattr(plans, "BRIEF_BELOW", 0)
    assert (dense(searched(problem, threads=1, seed=5)) == dense(searched(problem, threads=3, seed=5))).all()


@pytest.mark.parametrize(
    "options", [{"time_limit": 0}, {"heuristics": False}, {"heuristics": {"ascent": False}}, {"rtol": 1}]
)
def test_it_only_offers_the_starts_when_it_may_not_search(problem, options):
    start, first = searched(problem).best.plan, problem.first_plan()
    assert searched(problem, **options).value == problem.value(first) > problem.value(start)
    assert searched(problem, [first, start], **options).value == problem.value(start)


def test_without_random_starts_and_annealing_it_still_ascends(problem):
    value = searched(problem, heuristics={"tournament": False}).value
    assert searched(problem).value < value < problem.value(problem.first_plan())


def test_it_stops_once_the_gap_is_closed(problem, monkeypatch):
    best, heats, trial = searched(problem).value, [], particles.Particles.trial
    monkeypatch.setattr(particles.Particles, "trial", lambda *job: heats.append(job[2]) or trial(*job))
    assert searched(problem, bound=best, rtol=0.15).is_proved
    assert set(heats) == {None}


def test_the_memory_limit(problem):
    with pytest.raises(MemoryError):
        searched(problem, memory_limit=1000)


def test_limits_reach_an_annealing_that_would_take_minutes(problem, monkeypatch):
    monkeypatch.setattr(plans, "ROUNDS", [(8, 1000, 100_000)])
    assert searched(problem, time_limit=0.2).stopped == "time_limit"
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        searched(problem)
