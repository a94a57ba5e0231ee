"""The table of lower bounds."""

import pytest

from gwmodels.experiments import bounds
from gwmodels.experiments.families import make_instance
from tests.answers import brute_force


def test_every_bound_is_below_the_optimum_and_memolis_are_in_order():
    best, found = bounds.measure(5, "sqeuclidean", 60)
    assert best == pytest.approx(brute_force(*make_instance("U", 5, (2, 2), 0)))
    assert all(each.bound <= best * (1 + 1e-9) for each in found.values())
    first, second, third, classical = (found[name].bound for name in bounds.CLASSICAL)
    assert 0 < min(first, second) <= max(first, second) <= third == pytest.approx(classical)


def test_a_bound_that_a_quicker_one_beats_is_not_named():
    found = {"slow": (0.9, 3), "beaten": (0.4, 2), "quick": (0.5, 1)}
    named = bounds.worth_their_time(1.0, {name: bounds.Measured(*each) for name, each in found.items()})
    assert [each.split()[0] for each in named] == ["quick", "slow"]


def test_the_command_writes_its_tables(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(bounds, "QUICK_SIZES", (3,))
    monkeypatch.setattr(bounds, "WARMING_SIZE", 3)
    assert cli("reproduce", "bounds", "--quick", "-o", tmp_path).exit_code == 0
    assert "Gilmore-Lawler" in (tmp_path / "bounds.md").read_text(encoding="utf-8")
    assert (tmp_path / "tightest.md").exists()
