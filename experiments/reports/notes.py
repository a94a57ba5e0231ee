"""What a table says beneath it: the terms that the runs had, their machine, and why some failed."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence

from gwmodels.experiments.reports.cells import ending_text, gap_text
from gwmodels.experiments.reports.scores import differs_by_column, limit_of, made_runs
from gwmodels.experiments.runner.records import Record
from gwmodels.workers.journal import Ending


def terms_note(records: Sequence[Record]) -> str:
    """The gap, time limit and threads, and where they were not the same for every column."""
    runs = made_runs(records) or records
    sentences = [
        _term("Relative gap", runs, lambda run: run.rtol, gap_text),
        _term("Time limit", runs, limit_of, seconds_text),
        _term("Threads", runs, lambda run: run.options.get("threads") or 1, str),
    ]
    if any(run.options.get("atol") is not None for run in runs):
        absolute = _term("Absolute gap", runs, lambda run: run.options.get("atol", -1), _absolute_gap_text)
        sentences.insert(1, absolute)
    if shorter := {run.time_limit for run in runs if run.time_limit and run.time_limit < limit_of(run)}:
        sentences.append(
            f"Some runs were made under a limit of {_either(shorter, seconds_text)}, and ended within it."
        )
    return " ".join(sentences)


def seconds_text(limit: float) -> str:
    return "none" if limit == math.inf else f"{limit:g} s"


def _absolute_gap_text(gap: float) -> str:
    return "the default" if gap < 0 else f"{gap:g}"


def _term(
    name: str, runs: Sequence[Record], value: Callable[[Record], float], text: Callable[[float], str]
) -> str:
    if not differs_by_column(runs, value):
        values = set(map(value, runs))
        return f"{name}: {_either(values, text)}{', by row' if len(values) > 1 else ''}."
    of_column: dict[str, set[float]] = defaultdict(set)
    for run in runs:
        of_column[run.column].add(value(run))
    groups = defaultdict(list)
    for column, values in of_column.items():
        groups[_either(values, text)].append(column)
    ordered = sorted(groups.items(), key=lambda group: len(group[1]))
    parts = [f"{values} for {', '.join(columns)}" for values, columns in ordered]
    if len(ordered) > 1 and len(ordered[-1][1]) > 2:
        parts[-1] = f"{ordered[-1][0]} for the others"
    return f"{name}, different between columns: {'; '.join(parts)}."


def _either(values: set[float], text: Callable[[float], str]) -> str:
    *others, last = map(text, sorted(values))
    return f"{', '.join(others)} or {last}" if others else last


def failure_notes(records: Sequence[Record]) -> list[str]:
    """The first message of each kind from each column."""
    notes: dict[tuple[str, str], str] = {}
    for record in records:
        if record.message and record.status != Ending.SKIPPED:
            note = f"{record.column}, {ending_text(record)} on {record.row}: {reason(record)}"
            notes.setdefault((record.column, record.status), note)
    return list(notes.values())


def reason(record: Record) -> str:
    """Its message, for a note that has named the solver already."""
    return (record.message or "").removeprefix(f"{record.solver}: ")


def machine_notes(records: Sequence[Record]) -> list[str]:
    notes = []
    for record in records:
        if machine := record.environment:
            versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
            cores = "1 usable core" if machine["cores"] == 1 else f"{machine['cores']} cores"
            notes.append(
                f"Measured on {machine['processor']} ({cores}, {machine['memory_gb']} GB, "
                f"{machine['system']}), with {versions}."
            )
    if len(releases := sorted({record.release for record in records if record.release})) > 1:
        notes.append(f"These times mix gwmodels {' and '.join(releases)}, so they may not be comparable.")
    return list(dict.fromkeys(notes))
