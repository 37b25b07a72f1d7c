"""Walks the whole schema, so that a new node is tested as soon as it is modelled."""

import json
import random
import ssl

import aiohttp
import pytest

from tests.restconf.client import DATA, XML, basic
from tests.support.bridge import JSON
from topofilter.model.schema import ROOT, Step
from topofilter.restconf.targets import format_url

CANDIDATE = "/restconf/ds/ietf-datastores:candidate"
SAMPLES = {
    "ipv4-address": "192.0.2.1",
    "ipv4-prefix": "192.0.2.0/24",
    "hex-string": "0a",
    "instance-identifier": "/topofilter:bridge",
    "boolean": True,
    "empty": [None],
}
JUNK = [None, True, -1, 1.5, "", "\ud800", "a", [], [None], [[]], [{}], {}, {"@": 1}, {"x": {}}]
VALIDATE = {"input": {"source": {"running": [None]}}}
QUERIES = [
    "content=nonconfig&depth=2",
    "content=config&with-defaults=report-all-tagged",
    "with-defaults=trim&depth=1",
]


def sample(type_):
    if type_.members:
        return sample(type_.members[0])
    if "int" in type_.base:
        least = max(type_.ranges[0][0], 1)
        return str(least) if "64" in type_.base else least
    return type_.names[0] if type_.names else SAMPLES.get(type_.format or type_.base, "a")


def instances(parent=ROOT, above=()):
    """A path to each node, parents first, and the least body that creates it."""
    for node in parent.children:
        if node.type.base:
            value = sample(node.type)
            key = (value,) if node.kind == "leaf-list" else None
        else:
            value = {name: sample(node.members[name].type) for name in node.keys}
            key = tuple(value.values()) or None
        path = (*above, Step(node, key))
        if not node.state:
            yield path, {node.qualified: [value] if key else value}
            yield from instances(node, path)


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


async def test_every_node_can_be_written_read_and_deleted_in_both_encodings(ask):
    """In candidate, where an entry may be built up leaf by leaf."""
    refused, written = [], 0
    for path, body in instances():
        url, node = CANDIDATE + format_url(path), path[-1].node
        status, answer = await ask("PUT", url, body)
        if status >= 400:
            refused.append((url, answer))
            continue
        if node.kind == "container" and not node.presence:
            continue
        assert json.loads((await ask("GET", url))[1]) == body
        _, as_xml = await ask("GET", url, None, XML)
        if node.name not in node.parent.keys:
            assert (await ask("DELETE", url))[0] == 204
            assert (await ask("GET", url))[0] == 404
            assert (await ask("POST", CANDIDATE + format_url(path[:-1]), as_xml, XML))[0] == 201
        assert (await ask("PATCH", url, as_xml, XML))[0] == 204
        assert json.loads((await ask("GET", url))[1]) == body
        written += 1
    # The schema tree has no patterns, so a sample may break one.
    assert not [item for item in refused if b"does not have the form" not in item[1]]
    assert written > 200


async def test_junk_at_any_node_is_never_a_server_error(ask):
    chance = random.Random(1)
    for path, body in instances():
        url, (member,) = DATA + format_url(path), body
        await ask("PUT", url, body)
        await ask(chance.choice(["PUT", "PATCH"]), url, {member: chance.choice(JUNK)})
        await ask("POST", url, chance.choice([{member: chance.choice(JUNK)}, [], b"7"]))
        await ask("GET", f"{url}?{chance.choice(QUERIES)}", None, chance.choice([JSON, XML]))
    assert (await ask("POST", "/restconf/operations/ietf-netconf:validate", VALIDATE))[0] == 204
