import numpy as np
import pytest

from gwmodels.experiments.families import make_instance


def test_families_have_their_distributions():
    x, y = make_instance("U", 20000, (2, 3), 0)
    assert np.mean(np.linalg.norm(x, axis=1) < 0.5) == pytest.approx(1 / 4, abs=0.01)
    assert np.mean(np.linalg.norm(y, axis=1) < 0.5) == pytest.approx(1 / 8, abs=0.01)
    for family, deviations in {"N1": (1, 1, 1), "N2": (1, 1, 0.1), "N3": (1, 0.5, 0.1)}.items():
        assert make_instance(family, 20000, (3, 3), 0)[1].std(axis=0) == pytest.approx(deviations, rel=0.03)
