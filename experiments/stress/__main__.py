from collections import Counter

import click

from gwmodels.api.solve import warm_up
from gwmodels.experiments.stress.trials import KINDS, list_trials, run_trials
from gwmodels.result.result import Status
from gwmodels.runtime.console import escape_unprintable


@click.command(context_settings={"show_default": True})
@click.option("--count", default=20_000, type=click.IntRange(0), help="Instances of up to 8 points.")
@click.option("--large", default=1000, type=click.IntRange(0), help="Instances of 20 to 300 points.")
@click.option("--first-seed", default=0, type=click.IntRange(0))
@click.option("--jobs", default=1, type=click.IntRange(1), help="Processes, of one thread each.")
def main(count: int, large: int, first_seed: int, jobs: int) -> None:
    """Try to break the lower bound. Exits with 1 if any result is wrong."""
    escape_unprintable()
    warm_up()
    tallies = {kind: Counter[str]() for kind in KINDS}
    try:
        for (kind, seed), shapes, ending, faults in run_trials(list_trials(count, large, first_seed), jobs):
            tallies[kind][ending] += 1
            for remark in faults or ([ending] if ending == Status.STALLED else []):
                click.echo(f"{kind}, seed {seed}, {shapes}: {remark}")
    finally:
        for kind, tally in tallies.items():
            if tally:
                endings = (f"{number} {name}" for name, number in tally.most_common() if name != "wrong")
                click.echo(
                    ", ".join([f"{kind}: {tally.total()} instances", f"{tally['wrong']} wrong", *endings])
                )
    raise SystemExit(any(tally["wrong"] for tally in tallies.values()))


if __name__ == "__main__":
    main()
