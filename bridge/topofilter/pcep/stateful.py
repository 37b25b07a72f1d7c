"""The LSP and SRP objects (RFC 8231 section 7, RFC 8281 section 5), and an LSP's color."""

import struct
from collections.abc import Iterable
from enum import IntEnum
from ipaddress import ip_address
from typing import NamedTuple, Self

from topofilter.pcep.codepoints import ObjectClass, SetupType, TlvType
from topofilter.pcep.objects import (
    EndPoints,
    body_of,
    pack_setup_type,
    read_address,
    read_setup_type,
    tlvs_by_type,
)
from topofilter.pcep.wire import Object, Tlv, pack, read_tlvs

MAX_PLSP_ID = 0xFFFFE
UNACCEPTABLE_PARAMETERS = 4
"""An LSP-ERROR-CODE."""

_DELEGATE, _SYNC, _REMOVE, _ADMINISTRATIVE, _CREATE = 0x01, 0x02, 0x04, 0x08, 0x80
_SR_POLICY_ASSOCIATION = 6
# Enterprise 9, then a TLV of type 1 and length 4: how routers sent a color before RFC 9863.
_VENDOR_COLOR = bytes.fromhex("00000009 0001 0004")


class Operational(IntEnum):
    DOWN = 0
    UP = 1
    ACTIVE = 2
    GOING_DOWN = 3
    GOING_UP = 4


class Srp(NamedTuple):
    srp_id: int = 0
    setup_type: int = SetupType.RSVP_TE
    remove: bool = False

    @classmethod
    def read(cls, obj: Object) -> Self:
        reader = body_of(obj, "SRP")
        flags, srp_id = reader.u32(), reader.u32()
        return cls(srp_id, read_setup_type(reader), bool(flags & 0x01))

    def to_object(self) -> Object:
        body = struct.pack("!II", self.remove, self.srp_id) + pack_setup_type(self.setup_type)
        return Object(ObjectClass.SRP, 1, body)


class Lsp(NamedTuple):
    """`ends` and `lsp_id` are from the LSP-IDENTIFIERS TLV."""

    plsp_id: int
    name: str | None = None
    ends: EndPoints | None = None
    delegated: bool = False
    sync: bool = False
    remove: bool = False
    administrative: bool = False
    created: bool = False
    operational: int = Operational.DOWN
    color: int | None = None
    error: int | None = None
    lsp_id: int = 0

    @classmethod
    def read(cls, obj: Object) -> Self:
        reader = body_of(obj, "LSP")
        word = reader.u32()
        tlvs = tlvs_by_type(read_tlvs(reader))
        name = tlvs.get(TlvType.SYMBOLIC_PATH_NAME)
        color, error = tlvs.get(TlvType.COLOR), tlvs.get(TlvType.LSP_ERROR_CODE)
        ends, lsp_id = _read_identifiers(tlvs)
        return cls(
            plsp_id=word >> 12,
            name=_printable(name.value) if name else None,
            ends=ends,
            delegated=bool(word & _DELEGATE),
            sync=bool(word & _SYNC),
            remove=bool(word & _REMOVE),
            administrative=bool(word & _ADMINISTRATIVE),
            created=bool(word & _CREATE),
            operational=word >> 4 & 0x7,
            color=color.reader("COLOR TLV").u32() if color else None,
            error=error.reader("LSP-ERROR-CODE TLV").u32() if error else None,
            lsp_id=lsp_id,
        )

    def to_object(self) -> Object:
        word = (
            self.plsp_id << 12
            | self.operational << 4
            | self.delegated * _DELEGATE
            | self.sync * _SYNC
            | self.remove * _REMOVE
            | self.administrative * _ADMINISTRATIVE
            | self.created * _CREATE
        )
        tlvs = []
        if self.name is not None:
            tlvs.append(Tlv(TlvType.SYMBOLIC_PATH_NAME, self.name.encode()))
        if self.ends:
            tlvs.append(self._identifiers(self.ends))
        if self.error is not None:
            tlvs.append(Tlv(TlvType.LSP_ERROR_CODE, self.error.to_bytes(4)))
        if self.color is not None:
            tlvs.append(Tlv(TlvType.COLOR, self.color.to_bytes(4)))
        return Object(ObjectClass.LSP, 1, word.to_bytes(4) + pack(tlvs))

    def _identifiers(self, ends: EndPoints) -> Tlv:
        source, destination = (ip_address(end).packed for end in ends)
        ids = struct.pack("!HH", self.lsp_id, self.plsp_id & 0xFFFF)
        kind = TlvType.IPV4_LSP_IDENTIFIERS if len(source) == 4 else TlvType.IPV6_LSP_IDENTIFIERS
        return Tlv(kind, source + ids + source + destination)


END_OF_SYNC = Lsp(0, ends=EndPoints("0.0.0.0", "0.0.0.0"))


def _read_identifiers(tlvs: dict[int, Tlv]) -> tuple[EndPoints | None, int]:
    for kind, size in ((TlvType.IPV4_LSP_IDENTIFIERS, 4), (TlvType.IPV6_LSP_IDENTIFIERS, 16)):
        if tlv := tlvs.get(kind):
            reader = tlv.reader("LSP-IDENTIFIERS TLV")
            source, lsp_id = read_address(reader, size), reader.u16()
            reader.skip(2 + size)
            return EndPoints(source, read_address(reader, size)), lsp_id
    return None, 0


def _printable(name: bytes) -> str:
    """A peer's bytes as text that is safe in XML and in logs. Some peers end it with a NUL."""
    text = name.rstrip(b"\0").decode(errors="backslashreplace")
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def read_color(lsp: Lsp | None, objects: Iterable[Object]) -> int | None:
    """An SR Policy association's color, else the COLOR TLV's (RFC 9863), else a vendor's."""
    color = lsp.color if lsp else None
    for obj in objects:
        if obj.cls == ObjectClass.ASSOCIATION and (found := policy_color(obj)) is not None:
            return found
        if color is None:
            color = vendor_color(obj)
    return color


def policy_color(obj: Object) -> int | None:
    """The color of an ASSOCIATION object, if it is that of an SR Policy."""
    reader = body_of(obj, "ASSOCIATION", (1, 2))
    reader.skip(4)
    if reader.u16() != _SR_POLICY_ASSOCIATION:
        return None
    reader.skip(2 + (4 if obj.type == 1 else 16))
    tlv = tlvs_by_type(read_tlvs(reader)).get(TlvType.EXTENDED_ASSOCIATION_ID)
    return tlv.reader("EXTENDED-ASSOCIATION-ID TLV").u32() if tlv else None


def vendor_color(obj: Object) -> int | None:
    if obj.cls == ObjectClass.VENDOR_INFORMATION and obj.body.startswith(_VENDOR_COLOR):
        return int.from_bytes(obj.body[8:12])
    return None
