"""The same edits give the same store and the same error tags over NETCONF and RESTCONF."""

import random
from collections import Counter
from typing import NamedTuple
from urllib.parse import quote
from xml.sax.saxutils import escape

import pytest

from tests.restconf.client import DATA, EXAMPLES, TF, XML, error
from tests.support import raw
from tests.support.bridge import JSON

NAMESPACES = {"ietf-network": raw.NW, "ietf-topology-filter": TF, "topofilter": raw.OURS}
NETWORKS, BRIDGE = ("ietf-network:networks", None), ("topofilter:bridge", None)
FILTERS = [NETWORKS, ("ietf-topology-filter:topology-filters", None)]
SETS = [NETWORKS, ("ietf-topology-filter:topology-filter-sets", None)]
METHODS = {"create": "POST", "replace": "PUT", "merge": "PATCH", "delete": "DELETE"}
NAMES = ["gold", "blue", "a/b,c", "é <&>", ""]


class Edit(NamedTuple):
    operation: str
    steps: list  # of a member's name and its entry's name
    content: dict
    insert: str | None = None


def random_edit(chance):
    def affinities():
        return chance.sample(["red", "blue", "gold"], chance.randint(1, 2))

    operation, name = chance.choice(list(METHODS)), chance.choice(NAMES)
    rule = chance.choice(
        [{"link-affinity": affinities()}, {"as": [chance.choice([1, 2, 2**32])]}, {"typo": 1}]
    )
    domain = {"igp-domain-identifier": {chance.choice(["algo-number", "algo-id"]): 128}}
    insert = chance.choice([None, "first", "last"]) if operation in ("create", "replace") else None
    choices = [
        ([*FILTERS, ("topology-filter", name)], {chance.choice(["exclude", "include-all"]): rule}),
        ([*FILTERS, ("topology-filter", name)], chance.choice([{}, {"topology-ref": domain}])),
        ([*FILTERS, ("topology-filter", "level-2-red"), ("exclude", None)], rule),
        ([*SETS, ("topology-filter-set", name)], {"topology-filter": chance.sample(NAMES, 2)}),
        (
            [BRIDGE, ("names", None), ("affinity", name or "x")],
            {"bit-position": chance.randint(0, 4)},
        ),
        ([BRIDGE, ("policy", name or "x")], {"filter": chance.choice(NAMES)}, insert),
    ]
    return Edit(operation, *chance.choice(choices))


def element(member, value, attributes=""):
    module, _, name = member.rpartition(":")
    if isinstance(value, list):
        return "".join(element(member, item) for item in value)
    if module:
        attributes += f' xmlns="{NAMESPACES[module]}"'
    if isinstance(value, dict):
        inner = "".join(element(*item) for item in value.items())
    else:
        inner = value.decode() if isinstance(value, bytes) else escape(str(value))
    return f"<{name}{attributes}>{inner}</{name}>"


def content_of(edit):
    name = edit.steps[-1][1]
    keys = {} if name is None else {"name": name}
    return keys if edit.operation == "delete" else keys | edit.content


def url_of(steps):
    return "".join(f"/{m}" if name is None else f"/{m}={quote(name, safe='')}" for m, name in steps)


def over_netconf(client, edit):
    attributes = f' nc:operation="{edit.operation}"'
    if edit.insert:
        attributes += f' xmlns:y="urn:ietf:params:xml:ns:yang:1" y:insert="{edit.insert}"'
    text = element(edit.steps[-1][0], content_of(edit), attributes)
    for member, name in reversed(edit.steps[:-1]):
        text = element(member, (("" if name is None else element("name", name)) + text).encode())
    return next(iter(raw.texts(client.ask(raw.edit(text)), "error-tag")), None)


def over_restconf(api, edit, media_type):
    module = next(m for m, _ in reversed(edit.steps) if ":" in m).partition(":")[0]
    member, name = f"{module}:{edit.steps[-1][0]}", edit.steps[-1][1]
    content, steps = content_of(edit), edit.steps
    body = {member: content if name is None else [content]}
    if edit.operation == "create":
        steps = steps[:-1]
    elif edit.operation == "merge":  # PATCH does not create its target, so it goes to the parent
        steps = steps[:-1]
        member = f"{module}:{steps[-1][0].rpartition(':')[2]}"
        content = {edit.steps[-1][0]: content if name is None else [content]}
        body = {member: content if steps[-1][1] is None else [content]}
    response = api(
        METHODS[edit.operation],
        DATA + url_of(steps) + (f"?insert={edit.insert}" if edit.insert else ""),
        None
        if edit.operation == "delete"
        else body
        if media_type == JSON
        else element(member, content),
        content_type=media_type,
        accept=JSON,
    )
    return error(response)["error-tag"] if response.status >= 400 else None


@pytest.mark.parametrize("seed", range(3))
def test_both_faces_agree_after_every_edit(api, shared_bridge, seed):
    chance = random.Random(seed)
    edits = [random_edit(chance) for _ in range(100)]

    def history(apply):
        api.write("PUT", DATA, EXAMPLES.read_bytes())
        return [(edit, apply(edit), api.get(f"{DATA}?content=config")) for edit in edits]

    with raw.Raw(shared_bridge.netconf_port) as client:
        expected = history(lambda edit: over_netconf(client, edit))
    assert history(lambda edit: over_restconf(api, edit, JSON)) == expected
    assert history(lambda edit: over_restconf(api, edit, XML)) == expected
    tags = Counter(tag for _, tag, _ in expected)
    assert tags[None] > 20
    assert tags.keys() >= {"data-exists", "data-missing", "unknown-element", "invalid-value"}
