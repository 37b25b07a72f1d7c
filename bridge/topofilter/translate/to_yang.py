"""From clauses to a topology-filter entry, in the IETF's nodes wherever they can hold a value."""

from collections.abc import Iterable
from typing import Any, TypeVar

from msgspec.structs import replace

from topofilter.model.bindings import (
    Exclude,
    FurtherAffinity,
    IgpDomainIdentifier,
    IncludeAll,
    IncludeAny,
    InfoSource,
    Opaque,
    RouteExclusion,
    TeTopologyIdentifier,
    TopologyFilter,
    TopologyRef,
    WireSource,
)
from topofilter.translate.clauses import (
    ISIS,
    MAX_OSPF_MT_ID,
    OSPF,
    STATIC,
    Clauses,
    Source,
    bits,
)
from topofilter.translate.dialects import Dialect
from topofilter.translate.domains import OSPF_AREA, unpack_domain
from topofilter.translate.names import Names

Indexed = TypeVar("Indexed", Opaque, RouteExclusion, WireSource)
Leaves = dict[str, Any]

_MAX_INSTANCE = 0xFFFFFFFF


def filter_of(name: str, clauses: Clauses, dialect: Dialect, names: Names) -> TopologyFilter:
    def one(clause: str) -> Any:
        return clauses[clause][0] if clause in clauses else None

    topology_id = one("topology-id")
    identifier = TeTopologyIdentifier(
        provider_id=one("provider-id"),
        client_id=one("client-id"),
        topology_id=None if topology_id is None else names.topology_name(topology_id),
    )
    igp = _igp(one("protocol"), one("domain"), one("mt-id"))
    algorithm, for_path = one("algorithm"), one("path-algorithm")
    if algorithm is None and not _has_own_algorithm(dialect, "protocol" in clauses):
        algorithm, for_path = for_path, None
    if algorithm:
        igp.update(
            algo_number=algorithm.number, algo_loose=algorithm.loose, algo_mapped=algorithm.mapped
        )
    if for_path:
        igp.update(path_algo_number=for_path.number, path_algo_loose=for_path.loose)
    return TopologyFilter(
        name=name,
        topology_ref=TopologyRef(
            igp_domain_identifier=IgpDomainIdentifier(**igp), te_topology_identifier=identifier
        ),
        include_any=IncludeAny(**_include("include-any", clauses, names)),
        include_all=IncludeAll(**_include("include-all", clauses, names)),
        exclude=_exclude(clauses, dialect, names),
        nrp_id=one("nrp-id"),
        slice_id=one("slice-id"),
        color=one("color"),
        application=one("application"),
        opaque=_numbered(clauses.get("opaque", ())),
    )


def _has_own_algorithm(dialect: Dialect, with_protocol: bool) -> bool:
    """Whether algo-number would be sent in another TLV than the LSPA's SR-Algorithm."""
    first = dialect.by_clause["algorithm"][0]
    return not first.standard and (with_protocol or not first.without_protocol)


def _numbered(entries: Iterable[Indexed]) -> tuple[Indexed, ...]:
    return tuple(replace(entry, index=index) for index, entry in enumerate(entries, 1))


def _ospf_area(protocol: int | None, domain: bytes | None) -> int | None:
    if protocol in OSPF and domain and domain[0] == OSPF_AREA:
        return int.from_bytes(domain[4:])
    return None


def _igp(source: Source | None, within: Source | None, mt_id: int | None) -> Leaves:
    domain = within.domain if within else None
    if source is None or source.instance is None:
        return {"wire_mt_id": mt_id, "domain": unpack_domain(domain)}
    protocol, area = source.protocol, _ospf_area(source.protocol, domain)
    leaves: Leaves = {"domain": unpack_domain(domain if area is None else None)}
    if protocol in ISIS:
        leaves.update(protocol_id="isis", division_id=protocol)
    elif protocol in OSPF:
        leaves.update(protocol_id=OSPF[protocol], division_id=area)
    else:
        leaves.update(protocol_number=protocol)
    leaves["instance_id" if source.instance <= _MAX_INSTANCE else "wide_instance_id"] = (
        source.instance
    )
    too_high = protocol in OSPF and (mt_id or 0) > MAX_OSPF_MT_ID
    leaves["wire_mt_id" if too_high else "mt_id"] = mt_id
    return leaves


def _affinities(mask: int, names: Names) -> tuple[str, ...]:
    return tuple(map(names.affinity_name, bits(mask)))


def _include(part: str, clauses: Clauses, names: Names) -> Leaves:
    leaves = _links(part, clauses, names)
    if lists := [_affinities(g.mask, names) for g in clauses.get(f"{part}/link-affinity", ())]:
        leaves["link_affinity"] = lists[0]
        leaves["further_affinity"] = tuple(
            FurtherAffinity(index=index, link_affinity=further)
            for index, further in enumerate(lists[1:], 1)
        )
    return leaves


def _links(part: str, clauses: Clauses, names: Names) -> Leaves:
    leaves: Leaves = {}
    if links := clauses.get(f"{part}/link-name"):
        leaves["link_name"] = tuple(names.link_name(link.link_id) for link in links)
    if sources := [_source(source) for source in clauses.get(f"{part}/info-source", ())]:
        leaves["info_source"] = tuple(s for s in sources if isinstance(s, InfoSource))
        leaves["wire_source"] = _numbered(s for s in sources if isinstance(s, WireSource))
    return leaves


def _source(source: Source) -> InfoSource | WireSource:
    protocol, instance, domain = source.protocol or 0, source.instance, source.domain
    if instance is not None and instance <= _MAX_INSTANCE:
        kind: Any = OSPF.get(protocol)
        division = _ospf_area(protocol, domain)
        if domain is None and protocol in ISIS:
            kind, division = "isis", protocol
        elif domain is None and protocol == STATIC:
            kind, division = "locally-configured", 0
        if division is not None:
            return InfoSource(source_id=kind, instance_id=instance, division_id=division)
    return WireSource(
        index=0, protocol_number=protocol, instance_id=instance, domain=unpack_domain(domain)
    )


def _exclude(clauses: Clauses, dialect: Dialect, names: Names) -> Exclude:
    leaves = _links("exclude", clauses, names)
    mask = 0
    for groups in clauses.get("exclude/link-affinity", ()):
        mask |= groups.mask
    links = list(leaves.pop("link_name", ()))
    prefixes, numbers, others = [], [], []
    ids_first = not dialect.by_clause["exclude/link-name"][0].standard
    for entry in clauses.get("exclude/route-exclusion", ()):
        if entry.best_effort:
            others.append(entry)
        elif entry.as_ is not None:
            numbers.append(entry.as_)
        elif entry.prefix and entry.attribute == "node":
            prefixes.append(entry.prefix)
        elif (address := _interface(entry)) and (name := names.address_name(address, ids_first)):
            links.append(name)
        else:
            others.append(entry)
    if bool(mask) + bool(links) + bool(leaves) > 1 or (prefixes and numbers):
        leaves["match"] = "any-list"
    return Exclude(
        link_affinity=_affinities(mask, names),
        link_name=tuple(dict.fromkeys(links)),
        node_prefix=tuple(prefixes),
        as_=tuple(numbers),
        route_exclusion=_numbered(others),
        **leaves,
    )


def _interface(entry: RouteExclusion) -> str | None:
    """The address, if the entry excludes exactly one interface."""
    address, _, length = (entry.prefix or "").partition("/")
    whole = length == ("128" if ":" in address else "32")
    return address if whole and entry.attribute == "interface" else None
