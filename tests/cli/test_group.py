"""What every command shares, and above all how it behaves on Windows."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import click
import numpy as np
import pytest

from gwmodels.cli import main
from gwmodels.cli._group import COMMANDS, PATTERN_FLAGS
from gwmodels.runtime.progress import progress_bar

STORED = Path(__file__).parents[1] / "fixtures/version1"


def commands(group=main, words=()):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        yield (*words, name), command
        if isinstance(command, click.Group):
            yield from commands(command, (*words, name))


def cp1252(is_terminal=False):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    stream.isatty = lambda: is_terminal
    return stream


@pytest.fixture
def on_windows(tmp_path, monkeypatch):
    """Runs the program as Windows does: click expands wildcards, and the streams are cp1252."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))

    def run(*words, is_terminal=False):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "argv", ["gwmodels", *words])
            patch.setattr(sys, "stdout", stream := cp1252(is_terminal))
            patch.setattr(sys, "stderr", stream)
            with pytest.raises(SystemExit) as ending:
                main(prog_name="gwmodels")
        text = stream.buffer.getvalue().decode("cp1252")
        assert ending.value.code == 0, text
        return text

    return run


def write_clouds(*names):
    for name, points in zip(names, np.random.default_rng(0).normal(size=(len(names), 5, 2)), strict=True):
        np.savetxt(name, points, delimiter=",")


@pytest.mark.parametrize(
    ("word", "text"), [("--help", "superpose"), ("--version", "version"), ("slove", "No such command")]
)
def test_the_front_page_loads_no_numerical_library(word, text):
    program = (
        "import atexit, runpy, sys; atexit.register(lambda: print(*sys.modules)); "
        "runpy.run_module('gwmodels', run_name='__main__')"
    )
    done = subprocess.run([sys.executable, "-c", program, word], capture_output=True, text=True)
    *printed, modules = done.stdout.splitlines()
    assert text in "".join(printed) + done.stderr
    assert {"click", "numpy", "numba", "scipy", "pyomo"} & set(modules.split()) == {"click"}


def test_every_command_is_listed():
    modules = (Path(__file__).parents[2] / "gwmodels/cli").glob("[!_]*.py")
    assert list(COMMANDS) == sorted(module.stem for module in modules)


def test_patterns_stay_patterns_while_files_are_expanded(on_windows):
    write_clouds("a.csv", "b.csv")
    Path("results/extreme-point").mkdir(parents=True)
    assert "cutting-plane" in on_windows("compare", "*.csv", "--only", "*/extreme-point")
    shutil.copy(STORED / "study.toml", ".")
    on_windows("run", "*.toml", "-o", "results", "--rows", "*", "--columns", "*", "--stop-after", "0")


def test_every_flag_that_takes_a_pattern_is_protected():
    parameters = [parameter for _, command in commands() for parameter in command.params]
    flags = {flag for parameter in parameters if parameter.metavar == "PATTERN" for flag in parameter.opts}
    assert flags == set(PATTERN_FLAGS)


def test_every_help_page_prints_in_cp1252(on_windows):
    for words, _ in commands():
        assert "Usage" in on_windows(*words, "--help")


@pytest.mark.parametrize("is_terminal", [False, True])
def test_names_that_cp1252_lacks_are_escaped(on_windows, is_terminal):
    write_clouds("α.csv", "细胞.csv")
    for words in (("solve",), ("compare", "--only", "*/extreme-point")):
        assert r"\u03b1" in on_windows(*words, "α.csv", "细胞.csv", is_terminal=is_terminal)


def test_the_librarys_progress_bar_prints_in_cp1252(monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream := cp1252(is_terminal=True))
    with progress_bar("细胞" * 60, 3, 1, shown=True) as advance:
        advance()
    assert b"1 of 3" in stream.buffer.getvalue()


def test_a_file_in_use_costs_no_result_and_fails_the_command(tmp_path, cli, monkeypatch, no_figures):
    def replace(source, target):
        if target.name == "quality.csv":
            raise PermissionError(13, "Access is denied")
        os.replace(source, target)  # noqa: PTH105

    monkeypatch.setattr(Path, "replace", replace)
    result = cli("run", "--records", STORED / "records.jsonl.gz", "-o", tmp_path)
    assert result.exit_code == 1
    assert str(tmp_path / "quality-1.csv") in result.stderr
    assert "default" in (tmp_path / "quality-1.csv").read_text()
    assert (tmp_path / "runs.csv").exists()
