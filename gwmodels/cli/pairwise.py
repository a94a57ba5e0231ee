"""`gwmodels pairwise`."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from gwmodels.cli._clouds import reading_flags
from gwmodels.cli._running import output_folder, resumable, worker_flags
from gwmodels.cli._solving import solver_flags
from gwmodels.distances.pairwise import pairwise
from gwmodels.errors import InputError, MissingPackageError
from gwmodels.readers.reading import read_clouds

PATH = click.Path(path_type=Path, readable=False)
MOST_FAILURES_SHOWN = 10
WRITTEN = ("distances.csv", "values.csv", "lower_bounds.csv", "pairs.csv", "failures.csv", "heat_map.png")

unit_size_flag = click.option("--unit-size", is_flag=True, help="Scale each shape to an RMS radius of 1.")


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...", type=PATH)
@output_folder
@click.option("--against", multiple=True, type=PATH, help="Reference shapes, in place of all pairs.")
@click.option("--landmarks", type=click.IntRange(1), help="Choose this many references among the shapes.")
@unit_size_flag
@worker_flags
@reading_flags
@solver_flags
def command(
    paths: tuple[Path, ...],
    output: Path,
    against: tuple[Path, ...],
    workers: dict[str, Any],
    reading: dict[str, Any],
    solving: dict[str, Any],
    **choices: Any,
) -> None:
    """Compute the distances between many shapes.

    Each PATH is a file of one shape, a file of many, or a folder. The solver's flags apply to each pair,
    with one thread and a time limit of 300 s unless they say otherwise.
    """
    check_apart(output, paths + against)
    clouds = read_clouds(paths, **reading)
    others = read_clouds(against, **reading) if against else None
    if len(clouds) == 1 and others is None:
        raise InputError(
            f"found only the shape {clouds[0].name}. Give more files, or use --id-column if a column tells "
            "its shapes apart"
        )
    options = {name: value for name, value in solving.items() if value is not None}
    with resumable():
        result = pairwise(clouds, others, store=output, progress=True, **choices, **workers, **options)
    result.save(output)
    try:
        result.save_heat_map(output / "heat_map")
    except MissingPackageError as error:
        click.echo(f"No heat map: {error}", err=True)
    counts = ", ".join(f"{count} {status}" for status, count in result.status_counts().items())
    click.echo(f"{len(result.names)} x {len(result.other_names)} shapes. Pairs: {counts}.")
    for name, reason in list(result.failures.items())[:MOST_FAILURES_SHOWN]:
        click.echo(f"Failed: {name}: {reason}")
    if len(result.failures) > MOST_FAILURES_SHOWN:
        click.echo(f"... and {len(result.failures) - MOST_FAILURES_SHOWN} more, listed in failures.csv.")
    click.echo(f"The matrix is in {output / 'distances.csv'}")
    if all(math.isnan(result.values[pair]) for pair in result.pairs()):
        raise click.ClickException("no pair could be solved")


def check_apart(output: Path, inputs: Sequence[Path]) -> None:
    """Results must neither replace the shapes nor be read as shapes when the run resumes."""
    folder = output.resolve()
    for path in map(Path.resolve, inputs):
        if path == folder or (path.parent == folder and path.name in WRITTEN):
            raise InputError(f"the results would be mixed up with {path}; give --output a folder of its own")
