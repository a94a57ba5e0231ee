"""Finding older code."""

import shutil
import subprocess
import tempfile

import pytest

from gwmodels.errors import InputError
from gwmodels.experiments.benchmark.checkouts import older_root

pytest.importorskip("resource")


@pytest.mark.skipif(shutil.which("git") is None, reason="needs git")
def test_a_commit_is_unpacked_once(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    source = tmp_path / "repository" / "gwmodels" / "__init__.py"
    source.parent.mkdir(parents=True)
    source.write_text("committed")
    repository = source.parent.parent
    git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in ["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "First"]:
        subprocess.run(git + arguments, check=True)
    source.write_text("edited")
    root = older_root("HEAD", repository)
    assert (root / "gwmodels" / "__init__.py").read_text() == "committed"
    (root / "kernel").touch()
    assert (older_root("HEAD", repository) / "kernel").exists()
    with pytest.raises(InputError, match="neither a folder"):
        older_root("no-such-commit", repository)
