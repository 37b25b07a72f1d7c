from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from tests.restconf.client import (
    BRIDGE,
    DATA,
    ENTRY,
    FILTER,
    FILTERS,
    GOLD,
    TF,
    XML,
    Client,
    datastore,
    entry,
    error,
    refusal,
)
from tests.support.raw import Raw

COLOR = f"{GOLD}/topofilter:color"
POLICY = f"{BRIDGE}/policy"
LONG_AGO = "Sat, 01 Jan 2000 00:00:00 GMT"


def policy(name):
    return {"topofilter:policy": [{"name": name, "filter": "gold"}]}


def point(name):
    return quote(f"/topofilter:bridge/policy={quote(name, safe='')}", safe="")


def test_put_creates_and_then_replaces(api):
    assert api("PUT", f"{FILTER}=x", entry("x", exclude={"as": [1]})).status == 201
    assert api("PUT", f"{FILTER}=x", entry("x", include_all={"as": [2]})).status == 204
    assert api("GET", f"{FILTER}=x").json() == entry("x", include_all={"as": [2]})


@pytest.mark.parametrize(("method", "url"), [("PUT", f"{FILTER}=x"), ("POST", FILTERS)])
def test_the_first_filter_needs_no_container_made_for_it(api, method, url):
    api.write("PUT", DATA, {"ietf-restconf:data": {}})
    assert api(method, url, entry("x")).status == 201
    assert api.names() == ["x"]


def test_patch_merges_and_may_leave_out_the_key(api):
    api.write("PATCH", GOLD, {ENTRY: {"include-any": {"link-affinity": ["red"]}}})
    body = f'<topology-filter xmlns="{TF}"><exclude><as>1</as></exclude></topology-filter>'
    api.write("PATCH", GOLD, body, content_type="application/xml; charset=UTF-8")
    expected = entry("gold", include_any={"link-affinity": ["gold", "red"]}, exclude={"as": [1]})
    assert api("GET", GOLD).json() == expected


def test_a_leaf_takes_every_method(api):
    assert api("POST", GOLD, {"topofilter:color": 1}).status == 201
    assert api.get(COLOR) == 1
    assert api("PATCH", COLOR, {"color": 2}, content_type="application/json").status == 204
    assert api("PUT", COLOR, {"topofilter:color": 3}).status == 204
    assert api.get(COLOR) == 3
    assert api("DELETE", COLOR).status == 204
    assert api("GET", COLOR).status == 404


def test_a_key_may_be_written_with_the_value_that_it_has(api, unchanged):
    assert api("PUT", f"{GOLD}/name", {"ietf-topology-filter:name": "gold"}).status == 204


@pytest.mark.parametrize("media_type", ["application/yang-data+json", XML])
def test_writing_back_what_was_read_with_tagged_defaults_adds_no_constraint(
    api, unchanged, media_type
):
    url = f"{FILTER}=level-2-red"
    body = api("GET", f"{url}?with-defaults=report-all-tagged", accept=media_type).body
    assert b"provider-id" in body
    api.write("PUT", url, body, content_type=media_type)


def test_insert_and_point_order_a_list(api):
    api.write("POST", BRIDGE, policy("c/d"))
    api.write("POST", f"{BRIDGE}?insert=first", policy("a"))
    api.write("POST", f"{BRIDGE}?insert=before&point={point('c/d')}", policy("b"))
    api.write("PUT", f"{POLICY}=e?insert=last", policy("e"))
    assert api.names(POLICY) == ["a", "b", "c/d", "e"]
    api.write("PUT", f"{POLICY}=a?insert=after&point={point('c/d')}", policy("a"))
    api.write("PUT", f"{POLICY}=b", policy("b"))
    assert api.names(POLICY) == ["b", "c/d", "a", "e"]


@pytest.mark.parametrize(
    ("method", "url", "body", "status", "tag"),
    [
        ("PUT", GOLD, None, 400, "invalid-value"),
        ("PUT", GOLD, "{", 400, "malformed-message"),
        ("PUT", GOLD, b'{"\xff": 1}', 400, "malformed-message"),
        ("PUT", GOLD, "null", 400, "invalid-value"),
        ("PUT", GOLD, '{"\\ud800": 1}', 400, "unknown-element"),
        ("PUT", GOLD, entry("other"), 400, "invalid-value"),
        ("PUT", GOLD, {ENTRY: []}, 400, "invalid-value"),
        ("PUT", GOLD, {ENTRY: [{"name": "gold"}, {"name": "x"}]}, 400, "invalid-value"),
        ("PUT", GOLD, entry("gold", exclued={}), 400, "unknown-element"),
        ("PUT", GOLD, entry("gold", exclude={"as": ["1"]}), 400, "invalid-value"),
        ("PUT", f"{GOLD}/exclude", {"include-any": {}}, 400, "invalid-value"),
        ("PUT", f"{GOLD}/exclude/as=1", {"as": [2]}, 400, "invalid-value"),
        ("PUT", f"{GOLD}/name", {"name": "other"}, 400, "invalid-value"),
        ("PUT", f"{FILTER}=glod/exclude", {"exclude": {"as": [1]}}, 404, "invalid-value"),
        ("PUT", FILTER, entry("x"), 400, "invalid-value"),
        ("PUT", DATA, {}, 400, "invalid-value"),
        ("PUT", DATA, {"@ietf-network:networks": {}}, 400, "invalid-value"),
        ("PUT", f"{BRIDGE}/lsp", {"lsp": [{}]}, 405, "operation-not-supported"),
        ("PUT", f"{GOLD}?depth=1", entry("gold"), 400, "invalid-value"),
        ("PUT", datastore("operational", GOLD), entry("gold"), 405, "operation-not-supported"),
        ("PUT", f"{BRIDGE}/received=x", {"received": [{}]}, 405, "operation-not-supported"),
        ("POST", BRIDGE, {"topofilter:received": [{"name": "x"}]}, 400, "invalid-value"),
        ("POST", FILTERS, {ENTRY: [{}]}, 400, "missing-element"),
        ("POST", f"{FILTER}=glod", {"exclude": {"as": [1]}}, 404, "invalid-value"),
        ("POST", f"{FILTERS}?insert=first", entry("x"), 400, "invalid-value"),
        ("POST", f"{BRIDGE}?insert=before", policy("a"), 400, "invalid-value"),
        ("POST", f"{BRIDGE}?point={point('x')}", policy("a"), 400, "invalid-value"),
        ("POST", f"{BRIDGE}?insert=after&point=/", policy("a"), 400, "invalid-value"),
        ("POST", f"{BRIDGE}?insert=after&point={point('x')}", policy("a"), 400, "bad-attribute"),
        (
            "POST",
            f"{BRIDGE}/names",
            {"affinity": [{"name": "x", "bit-position": 0}]},
            412,
            "operation-failed",
        ),
        ("PATCH", f"{FILTER}=glod", entry("glod"), 404, "invalid-value"),
        ("DELETE", f"{FILTER}=glod", None, 409, "data-missing"),
        ("DELETE", GOLD, None, 409, "data-missing"),  # a set refers to it
        ("DELETE", f"{GOLD}/name", None, 400, "invalid-value"),
        ("DELETE", f"{GOLD}/include-any", {"include-any": {"as": [1]}}, 400, "invalid-value"),
        ("DELETE", FILTER, None, 400, "invalid-value"),
        ("DELETE", f"{BRIDGE}/", None, 400, "unknown-element"),
        ("DELETE", DATA, None, 405, "operation-not-supported"),
    ],
)
def test_a_bad_write_is_refused_and_changes_nothing(api, unchanged, method, url, body, status, tag):
    assert refusal(api(method, url, body)) == (status, tag)


@pytest.mark.parametrize(
    ("body", "tag"),
    [
        ("<topology-filter><name>gold</name></topology-filter>", "unknown-namespace"),
        (f'<topology-filter xmlns="{TF}" operation="delete"/>', "unknown-attribute"),
        (f'<!DOCTYPE a [<!ENTITY e "x">]><topology-filter xmlns="{TF}"/>', "malformed-message"),
    ],
)
def test_bad_xml_is_refused(api, unchanged, body, tag):
    assert refusal(api("PUT", GOLD, body, content_type=XML, accept="application/json")) == (
        400,
        tag,
    )


@pytest.mark.parametrize(
    "headers",
    [
        {"content_type": None},
        {"content_type": "application/x-www-form-urlencoded"},
        {"content_type": "application/yang-patch+json"},
        {"content_type": "application/json; charset=latin-1"},
        {"content_encoding": "gzip"},
    ],
)
def test_a_body_of_another_type_is_415(api, unchanged, headers):
    assert api("POST", FILTERS, '{"topology-filter": [{"name": "é"}]}', **headers).status == 415


@pytest.mark.parametrize(
    ("method", "url", "body", "status", "cure"),
    [
        ("POST", FILTER, entry("x"), 400, f"POST it to {FILTERS}"),
        ("POST", FILTERS, entry("gold"), 409, "PUT or PATCH"),
        ("PATCH", DATA, {"ietf-yang-patch:yang-patch": {}}, 415, "application/yang-patch+json"),
    ],
)
def test_a_common_slip_is_told_its_cure(api, unchanged, method, url, body, status, cure):
    response = api(method, url, body)
    assert response.status == status
    assert cure in error(response)["error-message"]


@pytest.mark.parametrize("body", ["", "{}", "null"])
def test_delete_takes_what_clients_send_in_place_of_no_body(api, body):
    assert api("DELETE", f"{GOLD}/include-any", body).status == 204


def test_the_old_name_of_a_leaf_is_refused_with_the_new_one(api, unchanged):
    body = entry("gold", topology_ref={"igp-domain-identifier": {"algo-id": 128}})
    found = error(api("PUT", GOLD, body))
    assert "algo-number" in found["error-message"]
    assert found["error-path"].endswith("[name='gold']/topology-ref/igp-domain-identifier")


def test_a_netconf_lock_holds_off_writes(api, shared_bridge):
    with Raw(shared_bridge.netconf_port) as holder:
        holder.ok("<lock><target><running/></target></lock>")
        assert refusal(api("POST", FILTERS, entry("x"))) == (409, "in-use")
        holder.ok("<unlock><target><running/></target></unlock>")
    assert api("POST", FILTERS, entry("x")).status == 201


def test_a_tag_changes_with_its_resource_and_those_above_it(api):
    urls = [GOLD, FILTERS, DATA, f"{FILTER}=blue", BRIDGE]
    before = [api("HEAD", url).headers["ETag"] for url in urls]
    written = api.write("PUT", COLOR, {"color": 1}).headers["ETag"]
    after = [api("HEAD", url).headers["ETag"] for url in urls]
    assert [a != b for a, b in zip(before, after, strict=True)] == [True] * 3 + [False] * 2
    assert written == after[0] != api("HEAD", GOLD, accept=XML).headers["ETag"]


def test_of_operators_who_read_the_same_version_only_one_writes(api, shared_bridge):
    tag = api("HEAD", GOLD, accept=XML).headers["ETag"]

    def write(color):
        with Client(shared_bridge) as client:
            return client(
                "PATCH", GOLD, {ENTRY: [{"topofilter:color": color}]}, if_match=tag
            ).status

    with ThreadPoolExecutor(6) as pool:
        statuses = list(pool.map(write, range(1, 7)))
    assert sorted(statuses) == [204] + [412] * 5
    assert api.get(COLOR) == statuses.index(204) + 1


@pytest.mark.parametrize(
    ("name", "headers"),
    [
        ("gold", {"if_match": '"1-json"'}),
        ("gold", {"if_none_match": "*"}),
        ("gold", {"if_unmodified_since": LONG_AGO}),
        ("new", {"if_match": "*"}),
    ],
)
def test_a_failed_condition_changes_nothing(api, unchanged, name, headers):
    response = api("PUT", f"{FILTER}={name}", entry(name), **headers)
    assert refusal(response) == (412, "operation-failed")


@pytest.mark.parametrize("date", ["junk", "Mon, 99 Jan 99999999999 99:00:00 GMT", "1 Jan , 0:0 0"])
def test_a_condition_that_is_no_date_is_ignored(api, date):
    assert api("GET", GOLD, if_modified_since=date, if_unmodified_since=date).status == 200


def test_the_tag_of_a_default_allows_one_write(api):
    url, body = f"{DATA}/ietf-netconf-acm:nacm/read-default", {"read-default": "deny"}
    tag = api("GET", url).headers["ETag"]
    assert [api("PUT", url, body, if_match=tag).status for _ in range(2)] == [201, 412]


def test_no_tag_brings_back_a_deleted_entry(api):
    tags = [api.write("POST", FILTERS, entry("x")).headers["ETag"]]
    api.write("DELETE", f"{FILTER}=x")
    tags.append(api("HEAD", FILTERS).headers["ETag"])
    assert api("PUT", f"{FILTER}=x", entry("x"), if_match=", ".join(tags)).status == 412


def test_a_weak_tag_does_not_allow_a_write(api, unchanged):
    tag = api("HEAD", GOLD).headers["ETag"]
    assert api("DELETE", f"{GOLD}/include-any", if_match=f"W/{tag}").status == 412


def test_a_read_is_304_only_if_it_holds_no_state(api):
    headers = api("HEAD", GOLD).headers
    assert api("GET", GOLD, if_none_match=f'"x", W/{headers["ETag"]}').status == 304
    assert api("GET", GOLD, if_modified_since=headers["Last-Modified"]).status == 304
    assert api("GET", GOLD, if_modified_since=LONG_AGO).status == 200
    assert api("GET", GOLD, if_none_match=headers["ETag"], accept=XML).status == 200
    tag = api("HEAD", BRIDGE).headers["ETag"]
    assert api("GET", BRIDGE, if_none_match=tag).status == 200
    assert api("GET", f"{BRIDGE}?content=config", if_none_match=tag).status == 304
