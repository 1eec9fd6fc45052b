import shutil

import pytest

from tests.support import DATA


@pytest.fixture
def saved(tmp_path):
    """A copy of a folder that `train` and `optimize` left for tests/data/what-if.toml."""
    return shutil.copytree(DATA / "formats" / "models-1", tmp_path / "saved")
