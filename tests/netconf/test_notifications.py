import pytest
from lxml import etree

from tests.support.raw import edit, entry, filters, texts


def subscribe(body=""):
    namespace = "urn:ietf:params:xml:ns:netconf:notification:1.0"
    return f'<create-subscription xmlns="{namespace}">{body}</create-subscription>'


def event(nc):
    time, content = etree.fromstring(nc.receive())
    assert etree.QName(time).localname == "eventTime"
    return content


def kind(content):
    return etree.QName(content).localname


def test_a_subscriber_hears_of_sessions_and_commits_and_can_still_ask(connect):
    listener = connect()
    listener.ok(subscribe())
    other = connect()
    other.ok(edit(filters(entry("a")), "candidate"))
    other.ok("<commit><confirmed/></commit>")
    other.ok("<commit/>")
    other.ok("<close-session/>")
    start, change, begun, confirmed, end = (event(listener) for _ in range(5))
    assert (kind(start), texts(start, "session-id")) == ("netconf-session-start", [str(other.id)])
    assert texts(change, "username") == ["admin"]
    assert texts(change, "target")[-1].endswith(
        "/ietf-topology-filter:topology-filter[ietf-topology-filter:name='a']"
    )
    assert texts(change, "operation")[-1] == "create"
    assert texts(begun, "confirm-event") + texts(confirmed, "confirm-event") == [
        "start",
        "complete",
    ]
    assert texts(end, "termination-reason") == ["closed"]
    assert listener.names() == ["a"]


@pytest.mark.parametrize(
    "filter_",
    [
        "<filter><netconf-config-change><edit><operation>delete</operation></edit></netconf-config-change></filter>",
        """<filter type="xpath" select="/netconf-config-change/edit/operation = 'delete'"/>""",
    ],
)
def test_a_filter_picks_events(connect, filter_):
    listener = connect()
    listener.ok(subscribe(filter_))
    other = connect()
    other.ok(edit(filters(entry("a"))))
    other.ok(edit(filters(entry("a", operation="delete"))))
    assert texts(event(listener), "operation") == ["delete"]


def test_a_killed_session_is_announced_with_its_killer(connect):
    victim, killer = connect(), connect()
    victim.names()
    killer.ok(subscribe("<filter><netconf-session-end/></filter>"))
    other = connect()
    other.ok(f"<kill-session><session-id>{victim.id}</session-id></kill-session>")
    assert texts(event(killer), "killed-by") == [str(other.id)]


@pytest.mark.parametrize(
    ("body", "tag"),
    [
        ("<stream>other</stream>", "invalid-value"),
        ("<startTime>2026-01-01T00:00:00Z</startTime>", "operation-failed"),
        ("<stopTime>2026-01-01T00:00:00Z</stopTime>", "missing-element"),
        ('<filter type="xpath" select="["/>', "invalid-value"),
    ],
)
def test_a_subscription_that_cannot_be_served_is_refused(nc, body, tag):
    assert nc.tag(subscribe(body)) == tag
    nc.ok(subscribe())
    assert nc.tag(subscribe()) == "operation-failed"


def test_the_stream_can_be_discovered(nc):
    reply = nc.ok("<get><filter><netconf><streams/></netconf></filter></get>")
    assert texts(reply, "name") + texts(reply, "replaySupport") == ["NETCONF", "false"]
