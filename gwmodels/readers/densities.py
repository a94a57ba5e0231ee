"""Images and MRC maps, as weighted pixels or as points sampled in proportion to density."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.errors import GWError, InputError, import_extra
from gwmodels.readers.options import MAX_CELLS, MAX_POINTS, ReadOptions, Shape, check_point_count
from gwmodels.readers.sampling import spatial_order, systematic_sample
from gwmodels.runtime.arrays import Floats

Grid = NDArray[np.floating[Any]]

IMAGE_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "PPM")
# The default threshold is this many deviations of the border's noise, but at most this share of the peak.
NOISE_DEVIATIONS = 3
LARGEST_THRESHOLD = 0.25
# So many of a map's deepest dips may be dead voxels. Each one excused lets about one voxel of noise through.
STRAY_DIPS = 2
# A part of a noisy map that rises to this share of the peak is kept. Higher drops more noise and more faint parts.
LARGEST_SPECK = 0.5
# Larger grids are thinned to about this many cells before they are put in spatial order.
ORDERED_CELLS = 10**6


def read_image(path: Path, options: ReadOptions) -> list[Shape]:
    """Each page or frame is a shape."""
    pillow = import_extra("PIL.Image", "images", "Reading an image")
    with _decoding("image"), pillow.open(path, formats=IMAGE_FORMATS) as image:
        _check_cells(image.size)
        frames = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)  # A photograph's previews.
    return [Shape(str(frame), partial(_image, path, frame, options)) for frame in range(frames)]


def _image(path: Path, frame: int, options: ReadOptions) -> Cloud:
    from PIL import Image, ImageOps

    with _decoding("image"), Image.open(path, formats=IMAGE_FORMATS) as file:
        file.seek(frame)
        _check_cells(file.size)
        image = ImageOps.exif_transpose(file)
        opacity = None
        if image.has_transparency_data and image.mode[0] not in "IF":
            image = image.convert("RGBA")
            opacity = np.asarray(image.getchannel("A"), dtype=np.float32) / 255
        grey: Grid = np.asarray(image if image.mode[0] in "IF" else image.convert("L"), dtype=np.float32)
    foreground = options.foreground
    if foreground is None and opacity is not None and np.median(_border(opacity)) == 0:
        foreground = "opaque"
    if foreground == "opaque":
        if opacity is None:
            raise InputError("it has no transparency; use --foreground light or dark")
        mass, note = _mass(opacity * 255, 1, options.threshold, background=0.0)
    else:
        foreground = foreground or ("dark" if grey.mean() < np.median(_border(grey)) else "light")
        if opacity is not None:
            grey = grey * opacity + (1 - opacity) * (255 if foreground == "dark" else 0)
        mass, note = _mass(grey, -1 if foreground == "dark" else 1, options.threshold)
    steps, origin = np.array([[0.0, -1.0], [1.0, 0.0]]), np.array([0.0, len(mass) - 1])
    return _cloud(mass, steps, origin, options, [f"{foreground} pixels {note}", "in pixels, with y up"])


def read_mrc(path: Path, options: ReadOptions) -> list[Shape]:
    """A volume or a single image. A file named .mrcs is a stack, with a shape for each image."""
    mrcfile = import_extra("mrcfile", "images", "Reading an MRC map")
    if options.foreground == "opaque":
        raise InputError("a map has no transparency; use --foreground light or dark")
    with _decoding("MRC map"):
        with mrcfile.open(path, header_only=True, permissive=True) as file:
            header = file.header.copy()
        counts = [int(header[name]) for name in ("nz", "ny", "nx")]
        _check_cells(counts)
        # Permissive, since old programs leave out the stamps. It then gives no data for a damaged file.
        with mrcfile.open(path, permissive=True) as file:
            if file.data is None or file.data.dtype.kind == "c" or min(counts) < 1:
                raise ValueError("its data is shorter than its header says, or is not real numbers")
            volume = file.data.reshape(counts)
        steps, origin, note = _geometry(header)
    if len(volume) > 1 and ".mrcs" not in path.name.lower():
        return [Shape("0", partial(_map, volume, steps, origin, note, options))]
    plane = np.diag(np.linalg.norm(steps[:0:-1], axis=1))[::-1]
    return [
        Shape(str(k), partial(_map, im, plane, np.zeros(2), note, options)) for k, im in enumerate(volume)
    ]


def _geometry(header: Any) -> tuple[Floats, Floats, str]:
    """The step in x, y and z along each axis of the array, the first voxel's place, and a note."""
    axes = [int(header[name]) - 1 for name in ("maps", "mapr", "mapc")]
    axes = axes if sorted(axes) == [0, 1, 2] else [2, 1, 0]
    sizes = np.array(header.cella.item()) / [max(int(header[name]), 1) for name in ("mx", "my", "mz")]
    known = np.isfinite(sizes) & (sizes > 0)
    note = f"in Å, with voxels of {' x '.join(f'{size:.4g}' for size in sizes[known])} Å"
    if not known[:2].all():
        sizes, note = np.ones(3), "in voxels, since the file gives no voxel size"
    sizes[2] = sizes[2] if known[2] else sizes[0]
    alpha, beta, gamma = (np.cos(np.radians(angle or 90)).round(12) for angle in header.cellb.item())
    cell = np.linalg.cholesky([[1, gamma, beta], [gamma, 1, alpha], [beta, alpha, 1]])
    steps = (cell * sizes[:, None])[axes]
    origin = np.array(header.origin.item())
    start = [int(header[name]) for name in ("nzstart", "nystart", "nxstart")]
    return steps, origin if origin.any() else np.array(start) @ steps, note


def _map(values: Grid, steps: Floats, origin: Floats, units: str, options: ReadOptions) -> Cloud:
    values = values.astype(np.float32, copy=False)
    if options.foreground == "dark":
        mass, note = _mass(values, -1, options.threshold, is_map=True)
    else:
        mass, note = _mass(values, 1, options.threshold, 0.0 if values.min() < 0 else None, is_map=True)
    negative = f"{np.count_nonzero(values < 0) / values.size:.0%} of the densities are negative"
    notes = [f"voxels {note}", *[negative] * bool(values.min() < 0), units]
    return _cloud(mass, steps, origin, options, notes)


def _mass(
    values: Grid, sign: int, threshold: float | None, background: float | None = None, is_map: bool = False
) -> tuple[Grid, str]:
    """Each cell's contrast to the background, or 0 up to the threshold. `sign` is −1 where dark is mass."""
    if not np.isfinite(values).all():
        raise InputError("it holds NaN or infinite densities")
    density = values * np.float32(sign / 2)  # Halved, so that no difference overflows.
    border = _border(density)
    level = float(np.median(border))
    noise = NOISE_DEVIATIONS * 1.4826 * float(np.median(abs(border - level)))
    if background is not None:
        level = sign * background / 2
    elif density.mean(dtype=float) < level:
        level = float(density.min())  # The shape itself fills the border.
    peak = max(float(density.max()) - level, 0)
    if threshold is None:
        noise = _noise_ceiling(density, border, level) if is_map else noise
        cut = level + min(noise, LARGEST_THRESHOLD * peak)
    else:
        cut = sign * threshold / 2
        level = max(min(level, cut), -1e38)
    kept = density > np.float64(cut)
    note = f"{'above' if sign > 0 else 'below'} {2 * sign * cut + 0:.4g}"
    if not kept.any():
        raise InputError(
            f"it has no value {note}, only {values.min():.4g} to {values.max():.4g}; "
            "if it is not blank, set --threshold or --foreground"
        )
    if is_map and threshold is None and noise > LARGEST_THRESHOLD * peak:
        kept = _joined_to(density > np.float64(level + min(noise, LARGEST_SPECK * peak)), kept)
        note += " (a noisy map, so less its specks; set --threshold to its contour level)"
    density -= level
    density *= kept
    return density, f"{note}, weighted by their contrast to {2 * sign * level + 0:.4g}"


def _noise_ceiling(density: Grid, border: Grid, level: float) -> float:
    """How far noise rises above `level`.

    A map is often masked, so that its border is calmer than its inside. But only noise and ringing dip below the
    background, and they rise as far as they dip. Where the dips were clipped, the border's upper half is left.
    """
    stray = min(STRAY_DIPS, density.size - 1)
    depth = level - float(np.partition(density, stray, axis=None)[stray])
    median, one_deviation_up = np.quantile(border, [0.5, 0.84])
    # The largest of n normal draws is below sqrt(2 log n) deviations.
    return max(
        depth, float(median - level + (one_deviation_up - median) * np.sqrt(2 * np.log(density.size))), 0
    )


def _joined_to(seeds: NDArray[np.bool_], region: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The connected parts of `region` that hold a seed."""
    parts, count = ndimage.label(region)
    is_seeded = np.zeros(count + 1, dtype=bool)
    is_seeded[parts[seeds]] = True
    return np.asarray(is_seeded[parts] & region)


def _border(grid: Grid) -> Grid:
    return np.concatenate([grid.take([0, -1], axis).ravel() for axis in range(grid.ndim)])


def _cloud(mass: Grid, steps: Floats, origin: Floats, options: ReadOptions, notes: list[str]) -> Cloud:
    cells = np.flatnonzero(mass)
    weights = mass.ravel()[cells]
    if options.points is None:
        if len(cells) > MAX_POINTS:
            raise InputError(f"it has {len(cells):,} points, over the limit of {MAX_POINTS:,}; use --points")
        places = np.column_stack(np.unravel_index(cells, mass.shape))
        return replace(as_cloud(places @ steps + origin, weights, "the grid"), notes=tuple(notes))
    check_point_count(options.points)
    random = np.random.default_rng(options.seed)
    if len(cells) > ORDERED_CELLS:
        cells, weights = cells[systematic_sample(weights, ORDERED_CELLS, random)], np.ones(ORDERED_CELLS)
    places = np.column_stack(np.unravel_index(cells, mass.shape))
    order = spatial_order(places.astype(float))
    places = places[order[systematic_sample(weights[order], options.points, random)]]
    points = (places + random.uniform(-0.5, 0.5, places.shape)) @ steps + origin
    notes = [*notes, f"sampled by density with seed {options.seed}"]
    return replace(as_cloud(points, name="the grid"), notes=tuple(notes))


def _check_cells(counts: Any) -> None:
    if abs(prod(counts)) > MAX_CELLS:
        raise InputError(
            f"its header gives a size of {' x '.join(map(str, counts))}, and the limit is {MAX_CELLS:,} "
            "pixels or voxels; is it corrupt?"
        )


@contextmanager
def _decoding(kind: str) -> Iterator[None]:
    """Decoders fail on damaged files with errors of every kind."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (GWError, MemoryError, PermissionError):
        raise
    except Exception as error:
        raise InputError(f"it is truncated, corrupt or not a readable {kind}: {error}") from error
