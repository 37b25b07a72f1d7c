"""A filter as clauses: the form between the YANG tree and the wire, with names resolved.

protocol, domain                                    Source
algorithm, path-algorithm                           Algorithm
mt-id, provider-id, client-id, topology-id,
nrp-id, slice-id, color                             int
application                                         bindings.Application
PART/link-affinity                                  Groups, one for each list
PART/link-name                                      Link
PART/node-prefix, PART/as, exclude/route-exclusion  bindings.RouteExclusion
PART/info-source                                    Source, or a bindings.InfoSource that has
                                                    no Protocol-ID
exclude/match                                       "any-list"
opaque                                              bindings.Opaque
inexpressible                                       Inexpressible
"""

from typing import Any

import msgspec

Clauses = dict[str, list[Any]]
"""The values of each clause that has any."""

PARTS = ("include-any", "include-all", "exclude")
LINK_EXCLUSIONS = ("exclude/link-affinity", "exclude/link-name", "exclude/info-source")
NODE_EXCLUSIONS = ("exclude/node-prefix", "exclude/as")

# BGP-LS Protocol-IDs. Those of IS-IS are its levels.
ISIS = (1, 2)
OSPF = {3: "ospfv2", 6: "ospfv3"}
STATIC = 5
MAX_OSPF_MT_ID = 127


class Source(msgspec.Struct, frozen=True):
    """An IGP or an information source. A field that is None matches anything."""

    protocol: int | None
    instance: int | None = None
    domain: bytes | None = None  # the value of a Domain ID TLV
    any_level: bool = False


class Algorithm(msgspec.Struct, frozen=True):
    number: int
    loose: bool = False
    mapped: bool = False


class Groups(msgspec.Struct, frozen=True):
    """Administrative groups: group n is bit n of `mask`."""

    mask: int
    names: frozenset[str] = frozenset()


class Link(msgspec.Struct, frozen=True):
    link_id: int | None = None
    address: str | None = None
    name: str = ""


class Inexpressible(msgspec.Struct, frozen=True):
    """A leaf of the IGP domain that no dialect can carry."""

    leaf: str
    value: object
    reason: str


def bits(mask: int) -> list[int]:
    return [position for position, digit in enumerate(reversed(f"{mask:b}")) if digit == "1"]
