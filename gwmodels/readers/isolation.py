"""Decoding a file in a process of its own.

On some damaged files the compiled code of SciPy, HDF5 or calamine crashes or never returns, and that must not be
the end of the caller's program.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from gwmodels.errors import InputError
from gwmodels.readers.files import unpacked

SCRIPT = Path(__file__).with_name("decoders.py")
# The processor time that a decoder may take. More allows for slower machines, and waits longer on a hung one.
START_SECONDS = 3.0
SECONDS_PER_BYTE = 5e-6
POLL_SECONDS = 0.1


def decode_apart(decoder: str, kind: str, path: Path, *arguments: str) -> Any:
    """What the function `decoder` of decoders.py returns. `kind` is what messages call the file."""
    with unpacked(path) as plain:
        return _decode(decoder, kind, plain, arguments)


def _decode(decoder: str, kind: str, path: Path, arguments: tuple[str, ...]) -> Any:
    command = [
        sys.executable,
        "-P",
        str(SCRIPT),
        decoder,
        str(path),
        *arguments,
    ]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",
    }
    allowed, quiet = START_SECONDS + SECONDS_PER_BYTE * path.stat().st_size, subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet, env=environment
    ) as child:
        try:
            output = _output(child, allowed)
        finally:
            _kill(child)
    if output is None or child.returncode:
        problem = f"its decoder {'did not finish' if output is None else 'crashed'}"
    else:
        problem, content = pickle.loads(output)  # Made by decoders.py, not taken from the file.
        if problem is None:
            return content
    raise InputError(f"it is truncated, corrupt, too large or not a readable {kind}: {problem}")


def _output(child: subprocess.Popen[bytes], cpu_seconds: float) -> bytes | None:
    while True:
        with suppress(subprocess.TimeoutExpired):
            return child.communicate(timeout=POLL_SECONDS)[0]
        with suppress(psutil.Error):
            if sum(process.cpu_times().user for process in _family(child)) > cpu_seconds:
                return None


def _family(child: subprocess.Popen[bytes]) -> list[psutil.Process]:
    """On Windows, a virtual environment's Python starts the real one."""
    process = psutil.Process(child.pid)
    return [*process.children(), process]


def _kill(child: subprocess.Popen[bytes]) -> None:
    with suppress(psutil.Error):
        for process in _family(child) if child.poll() is None else ():
            process.kill()
