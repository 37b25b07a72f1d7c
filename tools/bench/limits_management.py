"""The cases of `limits` for NETCONF and RESTCONF."""

import json
import socket
import time
from contextlib import ExitStack, suppress

import paramiko

from tests.restconf.client import FILTERS, Client
from tests.support.bridge import eventually
from tests.support.raw import OURS, Raw, edit, entry, filters, get_config, hello, rpc
from topofilter.datastore.limits import ENTRY_BYTES, Limits

LIMITS = Limits()
_SUBSCRIBE = '<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>'


def _over_netconf(bridge, at, past, tag="too-big"):
    with Raw(bridge.netconf_port) as nc:
        yield
        yield nc.ok(at)
        assert nc.tag(past) == tag
        yield tag


def _over_restconf(bridge, at, status, past):
    yield
    response = bridge.request("PATCH", FILTERS, at)
    assert response.status == status, response.body
    yield
    assert bridge.request("PATCH", FILTERS, past).status == 413
    yield "413"


def netconf_bytes(bridge):
    """NETCONF: bytes in a message"""
    piece = f"<a>{'x' * 1000}</a>"
    pieces, rest = divmod(LIMITS.message_bytes - len(rpc(get_config(""))), len(piece))
    body = get_config(piece * pieces + " " * rest)
    return _over_netconf(bridge, body, body + " ")


def netconf_elements(bridge):
    """NETCONF: elements"""
    count = LIMITS.elements - rpc(get_config("")).count(b"</") - 1
    return _over_netconf(bridge, get_config("<a/>" * count), get_config("<a/>" * (count + 1)))


def netconf_nesting(bridge):
    """NETCONF: nesting"""
    depths = LIMITS.nesting - 3, LIMITS.nesting - 2
    return _over_netconf(bridge, *(get_config("<a>" * n + "</a>" * n) for n in depths))


def netconf_xpath(bridge):
    """NETCONF: time for an XPath filter"""
    costly = "//*[count(//*[count(//*[count(//*[count(//*) > 1]) > 1]) > 1]) > 1]"
    requests = (f'<get><filter type="xpath" select="{each}"/></get>' for each in ("//*", costly))
    return _over_netconf(bridge, *requests, "resource-denied")


def decode_input(bridge):
    """NETCONF: input of decode"""
    lines = "f812000800000000".ljust(63) + "\n"
    bodies = (
        f'<decode xmlns="{OURS}"><objects>{lines * 2**14}{more}</objects></decode>'
        for more in ("", "0")
    )
    return _over_netconf(bridge, *bodies, "invalid-value")


def netconf_sessions(bridge):
    """NETCONF: sessions"""
    yield
    with ExitStack() as stack:
        for _ in range(LIMITS.sessions - 1):  # the bystander has one
            stack.enter_context(Raw(bridge.netconf_port)).names()
        yield
        try:
            stack.enter_context(Raw(bridge.netconf_port))
        except paramiko.ChannelException as error:
            yield error.text
        raise AssertionError("one session too many")


def netconf_queue(bridge):
    """NETCONF: unread events"""
    with Raw(bridge.netconf_port, window=32768) as deaf, Raw(bridge.netconf_port) as nc:

        def edits(name, count):
            for number in range(count):
                nc.ok(
                    edit(filters(entry(name, f"<exclude><as>{number}</as></exclude>", "replace")))
                )

        deaf.ok(_SUBSCRIBE)
        yield
        edits("a", LIMITS.subscriber_queue)
        assert deaf.transport.is_active()
        yield
        edits("b", 1000)  # SSH's buffers hold some hundreds
        eventually(lambda: not deaf.transport.is_active())
        yield "closed"


def login_time(bridge):
    """Both: time to log in"""
    ports = bridge.netconf_port, bridge.restconf_port
    with ExitStack() as stack:
        silent = [stack.enter_context(socket.create_connection(("127.0.0.1", p))) for p in ports]
        with Raw(bridge.netconf_port, version=None) as nc:
            yield
            time.sleep(LIMITS.login_seconds - 2)
            nc.send(hello("1.0"))
            yield nc.names()
        for connection in silent:
            with suppress(ConnectionResetError):
                while connection.recv(4096):
                    pass
        yield "closed"


def restconf_bytes(bridge):
    """RESTCONF: bytes in a body"""
    body = b'{"ietf-topology-filter:topology-filter": [{"name": "x"}]}'.ljust(LIMITS.message_bytes)
    yield
    assert bridge.request("POST", FILTERS, body).status == 201
    yield
    length = {"Content-Length": len(body) + 1}
    assert bridge.request("POST", FILTERS, b"", length).status == 413
    yield "413"


def _excluding(*counts):
    """A filter for each count. Its JSON takes 8 bytes for each AS number, and 33 more."""
    entries = [
        {"name": f"{n:03}", "exclude": {"as": [*range(10**6, 10**6 + count)]}}
        for n, count in enumerate(counts)
    ]
    return json.dumps({"ietf-topology-filter:topology-filters": {"topology-filter": entries}})


def restconf_values(bridge):
    """RESTCONF: values"""
    counts = [LIMITS.elements // 400 - 5] * 400
    return _over_restconf(bridge, _excluding(*counts), 204, _excluding(*counts, 2000))


def entry_bytes(bridge):
    """Both: bytes in one list entry"""
    count = (ENTRY_BYTES - 33) // 8
    return _over_restconf(bridge, _excluding(count), 204, _excluding(count + 1))


def restconf_nesting(bridge):
    """RESTCONF: nesting"""
    at, past = ("[" * depth + "]" * depth for depth in (LIMITS.nesting, LIMITS.nesting + 1))
    return _over_restconf(bridge, at, 400, past)


def restconf_streams(bridge):
    """RESTCONF: requests and streams at once"""
    yield
    with ExitStack() as stack:
        clients = [stack.enter_context(Client(bridge)) for _ in range(LIMITS.sessions)]
        streams = [client.open("GET", "/restconf/streams/NETCONF/json") for client in clients]
        assert {stream.status for stream in streams} == {200}
        yield
        assert bridge.request("GET", FILTERS).status == 429
        yield "429"


CASES = (
    *(netconf_bytes, netconf_elements, netconf_nesting, netconf_sessions, netconf_queue),
    *(netconf_xpath, decode_input, login_time, entry_bytes),
    *(restconf_bytes, restconf_values, restconf_nesting, restconf_streams),
)
