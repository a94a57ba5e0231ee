"""`gwmodels pairwise`."""

import math
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from gwmodels.cli._clouds import METRIC, PATH, check_one_kind, reading_flags
from gwmodels.cli._running import output_folder, resumable, worker_flags
from gwmodels.cli._solving import solver_flags
from gwmodels.distances.matrix import PairwiseResult, open_gaps
from gwmodels.distances.measure import POWERS
from gwmodels.distances.nearest import nearest
from gwmodels.distances.neighbours import Neighbours
from gwmodels.distances.pairwise import pairwise
from gwmodels.errors import InputError, MissingPackageError
from gwmodels.readers.reading import read_clouds, warn_of_mixed_dimensions

MOST_FAILURES_SHOWN = 10  # More would push the summary off the screen.
WRITTEN = ("distances.csv", "values.csv", "lower_bounds.csv", "pairs.csv", "failures.csv", "heat_map.png")
WRITTEN_WITH_NEAREST = ("neighbours.csv", "neighbours.npz")

unit_size_flag = click.option("--unit-size", is_flag=True, help="Scale each shape to an RMS radius of 1.")


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...", type=PATH)
@output_folder
@click.option("--against", multiple=True, type=PATH, help="Reference shapes, in place of all pairs.")
@click.option("--landmarks", type=click.IntRange(1), help="Choose this many references among the shapes.")
@click.option("--nearest", "k", type=click.IntRange(1), metavar="K", help="Find only each shape's K nearest.")
@click.option(
    "--distance", type=click.Choice(list(POWERS)), default="gw", help="Gromov-Wasserstein, or RMSD."
)
@click.option("--metric", **METRIC)
@click.option("--mirror", is_flag=True, help="With --distance rmsd, allow reflections.")
@click.option("--match-elements", "match_labels", is_flag=True, help="With --distance rmsd, keep elements.")
@unit_size_flag
@worker_flags
@reading_flags
@solver_flags
def command(
    paths: tuple[Path, ...],
    output: Path,
    against: tuple[Path, ...],
    landmarks: int | None,
    k: int | None,
    metric: str | None,
    workers: dict[str, Any],
    reading: dict[str, Any],
    solving: dict[str, Any],
    **choices: Any,
) -> None:
    """Compute the distances between many shapes, or each one's nearest neighbours.

    Each PATH is a file of one shape, a file of many, or a folder. The solver's flags apply to each pair,
    with one thread and a time limit of 300 s unless they say otherwise.
    """
    if k is not None and landmarks is not None:
        raise click.UsageError("give --nearest or --landmarks, not both")
    if solving.pop("log") is not None:
        raise click.UsageError("--log keeps the log of one solve, and pairwise makes many")
    if choices["distance"] != "rmsd" and (choices["mirror"] or choices["match_labels"]):
        raise click.UsageError("--mirror and --match-elements need --distance rmsd")
    check_one_kind(reading["distances"], metric)
    check_apart(output, paths + against)
    clouds = read_clouds(paths, **reading)
    others = read_clouds(against, **reading) if against else None
    if len(clouds) == 1 and others is None:
        raise InputError(
            f"found only the shape {clouds[0].name}. Give more files, or use --id-column if a column tells "
            "its shapes apart"
        )
    if others and clouds[0].points.shape[1] != others[0].points.shape[1]:
        warn_of_mixed_dimensions([*clouds, *others])
    solving["metric"] = metric
    options = {name: value for name, value in solving.items() if value is not None}
    options |= {"store": output, "progress": True, **choices, **workers}
    with resumable():
        if k is None:
            result: PairwiseResult | Neighbours = pairwise(clouds, others, landmarks=landmarks, **options)
        else:
            result = nearest(clouds, k, others, **options)
    result.save(output)
    _report(result, output)


def _report(result: PairwiseResult | Neighbours, output: Path) -> None:
    if isinstance(result, Neighbours):
        shapes, k = result.indices.shape
        click.echo(f"The {k} nearest of {shapes} shapes, proved for {result.is_exact.sum()} of them.")
        place = f"The neighbours are in {output / 'neighbours.csv'}"
        has_failed = bool((result.indices < 0).all())
    else:
        try:
            result.save_heat_map(output / "heat_map")
        except MissingPackageError as error:
            click.echo(f"No heat map: {error}", err=True)
        counts = ", ".join(f"{count} {status}" for status, count in result.status_counts().items())
        click.echo(f"{len(result.names)} x {len(result.other_names)} shapes. Pairs: {counts}.")
        if gaps := open_gaps(result):
            click.echo(
                f"Not proved: {len(gaps):,} of the pairs, with a median gap of {statistics.median(gaps):.1%} and a "
                f"largest of {max(gaps):.1%}. Their distances are upper bounds, and pairs.csv has each interval."
            )
        place = f"The matrix is in {output / 'distances.csv'}"
        has_failed = all(math.isnan(result.values[pair]) for pair in result.pairs())
    for name, reason in list(result.failures.items())[:MOST_FAILURES_SHOWN]:
        click.echo(f"Failed: {name}: {reason}")
    if (unlisted := len(result.failures) - MOST_FAILURES_SHOWN) > 0:
        click.echo(f"... and {unlisted} more, listed in failures.csv.")
    click.echo(place)
    if has_failed:
        raise click.ClickException("no pair could be solved")


def check_apart(output: Path, inputs: Sequence[Path]) -> None:
    """Results must neither replace the shapes nor be read as shapes when the run resumes."""
    folder = output.resolve()
    for path in map(Path.resolve, inputs):
        if path == folder or (path.parent == folder and path.name in WRITTEN + WRITTEN_WITH_NEAREST):
            raise InputError(f"the results would be mixed up with {path}; give --output a folder of its own")
