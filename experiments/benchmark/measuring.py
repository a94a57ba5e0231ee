"""Taking a measurement in a fresh process, so that the peak memory is its own and any commit can be timed."""

import json
import pickle
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gwmodels.errors import GWError
from gwmodels.experiments.benchmark import stopwatch
from gwmodels.experiments.benchmark.stopwatch import Measurement
from gwmodels.runtime.processes import start_python


def measure(
    root: Path, instances: Sequence[Sequence[Any]], method: str = "solve", **options: Any
) -> list[Measurement]:
    """Time "solve", "superpose" or "pot" on each instance, with the gwmodels that is in the folder `root`."""
    with TemporaryDirectory() as folder:
        request, answer = Path(folder, "request"), Path(folder, "answer")
        request.write_bytes(pickle.dumps((str(root), method, list(instances), options)))
        child = start_python(
            stopwatch.__file__, request, answer, root=root, variables={}, stdout=None, stderr=None
        )
        if code := child.wait():
            raise GWError(f"the process that timed the code in {root} ended with status {code}")
        return [Measurement(*fields) for fields in json.loads(answer.read_text())]
