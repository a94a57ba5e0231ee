"""The flags that say how files are read.

`@reading_flags` passes `reading`, a dict of keywords for `read_cloud` and `read_clouds`.
`@two_clouds` adds the arguments A and B, --example and those flags, reads the files and passes `pair`.
`@cloud_pair` adds the metric and the flags of fused GW too.
Each prints what the readers chose. `@silent_cloud_pair` is for a command that shows the notes itself.
"""

import functools
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import click

from gwmodels.cli._flags import SEED, Command, flag_group
from gwmodels.cli._notes import printing_notes
from gwmodels.cloud.cloud import Cloud
from gwmodels.cloud.example import example_pair
from gwmodels.cloud.features import element_cost
from gwmodels.cloud.matrices import DEFAULT_METRIC, METRICS
from gwmodels.problem.qap import QuadraticAssignment, quadratic_assignment
from gwmodels.readers.formats import FORMATS
from gwmodels.readers.options import CHOICES, ReadOptions
from gwmodels.readers.qaplib import is_qaplib, read_qaplib
from gwmodels.readers.reading import read_cloud, read_matrix
from gwmodels.readers.sampling import reduced
from gwmodels.runtime.arrays import Floats

PATH = click.Path(path_type=Path, readable=False)
READING: dict[str, dict[str, Any]] = {
    "--points": {"type": click.IntRange(1), "help": "Reduce each cloud to at most this many points."},
    "--format": {
        "type": click.Choice(list(FORMATS)),
        "metavar": "NAME",
        "help": f"By default from the file's content and name. One of {', '.join(FORMATS)}.",
    },
    "--columns": {"metavar": "X,Y[,Z]", "help": "Coordinate columns, by name or by number from 1."},
    "--weight-column": {"metavar": "COLUMN", "help": "By default the one headed 'weight'. Or 'none'."},
    "--id-column": {"metavar": "COLUMN", "help": "The column that tells shapes apart. Or 'none'."},
    "--dimensions": {"type": click.IntRange(1), "help": "Of each point, where a row holds a whole shape."},
    "--key": {"metavar": "NAME", "help": "The sheet, the key of obsm, or the variable to read."},
    "--header": {"type": click.Choice(CHOICES["header"]), "help": "Whether a table has a header row."},
    "--decimal": {"type": click.Choice(CHOICES["decimal"]), "help": "A table's decimal mark."},
    "--encoding": {"metavar": "NAME", "help": "A text file's encoding, such as cp1251."},
    "--atoms": {"type": click.Choice(CHOICES["atoms"]), "help": "Which atoms to keep. By default all."},
    "--foreground": {"type": click.Choice(CHOICES["foreground"]), "help": "What is mass in an image or map."},
    "--stack": {"type": click.Choice(CHOICES["stack"]), "help": "What the pages of an image stack are."},
    "--threshold": {"type": float, "help": "The density at or below which pixels and voxels are dropped."},
}
# Each of these can differ between the two files.
PER_FILE = {"--shape": {"metavar": "NAME", "help": "The shape to take from a file of many."}, **READING}
DISTANCES = {"--distances": {"is_flag": True, "help": "The files hold matrices of distances, not points."}}
METRIC: dict[str, Any] = {
    "type": click.Choice(METRICS),
    "metavar": "NAME",
    "help": "SciPy's name for the points' distances, such as euclidean or cosine.  [default: sqeuclidean]",
}
PAIR: dict[str, dict[str, Any]] = {
    "--example": {"is_flag": True, "help": "Use two simulated starfish in place of A and B."},
    **{flag: {**settings, "multiple": True} for flag, settings in PER_FILE.items()},
    **DISTANCES,
    "--seed": SEED,
}
OBJECTIVE: dict[str, dict[str, Any]] = {
    "--metric": METRIC,
    "--match-elements": {"is_flag": True, "help": "Match atoms to atoms of the same element."},
    "--feature-cost": {"type": Path, "metavar": "FILE", "help": "The matrix M of fused GW."},
    "--alpha": {"type": float, "help": "Minimise (1 - alpha) <M, T> + alpha GW.  [default: 0.5]"},
}


class Pair(NamedTuple):
    """The arguments of `gwmodels.solve` that state the problem, and the files that they came from."""

    x: Cloud
    y: Cloud
    feature_cost: Floats | None
    alpha: float
    paths: tuple[Path, ...]
    metric: str
    qap: QuadraticAssignment | None = None
    """What a QAPLIB file holds. The rest is then the same problem as fused GW."""


def _with_pair(flags: dict[str, dict[str, Any]], command: Command) -> Command:
    @click.argument("files", nargs=-1, metavar="A B", type=PATH)
    @flag_group("source", flags)
    @functools.wraps(command)
    def with_pair(files: tuple[Path, ...], source: dict[str, Any], **arguments: Any) -> Any:
        if "--metric" in flags and len(files) == 1 and is_qaplib(files[0]):
            return command(pair=_load_qap(files[0], source), **arguments)
        return command(pair=_load_pair(files, **source), **arguments)

    return with_pair


def reading_flags(command: Command) -> Command:
    return printing_notes(flag_group("reading", {**READING, **DISTANCES, "--seed": SEED})(command))


def two_clouds(command: Command) -> Command:
    return printing_notes(_with_pair(PAIR, command))


def cloud_pair(command: Command) -> Command:
    return printing_notes(silent_cloud_pair(command))


silent_cloud_pair = functools.partial(_with_pair, PAIR | OBJECTIVE)


def check_one_kind(distances: bool, metric: str | None) -> None:
    if distances and metric:
        raise click.UsageError(
            "give --metric for files of points, or --distances for files of matrices, not both"
        )


def _load_qap(path: Path, source: dict[str, Any]) -> Pair:
    for name, value in source.items():
        if name != "seed" and value is not False and value not in (None, ()):
            flag = name.replace("_", "-")
            raise click.UsageError(f"--{flag} needs two files. One .dat file is read as a QAPLIB problem")
    qap = quadratic_assignment(*read_qaplib(path))
    x, y = replace(qap.source, name=f"F of {path.stem}"), replace(qap.target, name=f"D of {path.stem}")
    return Pair(x, y, qap.costs, qap.alpha, (path,), DEFAULT_METRIC, qap)


def _load_pair(
    files: tuple[Path, ...],
    example: bool,
    seed: int,
    distances: bool,
    metric: str | None = None,
    match_elements: bool = False,
    feature_cost: Path | None = None,
    alpha: float | None = None,
    **per_file: tuple[Any, ...],
) -> Pair:
    if len(files) != (0 if example else 2):
        raise click.UsageError("give two files, A and B, or --example in their place")
    check_one_kind(distances, metric)
    if distances and example:
        raise click.UsageError("--example has points, and --distances is for files of matrices; use --metric")
    if match_elements and feature_cost:
        raise click.UsageError("give --match-elements or --feature-cost, not both")
    if alpha is not None and not (match_elements or feature_cost):
        raise click.UsageError("--alpha needs --match-elements or --feature-cost")
    for name, values in per_file.items():
        if len(values) > 2:
            raise click.UsageError(f"give --{name.replace('_', '-')} once for both files, or once for each")
    sides = [{name: values[side] for name, values in per_file.items() if values} for side in (0, -1)]
    if example:
        x, y = (
            reduced(cloud, ReadOptions(points=side.get("points"), seed=seed))
            for cloud, side in zip(example_pair(), sides, strict=True)
        )
    else:
        x, y = (
            read_cloud(path, seed=seed, distances=distances, **side)
            for path, side in zip(files, sides, strict=True)
        )
    cost = element_cost(x, y) if match_elements else read_matrix(feature_cost) if feature_cost else None
    paths = (*files, feature_cost) if feature_cost else files
    return Pair(x, y, cost, 0.5 if alpha is None else alpha, paths, metric or DEFAULT_METRIC)
