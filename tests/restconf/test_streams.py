import json
from urllib.parse import quote

import pytest
from lxml import etree

from tests.restconf.client import FILTERS, Client, entry, error, refusal

STREAM = "/restconf/streams/NETCONF"
CHANGE = "ietf-netconf-notifications:netconf-config-change"


def next_data(stream):
    while not (line := stream.readline()).startswith(b"data: "):
        assert line, "the stream ended"
    assert stream.readline() == b"\n"
    return line.removeprefix(b"data: ")


def test_a_change_arrives_in_both_encodings(api, shared_bridge):
    with Client(shared_bridge) as one, Client(shared_bridge) as other:
        only_changes = f"filter=/{CHANGE}"
        as_json = one.open("GET", f"{STREAM}/json?{only_changes}", accept="text/event-stream")
        as_xml = other.open("GET", f"{STREAM}/xml?{only_changes}")
        assert as_json.headers["Content-Type"] == "text/event-stream"
        api.write("POST", FILTERS, entry("a\n\ndata: <b>"))
        notification = json.loads(next_data(as_json))["ietf-restconf:notification"]
        element = etree.fromstring(next_data(as_xml))
    assert notification["eventTime"] == element.findtext("{*}eventTime")
    assert notification[CHANGE]["changed-by"]["username"] == "admin"
    for target in (notification[CHANGE]["edit"][0]["target"], element.findtext(".//{*}target")):
        assert target.endswith("name='a\n\ndata: <b>']")


def test_the_filter_drops_other_events(api, shared_bridge):
    expression = quote(f"/{CHANGE}/edit[contains(target, 'wanted')]")
    with Client(shared_bridge) as listener:
        stream = listener.open("GET", f"{STREAM}/json?filter={expression}")
        api.write("POST", FILTERS, entry("other"))
        api.write("POST", FILTERS, entry("wanted"))
        assert b"wanted" in next_data(stream)


@pytest.mark.parametrize("query", ["filter=/a[", "filter=/no:a", "filter=", "start-time=2020"])
def test_a_bad_subscription_is_refused_before_it_starts(api, query):
    assert refusal(api("GET", f"{STREAM}/json?{query}")) == (400, "invalid-value")


@pytest.mark.parametrize(
    ("url", "cure"), [(STREAM, f"{STREAM}/json"), (f"{STREAM}/xml?stop-time=1", "no past events")]
)
def test_a_stream_that_is_not_offered_says_what_is(api, url, cure):
    assert cure in error(api("GET", url))["error-message"]


def test_head_does_not_subscribe(api):
    assert api("HEAD", f"{STREAM}/json").headers["Content-Type"] == "text/event-stream"
    assert api("GET", f"{STREAM}/json", accept="application/json").status == 406


def test_a_restart_ends_streams_cleanly_and_keeps_tags(bridges):
    bridge = bridges.start()
    with Client(bridge) as client:
        tag = client.write("POST", FILTERS, entry("a")).headers["ETag"]
        stream = client.open("GET", f"{STREAM}/json")
        bridge.restart()
        assert stream.read() == b": subscribed\n\n"
    with Client(bridge) as client:
        assert client("DELETE", f"{FILTERS}/topology-filter=a", if_match=tag).status == 204
