import json
from pathlib import Path

import pytest

from topofilter.model.errors import Error
from topofilter.model.files import parse_document
from topofilter.model.libyang import new_context
from topofilter.model.paths import json_path
from topofilter.model.schema import OPERATIONS
from topofilter.model.validation import validator

pytestmark = pytest.mark.usefixtures("adapter")

LIST = "/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter"
EXAMPLE = Path(__file__).parents[2] / "examples/filters.json"


def refusal(content):
    data = parse_document(content)
    with pytest.raises(Error) as caught:
        validator().validate(data)
    return caught.value


def unordered(value):
    if isinstance(value, dict):
        return frozenset((name, unordered(member)) for name, member in value.items())
    return frozenset(map(unordered, value)) if isinstance(value, list) else value


def test_the_adapter_that_is_asked_for_is_used(adapter, monkeypatch):
    assert type(validator().context).__name__.lower() == f"_{adapter}"
    monkeypatch.setenv("TOPOFILTER_LIBYANG", "other")
    with pytest.raises(Error, match="must name an installed binding"):
        new_context([])


@pytest.mark.parametrize(
    "content",
    [
        EXAMPLE.read_text(),
        "data: {}",
        "network: {network-id: Warsaw, node: {node-id: a b}}",
        "topology-filter: {name: a, exclude: {node-prefix: [10.1.2.3/8, '2001:DB8:0::1/32']}}",
        "topology-filter: {name: '', exclude: {as: ['+7', '08']}}",
        "topology-filter: {name: a, topology-ref: {igp-domain-identifier: "
        "{wide-instance-id: 18446744073709551615}}}",
    ],
    ids=lambda content: content[:40],
)
def test_libyang_accepts_what_was_read_and_finds_it_canonical(content):
    data = parse_document(content)
    validator().validate(data)
    printed = json.loads(validator().context.canonical(json.dumps(data)))
    assert unordered(printed) == unordered(data)


@pytest.mark.parametrize("name", ["a", "it's", "a'b\"/c[d='e']", 'x", line number 1.', ""])
def test_a_broken_pattern_has_its_path_and_no_regular_expression(name):
    reference = {"te-topology-identifier": {"topology-id": "a b"}}
    filters = [{"name": name + "x"}, {"name": name, "topology-ref": reference}]
    error = refusal(json.dumps({"topology-filter": filters}))
    assert [(step.node.name, step.key) for step in error.path[2:]] == [
        ("topology-filter", (name,)),
        ("topology-ref", None),
        ("te-topology-identifier", None),
        ("topology-id", None),
    ]
    assert error.message.startswith('"a b" is not valid: use letters, digits')
    assert (error.tag, error.app_tag) == ("invalid-value", None)


@pytest.mark.parametrize(
    ("content", "value"),
    [
        ("nacm: {groups: {group: {name: '*a'}}}", '"*a"'),
        ("peer: {name: a, role: pce, address: '192.0.2.1%a b'}", '"192.0.2.1%a b"'),
    ],
)
def test_a_type_without_a_message_of_its_own_gets_plain_words(content, value):
    assert refusal(content).message == f"{value} does not have the form that this node takes"


@pytest.mark.parametrize(
    ("content", "path", "tags", "message"),
    [
        (
            "topology-filter: {name: a, topology-ref: {igp-domain-identifier: "
            "{mt-id: 1, wire-mt-id: 2}}}",
            f"{LIST}[name='a']/topology-ref/igp-domain-identifier/topofilter:wire-mt-id",
            ("operation-failed", "must-violation"),
            "wire-mt-id takes the place of mt-id",
        ),
        (
            "peer: {name: a, role: pce, address: 192.0.2.1, local-address: '::1'}",
            "/topofilter:bridge/peer[name='a']",
            ("operation-failed", "must-violation"),
            "must both be IPv4 or both IPv6",
        ),
        (
            "names: {affinity: [{name: a, bit-position: 1}, {name: b, bit-position: 1}]}",
            "/topofilter:bridge/names/affinity[name='b']",
            ("operation-failed", "data-not-unique"),
            "affinity[name='a'] has bit-position 1 too",
        ),
        (
            "topology-filter-set: {name: s, topology-filter: gone}",
            "/ietf-network:networks/ietf-topology-filter:topology-filter-sets"
            "/topology-filter-set[name='s']/topology-filter[.='gone']",
            ("data-missing", "instance-required"),
            'there is no topology-filter "gone"; create it',
        ),
        (
            "peer: {name: a, role: pce}",
            "/topofilter:bridge/peer[name='a']",
            ("missing-element", None),
            '"address" is missing; every peer needs it',
        ),
    ],
    ids=["must on a leaf", "must on an entry", "unique", "leafref", "mandatory"],
)
def test_a_broken_constraint_has_its_path_and_rfc_7950s_tags(content, path, tags, message):
    error = refusal(content)
    assert (json_path(error.path), (error.tag, error.app_tag)) == (path, tags)
    assert message in error.message


def test_a_reference_that_only_looks_right_is_explained():
    content = "topology-filter: {name: é}\ntopology-filter-set: {name: s, topology-filter: e\u0301}"
    assert "accents encoded differently" in refusal(content).message


def test_one_refusal_does_not_colour_the_next():
    assert "policy" in refusal("policy: {name: a}").message
    validator().validate({})
    assert '"*a"' in refusal("nacm: {groups: {group: {name: '*a'}}}").message


@pytest.mark.parametrize(
    ("rpc", "data", "tag", "message"),
    [
        ("decode", {}, "missing-element", '"objects" is missing; decode needs it'),
        ("encode", {}, "data-missing", "give one of: filter, filter-set"),
        ("decode", {"objects": "00", "dialect": "x"}, "invalid-value", "/dialect: "),
    ],
)
def test_rpc_input_is_validated(rpc, data, tag, message):
    with pytest.raises(Error) as caught:
        validator().validate_input(OPERATIONS.find(f"topofilter:{rpc}"), data)
    assert caught.value.tag == tag
    assert message in str(caught.value)
    validator().validate_input(OPERATIONS.find("topofilter:decode"), {"objects": "f8120004"})
