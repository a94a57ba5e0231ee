"""The benchmark measures what it says. Its times are not tested."""

import pytest

from gwmodels.experiments.benchmark import VARIANTS, Case, Run, run_ours, run_pot, steady
from gwmodels.experiments.runner.study import PLAIN

pytest.importorskip("resource")


def test_only_brief_runs_are_repeated():
    brief, long = iter([0.05, 0.01, 0.9, 0.02, 0.03]), iter([2.0, 1.0])
    assert steady(lambda: Run(next(brief), 0.0)).seconds == 0.03
    assert steady(lambda: Run(next(long), 0.0)).seconds == 2.0


@pytest.mark.parametrize("family", ["U", *VARIANTS])
def test_default_and_plain_prove_the_same_value(family):
    case = Case(family, 20)
    [ours], [plain] = run_ours(case, [3]), run_ours(case, [3], **PLAIN.options)
    assert ours.status == plain.status == "optimal"
    assert ours.value == pytest.approx(plain.value, rel=2e-6)


def test_pot_is_measured_in_the_same_units():
    case = Case("N3", 20, (3, 3))
    [ours] = run_ours(case, [0])
    assert 1 - 1e-6 <= run_pot(case, 0).value / ours.value < 2
