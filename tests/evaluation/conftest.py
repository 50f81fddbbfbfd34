import json

import pytest


@pytest.fixture(scope="session")
def reference(shared):
    """Results of R's forecast package and of scoringrules."""
    return json.loads((shared / "reference" / "evaluation.json").read_text(encoding="utf-8"))
