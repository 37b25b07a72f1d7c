"""Explicit routes: addresses (RFC 3209, RFC 3477) or segments (RFC 8664)."""

from collections.abc import Sequence
from ipaddress import ip_address
from typing import NamedTuple

from topofilter.pcep import errors
from topofilter.pcep.codepoints import ObjectClass, SetupType
from topofilter.pcep.errors import PcepError
from topofilter.pcep.objects import body_of, read_address
from topofilter.pcep.wire import Object, Subobject, pack, read_subobjects

_IPV4, _IPV6, _UNNUMBERED, _SEGMENT = 1, 2, 4, 36
_IS_LABEL, _NO_SID, _NO_NAI, _HAS_ALGORITHM = 0x001, 0x004, 0x008, 0x010
_IMPLICIT_NULL = 3
# For each NAI type: its size, and the place and size of the address that the segment leads to.
_NAI = {
    0: (0, 0, 0),
    1: (4, 0, 4),
    2: (16, 0, 16),
    3: (8, 4, 4),
    4: (32, 16, 16),
    5: (16, 8, 4),
    6: (40, 20, 16),
}


class Hop(NamedTuple):
    """One step. `other` holds the whole of a subobject that has no fields here."""

    address: str | None = None
    label: int | None = None
    sid_index: int | None = None
    interface_id: int | None = None
    loose: bool = False
    segment: bool = False
    other: bytes | None = None


Route = tuple[Hop, ...]

NO_ROUTE = Object(ObjectClass.ERO)


def read_route(obj: Object) -> Route:
    return tuple(map(_read_hop, read_subobjects(body_of(obj, "ERO"))))


def route_object(route: Sequence[Hop]) -> Object:
    """The ERO of a route made of labels, addresses and unnumbered interfaces."""
    return Object(ObjectClass.ERO, 1, pack(map(_subobject, route)))


def same_route(one: Route, other: Route) -> bool:
    """Whether both forward alike. A PCC may add an address to a label when it reports."""

    def steps(route: Route) -> list[object]:
        return [hop if hop.label is None else hop.label for hop in route]

    return steps(one) == steps(other)


def check_route(route: Route, setup_type: int, max_sid_depth: int | None) -> None:
    """Refuse what a PCC must not accept (RFC 8664 section 5.2.1)."""
    segments = [hop for hop in route if hop.segment]
    if segments and len(segments) < len(route):
        raise PcepError("the ERO mixes segments with other hops", code=errors.MIXED_ERO)
    if route and bool(segments) != (setup_type == SetupType.SR_MPLS):
        raise PcepError("the ERO is for another setup type", code=errors.MISMATCHED_SETUP_TYPE)
    if len({(hop.label is None, hop.sid_index is None) for hop in segments}) > 1:
        raise PcepError("the ERO mixes kinds of SID", code=errors.MIXED_SIDS)
    if any(hop.label is None and hop.sid_index is None for hop in segments):
        raise PcepError("the ERO has a segment without a SID", code=errors.UNSUPPORTED_PARAMETER)
    if any(hop.label == _IMPLICIT_NULL for hop in segments):
        raise PcepError("the ERO holds the implicit null label", code=errors.BAD_LABEL)
    if max_sid_depth is not None and len(segments) > max_sid_depth:
        reason = f"the ERO has {len(segments)} segments, and max-sid-depth is {max_sid_depth}"
        raise PcepError(reason, code=errors.TOO_MANY_SIDS)


def _read_hop(subobject: Subobject) -> Hop:
    reader = subobject.reader(f"ERO subobject {subobject.type}")
    if subobject.type == _SEGMENT:
        return _read_segment(subobject)
    if subobject.type in (_IPV4, _IPV6):
        size = 4 if subobject.type == _IPV4 else 16
        address = read_address(reader, size)
        if reader.u8() == size * 8:
            return Hop(address, loose=subobject.flag)
    elif subobject.type == _UNNUMBERED:
        reader.skip(2)
        return Hop(read_address(reader, 4), interface_id=reader.u32(), loose=subobject.flag)
    return Hop(loose=subobject.flag, other=bytes(subobject))


def _read_segment(subobject: Subobject) -> Hop:
    reader = subobject.reader("SR-ERO subobject")
    flags = reader.u16()
    nai_type, offset = flags >> 12, subobject.offset
    if flags & _NO_SID and flags & _NO_NAI:
        raise PcepError("SR-ERO subobject has neither SID nor NAI", offset, errors.NO_SID_OR_NAI)
    if nai_type not in _NAI:
        reason = f"SR-ERO subobject has NAI type {nai_type}"
        raise PcepError(reason, offset, errors.UNKNOWN_NAI_TYPE)
    if nai_type == 0 and not flags & _NO_NAI:
        raise PcepError("SR-ERO subobject has NAI type 0 with the F flag clear", offset)
    sid = None if flags & _NO_SID else reader.u32()
    address = None
    if not flags & _NO_NAI:
        size, start, length = _NAI[nai_type]
        address = str(ip_address(reader.take(size)[start : start + length]))
    reader.skip(4 if flags & _HAS_ALGORITHM else 0)
    reader.end()
    hop = Hop(address, loose=subobject.flag, segment=True)
    if sid is None:
        return hop
    return hop._replace(label=sid >> 12) if flags & _IS_LABEL else hop._replace(sid_index=sid)


def _subobject(hop: Hop) -> Subobject:
    if hop.label is not None:
        body = (_IS_LABEL | _NO_NAI).to_bytes(2) + (hop.label << 12).to_bytes(4)
        return Subobject(_SEGMENT, body, hop.loose)
    address = ip_address(hop.address or "").packed
    if hop.interface_id is not None:
        return Subobject(_UNNUMBERED, bytes(2) + address + hop.interface_id.to_bytes(4), hop.loose)
    kind = _IPV4 if len(address) == 4 else _IPV6
    return Subobject(kind, address + bytes((len(address) * 8, 0)), hop.loose)
