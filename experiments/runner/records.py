"""The records of a study's runs, and their archive."""

import gzip
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gwmodels.errors import InputError
from gwmodels.runtime.output import PathLike, replacing
from gwmodels.workers.journal import Outcome, json_entries, json_line

ARCHIVE = "records.jsonl.gz"


@dataclass(frozen=True, kw_only=True)
class Record(Outcome):
    """An outcome, with all that a report needs to place it."""

    key: str
    study: str
    row: str
    column: str
    seed: int
    method: str
    options: dict[str, Any] = field(default_factory=dict)


def write_archive(path: Path, records: Iterable[Record]) -> None:
    """The compact form: one record for each run of a study, in its order."""
    with replacing(path) as file:
        file.write(gzip.compress(b"".join(json_line(record.key, record) for record in records), mtime=0))


def read_records(path: PathLike) -> list[Record]:
    """The records of an archive or a journal, or of the archive in a folder."""
    path = Path(path) / ARCHIVE if Path(path).is_dir() else Path(path)
    content = path.read_bytes()
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.decompress(content)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is damaged: {error}") from error
    records = [Record.from_json(entry) for entry in json_entries(content, path)]
    if not records:
        raise InputError(f"{path} holds no records")
    return list({(record.row, record.column, record.seed): record for record in records}.values())
