from collections import Counter

import click

from gwmodels.experiments.stress.checks import check
from gwmodels.experiments.stress.instances import hostile_instance


@click.command()
@click.option("--count", default=20_000, show_default=True, help="How many instances.")
@click.option("--first-seed", default=0, show_default=True)
def main(count: int, first_seed: int) -> None:
    """Try to break the lower bound. Exits with 1 if any result is wrong."""
    tally: Counter[str] = Counter()
    for seed in range(first_seed, first_seed + count):
        instance = hostile_instance(seed)
        try:
            status, faults = check(instance)
        except Exception as error:
            error.add_note(f"seed {seed}, {instance.kind}")
            raise
        tally["wrong" if faults else status] += 1
        for remark in faults or ([] if status == "optimal" else [status]):
            click.echo(f"seed {seed}, {instance.kind}: {remark}")
    click.echo(f"{count} instances: " + ", ".join(f"{number} {name}" for name, number in tally.most_common()))
    raise SystemExit(tally["wrong"] > 0)


if __name__ == "__main__":
    main()
