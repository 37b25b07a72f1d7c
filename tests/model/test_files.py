import gzip
import io
import json
import random
import sys
from pathlib import Path

import pytest

from topofilter.model import text
from topofilter.model.errors import Error
from topofilter.model.files import parse_document, read_documents
from topofilter.model.printing import to_json, to_xml, to_yaml

NETCONF = 'xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"'
NETWORK = 'xmlns="urn:ietf:params:xml:ns:yang:ietf-network"'
FILTERS = 'xmlns="urn:ietf:params:xml:ns:yang:ietf-topology-filter"'
LIST = "/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter"


def document(*filters):
    filters = {"ietf-topology-filter:topology-filters": {"topology-filter": list(filters)}}
    return {"ietf-network:networks": filters}


IGP = {"protocol-id": "ospfv2", "division-id": 258, "algo-number": 128}
FILTER = {
    "name": "Zürich",
    "topology-ref": {"igp-domain-identifier": IGP},
    "exclude": {"link-affinity": ["no", "010"]},
}
CLEAN = document(FILTER)

JSON = json.dumps(CLEAN, indent=1, ensure_ascii=False)
ENTRY = """
<name>Zürich</name>
<topology-ref><igp-domain-identifier>
  <protocol-id>ospfv2</protocol-id><division-id>258</division-id><algo-number>128</algo-number>
</igp-domain-identifier></topology-ref>
<exclude><link-affinity>no</link-affinity><link-affinity>010</link-affinity></exclude>
"""
XML_FILTERS = (
    f"<topology-filters {FILTERS}><topology-filter>{ENTRY}</topology-filter></topology-filters>"
)
XML = f"<networks {NETWORK}>{XML_FILTERS}</networks>"
YAML = """\
ietf-network:networks:
  ietf-topology-filter:topology-filters:
    topology-filter:
      - name: Zürich  # a comment
        exclude: {link-affinity: [no, 010]}
        topology-ref:
          igp-domain-identifier: {protocol-id: ospfv2, division-id: 258, algo-number: 128}
"""
FORMATS = pytest.mark.parametrize("content", [JSON, XML, YAML], ids=["json", "xml", "yaml"])


def refusal(content):
    with pytest.raises(Error) as caught:
        parse_document(content)
    return str(caught.value)


@FORMATS
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_encoding_and_line_ends_make_no_difference(content, encoding, newline):
    assert parse_document(content.replace("\n", newline).encode(encoding)) == CLEAN


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "windows-1252", "cp850", "UTF-16", "UTF-8"])
def test_a_declared_encoding_is_followed(encoding):
    declared = f"<?xml version='1.0' encoding='{encoding}'?>\n{XML}"
    assert parse_document(declared.encode(encoding)) == CLEAN


def test_a_stale_declaration_of_utf16_is_overruled():
    assert parse_document(f'<?xml version="1.0" encoding="utf-16"?>{XML}'.encode()) == CLEAN


@FORMATS
def test_an_undeclared_legacy_encoding_is_not_guessed(content):
    encoded = content.encode("latin-1")
    at = encoded.index(b"\xfc")
    line = content[:at].count("\n") + 1
    assert refusal(encoded) == f"line {line}: byte {at} is not valid UTF-8; save the file as UTF-8"


@FORMATS
@pytest.mark.parametrize(("old", "new"), [("algo-number", "algo-id"), ("258", "0.0.1.2")])
def test_draft_02s_name_and_a_dotted_area_are_read(content, old, new):
    new = f'"{new}"' if content is JSON and old == "258" else new
    assert parse_document(content.replace(old, new)) == CLEAN


OTHER = '<system xmlns="urn:example:system"><host>a</host></system>'


@pytest.mark.parametrize(
    "content",
    [
        f"<config {NETCONF}>{XML}</config>",
        f"<config>{XML}</config>",
        f"<data {NETCONF}>{OTHER}{XML}</data>",
        f'<data xmlns="urn:ietf:params:xml:ns:yang:ietf-restconf">{XML}</data>',
        f'<rpc-reply {NETCONF} message-id="1"><data>{XML}</data></rpc-reply>\n]]>]]>\n',
        f"<rpc {NETCONF}><edit-config><target><running/></target>"
        f"<config>{XML}</config></edit-config></rpc>",
        f'\n<?xml version="1.0"?><!-- <!DOCTYPE no> -->{XML}',
        f'<?xml version="1.0"?>{XML}<bridge xmlns="urn:topofilter:yang:topofilter"/>',
        XML_FILTERS,
        f"<topology-filter {FILTERS}>{ENTRY}</topology-filter>",
        f"<topology-filter>{ENTRY}</topology-filter>",
        XML.replace("<name>Zürich", "<name><![CDATA[Z]]>&#252;rich"),
        XML.replace(
            "<exclude>", f'<exclude {NETCONF.replace("=", ":nc=")} nc:operation="replace">'
        ),
        json.dumps({"ietf-restconf:data": CLEAN | {"example:system": {"host": "a"}}}),
        json.dumps({"data": CLEAN}),
        json.dumps(CLEAN["ietf-network:networks"]),
        json.dumps({"ietf-topology-filter:topology-filter": [FILTER]}),
        json.dumps({"ietf-topology-filter:topology-filter": FILTER}),
        JSON.replace("ietf-network:", "").replace("ietf-topology-filter:", ""),
        JSON.replace("128", '"128"'),
        f"HTTP/1.1 200 OK\r\nContent-Type: application/yang-data+json\r\n\r\n{JSON}",
        f"---\n{YAML}...\n",
    ],
    ids=lambda content: content[:30],
)
def test_wrappers_and_partial_replies_give_the_same_data(content):
    assert parse_document(content) == CLEAN


def test_state_in_a_saved_reply_is_left_out():
    peer = {"name": "a", "address": "192.0.2.1", "role": "pce"}
    saved = {"topofilter:bridge": {"peer": [peer | {"session": {"state": "up"}}]}}
    assert parse_document(json.dumps(saved)) == {"topofilter:bridge": {"peer": [peer]}}


TAGGED_XML = """<topology-filter xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0">
<name>a</name><topology-ref><te-topology-identifier>
<provider-id wd:default="true">0</provider-id><topology-id wd:default="1"/>{}
</te-topology-identifier></topology-ref></topology-filter>"""
TAG = {"ietf-netconf-with-defaults:default": True}
TAGGED = {"provider-id": 0, "@provider-id": TAG, "client-id": 0}
TAGGED_DATA = document({"name": "a", "topology-ref": {"te-topology-identifier": TAGGED}})


@pytest.mark.parametrize(
    "content",
    [
        TAGGED_XML.format('<client-id wd:default="false">0</client-id>'),
        to_json(TAGGED_DATA),
        to_yaml(TAGGED_DATA),
    ],
    ids=["xml", "json", "yaml"],
)
def test_a_leaf_tagged_as_a_default_was_not_set(content):
    reference = {"te-topology-identifier": {"client-id": 0}}
    assert parse_document(content) == document({"name": "a", "topology-ref": reference})


def test_a_container_of_tagged_defaults_vanishes():
    assert parse_document(TAGGED_XML.format("")) == document({"name": "a"})


def test_a_false_default_tag_does_not_drop_a_constraint():
    content = TAGGED_XML.format('<client-id wd:default="true">7</client-id>')
    assert "client-id: the node is tagged as a default, but does not have" in refusal(content)


BOMB = "a: &a [x, x]\nb: &b [*a, *a]\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "the file is empty"),
        ("[1]", "not instance data"),
        ("f8120004  # hex", "not instance data"),
        ('{"netwroks": {}}', 'unknown node "netwroks"; did you mean "networks"?'),
        ("\n<zzz/>", 'line 2: unknown node "zzz"; instance data starts with "networks"'),
        (json.dumps(FILTER), '"name" is a part of a filter; give the whole "topology-filter"'),
        (JSON[:-1], "line 24, column 1: not valid JSON"),
        (
            XML[:-11],
            "line 7, column 38: not well-formed XML: Premature end of data in tag networks",
        ),
        ('\n\n<?xml version="1.0"?>\n<a></b>', "line 4, column 8: not well-formed XML"),
        ('{"a": [1,]}', "comma"),
        ("{// note\n}", "it cannot have comments"),
        ('{"a": \u201cb\u201d}', 'expecting value at "\u201cb\u201d}"'),
        ("a:\n\tb: c", 'in "\\tb: c"'),
        ("a: b\n c: d", "line 2: not valid YAML"),
        ("a: \x01", "not valid YAML"),
        (f"{YAML}---\n{YAML}", "line 9: a second YAML document"),
        (b'<?xml version="1.0" encoding="klingon"?><a/>', 'unknown encoding "klingon"'),
        ('{"ietf-restconf:errors": {}}', "this is a RESTCONF error reply"),
        (
            "<rpc-reply><rpc-error><error-message>no</error-message></rpc-error></rpc-reply>",
            'this is an error reply ("no")',
        ),
        (XML.replace("<exclude>", '<exclude operation="delete">'), "an edit that would delete"),
        (XML.replace(FILTERS, NETWORK), f"is in the wrong namespace; give it {FILTERS}"),
        (XML.replace("<exclude>", "<exclude>red"), 'the text "red" stands where only elements'),
        (YAML.replace("[no, 010]", ""), "link-affinity: expected an array"),
        (YAML.replace("258", "0.0.1.256"), '"0.0.1.256" is not a whole number'),
        (YAML.replace("}\n", ", algo-id: 1}\n").replace("], algo-id: 1", "]"), "given twice"),
        (YAML.replace("010", "no"), "link-affinity[.='no']: given twice"),
        (JSON.replace('"topology-ref"', '"exclude"'), '"exclude" is given twice in "Zürich"'),
        (YAML.replace("topology-ref", "exclude"), 'line 6: "exclude" is given twice'),
        (XML.replace("</exclude>", "</exclude><exclude/>"), "exclude: given twice"),
        (JSON.replace("Zürich", "\\u0000"), "holds U+0000, which YANG forbids"),
        (f"{YAML}topology-filter: {{name: Zürich}}", "[name='Zürich']: given twice"),
        (f"{XML}<topology-filter>{ENTRY}</topology-filter>", "[name='Zürich']: given twice"),
        (JSON.replace('"link-affinity', '"@link-affinity'), '"@link-affinity" is no annotation'),
        (JSON.replace('"exclude', '"@exclude'), '"@exclude" is no annotation'),
        (JSON.replace('"name"', '"@name": 1, "name"'), '"@name" is no annotation'),
        (JSON.replace('"name"', '"@nc:operation": "delete", "name"'), "cannot carry edit"),
        (YAML.replace("ospfv2", "ospf"), 'did you mean "ospfv2" or "ospfv3"?'),
        (BOMB, "line 2: YAML aliases are refused"),
        (f'<!DOCTYPE a [<!ENTITY b "c">]>{XML}', "DOCTYPE or entities is refused"),
        (XML.replace("Zürich", "&b;"), "Entity 'b' not defined"),
        ("<a>" * 300 + "</a>" * 300, "nested more than 256 deep"),
        ("a: " + "[" * 300 + "]" * 300, "nested more than 256 deep"),
        ("[" * 200_000, "nested far deeper"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_fault_is_named(content, message):
    assert message in refusal(content)


@FORMATS
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("exclude", "exlcude", ': unknown node "exlcude"; did you mean "exclude"?'),
        ("ospfv2", "ospf2", '/protocol-id: "ospf2" is not a valid value; did you mean "ospfv2"?'),
        ("128", "256", '/algo-number: "256" is not a whole number in the range 0..255'),
    ],
)
def test_an_error_has_the_filters_name_and_the_nearest_cure(content, old, new, message):
    found = refusal(content.replace(old, new))
    assert f"{LIST}[name='Zürich']" in found
    assert found.endswith(message)


def test_xml_without_namespaces_has_the_line_and_the_key_in_its_errors():
    content = f"<topology-filter>{ENTRY.replace('128', 'x')}</topology-filter>"
    assert refusal(content).startswith(f"line 4: {LIST}[name='Zürich']/topology-ref/")


@FORMATS
def test_a_damaged_file_gives_data_or_a_one_line_error(content):
    rng = random.Random(1)
    scraps = [b"", *(bytes([byte]) for byte in b"\0\n\xff{}[]<>&*:\"'@ -/"), b"null", b"\\ud800"]
    refused = 0
    for _ in range(1500):
        damaged = content.encode()
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(damaged))
            damaged = damaged[:at] + rng.choice(scraps) + damaged[at + rng.choice([0, 1, 1, 9]) :]
        try:
            to_xml(parse_document(damaged))
        except Error as error:
            assert str(error).isprintable()
            refused += 1
    assert 500 < refused < 1500


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        Path(name).write_text(content, encoding="utf-8")
        return name

    return write


def test_files_are_merged_before_they_are_validated(adapter, write):
    sets = write("sets.yaml", "topology-filter-set: {name: s, topology-filter: Zürich}")
    more = write("more", "topology-filter: {name: Zürich, exclude: {link-affinity: [red, no]}}")
    networks = read_documents([sets, write("a.xml", XML), more])["ietf-network:networks"]
    assert list(networks.values()) == [
        {"topology-filter": [FILTER | {"exclude": {"link-affinity": ["no", "010", "red"]}}]},
        {"topology-filter-set": [{"name": "s", "topology-filter": ["Zürich"]}]},
    ]


def test_an_error_of_the_whole_names_the_file_that_holds_the_node(adapter, write):
    sets = write("sets.yaml", "topology-filter-set: {name: s, topology-filter: Zurich}")
    with pytest.raises(Error, match=r'^sets\.yaml: .* "Zurich"; did you mean "Zürich"\?$'):
        read_documents([write("a.json", JSON), sets])


def test_errors_name_the_file_and_the_line(write):
    with pytest.raises(Error, match=r"^a\.xml, line 4: "):
        read_documents([write("a.xml", XML.replace("128", "x"))])
    with pytest.raises(Error, match=r"^absent: cannot be read: No such file"):
        read_documents(["absent"])
    with pytest.raises(Error, match=r"^\.: cannot be read: Is a directory"):
        read_documents(["."])


def test_a_file_over_the_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_SIZE", 2**20)
    assert read_documents([write("a", YAML.ljust(2**20 - 1))]) == CLEAN
    with pytest.raises(Error, match=r"^a: larger than 1 MiB; split it$"):
        read_documents([write("a", YAML.ljust(2**20))])


@pytest.mark.parametrize("name", ["-", Path("-")])
def test_a_dash_is_standard_input(monkeypatch, name):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(XML.encode("utf-16"))))
    assert read_documents([name]) == CLEAN


TE = 'xmlns="urn:ietf:params:xml:ns:yang:ietf-te-topology"'
TE_XML = f"<te {TE}/><network><network-id>n</network-id><te {TE}><name>x</name></te></network>"
TE_YAML = """\
  ietf-te-topology:te: {}
  network: {network-id: n, ietf-te-topology:te-topology-identifier: {client-id: 1}}
"""


@pytest.mark.parametrize(
    "content", [XML.replace("</networks>", f"{TE_XML}</networks>"), YAML + TE_YAML]
)
def test_only_translation_passes_over_a_te_topology_beside_the_filters(content):
    networks = parse_document(content, to_translate=True)["ietf-network:networks"]
    assert networks == CLEAN["ietf-network:networks"] | {"network": [{"network-id": "n"}]}
    assert "unknown node" in refusal(content)


@pytest.mark.parametrize(
    "content",
    [
        XML.replace("<exclude>", f"<te {TE}/><exclude>"),
        XML.replace(FILTERS, TE),
        YAML.replace("ietf-topology-filter:topology-filters", "ietf-topo-filter:topo-filters"),
        YAML.replace("exclude:", "vendor:avoid:"),
    ],
)
def test_translation_passes_over_nothing_that_could_be_part_of_a_filter(content):
    with pytest.raises(Error, match=r"unknown node|wrong namespace"):
        parse_document(content, to_translate=True)


def test_a_packed_file_is_named_as_such():
    with pytest.raises(Error, match="packed with gzip; unpack it"):
        parse_document(gzip.compress(b"{}"))
