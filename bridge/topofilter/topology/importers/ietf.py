"""TE topologies (RFC 8795) and layer 3 topologies (RFC 8346), as controllers export them."""

import re
from collections import Counter
from typing import NamedTuple

from topofilter.model.errors import Error, quoted
from topofilter.topology.importers.record import (
    UINT64,
    Entry,
    Record,
    link_entry,
    network_entry,
    ours,
    position,
    skipped,
)

SOURCES = ("locally-configured", "ospfv2", "ospfv3", "isis", "bgp-ls", "system-processed", "other")
_IN_SERVICE = (None, "up", "unknown")


class _Interface(NamedTuple):
    address: str | None = None
    number: int | None = None


def read_networks(networks: object, notes: list[str]) -> list[Entry]:
    """Our networks for the content of a foreign `networks` container."""
    top = Record(networks, "networks")
    reader = _Reader(top.child("te", "templates"))
    entries = [reader.network(network) for network in top.children("network")]
    notes += [f"{what}: {count}" for what, count in reader.assumed.items()] + skipped(top)
    return entries


class _Reader:
    def __init__(self, templates: Record) -> None:
        self.assumed = Counter[str]()
        self._templates = {
            kind: {
                entry.key("name"): (entry.number("priority") or 0, entry.take(attributes))
                for entry in templates.children(f"{kind}-template")
            }
            for kind, attributes in (("node", "te-node-attributes"), ("link", "te-link-attributes"))
        }
        self._interfaces: dict[tuple[str, str | None], _Interface] = {}
        self._down: set[str] = set()

    def network(self, record: Record) -> Entry:
        self._interfaces, self._down = {}, set()
        network_id = record.key("network-id")
        record.take("network-types")
        te = record.child("te-topology-identifier")
        identifier = {
            "provider-id": te.number("provider-id"),
            "client-id": te.number("client-id"),
            "topology-id": te.text("topology-id"),
        }
        head = {"network-id": network_id} | ours(
            te_topology_identifier={name: value for name, value in identifier.items() if value}
        )
        nodes = [self._node(node) for node in record.children("node")]
        links = [entry for link in record.children("link") if (entry := self._link(link))]
        return network_entry(head, nodes, links)

    def _attributes(self, te: Record, kind: str) -> Record:
        """An element's own attributes, over those of its templates; the lowest priority wins."""
        own = te.child(f"te-{kind}-attributes")
        known = self._templates[kind]
        names = [str(name) for name in te.values(f"te-{kind}-template")]
        if missing := [name for name in names if name not in known]:
            raise Error(f"{te.place}: the {kind} template {quoted(missing[0])} is missing")
        for name in sorted(names, key=lambda name: known[name][0]):
            own.inherit(Record(known[name][1], f"{te.place}, template {quoted(name)}"))
        return own

    def _node(self, record: Record) -> Entry:
        node_id = record.key("node-id")
        te, l3 = record.child("te"), record.child("l3-node-attributes")
        attributes, place = self._attributes(te, "node"), te.child("geolocation")
        if not _in_service(te, attributes):
            self._down.add(node_id)
        for point in record.children("termination-point"):
            key = node_id, point.key("tp-id")
            self._interfaces[key] = _interface(point)
        addresses = record.values("te-node-id") + l3.values("router-id")
        addresses += attributes.values("signaling-address")
        return {"node-id": node_id} | ours(
            name=attributes.text("name") or l3.text("name"),
            router_id=list(dict.fromkeys(record.to_address(a, "a router ID") for a in addresses)),
            as_=attributes.number("domain-id"),
            position=position(place.real("longitude"), place.real("latitude")),
        )

    def _link(self, record: Record) -> Entry | None:
        link_id = record.key("link-id")
        start, end = record.child("source"), record.child("destination")
        source, destination = start.text("source-node"), end.text("dest-node")
        if source is None or destination is None:
            self.assumed["links left out, since they lead out of their network"] += 1
            return None
        local = self._interfaces.get((source, start.text("source-tp")), _Interface())
        remote = self._interfaces.get((destination, end.text("dest-tp")), _Interface())
        te, l3 = record.child("te"), record.child("l3-link-attributes")
        attributes = self._attributes(te, "link")
        up = _in_service(te, attributes) and self._down.isdisjoint((source, destination))
        igp_metric = attributes.number("te-igp-metric")
        risks = attributes.child("te-srlgs").values("value")
        return link_entry(link_id, source, destination) | ours(
            name=attributes.text("name") or l3.text("name"),
            enabled=None if up else False,
            affinity=_admin_groups(attributes),
            te_metric=attributes.number("te-default-metric"),
            igp_metric=l3.number("metric1") if igp_metric is None else igp_metric,
            delay=attributes.number("te-delay-metric"),
            bandwidth=self._bandwidth(attributes),
            local_address=local.address,
            remote_address=remote.address,
            local_id=local.number,
            remote_id=remote.number,
            learnt_from=self._sources(te),
            srlg=sorted({te.to_number(srlg, "an SRLG") for srlg in risks}),
        )

    def _sources(self, te: Record) -> list[Entry]:
        found = {
            (source, entry.text("information-source-instance") or "0")
            for entry in (te, *te.children("information-source-entry"))
            if (source := entry.text("information-source"))
        }
        sources: dict[tuple[str, int], None] = {}
        for source, instance in sorted(found):
            if not re.fullmatch(r"[0-9]{1,20}", instance) or int(instance) > UINT64:
                self.assumed["sources whose instance is not a number, taken as instance 0"] += 1
                instance = "0"
            # RFC 8795 has no place for a level or an area.
            if source == "isis":
                self.assumed["IS-IS sources with no level, taken as level 2"] += 1
            elif source.startswith("ospf"):
                self.assumed["OSPF sources with no area, taken as area 0"] += 1
            sources[source if source in SOURCES else "unknown", int(instance)] = None
        return [
            {"source-id": name, "instance-id": str(number), "division-id": 2 * (name == "isis")}
            for name, number in sources
        ]

    def _bandwidth(self, attributes: Record) -> str | None:
        """What is free at the lowest priority, or else the reservable or the whole bandwidth."""
        free = attributes.children("unreserved-bandwidth")
        free.sort(key=lambda entry: -(entry.number("priority") or 0))
        limits = [attributes.child(f"max-{kind}-bandwidth") for kind in ("resv-link", "link")]
        texts = [entry.child("te-bandwidth").text("generic") for entry in free + limits]
        text = next(filter(None, texts), None)
        if text is None:
            return None
        try:
            octets = float.fromhex(text) if text.lower().startswith("0x") else float(text)
        except (ValueError, OverflowError):
            self.assumed["bandwidths left out, since they are not in bytes per second"] += 1
            return None
        return str(attributes.to_number(octets * 8, "the bandwidth", UINT64))


def _in_service(te: Record, attributes: Record) -> bool:
    states = te.text("oper-status"), attributes.text("admin-status")
    return all(state in _IN_SERVICE for state in states)


def _interface(point: Record) -> _Interface:
    l3 = point.child("l3-termination-point-attributes")
    addresses, number = l3.values("ip-address"), l3.number("unnumbered-id")
    te_id = point.text("te-tp-id")
    if te_id is not None and te_id.isdecimal():
        number = point.to_number(te_id, "te-tp-id")
    elif te_id is not None:
        addresses.insert(0, te_id)
    return _Interface(point.to_address(addresses[0], "its address") if addresses else None, number)


def _admin_groups(attributes: Record) -> list[str]:
    """RFC 8776 writes one big-endian integer, so its words run opposite to the wire's."""
    text = attributes.text("administrative-group")
    if text is None:
        return []
    if not re.fullmatch(r"[0-9a-fA-F]{2}(:[0-9a-fA-F]{2}){0,251}", text):
        raise Error(
            f"{attributes.place}: administrative-group must be at most 252 bytes "
            f"written like 00:00:00:01, not {quoted(text)}"
        )
    mask = int(text.replace(":", ""), 16)
    return [f"bit-{bit}" for bit in range(mask.bit_length()) if mask >> bit & 1]
