import pytest

from tests.vintages.sources.loopback import serving
from tests.vintages.sources.pulled import Puller


@pytest.fixture
def services():
    with serving() as running:
        yield running


@pytest.fixture
def recorded(services, shared):
    services.replay(shared)
    return services


@pytest.fixture
def pull(services, tmp_path):
    return Puller(tmp_path / "workspace")
