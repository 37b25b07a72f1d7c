"""The fields of objects and TLVs as data, for explanations and for the Wireshark plugin."""

from typing import Literal

import msgspec

Kind = Literal[
    "number",
    "reserved",
    "flags",
    "protocol",
    "mt-id",
    "groups",
    "address",
    "domain-type",
    "domain",
    "area",
    "attribute",
    "application",
]


class Field(msgspec.Struct, frozen=True):
    name: str
    size: int  # in bytes; 0 is all that is left
    kind: Kind = "number"
    leaves: tuple[str, ...] = ()  # the names of the YANG leaves that it can become
    flags: tuple[tuple[str, int], ...] = ()
    when: int = 0  # present only if this mask is set in the flags before it


def reserved(size: int) -> Field:
    return Field("Reserved", size, "reserved")


# RFC 9552 section 5.2, and IANA's registry of BGP-LS Protocol-IDs.
PROTOCOLS = {
    1: "IS-IS level 1",
    2: "IS-IS level 2",
    3: "OSPFv2",
    4: "direct",
    5: "static configuration",
    6: "OSPFv3",
    7: "BGP",
    8: "RSVP-TE",
    9: "segment routing",
}
# RFC 8685 section 3.2.2
DOMAIN_TYPES = {1: "2-byte AS", 2: "4-byte AS", 3: "OSPF area", 4: "IS-IS area"}
# RFC 5521 section 2.1.1
ATTRIBUTES = {0: "interface", 1: "node", 2: "srlg"}
# RFC 8919 section 4.1, and RFC 9350
APPLICATIONS = {0: "RSVP-TE", 1: "SR Policy", 2: "loop-free alternate", 3: "flexible algorithm"}
