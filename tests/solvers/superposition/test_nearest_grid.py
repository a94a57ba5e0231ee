"""The grid's levels, against the distances to the nearest points themselves."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

import gwmodels
from gwmodels.problem.rigid import normalise_rigid
from gwmodels.solvers.superposition import branching
from gwmodels.solvers.superposition.nearest_grid import NearestGrid


def labelled(points, random):
    labels = ("S", *random.choice(["C", "N"], len(points) - 1))
    return lambda moved: gwmodels.Cloud(moved, np.ones(len(points)), labels=labels)


@pytest.mark.parametrize("match_labels", [False, True])
@pytest.mark.parametrize("widths", [(1, 1, 1), (1, 0.3, 0), (1, 0.01, 0.01)])
@pytest.mark.parametrize("count", [3, 60])
def test_a_level_is_just_above_that_of_the_nearest_points(count, widths, match_labels):
    random = np.random.default_rng(count)
    x, y = random.normal(size=(count, 3)), random.normal(size=(count, 3)) * widths
    problem = normalise_rigid(*map(labelled(x, random), (x, y)), (1, -1), match_labels)
    maps = Rotation.from_quat(random.normal(size=(200, 4))).as_matrix() * random.choice([1, -1], (200, 1, 1))
    barred = (
        0 if problem.kinds is None else np.where(problem.kinds[0][:, None] == problem.kinds[1], 0, np.inf)
    )
    nearest = [(cdist(problem.x, problem.y @ turn.T, "sqeuclidean") + barred).min(axis=1) for turn in maps]
    squares, found = np.array(nearest) @ problem.a, 2 - NearestGrid(problem).levels(maps)
    assert (found <= squares).all()
    assert found.mean() > 0.6 * squares.mean()


def test_a_noisy_copy_gets_the_same_answer_with_and_without_the_grid(monkeypatch):
    random = np.random.default_rng(0)
    x = random.uniform(size=(200, 3))
    clouds = list(map(labelled(x, random), (x, x[:, [1, 2, 0]] + 0.02 * random.normal(size=x.shape))))
    gridded = gwmodels.superpose(*clouds, match_labels=True)
    monkeypatch.setattr(branching, "GRID_FROM_POINTS", np.inf)
    plain = gwmodels.superpose(*clouds, match_labels=True)
    assert gridded.status == plain.status == "optimal"
    assert gridded.rmsd == pytest.approx(plain.rmsd, rel=1e-5)
