"""`cutoff` stops a search early, and never costs a valid bound or an optimum below it."""

import numpy as np
import pytest

import gwmodels
from gwmodels import Status
from tests.answers import brute_force

BACKENDS = [
    ((2, 2), {}),
    ((2, 2), {"heuristics": False}),
    ((2, 3), {}),
    ((3, 3), {"solver": "rotation"}),
    ((2, 2), {"solver": "highs", "rtol": 1e-4}),
    ((1, 2), {"method": "direct-qp", "solver": "highs", "rtol": 1e-4}),
]


@pytest.mark.parametrize(("dimensions", "options"), BACKENDS)
@pytest.mark.parametrize("share", [0.3, 0.99, 1.01])
def test_a_cutoff_stops_only_above_itself(dimensions, options, share):
    random = np.random.default_rng(0)
    x, y = (random.normal(size=(5, axes)) for axes in dimensions)
    optimum = brute_force(x, y)
    result = gwmodels.solve(x, y, cutoff=share * optimum, **options)
    assert result.lower_bound <= optimum
    if share < 1:
        assert result.status == Status.CUTOFF
        assert result.lower_bound > share * optimum
    else:
        assert result.status == Status.OPTIMAL
        assert result.value == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("thickness", [1, 1e-2])
def test_a_poor_start_does_not_hide_an_optimum_just_below_the_cutoff(thickness):
    for seed in range(20):
        x, y = np.random.default_rng(seed).normal(size=(2, 7, 2)) * [1, thickness]
        optimum = brute_force(x, y)
        for heuristics in (True, False):
            below, above = (
                gwmodels.solve(x, y, cutoff=share * optimum, heuristics=heuristics)
                for share in (0.9999, 1.0001)
            )
            assert (below.status, above.status) == (Status.CUTOFF, Status.OPTIMAL)
            assert 0.9999 * optimum < below.lower_bound <= optimum == pytest.approx(above.value)


def test_a_cutoff_leaves_the_gap_open():
    x, y = np.random.default_rng(1).normal(size=(2, 60, 3))
    result = gwmodels.solve(x, 2 * y, cutoff=1.0)
    assert result.status == Status.CUTOFF
    assert result.gap > 1e-3


@pytest.mark.parametrize("cutoff", [np.nan, "1"])
def test_a_cutoff_must_be_a_number(cutoff):
    with pytest.raises(gwmodels.InputError, match="cutoff"):
        gwmodels.solve([0, 1], [0, 2], cutoff=cutoff)
