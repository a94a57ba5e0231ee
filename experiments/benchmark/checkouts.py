"""Where the code to be timed is: ours, and that of an older commit."""

import io
import os
import subprocess
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir

import gwmodels
from gwmodels.errors import InputError

OUR_ROOT = Path(gwmodels.__file__).parent.parent


def older_root(against: str, repository: Path = OUR_ROOT) -> Path:
    """The folder itself, or a copy of the commit. The copy is kept, and with it its compiled kernels."""
    root = Path(against).resolve()
    if (root / "gwmodels" / "__init__.py").is_file():
        return root
    try:
        commit = _git(repository, "rev-parse", "--verify", "--end-of-options", f"{against}^{{commit}}")
    except (OSError, subprocess.CalledProcessError) as error:
        raise InputError(
            f"{against} is neither a folder that holds gwmodels nor a commit that git finds in {repository}"
        ) from error
    root = _cache_folder() / commit.decode().strip()
    if not (root / "gwmodels" / "__init__.py").is_file():
        # Unpacked aside, so that an interrupted copy is never taken for a whole one.
        with TemporaryDirectory(dir=root.parent) as folder:
            copy = Path(folder, "copy")
            with tarfile.open(fileobj=io.BytesIO(_git(repository, "archive", root.name))) as archive:
                archive.extractall(copy, filter="data")
            if not (copy / "gwmodels" / "__init__.py").is_file():
                raise InputError(f"the commit {against} holds no gwmodels")
            copy.rename(root)
    return root


def _cache_folder() -> Path:
    folder = Path(gettempdir(), f"gwmodels-benchmark-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    # Its code is run, and anyone can make a folder of this name.
    if folder.lstat().st_uid != os.getuid():
        raise InputError(f"{folder} belongs to another user; set TMPDIR to a folder of your own")
    return folder


def _git(repository: Path, *arguments: str) -> bytes:
    return subprocess.run(["git", "-C", str(repository), *arguments], capture_output=True, check=True).stdout
