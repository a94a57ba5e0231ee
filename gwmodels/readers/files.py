"""A file's bytes, unpacked where it is compressed, and the errors of the libraries that decode them."""

import bz2
import gzip
import io
import lzma
import re
import tempfile
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from gwmodels.errors import GWError, InputError
from gwmodels.readers.options import MAX_FILE_BYTES, MAX_TEXT_BYTES

UNPACKERS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
CHUNK_BYTES = 2**22  # Larger chunks mean fewer calls and more memory.


def ending(path: Path) -> str:
    """In lower case, and less that of any compression."""
    return Path(re.sub(r"\.(gz|bz2|xz)$", "", path.name.lower())).suffix


def is_packed(path: Path) -> bool:
    return _unpacker(path) is not None


def _unpacker(path: Path) -> Callable[[Path], Any] | None:
    with path.open("rb") as file:
        start = file.read(10)
    return next((unpack for signature, unpack in UNPACKERS.items() if re.match(signature, start)), None)


def chunks(path: Path, limit: int, size: int = CHUNK_BYTES) -> Iterator[bytes]:
    refusal = InputError(f"it has more than {limit / 1e6:,.0f} MB, the limit for this format")
    if path.stat().st_size > limit:
        raise refusal
    unpack, total = _unpacker(path), 0
    try:
        with unpack(path) if unpack else path.open("rb") as file:
            while chunk := file.read(size):
                if (total := total + len(chunk)) > limit:
                    raise refusal
                yield chunk
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        if getattr(error, "errno", None):
            raise
        raise InputError(f"it is truncated or corrupt: {error}") from error


def read_bytes(path: Path, limit: int = MAX_TEXT_BYTES) -> bytes:
    return b"".join(chunks(path, limit))


def open_bytes(path: Path) -> BinaryIO:
    """For a library that moves about in the file."""
    return io.BytesIO(read_bytes(path, MAX_FILE_BYTES)) if is_packed(path) else path.open("rb")


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """For a library that needs a path."""
    if not is_packed(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        with (plain := Path(folder) / "unpacked").open("wb") as file:
            file.writelines(chunks(path, MAX_FILE_BYTES))
        yield plain


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Decoders fail on damaged files with errors of every kind."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (GWError, PermissionError):
        raise
    except MemoryError as error:
        raise InputError(f"it is a corrupt {kind}, or too large for this machine's memory") from error
    except Exception as error:
        raise InputError(f"it is truncated, corrupt or not a readable {kind}: {error}") from error
