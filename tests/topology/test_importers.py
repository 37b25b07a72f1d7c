import json

import networkx
import pytest
import topohub

from tests.topology.networks import filter_of
from topofilter.model.bind import bind
from topofilter.model.bindings import Networks
from topofilter.model.errors import Error
from topofilter.topology.catalogue import Catalogue
from topofilter.topology.importers import read_with_topologies
from topofilter.topology.request import Request

TE = "ietf-te-topology:"
LINKS = "ietf-network-topology:link"

L3_XML = """<?xml version="1.0"?>
<rpc-reply xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><data>
<networks xmlns="urn:ietf:params:xml:ns:yang:ietf-network"
    xmlns:t="urn:ietf:params:xml:ns:yang:ietf-network-topology"
    xmlns:l3="urn:ietf:params:xml:ns:yang:ietf-l3-unicast-topology">
  <network><network-id>igp</network-id><!-- exported -->
    <node><node-id>a</node-id>
      <l3:l3-node-attributes><l3:router-id>192.0.2.1</l3:router-id></l3:l3-node-attributes></node>
    <node><node-id>b</node-id><vendor xmlns="urn:example">x</vendor>
      <t:termination-point><t:tp-id>0</t:tp-id><l3:l3-termination-point-attributes>
        <l3:ip-address>10.0.0.1</l3:ip-address>
      </l3:l3-termination-point-attributes></t:termination-point></node>
    <t:link><t:link-id>ab</t:link-id><t:source><t:source-node>a</t:source-node></t:source>
      <t:destination><t:dest-node>b</t:dest-node><t:dest-tp>0</t:dest-tp></t:destination>
      <l3:l3-link-attributes><l3:metric1>7</l3:metric1></l3:l3-link-attributes></t:link>
  </network>
</networks></data></rpc-reply>"""

GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key attr.name="Latitude" attr.type="double" for="node" id="d0"/>
  <key attr.name="Longitude" attr.type="double" for="node" id="d1"/>
  <key attr.name="label" attr.type="string" for="node" id="d2"/>
  <key attr.name="LinkSpeedRaw" attr.type="double" for="edge" id="d3"/>
  <key attr.name="Network" attr.type="string" for="graph" id="d4"/>
  <graph edgedefault="undirected"><data key="d4">Zoo</data>
    <node id="0"><data key="d0">0</data><data key="d1">0</data><data key="d2">West</data></node>
    <node id="1"><data key="d0">0</data><data key="d1">1</data><data key="d2">East</data></node>
    <edge source="0" target="1"><data key="d3">10000000000.0</data></edge>
    <edge source="0" target="1"/>
  </graph>
</graphml>"""


@pytest.fixture
def load(tmp_path):
    def load(content, name="net.json"):
        file = tmp_path / name
        file.write_text(content if isinstance(content, str) else json.dumps(content))
        data, load.notes = read_with_topologies([file])
        load.catalogue = Catalogue.of(data)
        return bind(data["ietf-network:networks"], Networks).network[0]

    return load


def te_topology(attributes, nodes="ab", **te):
    link = {
        "link-id": "ab",
        "source": {"source-node": "a"},
        "destination": {"dest-node": "b"},
        TE + "te": {"te-link-attributes": attributes} | te,
    }
    network = {
        "network-id": "te",
        TE + "te-topology-identifier": {"provider-id": 10, "topology-id": "core"},
        "node": [{"node-id": each, TE + "te-node-id": f"192.0.2.{ord(each)}"} for each in nodes],
        LINKS: [link],
    }
    return {"ietf-network:networks": {"network": [network]}}


@pytest.mark.parametrize(
    ("text", "bits"),
    [("01", [0]), ("80:00:00:00", [31]), ("01:00:00:00:00", [32]), ("02:00:00:00:01", [0, 33])],
)
def test_admin_groups_are_one_big_endian_number(load, text, bits):
    (link,) = load(te_topology({"administrative-group": text})).link
    assert link.affinity == tuple(f"bit-{bit}" for bit in bits)


def test_a_te_topology_keeps_what_filters_need_and_counts_the_rest(load):
    attributes = {
        "te-default-metric": 5,
        "te-delay-metric": 900,
        "max-link-bandwidth": {"te-bandwidth": {"generic": "0x1p10"}},
        "te-srlgs": {"value": [4]},
        "acme:shade": "teal",
    }
    network = load(te_topology(attributes, **{"information-source": "isis"}))
    (link,) = network.link
    assert (link.te_metric, link.delay, link.bandwidth, link.srlg) == (5, 900, 8192, (4,))
    assert "taken as level 2" in load.notes[0]
    assert 'skipped 1 unknown data nodes: "shade" (1)' in load.notes[1]
    reference = {
        "te-topology-identifier": {"provider-id": 10, "topology-id": "core"},
        "igp-domain-identifier": {"protocol-id": "isis", "division-id": 2},
    }
    request = Request("192.0.2.97", "b", (filter_of({"topology-ref": reference}),))
    assert load.catalogue.compute(request).cost == 5


def test_a_link_that_is_down_is_not_used(load):
    load(te_topology({}, **{"oper-status": "down"}))
    assert load.catalogue.compute(Request("a", "b")).cost is None


def test_a_link_inherits_from_its_template(load):
    document = te_topology({"te-delay-metric": 1}, **{"te-link-template": ["t"]})
    template = {"te-delay-metric": 2, "administrative-group": "02"}
    templates = {"link-template": [{"name": "t", "te-link-attributes": template}]}
    document["ietf-network:networks"][TE + "te"] = {"templates": templates}
    (link,) = load(document).link
    assert (link.delay, link.affinity) == (1, ("bit-1",))


def test_a_layer_3_topology_is_read_from_a_netconf_reply(load):
    load(L3_XML, "reply.xml")
    result = load.catalogue.compute(Request("192.0.2.1", "b", metric="igp"))
    assert (result.cost, result.route()[0].address) == (7, "10.0.0.1")
    assert '"vendor" (1)' in load.notes[0]


def test_graphml_gives_two_links_an_edge_with_lengths_from_coordinates(load):
    network = load(GRAPHML, "zoo.graphml")
    assert network.network_id == "Zoo"
    assert [link.link_id for link in network.link] == ["0,1", "1,0", "0,1#2", "1,0#2"]
    result = load.catalogue.compute(Request("East", "West", bandwidth=10**10))
    assert (result.cost, result.totals["delay"]) == (111, 556)


@pytest.mark.parametrize("name", ["sndlib/germany50", "topozoo/Geant2012"])
def test_topohub_graphs_give_networkxs_distances_in_either_format(load, name):
    document = topohub.get(name)
    graph = networkx.Graph()
    graph.add_edges_from(
        (str(e["source"]), str(e["target"]), {"weight": round(e["dist"])})
        for e in document["edges"]
    )
    expected = networkx.single_source_dijkstra_path_length(graph, "0")
    for content in (document, "\n".join(networkx.generate_graphml(graph))):
        load(content, "graph")
        assert {n: load.catalogue.compute(Request("0", n)).cost for n in graph} == expected


def graph(nodes, *edges):
    return {"nodes": [{"id": each} for each in nodes], "links": list(edges)}


def own(nodes):
    network = {"network-id": "n", "node": [{"node-id": each} for each in nodes]}
    return {"ietf-network:networks": {"network": [network]}}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (te_topology({}, nodes="a"), 'link "ab" ends at the missing node "b"'),
        (te_topology({}, nodes="aab"), '2 nodes with the ID "a"'),
        (te_topology({"administrative-group": "red"}), 'link "ab".*administrative-group'),
        (te_topology({"te-default-metric": -1}), "te-default-metric must be from 0"),
        (graph("a", {"source": "a", "target": "z"}), 'missing node "z"'),
        (graph("aa"), '2 nodes with the ID "a"'),
        (graph("ab", {"source": "a"}), "#1 has no target"),
        (graph("ab", {"source": "a", "target": "b", "weight": "far"}), "weight must be a number"),
        (graph("ab", {"source": "a", "target": "b", "cost": True}), "cost must be a number"),
        (graph("ab", {"source": "a", "target": "b", "affinity": "red blue"}), "put a comma"),
        (graph("ab", {"source": "a", "target": "b", "affinity": "0x05"}), "looks like a mask"),
        (graph("ab", {"source": "a", "target": "b", "affinity": {"red": 1}}), "list of names"),
        (graph("a\x1b"), "nodes #2: id .* has a control character"),
        ("graph [\n  node [ id 0 ]\n]", "save the graph as GraphML"),
        (own("aa"), "'a'|\"a\""),
        (GRAPHML[:400], "line"),
        ("[1]", "not instance data"),
    ],
)
def test_bad_input_is_named_with_its_file(load, content, words):
    with pytest.raises(Error, match=words) as raised:
        load(content, "bad")
    assert "bad" in raised.value.place


def test_an_old_networkx_file_may_have_a_list_for_its_graph(load):
    assert load(graph("a") | {"graph": []}).network_id == "net"


def test_an_error_names_its_file_once(load):
    with pytest.raises(Error) as raised:
        load('{"nodes": [],}', "once.json")
    assert str(raised.value).count("once.json") == 1


@pytest.mark.parametrize(
    "written", ["red, 3", "red;3", "red|3.0", "['red', 3]", '["red","3"]', ["red", 3.0]]
)
def test_a_list_of_affinities_is_read_however_it_is_written(load, written):
    network = load(graph("ab", {"source": "a", "target": "b", "affinity": written}))
    assert network.link[0].affinity == ("red", "bit-3")


def test_costs_that_are_assumed_or_rounded_are_noted(load):
    edges = {"source": "a", "target": "b", "weight": 0.4}, {"source": "b", "target": "c"}
    load(graph("abc", *edges))
    assert "taken as cost 1 since some have no length: 2" in load.notes[0]
    assert "weight was rounded to a whole number: 1" in load.notes[1]
    load(graph("ab", {"source": "a", "target": "b", "weight": 4.0}))
    assert load.notes == []


def test_a_vendors_member_does_not_hide_the_standard_one(load):
    (link,) = load(
        te_topology({"administrative-group": "01"}, **{"acme:te-link-attributes": {}})
    ).link
    assert link.affinity == ("bit-0",)
    assert "acme:te-link-attributes" in load.notes[0]
    vendors = '<metric1 xmlns="urn:example">9</metric1>'
    (link,) = load(L3_XML.replace("<l3:metric1>", vendors + "<l3:metric1>"), "reply.xml").link
    assert link.igp_metric == 7


def test_two_graphs_of_one_name_are_not_merged(tmp_path):
    files = [tmp_path / name for name in ("east.graphml", "west.graphml")]
    for file in files:
        file.write_text(GRAPHML)
    with pytest.raises(Error, match=r'west.*east.graphml has a network "Zoo" too'):
        read_with_topologies(files)


def test_no_damage_to_a_document_escapes_as_a_traceback(tmp_path):
    file = tmp_path / "damaged.json"

    def damaged(value):
        yield from (None, [], {}, "\x00", -1, 1e400, [[1]], {"x": {}}, True)
        if isinstance(value, dict):
            for key, inner in value.items():
                yield from (value | {key: each} for each in damaged(inner))
        elif isinstance(value, list):
            yield from ([each, *value[1:]] for each in damaged(value[0]))

    edge = {"source": "a", "target": "b", "dist": 1, "affinity": ["red"], "local_address": "::1"}
    plain = graph("ab", edge) | {"graph": {"name": "g"}}
    plain["nodes"][0] |= {"pos": [1, 2], "router_id": "192.0.2.1", "node_sid": 16001}
    attributes = {
        "administrative-group": "01",
        "max-link-bandwidth": {"te-bandwidth": {"generic": "1"}},
    }
    refused = 0
    for document in (*damaged(plain), *damaged(te_topology(attributes))):
        file.write_text(json.dumps(document))
        try:
            Catalogue.of(read_with_topologies([file]).data).compute(Request("a", "b"))
        except Error:
            refused += 1
    assert refused > 100
