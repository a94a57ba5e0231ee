"""`read_cloud` and `read_clouds`. Each format is a function from a path to its shapes."""

import logging
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gwmodels.cloud.checks import finite_array
from gwmodels.cloud.cloud import Cloud, as_cloud
from gwmodels.errors import GWError, InputError
from gwmodels.readers.formats import format_by_name, identify, read_shapes
from gwmodels.readers.notes import note_lines
from gwmodels.readers.options import WARNING, FileShape, ReadOptions, check_point_count, grouped, listing
from gwmodels.readers.sampling import reduced
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.output import PathLike

logger = logging.getLogger(__name__)
# One INFO record for each call that made a choice, with the clouds in its attribute `clouds`.
# The doubtful choices follow it as warnings.
choices_logger = logging.getLogger("gwmodels.readers.choices")


class Clouds(list[Cloud]):
    """A list of clouds. `failures` gives the reason for each file or shape that could not be read."""

    def __init__(self) -> None:
        super().__init__()
        self.failures: dict[str, str] = {}


class Reading(NamedTuple):
    """What came of one shape, or of a file that could not be opened."""

    file: Path
    format: str
    name: str
    source: str
    outcome: Cloud | GWError


def read_cloud(
    path: PathLike,
    *,
    points: int | None = None,
    seed: int = 0,
    shape: str | int | None = None,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    weight_column: str | int | None = None,
    id_column: str | int | None = None,
    header: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    atoms: str | None = None,
    foreground: str | None = None,
    threshold: float | None = None,
    dimensions: int | None = None,
    key: str | None = None,
    stack: str | None = None,
    distances: bool = False,
) -> Cloud:
    """Read one cloud from a table, an array, a molecule, landmarks, a neuron, a mesh, an image or a density map.

    A keyword that is None leaves its choice to the reader. Each is also a flag of the commands.

    Args:
        path: The file. It may be compressed with gzip, bzip2 or xz.
        points: Reduce a larger cloud to this many points, drawn in proportion to weight or density.
        seed: The seed of that draw.
        shape: The name of the shape to take from a file of many.
        format: Such as "table", "xyz" or "image". By default it follows from the file's content and name.
        columns: A table's coordinates, by name, by number from 1, or as a range such as "2-4".
        weight_column: By default the column headed "weight". "none" gives uniform weights.
        id_column: The column that tells shapes apart, or several as "a,b". "none" reads the whole table as one shape.
        header: "yes" or "no", for a table whose first row could be either.
        decimal: "point" or "comma", for a table whose numbers could be either.
        encoding: For text that is not UTF-8, UTF-16, UTF-32 or Western European.
        atoms: "all", "heavy" (no hydrogen) or "ca" (alpha carbons).
        foreground: Whether "light", "dark" or "opaque" pixels are the mass. By default the border decides.
        threshold: The density at or below which pixels and voxels are dropped.
        dimensions: Of each point, for a table with a shape to each row or an array whose layout is unclear.
        key: The sheet of a spreadsheet, the key of an .h5ad file's obsm, or the array in a .mat or .npz file.
        stack: Whether a stack of images is one "volume" or several "shapes".
        distances: The file holds matrices of distances: a square table or array, or CAJAL's table with a row for
            each cell. The cloud then has `Cloud.distances` and no coordinates.

    Returns:
        A `Cloud` whose weights sum to 1. Its `Cloud.notes` say what the reader chose. Where another reading
        is plausible, the note starts with "warning:", names the option for it, and is logged as a warning.

    Raises:
        InputError: The file is missing or damaged, holds several shapes, or has no likely reading. The message
            names the option that settles it.
        MissingPackageError: The format needs an extra that is not installed.
    """
    options = ReadOptions(
        points, seed, format, columns, weight_column, id_column, header, decimal, encoding, atoms,
        foreground, threshold, dimensions, key, stack, distances,
    )  # fmt: skip
    file = _as_path(path)
    with naming(str(file)):
        shapes = read_shapes(file, identify(file, options), options)
        chosen = _chosen(shapes, shape)
        cloud = _load(chosen, f"{file.stem}:{chosen.name}" if len(shapes) > 1 else file.stem, options)
    _log_choices([cloud])
    return cloud


def read_clouds(paths: PathLike | Iterable[PathLike], **keywords: Any) -> Clouds:
    """Read every shape in some files or folders.

    Args:
        paths: One path or several. A folder gives its files with known endings, in natural order, without
            subfolders.
        keywords: Those of `read_cloud`, except `shape`. They apply to every file.

    Returns:
        A list with a `Cloud` for each shape. Each is named by the file's stem, the shape's name within
        a lone file of many, or "stem:shape". The list's attribute ``failures`` is a dict with the reason for each
        file or shape that could not be read, which is also logged as a warning.

    Raises:
        GWError: Nothing can be read. This is the error of the first file.
    """
    clouds, errors = Clouds(), list[GWError]()
    for reading in read_each(paths, ReadOptions(**keywords)):
        if isinstance(reading.outcome, Cloud):
            clouds.append(reading.outcome)
        else:
            errors.append(reading.outcome)
            clouds.failures[reading.name] = str(reading.outcome)
    if not clouds:
        raise errors[0] if errors else InputError("no files were given")
    for message in clouds.failures.values():
        logger.warning("Skipped %s", message)
    _log_choices(clouds)
    warn_of_mixed_dimensions(clouds)
    return clouds


def read_each(
    paths: PathLike | Iterable[PathLike], options: ReadOptions, only: str | None = None
) -> Iterator[Reading]:
    """Every shape in some files or folders, or `only` the one of that name in each file."""
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    files = [file for path in given for file in _files(_as_path(path), options)]
    for file, stem in zip(files, _file_names(files), strict=True):
        try:
            with naming(str(file)):
                format = identify(file, options)
                shapes = read_shapes(file, format, options)
                wanted = shapes if only is None else [_chosen(shapes, only)]
        except GWError as error:
            yield Reading(file, "", stem, "", error)
            continue
        for shape in wanted:
            name = stem if len(shapes) == 1 else shape.name if len(files) == 1 else f"{stem}:{shape.name}"
            try:
                with naming(str(file) if len(shapes) == 1 else f"{file}, shape {shape.name}"):
                    outcome: Cloud | GWError = _load(shape, name, options)
            except GWError as error:
                outcome = error
            yield Reading(file, format, name, shape.source, outcome)


def warn_of_mixed_dimensions(clouds: Sequence[Cloud]) -> None:
    """GW allows it, but within a collection it most often means that some file was misread."""
    names = grouped((cloud.points.shape[1] for cloud in clouds), (cloud.name for cloud in clouds))
    if len(names) > 1:
        groups = (f"{len(group)} in {d}-D (such as {group[0]})" for d, group in sorted(names.items()))
        logger.warning("The shapes mix dimensions: %s. Check them with gwmodels inspect", ", ".join(groups))


def _log_choices(clouds: Sequence[Cloud]) -> None:
    if notes := dict.fromkeys(note for cloud in clouds for note in cloud.notes):
        choices_logger.info("Read %s: %s", clouds[0].name, "; ".join(notes), extra={"clouds": clouds})
    for line in note_lines(clouds, [note for note in notes if note.startswith(WARNING)]):
        choices_logger.warning("%s", line)


def read_matrix(path: PathLike) -> Floats:
    """A matrix from a .npy file, a SciPy sparse .npz file, or a table or spreadsheet of nothing but numbers."""
    from gwmodels.readers.arrays.numpy_files import load_array, load_sparse
    from gwmodels.readers.tables.shapes import load_matrix
    from gwmodels.readers.tables.spreadsheets import load_sheet

    file = _as_path(path)
    with naming(str(file)):
        loaders = {"npy": load_array, "npz": load_sparse, "spreadsheet": load_sheet}
        return finite_array(loaders.get(identify(file, ReadOptions()), load_matrix)(file), "the matrix")


def _as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    return Path(path).expanduser() if str(path).startswith("~/") else Path(path)


def _chosen(shapes: list[FileShape], name: str | int | None) -> FileShape:
    chosen = [shape for shape in shapes if name is None or len(shapes) == 1 or shape.name == str(name)]
    if len(chosen) != 1:
        names = listing([shape.name for shape in shapes], 4)
        merge = f", read them as one with {shapes[0].merging_flag}" if shapes[0].merging_flag else ""
        raise InputError(
            f"it holds {len(shapes)} shapes ({names}){'' if chosen else f', none named {name}'}. "
            f"Choose one with --shape NAME{merge}, or compare them all with pairwise (read_clouds)"
        )
    return chosen[0]


def _load(shape: FileShape, name: str, options: ReadOptions) -> Cloud:
    cloud = shape.load()
    check_point_count(len(cloud))
    subject = "the matrix" if options.distances else "the cloud"
    return reduced(as_cloud(replace(cloud, name=name), name=subject), options)


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put the file's name in front of each message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__
    except OSError as error:
        raise InputError(f"{place}: {error.strerror or error}") from error


def _files(path: Path, options: ReadOptions) -> list[Path]:
    if not path.is_dir():
        return [path]
    # Excel keeps a lock named ~$... beside a file that it has open.
    files = [file for file in path.iterdir() if not (file.name.startswith((".", "~$")) or file.is_dir())]
    files = [file for file in files if options.format or format_by_name(file)]
    if not files:
        raise InputError(f"the folder {path} holds no file with a known ending; name its files, or --format")
    return sorted(files, key=lambda file: (re.sub(r"\d+", lambda run: run[0].zfill(20), file.name), file))


def _file_names(files: list[Path]) -> list[str]:
    """The shortest form of name that tells the files apart."""
    for names in ([f.stem for f in files], [f.name for f in files], [str(f) for f in files]):
        if len(set(names)) == len(names):
            return names
    return [f"{file}#{place}" for place, file in enumerate(files)]
