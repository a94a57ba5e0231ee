"""A digest of the source behind a user's function or class, by which a record notices an edit."""

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType

import numpy as np

from gwmodels.workers.journal import digest

INSTALLED = ("site-packages", "dist-packages")


class Sources:
    """The file that defines each object, and the files beside it that it imports.

    A script or notebook is edited for many reasons, and may have no file. Of those only the code that the
    object reaches counts.
    """

    def __init__(self, definitions: Iterable[object]) -> None:
        self.files: dict[str, str] = {}
        """Digests, by the name of the module."""
        self.folders: set[str] = set()
        """Those from which the modules are imported."""
        self._parts: list[str] = []
        self._seen: dict[int, object] = {}
        for definition in definitions:
            self.add_module(getattr(definition, "__module__", ""), even_installed=True)
            self._visit(definition)

    @property
    def digest(self) -> str:
        # Without the modules' names, which for a plain file depend on its folder.
        return digest([sorted(self.files.values()), self._parts])

    def add_module(self, name: str, even_installed: bool = False) -> None:
        package = name.partition(".")[0]
        if package in ("gwmodels", *sys.stdlib_module_names) or (path := module_file(name)) is None:
            return
        folder = path.parents[min(name.count(".") + (path.stem == "__init__"), len(path.parents) - 1)]
        if folder.name not in INSTALLED:
            self.folders.add(str(folder))
        elif not even_installed:
            return
        self._add_file(name, path, folder)

    def _add_file(self, name: str, path: Path, folder: Path) -> None:
        if name in self.files:
            return
        self.files[name] = file_digest(path)
        for other in _imports(path, name if path.stem == "__init__" else name.rpartition(".")[0]):
            package, stem = other.partition(".")[0], folder.joinpath(*other.split("."))
            if package != "gwmodels" and (folder.name not in INSTALLED or package == name.partition(".")[0]):
                for file in (stem / "__init__.py", Path(f"{stem}.py")):
                    if file.is_file():
                        self._add_file(other, file, folder)

    def _visit(self, value: object) -> None:
        if isinstance(value, int | float | complex | str | bytes | np.generic | None):
            self._parts.append(repr(value))
        elif id(value) not in self._seen:
            self._seen[id(value)] = value  # Kept alive, so that its id is not used again.
            for part in self._contents(value):
                self._visit(part)

    def _contents(self, value: object) -> Iterator[object]:
        if isinstance(value, ModuleType):
            self.add_module(value.__name__)
        elif isinstance(value, FunctionType | type):
            self.add_module(value.__module__)
            yield from _definition_contents(value)
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_names, value.co_consts)
        elif isinstance(value, np.ndarray):
            yield hashlib.sha256(value.tobytes()).hexdigest() if value.dtype != object else value.tolist()
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, staticmethod | classmethod | property):
            yield value.fget if isinstance(value, property) else value.__func__
        elif isinstance(value, dict | list | tuple):
            yield from value.items() if isinstance(value, dict) else value
        elif isinstance(value, set | frozenset):
            yield from sorted(map(repr, value))
        else:
            yield type(value)
            if callable(value):  # An object that builds, or a function in a wrapper.
                yield getattr(value, "__dict__", None)


def module_file(name: str) -> Path | None:
    """None for a script or notebook."""
    file = None if name == "__main__" else getattr(sys.modules.get(name), "__file__", None)
    return Path(file).absolute() if file and Path(file).is_file() else None


def file_digest(path: Path) -> str:
    """The same whatever line endings a checkout has."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def _definition_contents(value: FunctionType | type) -> Iterator[object]:
    """What a file cannot tell: the values that a function encloses, or all of it if it has no file."""
    has_file = module_file(value.__module__) is not None or value.__module__ in sys.stdlib_module_names
    if isinstance(value, type):
        if not has_file or "<locals>" in value.__qualname__:
            members = vars(value).items()
            yield [
                (name, member) for name, member in members if callable(member) or not name.startswith("__")
            ]
            yield value.__bases__
        return
    for cell in value.__closure__ or ():
        with suppress(ValueError):  # It is empty.
            yield cell.cell_contents
    if not has_file or "<locals>" in value.__qualname__:
        yield from (value.__defaults__, value.__kwdefaults__)
    if not has_file:
        yield value.__code__
        yield [value.__globals__[name] for name in _names(value.__code__) if name in value.__globals__]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    yield from (name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner))


def _imports(path: Path, package: str) -> Iterator[str]:
    """The modules that a file may import, wherever in it."""
    try:
        nodes = ast.walk(ast.parse(path.read_bytes()))
    except (SyntaxError, ValueError):
        return
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = package.rsplit(".", node.level - 1)[0] if node.level else ""
            if base := ".".join(filter(None, (parent, node.module))):
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names if alias.name != "*"))
