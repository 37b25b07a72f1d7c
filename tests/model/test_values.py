import pytest

from topofilter.model import values
from topofilter.model.errors import Error, printable, quoted, suggestion
from topofilter.model.paths import json_path, parse_path, xml_path
from topofilter.model.schema import find

FILTER = find("/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter")
WIDE = "topology-ref/igp-domain-identifier/topofilter:wide-instance-id"


@pytest.mark.parametrize(
    ("leaf", "text", "value"),
    [
        ("name", " a ", " a "),
        ("exclude/as", "\n+007 ", 7),
        ("exclude/as", "4294967295", 4294967295),
        ("exclude/node-prefix", "192.0.2.77/24", "192.0.2.0/24"),
        ("exclude/node-prefix", "2001:DB8:0:0::1/128", "2001:db8::1/128"),
        ("exclude/info-source/source-id", " isis ", "isis"),
        (WIDE, "018446744073709551615", "18446744073709551615"),
    ],
)
def test_text_becomes_the_canonical_value(leaf, text, value):
    assert values.from_text(FILTER.find(leaf), text) == value


@pytest.mark.parametrize(
    ("leaf", "text", "message"),
    [
        ("exclude/as", "4294967296", "in the range 0..4294967295"),
        ("exclude/as", "1_000", "not a whole number"),
        ("exclude/as", "\N{ARABIC-INDIC DIGIT SEVEN}", "not a whole number"),
        ("exclude/as", "9" * 5000, "not a whole number"),
        ("exclude/node-prefix", "192.0.2.1", "an IPv4 prefix, such as 192.0.2.0/24, or an IPv6"),
        ("exclude/node-prefix", "192.0.2.0/33", "an IPv4 prefix"),
        ("exclude/node-prefix", "192.0.02.0/24", "an IPv4 prefix"),
        ("name", "a\x1b[2J", '"a\\x1b[2J" holds U+001B'),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_value_is_told_what_would_be_right(leaf, text, message):
    with pytest.raises(Error) as caught:
        values.from_text(FILTER.find(leaf), text)
    assert message in caught.value.message


def test_xml_prefixes_become_module_names_outside_literals():
    namespaces = {"n": "urn:ietf:params:xml:ns:yang:ietf-network"}
    assert values.with_module_names("/n:a[n:b='n:c']", namespaces) == (
        "/ietf-network:a[ietf-network:b='n:c']"
    )
    with pytest.raises(Error, match='the prefix "m" is not declared'):
        values.with_module_names("/m:a", namespaces)


@pytest.mark.parametrize("name", ["a", "", "it's", 'a "b"', "a/b[c]"])
def test_a_path_reads_back_with_typed_keys(name):
    path = FILTER.find("exclude/info-source").at(name, "isis", 0, 2)
    assert parse_path(json_path(path)) == path


def test_an_xml_path_declares_its_prefixes():
    assert xml_path(find("/ietf-network:networks/network").at("a")) == (
        "/nw:networks/nw:network[nw:network-id='a']",
        {"nw": "urn:ietf:params:xml:ns:yang:ietf-network"},
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("networks", "see character 1"),
        ("/ietf-network:networks/netwrk", 'did you mean "network"'),
        ("/ietf-network:networks/network[name='a']", "all of its keys or none"),
    ],
)
def test_a_wrong_path_is_refused(text, message):
    with pytest.raises(Error, match=message):
        parse_path(text)


def test_a_users_text_stays_on_one_short_line():
    assert printable("a\nb\u2028é") == "a\\nb\\u2028é"
    assert quoted("x" * 99) == f'"{"x" * 77}..."'


def test_a_suggestion_is_the_nearest_name_or_a_short_list():
    assert suggestion("ISIS", ["ospfv2", "isis"]) == '; did you mean "isis"?'
    assert suggestion("rip", ["ospfv2", "bgp-ls"]) == "; use one of: ospfv2, bgp-ls"
    assert suggestion("rip", map(str, range(99))) == ""
