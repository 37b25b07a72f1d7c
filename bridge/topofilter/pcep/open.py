"""The OPEN object and the capabilities in it (RFC 5440, 8231, 8281, 8408, 8664)."""

from typing import NamedTuple, Self

from topofilter.pcep import errors
from topofilter.pcep.codepoints import ObjectClass, SetupType, TlvType
from topofilter.pcep.errors import PcepError
from topofilter.pcep.objects import body_of, tlvs_by_type
from topofilter.pcep.wire import VERSION, Object, Tlv, pack, padded, read_tlvs

_UPDATE, _INITIATE, _COLOR = 0x001, 0x004, 0x800
_NO_DEPTH_LIMIT, _SR_ALGORITHM = 0x01, 0x04


class Stateful(NamedTuple):
    update: bool = False
    initiate: bool = False
    color: bool = False

    @classmethod
    def read(cls, tlv: Tlv) -> Self:
        flags = tlv.reader("STATEFUL-PCE-CAPABILITY TLV").u32()
        return cls(bool(flags & _UPDATE), bool(flags & _INITIATE), bool(flags & _COLOR))

    def to_tlv(self) -> Tlv:
        flags = self.update * _UPDATE | self.initiate * _INITIATE | self.color * _COLOR
        return Tlv(TlvType.STATEFUL_CAPABILITY, flags.to_bytes(4))


class SegmentRouting(NamedTuple):
    """`max_sid_depth` is None where there is no limit."""

    max_sid_depth: int | None = None
    algorithm: bool = False

    @classmethod
    def read(cls, tlv: Tlv) -> Self:
        _, _, flags, depth = tlv.reader("SR-PCE-CAPABILITY TLV").take(4)
        return cls(None if flags & _NO_DEPTH_LIMIT else depth, bool(flags & _SR_ALGORITHM))

    def to_tlv(self) -> Tlv:
        flags = (self.max_sid_depth is None) * _NO_DEPTH_LIMIT | self.algorithm * _SR_ALGORITHM
        return Tlv(TlvType.SR_CAPABILITY, bytes((0, 0, flags, self.max_sid_depth or 0)))


class Open(NamedTuple):
    """`others` are the TLVs without a field here, the drafts' capability among them."""

    keepalive: int = 30
    dead_timer: int = 120
    session_id: int = 0
    stateful: Stateful | None = None
    setup_types: tuple[int, ...] = (SetupType.RSVP_TE,)
    segment_routing: SegmentRouting | None = None
    others: tuple[Tlv, ...] = ()

    @classmethod
    def read(cls, obj: Object) -> Self:
        reader = body_of(obj, "OPEN")
        first, keepalive, dead_timer, session_id = reader.take(4)
        if first >> 5 != VERSION:
            raise PcepError(f"OPEN object has version {first >> 5}", obj.offset)
        tlvs = tlvs_by_type(read_tlvs(reader))
        tlv = tlvs.pop(TlvType.STATEFUL_CAPABILITY, None)
        stateful = Stateful.read(tlv) if tlv else None
        setup_types, routing = _read_setup_types(
            tlvs.pop(TlvType.PATH_SETUP_TYPE_CAPABILITY, None),
            tlvs.pop(TlvType.SR_CAPABILITY, None),
        )
        others = tuple(tlvs.values())
        return cls(keepalive, dead_timer, session_id, stateful, setup_types, routing, others)

    def to_object(self) -> Object:
        tlvs = [self.stateful.to_tlv()] if self.stateful else []
        if self.setup_types != (SetupType.RSVP_TE,):
            value = len(self.setup_types).to_bytes(4) + bytes(self.setup_types)
            if self.segment_routing:
                value = padded(value) + bytes(self.segment_routing.to_tlv())
            tlvs.append(Tlv(TlvType.PATH_SETUP_TYPE_CAPABILITY, value))
        fixed = bytes((VERSION << 5, self.keepalive, self.dead_timer, self.session_id))
        # FRR stops reading at the first TLV that it does not know, so those go last.
        return Object(ObjectClass.OPEN, 1, fixed + pack([*tlvs, *self.others]))


def _read_setup_types(
    listed: Tlv | None, older: Tlv | None
) -> tuple[tuple[int, ...], SegmentRouting | None]:
    """`older` is the top-level SR capability that came before RFC 8664 (its appendix A)."""
    if listed is None:
        if older is None:
            return (SetupType.RSVP_TE,), None
        return (SetupType.RSVP_TE, SetupType.SR_MPLS), SegmentRouting.read(older)
    reader = listed.reader("PATH-SETUP-TYPE-CAPABILITY TLV")
    count = reader.u32() & 0xFF
    types = tuple(dict.fromkeys(reader.take(count)))
    reader.skip(min(-count % 4, reader.remaining))
    if SetupType.SR_MPLS not in types:
        return types, None
    tlv = tlvs_by_type(read_tlvs(reader)).get(TlvType.SR_CAPABILITY, older)
    if tlv is None:
        reason = "SR-MPLS is listed without its capability"
        raise PcepError(reason, listed.offset, errors.SR_CAPABILITY_MISSING)
    return types, SegmentRouting.read(tlv)
