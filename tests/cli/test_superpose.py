import json

import numpy as np
import pytest

from gwmodels import read_cloud, superpose

POINTS = np.random.default_rng(0).normal(size=(6, 3)).round(3) * 2
ELEMENTS = np.array(["C", "C", "N", "O", "Cl", "H"])
ORDER = [3, 5, 0, 4, 1, 2]
TURNED = POINTS[ORDER][:, [1, 2, 0]] + 10


def write_xyz(path, elements, points):
    atoms = (f"{element} {x} {y} {z}\n" for element, (x, y, z) in zip(elements, points, strict=True))
    path.write_text(f"{len(points)}\n\n{''.join(atoms)}")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    write_xyz(tmp_path / "a.xyz", ELEMENTS, POINTS)
    write_xyz(tmp_path / "b.xyz", ELEMENTS[ORDER], TURNED)
    write_xyz(tmp_path / "mirror.xyz", ELEMENTS[ORDER], -TURNED)
    write_xyz(tmp_path / "other.xyz", "CCCHHH", TURNED)
    write_xyz(tmp_path / "flat.xyz", ELEMENTS, POINTS * [1, 1, 0])
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def facts(cli):
    return lambda line: json.loads(
        cli("superpose", "--json", *line.split()).stdout, parse_constant=pytest.fail
    )


@pytest.mark.parametrize("name", ["moved.xyz", "moved.pdb", "moved.csv"])
def test_the_aligned_cloud_lies_on_b_in_its_order(facts, name):
    printed = facts(f"a.xyz b.xyz --match-elements --aligned {name}")
    assert (printed["status"], printed["permutation"]) == ("optimal", np.argsort(ORDER).tolist())
    moved = read_cloud(name)
    assert moved.points == pytest.approx(TURNED, abs=1e-9)
    assert moved.labels == tuple(ELEMENTS[ORDER])


def test_an_aligned_pdb_keeps_the_names_of_its_own_model(cli, tmp_path):
    def model(points, residue):
        atoms = (
            f"ATOM  {k + 1:5}  {'H ' if k == 0 else 'CA'}  {residue} B{k + 11:4}    {x:8.3f}{y:8.3f}{z:8.3f}\n"
            for k, (x, y, z) in enumerate([(9, 9, 9), *points])
        )
        return f"MODEL\n{''.join(atoms)}ENDMDL\n"

    (tmp_path / "a.pdb").write_text(model(2 * POINTS, "GLY") + model(POINTS, "ALA"))
    (tmp_path / "b.pdb").write_text(model(TURNED, "SER"))
    cli(*["superpose", "a.pdb", "b.pdb", "--shape", "2", "--atoms", "heavy", "--aligned", "moved.pdb"])
    lines = (tmp_path / "moved.pdb").read_text().splitlines()[:-1]
    assert [line[17:26] for line in lines] == [f"ALA B{k + 12:4}" for k in ORDER]
    assert read_cloud("moved.pdb").points == pytest.approx(TURNED)


def test_a_cloud_of_another_size_keeps_its_order(cli):
    np.savetxt("a.csv", POINTS[:, :2], delimiter=",")
    np.savetxt("b.csv", TURNED[:4, :2], delimiter=",")
    cli(*["superpose", "a.csv", "b.csv", "--aligned", "moved.csv", "-o", "plan.npy"])
    result = superpose(POINTS[:, :2], TURNED[:4, :2])
    assert read_cloud("moved.csv").points == pytest.approx(result.alignment().apply(POINTS[:, :2]))
    assert np.load("plan.npy") == pytest.approx(result.plan.toarray())


def test_both_hands_are_proved_apart(facts, cli):
    printed = facts("a.xyz mirror.xyz --both-hands --match-elements")
    rotation, reflection, better = printed["hands"].values()
    assert (rotation["status"], reflection["status"], better) == ("optimal", "optimal", "reflection")
    assert printed["rmsd"] == rotation["rmsd"] > 0.1 > 1e-9 > reflection["rmsd"]
    assert facts("a.xyz mirror.xyz --both-hands --mirror")["alignment"]["is_reflection"]
    assert facts("a.xyz mirror.xyz --mirror")["rmsd"] < 1e-9
    assert facts("a.xyz flat.xyz --both-hands")["hands"]["better"] == "neither"
    assert facts("a.xyz flat.xyz --both-hands --time-limit 0")["hands"]["better"] is None
    assert "the rotation, proved" in cli(*["superpose", "a.xyz", "b.xyz", "--both-hands"]).stdout


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a.xyz other.xyz --match-elements", "a is C2HClNO and other is C3H3"),
        ("a.xyz b.xyz --aligned moved.mol", "must end in"),
        ("a.xyz b.xyz --aligned a.xyz", "also reads"),
    ],
)
def test_bad_input_names_its_cause(cli, line, cause):
    done = cli("superpose", *line.split())
    assert done.exit_code == 1
    assert cause in done.stderr


def test_points_too_far_for_a_pdb_file_still_give_the_rmsd(cli, tmp_path):
    write_xyz(tmp_path / "far.xyz", ELEMENTS, POINTS + 1e6)
    done = cli(*["superpose", "a.xyz", "far.xyz", "--aligned", "moved.pdb"])
    assert "RMSD" in done.stdout
    assert "no room" in done.stderr
    assert not (tmp_path / "moved.pdb").exists()
