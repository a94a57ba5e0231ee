import numpy as np
import pytest

from gwmodels import InputError, read_cloud
from tests.readers.damage import fuzz

mrcfile = pytest.importorskip("mrcfile")

RADII = np.linalg.norm(np.indices((48, 48, 48)) - 23.5, axis=0)
BALL = (RADII < 6).astype(float)
NOISE = np.random.default_rng(0).normal(size=BALL.shape)
NOISY_BALLS = {
    "even noise": BALL + 0.03 * NOISE,
    "strong noise": BALL + 0.15 * NOISE,
    "masked": (BALL + 0.03 * NOISE) * (RADII < 22),
    "clipped at zero": np.maximum(BALL + 0.03 * NOISE, 0),
    "on a pedestal": BALL + 0.03 * NOISE + 5,
    "ringing": BALL + 0.5 * np.cos(2 * RADII) / RADII * (RADII > 6),
}


def read_map(tmp_path, volume, **keywords):
    mrcfile.write(tmp_path / "a.mrc", volume.astype(np.float32), overwrite=True, voxel_size=1)
    return read_cloud(tmp_path / "a.mrc", **keywords)


@pytest.mark.parametrize("kind", NOISY_BALLS)
def test_the_default_threshold_keeps_the_particle_and_not_the_noise(tmp_path, kind):
    cloud = read_map(tmp_path, NOISY_BALLS[kind])
    radii = np.linalg.norm(cloud.points - 23.5, axis=1)
    assert (radii < 6).sum() >= 0.99 * BALL.sum()
    assert cloud.weights[radii > 8].sum() < 0.002


def test_a_map_without_noise_keeps_its_faint_voxels_despite_a_dead_one(tmp_path):
    volume = BALL * np.exp(-RADII)
    volume[3, 3, 3] = -1
    assert len(read_map(tmp_path, volume)) == BALL.sum()


def test_a_threshold_that_is_given_is_the_only_rule(tmp_path):
    volume = NOISY_BALLS["strong noise"].astype(np.float32)
    assert len(read_map(tmp_path, volume, threshold=0.25)) == (volume > 0.25).sum()


def test_a_real_map_is_one_compact_particle(shared):
    cloud = read_cloud(shared / "data/cryo_challenge_1.mrc")
    assert np.linalg.norm(cloud.points - cloud.weights @ cloud.points, axis=1).max() < 10  # Of a box of 32.


def test_a_map_follows_its_voxel_size_and_axis_order(tmp_path):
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
