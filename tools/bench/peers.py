"""The least PCEP that the benchmarks' peers need, written without topofilter's codec."""

import asyncio
import socket
import struct
import time
from collections import Counter

OPEN, KEEPALIVE, PCREQ, PCREP, PCRPT, PCUPD = 1, 2, 3, 4, 10, 11
SOURCE, DESTINATION = socket.inet_aton("192.0.2.1"), socket.inet_aton("192.0.2.12")
KEEPALIVE_SECONDS, DEAD_SECONDS = 2, 8


def message(kind, *objects):
    return struct.pack("!BBH", 0x20, kind, 4 + sum(map(len, objects))) + b"".join(objects)


def pcep_object(class_, body=b""):
    return struct.pack("!BBH", class_, 0x12, 4 + len(body)) + body


def tlv(kind, value):
    return struct.pack("!HH", kind, len(value)) + value + bytes(-len(value) % 4)


def opening(keepalive, dead):
    """An Open with the stateful capability, and the Keepalive that accepts the other side's."""
    body = bytes([0x20, keepalive, dead, 0]) + tlv(16, (5).to_bytes(4))
    return message(OPEN, pcep_object(1, body)) + message(KEEPALIVE)


def _excluding(mask):
    return pcep_object(9, struct.pack("!IIIBBH", mask, 0, 0, 7, 7, 0))


def request(number, mask):
    parameters = pcep_object(2, struct.pack("!II", 0, number))
    return message(PCREQ, parameters, pcep_object(4, SOURCE + DESTINATION), _excluding(mask))


def report(number, delegated=True, route=b""):
    """Of an LSP with an affinity to avoid, during synchronisation."""
    identifiers = SOURCE + struct.pack("!HH", 1, number % 2**16) + SOURCE + DESTINATION
    lsp = (number << 12 | 0x0A | delegated).to_bytes(4)
    lsp += tlv(17, b"lsp-%d" % number) + tlv(18, identifiers)
    return message(PCRPT, pcep_object(32, lsp), pcep_object(7, route), _excluding(4 << number % 29))


def synchronisation(count):
    """Reports of delegated LSPs, and the end marker."""
    end = message(PCRPT, pcep_object(32, bytes(4)), pcep_object(7))
    return b"".join(map(report, range(1, count + 1))) + end


def no_path(pcreq):
    """The reply to a PCReq that holds one request."""
    parameters = pcreq[4 : 4 + int.from_bytes(pcreq[6:8])]
    return message(PCREP, parameters, pcep_object(3, bytes(4)))


def _has_route(data):
    """Whether a message holds an ERO with a hop."""
    start = 4
    while start < len(data):
        length = int.from_bytes(data[start + 2 : start + 4])
        if data[start] == 7 and length > 4:
            return True
        start += length
    return False


def address(number):
    return f"127.1.{number // 250}.{number % 250 + 1}"


def configuration(count):
    """The peers that `Pcc` plays, with short timers."""
    timers = {"keepalive-timer": KEEPALIVE_SECONDS, "dead-timer": DEAD_SECONDS}
    peers = [
        {"name": f"r{number}", "address": address(number), "role": "pcc", "timers": timers}
        for number in range(count)
    ]
    return {"topofilter:bridge": {"peer": peers}}


class Pcc(asyncio.Protocol):
    """Counts what it receives, and notes the longest silence."""

    @classmethod
    async def connect(cls, number, port):
        connecting = asyncio.get_running_loop().create_connection
        return (await connecting(cls, "127.0.0.1", port, local_addr=(address(number), 0)))[1]

    def connection_made(self, transport):
        self.transport, self.received, self.silence = transport, Counter(), 0
        self.routes, self._input, self._heard = 0, b"", time.monotonic()
        transport.write(opening(KEEPALIVE_SECONDS, DEAD_SECONDS))
        self._keep_alive()

    def data_received(self, data):
        now = time.monotonic()
        self.silence, self._heard = max(self.silence, now - self._heard), now
        self._input += data
        while len(self._input) >= max(4, length := int.from_bytes(self._input[2:4])):
            self.received[self._input[1]] += 1
            self.routes += _has_route(self._input[:length])
            self._input = self._input[length:]

    def _keep_alive(self):
        if not self.transport.is_closing():
            self.transport.write(message(KEEPALIVE))
            asyncio.get_running_loop().call_later(KEEPALIVE_SECONDS, self._keep_alive)
