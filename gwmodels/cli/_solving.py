"""The solver's flags. `@solver_flags` passes `solving`, a dict of keywords for `gwmodels.solve`."""

from contextlib import suppress
from typing import Any

import click

from gwmodels.cli._flags import SEED, flag_group
from gwmodels.cuts.selection import ORACLES
from gwmodels.solvers.options import Options
from gwmodels.solvers.registry import METHODS


def _solver_options(_: click.Context, __: click.Parameter, settings: tuple[str, ...]) -> dict[str, Any]:
    options = {}
    for setting in settings:
        name, equals, value = setting.partition("=")
        if not (name and equals):
            raise click.BadParameter(f"write it as NAME=VALUE, not {setting!r}")
        options[name] = _typed(value)
    return options


def _typed(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)


solver_flags = flag_group(
    "solving",
    {
        "--method": {"type": click.Choice(METHODS), "default": "cutting-plane", "help": "The formulation."},
        "--solver": {"default": "auto", "metavar": "NAME", "help": "`gwmodels solvers` lists them."},
        "--rtol": {"default": Options.rtol, "help": "The relative gap that counts as optimal."},
        "--atol": {"type": float, "help": "The same for the absolute gap. By default near rounding."},
        "--time-limit": {"type": float, "metavar": "SECONDS", "help": "Stop with the best so far."},
        "--max-iterations": {"type": int, "help": "Stop after this many solves of the master problem."},
        "--memory-limit": {"metavar": "SIZE", "help": "Such as 2GB. By default half of what is free."},
        "--threads": {"type": int, "help": "By default every usable core."},
        "--oracle": {"type": click.Choice(ORACLES), "default": Options.oracle, "help": "Transport solver."},
        "--heuristics/--no-heuristics": {"default": True, "help": "Starting plans, ascent and free bounds."},
        "--starts": {"default": Options.starts, "help": "The number of starts of local search."},
        "--seed": SEED,
        "--solver-options": {
            "multiple": True,
            "metavar": "NAME=VALUE",
            "callback": _solver_options,
            "help": "Passed to an outside solver. May be repeated.",
        },
    },
)
