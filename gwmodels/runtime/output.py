"""Writing files without losing work or damaging what is there."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gwmodels.errors import InputError

PathLike = str | os.PathLike[str]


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
    """A file that takes the place of `path` only once it is whole."""
    if _is_stream(path):
        with Path(path).open("wb") as stream:
            yield stream
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:100]}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            yield file
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def _is_stream(path: PathLike) -> bool:
    return Path(path).exists() and not Path(path).is_file()
