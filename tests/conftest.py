import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of real vintages and reference results, which the project does not ship."""
    folder = os.environ.get("VINTAGECAST_TEST_DATA")
    if folder and (Path(folder) / "data").is_dir():
        return Path(folder).resolve()
    reason = "set VINTAGECAST_TEST_DATA to the folder that holds data/, reference/ and studies/"
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)
