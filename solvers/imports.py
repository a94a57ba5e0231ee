"""Importing a user's module or file, which registers its solvers and formulations."""

import hashlib
import importlib
import importlib.util
import os
import sys
from pathlib import Path

from gwmodels.errors import InputError
from gwmodels.runtime.tracebacks import describe

_imported: list[str] = []


def import_plugin(name: str | os.PathLike[str]) -> str:
    """Import a module by its dotted name, or a file whose name ends in .py, once.

    Returns what another process needs to do the same: the name, or the file's absolute path.
    """
    name = os.fspath(name)
    is_file = name.lower().endswith(".py")
    source = str(Path(name).resolve()) if is_file else name
    if source in _imported:
        return source
    if is_file and not Path(source).is_file():
        raise InputError(f"cannot import {name}: there is no such file")
    try:
        _import_file(Path(source)) if is_file else importlib.import_module(name)
    except (Exception, SystemExit) as error:
        is_absent = isinstance(error, ModuleNotFoundError) and error.name == name
        hint = f". For a file, write {name}.py" if is_absent else ""
        raise InputError(f"cannot import {name}: {describe(error)}{hint}") from error
    _imported.append(source)
    return source


def imported() -> tuple[str, ...]:
    """What `import_plugin` has imported in this process."""
    return tuple(_imported)


def _import_file(path: Path) -> None:
    """Under a name of its own, so that a file called highs.py or copy.py hides no package."""
    name = f"gwmodels_plugin_{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, path.with_suffix(".py"))
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # It may import its neighbours, as a script can.
    try:
        # From the source, since cached bytecode misses an edit that keeps the size and the second.
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
