"""TLVs, subobjects, objects and messages as plain values (RFC 5440 sections 6.1, 7.1, 7.2).

Every length and all padding are computed here. A value that was read remembers its `offset`
in the input for error messages; the offset takes no part in comparisons.
"""

import struct
from collections.abc import Iterable

import msgspec

from topofilter.pcep.errors import FramingError, PcepError, TooLongError
from topofilter.pcep.reader import Reader

VERSION = 1
HEADER_SIZE = 4
MAX_LENGTH = 0xFFFF

_TLV_HEADER = struct.Struct("!HH")
_HEADER = struct.Struct("!BBH")
_P_FLAG, _I_FLAG = 0x02, 0x01


class _Located(msgspec.Struct, frozen=True, eq=False):
    """A value whose last field is its offset."""

    def _key(self) -> tuple[object, ...]:
        return msgspec.structs.astuple(self)[:-1]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key() == other._key()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._key())


class Tlv(_Located, frozen=True):
    type: int
    value: bytes = b""
    offset: int = 0

    def __bytes__(self) -> bytes:
        length = _checked(len(self.value), MAX_LENGTH, f"TLV {self.type}")
        return _TLV_HEADER.pack(self.type, length) + padded(self.value)

    def reader(self, what: str | None = None) -> Reader:
        return Reader(self.value, self.offset + HEADER_SIZE, what or f"TLV {self.type}")


class Subobject(_Located, frozen=True):
    """A subobject of an ERO, RRO, IRO or XRO. `flag` is the top bit: L, or X in an XRO."""

    type: int
    body: bytes = b""
    flag: bool = False
    offset: int = 0

    def __bytes__(self) -> bytes:
        length = _checked(2 + len(self.body), 0xFF, f"subobject {self.type}")
        return bytes((self.flag << 7 | self.type, length)) + self.body

    def reader(self, what: str | None = None) -> Reader:
        return Reader(self.body, self.offset + 2, what or f"subobject {self.type}")


class Object(_Located, frozen=True):
    """`mandatory` is the P flag and `ignored` the I flag."""

    cls: int
    type: int = 1
    body: bytes = b""
    mandatory: bool = False
    ignored: bool = False
    offset: int = 0

    def __bytes__(self) -> bytes:
        body = padded(self.body)
        length = _checked(HEADER_SIZE + len(body), MAX_LENGTH, f"object of class {self.cls}")
        flags = self.type << 4 | self.mandatory * _P_FLAG | self.ignored * _I_FLAG
        return _HEADER.pack(self.cls, flags, length) + body

    def reader(self, what: str | None = None) -> Reader:
        return Reader(self.body, self.offset + HEADER_SIZE, what or f"object of class {self.cls}")


class Message(_Located, frozen=True):
    type: int
    objects: tuple[Object, ...] = ()
    offset: int = 0

    def __bytes__(self) -> bytes:
        body = pack(self.objects)
        length = _checked(HEADER_SIZE + len(body), MAX_LENGTH, "message")
        return _HEADER.pack(VERSION << 5, self.type, length) + body


def padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def pack(items: Iterable[Tlv | Subobject | Object | Message]) -> bytes:
    return b"".join(map(bytes, items))


def _checked(length: int, limit: int, what: str) -> int:
    if length > limit:
        raise TooLongError(f"the {what} would take {length:,} bytes, and PCEP allows {limit:,}")
    return length


def read_tlvs(reader: Reader) -> tuple[Tlv, ...]:
    """All that is left, as TLVs. The last one's padding may lie outside its container."""
    tlvs = []
    while reader:
        offset = reader.offset
        tlv_type, length = _TLV_HEADER.unpack(reader.take(HEADER_SIZE))
        if length > reader.remaining:
            raise PcepError(_overrun(f"TLV {tlv_type}", length, reader.remaining), offset)
        tlvs.append(Tlv(tlv_type, reader.take(length), offset))
        reader.skip(min(-length % 4, reader.remaining))
    return tuple(tlvs)


def read_subobjects(reader: Reader) -> tuple[Subobject, ...]:
    """All that is left, as subobjects whose length counts their header."""
    subobjects = []
    while reader:
        offset = reader.offset
        first, length = reader.take(2)
        what = f"subobject {first & 0x7F}"
        if length < 2:
            raise PcepError(f"{what} has length {length}, less than its header", offset)
        if length - 2 > reader.remaining:
            raise PcepError(_overrun(what, length, reader.remaining + 2), offset)
        subobjects.append(Subobject(first & 0x7F, reader.take(length - 2), first > 0x7F, offset))
    return tuple(subobjects)


def read_objects(reader: Reader) -> tuple[Object, ...]:
    """All that is left, as objects."""
    objects = []
    while reader:
        offset = reader.offset
        if reader.remaining < HEADER_SIZE:
            raise FramingError(f"an object header takes 4 bytes, {reader.remaining} left", offset)
        cls, flags, length = _HEADER.unpack(reader.take(HEADER_SIZE))
        if length < HEADER_SIZE or length % 4:
            reason = f"object of class {cls} has length {length}, not a positive multiple of 4"
            raise FramingError(reason, offset)
        if length - HEADER_SIZE > reader.remaining:
            left = reader.remaining + HEADER_SIZE
            raise FramingError(_overrun(f"object of class {cls}", length, left), offset)
        body = reader.take(length - HEADER_SIZE)
        mandatory, ignored = bool(flags & _P_FLAG), bool(flags & _I_FLAG)
        objects.append(Object(cls, flags >> 4, body, mandatory, ignored, offset))
    return tuple(objects)


def read_header(header: bytes, offset: int = 0) -> tuple[int, int]:
    """The type and length in the four bytes that start a message."""
    first, message_type, length = _HEADER.unpack(header)
    if first >> 5 != VERSION:
        raise FramingError(f"message has version {first >> 5}, and PCEP has only 1", offset)
    if length < HEADER_SIZE:
        raise FramingError(f"message has length {length}, less than its header", offset)
    return message_type, length


def read_message(reader: Reader) -> Message:
    """The next whole message."""
    offset = reader.offset
    if reader.remaining < HEADER_SIZE:
        raise FramingError(f"a message header takes 4 bytes, {reader.remaining} left", offset)
    message_type, length = read_header(reader.take(HEADER_SIZE), offset)
    if length - HEADER_SIZE > reader.remaining:
        raise FramingError(_overrun("message", length, reader.remaining + HEADER_SIZE), offset)
    return Message(message_type, read_objects(reader.sub(length - HEADER_SIZE, "message")), offset)


def _overrun(what: str, length: int, left: int) -> str:
    return f"{what} has length {length}, but only {left} bytes are left"
