"""Taking a measurement in a fresh process, so that the peak memory is its own and any commit can be timed."""

import json
import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gwmodels.errors import GWError
from gwmodels.experiments.benchmark import stopwatch
from gwmodels.experiments.benchmark.stopwatch import Measurement
from gwmodels.experiments.benchmark.workloads import Clouds


def importing_from(root: Path) -> dict[str, str]:
    """The environment of a process that takes gwmodels from this folder."""
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, [str(root), os.environ.get("PYTHONPATH")]))
    }


def measure(
    root: Path, instances: Sequence[Clouds], method: str = "solve", **options: Any
) -> list[Measurement]:
    """Time "solve" or "pot" on each instance, with the gwmodels that is in the folder `root`."""
    with TemporaryDirectory() as folder:
        request, answer = Path(folder, "request"), Path(folder, "answer")
        request.write_bytes(pickle.dumps((str(root), method, list(instances), options)))
        command = [sys.executable, "-P", stopwatch.__file__, str(request), str(answer)]
        if code := subprocess.run(command, env=importing_from(root), check=False).returncode:
            raise GWError(f"the process that timed the code in {root} ended with status {code}")
        return [Measurement(*fields) for fields in json.loads(answer.read_text())]
