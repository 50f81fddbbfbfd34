import os

import pytest

from vintagecast.storage.workspace import Workspace


@pytest.fixture(autouse=True)
def no_catalog_of_the_users(monkeypatch):
    monkeypatch.delenv("VINTAGECAST_CATALOG", raising=False)


@pytest.fixture
def postgres(monkeypatch, no_catalog_of_the_users):
    url = os.environ.get("VINTAGECAST_TEST_POSTGRES")
    if not url:
        reason = "set VINTAGECAST_TEST_POSTGRES to a server's URL; `.ci/postgres start` makes one"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    monkeypatch.setenv("VINTAGECAST_CATALOG", url)
    return url


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, no_catalog_of_the_users):
    if request.param == "postgres":
        request.getfixturevalue("postgres")
    return request.param


@pytest.fixture
def workspace(tmp_path, database):
    return Workspace(tmp_path / "work space ü%20?#")
