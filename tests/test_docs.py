"""Every Python example in the manual runs."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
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
