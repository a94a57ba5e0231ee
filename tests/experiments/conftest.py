import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from gwmodels.cli import main

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def cli():
    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def spawn():
    """Starts Python with the checkout on its path, and ends it after the test."""
    processes = []

    def start(*words, **settings):
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        processes.append(subprocess.Popen([sys.executable, *map(str, words)], env=environment, **settings))
        return processes[-1]

    yield start
    for process in reversed(processes):
        process.kill()
        process.wait()


def wait_until(condition, while_running=None, patience=200):
    give_up = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < give_up
        assert while_running is None or while_running.poll() is None
        time.sleep(0.01)


def whole_lines(path):
    return path.read_bytes().split(b"\n")[:-1] if path.exists() else []
