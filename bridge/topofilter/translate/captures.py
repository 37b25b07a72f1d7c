"""Finds the PCEP messages in captured frames, on any TCP port and in bounded memory."""

from collections import OrderedDict, deque
from collections.abc import Iterable, Iterator
from ipaddress import ip_address
from itertools import islice
from typing import NamedTuple

from topofilter.pcep.codepoints import PORT
from topofilter.translate.capture_files import Frame, Warn
from topofilter.translate.streams import MAX_REORDERED, Found, Stream, distance

MAX_STREAMS = 50_000
MAX_HELD = 64 * 2**20
"""Past either limit, the stream that has been silent longest is finished and forgotten."""

_LOOK_AHEAD = 64
_SYN, _RST = 0x02, 0x04

# The link types of draft-ietf-opsawg-pcaplinktype.
_NULL, _ETHERNET, _RAW, _COOKED, _COOKED_2 = 0, 1, 101, 113, 276
# Where the EtherType lies in a link header, and the header's size.
_ETHER_TYPE = {_ETHERNET: (12, 14), 104: (2, 4), _COOKED: (14, 16), _COOKED_2: (0, 20)}
# The size of a link header that is always followed by IP.
_BEFORE_IP = {_NULL: 4, 12: 0, 14: 0, _RAW: 0, 108: 4, 228: 0, 229: 0}


class _Flow(NamedTuple):
    source: bytes
    source_port: int
    destination: bytes
    destination_port: int

    def __str__(self) -> str:
        ends = ((self.source, self.source_port), (self.destination, self.destination_port))
        form = "{}:{}" if len(self.source) == 4 else "[{}]:{}"
        return " > ".join(form.format(ip_address(address), port) for address, port in ends)


class _Segment(NamedTuple):
    place: str
    flow: _Flow
    sequence: int
    syn: bool
    data: bytes
    size: int
    """What `data` was on the wire, before the snapshot length cut it."""


def find_messages(frames: Iterable[Frame], warn: Warn) -> Found:
    """Each whole message with its place. `warn` hears of every byte of PCEP that is left out."""
    connections = _Connections(warn)
    segments = _segments(frames, warn)
    ahead = deque(islice(segments, _LOOK_AHEAD))
    while ahead:
        ahead.extend(islice(segments, 1))
        yield from connections.add(ahead.popleft(), ahead)
    yield from connections.finish()
    if not connections.found:
        warn("the capture holds no PCEP message")


def link_type_of(data: bytes) -> int | None:
    """The link type under which these bytes are one whole frame of TCP, if there is one."""
    if len(data) >= 40:
        for link_type in (_ETHERNET, _COOKED, _COOKED_2, _RAW, _NULL):
            segment = _segment(Frame("", link_type, data))
            if segment and segment.size == len(segment.data):
                return link_type
    return None


class _Connections:
    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._streams: OrderedDict[_Flow, Stream] = OrderedDict()
        self._held = 0
        self.found = False

    def add(self, segment: _Segment, ahead: Iterable[_Segment]) -> Found:
        flow = segment.flow
        stream = self._streams.get(flow)
        if stream and segment.syn and stream.first != segment.sequence:
            yield from self._close(flow)
            stream = None
        if stream is None:
            if not (segment.syn or segment.size):
                return
            stream = self._streams[flow] = self._open(segment, ahead)
        self._streams.move_to_end(flow)
        self._held -= stream.held
        found = stream.add(segment.sequence, segment.data, segment.size, segment.place)
        yield from self._placed(flow, found)
        self._held += stream.held
        while len(self._streams) > MAX_STREAMS or self._held > MAX_HELD:
            yield from self._close(next(iter(self._streams)))

    def finish(self) -> Found:
        for flow in list(self._streams):
            yield from self._close(flow)

    def _open(self, segment: _Segment, ahead: Iterable[_Segment]) -> Stream:
        flow, first = segment.flow, segment.sequence
        # Without a handshake, the first segment captured need not be the first one sent.
        for other in () if segment.syn else ahead:
            if other.flow == flow and other.syn:
                break
            earlier = other.flow == flow and -MAX_REORDERED < distance(first, other.sequence) < 0
            if earlier and other.data:
                first = other.sequence

        def warn(place: str, text: str) -> None:
            self._warn(f"{place or segment.place}, {flow}: {text}")

        return Stream(first, segment.syn, PORT in (flow.source_port, flow.destination_port), warn)

    def _close(self, flow: _Flow) -> Found:
        stream = self._streams.pop(flow)
        self._held -= stream.held
        return self._placed(flow, stream.finish())

    def _placed(self, flow: _Flow, found: Found) -> Found:
        ends = ""
        for place, message in found:
            self.found, ends = True, ends or str(flow)
            yield f"{place}, {ends}", message


def _segments(frames: Iterable[Frame], warn: Warn) -> Iterator[_Segment]:
    seen = {*_ETHER_TYPE, *_BEFORE_IP}
    for frame in frames:
        if frame.link_type not in seen:
            seen.add(frame.link_type)
            warn(f"{frame.place}: packets of link type {frame.link_type} cannot be read")
        if segment := _segment(frame):
            yield segment


def _segment(frame: Frame) -> _Segment | None:
    from dpkt import ethernet, ip, ip6, tcp

    # Every link is recast as Ethernet, for which dpkt takes off VLAN tags and MPLS labels.
    if frame.link_type in _ETHER_TYPE:
        start, size = _ETHER_TYPE[frame.link_type]
        rest = frame.data[start : start + 2] + frame.data[size:]
    elif frame.link_type in _BEFORE_IP:
        rest = frame.data[_BEFORE_IP[frame.link_type] :]
        if not b"\x40" <= rest[:1] < b"\x70":
            return None
        rest = (b"\x86\xdd" if rest[0] >> 4 == 6 else b"\x08\x00") + rest
    else:
        return None
    try:
        layer, network = ethernet.Ethernet(bytes(12) + rest), None
    except Exception:  # dpkt meets damaged packets with errors of many kinds.
        return None
    while not isinstance(layer, tcp.TCP):
        if isinstance(layer, ip.IP | ip6.IP6):
            network = layer
            if getattr(layer, "p", None) in (ip.IP_PROTO_ICMP, ip.IP_PROTO_ICMP6):
                return None
        if (layer := getattr(layer, "data", None)) is None:
            return None
    if network is None or layer.flags & _RST:
        return None
    if isinstance(network, ip.IP):
        size = network.len - 4 * network.hl
    else:
        size = network.plen - sum(header.length for header in network.all_extension_headers)
    syn = bool(layer.flags & _SYN)
    flow = _Flow(network.src, layer.sport, network.dst, layer.dport)
    size = max(size - 4 * layer.off, len(layer.data))
    return _Segment(frame.place, flow, (layer.seq + syn) % 2**32, syn, layer.data, size)
