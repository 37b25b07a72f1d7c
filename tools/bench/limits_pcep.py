"""The cases of `limits` for PCEP."""

import socket
import threading
from collections import Counter
from contextlib import contextmanager, suppress

from tests.restconf.client import FILTERS
from tests.support.bridge import eventually
from tools.bench import peers
from topofilter.pcep.session import MAX_UNKNOWN
from topofilter.speaker.limits import SpeakerLimits

LIMITS = SpeakerLimits()
_PCNTF, _PCERR, _CLOSE = 5, 6, 7


@contextmanager
def _router(bridge, reading=None):
    """A PCC's socket, and a count of its messages by type. It reads once `reading` is set."""
    received, ends = Counter(), (("127.0.0.1", bridge.pcep_port), None, (peers.address(0), 0))

    def read():
        if reading:
            reading.wait()
        with suppress(OSError), connection.makefile("rb") as stream:
            while header := stream.read(4):
                stream.read(int.from_bytes(header[2:]) - 4)
                received[header[1]] += 1

    with socket.create_connection(*ends) as connection:
        connection.sendall(peers.opening(0, 0))
        threading.Thread(target=read, daemon=True).start()
        yield connection, received


def _reports(bridge, count, route=b""):
    """`count` LSPs fit, and one more does not."""
    reports = [peers.report(number, False, route) for number in range(1, count + 2)]
    with _router(bridge) as (connection, received):
        yield
        connection.sendall(b"".join(reports[:-1]))
        eventually(lambda: bridge.get(f"topofilter:bridge/lsp=r0,{count}"), 300)
        assert not received[_CLOSE]
        yield
        connection.sendall(reports[-1])
        eventually(lambda: received[_PCNTF] and received[_CLOSE])
        yield "PCNtf and Close"


def lsps(bridge):
    """PCEP: LSPs of one peer"""
    return _reports(bridge, LIMITS.lsps_per_peer)


def lsp_bytes(bridge):
    """PCEP: bytes in those LSPs"""
    route = (b"\x01\x08" + peers.SOURCE + b"\x20\x00") * 8000
    return _reports(bridge, LIMITS.lsp_bytes_per_peer // len(peers.report(1, False, route)), route)


def _requests(numbers):
    return b"".join(peers.request(number, number << 8) for number in numbers)


def pending_requests(bridge):
    """PCEP: requests at once (past: 20 times more)"""
    count = LIMITS.pending_requests
    with _router(bridge) as (connection, received):
        yield
        connection.sendall(_requests(range(1, count + 1)))
        eventually(lambda: received[peers.PCREP] == count)
        yield
        connection.sendall(_requests(range(count + 1, 21 * count + 1)))
        eventually(lambda: received[peers.PCREP] == 21 * count, 120)
        yield f"all answered, with {received[_PCNTF]} overload notices"


def request_history(bridge):
    """PCEP: filters of past requests"""
    count = LIMITS.request_history

    def kept():
        entries = bridge.get("topofilter:bridge/received")["topofilter:received"]
        return sorted(entry["request-id"] for entry in entries)

    with _router(bridge) as (connection, received):
        yield
        for first, numbers in (1, range(1, count + 1)), (2, [count + 1]):
            connection.sendall(_requests(numbers))
            eventually(lambda last=numbers[-1]: received[peers.PCREP] == last)
            assert kept() == list(range(first, first + count))
            yield "the oldest goes"


def unread_output(bridge):
    """PCEP: output that the peer does not read"""
    faulty = peers.message(peers.PCREQ, *[peers.request(1, 0)[4:16]] * 1000)  # no END-POINTS
    reading, sent = threading.Event(), LIMITS.output_bytes // len(faulty) // 2
    with _router(bridge, reading) as (connection, received):
        connection.settimeout(3)
        yield
        connection.sendall(faulty * sent)
        yield
        with suppress(TimeoutError):
            while True:
                connection.sendall(faulty)
                sent += 1
                assert sent < 10_000, "it goes on reading"
        yield "it is not read until it reads"
        reading.set()
        eventually(lambda: received[_PCERR] >= sent)


def unknown_messages(bridge):
    """PCEP: unknown messages"""
    with _router(bridge) as (connection, received):
        yield
        connection.sendall(peers.message(200) * (MAX_UNKNOWN - 1) + _requests([1]))
        eventually(lambda: received[peers.PCREP])
        yield
        connection.sendall(peers.message(200))
        eventually(lambda: received[_CLOSE])
        yield "Close"


def filter_bytes(bridge):
    """PCEP: bytes in a path's filter"""
    peer = {"name": "pce", "address": "127.0.0.1", "port": bridge.pcep_port, "role": "pce"}
    path = {"name": "p", "peer": "pce", "source": "192.0.2.1", "destination": "192.0.2.2"}
    bridge.patch({"topofilter:bridge": {"peer": [peer], "path": [path | {"filter": "gold"}]}})

    def put(count):
        entries = [{"name": "gold", "exclude": {"as": [*range(2**16, 2**16 + count)]}}]
        body = {"ietf-topology-filter:topology-filter": entries}
        return bridge.request("PUT", f"{FILTERS}/topology-filter=gold", body)

    yield
    assert put(7677).status == 204  # 8 bytes each
    yield
    assert b"61,439" in put(7678).body
    yield "the commit is refused"


CASES = (
    *(lsps, lsp_bytes, pending_requests, request_history),
    *(unread_output, unknown_messages, filter_bytes),
)
