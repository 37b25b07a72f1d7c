from contextlib import closing

import pytest

from tests.restconf.client import DATA, EXAMPLES, Client
from tests.support.bridge import Bridges


@pytest.fixture(scope="session")
def shared_bridge(tmp_path_factory):
    with closing(Bridges(tmp_path_factory.mktemp("restconf"))) as bridges:
        yield bridges.start()


@pytest.fixture
def api(shared_bridge):
    """The administrator's client of a bridge that holds the examples and nothing else."""
    with Client(shared_bridge) as client:
        client.write("POST", "/restconf/operations/ietf-netconf:discard-changes")
        client.write("PUT", DATA, EXAMPLES.read_bytes())
        yield client


@pytest.fixture
def unchanged(api):
    """Fails the test if it changes the configuration."""
    before = api("GET", f"{DATA}?content=config")
    yield
    after = api("GET", f"{DATA}?content=config")
    assert (after.body, after.headers["ETag"]) == (before.body, before.headers["ETag"])
