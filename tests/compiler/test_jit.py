"""The kernel cache, tried on a tiny kernel that takes something from each of several modules."""

import errno
import gc
import importlib
import os
import subprocess
import sys

import numba
import pytest
from numba.core import caching

from gwmodels import warm_up
from gwmodels.compiler import helper as compile_helper, kernel_cache
from gwmodels.compiler.jit import COMPILED, IS_PLAIN
from gwmodels.compiler.progress import showing_compile_progress

SOURCES = {
    "__init__": "",
    "base": "UNIT = 1",
    "constants": "import numpy as np\nfrom tiny.base import UNIT\nSTEP = 10 * UNIT\nTABLE = np.array([100, 200])",
    "dotted": "OFFSET = 1000",
    "unrelated": "def describe():\n    return 1",
    "tuples": """
from typing import NamedTuple
from gwmodels.compiler.jit import by_reference
class Inner(NamedTuple):
    first: int
    second: int
class Outer(NamedTuple):
    inner: Inner
""",
    "steps": """
from gwmodels.compiler.jit import subroutine
from tiny import dotted
from tiny.constants import STEP, TABLE
@subroutine
def step(value):
    return value + STEP + TABLE[0] + dotted.OFFSET
""",
    "other": """
from gwmodels.compiler.jit import kernel
@kernel
def doubled(value):
    return 2 * value
def run():
    return doubled(4)
""",
    "main": """
from gwmodels.compiler.jit import kernel
from tiny.steps import step
from tiny.tuples import Inner, Outer
from tiny.unrelated import describe
@kernel
def total(outer):
    return step(outer.inner.first)
def run():
    return total(Outer(Inner(first=1, second=2)))
""",
}
ANSWER = 1111
short_cut = pytest.mark.skipif(IS_PLAIN, reason="a short cut that the plain route leaves out")


class Tiny:
    def __init__(self, folder):
        self.folder = folder
        (folder / "tiny").mkdir()
        for name, source in SOURCES.items():
            (folder / f"tiny/{name}.py").write_text(source)

    def edit(self, name, old, new):
        assert old in SOURCES[name]
        (self.folder / f"tiny/{name}.py").write_text(SOURCES[name].replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "tiny"]:
            del sys.modules[name]
        kernel_cache._warn_unsaved.cache_clear()

    def load(self):
        self.forget()
        return importlib.import_module("tiny.main")

    def run(self):
        """As in a new process: the answer, and whether the kernel came from the cache."""
        main = self.load()
        return main.run(), bool(main.total.stats.cache_hits)


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    package = Tiny(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    yield package
    package.forget()


@pytest.mark.parametrize(
    ("name", "old", "new", "answer"),
    [
        ("steps", "value +", "2 * value +", 1112),
        ("constants", "10 *", "20 *", 1121),
        ("constants", "[100,", "[300,", 1311),
        ("base", "1", "3", 1131),
        ("dotted", "1000", "2000", 2111),
    ],
)
def test_an_edit_to_what_a_kernel_uses_is_noticed(tiny, name, old, new, answer):
    assert tiny.run() == (ANSWER, False)
    tiny.edit(name, old, new)
    assert tiny.run() == (answer, False)
    assert tiny.run() == (answer, True)


@pytest.mark.parametrize("decorator", ["", "@by_reference\n"])
def test_reordered_fields_are_noticed(tiny, decorator):
    # Numba keeps its types for the life of a process, so this needs real ones.
    def run():
        code = "import tiny.main; print(tiny.main.run())"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tiny.folder / "cache")}
        return int(subprocess.check_output([sys.executable, "-Bc", code], cwd=tiny.folder, env=environment))

    for fields in ("first: int\n    second: int", "second: int\n    first: int"):
        inner = f"{decorator}class Inner(NamedTuple):\n    {fields}"
        tiny.edit("tuples", "class Inner(NamedTuple):\n    first: int\n    second: int", inner)
        assert run() == ANSWER


@short_cut
def test_other_edits_cost_nothing(tiny):
    tiny.run()
    tiny.edit("unrelated", "1", "2")
    tiny.edit("constants", "STEP =", "UNUSED = 5\nSTEP =")
    assert tiny.run() == (ANSWER, True)


def test_code_that_was_edited_after_its_import_is_not_cached_as_the_new(tiny):
    main = tiny.load()
    tiny.edit("steps", "value +", "2 * value +")
    assert main.run() == ANSWER
    assert tiny.run() == (1112, False)


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[:-20]),
        ("nbc", lambda content: b""),
        ("nbc", lambda content: b"not a pickle"),
        ("nbc", flipped),
    ],
)
@short_cut
def test_a_damaged_cache_is_rebuilt(tiny, ending, damage):
    tiny.run()
    [path] = tiny.folder.rglob(f"*.{ending}")
    path.write_bytes(damage(path.read_bytes()))
    assert tiny.run() == (ANSWER, False)
    assert tiny.run() == (ANSWER, True)


def disk_is_full(*arguments):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    "step", [(caching.IndexDataCacheFile, "_save_data"), (caching._CacheLocator, "ensure_cache_path")]
)
@short_cut
def test_an_unwritable_cache_costs_a_compile(tiny, monkeypatch, caplog, step):
    monkeypatch.setattr(*step, disk_is_full)
    assert tiny.run() == (ANSWER, False)
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1


@short_cut
def test_a_failed_write_does_not_bring_back_an_older_kernel(tiny, monkeypatch):
    tiny.run()
    tiny.edit("main", "inner.first", "inner.second")
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", disk_is_full)
        assert tiny.run() == (1112, False)
    assert tiny.run() == (1112, False)


def test_compiling_is_announced_once_and_loading_not_at_all(tiny, caplog):
    for announcements in (1, 0):
        caplog.clear()
        main = tiny.load()
        with showing_compile_progress():
            assert main.run() == ANSWER
        assert caplog.text.count("compiling") == announcements
        assert gc.isenabled()


def run_with_helper(tiny):
    """What the helper reported, and whether its kernel then came from the cache."""
    main, other, names = tiny.load(), importlib.import_module("tiny.other"), []
    with compile_helper.helped_by(other.run, names.append):
        assert main.run() == ANSWER
    assert other.run() == 8
    return names, bool(other.doubled.stats.cache_hits)


@short_cut
def test_a_helper_fills_the_cache_and_starts_only_for_a_compile(tiny, monkeypatch):
    monkeypatch.setattr(compile_helper, "usable_cores", lambda: 2)
    assert run_with_helper(tiny) == (["tiny.other.doubled"], True)
    tiny.edit("other", "2 * value", "value + value")
    assert run_with_helper(tiny) == ([], False)


@pytest.mark.parametrize("obstacle", ["one core", "no python", "failure", "no cache"])
def test_without_a_helper_everything_is_compiled_here(tiny, monkeypatch, obstacle):
    monkeypatch.setattr(compile_helper, "usable_cores", lambda: 1 if obstacle == "one core" else 2)
    if obstacle == "no python":
        monkeypatch.setattr(sys, "executable", str(tiny.folder / "missing"))
    if obstacle == "no cache":
        monkeypatch.setattr(kernel_cache, "is_saved", lambda dispatcher: False)
    if obstacle == "failure":
        monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
        monkeypatch.setattr(numba.config, "reload_config", lambda: None)
    assert run_with_helper(tiny) == ([], False)


def test_loading_the_kernels_leaves_none_to_compile_later():
    warm_up()
    kernels = [each for each in COMPILED if not each.targetoptions.get("no_cpython_wrapper")]
    ours = [each for each in kernels if each.__module__.startswith("gwmodels.")]
    assert ours
    assert all(len(each.signatures) == 1 for each in ours)


def test_disabled_compiling_is_explained():
    done = subprocess.run(
        [sys.executable, "-m", "gwmodels", "solve", "--example"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "Error: NUMBA_DISABLE_JIT is set" in done.stderr
