"""The `gwmodels` command, which finds the others beside it and turns errors into messages."""

import importlib
import pkgutil
from pathlib import Path
from typing import Any

import click

from gwmodels.errors import GWError
from gwmodels.version import __version__


class Commands(click.Group):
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
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # Click ends quietly on this one.
        except GWError as error:
            raise click.ClickException(str(error)) from error
        except OSError as error:
            text = f"{error.filename}: {error.strerror}" if error.filename else str(error)
            raise click.ClickException(text) from error
        except MemoryError as error:
            raise click.ClickException("out of memory; try fewer points with --points") from error


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="gwmodels")
def main() -> None:
    """Gromov-Wasserstein matching of point clouds, to proven global optimality."""
