"""The cases of `limits` for NETCONF and RESTCONF."""

import json
import socket
import time
from contextlib import ExitStack, suppress

import paramiko

from tests.restconf.client import FILTERS, Client
from tests.support.bridge import eventually
from tests.support.raw import OURS, Raw, edit, entry, filters, get_config, hello, rpc
from topofilter.datastore.datastores import MAX_ERRORS
from topofilter.datastore.documents import MAX_ATTRIBUTES
from topofilter.datastore.limits import ENTRY_BYTES, Limits
from topofilter.restconf.connections import MAX_LINE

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


def netconf_text(bridge):
    """NETCONF: text of an element"""
    return _over_netconf(bridge, *(get_config(f"<a>{'x' * n}</a>") for n in (10**7, 10**7 + 1)))


def netconf_attributes(bridge):
    """NETCONF: attributes of an element"""
    at = " ".join(f'n{number}=""' for number in range(MAX_ATTRIBUTES))
    return _over_netconf(bridge, get_config(f"<a {at}/>"), get_config(f'<a {at} more=""/>'))


def netconf_faults(bridge):
    """NETCONF: faults under continue-on-error"""

    def applies(name, count):
        faulty = (entry(f"x{n}", "<exclude><as>x</as></exclude>") for n in range(count))
        option = "<error-option>continue-on-error</error-option>"
        nc.ask(edit(filters(entry(name), *faulty), options=option))
        return name in nc.names()

    with Raw(bridge.netconf_port) as nc:
        yield
        assert applies("a", MAX_ERRORS)
        yield
        assert not applies("b", MAX_ERRORS + 1)
        yield "nothing changes"


def netconf_connections(bridge):
    """NETCONF: connections"""
    with ExitStack() as stack:

        def greeted():
            transport = stack.enter_context(paramiko.Transport(("127.0.0.1", bridge.netconf_port)))
            with suppress(paramiko.SSHException, EOFError, OSError):
                transport.connect()
            return transport.is_active()

        yield
        assert all(greeted() for _ in range(2 * LIMITS.sessions + 7))  # the bystander has one
        yield
        assert not greeted()
        yield "closed"


def netconf_passwords(bridge):
    """NETCONF: passwords on one connection"""

    def gets_in(tries):
        with paramiko.ServiceRequestingTransport(("127.0.0.1", bridge.netconf_port)) as transport:
            transport.connect()
            for password in ["wrong"] * (tries - 1) + [bridge.password]:
                with suppress(paramiko.SSHException, EOFError):
                    transport.auth_password("admin", password)
            return transport.is_authenticated()

    yield
    assert gets_in(3)
    yield
    assert not gets_in(4)
    yield "closed"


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
        else:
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


def restconf_line(bridge):
    """RESTCONF: request line (within 100 bytes)"""
    start = f"{FILTERS}/topology-filter="
    yield
    assert bridge.request("GET", start.ljust(MAX_LINE - 100, "x")).status == 404
    yield
    assert bridge.request("GET", start.ljust(MAX_LINE + 1, "x")).status == 400
    yield "400"


def restconf_header(bridge):
    """RESTCONF: a header (within 100 bytes)"""
    yield
    assert bridge.request("GET", FILTERS, headers={"Long": "x" * 8100}).status == 200
    yield
    assert bridge.request("GET", FILTERS, headers={"Long": "x" * 8192}).status == 400
    yield "400"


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
    *(netconf_text, netconf_attributes, netconf_faults, netconf_connections, netconf_passwords),
    *(netconf_xpath, decode_input, login_time, entry_bytes),
    *(restconf_bytes, restconf_values, restconf_nesting, restconf_streams),
    *(restconf_line, restconf_header),
)
