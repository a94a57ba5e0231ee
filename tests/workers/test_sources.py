import importlib
import sys

import pytest

from gwmodels.workers.sources import Sources

SCRIPT = """
import functools, numpy as np
TABLE, UNUSED = np.ones(3), 1
def helper(): return 1
def build(data, scale=1): return helper() + TABLE.sum() + sum(k for k in (5, 6))
def enclosing(factor): return lambda data: factor
class Base:
    def solve(self): return build(2)
class Solver(Base):
    option = "a"
plugins = [Solver, enclosing(7), functools.partial(build, scale=8)]
"""


def script_digest(source):
    exec(source, scope := {"__name__": "__main__"})
    return Sources(scope["plugins"]).digest


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ones", "zeros"),
        ("return 1", "return 2"),
        ("5, 6", "5, 7"),
        ("build(2)", "build(3)"),
        ('"a"', '"b"'),
        ("(7)", "(9)"),
        ("=8", "=9"),
        ("scale=1", "scale=2"),
    ],
)
def test_a_script_counts_by_what_the_plugins_reach(old, new):
    assert script_digest(SCRIPT.replace(old, new)) != script_digest(SCRIPT)


def test_the_rest_of_a_script_does_not_count():
    assert script_digest(
        "# A comment\n" + SCRIPT.replace("ones(3), 1", "ones(3), 2") + "seeds = 5"
    ) == script_digest(SCRIPT)


@pytest.mark.parametrize(
    ("edited", "counts"),
    [("kit/model.py", True), ("kit/parts.py", True), ("lazy.py", True), ("kit/other.py", False)],
)
def test_a_module_counts_with_the_files_that_it_imports(tmp_path, monkeypatch, edited, counts):
    (tmp_path / "kit").mkdir()
    for name in ("kit/__init__.py", "kit/parts.py", "kit/other.py", "lazy.py"):
        (tmp_path / name).write_text("")
    (tmp_path / "kit/model.py").write_text("from . import parts\ndef build():\n    import lazy\n")
    monkeypatch.syspath_prepend(tmp_path)
    try:
        plugins = [importlib.import_module("kit.model").build]
        before = Sources(plugins).digest
        with (tmp_path / edited).open("a") as file:
            file.write("EDIT = 1\n")
        assert (Sources(plugins).digest != before) == counts
    finally:
        for name in ("kit", "kit.model", "kit.parts"):
            sys.modules.pop(name, None)
