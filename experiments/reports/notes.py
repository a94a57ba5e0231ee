"""What a table says beneath it: the terms that the runs had, their machine, and why some failed."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import Any

from gwmodels.experiments.reports.cells import ending_text, gap_text
from gwmodels.experiments.reports.labels import by_column, label_notes
from gwmodels.experiments.reports.scores import differs_by_column, limit_of, made_runs
from gwmodels.experiments.runner.records import Record
from gwmodels.solvers.methods import MATRIX_METHOD, SPLITTING, USER_CODE
from gwmodels.solvers.search.heuristics import HEURISTICS
from gwmodels.solvers.search.options import Options
from gwmodels.workers.journal import Ending

# Settings that are stated only if some run was given another than the default.
RARE_SETTINGS = {
    "atol": "Absolute gap",
    "max_iterations": "Iteration limit",
    "memory_limit": "Memory limit",
    "oracle": "Oracle",
    "starts": "Starts",
    "solver_options": "Solver options",
}


def study_notes(records: Sequence[Record]) -> list[str]:
    """What every table of a study says: what ran, and on what terms."""
    return [*label_notes(records), terms_note(records)]


def terms_note(records: Sequence[Record]) -> str:
    """The gap, time limit, threads and other settings, and where they were not the same for every column."""
    runs = made_runs(records) or records
    sentences = [
        _term("Relative gap", runs, lambda run: run.rtol, gap_text),
        _term("Time limit", runs, limit_of, seconds_text),
        _term("Threads", runs, lambda run: run.options.get("threads") or 1),
        *_heuristics_terms(runs),
    ]
    for option, name in RARE_SETTINGS.items():
        if any(_setting(run, option) != "the default" for run in runs):
            sentences.append(_term(name, runs, partial(_setting, option=option)))
    if shorter := {run.time_limit for run in runs if run.time_limit and run.time_limit < limit_of(run)}:
        sentences.append(
            f"Some runs were made under a limit of {_either(shorter, seconds_text)}, and ended within it."
        )
    if aided := list(dict.fromkeys(run.column for run in runs if run.aided)):
        sentences.append(
            f"{sum(bool(run.aided) for run in runs)} of the runs of {', '.join(aided)} found only one half of the "
            "proof. The other was gwmodels' first plan, a given plan, or the bound of the heuristics."
        )
    return " ".join(sentences)


def seconds_text(limit: float) -> str:
    return "none" if limit == math.inf else f"{limit:g} s"


def has_heuristics(column: Sequence[Record]) -> bool:
    """Relaxations, local search and users' own methods have none to switch."""
    return not any(
        (run.proves in ("bound", "nothing") and run.method != MATRIX_METHOD and run.solver != SPLITTING)
        or run.solver == USER_CODE
        or run.method == "local-search"
        for run in column
    )


def _heuristics_terms(runs: Sequence[Record]) -> list[str]:
    """With the columns that have none, if the others' were on."""
    columns = by_column(runs)
    without = [name for name, column in columns.items() if not has_heuristics(column)]
    if not (users := [run for run in runs if run.column not in without]):
        return []
    is_any_on = any(_heuristics(run) != "off" for run in users)
    rest = [f"They do not apply to {', '.join(without)}."] * (is_any_on and bool(without))
    return [_term("Heuristics", users, _heuristics), *rest]


def _heuristics(run: Record) -> str:
    setting = run.options.get("heuristics", True)
    if not isinstance(setting, dict):
        return "on" if setting else "off"
    if not (off := [name for name, is_on in setting.items() if not is_on]):
        return "on"
    rest = [name for name in HEURISTICS if name not in off]
    return (
        f"all but {' and '.join(off)}"
        if len(off) <= len(rest)
        else f"only {' and '.join(rest)}"
        if rest
        else "off"
    )


def _setting(run: Record, option: str) -> str:
    value = run.options.get(option)
    if value in (None, {}, getattr(Options, option, None)):
        return "the default"
    if isinstance(value, dict):
        return ", ".join(f"{name}={entry}" for name, entry in value.items())
    return gap_text(value) if option == "atol" else str(value)


def _term(
    name: str, runs: Sequence[Record], value: Callable[[Record], Any], text: Callable[[Any], str] = str
) -> str:
    if not differs_by_column(runs, value):
        values = set(map(value, runs))
        return f"{name}: {_either(values, text)}{', by row' if len(values) > 1 else ''}."
    groups = defaultdict(list)
    for name_of_column, column in by_column(runs).items():
        groups[_either(set(map(value, column)), text)].append(name_of_column)
    ordered = sorted(groups.items(), key=lambda group: (len(group[1]), group[0] == "the default"))
    parts = [f"{values} for {', '.join(columns)}" for values, columns in ordered]
    if len(ordered) > 1 and len(ordered[-1][1]) > 2:
        parts[-1] = f"{ordered[-1][0]} for the others"
    return f"{name}, different between columns: {'; '.join(parts)}."


def _either(values: Collection[Any], text: Callable[[Any], str]) -> str:
    *others, last = map(text, sorted(values))
    return f"{', '.join(others)} or {last}" if others else last


def failure_notes(records: Sequence[Record]) -> list[str]:
    """The first message of each kind from each column, and its first warning."""
    notes: dict[tuple[str, str], str] = {}
    for record in records:
        if record.message and record.status != Ending.SKIPPED:
            note = f"{record.column}, {ending_text(record)} on {record.row}: {reason(record)}"
            notes.setdefault((record.column, record.status), note)
        if record.warnings:
            notes.setdefault(
                (record.column, ""), f"{record.column}, warning on {record.row}: {record.warnings[0]}"
            )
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
