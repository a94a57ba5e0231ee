"""With its best plans withheld, each search must still bound them."""

import pytest

from gwmodels.experiments.stress.audit_instances import SEARCHES
from gwmodels.experiments.stress.coarse import coarse_levels
from gwmodels.experiments.stress.trials import KINDS
from tests.deliberate_errors import ERRORS


def audit(search, seed):
    make, examine = KINDS[f"audit, {search}"]
    return examine(make(seed))


@pytest.mark.parametrize("search", [*SEARCHES, "spectral"])
@pytest.mark.parametrize("is_coarse", [False, True])
def test_the_audit_passes(search, is_coarse):
    with coarse_levels(is_coarse) as wrong_levels:
        endings, faults = zip(*(audit(search, seed) for seed in range(20)), strict=True)
    assert not any([*faults, wrong_levels])
    assert endings.count("audited") > 10


@pytest.mark.parametrize("error", ERRORS)
def test_the_audit_notices_a_deliberate_error(error):
    search, spoiled = ERRORS[error]
    with spoiled():
        assert any(audit(search, seed)[1] for seed in range(100))
