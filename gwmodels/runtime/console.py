"""Printing where not every character can be shown."""

import io
import sys


def escape_unprintable() -> None:
    """For a program, not the library: print what the stream's encoding lacks, as cp1252 does Greek, as \\u03b1."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
