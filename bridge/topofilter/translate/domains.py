"""The value of a Domain ID TLV (RFC 8685 section 3.2.2), and IS-IS area addresses."""

from topofilter.model.bindings import Domain
from topofilter.model.errors import Error
from topofilter.pcep.errors import PcepError
from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import padded

SHORT_AS, LONG_AS, OSPF_AREA, ISIS_AREA = ASSIGNED = range(1, 5)
_MAX_AREA_SIZE = 13


def _domain(kind: int, identifier: bytes) -> bytes:
    return bytes((kind, 0, 0, 0)) + padded(identifier)


def ospf_domain(area: int) -> bytes:
    return _domain(OSPF_AREA, area.to_bytes(4))


def isis_domain(area: bytes) -> bytes:
    return _domain(ISIS_AREA, len(area).to_bytes(2) + area)


def area_of(domain: bytes) -> bytes:
    """The bytes of an OSPF or IS-IS domain's area."""
    return domain[4:] if domain[0] == OSPF_AREA else domain[6 : 6 + domain[5]]


def pack_domain(domain: Domain) -> bytes | None:
    if domain.as_ is not None:
        if domain.four_octet_as or domain.as_ > 0xFFFF:
            return _domain(LONG_AS, domain.as_.to_bytes(4))
        return _domain(SHORT_AS, domain.as_.to_bytes(2))
    if domain.ospf_area is not None:
        return ospf_domain(domain.ospf_area)
    if domain.isis_area is not None:
        return isis_domain(pack_area(domain.isis_area))
    if domain.other is None:
        return None
    value = bytes.fromhex(domain.other)
    if value[0] in ASSIGNED:
        raise Error(
            f"domain/other has the assigned type {value[0]}; use as, ospf-area or isis-area"
        )
    return _domain(value[0], value[4:])


def read_domain(reader: Reader) -> bytes:
    """All that is left, in canonical form: a sender may or may not count the padding."""
    kind = reader.take(4)[0]
    if kind not in ASSIGNED:
        return _domain(kind, reader.rest())
    if kind == ISIS_AREA:
        domain = isis_domain(read_area(reader, reader.u16()))
    else:
        domain = _domain(kind, reader.take(2 if kind == SHORT_AS else 4))
    skip_padding(reader)
    return domain


def skip_padding(reader: Reader) -> None:
    reader.skip(min(reader.remaining, 3))


def unpack_domain(domain: bytes | None) -> Domain:
    if domain is None:
        return Domain()
    if domain[0] == ISIS_AREA:
        return Domain(isis_area=format_area(area_of(domain)))
    number = int.from_bytes(domain[4 : 6 if domain[0] == SHORT_AS else 8])
    if domain[0] == OSPF_AREA:
        return Domain(ospf_area=number)
    if domain[0] in ASSIGNED:
        return Domain(as_=number, four_octet_as=domain[0] == LONG_AS and number <= 0xFFFF)
    return Domain(other=domain.hex())


def describe_domain(domain: bytes) -> str:
    value = unpack_domain(domain)
    if value.as_ is not None:
        return f"AS {value.as_}"
    if value.ospf_area is not None:
        return f"OSPF area {value.ospf_area} ({'.'.join(map(str, domain[4:]))})"
    return f"IS-IS area {value.isis_area}" if value.isis_area else f"domain of type {domain[0]}"


def pack_area(text: str) -> bytes:
    return bytes.fromhex(text.replace(".", ""))


def format_area(area: bytes) -> str:
    return ".".join(filter(None, (area[:1].hex(), area[1:].hex(".", -2))))


def read_area(reader: Reader, size: int) -> bytes:
    if not 1 <= size <= _MAX_AREA_SIZE:
        reason = f"{reader.what} has an area of {size} bytes, not of 1 to {_MAX_AREA_SIZE}"
        raise PcepError(reason, reader.offset)
    return reader.take(size)
