"""`gwmodels inspect`."""

import json
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import click

from gwmodels.cli._clouds import PATH, PER_FILE, reading_flags
from gwmodels.cli._gallery import check_picture, save_gallery
from gwmodels.cloud.cloud import Cloud, space_text
from gwmodels.readers.options import ReadOptions, counted
from gwmodels.readers.reading import Reading, read_each, warn_of_mixed_dimensions

# Of each file. More shows more of it and takes more of the screen; --all and --json list every shape.
SHAPES_IN_FULL, SHAPES_LISTED, POINTS_SHOWN, AXES_SHOWN = 2, 10, 5, 6


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...", type=PATH)
@click.option("--shape", **PER_FILE["--shape"])
@click.option("--all", "every", is_flag=True, help="List every shape of a file of many.")
@click.option(
    "--plot",
    type=click.Path(path_type=Path, dir_okay=False, readable=False),
    is_flag=False,
    flag_value="inspect.png",
    help="Draw the shapes, as .png, .pdf or .svg. Without a name, as inspect.png.",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@reading_flags
def command(
    paths: tuple[Path, ...],
    shape: str | None,
    every: bool,
    plot: Path | None,
    as_json: bool,
    reading: dict[str, Any],
) -> None:
    """Show the shapes in each file or folder, the columns taken, what the reader chose, and the first points.

    Exits 0 only if every shape can be read.
    """
    if plot is not None:
        check_picture(plot)
    readings = list(read_each(paths, ReadOptions(**reading), shape))
    clouds = [item.outcome for item in readings if isinstance(item.outcome, Cloud)]
    failures = [item.outcome for item in readings if not isinstance(item.outcome, Cloud)]
    if len(failures) == len(readings) == 1:
        raise failures[0]
    if as_json:
        shapes = [_record(item, item.outcome) for item in readings if isinstance(item.outcome, Cloud)]
        click.echo(json.dumps({"shapes": shapes, "failures": list(map(str, failures))}))
    else:
        for _, items in groupby(readings, key=lambda item: item.file):
            click.echo("\n".join(_describe(list(items), every)))
    warn_of_mixed_dimensions(clouds)
    if plot is not None and clouds:
        drawn = save_gallery(clouds, plot)
        click.echo(f"Drew {drawn} of {counted(len(clouds), 'shape')} in {plot}", err=as_json)
    if failures:
        raise click.ClickException(f"{len(failures)} of {len(readings)} could not be read")


def _record(item: Reading, cloud: Cloud) -> dict[str, Any]:
    return {
        "file": str(item.file),
        "format": item.format,
        "name": cloud.name,
        "points": len(cloud),
        "dimensions": cloud.points.shape[1],
        "columns": item.source or None,
        "notes": cloud.notes,
        "first_points": cloud.points[:POINTS_SHOWN].tolist(),
    }


def _describe(items: Sequence[Reading], every: bool) -> list[str]:
    """One file. Each distinct note stands at the first shape that has it."""
    lines = [f"{items[0].file}: {items[0].format}, {counted(len(items), 'shape')}"] if items[0].format else []
    said: set[str] = set()
    unlisted = 0
    for place, item in enumerate(items):
        if not isinstance(cloud := item.outcome, Cloud):
            lines.append(f"{'  ' * bool(item.format)}Not read: {cloud}")
        elif place < SHAPES_LISTED or every:
            lines.append(
                f"  {cloud.name}: {counted(len(cloud), 'point')} {space_text(cloud.points.shape[1])}"
            )
            notes = [*[f"taken: {item.source}"] * bool(item.source), *cloud.notes]
            lines += [f"    {note}" for note in notes if note not in said]
            said.update(notes)
            lines += _first_points(cloud) if place < SHAPES_IN_FULL else []
        else:
            unlisted += 1
    return lines + [f"  ... and {unlisted} more, which --all lists"] * bool(unlisted)


def _first_points(cloud: Cloud) -> list[str]:
    is_weighted = bool(cloud.weights.min() < cloud.weights.max())
    lines = []
    for row, point in enumerate(
        (cloud.points if cloud.distances is None else cloud.distances)[:POINTS_SHOWN]
    ):
        cells = [f"{value:13.9g}" for value in point[:AXES_SHOWN]] + ["..."] * (len(point) > AXES_SHOWN)
        cells += [f" weight {cloud.weights[row]:.3g}"] * is_weighted
        cells += [f" {cloud.labels[row]}"] if cloud.labels else []
        lines.append("    " + " ".join(cells))
    return lines + ["    " + f"{'...':>13}"] * (len(cloud) > POINTS_SHOWN)
