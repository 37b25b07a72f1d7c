"""Writes PCEP byte streams as TCP segments in a pcap file."""

from ipaddress import ip_address
from typing import BinaryIO

Endpoint = tuple[str, int]

# Well inside the IP length field, which a message of the largest size would overflow.
_SEGMENT_SIZE = 32768
_SNAPSHOT_LENGTH = 0xFFFF


class PcapWriter:
    """Numbers each direction of each connection, so that analysers can reassemble it."""

    def __init__(self, file: BinaryIO) -> None:
        import dpkt

        self._dpkt = dpkt
        self._writer = dpkt.pcap.Writer(file, snaplen=_SNAPSHOT_LENGTH)
        self._sequence: dict[tuple[Endpoint, Endpoint], int] = {}

    def connect(self, client: Endpoint, server: Endpoint, time: float = 0) -> None:
        """Write a handshake, which tells a new connection from an old one on the same ports."""
        tcp = self._dpkt.tcp
        self._sequence[client, server] = self._sequence[server, client] = int(time * 1e3) % 2**32
        self._segment(client, server, tcp.TH_SYN, b"", time)
        self._segment(server, client, tcp.TH_SYN | tcp.TH_ACK, b"", time)
        self._segment(client, server, tcp.TH_ACK, b"", time)

    def write(self, source: Endpoint, destination: Endpoint, data: bytes, time: float = 0) -> None:
        flags = self._dpkt.tcp.TH_PUSH | self._dpkt.tcp.TH_ACK
        for start in range(0, len(data), _SEGMENT_SIZE):
            self._segment(source, destination, flags, data[start : start + _SEGMENT_SIZE], time)

    def forget(self, one: Endpoint, other: Endpoint) -> None:
        """Drop the numbering of a connection that has ended."""
        self._sequence.pop((one, other), None)
        self._sequence.pop((other, one), None)

    def _segment(
        self, source: Endpoint, destination: Endpoint, flags: int, data: bytes, time: float
    ) -> None:
        tcp = self._dpkt.tcp
        sequence = self._sequence.get((source, destination), 1)
        self._sequence[source, destination] = (
            sequence + len(data) + bool(flags & tcp.TH_SYN)
        ) % 2**32
        acknowledged = self._sequence.get((destination, source), 1) if flags & tcp.TH_ACK else 0
        segment = tcp.TCP(
            sport=source[1],
            dport=destination[1],
            seq=sequence,
            ack=acknowledged,
            flags=flags,
            data=data,
        )
        self._writer.writepkt(self._frame(source[0], destination[0], segment), ts=time)

    def _frame(self, source: str, destination: str, segment: bytes) -> bytes:
        dpkt = self._dpkt
        src, dst = ip_address(source).packed, ip_address(destination).packed
        if len(src) == 4:
            kind = dpkt.ethernet.ETH_TYPE_IP
            packet = dpkt.ip.IP(src=src, dst=dst, p=dpkt.ip.IP_PROTO_TCP, data=segment)
        else:
            kind = dpkt.ethernet.ETH_TYPE_IP6
            packet = dpkt.ip6.IP6(
                src=src, dst=dst, nxt=dpkt.ip.IP_PROTO_TCP, hlim=64, plen=len(segment), data=segment
            )
        return bytes(dpkt.ethernet.Ethernet(type=kind, data=packet))
