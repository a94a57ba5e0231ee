import os
from pathlib import Path

import pytest

from gwmodels.runtime.output import replacing


def refuse(*arguments):
    raise PermissionError(13, "Access is denied")


def write(path, content):
    with replacing(path) as file:
        file.write(content)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write(tmp_path / "a.csv", b"old")
    with pytest.raises(TypeError):
        write(tmp_path / "a.csv", "not bytes")
    assert contents(tmp_path) == {"a.csv": b"old"}


@pytest.mark.parametrize(("stem", "ending"), [("a.b", ".csv"), ("records", ".jsonl.gz"), ("plan", "")])
def test_a_file_in_use_is_kept_beside_the_old_one(tmp_path, monkeypatch, caplog, stem, ending):
    write(path := tmp_path / f"{stem}{ending}", b"old")
    monkeypatch.setattr(Path, "replace", refuse)
    write(path, b"new")
    write(path, b"newer")
    assert contents(tmp_path) == {
        path.name: b"old",
        f"{stem}-1{ending}": b"new",
        f"{stem}-2{ending}": b"newer",
    }
    assert caplog.messages[-1].endswith(f"{os.sep}{stem}-2{ending}")


def test_a_file_that_cannot_be_renamed_at_all_is_kept_too(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr(Path, "rename", refuse)
    write(tmp_path / "a.csv", b"new")
    assert Path(caplog.messages[0].partition(" kept as ")[2]).read_bytes() == b"new"
