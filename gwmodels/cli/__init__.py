"""The command line. Each command is a module here, imported only when it is used."""

from gwmodels.cli._group import main

__all__ = ["main"]
