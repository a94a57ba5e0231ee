"""Printing what the readers chose, once for each distinct note."""

import functools
import logging
import re
from collections import defaultdict
from typing import Any

import click

from gwmodels.cli._flags import Command
from gwmodels.readers.reading import choices_logger

# Notes that differ only in their numbers are cut off after so many, lest a collection fill the screen.
MOST_ALIKE = 3


def printing_notes(command: Command) -> Command:
    """Print to standard error the notes of every cloud that this process reads while the command runs."""

    @functools.wraps(command)
    def printing(**arguments: Any) -> Any:
        printer, level, propagate = _NotePrinter(), choices_logger.level, choices_logger.propagate
        choices_logger.addHandler(printer)
        choices_logger.setLevel(logging.INFO)
        choices_logger.propagate = False
        try:
            return command(**arguments)
        finally:
            choices_logger.removeHandler(printer)
            choices_logger.setLevel(level)
            choices_logger.propagate = propagate

    return printing


class _NotePrinter(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        kinds: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for cloud in vars(record)["clouds"]:
            for note in cloud.notes:
                if note not in self.printed:
                    kinds[re.sub(r"-?\d[\d.,e+-]*", "0", note)][note].append(cloud.name)
        for alike in kinds.values():
            self.printed.update(alike)
            for note, names in list(alike.items())[:MOST_ALIKE]:
                others = f" and {len(names) - 1} more" if len(names) > 1 else ""
                click.echo(f"Read {names[0]}{others}: {note}", err=True)
            if rest := sum(map(len, list(alike.values())[MOST_ALIKE:])):
                click.echo(f"  ... and likewise, with other numbers, for {rest} more", err=True)
