"""Putting the runs of one row and column into words, and checking methods against each other."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

from gwmodels.experiments.paper.published import Spread
from gwmodels.experiments.runner.records import Record
from gwmodels.result.result import Status
from gwmodels.workers.journal import SUCCESSES, Ending

# Bounds and values are each rounded, so they may cross by this share.
AGREEMENT = 1e-9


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


def spread_text(values: Spread, digits: int = 3) -> str:
    """ "mean (low - high)"."""
    text = number(values.mean, digits)
    if values.low is not None and values.high is not None:
        text += f" ({number(values.low, digits)} - {number(values.high, digits)})"
    return f"{text}, {values.remark}" if values.remark else text


def successful_seconds(cell: Sequence[Record]) -> list[float]:
    return [record.seconds or 0.0 for record in cell if record.status in SUCCESSES]


def time_text(cell: Sequence[Record]) -> str:
    """The times of the runs that succeeded, and what became of the others."""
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


def conflicts(instance: Sequence[Record]) -> list[tuple[Record, Record]]:
    """Pairs in which the first run's lower bound lies above the value of the second run's plan."""
    return [
        (high, low)
        for high in instance
        for low in instance
        if high.lower_bound is not None
        and low.value is not None
        and high.lower_bound - low.value > AGREEMENT * abs(low.value)
    ]


def disagreements(records: Sequence[Record]) -> list[str]:
    """One warning for each bound that another method's plan contradicts."""
    warnings = []
    for instance in by_instance(records):
        worst = sorted(conflicts(instance), key=lambda pair: -(pair[1].value or 0.0))
        for high, low in {high.column: (high, low) for high, low in worst}.values():
            warnings.append(
                f"DISAGREEMENT on {high.row}, seed {high.seed}: {high.column} claims the lower bound "
                f"{high.lower_bound:.12g}, but {low.column} found a plan of value {low.value:.12g}."
            )
    return warnings


def failure_notes(records: Sequence[Record]) -> list[str]:
    """The first message of each kind from each column."""
    notes: dict[tuple[str, str], str] = {}
    for record in records:
        if record.message and record.status != Ending.SKIPPED:
            note = f"{record.column}, {ending_text(record)} on {record.row}: {record.message}"
            notes.setdefault((record.column, record.status), note)
    return list(notes.values())


def machine_notes(records: Sequence[Record]) -> list[str]:
    notes = []
    for record in records:
        if machine := record.environment:
            versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
            notes.append(
                f"Measured on {machine['processor']} ({machine['cores']} cores, {machine['memory_gb']} GB, "
                f"{machine['system']}), threads per run: {record.options.get('threads')}. {versions}."
            )
    if len(releases := sorted({record.release for record in records if record.release})) > 1:
        notes.append(f"These times mix gwmodels {' and '.join(releases)}, so they may not be comparable.")
    return list(dict.fromkeys(notes))


def time_notes(records: Sequence[Record]) -> list[str]:
    seeds = len({record.seed for record in records})
    legend = (
        f"Seconds, as mean (low - high) over {seeds} seeds. Where runs ended differently, [k] counts them."
    )
    return [
        legend if seeds > 1 else "Seconds, for one seed.",
        *failure_notes(records),
        *machine_notes(records),
    ]
