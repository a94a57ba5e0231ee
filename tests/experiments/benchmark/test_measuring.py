"""The benchmark measures what it says. Its times are not tested."""

import pytest

from gwmodels.errors import GWError
from gwmodels.experiments.benchmark.checkouts import OUR_ROOT
from gwmodels.experiments.benchmark.measuring import measure
from gwmodels.experiments.benchmark.stopwatch import Measurement, steady, time_pot, time_solves
from gwmodels.experiments.benchmark.workloads import VARIANTS, Workload
from gwmodels.experiments.runner.study import PLAIN

pytest.importorskip("resource")


def test_only_brief_runs_are_repeated():
    brief, long = iter([0.05, 0.01, 0.9, 0.02, 0.03]), iter([2.0, 1.0])
    assert steady(lambda: Measurement(next(brief), 0.0)).seconds == 0.03
    assert steady(lambda: Measurement(next(long), 0.0)).seconds == 2.0


@pytest.mark.parametrize("family", ["U", *VARIANTS])
def test_default_and_plain_prove_the_same_value(family):
    instances = [Workload(family, 20).clouds(3)]
    [ours], [plain] = time_solves(instances, {}), time_solves(instances, dict(PLAIN.options))
    assert ours.status == plain.status == "optimal"
    assert ours.value == pytest.approx(plain.value, rel=2e-6)


def test_pot_is_measured_in_the_same_units():
    instances = [Workload("N3", 20, (3, 3)).clouds(0)]
    [ours], [pot] = measure(OUR_ROOT, instances), time_pot(instances, {})
    assert 1 - 1e-6 <= pot.value / ours.value < 2


def test_our_code_is_never_timed_in_place_of_another(tmp_path):
    with pytest.raises(GWError, match="ended with status"):
        measure(tmp_path, [])
