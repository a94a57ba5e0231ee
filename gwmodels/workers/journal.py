"""How a solve ended, and the file that keeps each ending as it comes."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from gwmodels.cloud.cloud import Cloud
from gwmodels.errors import InputError
from gwmodels.result.result import Status, relative_gap

ASSUMED = "assumed:"  # Before a digest that was not taken when the job ran.


class Ending(StrEnum):
    """The ways for a run to end that are not a `Status` of `solve`."""

    REACHED = "reached"
    """It found the optimum that another method had proved."""
    HUNG = "hung"
    CRASHED = "crashed"
    OUT_OF_MEMORY = "out_of_memory"
    LICENCE_LIMIT = "licence_limit"
    MISSING_SOLVER = "missing_solver"
    UNSUPPORTED = "unsupported"
    BAD_INPUT = "bad_input"
    ERROR = "error"
    SKIPPED = "skipped"
    NOT_RUN = "not_run"


SUCCESSES = {Status.OPTIMAL, Ending.REACHED}
OUT_OF_TIME = {Status.TIME_LIMIT, Ending.HUNG}
WORKER_LOST = {Ending.HUNG, Ending.CRASHED, Ending.OUT_OF_MEMORY}


@dataclass(frozen=True, kw_only=True)
class JobResult:
    """How one solve ended. It has bounds only if `solve` returned."""

    VERSION: ClassVar[int] = 1
    """Of the lines that hold it."""

    status: str
    """A `gwmodels.Status` as text, or another ending such as "licence_limit", "hung", "skipped" or "not_run"."""
    value: float | None = None
    """The value of the best plan. In a study, that of the best which the method found itself, if it found any."""
    lower_bound: float | None = None
    """No plan has a lower value. In a study, a model is not credited with the bound of the heuristics."""
    seconds: float | None = None
    """The time of the solve, without imports and compiling."""
    iterations: int | None = None
    """The number of iterations."""
    cuts: int | None = None
    """The number of cuts."""
    solver: str = ""
    """The backend."""
    message: str = ""
    """Why it failed or was skipped."""
    time_limit: float | None = None
    """The limit that it ran under, in seconds."""
    history: list[list[Any]] | None = None
    """Cuts, value and lower bound after each iteration, if they were asked for."""
    bounds: list[list[Any]] | None = None
    """Seconds, value (None before the first plan) and lower bound, at times that grow in proportion, and at the end."""
    statistics: dict[str, Any] | None = None
    """The fields of `gwmodels.Result.statistics` that the solver told, as a dict."""
    counters: dict[str, float] | None = None
    """What the method counted besides cuts and nodes."""
    proves: str | None = None
    """What the method sets out to prove: "optimum", "bound" or "nothing"."""
    aided: bool | None = None
    """True if its proof rests on a plan or a bound that it was lent. The value and the bound then include those."""
    warnings: list[str] | None = None
    """What gwmodels logged during the solve."""
    lp_bound: float | None = None
    """A model's bound without integrality, in units of the value."""
    source: str | None = None
    """A digest of the user's own method, formulation or solver, if the job had one."""
    environment: dict[str, Any] | None = None
    """The package versions and the hardware, as a dict."""
    log_bytes: bytes | None = field(default=None, repr=False)
    """The solver's log on its way from the worker. It is not stored with the rest."""

    @property
    def gap(self) -> float | None:
        """The relative gap, as in `gwmodels.Result.gap`, or None."""
        if self.value is None or self.lower_bound is None:
            return None
        return relative_gap(self.value, self.lower_bound)

    @property
    def has_model(self) -> bool:
        """Whether a model was built in time."""
        return "variables" in (self.statistics or ())

    @property
    def release(self) -> str | None:
        """The version of gwmodels that made it, if that was stored."""
        return str(self.environment["versions"]["gwmodels"]) if self.environment else None

    def stands(self, time_limit: float | None, retry: bool = False) -> bool:
        """Whether a resumed run keeps this. Refusals cost little to repeat, and their cause may be gone."""
        if self.status in OUT_OF_TIME and (time_limit is None or time_limit > (self.time_limit or 0)):
            return False
        if self.status in WORKER_LOST or self.status == Status.MEMORY_LIMIT:
            return not retry
        return (self.value, self.lower_bound) != (None, None) and self.status != Status.INTERRUPTED

    def is_outdated(self, source: str | None) -> bool:
        """Whether the user's code has been edited since. `source` is its digest now."""
        return bool(source and self.source) and self.source not in (source, f"{ASSUMED}{source}")

    def to_json(self) -> dict[str, Any]:
        entry = {name: value for name, value in vars(self).items() if name != "log_bytes"}
        return {name: value for name, value in entry.items() if value is not None and value != ""}

    @classmethod
    def from_json(cls, entry: Mapping[str, Any]) -> Self:
        try:
            return cls(**{item.name: entry[item.name] for item in fields(cls) if item.name in entry})
        except TypeError as error:
            raise InputError(f"a stored record is incomplete: {error}") from error


def digest(description: object) -> str:
    text = json.dumps(description, sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def cloud_digest(cloud: Cloud) -> str:
    arrays = [cloud.points, cloud.weights, *([] if cloud.distances is None else [cloud.distances])]
    return digest([cloud.points.shape, *map(array_digest, arrays)])


def array_digest(array: ArrayLike) -> str:
    return hashlib.sha256(np.asarray(array, "<f8").tobytes()).hexdigest()


class Journal:
    """Results by key, one JSON line each, appended in a single write. The last line for a key counts.

    A line that a kill cut short does not parse and is passed over, so each record is whole or absent.
    """

    def __init__(self, path: Path | None, kind: type[JobResult] = JobResult) -> None:
        self.path = path
        self.outcomes: dict[str, JobResult] = {}
        if path is None:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        content = path.read_bytes() if path.exists() else b""
        self.outcomes = {
            entry["key"]: kind.from_json(entry) for entry in json_entries(content, path, kind.VERSION)
        }
        # Appending nothing still shows, before any solve, that the file can be written.
        self._append(b"\n" if content and not content.endswith(b"\n") else b"")

    def add(self, key: str, outcome: JobResult) -> None:
        self.outcomes[key] = outcome
        self._append(json_line(key, outcome))

    def holds(self, key: str, time_limit: float | None, retry: bool, source: str | None) -> bool:
        """Whether the job of this key need not run again. `source` is the digest of its user's code."""
        stored = self.outcomes.get(key)
        if stored is None or stored.is_outdated(source) or not stored.stands(time_limit, retry):
            return False
        if source and not stored.source:
            # The first release stored no digest. Take the code as unchanged, and notice edits from now on.
            self.add(key, replace(stored, source=ASSUMED + source))
        return True

    def _append(self, data: bytes) -> None:
        if self.path is not None:
            with self.path.open("ab") as file:
                file.write(data)


def json_line(key: str, outcome: JobResult) -> bytes:
    entry = {"version": outcome.VERSION, "key": key, **outcome.to_json()}
    return json.dumps(entry, separators=(",", ":"), default=repr).encode() + b"\n"


def json_entries(content: bytes, path: Path, newest_version: int) -> Iterator[dict[str, Any]]:
    for number, line in enumerate(content.splitlines(), 1):
        try:
            entry = json.loads(line)
        except ValueError:
            if line.startswith((b'{"version":'[: len(line)], b"\0")):
                continue  # Cut short by a kill or a power cut.
            entry = None
        if not (isinstance(entry, dict) and isinstance(entry.get("version"), int)):
            raise InputError(f"line {number} of {path} is not a gwmodels record")
        if entry["version"] > newest_version:
            raise InputError(
                f"{path} has records of version {entry['version']}, and this gwmodels reads up to version "
                f"{newest_version}: upgrade it"
            )
        if "key" not in entry:
            raise InputError(f"line {number} of {path} is not a gwmodels record")
        yield entry
