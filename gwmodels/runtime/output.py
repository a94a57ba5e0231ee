"""Writing files without losing work or damaging what is there."""

import logging
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from typing import BinaryIO

from gwmodels.errors import InputError

logger = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]

_diverted: ContextVar[dict[Path, Path]] = ContextVar("diverted")


def check_output(path: PathLike, keep: Iterable[PathLike] = ()) -> None:
    """Refuse, before any long work, a path that cannot be written or is one of the files to `keep`."""
    target = Path(os.path.realpath(path))
    for other in keep:
        if target == Path(os.path.realpath(other)):
            raise InputError(f"cannot write {path}: the same command also reads or writes that file")
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if _is_stream(path):
        return
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
    if not os.access(target.parent, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise InputError(f"cannot write {path}: permission denied")


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole.

    If it cannot, as when Excel has `path` open, it is kept under another name, with a warning that says which.
    """
    if _is_stream(path):
        with Path(path).open("wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:100]}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            yield file
    except BaseException:
        with suppress(OSError):
            partial.unlink()
        raise
    try:
        partial.replace(target)
    except OSError as error:
        kept = _diverted.get({})[Path(path)] = _kept_beside(partial, target)
        logger.warning(
            "Cannot replace %s (%s). Is it open in another program? The new one is kept as %s",
            *(path, error.strerror or error, kept),
        )


@contextmanager
def diverted_outputs() -> Iterator[dict[Path, Path]]:
    """Collects the files that could not be replaced, each with the file that was kept instead."""
    token = _diverted.set({})
    try:
        yield _diverted.get()
    finally:
        _diverted.reset(token)


def _kept_beside(partial: Path, target: Path) -> Path:
    """Rename to the first free name such as `table-1.csv`, or leave the file as it is."""
    endings = "".join(target.suffixes[-2:]) if target.suffix == ".gz" else target.suffix
    names = (
        target.with_name(f"{target.name.removesuffix(endings)}-{number}{endings}") for number in count(1)
    )
    try:
        return partial.rename(next(name for name in names if not os.path.lexists(name)))
    except OSError:
        return partial


def _is_stream(path: PathLike) -> bool:
    return Path(path).exists() and not Path(path).is_file()
