"""The solver's flags. `@solver_flags` passes `solving`, a dict of keywords for `gwmodels.solve`."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from gwmodels.cli._flags import SEED, Command, flag_group
from gwmodels.cuts.selection import ORACLES
from gwmodels.solvers.imports import import_plugin
from gwmodels.solvers.methods import METHODS, method_names
from gwmodels.solvers.search.heuristics import HEURISTICS, Heuristics
from gwmodels.solvers.search.options import Options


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


def _switches(
    context: click.Context, parameter: click.Parameter, settings: tuple[str, ...]
) -> dict[str, Any]:
    words = {"on": True, "off": False}
    given = _solver_options(context, parameter, settings)
    return {name: words.get(str(value).lower(), value) for name, value in given.items()}


def with_switches(flags: dict[str, Any]) -> dict[str, Any]:
    """With --heuristics and each --heuristic as the one keyword of `solve`."""
    flags = dict(flags)
    switches = dict.fromkeys(HEURISTICS, flags["heuristics"]) | flags.pop("heuristic")
    return flags | {"heuristics": Heuristics.of(switches).setting}


def _import_each(_: click.Context, __: click.Parameter, names: tuple[str, ...]) -> None:
    for name in names:
        import_plugin(name)


def known_method(_: click.Context, __: click.Parameter, method: str | None) -> str | None:
    if method is not None and method not in METHODS and method not in method_names():
        raise click.BadParameter(
            f"there is no method {method!r}; choose from {', '.join(method_names())}, or --import your own"
        )
    return method


import_flag = click.option(
    "--import",
    multiple=True,
    is_eager=True,
    expose_value=False,
    callback=_import_each,
    metavar="FILE",
    help="A .py file or a module that registers your methods, formulations, solvers or families. May be repeated.",
)

SWITCHES: dict[str, dict[str, Any]] = {
    "--heuristics/--no-heuristics": {"default": True, "help": "Starting plans, ascent and free bounds."},
    "--heuristic": {
        "multiple": True,
        "metavar": "NAME=on|off",
        "callback": _switches,
        "help": f"Switch one of them: {', '.join(HEURISTICS)}. May be repeated.",
    },
}
SOLVING: dict[str, dict[str, Any]] = {
    "--method": {
        "metavar": "NAME",
        "callback": known_method,
        "help": "One that `gwmodels formulations` lists, spectral, sdp, sdp-branching or local-search. By default "
        "cutting-plane where it applies, and otherwise spectral, followed by sdp-branching on a few dozen points.",
    },
    "--solver": {"default": "auto", "metavar": "NAME", "help": "`gwmodels solvers` lists them."},
    "--rtol": {"default": Options.rtol, "help": "The relative gap that counts as optimal."},
    "--atol": {"type": float, "help": "The same for the absolute gap. By default near rounding."},
    "--time-limit": {"type": float, "metavar": "SECONDS", "help": "Stop with the best so far."},
    "--max-iterations": {"type": int, "help": "Stop after this many solves of the master problem."},
    "--memory-limit": {"metavar": "SIZE", "help": "Such as 2GB. By default half of what is free."},
    "--threads": {"type": int, "help": "By default every usable core."},
    "--oracle": {"type": click.Choice(ORACLES), "default": Options.oracle, "help": "Transport solver."},
    **SWITCHES,
    "--starts": {"default": Options.starts, "help": "The number of starts of local search."},
    "--seed": SEED,
    "--solver-options": {
        "multiple": True,
        "metavar": "NAME=VALUE",
        "callback": _solver_options,
        "help": "For an outside solver or a method, such as pieces=4. May be repeated.",
    },
    "--log": {
        "type": click.Path(dir_okay=False, path_type=Path),
        "metavar": "FILE",
        "help": "Keep the solver's own log.",
    },
}


def solver_flags(command: Command) -> Command:
    return import_flag(flag_group("solving", SOLVING, with_switches)(command))


heuristic_flags = flag_group("heuristics", SWITCHES, lambda flags: with_switches(flags)["heuristics"])
options_flag = click.option("--solver-options", **SOLVING["--solver-options"])
