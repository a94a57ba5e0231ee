"""Branching on rotations: its inequalities, and its answers against brute force."""

import numpy as np
import pytest
from scipy.linalg import polar
from scipy.spatial.transform import Rotation

import gwmodels
from gwmodels.cloud.cloud import as_cloud
from gwmodels.experiments.families import make_instance
from gwmodels.problem.plan import Plan
from gwmodels.problem.problem import normalise
from gwmodels.solvers.rotation.cells import first_cells, frames, halved
from gwmodels.solvers.rotation.regions import EDGES, regions
from tests.answers import brute_force
from tests.clouds import SOLIDS, moved_copy

RANDOM = np.random.default_rng(0)
BLOB = RANDOM.normal(size=(7, 3))
CASES = {
    "ball": make_instance("U", 8, (3, 3), 1),
    "normal": make_instance("N1", 7, (3, 3), 2),
    "flat": make_instance("N2", 7, (3, 3), 3),
    "nearly flat": RANDOM.normal(size=(2, 6, 3)) * [1, 0.7, 1e-4],
    "noisy mirror image": (
        BLOB,
        moved_copy(BLOB * [1, 1, -1], RANDOM)[0] + 0.05 * RANDOM.normal(size=(7, 3)),
    ),
    "bipyramid": (SOLIDS["octahedron"] * [1, 0.8, 0.5], RANDOM.normal(size=(6, 3))),
    "tetrahedron": (SOLIDS["tetrahedron"], RANDOM.normal(size=(4, 3))),
    "plane and space": make_instance("U", 7, (2, 3), 4),
    "space and plane": make_instance("N1", 7, (3, 2), 5),
}


@pytest.mark.parametrize("case", CASES)
def test_it_agrees_with_brute_force_without_heuristics(case):
    x, y = CASES[case]
    result, optimum = gwmodels.solve(x, y, solver="rotation", heuristics=False, rtol=1e-7), brute_force(x, y)
    assert (result.status, result.solver, result.history[-1].cleared) == ("optimal", "rotation", 1)
    assert result.lower_bound <= optimum == pytest.approx(result.value, rel=1e-7)


def test_weights_unequal_sizes_and_a_feature_cost():
    random = np.random.default_rng(1)
    x, y, cost = random.normal(size=(4, 3)), random.normal(size=(5, 3)), 5 * random.random((4, 5))
    a, b = np.array([3, 1, 2, 1]), np.array([1, 1, 2, 2, 1])
    result = gwmodels.solve(x, y, a, b, feature_cost=cost, solver="rotation", heuristics=False)
    optimum = brute_force(x.repeat(a, axis=0), y.repeat(b, axis=0), cost.repeat(a, axis=0).repeat(b, axis=1))
    assert result.status == "optimal"
    assert result.lower_bound <= optimum == pytest.approx(result.value, rel=1e-6)


def test_auto_moves_to_rotations_and_the_bound_keeps_rising():
    result = gwmodels.solve(*make_instance("U", 16, (3, 3), 0), rtol=1e-3)
    assert (result.status, result.solver) == ("optimal", "rotation")
    steps = [step for step in result.history if step.cleared is not None]
    assert len({step.lower_bound for step in steps}) > len(steps) / 3


def test_a_line_is_handed_to_extreme_points():
    x, y = make_instance("N1", 6, (1, 3), 0)
    result = gwmodels.solve(x, y, solver="rotation", heuristics=False, rtol=0)
    assert (result.status, result.solver) == ("optimal", "extreme-point")
    assert result.value == pytest.approx(brute_force(x, y))


@pytest.mark.parametrize("noise", [0.05, 0.3, 10])
def test_every_plan_lies_in_the_region_of_its_cell_and_under_the_relaxed_score(noise):
    random = np.random.default_rng(2)
    x = random.normal(size=(40, 3)) * [1, 0.9, 0.8]
    for _ in range(40):
        y = (
            (x + noise * random.normal(size=x.shape))
            @ Rotation.random(rng=random).as_matrix()
            * random.choice([-1, 1])
        )
        problem = normalise(as_cloud(x), as_cloud(y))
        projection = problem.project(Plan(np.arange(40), np.arange(40), problem.a))
        moments, w = projection[:-1].reshape(3, 3), projection[-1]
        score, best_map = (moments**2).sum() + w, polar(moments)[0]
        sign = np.linalg.det(best_map).round()
        quaternion = Rotation.from_matrix(sign * best_map).as_quat(scalar_first=True)
        face = abs(quaternion).argmax()
        place = np.roll(quaternion / quaternion[face], -face)[1:]
        cells = first_cells(problem, np.inf)
        for _ in range(12):
            holds = (abs(cells["centre"] - place) <= cells["half_width"]).all(axis=1)
            cell = cells[holds & (cells["sign"] == sign) & (cells["face"] == face)]
            rotation, turns, lower, upper, wall = (part[0] for part in regions(problem, *frames(cell), score))
            symmetric = (rotation.T @ moments + moments.T @ rotation) / 2
            point = np.r_[symmetric.diagonal(), 2**0.5 * symmetric[[1, 0, 0], [2, 2, 1]]]
            along = np.linalg.solve(EDGES, point)
            assert (lower[:6] <= along).all()
            assert (along <= upper[:6]).all()
            assert wall[:6] @ point <= wall[-1]
            error = (((symmetric.trace() * np.eye(3) - symmetric) @ turns) ** 2).sum(axis=0).max()
            assert score <= point @ point + error + w + 1e-14
            cells = halved(cell, (3, 3))
