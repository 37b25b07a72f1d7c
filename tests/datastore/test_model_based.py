"""Random edits, against a plain model of the store that libyang validates whole."""

import copy
import random
from collections import Counter

import msgspec
import pytest

from topofilter.datastore import checking, table
from topofilter.datastore.datastores import Edit
from topofilter.datastore.editing import edit_at
from topofilter.datastore.storage import SqliteStorage
from topofilter.datastore.store import Store
from topofilter.model.errors import Error
from topofilter.model.marks import INSERT, OPERATION
from topofilter.model.schema import ROOT, find
from topofilter.model.validation import validator

NETWORKS = find("/ietf-network:networks")
FILTER = NETWORKS.find("ietf-topology-filter:topology-filters/topology-filter")
SET = NETWORKS.find("ietf-topology-filter:topology-filter-sets/topology-filter-set")
NODE = NETWORKS.find("network/node")
BRIDGE = find("/topofilter:bridge")


def random_step(rng):
    """A path, an operation, and the content to put there."""

    def name():
        return rng.choice("abcdef")

    def some(**choices):
        return {k.replace("_", "-"): v for k, v in choices.items() if rng.random() < 0.85}

    constraint = {rng.choice(["filter", "filter", "filter-set"]): name()}
    topology = {"te-topology-identifier": {"topology-id": rng.choice(["t", "u", "v", "no good"])}}
    destination = rng.choice(["10.0.0.2"] * 5 + ["::1"])
    path, content = rng.choice(
        [
            (FILTER.at(name()), some(topology_ref=topology, exclude={"as": [rng.randrange(3)]})),
            (FILTER.at(name()), {}),
            (SET.at(name()), some(topology_filter=sorted({name(), name()}))),
            (BRIDGE.find("names/affinity").at(name()), some(bit_position=rng.randrange(6))),
            (BRIDGE.find("peer").at(name()), some(address="10.0.0.9", role="pce")),
            (
                BRIDGE.find("path").at(name()),
                some(peer=name(), source="10.0.0.1", destination=destination) | constraint,
            ),
            (BRIDGE.find("policy").at(name()), constraint),
            (BRIDGE.find("color-template").at(rng.randint(1, 3)), constraint),
            (NODE.at(rng.choice("ab"), name()), {}),
        ]
    )
    operation = rng.choice(["merge"] * 4 + ["replace", "create", "delete", "remove"])
    if operation in ("delete", "remove") and rng.random() < 0.1:
        path = path[: rng.randint(1, len(path))]
    return path, operation, content


def apply_to_model(model, path, operation, content):
    """Lists are dicts by key here, and leaf-lists are lists."""
    steps = [part for node, key in path for part in (node.member, key) if part]
    parent = model
    for step in steps[:-1]:
        parent = parent.setdefault(step, {})
    node, last = path[-1].node, steps[-1]
    exists = last in parent and (node.keys or node.presence or as_document(node, parent[last]))
    if (operation, bool(exists)) in (("create", True), ("delete", False)):
        raise Error("", "data-exists" if exists else "data-missing")
    if operation != "merge":
        parent[last] = {}
    if operation in ("delete", "remove"):
        del parent[last]
    else:
        merge(node, parent.setdefault(last, {}), content)


def merge(node, target, content):
    for member, value in content.items():
        for rival in node.members[member].rivals:
            target.pop(rival, None)
        if isinstance(value, dict):
            merge(node.members[member], target.setdefault(member, {}), value)
        elif isinstance(value, list):
            target[member] = list(dict.fromkeys(target.get(member, []) + value))
        else:
            target[member] = value


def as_document(node, model):
    document = {}
    for member, value in model.items():
        child = node.members[member]
        if child.kind == "list":
            keys = value if child.user_ordered else sorted(value)
            value = [
                dict(zip(child.keys, k, strict=True)) | as_document(child, value[k]) for k in keys
            ]
        elif child.kind == "container":
            value = as_document(child, value)
        if value not in ([], {}) or child.presence:
            document[member] = value
    return document


def content_of(snapshot):
    return msgspec.json.decode(snapshot.root.json)


@pytest.mark.parametrize("seed", range(4))
async def test_checking_what_is_touched_agrees_with_checking_everything(
    seed, tmp_path, monkeypatch
):
    monkeypatch.setattr(table, "PAGE_SIZE", 1)
    monkeypatch.setattr(checking, "BATCH", 2)
    rng, model, outcomes = random.Random(seed), {}, Counter()
    store = Store(SqliteStorage(tmp_path / "store.db"))
    for _ in range(600):
        steps = [random_step(rng) for _ in range(rng.choice([1, 1, 2, 4]))]
        trial, expected, actual = copy.deepcopy(model), None, None
        try:
            for step in steps:
                apply_to_model(trial, *step)
            validator().validate(as_document(ROOT, trial))
            model = trial
        except Error as error:
            expected = error
        target = rng.choice(["running", "candidate"])
        edits = [Edit(edit_at(path, content, {OPERATION: op})) for path, op, content in steps]
        try:
            await store.apply(store.system, target, edits)
            await store.commit(store.system)
        except Error as error:
            actual = error
            await store.discard(store.system)
        assert (actual is None) == (expected is None), (steps, expected, actual)
        assert content_of(store.running) == as_document(ROOT, model), steps
        outcomes[expected and (expected.app_tag or expected.tag)] += 1
    assert outcomes.keys() >= {
        None,
        "instance-required",
        "data-not-unique",
        "missing-element",
        "invalid-value",
    }
    await store.close()
    reopened = Store(SqliteStorage(tmp_path / "store.db"))
    assert content_of(reopened.running) == as_document(ROOT, model)
    assert reopened.running.root.stamp == store.running.root.stamp
    await reopened.close()


async def test_a_new_order_alone_is_a_change_that_watchers_hear_and_storage_keeps(tmp_path):
    policy = BRIDGE.find("policy")
    store, heard = Store(SqliteStorage(tmp_path / "store.db")), []
    await store.edit(store.system, "running", edit_at(FILTER.at("f"), {}, {}))
    for name in "abc":
        await store.edit(store.system, "running", edit_at(policy.at(name), {"filter": "f"}, {}))
    store.watch(heard.append)
    await store.edit(store.system, "running", edit_at(policy.at("c"), {}, {INSERT: "first"}))
    await store.close()
    assert [(commit.reordered, commit.changes) for commit in heard] == [({policy}, {})]
    storage = SqliteStorage(tmp_path / "store.db")
    assert [entry["name"] for entry in storage.load().table(policy)] == ["c", "a", "b"]
    storage.close()
