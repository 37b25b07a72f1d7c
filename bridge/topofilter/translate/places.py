"""The objects and TLVs that hold carriers, and how each frames what it holds."""

import struct
from typing import Literal

import msgspec

from topofilter.pcep.codepoints import ObjectClass
from topofilter.pcep.errors import PcepError, TooLongError
from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import Tlv, padded, read_subobjects, read_tlvs
from topofilter.translate.code_points import CodePoints
from topofilter.translate.fields import Field, reserved
from topofilter.translate.layouts import groups_field

TOP_BIT = 0x80
"""In a subobject's type: X in the XRO, L in the IRO."""

_TLV_HEADER = struct.Struct("!HH")


class Place(msgspec.Struct, frozen=True):
    """An object of class `type`, or with a `parent` a TLV of that type."""

    name: str
    title: str
    type: int
    codes: str  # the table of code-points.toml that numbers its items
    framing: Literal["tlv", "sub-tlv", "subobject"] = "tlv"
    head: tuple[Field, ...] = ()
    blank: bytes = b""  # the head as we send it, with no mask set
    parent: str | None = None
    object_type: int = 1

    @property
    def header_size(self) -> int:
        """The size of each item's type and length."""
        return 4 if self.framing == "tlv" else 2

    @property
    def item_kind(self) -> str:
        return "subobject" if self.framing == "subobject" else "sub-TLV" if self.parent else "TLV"

    def frame(self, item_type: int, value: bytes) -> bytes:
        """An item with its type, length and padding."""
        length = len(value) + (2 if self.framing == "subobject" else 0)
        limit = 0xFFFF if self.framing == "tlv" else 0xFF
        if length > limit:
            what = f"{self.item_kind} {item_type} of the {self.title}"
            raise TooLongError(f"{what} would take {length:,} bytes, and PCEP allows {limit:,}")
        if self.framing == "tlv":
            return _TLV_HEADER.pack(item_type, length) + padded(value)
        return padded(bytes((item_type, length)) + value)

    def items(self, reader: Reader) -> tuple[Tlv, ...]:
        """All that is left after the head. A subobject's type includes its top bit."""
        if self.framing == "tlv":
            return read_tlvs(reader)
        if self.framing == "sub-tlv":
            return _read_sub_tlvs(reader)
        subobjects = read_subobjects(reader)
        for item in subobjects:
            if (length := 2 + len(item.body)) % 4:
                reason = f"subobject {item.type} has length {length}, not a multiple of 4"
                raise PcepError(reason, item.offset)
        return tuple(Tlv(s.type | s.flag * TOP_BIT, s.body, s.offset) for s in subobjects)


def _read_sub_tlvs(reader: Reader) -> tuple[Tlv, ...]:
    items = []
    while reader:
        offset = reader.offset
        item_type, length = reader.take(2)
        if length > reader.remaining:
            left = f"only {reader.remaining} bytes are left"
            raise PcepError(f"sub-TLV {item_type} has length {length}, but {left}", offset)
        items.append(Tlv(item_type, reader.take(length), offset))
        reader.skip(min(-(2 + length) % 4, reader.remaining))
    return tuple(items)


def all_places(codes: CodePoints) -> dict[str, Place]:
    """By the names that the mapping files and opaque/place use."""

    def main(name: str) -> Place:
        title, head = f"{name.upper()} object", (reserved(3), Field("Flags", 1, "flags"))
        cls, object_type = codes["object-class"][name], codes["object-type"][name]
        return Place(name, title, cls, "tlv", "tlv", head, bytes(4), None, object_type)

    def sources(part: str) -> Place:
        name, title = f"{part}-sources", f"{part.title()} Information Source TLV"
        return Place(name, title, codes["tlv"][name], "source-sub-tlv", parent="topology-filter")

    def masks(*names: str) -> tuple[Field, ...]:
        return tuple(groups_field(name, 4) for name in names)

    lspa = (
        *masks("Exclude-any", "Include-any", "Include-all"),
        Field("Setup Priority", 1),
        Field("Holding Priority", 1),
        Field("Flags", 1, "flags", flags=(("L (local protection)", 0x01),)),
        reserved(1),
    )
    xro = (reserved(2), Field("Flags", 2, "flags", flags=(("F (fail)", 0x01),)))
    lowest_priorities = bytes(12) + bytes((7, 7, 0, 0))
    places = (
        main("topology-filter"),
        main("topology"),
        Place("lspa", "LSPA object", ObjectClass.LSPA, "tlv", "tlv", lspa, lowest_priorities),
        Place("iro", "IRO", ObjectClass.IRO, "subobject", "subobject"),
        Place("xro", "XRO", ObjectClass.XRO, "subobject", "subobject", xro, bytes(4)),
        Place(
            "filtering-rules",
            "Filtering Rules TLV",
            codes["tlv"]["filtering-rules"],
            "rule-sub-tlv",
            "sub-tlv",
            masks("Include-any", "Include-all", "Exclude"),
            bytes(12),
            "topology-filter",
        ),
        *map(sources, ("include-any", "include-all", "exclude")),
    )
    return {place.name: place for place in places}
