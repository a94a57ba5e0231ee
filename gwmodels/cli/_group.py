"""The `gwmodels` command, which finds the others beside it and turns errors into messages."""

import importlib
import pkgutil
import sys
from pathlib import Path
from typing import Any

import click

from gwmodels.errors import GWError
from gwmodels.runtime.console import escape_unprintable
from gwmodels.runtime.output import diverted_outputs
from gwmodels.version import __version__

# Their wildcards match names, not files.
PATTERN_FLAGS = ("--only", "--rows", "--columns")


class Commands(click.Group):
    def main(self, *arguments: Any, **settings: Any) -> Any:
        escape_unprintable()
        typed, sys.argv = sys.argv, _patterns_joined(sys.argv)
        try:
            return super().main(*arguments, **settings)
        finally:
            sys.argv = typed

    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = pkgutil.iter_modules([str(Path(__file__).parent)])
        return sorted(module.name for module in modules if module.name[0] != "_")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{__package__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with diverted_outputs() as diverted:
                returned = super().invoke(ctx)
        except BrokenPipeError:
            raise  # Click ends quietly on this one.
        except GWError as error:
            raise click.ClickException(str(error)) from error
        except OSError as error:
            text = f"{error.filename}: {error.strerror}" if error.filename else str(error)
            raise click.ClickException(text) from error
        except MemoryError as error:
            raise click.ClickException("out of memory; try fewer points with --points") from error
        if diverted:  # A script must not go on to read the old file.
            raise click.ClickException(
                "; ".join(f"{old} was not replaced, so see {new}" for old, new in diverted.items())
            )
        return returned


def _patterns_joined(words: list[str]) -> list[str]:
    """On Windows click expands every word that matches a file. As `--only=*/highs`, a pattern matches none."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in PATTERN_FLAGS and "--" not in joined:
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="gwmodels")
def main() -> None:
    """Gromov-Wasserstein matching of point clouds, to proven global optimality."""
