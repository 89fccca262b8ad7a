import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def reference():
    """The folder of outside data, which a user's clone does not have."""
    folder = Path(os.environ.get("SFCLEDGER_REFERENCE", ROOT.parent / "shared" / "reference"))
    if not folder.is_dir():
        reason = f"no reference data at {folder}; set SFCLEDGER_REFERENCE"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return folder
