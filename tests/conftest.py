from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture
def shared():
    """The folder of real files and reference cases, which is not part of the repository."""
    if not SHARED.is_dir():
        pytest.skip("the folder of real files and reference cases is not beside the checkout")
    return SHARED
