"""The catalogue, the guard and the operations, on a datastore."""

import subprocess
import sys
from pathlib import Path

import pytest
from lxml import etree

from topofilter.datastore.sessions import Session
from topofilter.datastore.store import Store
from topofilter.datastore.users import User
from topofilter.model.errors import Error
from topofilter.model.marks import OPERATION, Marked
from topofilter.server import topologies
from topofilter.server.topologies import COMPUTE_PATH, PREVIEW, RECEIVED
from topofilter.topology.graph import Graph
from topofilter.topology.importers import read_with_topologies
from topofilter.topology.request import Outcome, Request

EXAMPLES = [Path(__file__).parents[2] / "examples" / f for f in ("filters.json", "network.json")]
LINKS = "ietf-network-topology:link"
FILTERS = "ietf-topology-filter:topology-filters/topology-filter"
ENDS = {"source": "lisbon", "destination": "athens"}
REQUEST = Request("lisbon", "athens")


@pytest.fixture
async def store():
    store = Store()
    store.catalogue = topologies.register(store)
    await store.load(read_with_topologies(EXAMPLES).data)
    yield store
    await store.close()


def europe(**members):
    return {"ietf-network:networks": {"network": [{"network-id": "europe"} | members]}}


def link_edit(link_id, **leaves):
    leaves = {f"topofilter-topology:{k.replace('_', '-')}": v for k, v in leaves.items()}
    return europe(**{LINKS: [{"link-id": link_id} | leaves]})


def deletion(nodes=(), links=()):
    members = {
        member: [Marked({key: value}, {OPERATION: "delete"}) for value in values]
        for member, key, values in (("node", "node-id", nodes), (LINKS, "link-id", links))
        if values
    }
    network = Marked({"network-id": "europe"} | members, {})
    return {"ietf-network:networks": Marked({"network": [network]}, {})}


async def call(store, rpc, **leaves):
    return await store.call(store.system, rpc, leaves)


async def test_changing_one_link_touches_only_that_link(store, monkeypatch):
    assert store.catalogue.compute(REQUEST).cost == 40
    touched, set_link = [], Graph.set_link
    monkeypatch.setattr(Graph, "set_link", lambda *a: (touched.append(a[1]), set_link(*a)))
    await store.load(link_edit("lisbon,athens", te_metric=41))
    assert store.catalogue.compute(REQUEST).cost == 41
    assert touched == ["lisbon,athens"]


async def test_a_deleted_network_is_unknown(store):
    store.catalogue.compute(REQUEST)
    network = Marked({"network-id": "europe"}, {OPERATION: "delete"})
    edit = {"ietf-network:networks": Marked({"network": [network]}, {})}
    await store.edit(store.system, "running", edit)
    assert store.catalogue.compute(REQUEST).outcome is Outcome.UNKNOWN_TOPOLOGY


async def test_a_link_to_a_missing_node_is_refused(store):
    link = {"link-id": "x", "source": {"source-node": "rome"}, "destination": {"dest-node": "oz"}}
    with pytest.raises(Error, match=r"link-id='x'.*missing node \"oz\""):
        await store.load(europe(**{LINKS: [link]}))


async def test_a_node_goes_only_with_its_links(store):
    links = [
        f"{a},{b}" for n in ("lisbon", "rome", "vienna") for a, b in ((n, "athens"), ("athens", n))
    ]
    with pytest.raises(Error, match='missing node "athens"'):
        await store.edit(store.system, "running", deletion(["athens"], links[1:]))
    assert store.catalogue.compute(REQUEST).cost == 40
    await store.edit(store.system, "running", deletion(["athens"], links))
    assert store.catalogue.compute(REQUEST).outcome is Outcome.UNKNOWN_DESTINATION


async def test_only_one_network_may_be_native(store):
    native = {"topofilter-topology:native": True}
    await store.load(europe(**native))
    with pytest.raises(Error, match="both native"):
        await store.load(europe(**native, **{"network-id": "asia"}))


@pytest.mark.parametrize(
    ("edit", "affected"),
    [
        (link_edit("lisbon,athens", enabled=False), True),
        (link_edit("paris,london", enabled=False), False),
        (link_edit("lisbon,madrid", te_metric=1), True),
        (europe(node=[{"node-id": "rome", "topofilter-topology:position": {"x": 1}}]), False),
        ({"topofilter:bridge": {"names": {"affinity": [{"name": "n", "bit-position": 9}]}}}, True),
        ({"topofilter:bridge": {"color-template": [{"color": 1, "filter": "gold"}]}}, False),
    ],
)
async def test_watchers_learn_which_results_a_commit_may_affect(store, edit, affected):
    result, impacts, version = store.catalogue.compute(REQUEST), [], store.catalogue.version
    store.catalogue.watch(impacts.append)
    await store.load(edit)
    assert [impact.affects(result) for impact in impacts] == [affected]
    assert store.catalogue.version == version + 1


async def test_operations_see_a_filter_and_a_link_that_are_only_in_candidate(store):
    edit = link_edit("rome,athens", te_metric=21)
    new = {"name": "new", "exclude": {"link-name": ["lisbon-athens"]}}
    edit["ietf-network:networks"]["ietf-topology-filter:topology-filters"] = {
        "topology-filter": [new]
    }
    await store.edit(store.system, "candidate", edit)
    output = await call(store, COMPUTE_PATH, filter="new", datastore="candidate", **ENDS)
    assert output["cost"] == "61"
    output = await call(store, PREVIEW, filter="new", datastore="candidate")
    assert [each["id"] for each in output["removed-links"]] == ["athens,lisbon", "lisbon,athens"]
    with pytest.raises(Error, match='no filter "new"'):
        await call(store, PREVIEW, filter="new")
    assert store.catalogue.compute(Request("rome", "athens")).cost == 20


@pytest.mark.parametrize("leaf", ["filter", "received"])
async def test_a_learnt_filter_can_be_tried_with_what_only_the_wire_says(store, leaf):
    exclude = {"route-exclusion": [{"index": 0, "prefix": "198.51.100.40/31"}]}
    store.state.put(RECEIVED, ("pcep:a:1",), {"name": "pcep:a:1", "peer": "a", "exclude": exclude})
    assert (await call(store, COMPUTE_PATH, **{leaf: "pcep:a:1"}, **ENDS))["cost"] == "60"
    with pytest.raises(Error, match='"pcep:a:2"'):
        await call(store, PREVIEW, **{leaf: "pcep:a:2"})


async def test_preview_gives_a_client_all_that_it_needs_to_draw(store):
    output = await call(store, PREVIEW, filter="gold", layout=True)
    places = {each["id"]: (each["x"], each["y"]) for each in output["node-layout"]}
    assert places["lisbon"][0] == 0 and places["athens"][0] == 10_000
    assert places["amsterdam"][1] == 0
    assert len(output["link-layout"]) == len(output["links"]) + len(output["removed-links"]) == 42


@pytest.mark.parametrize(
    ("hidden", "refused", "allowed"),
    [
        ("network[network-id='asia']/node", {}, {"network": "europe"}),
        (f"{FILTERS}[name='gold']", {"filter": "gold"}, {"filter": "blue"}),
        (f"{FILTERS}[name='gold']", {"filter": "golf"}, {}),
        (f"{FILTERS}[name='gold']/include-any", {"filter-set": "gold-or-blue"}, {}),
    ],
)
async def test_operations_show_nothing_that_the_caller_may_not_read(
    store, hidden, refused, allowed
):
    await store.load(europe(**{"network-id": "asia", "topofilter-topology:native": False}))
    rule = {"name": "r", "path": f"/ietf-network:networks/{hidden}", "action": "deny"}
    rules = [{"name": "l", "group": ["guests"], "rule": [rule]}]
    await store.load({"ietf-netconf-acm:nacm": {"rule-list": rules}})
    guest = Session(User("guest", ("guests",)))
    for rpc, ends in ((PREVIEW, {}), (COMPUTE_PATH, ENDS)):
        assert (await store.call(guest, rpc, allowed | ends))["network"] == "europe"
        with pytest.raises(Error) as raised:
            await store.call(guest, rpc, refused | ends)
        assert raised.value.tag == "access-denied"


def test_a_server_without_a_network_needs_neither_numpy_nor_rustworkx():
    program = """
import sys
import topofilter.server.bridge, topofilter.speaker.service, topofilter.topology.importers
from topofilter.server.topologies import Snapshot, following
from topofilter.topology.request import Request
print(following(Snapshot.empty).compute(Request("a", "b")).reason)
print(sorted({"numpy", "rustworkx"} & set(sys.modules)))
"""
    output = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert output == "no network is loaded\n[]\n"


def test_both_faces_edit_the_network_and_compute_on_it(bridges):
    bridge = bridges.start(load=EXAMPLES)
    bridge.patch(link_edit("lisbon,athens", enabled=False))
    rpc = (
        '<compute-path xmlns="urn:topofilter:yang:topofilter"><source>192.0.2.1</source>'
        "<destination>athens</destination><msd>1</msd></compute-path>"
    )
    with bridge.netconf() as session:
        reply = etree.fromstring(session.dispatch(etree.fromstring(rpc)).xml.encode())
    assert (reply.findtext("{*}cost"), reply.findtext("{*}labels")) == ("60", "16012")
