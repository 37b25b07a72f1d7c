"""Past a limit, that client is refused and the others go on."""

import socket

import paramiko
import pytest
from lxml import etree

from tests.support.bridge import eventually
from tests.support.raw import Raw, edit, entry, filters, get_config, rpc, texts
from tests.support.raw import connect as logged_in
from topofilter.datastore.documents import parse_message
from topofilter.datastore.limits import Limits
from topofilter.model.errors import Error

LIMITS = "--max-message-bytes 200000 --max-elements 5000 --max-nesting 10 --max-sessions 4"
LIMITS += " --max-queued-events 20 --xpath-seconds 3"


@pytest.fixture(scope="module")
def bridge(module_bridges):
    return module_bridges.start(args=LIMITS.split())


def test_message_size(nc):
    padding = 200_000 - len(rpc("<discard-changes/>"))
    nc.ok("<discard-changes/>" + " " * padding)
    for more in (1, 3_000_000):
        reply = nc.ask("<discard-changes/>" + " " * (padding + more))
        assert (reply.get("message-id"), texts(reply, "error-tag")) == ("1", ["too-big"])
    assert nc.names() == []


def test_elements(nc):
    nc.ok(get_config("<a></a>" * 4995))
    assert nc.tag(get_config("<a></a>" * 4996)) == "too-big"


def test_nesting(nc):
    nc.ok(get_config("<a>" * 7 + "</a>" * 7))
    for depth in (8, 2000):
        assert nc.tag(get_config("<a>" * depth + "</a>" * depth)) == "too-big"


def test_attributes(nc):
    def element(count):
        return "<a " + " ".join(f'n{number}=""' for number in range(count)) + "/>"

    nc.ok(get_config(element(256) * 2))
    assert nc.tag(get_config(element(257))) == "too-big"


def test_the_text_of_one_element():
    with pytest.raises(Error, match="over 10 MB of text"):
        parse_message(b"<a>%b</a>" % (b"x" * 10_000_001), Limits())


def test_sessions(connect):
    sessions = [connect() for _ in range(4)]
    with pytest.raises(paramiko.ChannelException, match="Resource shortage"):
        connect()
    sessions[0].ok("<close-session/>")
    assert connect().names() == []


def test_time_to_log_in_and_to_say_hello(bridges):
    bridge = bridges.start(args=["--login-seconds", "3"])
    with (
        socket.create_connection(("127.0.0.1", bridge.netconf_port), timeout=30) as silent,
        Raw(bridge.netconf_port, version=None) as nc,
        logged_in(bridge.netconf_port) as unused,
        Raw(bridge.netconf_port) as closed,
        Raw(bridge.netconf_port) as quiet,
    ):
        closed.ok("<close-session/>")
        eventually(lambda: not (unused.is_active() or closed.transport.is_active()))
        assert quiet.names() == []
        with pytest.raises(EOFError):
            nc.receive()
        assert b"".join(iter(lambda: silent.recv(999), b"")).startswith(b"SSH-2.0-topofilter")
    assert "no <hello> came within 3 s" in bridge.log.read_text()


def test_a_subscriber_that_does_not_read_is_dropped(bridge, connect):
    deaf, nc = connect(window=32768), connect()
    deaf.ok('<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>')
    for number in range(60):
        nc.ok(edit(filters(entry(f"{number}{'x' * 10_000}"))))
    eventually(lambda: not deaf.transport.is_active())
    assert "more than 20 events were left unread" in bridge.log.read_text()


def test_a_costly_xpath_is_stopped_while_others_are_served(connect):
    slow, other = connect(), connect()
    costly = "//*[count(//*[count(//*[count(//*[count(//*) > 1]) > 1]) > 1]) > 1]"
    slow.send(rpc(f'<get><filter type="xpath" select="{costly}"/></get>'))
    assert other.names() == []
    assert not slow.channel.recv_ready()
    assert texts(etree.fromstring(slow.receive()), "error-tag") == ["resource-denied"]
