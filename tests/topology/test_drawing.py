import itertools
import math

import pytest
from lxml import etree

from tests.topology.networks import catalogue, filter_of, link, network, node, seeded
from topofilter.model.bindings import ComputePathInput, Position, PreviewInput
from topofilter.topology import reports
from topofilter.topology.layout import SIDE, layout


def tips(svg):
    paths = etree.fromstring(svg.encode()).iterfind(".//{*}path[{*}title]")
    return {path.findtext("{*}title"): path.attrib for path in paths}


def test_the_path_the_selection_and_the_rest_look_different():
    f = filter_of({"exclude": {"link-affinity": ["red"]}})
    links = (
        link("a", "b"),
        link("a", "b", 1, "x", affinity=("red",)),
        link("b", "c"),
        link("c", "c"),
    )
    asked = ComputePathInput(filter="f", source="a", destination="b", svg=True)
    drawn = tips(reports.compute_path(catalogue(*links, filters=[f]), asked).svg)
    path, removed, selected = drawn["ab"], drawn["x: exclude link-affinity red"], drawn["bc"]
    assert len({each["stroke"] for each in (path, removed, selected)}) == 3
    assert "stroke-dasharray" in removed
    assert not path["d"].startswith(removed["d"])
    assert "cc" in drawn


def test_names_stay_text():
    name = '</text><script>"&\x0b'
    subject = catalogue(link(name, "b"), filters=[filter_of({}, name)])
    root = etree.fromstring(reports.preview(subject, PreviewInput(filter=name, svg=True)).svg)
    assert root.find(".//{*}script") is None
    assert '</text><script>"&\\x0b' in [text.text for text in root.iterfind(".//{*}text")]


@pytest.mark.parametrize(
    "subject",
    [
        network(nodes=[node("a")]),
        network(link("a", "b")),
        network(nodes=[node(name, position=Position(x=1, y=1)) for name in "abcd"]),
        network(link("a", "b"), link("c", "d"), nodes=[node("e")]),
        network(*(link("hub", str(n)) for n in range(20))),
        network(
            link("a", "c"),
            nodes=[node("a", position=Position(x=0, y=0)), node("b", position=Position(x=9, y=0))],
        ),
        seeded("sndlib/germany50", 0),
    ],
)
def test_every_node_gets_a_place_of_its_own(subject):
    places = layout(subject.node, subject.link)
    assert places.keys() == {each.node_id for each in subject.node}
    assert all(0 <= value <= SIDE for place in places.values() for value in place)
    assert all(math.dist(a, b) > 100 for a, b in itertools.combinations(places.values(), 2))


def test_an_empty_network_can_be_drawn():
    assert tips(reports.preview(catalogue(), PreviewInput(svg=True)).svg) == {}
