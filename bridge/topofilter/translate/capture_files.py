"""Reads the frames of a pcap or pcapng file, one at a time.

dpkt declares the headers. Its own readers are not used: they take every pcapng interface to be
like the first, trust any length, and say nothing when a file is cut short.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NamedTuple

from topofilter.model.errors import Error

Read = Callable[[int], bytes]
Warn = Callable[[str], None]

MAX_RECORD_SIZE = 16 * 2**20

_PCAP_BIG = (b"\xa1\xb2\xc3\xd4", b"\xa1\xb2\x3c\x4d", b"\xa1\xb2\xcd\x34")
_PCAP_LITTLE = tuple(magic[::-1] for magic in _PCAP_BIG)
_PCAPNG = b"\x0a\x0d\x0d\x0a"
_BYTE_ORDER = b"\x1a\x2b\x3c\x4d"


class Frame(NamedTuple):
    place: str
    link_type: int
    data: bytes


def is_capture(start: bytes) -> bool:
    """Whether a file that starts with these 12 bytes is pcap or pcapng."""
    if start[:4] == _PCAPNG:
        return start[8:12] in (_BYTE_ORDER, _BYTE_ORDER[::-1])
    return start[:4] in _PCAP_BIG + _PCAP_LITTLE


def read_frames(start: bytes, read: Read, warn: Warn) -> Iterator[Frame]:
    """The frames of a file, whose first 12 bytes have been read already."""
    source = _Source(start, read)
    records = _pcapng(source) if start[:4] == _PCAPNG else _pcap(source)
    try:
        for number, (link_type, data) in zip(count(1), records):
            yield Frame(f"packet {number}", link_type, data)
    except EOFError:
        if not source.record:
            raise source.error("the capture ends inside its header") from None
        warn(f"byte {source.record}: the capture is cut short, and its last packet is left out")


class _Source:
    def __init__(self, start: bytes, read: Read) -> None:
        self._ahead = start
        self._read = read
        self._offset = 0
        self.record = 0
        """Where the current record starts."""

    def next_record(self) -> bool:
        self.record = self._offset
        self._ahead = self._ahead or self._read(1)
        return bool(self._ahead)

    def take(self, size: int) -> bytes:
        if size > MAX_RECORD_SIZE:
            raise self.error(f"the capture is damaged: a record claims {size:,} bytes")
        data, self._ahead = self._ahead[:size], self._ahead[size:]
        data += self._read(size - len(data))
        if len(data) < size:
            raise EOFError
        self._offset += size
        return data

    def error(self, message: str) -> Error:
        return Error(f"{message}; capture it again, or repair it", place=f"byte {self.record}")


def _pcap(source: _Source) -> Iterator[tuple[int, bytes]]:
    from dpkt import pcap

    start = source.take(pcap.FileHdr.__hdr_len__)
    header = (pcap.LEFileHdr if start[:4] in _PCAP_LITTLE else pcap.FileHdr)(start)
    record = pcap.MAGIC_TO_PKT_HDR[int.from_bytes(start[:4])]
    while source.next_record():
        size = record(source.take(record.__hdr_len__)).caplen
        # The upper half of the field tells of frame check sequences.
        yield header.linktype & 0xFFFF, source.take(size)


def _pcapng(source: _Source) -> Iterator[tuple[int, bytes]]:
    from dpkt import pcapng

    packet_blocks = {
        pcapng.PCAPNG_BT_EPB: "EnhancedPacketBlock",
        pcapng.PCAPNG_BT_PB: "PacketBlock",
    }
    little = False
    link_types: list[int] = []

    def number(field: bytes) -> int:
        return int.from_bytes(field, "little" if little else "big")

    def header(name: str, block: bytes) -> Any:
        value = getattr(pcapng, name + "LE" * little)()
        if len(block) < value.__hdr_len__:
            raise source.error("the capture is damaged: a block is shorter than its header")
        value.unpack_hdr(block)
        return value

    while source.next_record():
        block = source.take(12)
        if block[:4] == _PCAPNG:
            little, link_types = block[8:] != _BYTE_ORDER, []
        kind, size = number(block[:4]), number(block[4:8])
        if size < 12 or size % 4:
            raise source.error(f"the capture is damaged: a block has length {size}")
        block += source.take(size - 12)
        if block[-4:] != block[4:8]:
            raise source.error("the capture is damaged: a block's two lengths differ")
        if kind == pcapng.PCAPNG_BT_IDB:
            link_types.append(header("InterfaceDescriptionBlock", block).linktype)
            continue
        if kind in packet_blocks:
            packet = header(packet_blocks[kind], block)
            interface, data = packet.iface_id, block[packet.__hdr_len__ - 4 : -4][: packet.caplen]
        elif kind == pcapng.PCAPNG_BT_SPB:
            interface, data = 0, block[12:-4][: number(block[8:12])]
        else:
            continue
        if interface >= len(link_types):
            raise source.error(f"the capture is damaged: interface {interface} is not described")
        yield link_types[interface], data
