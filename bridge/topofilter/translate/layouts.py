"""The value of each TLV, sub-TLV and subobject: its fields, and how to write and read them."""

import struct
from collections.abc import Callable
from typing import Any

import msgspec

from topofilter.model.bindings import Application, RouteExclusion
from topofilter.pcep.errors import PcepError
from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import padded
from topofilter.translate import domains
from topofilter.translate.clauses import ISIS, Algorithm, Groups, Link, Source
from topofilter.translate.fields import ATTRIBUTES, Field, reserved

MAX_GROUPS = 4096
"""The groups that one mask may have set. Each becomes a name when it is read."""


class Layout(msgspec.Struct, frozen=True):
    fields: tuple[Field, ...]
    pack: Callable[[Any], bytes | None]  # None: the value does not fit
    read: Callable[[Reader], Any]  # None: well formed, but not understood
    groups: int = 0  # how many administrative groups it has room for
    whole_sources: bool = False  # whether it can hold a domain, and leave the instance open


PROTOCOL_ID = Field("Protocol-ID", 1, "protocol", ("protocol-id", "source-id", "protocol-number"))
INSTANCE_ID = Field("Instance-ID", 8, leaves=("instance-id", "wide-instance-id"))
DOMAIN_TYPE = Field("Domain Type", 1, "domain-type")
_DOMAIN_LEAVES = ("division-id", "as", "ospf-area", "isis-area", "other")
DOMAIN_ID = Field("Domain ID", 0, "domain", _DOMAIN_LEAVES)
ATTRIBUTE = Field("Attribute", 1, "attribute", ("attribute", "node-prefix", "link-name"))


def groups_field(name: str, size: int) -> Field:
    return Field(name, size, "groups", ("link-affinity",))


def _fixed(
    fields: tuple[Field, ...],
    numbers: Callable[[Any], tuple[int, ...] | None],
    value: Callable[..., Any],
) -> Layout:
    """A layout of numbers alone. Reserved fields are zero when sent, and ignored when read."""
    codes = {1: "B", 2: "H", 4: "I", 8: "Q"}
    form = struct.Struct(
        "!" + "".join(f"{f.size}x" if f.kind == "reserved" else codes[f.size] for f in fields)
    )

    def pack(given: Any) -> bytes | None:
        found = numbers(given)
        return None if found is None else form.pack(*found)

    return Layout(fields, pack, lambda reader: value(*form.unpack(reader.take(form.size))))


def _number(name: str, leaf: str, *rest: Field) -> Layout:
    return _fixed((Field(name, 4, leaves=(leaf,)), *rest), lambda number: (number,), int)


def _read_color(reader: Reader) -> int:
    color = reader.u32()
    if not color:
        raise PcepError("Color TLV has color 0, which is invalid", reader.offset - 4)
    return color


def _algorithm(flag: str, loose: int) -> Layout:
    """`loose` is the value of flag 0x01 that allows other algorithms."""
    flags = Field("Flags", 1, "flags", ("algo-loose", "path-algo-loose"), ((flag, 0x01),))
    number = Field("Algorithm", 1, leaves=("algo-number", "path-algo-number"))
    return _fixed(
        (reserved(2), flags, number),
        lambda algorithm: (algorithm.loose == loose, algorithm.number),
        lambda flags, number: Algorithm(number, flags & 0x01 == loose),
    )


def _protocol(*fields: Field) -> Layout:
    def numbers(source: Any) -> tuple[int, int] | None:
        if isinstance(source, Source) and source.protocol is not None:
            return source.protocol, source.instance or 0
        return None

    return _fixed(fields, numbers, Source)


def info_source(has_instance: int, has_domain: int) -> Layout:
    """The Info Source sub-TLV, given the masks of its I and D flags."""

    def pack(source: Any) -> bytes | None:
        if not isinstance(source, Source) or source.protocol is None:
            return None
        instance = b"" if source.instance is None else source.instance.to_bytes(8)
        flags = (has_instance if instance else 0) | (has_domain if source.domain else 0)
        return bytes((source.protocol, flags, 0, 0)) + instance + (source.domain or b"")

    def read(reader: Reader) -> Source:
        protocol, flags, _, _ = reader.take(4)
        instance = reader.u64() if flags & has_instance else None
        return Source(
            protocol, instance, domains.read_domain(reader) if flags & has_domain else None
        )

    replace = msgspec.structs.replace
    fields = (
        PROTOCOL_ID,
        Field("Flags", 1, "flags", flags=(("I", has_instance), ("D", has_domain))),
        reserved(2),
        replace(INSTANCE_ID, when=has_instance),
        *(replace(field, when=has_domain) for field in (DOMAIN_TYPE, reserved(3), DOMAIN_ID)),
    )
    return Layout(fields, pack, read, whole_sources=True)


def _pack_area(source: Source) -> bytes | None:
    """The Area TLV has no type. Four bytes are an OSPF area, unless the protocol is IS-IS."""
    if source.domain is None or source.domain[0] not in (domains.OSPF_AREA, domains.ISIS_AREA):
        return None
    area = domains.area_of(source.domain)
    return area if area_domain(area, source.protocol) == source.domain else None


def area_domain(area: bytes, protocol: int | None) -> bytes:
    if len(area) == 4 and protocol not in ISIS:
        return domains.ospf_domain(int.from_bytes(area))
    return domains.isis_domain(area)


def _swap_words(data: bytes) -> bytes:
    """Between the wire's order, word 0 first, and one little-endian number."""
    count = len(data) // 4
    return struct.pack(f"<{count}I", *struct.unpack(f">{count}I", data))


def mask_of(data: bytes) -> int:
    return int.from_bytes(_swap_words(data), "little")


def _admin_group(words: int, skip: int = 0) -> Layout:
    """An extended administrative group (RFC 7308) of up to `words`, after `skip` reserved bytes."""

    def pack(mask: int) -> bytes:
        if mask <= 0xFFFFFFFF:
            return mask.to_bytes(skip + 4)
        return bytes(skip) + _swap_words(
            mask.to_bytes((mask.bit_length() + 31) // 32 * 4, "little")
        )

    def read(reader: Reader) -> Groups:
        reader.skip(skip)
        offset, data = reader.offset, reader.rest()
        if len(data) % 4:
            reason = f"{reader.what} has a mask of {len(data)} bytes, not a multiple of 4"
            raise PcepError(reason, offset)
        mask = mask_of(data)
        if mask.bit_count() > MAX_GROUPS:
            raise PcepError(f"{reader.what} has more than {MAX_GROUPS:,} groups set", offset)
        return Groups(mask)

    mask = groups_field("Extended Admin Group", 0)
    return Layout((reserved(skip), mask) if skip else (mask,), pack, read, 32 * words)


_ATTRIBUTE_CODES = {name: code for code, name in ATTRIBUTES.items()}


def _exclusion(attribute: int = 0, **leaves: Any) -> RouteExclusion | None:
    if attribute not in ATTRIBUTES:
        return None
    leaves["attribute"] = ATTRIBUTES[attribute]
    return RouteExclusion(index=0, **leaves)


def pack_address(text: str) -> bytes:
    import socket

    return socket.inet_pton(socket.AF_INET6 if ":" in text else socket.AF_INET, text)


def format_address(data: bytes) -> str:
    import socket

    return socket.inet_ntop(socket.AF_INET if len(data) == 4 else socket.AF_INET6, data)


def _prefix(size: int) -> Layout:
    def pack(value: Link | RouteExclusion) -> bytes | None:
        if isinstance(value, Link):
            prefix, attribute = value.address, "interface"
        else:
            prefix, attribute = value.prefix, value.attribute
        if prefix is None or (":" in prefix) != (size == 16):
            return None
        address, _, length = prefix.partition("/")
        return pack_address(address) + bytes((int(length or 8 * size), _ATTRIBUTE_CODES[attribute]))

    def read(reader: Reader) -> RouteExclusion | None:
        address, (length, attribute) = int.from_bytes(reader.take(size)), reader.take(2)
        host_bits = 8 * size - length
        if host_bits < 0:
            reason = f"{reader.what} has prefix length {length}, more than {8 * size}"
            raise PcepError(reason, reader.offset - 2)
        network = format_address((address >> host_bits << host_bits).to_bytes(size))
        return _exclusion(attribute, prefix=f"{network}/{length}")

    leaves = ("prefix", "node-prefix", "link-name")
    address = Field("Address", size, "address", leaves)
    return Layout((address, Field("Prefix Length", 1, leaves=leaves), ATTRIBUTE), pack, read)


def _unnumbered(value: RouteExclusion) -> tuple[int, ...] | None:
    if value.router_id is None or value.interface_id is None:
        return None
    router = int.from_bytes(pack_address(value.router_id))
    return _ATTRIBUTE_CODES[value.attribute], router, value.interface_id


def _pack_isis_area(value: RouteExclusion) -> bytes | None:
    if value.isis_area is None:
        return None
    area = domains.pack_area(value.isis_area)
    return bytes((len(area), 0)) + padded(area)


def _read_isis_area(reader: Reader) -> RouteExclusion | None:
    area = domains.read_area(reader, reader.take(2)[0])
    domains.skip_padding(reader)
    return _exclusion(isis_area=domains.format_area(area))


def _one(number: int | None, limit: int = 0xFFFFFFFF) -> tuple[int] | None:
    return None if number is None or number > limit else (number,)


_COLOR = _number("Color", "color")

LAYOUTS = {
    "protocol": _protocol(PROTOCOL_ID, reserved(3), INSTANCE_ID),
    "source-protocol": _protocol(reserved(1), PROTOCOL_ID, INSTANCE_ID),
    "multi-topology": _fixed(
        (Field("Multi-Topology-ID", 2, "mt-id", ("mt-id", "wire-mt-id")), reserved(2)),
        _one,
        lambda number: number & 0xFFF,
    ),
    "strict-algorithm": _algorithm("S (strict)", loose=0),
    "loose-algorithm": _algorithm("L (loose)", loose=1),
    "fa-id": _fixed(
        (
            Field("FA-id", 1, leaves=("algo-number",)),
            Field("Flags", 1, "flags", ("algo-mapped",), (("M (merge)", 0x01),)),
            reserved(2),
        ),
        lambda algorithm: (algorithm.number, not algorithm.mapped),
        lambda number, flags: Algorithm(number, mapped=not flags & 0x01),
    ),
    "domain": Layout(
        (DOMAIN_TYPE, reserved(3), DOMAIN_ID),
        lambda source: source.domain,
        lambda reader: Source(None, domain=domains.read_domain(reader)),
    ),
    # Read as bytes, because their meaning depends on another TLV: see `area_domain`.
    "area": Layout(
        (Field("Area ID", 0, "area", _DOMAIN_LEAVES),),
        _pack_area,
        lambda reader: domains.read_area(reader, reader.remaining),
    ),
    "provider-id": _number("Provider-ID", "provider-id"),
    "client-id": _number("Client-ID", "client-id"),
    "topology-id": _number("Topology-ID", "topology-id"),
    "nrp": _number("NRP ID", "nrp-id", Field("Flags", 2, "reserved"), reserved(2)),
    "slice-id": _number("Slice-id", "slice-id"),
    "color": Layout(_COLOR.fields, _COLOR.pack, _read_color),
    "application": _fixed(
        (
            Field("Standard Application ID", 4, "application", ("standard-id",)),
            Field("User Defined Application ID", 4, leaves=("user-defined-id",)),
        ),
        lambda application: (application.standard_id, application.user_defined_id),
        lambda standard, own: Application(standard_id=standard, user_defined_id=own),
    ),
    # Each has as many words as its length field allows.
    "mask": _admin_group(1),
    "admin-group": _admin_group(0xFFFF // 4),
    "admin-group-sub-tlv": _admin_group((0xFF - 2) // 4, skip=2),
    "admin-group-subobject": _admin_group((0xFF - 4) // 4, skip=2),
    "link-id": _fixed(
        (reserved(2), Field("Link-ID", 4, leaves=("link-name",))),
        lambda link: _one(link.link_id),
        Link,
    ),
    "ipv4-prefix": _prefix(4),
    "ipv6-prefix": _prefix(16),
    "as": _fixed(
        (Field("AS Number", 2, leaves=("as",)),),
        lambda value: _one(value.as_, 0xFFFF),
        lambda number: _exclusion(as_=number),
    ),
    "four-octet-as": _fixed(
        (reserved(2), Field("AS Number", 4, leaves=("as",))),
        lambda value: _one(value.as_),
        lambda number: _exclusion(as_=number),
    ),
    "unnumbered": _fixed(
        (
            reserved(1),
            ATTRIBUTE,
            Field("Router ID", 4, "address", ("router-id",)),
            Field("Interface ID", 4, leaves=("interface-id",)),
        ),
        _unnumbered,
        lambda attribute, router, interface: _exclusion(
            attribute, router_id=format_address(router.to_bytes(4)), interface_id=interface
        ),
    ),
    "ospf-area": _fixed(
        (reserved(2), Field("OSPF Area ID", 4, leaves=("ospf-area",))),
        lambda value: _one(value.ospf_area),
        lambda number: _exclusion(ospf_area=number),
    ),
    "isis-area": Layout(
        (Field("Area Length", 1), reserved(1), Field("IS-IS Area ID", 0, "area", ("isis-area",))),
        _pack_isis_area,
        _read_isis_area,
    ),
    "srlg": _fixed(
        (Field("SRLG ID", 4, leaves=("srlg",)), reserved(1), Field("Attribute", 1, "attribute")),
        lambda value: None if value.srlg is None else (value.srlg, _ATTRIBUTE_CODES["srlg"]),
        lambda number, _: _exclusion(srlg=number),
    ),
}
