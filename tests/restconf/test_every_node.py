"""Walks the whole schema, so that a new node is tested as soon as it is modelled."""

import json
import random

from tests.restconf.client import FILTER, FILTERS_PATH, XML, datastore
from tests.support.bridge import JSON
from topofilter.model.schema import ROOT, Step, find
from topofilter.restconf.targets import format_url

CANDIDATE = "/restconf/ds/ietf-datastores:candidate"
SAMPLES = {
    "ipv4-address": "192.0.2.1",
    "ipv4-prefix": "192.0.2.0/24",
    "hex-string": "0a",
    "node-instance-identifier": "/topofilter:bridge",
    "boolean": True,
    "empty": [None],
}
# The schema tree has no patterns. These are tried in turn for a text.
TEXTS = ["a", "isis", "lfa", "49.0001", "192.0.2.1", "*"]
JUNK = [None, True, -1, 1.5, "", "\ud800", "a", [], [None], [[]], [{}], {}, {"@": 1}, {"x": {}}]
QUERIES = [
    "content=nonconfig&depth=2",
    "content=config&with-defaults=report-all-tagged",
    "with-defaults=trim&depth=1",
]


def sample(type_, text):
    if type_.members:
        return sample(type_.members[0], text)
    if "int" in type_.base:
        least = max(type_.ranges[0][0], 1)
        return str(least) if "64" in type_.base else least
    return type_.names[0] if type_.names else SAMPLES.get(type_.format or type_.base, text)


def instance(node, text):
    """A step to an instance of the node, and the least body that creates it."""
    if node.type.base:
        value = sample(node.type, text)
        key = (value,) if node.kind == "leaf-list" else None
    else:
        value = {name: sample(node.members[name].type, text) for name in node.keys}
        key = tuple(value.values()) or None
    return Step(node, key), {node.qualified: [value] if key else value}


async def create_all(ask, parent=ROOT, above=()):
    """Puts each node in candidate, where an entry may be built up leaf by leaf."""
    for node in sorted(parent.children, key=lambda node: not node.mandatory):
        if node.state or node.name in parent.keys:
            continue
        for text in TEXTS:
            step, body = instance(node, text)
            status, answer = await ask("PUT", CANDIDATE + format_url((*above, step)), body)
            if status < 400:
                break
        else:
            assert node.type.base in ("string", "union"), answer
            continue
        yield (*above, step), body
        async for item in create_all(ask, node, (*above, step)):
            yield item


async def test_every_node_can_be_written_read_and_deleted_in_both_encodings(ask):
    written = 0
    async for path, body in create_all(ask):
        url, node = CANDIDATE + format_url(path), path[-1].node
        if node.kind == "container" and not node.presence:
            continue
        _, as_xml = await ask("GET", url, None, XML)
        assert (await ask("DELETE", url))[0] == 204
        assert (await ask("GET", url))[0] == 404
        assert (await ask("POST", CANDIDATE + format_url(path[:-1]), as_xml, XML))[0] == 201
        assert (await ask("PATCH", url, as_xml, XML))[0] == 204
        assert json.loads((await ask("GET", url))[1]) == body
        written += 1
    assert written > 150


async def test_junk_at_any_node_is_never_a_server_error(ask):
    chance = random.Random(1)
    async for path, body in create_all(ask):
        url, (member,) = CANDIDATE + format_url(path), body
        await ask("PATCH", url, {member: chance.choice(JUNK)})
        await ask("POST", url, chance.choice([{member: chance.choice(JUNK)}, [], b"7"]))
        await ask("GET", f"{url}?{chance.choice(QUERIES)}", None, chance.choice([JSON, XML]))


async def test_a_learnt_entry_is_in_operational_alone_and_says_so(ask, store):
    store.state.put(find(f"{FILTERS_PATH}/topology-filter"), ("x",), {"name": "x"})
    assert (await ask("GET", f"{FILTER}=x"))[0] == 404
    url = datastore("operational", FILTER)
    (page,) = json.loads((await ask("GET", f"{url}?with-origin&fields=name&offset=3"))[1]).values()
    origins = {item["name"]: item["@"]["ietf-origin:origin"] for item in page}
    assert origins == {"no-satellite": "ietf-origin:intended", "x": "ietf-origin:learned"}
    assert b'origin="or:learned"' in (await ask("GET", f"{url}=x/name?with-origin", None, XML))[1]
