"""Simulated projections of virus capsids, in place of the paper's micrographs. Lengths are capsid radii."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial.transform import Rotation

from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.readers.sampling import spatial_order, systematic_sample
from gwmodels.runtime.arrays import Floats

CLASSES = ("empty", "full", "partly filled", "broken")
SUBUNIT = (0.12, 0.2, 1.0)  # Its 60 images under the icosahedral group make a bumpy shell.
CARGO_RADIUS = 0.75
CARGO_MASS = 0.6  # Of a full particle, relative to its shell.
PIXELS = 64
HALF_WIDTH = 1.4
BLUR = 0.09
NOISE = 0.1  # Per pixel, relative to the mean density of an empty particle.
SIZE_DEVIATION = 0.01


class Particle(NamedTuple):
    label: str
    image: Floats
    cloud: Cloud


def simulate_particles(per_class: int, points: int, seed: int = 0) -> list[Particle]:
    particles = []
    for kind, label in enumerate(CLASSES):
        for number in range(per_class):
            random = np.random.default_rng([seed, kind, number])
            image = _project(*_masses(label, random), random)
            cloud = Cloud(_sample(image, points, random), np.ones(points), f"{label} {number + 1}")
            particles.append(Particle(label, image, as_cloud(cloud)))
    return particles


def _masses(label: str, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Places and masses in 3-D. A whole shell has mass 1."""
    shell = Rotation.create_group("I").apply(np.array(SUBUNIT) / np.linalg.norm(SUBUNIT))
    cargo = random.uniform(-CARGO_RADIUS, CARGO_RADIUS, (4000, 3))
    cargo = cargo[np.linalg.norm(cargo, axis=1) < CARGO_RADIUS]
    shell_mass, cargo_mass = 1 / len(shell), CARGO_MASS / len(cargo)
    side = random.standard_normal(3)

    def one_side(places: Floats, share: float) -> Floats:
        return places[np.argsort(places @ side)[: round(share * len(places))]]

    filled = {"full": 1.0, "partly filled": random.uniform(0.35, 0.6)}.get(label, 0.0)
    cargo = one_side(cargo, filled)
    shell = one_side(shell, random.uniform(0.65, 0.8) if label == "broken" else 1.0)
    return np.vstack([shell, cargo]), np.repeat([shell_mass, cargo_mass], [len(shell), len(cargo)])


def _project(places: Floats, masses: Floats, random: np.random.Generator) -> Floats:
    """A noisy image in a random pose, in units of an empty particle's mean density."""
    pose = Rotation.from_quat(random.standard_normal(4))
    flat = pose.apply(places)[:, :2] * random.normal(1, SIZE_DEVIATION)
    pixel = 2 * HALF_WIDTH / PIXELS
    counts = np.histogramdd(flat, PIXELS, [(-HALF_WIDTH, HALF_WIDTH)] * 2, weights=masses)[0]
    density = gaussian_filter(counts, BLUR / pixel) * np.pi / pixel**2
    return np.asarray(density + random.normal(0, NOISE, density.shape))


def _sample(image: Floats, count: int, random: np.random.Generator) -> Floats:
    """Points in proportion to the density that stands clear of the noise."""
    cells = np.argwhere(image > 3 * NOISE)
    cells = cells[spatial_order(cells.astype(float))]
    drawn = cells[systematic_sample(image[tuple(cells.T)], count, random)]
    return np.asarray((drawn + random.random(drawn.shape)) * 2 * HALF_WIDTH / PIXELS - HALF_WIDTH)
