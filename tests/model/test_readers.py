"""The strict readers, which the servers use. The lenient ones are tested through files."""

import pytest

from topofilter.model.errors import Error
from topofilter.model.json_reader import JsonReader, parse_json
from topofilter.model.marks import OPERATION, Marked
from topofilter.model.paths import json_path
from topofilter.model.schema import find
from topofilter.model.xml_reader import NETCONF, XmlReader, parse_xml

FILTERS = find("/ietf-network:networks/ietf-topology-filter:topology-filters")
NAMESPACE = "urn:ietf:params:xml:ns:yang:ietf-topology-filter"


def from_xml(entry, **options):
    text = f'<x xmlns="{NAMESPACE}" xmlns:nc="{NETCONF}">{entry}</x>'
    return XmlReader(**options).members(FILTERS, parse_xml(text.encode()))


def igp(**leaves):
    members = {name.replace("_", "-"): value for name, value in leaves.items()}
    return {"name": "a", "topology-ref": {"igp-domain-identifier": members}}


def test_members_come_out_in_schema_order_without_empty_containers():
    raw = {"exclude": {"as": [1]}, "include-any": {"as": []}, "name": "a"}
    [entry] = JsonReader().members(FILTERS, {"topology-filter": [raw]})["topology-filter"]
    assert list(entry.items()) == [("name", "a"), ("exclude", {"as": [1]})]


@pytest.mark.parametrize(
    ("entry", "tag", "message"),
    [
        (igp(algo_id=1), "unknown-element", 'draft -03 renamed it "algo-number"'),
        (igp(mt_id="1"), "invalid-value", "write 1 without quotes"),
        (igp(mt_id=1.5), "invalid-value", 'but found "1.5"'),
        (igp(mt_id=True), "invalid-value", '"true" is not a whole number'),
        (igp(division_id="0.0.0.1"), "invalid-value", "is not a whole number"),
        (igp(wire_mt_id=1), "unknown-element", 'did you mean "topofilter:wire-mt-id"?'),
        ({"name": 1}, "invalid-value", "write 1 in double quotes"),
        ({"name": "a", "exclude": {"as": 1}}, "invalid-value", "expected an array"),
        ({"exclude": {"as": [1]}}, "missing-element", 'the key "name" is missing'),
        ({"name": "a", "@": {OPERATION: "delete"}}, "unknown-attribute", "cannot carry edit"),
    ],
)
def test_json_must_follow_rfc_7951(entry, tag, message):
    with pytest.raises(Error) as caught:
        JsonReader().members(FILTERS, {"topology-filter": [entry]})
    assert caught.value.tag == tag
    assert message in caught.value.message


@pytest.mark.parametrize("text", [b'{"a": 1, "a": 2}', b'{"a": "\xff"}', b"{", b"1" * 5000])
def test_malformed_json_is_a_malformed_message(text):
    with pytest.raises(Error) as caught:
        parse_json(text)
    assert caught.value.tag == "malformed-message"


def test_state_cannot_be_written():
    with pytest.raises(Error, match="/session: this is state"):
        JsonReader().members(find("/topofilter:bridge/peer"), {"name": "a", "session": {}})


def test_a_faulty_entry_can_be_set_aside():
    skipped = []
    raw = {"topology-filter": [igp(mt_id=-1), {"name": "b"}]}
    assert JsonReader(skipped=skipped).members(FILTERS, raw) == {"topology-filter": [{"name": "b"}]}
    assert [json_path(error.path) for error in skipped] == [
        f"{FILTERS.location}/topology-filter[name='a']/topology-ref/igp-domain-identifier/mt-id"
    ]


def test_an_operation_marks_its_node_and_the_ancestors():
    entry = '<topology-filter><name>a</name><exclude nc:operation="delete"/></topology-filter>'
    marked = Marked({"name": "a", "exclude": Marked({}, {OPERATION: "delete"})}, {})
    assert from_xml(entry, edits=True) == {"topology-filter": [marked]}


@pytest.mark.parametrize(
    ("inside", "edits", "tag"),
    [
        ('<name>a</name><exclude operation="delete"/>', True, "unknown-attribute"),
        ('<name>a</name><exclude nc:operation="erase"/>', True, "bad-attribute"),
        ('<name nc:operation="delete">a</name>', True, "bad-attribute"),
        ('<name>a</name><exclude nc:operation="delete"/>', False, "unknown-attribute"),
        ('<name xmlns="">a</name>', False, "unknown-namespace"),
        ('<name>a</name><x xmlns="urn:example"/>', False, "unknown-namespace"),
        ("<name>a<b/></name>", False, "unknown-element"),
        ("<name>a</name><name>a</name>", False, "bad-element"),
        ("", False, "missing-element"),
    ],
)
def test_faulty_xml_gets_rfc_6241s_tag(inside, edits, tag):
    with pytest.raises(Error) as caught:
        from_xml(f"<topology-filter>{inside}</topology-filter>", edits=edits)
    assert caught.value.tag == tag


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_doctype_is_refused(encoding):
    with pytest.raises(Error, match="DOCTYPE or entities is refused"):
        parse_xml('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'.encode(encoding))


@pytest.mark.parametrize("lookalike", [True, 1.0, "1"])
def test_a_value_that_equals_an_earlier_one_is_still_judged_by_its_type(lookalike):
    node = find("/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter")
    entries = [{"name": name, "exclude": {"as": [n]}} for name, n in (("a", 1), ("b", lookalike))]
    with pytest.raises(Error, match=r"\[name='b'\]/exclude/as"):
        JsonReader().value(node, entries)
