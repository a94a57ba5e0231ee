"""A picture of some clouds, each in a panel of its own."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gwmodels.cloud.cloud import Cloud, check_coordinates
from gwmodels.errors import InputError
from gwmodels.result.figures import BLUE, RED, STYLE, literal, require_matplotlib
from gwmodels.runtime.output import replacing

TITLE = "Drawn by gwmodels inspect"
ENDINGS = (".png", ".pdf", ".svg")
# More show more, and take longer to draw and to take in.
MOST_PANELS, MOST_DOTS = 16, 20_000
PANEL_INCHES = 3.2


def check_picture(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        raise InputError(f"the picture's name must end in {', '.join(ENDINGS)}, not {path.name}")
    # In `inspect --plot *.png`, the first of the user's images would be taken for the picture's name.
    if path.is_file() and TITLE.encode() not in path.read_bytes():
        raise InputError(
            f"the picture would replace {path}, which was not drawn by inspect; give --plot another name"
        )
    require_matplotlib()


def save_gallery(clouds: Sequence[Cloud], path: Path) -> int:
    """Draw the first clouds, and return how many."""
    clouds = clouds[:MOST_PANELS]
    check_coordinates("a plot", *clouds)
    across = math.ceil(math.sqrt(len(clouds)))
    down = math.ceil(len(clouds) / across)
    with require_matplotlib().rc_context(STYLE):
        from matplotlib.figure import Figure

        figure = Figure(figsize=(PANEL_INCHES * across, PANEL_INCHES * down), layout="constrained")
        for place, cloud in enumerate(clouds, 1):
            projection = "3d" if cloud.points.shape[1] > 2 else None
            _draw(figure.add_subplot(down, across, place, projection=projection), cloud)
        with replacing(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=150, metadata={"Title": TITLE})
    return len(clouds)


def _draw(axes: Any, cloud: Cloud) -> None:
    """A dot's area shows its weight, and the first point is red."""
    dimensions = cloud.points.shape[1]
    rows = np.arange(len(cloud))
    if len(rows) > MOST_DOTS:
        rows = np.append(0, np.random.default_rng(0).choice(rows, MOST_DOTS, replace=False))
    points = np.pad(cloud.points[rows, :3], ((0, 0), (0, int(dimensions == 1))))
    areas = np.clip(3000 / len(rows), 0.5, 20) * cloud.weights[rows] / cloud.weights.max()
    axes.computed_zorder = False  # In 3-D too, the red dot lies on top.
    axes.scatter(*points.T, s=areas, color=BLUE, linewidths=0)
    axes.scatter(*points[:1].T, s=24, color=RED, linewidths=0)
    axes.set_aspect("equal", adjustable="datalim")
    axes.locator_params(nbins=4)
    if dimensions > 2:
        axes.set_box_aspect(axes.get_box_aspect(), zoom=0.85)
    shown = " (the first three axes)" * (dimensions > 3)
    axes.set_title(f"{literal(cloud.name)}\n{len(cloud):,} points in {dimensions}-D{shown}")
