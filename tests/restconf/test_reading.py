import pytest
from lxml import etree

from tests.restconf.client import (
    BRIDGE,
    DATA,
    ENTRY,
    FILTER,
    FILTERS,
    GOLD,
    TF,
    XML,
    datastore,
    entry,
    error,
    refusal,
)
from tests.support.bridge import JSON

NAMES = ["blue", "gold", "level-2-red", "no-satellite"]
NACM = f"{DATA}/ietf-netconf-acm:nacm"
REMAINING = "ietf-list-pagination:remaining"


@pytest.mark.parametrize(
    ("url", "as_json", "as_xml"),
    [
        (
            GOLD,
            entry("gold", include_any={"link-affinity": ["gold"]}),
            f'<topology-filter xmlns="{TF}"><name>gold</name><include-any>'
            "<link-affinity>gold</link-affinity></include-any></topology-filter>",
        ),
        (f"{GOLD}/name", {"ietf-topology-filter:name": "gold"}, f'<name xmlns="{TF}">gold</name>'),
        (
            f"{GOLD}/include-any/link-affinity=gold",
            {"ietf-topology-filter:link-affinity": ["gold"]},
            f'<link-affinity xmlns="{TF}">gold</link-affinity>',
        ),
    ],
)
def test_any_node_can_be_read_in_both_encodings(api, url, as_json, as_xml):
    assert api("GET", url).json() == as_json
    assert api("GET", url, accept=XML).body.decode().strip() == as_xml


def test_the_datastore_is_wrapped_in_data(api):
    assert "topofilter:bridge" in api("GET", DATA).json()["ietf-restconf:data"]
    root = etree.fromstring(api("GET", DATA, accept=XML).body)
    assert root.tag == "{urn:ietf:params:xml:ns:yang:ietf-restconf}data"
    assert len(root.findall(f".//{{{TF}}}topology-filters/*")) == len(NAMES)


def test_head_is_get_without_the_body(api):
    got, head = api("GET", GOLD), api("HEAD", GOLD)
    assert (head.status, head.body) == (200, b"")
    for name in ("Content-Type", "Content-Length", "ETag", "Last-Modified", "Cache-Control"):
        assert head.headers[name] == got.headers[name] is not None


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        (None, JSON),
        ("*/*", JSON),
        ("application/*", JSON),
        ("application/json", "application/json"),
        ("Application/XML; charset=utf-8", "application/xml"),
        (f"{JSON};q=0.5, {XML}", XML),
        (f"{JSON};q=0, */*", XML),
        (f"text/html, {XML};q=zz", XML),
    ],
)
def test_accept_chooses_the_encoding(api, accept, expected):
    assert api("GET", GOLD, accept=accept).headers["Content-Type"] == expected


def test_content_parts_configuration_from_state(api):
    api.write("PATCH", NACM, {"ietf-netconf-acm:nacm": {"read-default": "deny"}})
    assert {"read-default", "denied-operations"} <= api.get(NACM).keys()
    assert api.get(f"{NACM}?content=config") == {"read-default": "deny"}
    assert {name[:6] for name in api.get(f"{NACM}?content=nonconfig")} == {"denied"}
    assert api.get(f"{GOLD}?content=nonconfig") == [{"name": "gold"}]
    assert api("GET", f"{NACM}/denied-operations?content=config").status == 404
    assert api("GET", f"{NACM}/read-default?content=nonconfig").status == 404


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("depth=1", {}),
        ("depth=2", {"topology-ref": {}, "include-any": {}}),
        ("fields=include-any", {"include-any": {"link-affinity": ["red"]}}),
        ("fields=exclude;include-any/as", {}),
        ("fields=include-any;include-any/as", {"include-any": {"link-affinity": ["red"]}}),
        (
            "fields=topology-ref/igp-domain-identifier(protocol-id;division-id)",
            {"topology-ref": {"igp-domain-identifier": {"protocol-id": "isis", "division-id": 2}}},
        ),
        (
            "fields=topology-ref(igp-domain-identifier);include-any&depth=1",
            {"topology-ref": {"igp-domain-identifier": {}}, "include-any": {}},
        ),
    ],
)
def test_depth_and_fields_cut_the_reply_but_keep_keys(api, query, expected):
    assert api.get(f"{FILTER}=level-2-red?{query}") == [{"name": "level-2-red"} | expected]


def test_with_defaults_has_all_four_modes(api):
    api.write("PATCH", NACM, {"ietf-netconf-acm:nacm": {"read-default": "permit"}})
    url = f"{NACM}?fields=read-default;write-default&with-defaults="
    everything = {"read-default": "permit", "write-default": "deny"}
    tag = {"@write-default": {"ietf-netconf-with-defaults:default": True}}
    assert api.get(url + "explicit") == {"read-default": "permit"}
    assert api.get(url + "trim") == {}
    assert api.get(url + "report-all") == everything
    assert api.get(url + "report-all-tagged") == everything | tag
    assert b'wd:default="true">deny<' in api("GET", url + "report-all-tagged", accept=XML).body


def test_with_defaults_never_makes_the_target_vanish(api):
    api.write("PUT", f"{GOLD}/exclude", {"exclude": {"topofilter:match": "all-lists"}})
    assert api.get(f"{GOLD}?with-defaults=trim")[0].keys() == {"name", "include-any"}
    assert api.get(f"{GOLD}/exclude?with-defaults=trim") == {}
    assert api.get(f"{GOLD}/exclude/topofilter:match?with-defaults=trim") == "all-lists"
    assert api.get(f"{NACM}/write-default?with-defaults=explicit") == "deny"
    assert api("GET", f"{FILTER}=blue/exclude?with-defaults=trim").status == 404


def test_a_leaf_asked_for_by_name_shows_the_default_in_use(api):
    assert api.get(f"{NACM}/write-default") == "deny"
    assert api("GET", datastore("running", f"{NACM}/write-default")).status == 404
    assert api("GET", f"{BRIDGE}/peer=nobody/port").status == 404
    # What a filter does not set does not constrain it, whatever the model's default is.
    assert api("GET", f"{GOLD}/topology-ref/te-topology-identifier/client-id").status == 404


def test_origin_is_given_at_the_top_of_the_reply(api):
    intended = {"ietf-origin:origin": "ietf-origin:intended"}
    url = datastore("operational", GOLD)
    assert "@" not in api.get(url)[0]
    assert api.get(f"{url}?with-origin")[0]["@"] == intended
    assert api("GET", f"{url}/include-any/link-affinity?with-origin").json() == {
        "ietf-topology-filter:link-affinity": ["gold"],
        "@ietf-topology-filter:link-affinity": [intended],
    }
    nacm = api.get(datastore("operational", f"{NACM}?with-origin"))
    assert nacm["@write-default"] == {"ietf-origin:origin": "ietf-origin:default"}


@pytest.mark.parametrize("name", ["running", "candidate", "intended"])
def test_a_configuration_datastore_has_no_state(api, name):
    assert api.get(datastore(name)).keys() == {"ietf-network:networks", "topofilter:bridge"}


@pytest.mark.parametrize("limit", [1, 3, 4, 5])
def test_pages_cover_the_list_and_count_what_remains(api, limit):
    for offset in range(len(NAMES)):
        page = api.get(f"{FILTER}?limit={limit}&offset={offset}")
        assert [item["name"] for item in page] == NAMES[offset : offset + limit]
        assert page[0].get("@", {}).get(REMAINING, 0) == len(NAMES[offset + limit :])


def test_an_offset_may_reach_the_end_but_not_pass_it(api):
    assert api.get(f"{FILTER}?offset=4&limit=unbounded") == []
    response = api("GET", f"{FILTER}?offset=5")
    assert response.status == 416
    assert error(response)["error-app-tag"] == "ietf-list-pagination:offset-out-of-range"


@pytest.mark.parametrize("mode", ["trim", "report-all", "report-all-tagged"])
def test_a_page_has_the_defaults_of_the_whole_list(api, mode):
    url = f"{FILTER}?with-defaults={mode}"
    first, second = api.get(f"{url}&offset=1&limit=2")
    assert first.pop("@") == {REMAINING: 1}
    assert [first, second] == api.get(url)[1:3]


def test_a_list_without_entries_has_an_empty_first_page(api):
    assert api.get(f"{BRIDGE}/policy?limit=10") == []
    assert api.get(f"{BRIDGE}/lsp?offset=0&with-defaults=report-all") == []
    assert api("GET", f"{BRIDGE}/policy?offset=1").status == 416
    assert api("GET", f"{FILTER}=glod/exclude/as?limit=10").status == 404


def test_a_missing_entry_is_named_rather_than_the_node_within_it(api):
    assert error(api("GET", f"{FILTER}=glod/exclude/as=1"))["error-path"].endswith("='glod']")


@pytest.mark.parametrize(
    ("accept", "expected"),
    [
        ("text/html,application/xml;q=0.9,*/*;q=0.8", JSON),  # a browser
        (f"{XML}, {XML}-list", f"{XML}-list"),
    ],
)
def test_a_list_comes_in_an_accepted_encoding_that_can_hold_it(api, accept, expected):
    response = api("GET", FILTER, accept=accept)
    assert (response.status, response.headers["Content-Type"]) == (200, expected)


def test_xml_needs_the_list_type_for_several_entries(api):
    assert api("GET", FILTER, accept=XML).status == 400
    page = etree.fromstring(api("GET", f"{FILTER}?limit=3", accept=f"{XML}-list").body)
    assert (page.tag, [item[0].text for item in page]) == ("xml-list", NAMES[:3])
    assert page[0].get("{urn:ietf:params:xml:ns:yang:ietf-list-pagination}remaining") == "1"


def test_a_long_reply_arrives_whole(api):
    filters = [{"name": f"{number:04}" + "é" * 100} for number in range(2000)]
    api.write("PATCH", FILTERS, {f"{ENTRY}s": {"topology-filter": filters}})
    assert api.get(FILTER)[:2000] == filters


@pytest.mark.parametrize(
    ("url", "status", "tag", "words"),
    [
        (f"{FILTER}=none", 404, "invalid-value", "does not exist"),
        (f"{BRIDGE}/policy", 404, "invalid-value", "no entries"),
        (f"{GOLD}/name?content=nonconfig", 404, "invalid-value", "leave out content"),
        ("/restconf/nothing", 404, "invalid-value", "/restconf/data"),
        (datastore("startup"), 404, "invalid-value", "no datastore"),
        (f"{DATA}/networks", 400, "unknown-element", '"ietf-network:networks"'),
        (
            f"{GOLD}/topology-ref/igp-domain-identifier/algo-id",
            400,
            "unknown-element",
            "algo-number",
        ),
        (f"{GOLD}/name/deeper", 400, "unknown-element", "deeper"),
        (f"{FILTER}/name", 400, "invalid-value", "topology-filter=NAME"),
        (f"{FILTER}=a,b", 400, "invalid-value", "%2C"),
        (f"{FILTER}=%FF", 400, "invalid-value", "UTF-8"),
        (f"{FILTER}=%00", 400, "invalid-value", "U+0000"),
        (f"{FILTERS}=x", 400, "invalid-value", "no keys"),
        (f"{GOLD}?depth=0", 400, "invalid-value", "65535"),
        (f"{GOLD}?depth=1&depth=1", 400, "invalid-value", "twice"),
        (f"{GOLD}?content=state", 400, "invalid-value", "nonconfig"),
        (f"{GOLD}?insert=first", 400, "invalid-value", "not expected"),
        (f"{GOLD}?fields=name(", 400, "invalid-value", "a;b/c"),
        (f"{GOLD}?fields=name)", 400, "invalid-value", "a;b/c"),
        (f"{GOLD}?fields=", 400, "invalid-value", "a;b/c"),
        (f"{GOLD}?fields=nmae", 400, "invalid-value", '"name"'),
        (f"{GOLD}?limit=1", 400, "operation-not-supported", "list"),
        (f"{FILTER}?limit=0", 400, "invalid-value", "from 1"),
        (f"{GOLD}?with-origin", 400, "invalid-value", "operational"),
        (datastore("operational", f"{GOLD}?with-defaults=trim"), 400, "invalid-value", "leave out"),
    ],
)
def test_a_bad_read_is_refused_with_the_cure(api, url, status, tag, words):
    response = api("GET", url)
    assert refusal(response) == (status, tag)
    assert words in error(response)["error-message"]


def test_an_encoding_that_is_not_offered_is_refused(api):
    assert refusal(api("GET", GOLD, accept="text/html")) == (406, "invalid-value")
