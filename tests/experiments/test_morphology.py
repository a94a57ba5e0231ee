"""From distances to classes: labels, scores, the simulated capsids and the whole study."""

import csv

import numpy as np
import pytest

import gwmodels
from gwmodels.experiments.paper.capsids import simulate_particles
from gwmodels.experiments.shapes import cluster_scores, read_labels
from tests.distances.test_pairwise import CLOUDS, write_shapes


def test_scores_follow_their_definitions():
    pytest.importorskip("sklearn", reason="needs the extra cluster")
    assert cluster_scores(list("aabb"), [1, 1, 0, 0]) == (1, 1, 1)
    assert cluster_scores(list("aabb"), [0, 1, 0, 1]) == pytest.approx((0.5, -0.5, 0))
    assert cluster_scores(list("aabb"), [0, 1, 2, 3]).purity == 1


def test_labels_go_by_name_and_only_unnamed_shapes_by_order(tmp_path):
    def labels(text, *names, columns=()):
        (tmp_path / "labels.csv").write_text(text)
        clouds = [gwmodels.Cloud(CLOUDS[0], np.ones(6), name) for name in names]
        return read_labels(tmp_path / "labels.csv", clouds, columns)

    assert labels("Cells, 2024\nfile;line;drug;notes\nb.csv;B;y\na.csv;A;x\n", "a", "b") == ["A x", "B y"]
    assert labels("index,line,drug\n7,A,x\n9,B,y\n", "0", "1", columns="drug") == ["x", "y"]
    with pytest.raises(gwmodels.InputError, match="does not name the shape 'c'"):
        labels("file,line\na,A\nb,B\n", "a", "c")


def test_cargo_draws_a_simulated_capsids_mass_inwards():
    radii = {p.label: np.linalg.norm(p.cloud.points, axis=1).mean() for p in simulate_particles(1, 2000)}
    assert radii["full"] < radii["partly filled"] < radii["empty"]
    assert radii["empty"] == pytest.approx(np.pi / 4, rel=0.05)  # The mean radius of a projected sphere.


def test_morphology_separates_two_obvious_classes(tmp_path, cli):
    pytest.importorskip("sklearn", reason="needs the extra cluster")
    pytest.importorskip("matplotlib", reason="needs the extra plot")
    clouds = [(CLOUDS[0] + 0.05 * noise) * (1, 1 + 4 * (k % 2)) for k, noise in enumerate(CLOUDS[1:])]
    (tmp_path / "labels.csv").write_text("id,kind\n" + "".join(f"s{k},{k % 2}\n" for k in range(6)))
    shapes, out = write_shapes(tmp_path / "shapes.csv", clouds), tmp_path / "out"
    cli("reproduce", "morphology", shapes, "--labels", tmp_path / "labels.csv", "-o", out, "--jobs", 1)
    rows = list(csv.DictReader((out / "clustering.csv").read_text().splitlines()))
    assert {row["ARI, global"] for row in rows} == {"1.000 (0.000)"}
    assert {path.stem for path in out.glob("*.png")} == {
        "clustering",
        "heat_map",
        "local_error",
        "orientations",
    }
