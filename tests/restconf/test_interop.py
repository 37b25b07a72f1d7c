"""What other servers and clients are known to get wrong."""

import random
from urllib.parse import quote, urlsplit

import pytest
from lxml import etree

from tests.restconf.client import (
    BRIDGE,
    DATA,
    FILTER,
    FILTERS,
    GOLD,
    TF,
    XML,
    entry,
    error,
    refusal,
)

NETWORK = f"{DATA}/ietf-network:networks/network"


@pytest.mark.parametrize("name", ["a,b", "a/b", "a%2Fb", "a=b?c#d&e", "a+b c", "..", "é\n𝄞", ""])
def test_the_path_is_split_before_it_is_decoded(api, name):
    location = api.write("POST", FILTERS, entry(name)).headers["Location"]
    assert urlsplit(location).path == f"{FILTER}={quote(name, safe='')}"
    assert api.get(f"{urlsplit(location).path}/name") == name


def test_any_name_survives_its_location(api):
    chance = random.Random(1)
    for number in range(30):
        name = f"{number}" + "".join(chance.choices("%2F/,=;:'\"<&> +\\é\t\r\n.[]", k=8))
        url = urlsplit(api.write("POST", FILTERS, entry(name)).headers["Location"]).path
        as_xml = api("GET", url, accept=XML).body
        api.write("DELETE", url)
        assert api("PUT", url, as_xml, content_type=XML).status == 201
        assert api.names(url) == [name]


def test_keys_come_in_the_order_of_the_key_statement_and_may_be_empty(api):
    support = {"node-ref": "x,y", "network-ref": ""}
    network = {"network-id": "n", "supporting-network": [{"network-ref": ""}]}
    network["node"] = [{"node-id": "a", "supporting-node": [support]}]
    api.write("PUT", f"{NETWORK}=n", {"ietf-network:network": [network]})
    assert api.get(f"{NETWORK}=n/node=a/supporting-node=,x%2Cy") == [support]
    assert api("GET", f"{NETWORK}=n/node=a/supporting-node=x%2Cy,").status == 404


def test_keys_compare_by_canonical_value(api):
    template = {"topofilter:color-template": [{"color": 7, "filter": "gold"}]}
    assert api("PUT", f"{BRIDGE}/color-template=%2B007", template).status == 201
    assert api.get(f"{BRIDGE}/color-template=7/filter") == "gold"
    prefix = {"ietf-topology-filter:node-prefix": ["2001:DB8:0::/32"]}
    location = api.write("POST", f"{GOLD}/exclude", prefix).headers["Location"]
    assert location.endswith("node-prefix=2001%3Adb8%3A%3A%2F32")
    assert api.get(f"{GOLD}/exclude/node-prefix=2001:0db8::0%2F32") == ["2001:db8::/32"]


@pytest.mark.parametrize(
    ("method", "url", "headers", "status"),
    [
        ("GET", f"{FILTER}=none", {}, 404),
        ("GET", GOLD, {"authorization": None}, 401),
        ("TRACE", GOLD, {}, 405),
        ("PUT", GOLD, {"content_type": "application/json"}, 400),
    ],
)
def test_errors_follow_accept(api, method, url, headers, status):
    response = api(method, url, accept=XML, **headers)
    assert (response.status, response.headers["Content-Type"]) == (status, XML)
    errors = etree.fromstring(response.body)
    assert errors.tag == "{urn:ietf:params:xml:ns:yang:ietf-restconf}errors"
    assert errors.findtext("*/{*}error-tag") == error(api(method, url, **headers))["error-tag"]


def test_without_accept_an_error_has_the_encoding_of_the_body(api):
    body = f'<topology-filter xmlns="{TF}"><name>gold</name></topology-filter>'
    path = etree.fromstring(api("POST", FILTERS, body, content_type=XML).body).find(
        "*/{*}error-path"
    )
    prefix = next(name for name, uri in path.nsmap.items() if uri == TF)
    assert path.text.endswith(f"/{prefix}:topology-filter[{prefix}:name='gold']")


def test_put_on_the_datastore_replaces_it_all(api):
    content = {"topofilter:bridge": {"names": {"affinity": [{"name": "a", "bit-position": 1}]}}}
    assert api("PUT", DATA, {"ietf-restconf:data": content}).status == 204
    assert api.get(f"{DATA}?content=config") == content
    empty = '<data xmlns="urn:ietf:params:xml:ns:yang:ietf-restconf"/>'
    assert api("PUT", DATA, empty, content_type=XML).status == 204
    assert api.get(f"{DATA}?content=config") == {}


def test_post_of_what_exists_is_409(api, unchanged):
    assert refusal(api("POST", FILTERS, entry("gold"))) == (409, "data-exists")
