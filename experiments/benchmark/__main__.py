from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from gwmodels.errors import GWError
from gwmodels.experiments.benchmark.checkouts import OUR_ROOT, older_root
from gwmodels.experiments.benchmark.first_use import first_use
from gwmodels.experiments.benchmark.matrices import any_distances, chosen_matrices
from gwmodels.experiments.benchmark.measuring import measure
from gwmodels.experiments.benchmark.real import chosen_pairs, real_pairs
from gwmodels.experiments.benchmark.shapes import shapes
from gwmodels.experiments.benchmark.sheet import BenchmarkSettings
from gwmodels.experiments.benchmark.simulated import against_baselines, awkward, scaling, tight_3d
from gwmodels.runtime.console import escape_unprintable

PARTS = {
    "baselines": against_baselines,
    "scaling": scaling,
    "awkward": awkward,
    "3d": tight_3d,
    "shapes": shapes,
    "real": real_pairs,
    "matrices": any_distances,
    "first-use": first_use,
}


@click.command(context_settings={"show_default": True})
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--seeds", default=3, type=click.IntRange(1))
@click.option("--first-seed", default=100, type=click.IntRange(0))
@click.option("--largest", default=30_000, type=click.IntRange(1000), help="Skip larger clouds.")
@click.option(
    "--only", multiple=True, metavar="PATTERN", help="Cases to run, such as 'U 500 *'. May be repeated."
)
@click.option("--against", metavar="COMMIT", help="Also time this commit, or the checkout in this folder.")
@click.option("--skip-baselines", is_flag=True, help="Leave out the slow plain and POT columns.")
@click.option(
    "--pairs",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of NAME.x.csv and NAME.y.csv, for the part real.",
)
@click.option(
    "--matrices",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder of NAME.npz, each with the arrays Ca and Cb, for the part matrices.",
)
@click.option("--rtol", default=1e-6, type=click.FloatRange(0), help="The gap to prove in real and matrices.")
@click.option(
    "--time-limit",
    default=300.0,
    type=click.FloatRange(0),
    help="Seconds a solve in the parts shapes, real and matrices.",
)
@click.option("--output", type=click.Path(file_okay=False, path_type=Path), help="A folder for the tables.")
def main(
    parts: Sequence[str], seeds: int, first_seed: int, against: str | None, output: Path | None, **flags: Any
) -> None:
    """Time the solver, warm and on every core. Run it with nothing else on the machine."""
    escape_unprintable()
    if "real" in parts and flags["pairs"] is None:
        raise click.UsageError("the part real needs --pairs, a folder of NAME.x.csv and NAME.y.csv")
    try:
        older = None if against is None else older_root(against)
        settings = BenchmarkSettings(range(first_seed, first_seed + seeds), older=older, **flags)
        _run_parts(parts or [*PARTS], settings, output)
    except (GWError, OSError) as error:
        raise click.ClickException(str(error)) from error


def _run_parts(parts: Sequence[str], settings: BenchmarkSettings, output: Path | None) -> None:
    # A bad file or folder should end the run now, not after minutes.
    chosen_pairs(settings)
    chosen_matrices(settings)
    if output:
        output.mkdir(parents=True, exist_ok=True)
    # Compiling takes memory, which must not count towards the first row's peak.
    for root in filter(None, (OUR_ROOT, settings.older)):
        measure(root, [])
    has_rows = False
    for table in (PARTS[part](settings) for part in parts):
        if table.rows:
            has_rows = True
            table.show()
            if output:
                table.save(output)
    if not has_rows:
        raise click.UsageError("no case is left by --only and --largest; names look like 'U 500 2,3'")


if __name__ == "__main__":
    main()
