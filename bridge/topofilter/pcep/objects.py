"""The objects of requests, replies and errors (RFC 5440 section 7), as typed values."""

import math
import struct
from collections.abc import Iterable
from ipaddress import ip_address
from typing import NamedTuple, Self

from topofilter.pcep import errors
from topofilter.pcep.codepoints import ObjectClass, SetupType, TlvType
from topofilter.pcep.errors import Code, PcepError
from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import Object, Tlv, pack, read_tlvs

_FLOAT = struct.Struct("!f")


def body_of(obj: Object, name: str, types: tuple[int, ...] = (1,)) -> Reader:
    """A reader of an object that has one of the object types that we know."""
    if obj.type not in types:
        raise PcepError(f"{name} object has type {obj.type}", obj.offset, errors.UNKNOWN_TYPE)
    return obj.reader(f"{name} object")


def tlvs_by_type(tlvs: Iterable[Tlv]) -> dict[int, Tlv]:
    """The first TLV of each type."""
    found: dict[int, Tlv] = {}
    for tlv in tlvs:
        found.setdefault(tlv.type, tlv)
    return found


def read_setup_type(reader: Reader) -> int:
    """The path setup type among the TLVs of an RP or SRP object (RFC 8408 section 4)."""
    tlv = tlvs_by_type(read_tlvs(reader)).get(TlvType.PATH_SETUP_TYPE)
    return tlv.reader("PATH-SETUP-TYPE TLV").u32() & 0xFF if tlv else SetupType.RSVP_TE


def pack_setup_type(setup_type: int) -> bytes:
    return bytes(Tlv(TlvType.PATH_SETUP_TYPE, setup_type.to_bytes(4))) if setup_type else b""


def read_address(reader: Reader, size: int) -> str:
    return str(ip_address(reader.take(size)))


def _read_amount(reader: Reader) -> float:
    offset = reader.offset
    value: float = _FLOAT.unpack(reader.take(4))[0]
    if not math.isfinite(value) or value < 0:
        raise PcepError(f"{reader.what} holds {value}, which is no amount", offset)
    return value


class Rp(NamedTuple):
    request_id: int
    setup_type: int = SetupType.RSVP_TE
    flags: int = 0

    @property
    def bidirectional(self) -> bool:
        return bool(self.flags & 0x10)

    @classmethod
    def read(cls, obj: Object) -> Self:
        reader = body_of(obj, "RP")
        flags, request_id = reader.u32(), reader.u32()
        return cls(request_id, read_setup_type(reader), flags)

    def to_object(self, *, mandatory: bool = True) -> Object:
        """P is set in PCReq and PCRep, and clear in PCNtf and PCErr (section 7.4.1)."""
        body = struct.pack("!II", self.flags, self.request_id) + pack_setup_type(self.setup_type)
        return Object(ObjectClass.RP, 1, body, mandatory)


class EndPoints(NamedTuple):
    source: str
    destination: str

    @classmethod
    def read(cls, obj: Object) -> Self:
        reader = body_of(obj, "END-POINTS", (1, 2))
        size = 4 if obj.type == 1 else 16
        ends = cls(read_address(reader, size), read_address(reader, size))
        reader.end()
        return ends

    def to_object(self) -> Object:
        body = ip_address(self.source).packed + ip_address(self.destination).packed
        return Object(ObjectClass.END_POINTS, 1 if len(body) == 8 else 2, body, mandatory=True)


class NoPath(NamedTuple):
    """`echoed` is the C flag: the constraints that could not be met follow."""

    echoed: bool = False
    unknown_source: bool = False
    unknown_destination: bool = False

    @classmethod
    def read(cls, obj: Object) -> Self:
        reader = body_of(obj, "NO-PATH")
        echoed = bool(reader.u32() & 0x800000)
        tlv = tlvs_by_type(read_tlvs(reader)).get(TlvType.NO_PATH_VECTOR)
        vector = tlv.reader("NO-PATH-VECTOR TLV").u32() if tlv else 0
        return cls(echoed, bool(vector & 0x04), bool(vector & 0x02))

    def to_object(self) -> Object:
        vector = self.unknown_source << 2 | self.unknown_destination << 1
        tlvs = [Tlv(TlvType.NO_PATH_VECTOR, vector.to_bytes(4))] if vector else []
        return Object(ObjectClass.NO_PATH, 1, (self.echoed << 23).to_bytes(4) + pack(tlvs))


class Bandwidth(NamedTuple):
    bytes_per_second: float

    @classmethod
    def read(cls, obj: Object) -> Self:
        return cls(_read_amount(body_of(obj, "BANDWIDTH", (1, 2))))

    def to_object(self) -> Object:
        return Object(ObjectClass.BANDWIDTH, 1, _FLOAT.pack(self.bytes_per_second), mandatory=True)


class Metric(NamedTuple):
    """A metric to minimise, or with `bound` a limit. `computed` asks for the path's value."""

    type: int
    value: float = 0
    bound: bool = False
    computed: bool = False

    @classmethod
    def read(cls, obj: Object) -> Self:
        reader = body_of(obj, "METRIC")
        _, _, flags, metric_type = reader.take(4)
        return cls(metric_type, _read_amount(reader), bool(flags & 0x01), bool(flags & 0x02))

    def to_object(self, *, mandatory: bool = False) -> Object:
        body = struct.pack("!xxBBf", self.computed << 1 | self.bound, self.type, self.value)
        return Object(ObjectClass.METRIC, 1, body, mandatory)


class Notification(NamedTuple):
    type: int
    value: int
    duration: int | None = None

    @classmethod
    def read(cls, obj: Object) -> Self:
        reader = body_of(obj, "NOTIFICATION")
        _, _, kind, value = reader.take(4)
        tlv = tlvs_by_type(read_tlvs(reader)).get(TlvType.OVERLOADED_DURATION)
        return cls(kind, value, tlv.reader("OVERLOADED-DURATION TLV").u32() if tlv else None)

    def to_object(self) -> Object:
        body = bytes((0, 0, self.type, self.value))
        if self.duration is not None:
            body += bytes(Tlv(TlvType.OVERLOADED_DURATION, self.duration.to_bytes(4)))
        return Object(ObjectClass.NOTIFICATION, 1, body)


PCC_CANCELS = Notification(1, 1)
PCE_CANCELS = Notification(1, 2)
OVERLOADED = Notification(2, 1)
NOT_OVERLOADED = Notification(2, 2)
STATE_LIMIT_EXCEEDED = Notification(4, 1)


def read_error(obj: Object) -> Code:
    return Code(*body_of(obj, "PCEP-ERROR").take(4)[2:])


def error_object(code: Code) -> Object:
    return Object(ObjectClass.ERROR, 1, bytes((0, 0, *code)))


def read_close(obj: Object) -> int:
    return body_of(obj, "CLOSE").take(4)[3]


def close_object(reason: int) -> Object:
    return Object(ObjectClass.CLOSE, 1, bytes((0, 0, 0, reason)))
