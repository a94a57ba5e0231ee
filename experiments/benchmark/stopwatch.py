"""The program that times solves in a fresh process: python stopwatch.py REQUEST ANSWER.

Older commits run this very file, so it uses only what gwmodels 0.1.0 made public.
"""

import json
import pickle
import re
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median_high
from typing import Any, NamedTuple

import numpy as np

import gwmodels

# One hiccup of the machine would double a run this short, so it is repeated.
BRIEF_SECONDS = 0.1
REPEATS = 5
# Enough points to load the code that a solve needs, and few enough to add nothing to the peak memory.
WARM_UP_POINTS = 16


class Measurement(NamedTuple):
    seconds: float
    value: float
    cuts: int = 0
    status: str = ""
    megabytes: float = 0.0
    """The peak of the whole process."""
    lower_bound: float = 0.0


def steady(measure: Callable[[], Measurement]) -> Measurement:
    """The measurement, or the median of several if it is brief."""
    measurements = [measure()]
    if measurements[0].seconds < BRIEF_SECONDS:
        measurements += [measure() for _ in range(REPEATS - 1)]
    return median_high(measurements)


def _peak_megabytes() -> float:
    if sys.platform == "linux":
        # getrusage would count the parent's peak as well.
        return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1e3
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _time_solve(clouds: Any, options: dict[str, Any]) -> Measurement:
    result = gwmodels.solve(*clouds, **options)
    seconds, status = result.timings.total, str(result.status)
    return Measurement(seconds, result.value, int(result.cuts), status, _peak_megabytes(), result.lower_bound)


def time_solves(instances: list[Any], options: dict[str, Any]) -> list[Measurement]:
    gwmodels.warm_up()
    for x, y, *_ in instances[:1]:
        brief: dict[str, Any] = options | {"rtol": 0.1, "max_iterations": 3, "feature_cost": None}
        gwmodels.solve(x[:WARM_UP_POINTS], y[:WARM_UP_POINTS], **brief)
    return [steady(partial(_time_solve, clouds, options)) for clouds in instances]


def time_superpositions(instances: list[Any], options: dict[str, Any]) -> list[Measurement]:
    """An instance is x, y, and the labels of each."""
    gwmodels.warm_up()
    measurements = []
    for x, y, *labels in instances:
        clouds = [
            gwmodels.Cloud(p, np.ones(len(p)), labels=own) for p, own in zip((x, y), labels, strict=True)
        ]
        fit = gwmodels.superpose(clouds[0], clouds[1], match_labels=True, **options)
        seconds, status = fit.timings.total, str(fit.status)
        measurements.append(
            Measurement(seconds, fit.rmsd, int(fit.cuts), status, _peak_megabytes(), fit.lower_bound)
        )
    return measurements


def time_pot(instances: list[Any], options: dict[str, Any]) -> list[Measurement]:
    return [steady(partial(_time_pot, *clouds)) for clouds in instances]


def _time_pot(x: Any, y: Any) -> Measurement:
    from gwmodels.experiments.baseline import run_pot  # Only our own code times POT.

    return Measurement(*run_pot(x, y))


if __name__ == "__main__":
    root, method, *arguments = pickle.loads(Path(sys.argv[1]).read_bytes())
    if Path(gwmodels.__file__).parent.resolve() != Path(root, "gwmodels").resolve():
        sys.exit(f"Python imported {gwmodels.__file__}, not the gwmodels in {root}")
    methods = {"solve": time_solves, "superpose": time_superpositions, "pot": time_pot}
    Path(sys.argv[2]).write_text(json.dumps(methods[method](*arguments)))
