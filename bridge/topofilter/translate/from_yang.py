"""From a topology-filter entry to clauses."""

from collections.abc import Callable
from typing import TypeVar

from topofilter.model.bindings import (
    Exclude,
    IgpDomainIdentifier,
    IncludeAll,
    IncludeAny,
    InfoSource,
    RouteExclusion,
    TeTopologyIdentifier,
    TopologyFilter,
)
from topofilter.model.errors import Error
from topofilter.model.schema import find
from topofilter.translate.clauses import (
    ISIS,
    MAX_OSPF_MT_ID,
    OSPF,
    STATIC,
    Algorithm,
    Clauses,
    Groups,
    Inexpressible,
    Source,
)
from topofilter.translate.domains import ospf_domain, pack_domain
from topofilter.translate.names import Names

Name = TypeVar("Name")
T = TypeVar("T")

FILTER = find("/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter")

_OSPF_NUMBERS = {name: number for number, name in OSPF.items()}
_MAX_MT_ID = 0xFFF
_NO_IGP, _NO_TE = IgpDomainIdentifier(), TeTopologyIdentifier()
_TE_DEFAULTS = TeTopologyIdentifier(provider_id=0, client_id=0, topology_id="")
_NO_ANY, _NO_ALL, _NO_EXCLUDE = IncludeAny(), IncludeAll(), Exclude()


def clauses_of(filter: TopologyFilter, names: Names) -> Clauses:
    """Raises Error, with the path, for a name that has no number."""
    reader = _Reader(filter.name, names)
    try:
        reader.read(filter)
    except Error as error:
        error.path = error.path or FILTER.at(filter.name)
        raise
    return reader.clauses


class _Reader:
    __slots__ = ("_name", "_names", "clauses")

    def __init__(self, name: str, names: Names) -> None:
        self._name, self._names = name, names
        self.clauses: Clauses = {}

    def read(self, filter: TopologyFilter) -> None:
        reference = filter.topology_ref
        if reference.igp_domain_identifier != _NO_IGP:
            self._igp(reference.igp_domain_identifier)
        if reference.te_topology_identifier not in (_NO_TE, _TE_DEFAULTS):
            self._te(reference.te_topology_identifier)
        if filter.include_any != _NO_ANY:
            self._part("include-any", filter.include_any)
        if filter.include_all != _NO_ALL:
            self._part("include-all", filter.include_all)
        if filter.exclude != _NO_EXCLUDE:
            self._part("exclude", filter.exclude)
        self._set("nrp-id", filter.nrp_id)
        self._set("slice-id", filter.slice_id)
        self._set("application", filter.application)
        self._set("color", filter.color)
        if filter.opaque:
            self.clauses["opaque"] = sorted(filter.opaque, key=lambda item: item.index)

    def _set(self, clause: str, value: object) -> None:
        if value is not None:
            self.clauses[clause] = [value]

    def _inexpressible(self, leaf: str, value: object, reason: str) -> None:
        if value is not None:
            self.clauses.setdefault("inexpressible", []).append(Inexpressible(leaf, value, reason))

    def _igp(self, igp: IgpDomainIdentifier) -> None:
        protocol, division = igp.protocol_number, igp.division_id
        instance = igp.wide_instance_id if igp.instance_id is None else igp.instance_id
        domains = [domain] if (domain := pack_domain(igp.domain)) else []
        if igp.protocol_id in _OSPF_NUMBERS:
            protocol = _OSPF_NUMBERS[igp.protocol_id]
            if division is not None and ospf_domain(division) != domain:
                domains.insert(0, ospf_domain(division))
        elif igp.protocol_id and division in (None, *ISIS):
            protocol = division or ISIS[-1]
        elif igp.protocol_id:
            self._inexpressible("protocol-id", "isis", f"IS-IS has no level {division}")
        else:
            self._inexpressible("division-id", division, "PCEP has it only with a protocol-id")

        mt_id = igp.mt_id
        if protocol is None:
            reason = "PCEP has it only with a protocol that it can name"
            self._inexpressible("instance-id", instance, reason)
            self._inexpressible("mt-id", mt_id, reason)
            mt_id = None
        else:
            any_level = igp.protocol_id == "isis" and division is None
            self.clauses["protocol"] = [Source(protocol, instance, None, any_level)]
            largest = MAX_OSPF_MT_ID if protocol in OSPF else _MAX_MT_ID
            if mt_id is not None and mt_id > largest:
                self._inexpressible("mt-id", mt_id, f"this protocol's MT-IDs end at {largest}")
                mt_id = None
        self._set("mt-id", igp.wire_mt_id if mt_id is None else mt_id)
        if domains:
            self.clauses["domain"] = [Source(protocol, None, domain) for domain in domains]
        if igp.algo_number is not None:
            self._set("algorithm", Algorithm(igp.algo_number, igp.algo_loose, igp.algo_mapped))
        if igp.path_algo_number is not None:
            self._set("path-algorithm", Algorithm(igp.path_algo_number, igp.path_algo_loose))

    def _te(self, identifier: TeTopologyIdentifier) -> None:
        self._set("provider-id", identifier.provider_id)
        self._set("client-id", identifier.client_id)
        if identifier.topology_id:
            leaf = "topology-ref/te-topology-identifier/topology-id"
            number = self._resolve(leaf, self._names.topology_id, identifier.topology_id)
            self.clauses["topology-id"] = [number]

    def _part(self, name: str, part: IncludeAny | IncludeAll | Exclude) -> None:
        clauses = self.clauses
        if part.link_affinity:
            leaf = f"{name}/link-affinity"
            clauses[leaf] = [self._groups(leaf, part.link_affinity)]
        if part.link_name:
            leaf = f"{name}/link-name"
            clauses[leaf] = [self._resolve(leaf, self._names.link, each) for each in part.link_name]
        if part.node_prefix:
            clauses[f"{name}/node-prefix"] = [
                RouteExclusion(index=0, attribute="node", prefix=prefix)
                for prefix in part.node_prefix
            ]
        if part.as_:
            clauses[f"{name}/as"] = [RouteExclusion(index=0, as_=number) for number in part.as_]
        if part.info_source or part.wire_source:
            clauses[f"{name}/info-source"] = [_source(source) for source in part.info_source] + [
                Source(source.protocol_number, source.instance_id, pack_domain(source.domain))
                for source in part.wire_source
            ]
        if isinstance(part, Exclude):
            if part.match == "any-list":
                clauses["exclude/match"] = [part.match]
            if part.route_exclusion:
                clauses["exclude/route-exclusion"] = list(part.route_exclusion)
        elif part.further_affinity:
            for further in sorted(part.further_affinity, key=lambda entry: entry.index):
                if further.link_affinity:
                    groups = self._groups(name, further.link_affinity)
                    clauses.setdefault(f"{name}/link-affinity", []).append(groups)

    def _groups(self, node: str, names: tuple[str, ...]) -> Groups:
        return Groups(self._resolve(node, self._names.mask, names), frozenset(names))

    def _resolve(self, node: str, look_up: Callable[[Name], T], name: Name) -> T:
        try:
            return look_up(name)
        except Error as error:
            error.path = FILTER.find(node).at(self._name)
            raise


def _source(source: InfoSource) -> Source | InfoSource:
    kind, instance, division = source.source_id, source.instance_id, source.division_id
    if kind == "isis" and division in ISIS:
        return Source(division, instance)
    if kind in _OSPF_NUMBERS:
        return Source(_OSPF_NUMBERS[kind], instance, ospf_domain(division))
    if kind == "locally-configured" and division == 0:
        return Source(STATIC, instance)
    return source
