"""Every Python example in the manual runs, and the tutorial's commands print what it shows."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.formulations.own import empty_registries  # noqa: F401

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
TUTORIAL = ROOT / "docs/tutorial.md"
PAGES = [ROOT / "README.md", *sorted(set(ROOT.glob("docs/*.md")) - {TUTORIAL})]
# A file for the reader to save starts with its name, in a comment.
FILE = re.compile(r"^```(?:python|toml)\n# (\S+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^```console\n\$ (.*?)\n(.*?)^```", re.MULTILINE | re.DOTALL)
MISSING_EXTRA = re.compile(
    r"[\w.]*MissingPackageError: .*"
    r"|ModuleNotFoundError: No module named '(matplotlib|pandas|sklearn|PIL|mrcfile"
    r"|dask|distributed|gurobipy|pyscipopt)\b.*"
)


def script_of(page):
    """The page's examples in order, each on the lines that it has in the page."""
    text, script = page.read_text(encoding="utf-8"), ""
    for block in BLOCK.finditer(text):
        script += "\n" * (text.count("\n", 0, block.start(1)) - script.count("\n")) + block[1]
    return script


@pytest.mark.parametrize("page", [page for page in PAGES if script_of(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path):
    # In a process of its own, since examples register solvers and start workers.
    script, folder = tmp_path / f"{page.stem}_page.py", tmp_path / "empty"
    script.write_text(script_of(page), encoding="utf-8")
    folder.mkdir()
    environment = os.environ | {"MPLBACKEND": "Agg"}
    run = subprocess.run(
        [sys.executable, script], cwd=folder, env=environment, capture_output=True, text=True, timeout=600
    )
    if run.returncode and (missing := MISSING_EXTRA.fullmatch(run.stderr.strip().rpartition("\n")[2])):
        pytest.skip(missing[0])
    assert run.returncode == 0, run.stderr


def steady_lines(output):
    """Without what varies between runs: the layout, the last digits of values, and short numbers such as times."""

    def steady(number):
        is_value = len(number[1].replace(".", "").lstrip("0")) > 4
        return f"{float(number[0]):.4g}" if is_value else "#"

    output = re.sub(r"(\d+(?:\.\d+)?)(?:e[-+]?\d+)?", steady, output)
    return {" ".join(line.split()) for line in output.splitlines() if re.search(r"[a-zA-Z]", line)}


def test_the_tutorial_can_be_followed(cli, tmp_path, monkeypatch, no_figures):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    page = TUTORIAL.read_text(encoding="utf-8")
    files, commands = FILE.findall(page), COMMAND.findall(page)
    assert len(commands) == page.count("\n$ ") > 0
    assert set(BLOCK.findall(page)) <= {f"# {name}\n{content}" for name, content in files}
    for name, content in files:
        Path(name).write_text(content, encoding="utf-8")
    for command, shown in commands:
        program, *words = shlex.split(command)
        if program == "cat":
            printed = Path(*words).read_text(encoding="utf-8")
        else:
            done = cli(*words)
            assert (program, done.exit_code) == ("gwmodels", 0), done.output
            printed = done.stdout
        assert shown
        assert steady_lines(shown) <= steady_lines(printed), command


def test_the_readme_and_the_examples_repeat_the_tutorial():
    page = TUTORIAL.read_text(encoding="utf-8")
    [shown] = COMMAND.findall((ROOT / "README.md").read_text(encoding="utf-8"))
    assert shown in COMMAND.findall(page)
    for name, content in FILE.findall(page):
        assert name.endswith(".toml") or content in (ROOT / "examples" / name).read_text(encoding="utf-8")
