"""Imports run one way: core, solvers, experiments, with the front door on top."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FRONT_DOOR = ("__init__", "__main__", "api", "changed_model", "cli", "gromov", "plugins")


def imported(paths):
    """Pairs of a file and a part of gwmodels that it imports."""
    pattern = re.compile(r"^\s*(?:from|import) gwmodels\.(\w+)", re.MULTILINE)
    found = {(path, part) for path in paths for part in pattern.findall(path.read_text(encoding="utf-8"))}
    assert found
    return found


def test_the_core_imports_nothing_above_it():
    above = (*FRONT_DOOR, "solvers", "experiments")
    parts = [part for part in (ROOT / "gwmodels").iterdir() if part.stem not in above]
    files = [file for part in parts for file in (part.rglob("*.py") if part.is_dir() else [part])]
    assert not [pair for pair in imported(file for file in files if file.suffix == ".py") if pair[1] in above]


def test_the_solvers_import_only_the_core():
    above = (*FRONT_DOOR, "experiments")
    assert not [pair for pair in imported((ROOT / "solvers").rglob("*.py")) if pair[1] in above]
