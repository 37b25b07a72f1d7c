import random

import pytest

from topofilter.model import values
from topofilter.model.bind import bind, unbind
from topofilter.model.bindings import TopologyFilter
from topofilter.model.files import parse_document
from topofilter.model.marks import DEFAULT, Marked
from topofilter.model.merging import merge
from topofilter.model.printing import to_json, to_xml, to_yaml, with_json_marks, xml_members
from topofilter.model.schema import ROOT, find

FILTER = find("/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter")
WORDS = [
    "",
    " ",
    "a",
    "no",
    "null",
    "~",
    "1",
    "010",
    "<&>",
    "]]>",
    "'",
    '"',
    "\r\n",
    "\t",
    "é",
    "#",
]
WORDS += ["\u2028", "😀", "<!DOCTYPE", "*a", ": ", "]]>]]>", "\\"]


def random_value(node, rng):
    kind = rng.choice(node.type.members or [node.type])
    if kind.names:
        return rng.choice(kind.names)
    if "int" in kind.base:
        number = rng.choice(rng.choice(kind.ranges))
        return str(number) if "64" in kind.base else number
    if kind.base == "string" and not (kind.format or kind.ranges):
        return "".join(rng.choices(WORDS, k=rng.randint(1, 2)))
    return {
        "boolean": rng.random() < 0.5,
        "empty": [None],
        "ipv4-prefix": "192.0.2.0/24",
        "ipv6-prefix": "2001:db8::/32",
    }.get(kind.format or kind.base)


def random_content(node, rng):
    """Data of the right shape and types, with awkward text. It need not keep the `must` rules."""
    data = {}
    for child in node.children:
        needed = child.mandatory or child.name in node.keys
        if not needed and (child.cases or rng.random() < 0.4):
            continue
        value = random_content(child, rng) if child.children else random_value(child, rng)
        # A binding does not tell a default of our own leaves from a leaf that is not set.
        own_default = child.module == "topofilter" and values.text(value) == child.default
        if value is not None and value != {} and not own_default:
            data[child.member] = [value] if child.kind.endswith("list") else value
    return data


@pytest.mark.parametrize("printer", [to_json, to_xml, to_yaml])
def test_what_is_printed_reads_back_the_same(printer):
    rng = random.Random(1)
    for _ in range(100):
        filters = {FILTER.member: [random_content(FILTER, rng)]}
        data = {"ietf-network:networks": {FILTER.parent.member: filters}}
        if rng.random() < 0.5:
            data["topofilter:bridge"] = {"names": {"affinity": [{"name": "a", "bit-position": 0}]}}
        assert parse_document(printer(data).encode()) == data


def test_yaml_keeps_a_next_line_character():
    data = {"topofilter:bridge": {"names": {"affinity": [{"name": "\x85", "bit-position": 0}]}}}
    assert parse_document(to_yaml(data)) == data


def test_xml_declares_a_namespace_only_where_the_module_changes():
    data = {"name": "a<b", "exclude": {"as": [1, 2], "topofilter:match": "any-list"}}
    assert xml_members(FILTER, data) == (
        "<name>a&lt;b</name><exclude><as>1</as><as>2</as>"
        '<match xmlns="urn:topofilter:yang:topofilter">any-list</match></exclude>'
    )


def test_a_mark_is_printed_as_metadata():
    node = FILTER.find("topology-ref/te-topology-identifier")
    data = {"client-id": Marked(0, {DEFAULT: True})}
    assert with_json_marks(node, data) == {"client-id": 0, "@client-id": {DEFAULT: True}}
    assert xml_members(node, data).endswith(' wd:default="true">0</client-id>')


def test_a_binding_keeps_all_of_its_data():
    rng = random.Random(2)
    for _ in range(200):
        data = random_content(FILTER, rng)
        assert unbind(bind(data, TopologyFilter), FILTER) == data


def test_a_binding_is_typed_and_frozen_and_has_no_defaults_set():
    reference = {"igp-domain-identifier": {"topofilter:wide-instance-id": str(2**64 - 1)}}
    bound = bind({"name": "a", "topology-ref": reference}, TopologyFilter)
    assert bound.topology_ref.igp_domain_identifier.wide_instance_id == 2**64 - 1
    assert bound.topology_ref.te_topology_identifier.provider_id is None
    with pytest.raises(AttributeError):
        bound.name = "b"


def test_unbinding_refuses_a_member_that_would_be_lost():
    with pytest.raises(KeyError, match="has no colour"):
        unbind({"name": "a", "colour": 1}, FILTER)


def test_merging_joins_lists_and_lets_the_later_leaf_win():
    def names(entries):
        return parse_document(f"names: {{affinity: [{entries}]}}")

    one = names("{name: a, bit-position: 1}, {name: b, bit-position: 2}")
    merged = merge(ROOT, one, names("{name: c, bit-position: 3}, {name: a, bit-position: 4}"))
    entries = merged["topofilter:bridge"]["names"]["affinity"]
    assert [tuple(entry.values()) for entry in entries] == [("a", 4), ("b", 2), ("c", 3)]
    assert one == names("{name: a, bit-position: 1}, {name: b, bit-position: 2}")
