import struct

import numpy as np
import pytest

from gwmodels import GWError, InputError, read_cloud, read_clouds
from gwmodels.readers.options import MAX_FILE_BYTES

CORNERS = [[0, 0, 0.5], [1, 0, 0], [1, 1.25, 0], [0, 1, 0], [2, 2, 2]]
LINES = [" ".join(map(str, corner)) for corner in CORNERS]


def each(template):
    return "".join(template.format(line, number) + "\n" for number, line in enumerate(LINES, 1))


def ply(form, body):
    properties = "".join(f"property float {axis}\n" for axis in "xyz")
    faces = "element face 2\nproperty list uchar int vertex_indices\n"
    return f"ply\nformat {form} 1.0\nelement vertex 5\n{properties}{faces}end_header\n".encode() + body


def binary_ply(name, order):
    faces = 3, 0, 1, 2, 4, 1, 2, 3, 4
    return ply(f"binary_{name}_endian", struct.pack(f"{order}15fB3iB4i", *np.ravel(CORNERS), *faces))


def atom(name, residue, point, record="ATOM", location=" "):
    return f"{record:<6}    1 {name:<4}{location}{residue:>3} A   1    " + "{:8.3f}{:8.3f}{:8.3f}\n".format(
        *point
    )


SAMPLES = {
    "a.csv": "id;x;y;z\n" + each("{1} {0}").replace(" ", ";").replace(".", ","),
    "a.txt": "# corners\n" + each("{}"),
    "molecule.xyz": "5\n\n" + each("C {}"),
    "scan.xyz": each("{} 255 0 17"),
    "counted_scan.xyz": "5\n" + each("{} 255 0 17"),
    "a.pdb": "".join(atom(" CA", "ALA", corner) for corner in CORNERS) + "END\n",
    "a.swc": "# neuron\n" + each("{1} 3 {0} 0.5 -1"),
    "a.obj": each("v {}\nvn 0 0 1") + "f 1 2 3\n",
    "a.off": "OFF\n5 1 0\n" + each("{}") + "3 0 1 2\n",
    "modelnet.off": "OFF5 1 0\n" + each("{}") + "3 0 1 2\n",
    "text.ply": ply("ascii", (each("{}") + "3 0 1 2\n4 1 2 3 4\n").encode()),
    "little.ply": binary_ply("little", "<"),
    "big.ply": binary_ply("big", ">"),
}
SAMPLES = {name: data if isinstance(data, bytes) else data.encode() for name, data in SAMPLES.items()}


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format(tmp_path, name):
    (tmp_path / name).write_bytes(SAMPLES[name])
    assert read_cloud(tmp_path / name).points.tolist() == CORNERS


@pytest.mark.parametrize("name", [name for name in SAMPLES if name not in ("a.obj", "a.csv", "a.txt")])
def test_a_truncated_file_is_refused(tmp_path, name):
    (tmp_path / name).write_bytes(SAMPLES[name][:-12])
    with pytest.raises(InputError, match="truncated"):
        read_cloud(tmp_path / name)


def damaged(data, random):
    data = bytearray(data)
    inserts = (
        b"\n",
        b"\n\n",
        b" ",
        b",",
        b'"',
        b"-",
        b"\xff",
        b"\x00",
        b"nan",
        b"1e999",
        b"9" * 30,
        b"#",
        b"\xc2\xb2",
    )
    for _ in range(random.integers(1, 4)):
        start = random.integers(len(data) + 1)
        end = start + random.choice([0, 0, 1, 1, 4, 20, 10**6])
        data[start:end] = [b"", random.bytes(1), inserts[random.integers(len(inserts))]][random.integers(3)]
    return bytes(data)


def fuzz(path, data, rounds, seed=0):
    """A damaged file gives valid clouds or one of our errors, and nothing else."""
    random, refused = np.random.default_rng(seed), 0
    for _ in range(rounds):
        path.write_bytes(damaged(data, random))
        try:
            clouds = read_clouds(path, points=[None, 3][random.integers(2)])
        except GWError:
            refused += 1
            continue
        assert all(np.isfinite(c.points).all() and c.weights.sum() == pytest.approx(1) for c in clouds)
    assert 0 < refused < rounds


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAMPLES)
def test_fuzzed_files(tmp_path, name):
    fuzz(tmp_path / name, SAMPLES[name], 200)


def test_pdb_atoms(tmp_path):
    path = tmp_path / "a.pdb"
    model = (
        atom(" CA", "ALA", (1, 0, 0), location="A")
        + atom(" CA", "ALA", (2, 0, 0), location="B")
        + atom("HG11", "ALA", (-100, -200, -300))
        + atom("CA", "CA", (4, 0, 0), record="HETATM")
    )
    path.write_text(f"MODEL 1\n{model}ENDMDL\nMODEL 2\n{model}ENDMDL\n")
    assert read_cloud(path, shape=2).labels == ("C", "H", "Ca")
    assert read_cloud(path, shape=1, atoms="heavy").labels == ("C", "Ca")
    assert read_cloud(path, shape=1, atoms="ca").points.tolist() == [[1, 0, 0]]
    with pytest.raises(InputError, match="2 shapes"):
        read_cloud(path)


def test_a_bad_xyz_frame_spoils_no_other(tmp_path):
    (tmp_path / "a.xyz").write_text("1\nfirst\n8 0 0 0\n2\nshort\nH 0 0 0\n1\n7\nCL1 0 0 1\n")
    clouds = read_clouds(tmp_path / "a.xyz")
    assert [(cloud.name, cloud.labels) for cloud in clouds] == [("first", ("O",)), ("7", ("Cl",))]
    assert list(clouds.failures) == ["short"]


def test_pickles_and_oversized_files_are_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}], dtype=object))
    with pytest.raises(InputError, match="pickled"):
        read_cloud(tmp_path / "a.npy")
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    (tmp_path / "a.ply").write_bytes(SAMPLES["big.ply"].replace(b"vertex 5", b"vertex 9000000000"))
    for name in ("a.csv", "a.ply"):
        with pytest.raises(InputError, match="limit"):
            read_cloud(tmp_path / name)


@pytest.mark.parametrize("form", ["light", "dark", "transparent", "16 bits"])
def test_an_image_gives_its_shape_with_y_up(tmp_path, form):
    image = pytest.importorskip("PIL.Image")
    mask = np.zeros((8, 10), dtype=np.uint8)
    mask[1, 2], mask[5, 7] = 255, 85
    pixels = {
        "light": mask,
        "dark": 255 - mask,
        "transparent": np.dstack([0 * mask] * 3 + [mask]),
        "16 bits": mask.astype(np.uint16) * 200 + 1000,
    }
    image.fromarray(pixels[form]).save(tmp_path / "a.png")
    cloud = read_cloud(tmp_path / "a.png")
    assert cloud.points.tolist() == [[2, 6], [7, 2]]
    assert cloud.weights == pytest.approx([0.75, 0.25])
    sampled = read_cloud(tmp_path / "a.png", points=40)
    assert (abs(sampled.points - [2, 6]).max(axis=1) <= 0.5).sum() == 30
    fuzz(tmp_path / "b.png", (tmp_path / "a.png").read_bytes(), 60)


def test_a_map_follows_its_voxel_size_and_axis_order(tmp_path):
    mrcfile = pytest.importorskip("mrcfile")
    volume = np.zeros((4, 5, 6), dtype=np.float32)
    volume[1, 2, 3], volume[2, 2, 2] = 5, -9
    path = tmp_path / "a.mrc"
    with mrcfile.new(path, volume) as file:
        file.voxel_size = 2, 3, 4
    assert read_cloud(path).points.tolist() == [[6, 6, 4]]
    assert read_cloud(path, foreground="dark").points.tolist() == [[4, 6, 8]]
    with mrcfile.open(path, "r+") as file:
        file.header.mapc, file.header.maps, file.header.nxstart = 3, 1, 10
    assert read_cloud(path).points.tolist() == [[2, 6, 52]]
    fuzz(tmp_path / "b.mrc", path.read_bytes(), 100)
    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(InputError, match="truncated"):
        read_cloud(path)


def test_real_files_have_their_listed_counts(shared):
    table = [line.split("|") for line in (shared / "data/SOURCES.md").read_text().splitlines()]
    listed = {cells[1].strip(): cells[-2].split() for cells in table if len(cells) > 6 and "." in cells[1]}
    counts = {name: words for name, words in listed.items() if words[0].isdigit() and "rows" not in words}
    assert len(counts) >= 20
    for name, words in counts.items():
        clouds = read_clouds(shared / "data" / name)
        assert not clouds.failures
        assert len(clouds if "x" in words else clouds[0]) == int(words[0]), name
    assert len(read_cloud(shared / "data/ci2_1.pdb", atoms="ca")) == 64


@pytest.mark.parametrize("name", ["bob_small.ply", "ballA.off", "cat_head.obj"])
def test_real_meshes_agree_with_trimesh(shared, name):
    mesh = pytest.importorskip("trimesh").load(shared / "data" / name, process=False)
    assert read_cloud(shared / "data" / name).points == pytest.approx(np.asarray(mesh.vertices))
