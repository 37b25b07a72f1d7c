"""Which nodes or links one value of a filter matches."""

import ipaddress
from collections.abc import Callable, Hashable, Iterable
from typing import NoReturn

from topofilter.model.bindings import (
    Application,
    Domain,
    InfoSource,
    LearntFrom,
    Link,
    RouteExclusion,
    WireSource,
)
from topofilter.model.errors import quoted, suggestion
from topofilter.topology import attributes
from topofilter.topology.definitions import Definitions, number_after
from topofilter.topology.graph import Graph, Mask, address_key
from topofilter.topology.request import Outcome, Refusal

# BGP-LS Protocol-IDs (RFC 9552, section 5.2), as a source and its division.
_PROTOCOLS = {
    1: ("isis", 1),
    2: ("isis", 2),
    3: ("ospfv2", None),
    5: ("locally-configured", 0),
    6: ("ospfv3", None),
}
_APPLICATIONS = {0: "rsvp-te", 1: "sr-policy", 2: "lfa", 3: "flex-algo"}
_OSPF = ("ospfv2", "ospfv3")


def protocol(number: int) -> tuple[str, int | None]:
    return _PROTOCOLS.get(number, (f"protocol-{number}", None))


def application_names(application: Application | None) -> tuple[str, ...]:
    """The applications that a link must have. The attributes of the later one win."""
    if application is None:
        return ()
    standard, user = application.standard_id, application.user_defined_id
    name = _APPLICATIONS.get(standard, f"standard-{standard}")
    return (name, f"user-{user}") if user else (name,)


def cannot_apply(why: str) -> NoReturn:
    raise Refusal(Outcome.CANNOT_APPLY, why)


class Matcher:
    def __init__(self, graph: Graph, names: Definitions, applications: tuple[str, ...]) -> None:
        self._graph, self._names, self._applications = graph, names, applications
        self._nodes, self._links = graph.nodes, graph.links
        # Each spelling of an affinity that the links use, by its bit or else by itself.
        self._groups: dict[int | str, list[str]] | None = None

    def affinity(self, name: str, excluding: bool = False) -> Mask:
        spellings = self._spellings(name, excluding)
        mask = self._links.having(attributes.affinity, spellings)
        for application in self._applications:
            known = self._links.index(attributes.application_affinity).slots
            replaced = [key for key in known if key[0] == application]
            matching = [(application, spelling) for spelling in spellings]
            mask &= ~self._links.having(attributes.application_affinity, replaced)
            mask |= self._links.having(attributes.application_affinity, matching)
        return mask

    def _spellings(self, name: str, excluding: bool) -> list[str]:
        if self._groups is None:
            used = set(self._links.index(attributes.affinity).slots)
            if self._applications:
                used.update(n for _, n in self._links.index(attributes.application_affinity).slots)
            self._groups = {}
            for spelling in sorted(used):
                self._groups.setdefault(self._group(spelling), []).append(spelling)
        group = self._group(name)
        if isinstance(group, str) and group not in self._groups:
            known = {*self._names.affinities, *(g for g in self._groups if isinstance(g, str))}
            hint = suggestion(name, sorted(known)) or "; add it to bridge/names"
            cannot_apply(f"the affinity {quoted(name)} is unknown{hint}")
        if excluding:
            self._refuse_doubt(name, group, self._groups)
        return self._groups.get(group, [])

    def _refuse_doubt(self, name: str, group: int | str, used: Iterable[int | str]) -> None:
        """A name without a bit may be one group with a bit without a name, or with the same name
        in other letter case. That group would be half excluded.
        """
        named = {entry.bit_position for entry in self._names.affinities.values()}
        for other in used:
            unpaired = type(other) is not type(group) and named.isdisjoint((group, other))
            recased = isinstance(other, str) and other != name and other.lower() == name.lower()
            if unpaired or recased:
                theirs = quoted(other if isinstance(other, str) else f"bit-{other}")
                cure = "spell them alike, or give each" if recased else "give the name"
                cannot_apply(
                    f"the affinity {quoted(name)} may or may not be {theirs}, which links have; "
                    f"{cure} a bit-position in bridge/names"
                )

    def _group(self, name: str) -> int | str:
        bit = self._names.bit(name)
        return name if bit is None else bit

    def link_name(self, name: str) -> Mask:
        mask = self._links.having(attributes.link_name, [name])
        if name in self._links.slots:
            mask[self._links.slots[name]] = True
        entry = self._names.links.get(name)
        if entry:
            number, address = entry.link_id, entry.address
        else:
            number, address = number_after("link-", name), name if is_address(name) else None
        if number is not None:
            mask |= self._links.having(attributes.local_id, [number])
        if address is not None:
            mask |= self._interfaces(address.partition("%")[0])
        if not (entry or address or number is not None or mask.any()):
            hint = suggestion(name, [*self._names.links, *self._links.slots])
            cannot_apply(f"the link {quoted(name)} is unknown{hint or '; add it to bridge/names'}")
        return mask

    def node_prefix(self, prefix: str) -> Mask:
        covered = self._nodes.index(attributes.router_id).covered_by(prefix)
        return self._nodes.having(attributes.router_id, covered)

    def as_number(self, number: int) -> Mask:
        return self._nodes.having(attributes.as_number, [number])

    def application(self, name: str) -> Mask:
        return self._links.having(attributes.application, [name, attributes.ALL_APPLICATIONS])

    def info_source(self, value: InfoSource | WireSource) -> Mask:
        if isinstance(value, InfoSource):
            return self.learnt([value.source_id], value.instance_id, value.division_id)
        name, division = protocol(value.protocol_number)
        return self.learnt([name], value.instance_id, division, value.domain)

    def learnt(
        self,
        names: Iterable[str],
        instance: int | None,
        division: int | None,
        domain: Domain | None = None,
    ) -> Mask:
        """The links that have one information source which agrees with all that is given."""
        area = domain.ospf_area if domain else None

        def agrees(source: LearntFrom) -> bool:
            return (
                source.source_id in names
                and instance in (None, source.instance_id)
                and division in (None, source.division_id)
                and (area is None or (source.source_id in _OSPF and source.division_id == area))
            )

        known = self._links.index(attributes.source).slots
        mask = self._links.having(attributes.source, filter(agrees, known))
        return mask & self.within(domain) if domain else mask

    def within(self, domain: Domain) -> Mask:
        """The links that have both ends in a domain's AS and IS-IS area."""
        if domain.other is not None:
            cannot_apply(f"the domain {quoted(domain.other)} is of an unknown type")
        mask: Mask = self._links["present"].copy()
        if domain.as_ is not None:
            mask &= self._graph.between(self.as_number(domain.as_))
        if domain.isis_area is not None:
            mask &= self._graph.between(self._isis_area(domain.isis_area))
        return mask

    def route_exclusion(self, entry: RouteExclusion) -> tuple[bool, Mask]:
        """Whether an XRO subobject stands for nodes, and the nodes or links that it matches."""
        if entry.as_ is not None:
            return True, self.as_number(entry.as_)
        if entry.isis_area is not None:
            return True, self._isis_area(entry.isis_area)
        if entry.ospf_area is not None:
            return False, self.learnt(_OSPF, None, entry.ospf_area)
        if entry.srlg is not None:
            return False, self._links.having(attributes.srlg, [entry.srlg])
        prefix = entry.prefix or entry.router_id
        if prefix is None:
            cannot_apply("a route-exclusion is empty")
        if entry.attribute == "node":
            return True, self.node_prefix(prefix)
        if entry.prefix is not None:
            mask = self._interfaces(prefix)
        else:
            mask = self._unnumbered(prefix, entry.interface_id)
        if entry.attribute == "srlg":
            risks = {risk for link in self._links.each(mask) for risk in link.srlg}
            mask |= self._links.having(attributes.srlg, risks)
        return False, mask

    def _isis_area(self, area: str) -> Mask:
        return self._nodes.having(attributes.isis_area, [attributes.area_key(area)])

    def _interfaces(self, prefix: str) -> Mask:
        local, remote = (
            self._links.having(end, self._links.index(end).covered_by(prefix))
            for end in (attributes.local_address, attributes.remote_address)
        )
        return local | remote

    def _unnumbered(self, router_id: str, number: int | None) -> Mask:
        graph, mask = self._graph, self._links.mask()
        sides: list[tuple[dict[int, set[int]], Callable[[Link], Iterable[Hashable]]]] = [
            (graph.leaving, attributes.local_id),
            (graph.entering, attributes.remote_id),
        ]
        for node in self._nodes.index(attributes.router_id).slots.get(address_key(router_id), ()):
            for links, interface in sides:
                mask |= self._links.mask(links[node]) & self._links.having(interface, [number])
        return mask


def is_address(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    return True
