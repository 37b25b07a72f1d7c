from urllib.parse import urlsplit

import pytest
from lxml import etree

from tests.restconf.client import DATA, FILTER, GOLD, XML, datastore, refusal

RC = "{urn:ietf:params:xml:ns:yang:ietf-restconf}"


def test_host_meta_points_to_the_root_without_a_login(api):
    response = api("GET", "/.well-known/host-meta", authorization=None)
    assert response.headers["Content-Type"] == "application/xrd+xml"
    (link,) = etree.fromstring(response.body)
    assert dict(link.attrib) == {"rel": "restconf", "href": "/restconf"}
    assert api.get("/.well-known/host-meta.json") == [{"rel": "restconf", "href": "/restconf"}]


def test_the_root_has_its_three_members(api):
    version = {"yang-library-version": "2019-01-04"}
    assert api.get("/restconf") == {"data": {}, "operations": {}} | version
    assert api.get("/restconf?fields=yang-library-version") == version
    assert api.get("/restconf?depth=1") == {}
    assert api.get("/restconf/yang-library-version") == "2019-01-04"
    root = etree.fromstring(api("GET", "/restconf/", accept=XML).body)
    assert [e.tag for e in root] == [f"{RC}data", f"{RC}operations", f"{RC}yang-library-version"]


def test_every_listed_operation_takes_post_alone(api):
    names = api.get("/restconf/operations")
    assert {"topofilter:encode", "topofilter:compute-path", "ietf-netconf:commit"} <= names.keys()
    assert len(etree.fromstring(api("GET", "/restconf/operations", accept=XML).body)) == len(names)
    for name in names:
        response = api("GET", f"/restconf/operations/{name}")
        assert refusal(response) == (405, "operation-not-supported")
        assert response.headers["Allow"] == "OPTIONS, POST"


def test_every_module_can_be_fetched_where_the_library_says(api):
    modules = api.get(f"{DATA}/ietf-yang-library:modules-state/module")
    assert len(modules) > 20
    for module in modules:
        response = api("GET", urlsplit(module["schema"]).path)
        assert response.headers["Content-Type"] == "application/yang"
        assert f"module {module['name']} ".encode() in response.body
    assert api("GET", "/restconf/yang/..%2F..%2Fusers.json").status == 404


def test_urls_in_replies_use_the_name_that_the_client_used(api):
    url = f"{DATA}/ietf-restconf-monitoring:restconf-state/streams/stream=NETCONF/access=json"
    for host, expected in (("pce.example:443",) * 2, ('a"><b', "{}:{}".format(*api.address))):
        (access,) = api("GET", url, host=host).json()["ietf-restconf-monitoring:access"]
        assert access["location"] == f"https://{expected}/restconf/streams/NETCONF/json"


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        (DATA, "GET, HEAD, OPTIONS, POST, PUT, PATCH"),
        (GOLD, "GET, HEAD, OPTIONS, POST, PUT, PATCH, DELETE"),
        (f"{GOLD}/topofilter:color", "GET, HEAD, OPTIONS, PUT, PATCH, DELETE"),
        (FILTER, "GET, HEAD, OPTIONS"),
        (datastore("intended", GOLD), "GET, HEAD, OPTIONS"),
        (f"{DATA}/ietf-yang-library:yang-library", "GET, HEAD, OPTIONS"),
    ],
)
def test_options_says_what_a_resource_takes(api, url, allowed):
    headers = api("OPTIONS", url).headers
    assert headers["Allow"] == allowed
    assert ("application/yang-patch+json" in headers.get("Accept-Patch", "")) == ("PUT" in allowed)
