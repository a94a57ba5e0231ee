"""The `gwmodels` command, which finds the others beside it and turns errors into messages."""

import importlib
import sys
from typing import Any

import click

from gwmodels.errors import GWError
from gwmodels.runtime.console import escape_unprintable
from gwmodels.runtime.output import diverted_outputs
from gwmodels.version import __version__

# Each is a module beside this one. Their summaries stand here so that --help need not import NumPy and numba.
COMMANDS = {
    "compare": "Run every method and solver on one pair.",
    "demo": "Show what gwmodels does, on simulated clouds.",
    "export": "Write a formulation as an LP or MPS file.",
    "formulations": "List the formulations, or check one.",
    "inspect": "Show how files are read.",
    "pairwise": "Find the distances between many shapes.",
    "reproduce": "Rerun the paper's tables, or compare the formulations.",
    "run": "Run your own study from a TOML file.",
    "solve": "Match two clouds, and prove the matching optimal.",
    "solvers": "List the solvers and their licence limits.",
    "superpose": "Find the least RMSD of two clouds, and prove it.",
    "verify": "Recheck a certificate.",
}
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
        return list(COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"{__package__}.{cmd_name}").command
        command.short_help = COMMANDS[cmd_name]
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
