"""The runs of one row and column, as short marks or in words."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from gwmodels.experiments.runner.records import (
    AFTER_LICENCE_LIMIT,
    AFTER_MEMORY_LIMIT,
    AFTER_TIME_OUT,
    Record,
)
from gwmodels.result.result import Status
from gwmodels.workers.journal import SUCCESSES, Ending

NOTHING = "–"
# Each mark, what it means, and the statuses that get it. Any other status is a stop without a proof.
MARKS: dict[str, tuple[str, tuple[str, ...]]] = {
    "T": ("time-out", (Status.TIME_LIMIT, Ending.HUNG)),
    "T*": ("inferred time-out: skipped after one on a smaller size or an earlier seed", ()),
    "M": ("out of memory", (Status.MEMORY_LIMIT, Ending.OUT_OF_MEMORY)),
    "M*": ("inferred lack of memory: skipped after it on a smaller size or an earlier seed", ()),
    "S": ("stopped without a proof", ()),
    "E": ("error or crash", (Ending.ERROR, Ending.CRASHED)),
    "L": ("refused by the licence", (Ending.LICENCE_LIMIT,)),
    "U": ("unsupported", (Ending.UNSUPPORTED, Ending.MISSING_SOLVER, Ending.BAD_INPUT)),
    NOTHING: ("not run", (Ending.NOT_RUN, Ending.SKIPPED, Status.INTERRUPTED)),
}
SKIP_MARKS = {AFTER_TIME_OUT: "T*", AFTER_MEMORY_LIMIT: "M*", AFTER_LICENCE_LIMIT: "L"}


class Spread(NamedTuple):
    """A mean, and the range where there is one."""

    mean: float
    low: float | None = None
    high: float | None = None
    remark: str = ""


class Grid:
    """Records by row and column, both in order of first appearance."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.rows = list(dict.fromkeys(record.row for record in records))
        self.columns = list(dict.fromkeys(record.column for record in records))
        self.cells: dict[tuple[str, str], list[Record]] = defaultdict(list)
        for record in records:
            self.cells[record.row, record.column].append(record)

    def __getitem__(self, place: tuple[str, str]) -> list[Record]:
        return self.cells[place]


def by_instance(records: Iterable[Record]) -> list[list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[record.row, record.seed].append(record)
    return list(groups.values())


def number(value: float, digits: int = 3) -> str:
    return f"{value:.0f}" if value >= 10**digits - 0.5 else f"{value:.{digits}g}"


def spread(values: Sequence[float]) -> Spread:
    return Spread(fmean(values), min(values), max(values)) if len(values) > 1 else Spread(values[0])


def spread_text(values: Spread, digits: int = 3, dash: str = " - ") -> str:
    """ "mean (low - high)"."""
    text = number(values.mean, digits)
    if values.low is not None and values.high is not None:
        text += f" ({number(values.low, digits)}{dash}{number(values.high, digits)})"
    return f"{text}, {values.remark}" if values.remark else text


def successful_seconds(cell: Sequence[Record]) -> list[float]:
    return [record.seconds or 0.0 for record in cell if record.status in SUCCESSES]


def mark(record: Record) -> str:
    """For a run that did not succeed."""
    if record.status == Ending.SKIPPED and record.message in SKIP_MARKS:
        return SKIP_MARKS[record.message]
    return next((mark for mark, (_, statuses) in MARKS.items() if record.status in statuses), "S")


def time_marks(cell: Sequence[Record]) -> str:
    """The times of the runs that succeeded, and marks for the others, as in "36 (18–54), 1T 2T*"."""
    if cell and all(run.status == Status.LOCAL for run in cell):
        return spread_text(spread([run.seconds or 0.0 for run in cell]), 2, "–") + " S"
    seconds = successful_seconds(cell)
    counts = Counter(mark(run) for run in cell if run.status not in SUCCESSES)
    if not seconds and len(counts) <= 1:
        return next(iter(counts), NOTHING)
    times = [spread_text(spread(seconds), 2, "–")] if seconds else []
    marks = " ".join(f"{counts[mark]}{mark}" for mark in MARKS if mark in counts)
    return ", ".join(filter(None, [*times, marks]))


def time_legend(records: Sequence[Record]) -> str:
    seeds = len({record.seed for record in records})
    used = {mark(record) for record in records if record.status not in SUCCESSES}
    sentences = [
        f"Seconds, as mean (low–high) over those of {seeds} seeds that succeeded."
        if seeds > 1
        else "Seconds, for one seed."
    ]
    if used:
        sentences.append("; ".join(f"{mark} = {MARKS[mark][0]}" for mark in MARKS if mark in used) + ".")
    if used and seeds > 1:
        sentences.append("A number before a mark counts its runs.")
    return " ".join(sentences)


def model_and_solver(record: Record) -> tuple[str, str]:
    """The parts of a column's name such as milp1/highs. Any other name is all model."""
    model, _, solver = record.column.rpartition("/")
    return (model, solver) if model and solver == record.options.get("solver") else (record.column, "")


def gap_text(gap: float) -> str:
    """1e-8, 0.25."""
    mantissa, exponent = f"{gap:.1e}".split("e")
    return f"{mantissa.removesuffix('.0')}e{int(exponent)}" if 0 < gap <= 0.01 else f"{gap:.2g}"


def time_text(cell: Sequence[Record]) -> str:
    """The times of the runs that succeeded, and in words what became of the others."""
    parts = {}
    if seconds := successful_seconds(cell):
        parts[spread_text(spread(seconds), 2)] = len(seconds)
    if seconds := [record.seconds or 0.0 for record in cell if record.status == Status.LOCAL]:
        parts[f"local after {spread_text(spread(seconds), 2)}"] = len(seconds)
    parts |= Counter(ending_text(run) for run in cell if run.status not in (*SUCCESSES, Status.LOCAL))
    if len(parts) <= 1:
        return next(iter(parts), "not run")
    if any(not text.startswith("skipped") for text in parts):
        parts = {"skipped" if text.startswith("skipped") else text: count for text, count in parts.items()}
    return "; ".join(f"{text} [{count}]" for text, count in parts.items())


def ending_text(record: Record) -> str:
    if record.status == Status.TIME_LIMIT:
        return f"time-out at {record.time_limit:g} s"
    if record.status == Ending.HUNG:
        return f"hung past {record.time_limit:g} s"
    if record.status == Ending.SKIPPED:
        return f"skipped {record.message}"
    return record.status.replace("_", " ")
