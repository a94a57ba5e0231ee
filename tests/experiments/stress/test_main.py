"""The stress command."""

from click.testing import CliRunner

from gwmodels.experiments.stress.__main__ import main
from gwmodels.experiments.stress.instances import hostile_instance
from gwmodels.experiments.stress.trials import KINDS


def test_each_kind_has_a_tally():
    run = CliRunner().invoke(main, ["--count", "3", "--large", "3", "--jobs", "2"])
    assert run.exit_code == 0
    assert [line.split(":")[0] for line in run.output.splitlines() if ", 0 wrong" in line] == list(KINDS)


def test_a_crash_is_a_fault_with_its_seed_and_the_run_goes_on(monkeypatch):
    monkeypatch.setitem(KINDS, "small", (hostile_instance, lambda instance: 1 / 0))
    run = CliRunner().invoke(main, ["--count", "2", "--large", "0", "--first-seed", "7"])
    assert run.exit_code == 1
    assert "small, seed 8" in run.output
    assert "small: 2 instances, 2 wrong" in run.output
