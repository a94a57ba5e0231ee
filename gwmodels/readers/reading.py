"""`read_cloud` and `read_clouds`. Each format is a function from a path to its shapes."""

import importlib
import logging
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from gwmodels.cloud.cloud import Cloud, as_cloud, finite_array
from gwmodels.errors import GWError, InputError
from gwmodels.readers.options import MAX_FILE_BYTES, ReadOptions, Shape, check_point_count
from gwmodels.readers.sampling import reduced
from gwmodels.runtime.arrays import Floats
from gwmodels.runtime.output import PathLike

logger = logging.getLogger(__name__)
# One INFO record for each call that made a choice, with the clouds in its attribute `clouds`.
choices_logger = logging.getLogger("gwmodels.readers.choices")

# The module that holds `read_<format>`, and the endings of file names. Any other ending is a table.
FORMATS = {
    "table": ("tables", ".csv .tsv .tab .txt .dat .pts .asc"),
    "npy": ("arrays", ".npy"),
    "xyz": ("molecules", ".xyz .extxyz"),
    "pdb": ("molecules", ".pdb .ent"),
    "swc": ("neurons", ".swc"),
    "ply": ("meshes", ".ply"),
    "obj": ("meshes", ".obj"),
    "off": ("meshes", ".off"),
    "image": ("densities", ".png .jpg .jpeg .tif .tiff .bmp .gif .webp .pgm .pbm .ppm"),
    "mrc": ("densities", ".mrc .map .ccp4 .rec .mrcs"),
}
ENDINGS = {ending: name for name, (_, endings) in FORMATS.items() for ending in endings.split()}


class Clouds(list[Cloud]):
    """A list of clouds. `failures` gives the reason for each file or shape that could not be read."""

    def __init__(self) -> None:
        super().__init__()
        self.failures: dict[str, str] = {}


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
) -> Cloud:
    """Read one cloud. Its `notes` say what was chosen. Each keyword is also a flag of the commands.

    Args:
        points, seed: Reduce a larger cloud to this many points, drawn in proportion to weight or density.
        shape: The name of the shape to take from a file of many.
        format: "table", "npy", "xyz", "pdb", "swc", "ply", "obj", "off", "image" or "mrc".
            By default it follows from the file's name.
        columns: A table's coordinates, by name or by number from 1.
        weight_column: By default the column headed "weight". "none" gives uniform weights.
        id_column: The column that tells shapes apart. "none" reads the whole table as one shape.
        header: "yes" or "no", for a table whose first row could be either.
        decimal: "point" or "comma", for a table whose numbers could be either.
        encoding: For text that is not UTF-8, UTF-16, UTF-32 or Western European.
        atoms: "all", "heavy" (no hydrogen) or "ca" (alpha carbons).
        foreground: Whether "light", "dark" or "opaque" pixels are the mass. By default the border decides.
        threshold: The density at or below which pixels and voxels are dropped.
    """
    options = ReadOptions(
        points, seed, format, columns, weight_column, id_column, header, decimal, encoding, atoms,
        foreground, threshold,
    )  # fmt: skip
    file = _as_path(path)
    with _naming(str(file)):
        shapes = _shapes(file, options)
        chosen = [item for item in shapes if shape is None or len(shapes) == 1 or item.name == str(shape)]
        if len(chosen) != 1:
            names = ", ".join(item.name for item in shapes[:4]) + (", ..." if len(shapes) > 4 else "")
            merge = ", read them as one with --id-column none" if _format(file, options) == "table" else ""
            raise InputError(
                f"it holds {len(shapes)} shapes ({names}){'' if chosen else f', none named {shape}'}. "
                f"Choose one with --shape NAME{merge}, or compare them all with pairwise (read_clouds)"
            )
        cloud = _load(chosen[0], f"{file.stem}:{chosen[0].name}" if len(shapes) > 1 else file.stem, options)
    _log_choices([cloud])
    return cloud


def read_clouds(paths: PathLike | Iterable[PathLike], **keywords: Any) -> Clouds:
    """Read every shape in some files or folders, with the keywords of `read_cloud` except `shape`.

    Each cloud has a name of its own: the file's stem, the shape's name within a lone file of many, or
    "stem:shape". A folder gives its files with known endings, in natural order, without subfolders.
    What cannot be read is logged as a warning and listed in the result's `failures`.
    It is an error when nothing can be read.
    """
    options, clouds = ReadOptions(**keywords), Clouds()
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    files = [file for path in given for file in _files(_as_path(path), options)]
    errors: list[GWError] = []

    @contextmanager
    def reporting(name: str, place: str) -> Iterator[None]:
        try:
            with _naming(place):
                yield
        except GWError as error:
            errors.append(error)
            clouds.failures[name] = str(error)

    for file, stem in zip(files, _file_names(files), strict=True):
        shapes = []
        with reporting(stem, str(file)):
            shapes = _shapes(file, options)
        for shape in shapes:
            name = stem if len(shapes) == 1 else shape.name if len(files) == 1 else f"{stem}:{shape.name}"
            with reporting(name, str(file) if len(shapes) == 1 else f"{file}, shape {shape.name}"):
                clouds.append(_load(shape, name, options))
    if not clouds:
        raise errors[0] if errors else InputError("no files were given")
    for message in clouds.failures.values():
        logger.warning("Skipped %s", message)
    _log_choices(clouds)
    warn_of_mixed_dimensions(clouds)
    return clouds


def warn_of_mixed_dimensions(clouds: Iterable[Cloud]) -> None:
    """GW allows it, but within a collection it most often means that some file was misread."""
    names = defaultdict(list)
    for cloud in clouds:
        names[cloud.points.shape[1]].append(cloud.name)
    if len(names) > 1:
        groups = (f"{len(group)} in {d}-D (such as {group[0]})" for d, group in sorted(names.items()))
        logger.warning("The shapes mix dimensions: %s. Check them with gwmodels inspect", ", ".join(groups))


def _log_choices(clouds: Sequence[Cloud]) -> None:
    if notes := dict.fromkeys(note for cloud in clouds for note in cloud.notes):
        choices_logger.info("Read %s: %s", clouds[0].name, "; ".join(notes), extra={"clouds": clouds})


def read_matrix(path: PathLike) -> Floats:
    """A matrix from a .npy file, a SciPy sparse .npz file, or a table of nothing but numbers."""
    from gwmodels.readers.arrays import load_array, load_sparse
    from gwmodels.readers.tables import load_matrix

    file = _as_path(path)
    with _naming(str(file)):
        _check_file(file)
        loaders: dict[str, Callable[[Path], Any]] = {".npy": load_array, ".npz": load_sparse}
        return finite_array(loaders.get(file.suffix.lower(), load_matrix)(file), "the matrix")


def _as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    return Path(path).expanduser() if str(path).startswith("~/") else Path(path)


def _format(file: Path, options: ReadOptions) -> str:
    if options.format not in (None, *FORMATS):
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {options.format!r}")
    return options.format or ENDINGS.get(_ending(file), "table")


def _ending(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".gz")).suffix


def _check_file(file: Path) -> None:
    if file.is_dir():
        raise InputError("it is a folder, not a file")
    if (size := file.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(f"it has {size / 1e9:.1f} GB, and the limit is {MAX_FILE_BYTES / 1e9:g} GB")


def _shapes(file: Path, options: ReadOptions) -> list[Shape]:
    _check_file(file)
    name = _format(file, options)
    reader = getattr(importlib.import_module(f"{__package__}.{FORMATS[name][0]}"), f"read_{name}")
    shapes: list[Shape] = reader(file, options)
    if not shapes:
        raise InputError("it holds no points")
    return shapes


def _load(shape: Shape, name: str, options: ReadOptions) -> Cloud:
    cloud = shape.load()
    check_point_count(len(cloud))
    return reduced(as_cloud(replace(cloud, name=name), name="the cloud"), options)


@contextmanager
def _naming(place: str) -> Iterator[None]:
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
    files = [
        file
        for file in path.iterdir()
        if not (file.name.startswith(".") or file.is_dir()) and (options.format or _ending(file) in ENDINGS)
    ]
    if not files:
        raise InputError(f"the folder {path} holds no file with a known ending; name its files, or --format")
    return sorted(files, key=lambda file: (re.sub(r"\d+", lambda run: run[0].zfill(20), file.name), file))


def _file_names(files: list[Path]) -> list[str]:
    """The shortest form of name that tells the files apart."""
    for names in ([f.stem for f in files], [f.name for f in files], [str(f) for f in files]):
        if len(set(names)) == len(names):
            return names
    return [f"{file}#{place}" for place, file in enumerate(files)]
