import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from gwmodels.cli import main

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


@pytest.fixture(autouse=True, scope="session")
def checkout_on_the_path():
    """The processes that tests start import this checkout too, whatever is installed."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
        yield


@pytest.fixture
def cli():
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def no_figures(monkeypatch):
    """A study's three figures take seconds to draw."""
    monkeypatch.setattr("gwmodels.experiments.reports.study.draw_figures", lambda records, folder: None)


@pytest.fixture
def spawn():
    """Starts Python, and ends it after the test."""
    processes = []

    def start(*words, **settings):
        processes.append(subprocess.Popen([sys.executable, *map(str, words)], **settings))
        return processes[-1]

    yield start
    for process in reversed(processes):
        process.kill()
        process.wait()


@pytest.fixture
def shared():
    """The folder of real files and reference cases, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("the folder of real files and reference cases is not beside the checkout")
    return SHARED


@pytest.fixture(autouse=True, scope="session")
def ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and the tests of it would then see nothing."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
