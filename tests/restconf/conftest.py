import json
import ssl
from contextlib import closing

import aiohttp
import pytest

from tests.restconf.client import DATA, EXAMPLES, Client, basic
from tests.support.bridge import JSON, PASSWORD, Bridges
from topofilter.datastore.logins import Logins
from topofilter.datastore.store import Store
from topofilter.restconf.server import RestconfServer
from topofilter.server import credentials, topologies, translation
from topofilter.server.folder import StateFolder
from topofilter.translate.dialects import Dialects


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


@pytest.fixture
def store():
    return Store()


@pytest.fixture
async def without_speaker(store, tmp_path):
    """A server's URL and certificate. A speaker would dial the peers that a test makes up."""
    folder = StateFolder(tmp_path)
    credentials.create_missing(folder, "127.0.0.1", PASSWORD)
    topologies.register(store)
    translation.register(store, Dialects(None))
    await store.load(json.loads(EXAMPLES.read_text()))
    server = RestconfServer(store, Logins(folder.users), folder.certificate, folder.certificate_key)
    yield f"https://127.0.0.1:{await server.start('127.0.0.1', 0)}", folder.certificate
    await server.stop()
    await store.close()


@pytest.fixture
async def ask(without_speaker):
    url, certificate = without_speaker
    connector = aiohttp.TCPConnector(ssl=ssl.create_default_context(cafile=certificate))
    login = {"Authorization": basic("admin")}
    async with aiohttp.ClientSession(connector=connector, headers=login) as session:

        async def ask(method, path, body=None, media_type=JSON):
            data = body if body is None or isinstance(body, bytes) else json.dumps(body)
            headers = {"Content-Type": media_type, "Accept": media_type}
            async with session.request(method, url + path, data=data, headers=headers) as response:
                content = await response.read()
            assert response.status < 500, (method, path, body)
            return response.status, content

        yield ask
