"""A result as a picture."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from scipy.sparse import csr_array

from gwmodels.cloud.cloud import Cloud, centred, check_coordinates
from gwmodels.errors import InputError, import_extra
from gwmodels.result.alignment import Alignment, align
from gwmodels.result.fonts import drawing_any_script
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.output import PathLike, check_output, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ENDINGS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
COLUMNS = 4
BLUE, ORANGE, GREY = "#2166ac", "#e66101", "#999999"
# More lines between partners would hide the points, and be slow to draw.
MOST_LINKS = 3000

Step = tuple[Any, ...]
"""An `Iteration`, which starts with its number, its time, the value and the lower bound."""


class Drawable(Protocol):
    """What a picture needs of a `Matching`."""

    @property
    def value(self) -> float: ...
    @property
    def plan(self) -> csr_array: ...
    @property
    def x(self) -> Cloud: ...
    @property
    def y(self) -> Cloud: ...
    def alignment(self) -> Alignment: ...


def check_plot(path: PathLike | None) -> None:
    """Refuse what would fail only once the solve is done."""
    import_extra("matplotlib", "plot", "Plotting")
    if path is not None:
        if Path(path).suffix.lower() not in ENDINGS:
            raise InputError(f"cannot write {path}: the name of a plot must end in {', '.join(ENDINGS)}")
        check_output(path)


def plot_matching(
    result: Drawable, title: str, steps: Sequence[Step], shown: Sequence[Drawable], path: PathLike | None
) -> "Figure":
    """A row of panels for the result, and one more panel for each matching in `shown`."""
    check_coordinates("a plot", result.x, result.y)
    check_plot(path)
    from matplotlib.figure import Figure

    rows = 1 + -(-len(shown) // COLUMNS)
    figure = Figure(figsize=(3.4 * COLUMNS, 3.5 * rows + 0.3), layout="constrained")
    figure.suptitle(title)
    x, y = result.x, result.y
    colours = _colours(x.points, x.weights)

    def panel(place: int, points: Floats, title: str) -> Any:
        axes = figure.add_subplot(rows, COLUMNS, place, projection="3d" if points.shape[1] >= 3 else None)
        axes.set_title(title, fontsize=10)
        axes.tick_params(labelsize=7, colors="#555555")
        return axes

    _cloud(panel(1, x.points, _plain(x.name or "x")), x.points, x.weights, colours)
    _partners(panel(2, y.points, f"{_plain(y.name or 'y')}, in its partners' colours"), result, colours)
    # The overlay is drawn in the larger of the two spaces.
    if x.points.shape[1] > y.points.shape[1]:
        alignment = align(y, x, result.plan.T.tocsr())
        source, target, links = x.points, alignment.apply(y.points), result.plan
    else:
        alignment = result.alignment()
        source, target = alignment.apply(x.points), y.points
        links = result.plan if alignment.plan is None else alignment.plan
    _overlay(panel(3, target, _caption(alignment)), result, links, source, target)
    _bounds(figure.add_subplot(rows, COLUMNS, 4), steps)
    for number, matching in enumerate(shown, 1):
        title = f"Matching {number}: value {matching.value:.4g}\n{_caption(matching.alignment())}"
        _partners(panel(COLUMNS + number, y.points, title), matching, colours)
    if path is not None:
        with replacing(path) as file, drawing_any_script(figure):
            figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=120)
    return figure


def _plain(name: str) -> str:
    return name.replace("$", r"\$")  # Matplotlib reads mathematics between dollars.


def _caption(alignment: Alignment) -> str:
    kind = {True: "Reflection", False: "Rotation", None: "Either hand"}[alignment.is_reflection]
    rows, columns = alignment.matrix.shape
    return f"{kind if rows == columns else 'Linear map'}, RMSD {alignment.rmsd:.3g}"


def _colours(points: Floats, weights: Floats) -> Floats:
    """Hue by angle in the plane of the two longest axes, and shade along the third or from the centre."""
    from matplotlib.colors import hsv_to_rgb

    points = centred(points, weights)
    axes = np.linalg.svd(points * np.sqrt(weights)[:, None], full_matrices=False)[2][:3]
    u, v, depth = np.pad(points @ axes.T, ((0, 0), (0, 3 - len(axes)))).T / (abs(points).max() or 1.0)
    radius = np.hypot(u, v)
    hue = np.arctan2(v, u) / (2 * np.pi) % 1 if abs(v).max() > 1e-3 else np.interp(u, (-1, 1), (0, 0.8))
    saturation = 0.3 + 0.65 * radius / (radius.max() or 1.0)
    brightness = 0.85 + 0.15 * depth / max(abs(depth).max(), 1e-3)
    return np.asarray(hsv_to_rgb(np.column_stack([hue, saturation, brightness]).clip(0, 1)))


def _partners(axes: Any, matching: Drawable, colours: Floats) -> None:
    weights = matching.y.weights
    blended = (matching.plan.T @ colours) / np.where(weights > 0, weights, 1.0)[:, None]
    _cloud(axes, matching.y.points, weights, blended.clip(0, 1))


def _cloud(axes: Any, points: Floats, weights: Floats, colours: Any, size: float = 1, **style: Any) -> None:
    """Each point's area shows its weight."""
    area = size * np.clip(4500 / len(points), 1.5, 60) * np.minimum(weights * len(points), 6)
    drawn = _drawn(points)
    if drawn.shape[1] == 3:
        style["depthshade"] = False
        area = 0.6 * area
        axes.locator_params(nbins=4)
    axes.scatter(*drawn.T, s=area, c=colours, linewidths=0, **style)
    axes.set_aspect("equal", adjustable="datalim")


def _drawn(points: Floats) -> Floats:
    return np.column_stack([points, 0 * points]) if points.shape[1] == 1 else points[:, :3]


def _overlay(axes: Any, result: Drawable, partners: csr_array, source: Floats, target: Floats) -> None:
    plan = partners.tocoo()
    heaviest = np.argsort(-plan.data)[:MOST_LINKS]
    starts, ends = _drawn(source)[plan.row[heaviest]], _drawn(target)[plan.col[heaviest]]
    links = np.stack([starts, ends, np.nan * ends], axis=1).reshape(-1, ends.shape[1])
    axes.plot(*links.T, color=GREY, linewidth=0.5, zorder=0)
    _cloud(axes, target, result.y.weights, ORANGE, 0.6, label=_plain(f" {result.y.name or 'y'}"))
    _cloud(axes, source, result.x.weights, BLUE, 0.25, label=_plain(f" {result.x.name or 'x'}"))
    axes.legend(fontsize=8, frameon=False, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.06))


def _bounds(axes: Any, steps: Sequence[Step]) -> None:
    iterations, _, values, bounds = np.array([step[:4] for step in steps]).T
    style = {"drawstyle": "steps-post", "marker": "o", "markersize": 4, "markevery": [-1]}
    axes.fill_between(iterations, bounds, values, step="post", color=GREY, alpha=0.15, linewidth=0)
    axes.plot(iterations, values, color="#222222", label="best value", **style)
    axes.plot(iterations, bounds, color="#1a9850", label="lower bound", **style)
    axes.set_title("The bounds", fontsize=10)
    axes.set_xlabel("iteration", fontsize=8)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.tick_params(labelsize=7, colors="#555555")
    axes.legend(fontsize=8, frameon=False, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.12))
