"""The encode and decode RPCs."""

from functools import partial

import pytest

from tests.translate.samples import DIALECTS, document_of, filter_of, igp
from topofilter import Error, WiderError
from topofilter.datastore.operations import Call
from topofilter.datastore.store import Store
from topofilter.server import translation
from topofilter.server.translation import DECODE, ENCODE, FILTER, NAMES, RECEIVED

RED = "f812001000000000ffee000400000001"
DOCUMENT = document_of(
    filter_of({"include-any": {"link-affinity": ["red"]}}, "red"),
    filter_of({"include-any": {"link-affinity": ["bit-1"]}}, "blue"),
    filter_of(igp(protocol_id="ospfv2"), "ospf"),
    sets=[{"name": "either", "topology-filter": ["red", "blue"]}],
)


@pytest.fixture
async def store():
    store = Store()
    translation.register(store, DIALECTS)
    await store.load(DOCUMENT)
    yield store
    await store.close()


async def test_encode_gives_the_objects_and_their_fields(store):
    [found] = (await store.call(store.system, ENCODE, {"filter": "red"}))["translation"]
    assert (found["dialect"], found["fidelity"], found["objects"]) == ("wg-01", "exact", RED)
    assert "".join(field["bytes"] for field in found["field"]) == RED
    assert found["field"][-1] == {
        "offset": 12,
        "bytes": "00000001",
        "depth": 1,
        "part": "Include-Any Admin Group TLV",
        "name": "Extended Admin Group",
        "meaning": "group 0 (red)",
        "node": "include-any/link-affinity",
    }


async def test_encode_takes_a_set_and_a_dialect(store):
    output = await store.call(store.system, ENCODE, {"filter-set": "either", "dialect": "standard"})
    assert output["translation"][0]["objects"] == "0912001400000000000000030000000007070000"


async def test_encode_refuses_wider_unless_it_is_allowed(store):
    asked = {"filter": "ospf", "dialect": "standard"}
    with pytest.raises(WiderError, match="protocol-id"):
        await store.call(store.system, ENCODE, asked)
    [found] = (await store.call(store.system, ENCODE, asked | {"allow-wider": True}))["translation"]
    assert found["fidelity"] == "wider" and len(found["note"]) == 1


async def test_a_learnt_filter_is_encoded_without_the_models_defaults(store):
    name = "pcep:a:request:1"
    entry = {"name": name, "topology-ref": {"te-topology-identifier": {"provider-id": 10}}}
    store.state.put(RECEIVED, (name,), entry)
    [found] = (await store.call(store.system, ENCODE, {"filter": name}))["translation"]
    assert found["objects"] == "f812001000000000ffeb00040000000a"


async def test_decode_uses_the_running_names(store):
    output = await store.call(store.system, DECODE, {"objects": f"{RED}  # mine\nfa120004  # x"})
    [found] = output["decoded"]
    assert (found["name"], found["dialect"]) == ("mine", "wg-01")
    assert found["filter"] == {"include-any": {"link-affinity": ["red"]}}
    assert found["field"][-1]["meaning"] == "group 0 (red)"
    assert "class 250" in output["note"][0]


@pytest.mark.parametrize(
    ("rpc", "asked", "message"),
    [
        (ENCODE, {"filter": "none"}, 'no topology-filter "none"'),
        (ENCODE, {"filter-set": "none"}, 'no topology-filter-set "none"'),
        (DECODE, {"objects": RED[:-8]}, "byte 0"),
    ],
)
async def test_bad_input_is_an_error(store, rpc, asked, message):
    with pytest.raises(Error, match=message):
        await store.call(store.system, rpc, asked)


async def test_notes_past_the_limit_are_counted(store):
    messages = "20030008 c8100004 " * 130
    output = await store.call(store.system, DECODE, {"objects": messages})
    assert output["note"][100:] == ["and 30 more notes"]


async def test_the_operations_show_nothing_that_the_caller_may_not_read(store):
    def run(rpc, asked, hidden):
        view = partial(store.view, store.system, "operational")
        call = Call(store.running, store.candidate, view, lambda path: path != hidden)
        return store.operations[rpc](asked, call)

    for asked, hidden in [
        ({"filter": "red"}, FILTER.at("red")),
        ({"filter-set": "either"}, FILTER.at("blue")),
        ({"filter": "red"}, NAMES.at()),
    ]:
        with pytest.raises(Error) as caught:
            await run(ENCODE, asked, hidden)
        assert caught.value.tag == "access-denied"
    encoded = await run(ENCODE, {"filter": "blue"}, NAMES.at())
    assert encoded["translation"][0]["field"][-1]["meaning"] == "group 1"
    decoded = await run(DECODE, {"objects": RED}, NAMES.at())
    assert decoded["decoded"][0]["filter"] == {"include-any": {"link-affinity": ["bit-0"]}}


def test_a_running_bridge_offers_both_operations_and_bounds_their_input(bridges):
    bridge = bridges.start(load=[DOCUMENT])

    def call(name, **asked):
        path = f"/restconf/operations/topofilter:{name}"
        return bridge.request("POST", path, {"topofilter:input": asked})

    [encoded] = call("encode", filter="red").json()["topofilter:output"]["translation"]
    assert encoded["objects"] == RED
    [decoded] = call("decode", objects=RED).json()["topofilter:output"]["decoded"]
    assert decoded["field"] == encoded["field"]
    refused = call("decode", objects="0" * (2**20 + 2))
    assert refused.status == 400 and b"1048576" in refused.body and len(refused.body) < 1000
