"""`nearest`, against brute force, and the store that it shares with `pairwise`."""

import csv
import json

import numpy as np
import pytest

import gwmodels
from gwmodels.cloud.cloud import as_cloud
from gwmodels.distances.collection import Shape
from gwmodels.distances.free_bounds import free_bounds
from gwmodels.distances.measure import Measure
from gwmodels.workers.job import carry_out
from gwmodels.workers.pool import Pool
from tests.answers import brute_force

RANDOM = np.random.default_rng(0)
CLOUDS = list(RANDOM.normal(size=(14, 5, 2)) * RANDOM.uniform(0.8, 1.2, (14, 1, 1)))
SOLIDS = list(RANDOM.normal(size=(6, 5, 3)) * [3, 1, 0.03])


def exact(clouds, others=None):
    distances = np.sqrt([[brute_force(x, y) for y in others or clouds] for x in clouds])
    return distances if others else distances + np.diag(np.full(len(clouds), np.inf))


def assert_nearest(result, distances):
    k = result.indices.shape[1]
    assert result.is_exact.all()
    assert result.distances == pytest.approx(np.sort(distances)[:, :k], rel=1e-6, abs=1e-7)
    assert result.distances == pytest.approx(
        np.take_along_axis(distances, result.indices, 1), rel=1e-6, abs=1e-7
    )


@pytest.fixture
def solved(monkeypatch):
    """Runs the jobs in this process, which is quicker than starting workers, and lists them."""
    jobs = []

    def run(self, take, many_small=False):
        for label, job in iter(take, None):
            jobs.append(job)
            yield label, carry_out(job)

    monkeypatch.setattr(Pool, "run", run)
    return jobs


@pytest.mark.parametrize("clouds", [CLOUDS, SOLIDS], ids=["2-D", "3-D"])
def test_neighbours_agree_with_brute_force_as_k_grows_in_one_store(solved, tmp_path, clouds):
    distances = exact(clouds)
    for k in (1, 3, len(clouds) - 1):
        assert_nearest(gwmodels.nearest(clouds, k, store=tmp_path), distances)
        solved.clear()
        assert_nearest(gwmodels.nearest(clouds, k, store=tmp_path), distances)
        assert not solved


def test_pairwise_never_takes_a_bound_for_a_distance(solved, tmp_path):
    gwmodels.nearest(CLOUDS, 2, store=tmp_path)
    lines = [json.loads(line) for line in (tmp_path / "pairs.jsonl").read_text().splitlines()]
    proved = [line for line in lines if not line["key"].startswith("bounds:")]
    assert {line["version"] for line in lines} == {1}
    assert {line["status"] for line in proved} == {"optimal"}
    assert len(proved) < len(lines) < 91
    solved.clear()
    matrix = gwmodels.pairwise(CLOUDS, store=tmp_path)
    assert matrix.status_counts() == {"optimal": 91}
    assert len(solved) == 91 - len(proved)
    assert matrix.distances + np.diag(np.full(14, np.inf)) == pytest.approx(exact(CLOUDS), rel=1e-6)


def test_queries_and_copies(solved):
    assert_nearest(gwmodels.nearest(CLOUDS[:5], 2, CLOUDS[3:]), exact(CLOUDS[:5], CLOUDS[3:]))
    repeated = [*CLOUDS[:5], CLOUDS[0], CLOUDS[0][::-1], CLOUDS[0]]
    result = gwmodels.nearest(repeated, 4)
    assert_nearest(result, exact(repeated))
    assert sorted(result.indices[5, :3]) == [0, 6, 7]


def test_scikit_learn_takes_the_graph(solved):
    neighbors = pytest.importorskip("sklearn.neighbors")
    result = gwmodels.nearest([*CLOUDS, CLOUDS[0]], 3)
    model = neighbors.NearestNeighbors(n_neighbors=3, metric="precomputed").fit(result.graph)
    assert model.kneighbors()[0] == pytest.approx(result.distances)
    queries = gwmodels.nearest([2 * CLOUDS[1]], 3, [*CLOUDS, CLOUDS[0]])
    assert model.kneighbors(queries.graph)[1].tolist() == queries.indices.tolist()


def test_a_bad_shape_is_no_neighbour_and_a_limit_is_no_proof(solved, caplog):
    result = gwmodels.nearest([CLOUDS[0], [[np.nan, 0]], CLOUDS[1], CLOUDS[2]], 2)
    assert result.is_exact.tolist() == [True, False, True, True]
    assert result.indices[1].tolist() == [-1, -1]
    assert 1 not in result.indices
    assert "NaN" in result.failures["1"]
    assert not gwmodels.nearest(CLOUDS, 2, time_limit=0).is_exact.any()
    assert "14 of 14 shapes are not proved" in caplog.text


def test_the_rmsd_has_its_own_entries_in_a_store(solved, tmp_path):
    clouds = [gwmodels.Cloud(x, np.ones(5), labels=tuple("CCHHH")) for x in SOLIDS[:4]]
    gwmodels.pairwise(clouds[:2], store=tmp_path)
    for options in {}, {"mirror": True}, {"match_labels": True}:
        expected = np.array([[gwmodels.superpose(x, y, **options).rmsd for y in clouds] for x in clouds])
        neighbours = gwmodels.nearest(clouds, 1, distance="rmsd", store=tmp_path, **options)
        assert_nearest(neighbours, expected + np.diag(np.full(4, np.inf)))
        matrix = gwmodels.pairwise(clouds, distance="rmsd", store=tmp_path, **options)
        assert matrix.distances == pytest.approx(expected, rel=1e-5)
        assert (matrix.lower_bounds <= matrix.distances).all()


def test_labels_tell_copies_apart_and_unlike_compositions_are_no_neighbours(solved):
    clouds = [
        gwmodels.Cloud(SOLIDS[0], np.ones(5), labels=tuple(kinds)) for kinds in ("CCHHH", "HHHCC", "NNHHH")
    ]
    result = gwmodels.nearest(clouds, 2, distance="rmsd", match_labels=True)
    assert result.indices.tolist() == [[1, -1], [0, -1], [-1, -1]]
    assert result.distances[0, 0] > 0.1
    assert "C2H3" in result.failures["0 | 2"]


@pytest.mark.parametrize("distance", ["gw", "rmsd"])
def test_free_bounds_are_below_the_distances_and_exact_for_scaled_copies(distance):
    random = np.random.default_rng(1)
    clouds = [
        as_cloud(x[:count], random.random(count)) for count, x in zip((1, 2, 4, 5, 5), CLOUDS, strict=False)
    ]
    clouds.append(as_cloud(2 * clouds[-1].points + 1e3, clouds[-1].weights))
    shapes = [Shape("", cloud) for cloud in clouds]
    bounds = free_bounds(shapes, shapes, Measure.checked(distance, {}, False))
    function, root = (gwmodels.solve, 0.5) if distance == "gw" else (gwmodels.superpose, 1)
    distances = np.array([[function(x, y).value ** root for y in clouds] for x in clouds])
    assert (bounds <= distances).all()
    assert bounds[-1, -2] == pytest.approx(distances[-1, -2], rel=1e-2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"k": 0}, "from 1 to the 13"),
        ({"k": 14}, "from 1 to the 13"),
        ({"k": 1.5}, "whole number"),
        ({"distance": "chamfer"}, "gw or rmsd"),
        ({"mirror": True}, "only to the distance rmsd"),
        ({"distance": "rmsd", "solver": "highs"}, "only to the distance gw"),
        ({"distance": "rmsd", "match_labels": True}, "no elements"),
        ({"method": "local-search"}, "gives none"),
        ({"cutoff": 1}, "unknown option"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(gwmodels.InputError, match=cause):
        gwmodels.nearest(**{"clouds": CLOUDS, "k": 2} | arguments)


def test_the_command_lists_neighbours_from_real_workers(cli, tmp_path):
    for number, cloud in enumerate(CLOUDS[:5]):
        np.save(tmp_path / f"s{number}.npy", cloud)
    files = sorted(tmp_path.glob("*.npy"))
    done = cli("pairwise", *files, "--nearest", 2, "--distance", "rmsd", "--jobs", 1, "-o", tmp_path / "out")
    assert "proved for 5 of them" in done.stdout
    rows = list(csv.DictReader((tmp_path / "out/neighbours.csv").read_text().splitlines()))
    expected = sorted((gwmodels.superpose(CLOUDS[0], CLOUDS[j]).rmsd, f"s{j}") for j in range(1, 5))[:2]
    assert [(float(row["distance"]), row["neighbour"]) for row in rows[:2]] == [
        (pytest.approx(rmsd), name) for rmsd, name in expected
    ]
