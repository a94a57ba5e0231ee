"""Collections under other distances than squared ones."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import gwmodels
from gwmodels.cloud.cloud import matrix_cloud
from gwmodels.distances.collection import Shape
from gwmodels.distances.free_bounds import free_bounds
from gwmodels.distances.measure import Measure
from gwmodels.problem.matrices import matrix_problem
from tests.distances.test_nearest import CLOUDS, solved  # noqa: F401
from tests.formulations.own import empty_registries  # noqa: F401
from tests.formulations.test_on_matrices import best_permutation, enumerating
from tests.matrices import defined_value, random_plan, symmetric

pytestmark = pytest.mark.usefixtures("solved")
SHAPES = [(1 + k / 3) * cloud for k, cloud in enumerate(CLOUDS[:6])]


def exact(metric):
    matrices = [cdist(x, x, metric) for x in SHAPES]
    return np.array([[best_permutation(Cx, Cy) for Cy in matrices] for Cx in matrices])


def test_one_store_keeps_metrics_and_matrices_apart(tmp_path):
    for metric in "sqeuclidean", "euclidean", "cityblock":
        least, matrices = exact(metric)[:3, :3], [cdist(x, x, metric) for x in SHAPES[:3]]
        for shapes, name in (SHAPES[:3], metric), (matrices, "precomputed"):
            result = gwmodels.pairwise(shapes, metric=name, store=tmp_path, rtol=0.3)
            assert (result.lower_bounds <= least + 1e-12).all()
            assert (least <= result.values + 1e-12).all()
            is_closed = result.values - result.lower_bounds <= 0.3 * result.values
            assert ((result.statuses == "optimal") == is_closed).all()


@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_nearest_prunes_only_by_bounds_of_its_metric(metric):
    gwmodels.register_method("enumerating", enumerating)
    result = gwmodels.nearest(SHAPES, 2, metric=metric, method="enumerating")
    assert result.is_exact.all()
    assert result.distances == pytest.approx(np.sort(exact(metric) ** 0.5)[:, 1:3])


def test_open_neighbours_have_intervals_and_are_not_exact(tmp_path):
    gwmodels.register_method("weak", lambda data, search: search.bound(0))
    result = gwmodels.nearest(SHAPES, 2, metric="euclidean", method="weak")
    least = np.take_along_axis(exact("euclidean") ** 0.5, result.indices, 1)
    assert not result.is_exact.any()
    assert ((result.lower_bounds <= least) & (least <= result.distances + 1e-12)).all()
    result.save(tmp_path)
    assert (tmp_path / "neighbours.csv").read_text().splitlines()[0].endswith("exact,lower_bound")


def test_free_bounds_hold_for_split_plans_and_are_exact_for_scaled_copies():
    random = np.random.default_rng(0)
    clouds = [matrix_cloud(symmetric(random, n), "", random.random(n)) for n in (1, 2, 3, 4, 4)]
    clouds += [matrix_cloud(factor * clouds[-1].distances, "") for factor in (-1, 1, 2)]
    shapes = [Shape("", cloud) for cloud in clouds]
    bounds = free_bounds(shapes, shapes, Measure.checked("gw", {}, False)) ** 2
    for (i, j), bound in np.ndenumerate(bounds):
        x, y = clouds[i], clouds[j]
        problem = matrix_problem(x, y)
        plans = [np.outer(x.weights, y.weights), *(random_plan(random, problem) for _ in range(20))]
        assert bound <= min(defined_value(x.distances, y.distances, plan) for plan in plans)
    assert bounds[-1, -2] == pytest.approx((clouds[-2].distances ** 2).mean(), rel=1e-5)


def test_unit_size_scales_matrices_and_keeps_the_origin_of_cosines():
    x = SHAPES[0]
    scaled = gwmodels.pairwise([cdist(x, x), 3 * cdist(x, x)], metric="precomputed", unit_size=True)
    assert scaled.values[0, 1] == pytest.approx(0, abs=1e-20)
    assert gwmodels.pairwise([x, x + 1], metric="cosine", unit_size=True).lower_bounds[0, 1] > 1e-3


def test_a_shape_that_has_no_such_distances_fails_alone():
    result = gwmodels.pairwise([*SHAPES[:2], np.zeros((3, 2))], metric="cosine", rtol=1)
    assert list(result.failures) == ["2"]
    assert result.values[0, 1] > 0
