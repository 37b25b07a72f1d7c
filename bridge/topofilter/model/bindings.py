"""Typed, frozen views of instance data. Generated from yang/ by `make bindings`: do not edit."""

from __future__ import annotations

from typing import Literal

from msgspec import Struct, field


class Binding(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A container or list entry."""


class Domain(Binding, frozen=True, kw_only=True):
    """Restricts the IGP domain or information source beside it to one routing domain. With no
    leaf set it restricts nothing."""

    as_: int | None = field(default=None, name="as")
    four_octet_as: bool = field(default=False, name="four-octet-as")
    ospf_area: int | None = field(default=None, name="ospf-area")
    isis_area: str | None = field(default=None, name="isis-area")
    other: str | None = None


class IgpDomainIdentifier(Binding, frozen=True, kw_only=True):
    """An IGP domain."""

    protocol_id: Literal["ospfv2", "ospfv3", "isis"] | None = field(default=None, name="protocol-id")
    instance_id: int | None = field(default=None, name="instance-id")
    division_id: int | None = field(default=None, name="division-id")
    algo_number: int | None = field(default=None, name="algo-number")
    mt_id: int | None = field(default=None, name="mt-id")
    protocol_number: int | None = field(default=None, name="topofilter:protocol-number")
    wide_instance_id: int | None = field(default=None, name="topofilter:wide-instance-id")
    wire_mt_id: int | None = field(default=None, name="topofilter:wire-mt-id")
    domain: Domain = field(default=Domain(), name="topofilter:domain")
    algo_loose: bool = field(default=False, name="topofilter:algo-loose")
    algo_mapped: bool = field(default=False, name="topofilter:algo-mapped")
    path_algo_number: int | None = field(default=None, name="topofilter:path-algo-number")
    path_algo_loose: bool = field(default=False, name="topofilter:path-algo-loose")


class TeTopologyIdentifier(Binding, frozen=True, kw_only=True):
    """A TE topology."""

    provider_id: int | None = field(default=None, name="provider-id")
    client_id: int | None = field(default=None, name="client-id")
    topology_id: str | None = field(default=None, name="topology-id")


class TopologyRef(Binding, frozen=True, kw_only=True):
    """The topology to start from. Without it, the native one."""

    igp_domain_identifier: IgpDomainIdentifier = field(default=IgpDomainIdentifier(), name="igp-domain-identifier")
    te_topology_identifier: TeTopologyIdentifier = field(default=TeTopologyIdentifier(), name="te-topology-identifier")


class InfoSource(Binding, frozen=True, kw_only=True):
    """Sources that a link was learnt from."""

    source_id: Literal["unknown", "locally-configured", "ospfv2", "ospfv3", "isis", "bgp-ls", "system-processed", "other"] = field(name="source-id")
    instance_id: int = field(name="instance-id")
    division_id: int = field(name="division-id")


class FurtherAffinity(Binding, frozen=True, kw_only=True):
    """More affinity lists, for a request that has a mask in several objects. A link must match
    each entry by itself, as well as link-affinity: one of its values in include-any, all of
    them in include-all. An empty entry has no effect."""

    index: int
    link_affinity: tuple[str, ...] = field(default=(), name="link-affinity")


class WireSource(Binding, frozen=True, kw_only=True):
    """More values of the info-source list beside this one: the two are judged as a single list.
    An entry matches a link that has an information source which agrees with every leaf that is
    set."""

    index: int
    protocol_number: int = field(name="protocol-number")
    instance_id: int | None = field(default=None, name="instance-id")
    domain: Domain = Domain()


class IncludeAny(Binding, frozen=True, kw_only=True):
    """An element stays only if each list that has values has one that matches."""

    link_affinity: tuple[str, ...] = field(default=(), name="link-affinity")
    link_name: tuple[str, ...] = field(default=(), name="link-name")
    node_prefix: tuple[str, ...] = field(default=(), name="node-prefix")
    as_: tuple[int, ...] = field(default=(), name="as")
    info_source: tuple[InfoSource, ...] = field(default=(), name="info-source")
    further_affinity: tuple[FurtherAffinity, ...] = field(default=(), name="topofilter:further-affinity")
    wire_source: tuple[WireSource, ...] = field(default=(), name="topofilter:wire-source")


class IncludeAll(Binding, frozen=True, kw_only=True):
    """An element stays only if every value of every list matches."""

    link_affinity: tuple[str, ...] = field(default=(), name="link-affinity")
    link_name: tuple[str, ...] = field(default=(), name="link-name")
    node_prefix: tuple[str, ...] = field(default=(), name="node-prefix")
    as_: tuple[int, ...] = field(default=(), name="as")
    info_source: tuple[InfoSource, ...] = field(default=(), name="info-source")
    further_affinity: tuple[FurtherAffinity, ...] = field(default=(), name="topofilter:further-affinity")
    wire_source: tuple[WireSource, ...] = field(default=(), name="topofilter:wire-source")


class RouteExclusion(Binding, frozen=True, kw_only=True):
    """Subobjects of the XRO that the IETF lists cannot hold. Each entry removes what it matches
    by itself, whatever 'match' says."""

    index: int
    best_effort: bool = field(default=False, name="best-effort")
    attribute: Literal["interface", "node", "srlg"] = "interface"
    prefix: str | None = None
    router_id: str | None = field(default=None, name="router-id")
    interface_id: int | None = field(default=None, name="interface-id")
    as_: int | None = field(default=None, name="as")
    ospf_area: int | None = field(default=None, name="ospf-area")
    isis_area: str | None = field(default=None, name="isis-area")
    srlg: int | None = None


class Exclude(Binding, frozen=True, kw_only=True):
    """An element is removed if each list that has values has one that matches."""

    link_affinity: tuple[str, ...] = field(default=(), name="link-affinity")
    link_name: tuple[str, ...] = field(default=(), name="link-name")
    node_prefix: tuple[str, ...] = field(default=(), name="node-prefix")
    as_: tuple[int, ...] = field(default=(), name="as")
    info_source: tuple[InfoSource, ...] = field(default=(), name="info-source")
    match: Literal["all-lists", "any-list"] = field(default="all-lists", name="topofilter:match")
    wire_source: tuple[WireSource, ...] = field(default=(), name="topofilter:wire-source")
    route_exclusion: tuple[RouteExclusion, ...] = field(default=(), name="topofilter:route-exclusion")


class Opaque(Binding, frozen=True, kw_only=True):
    """TLVs, sub-TLVs and subobjects that the decoder kept without reading them, so that they
    can be sent on. None of them selects anything. The filter cannot be applied to a topology if
    it has one whose place says so."""

    index: int
    place: Literal["topology-filter", "topology", "lspa", "iro", "xro", "filtering-rules", "include-any-sources", "include-all-sources", "exclude-sources"]
    type: int
    value: str = ""


class Application(Binding, frozen=True, kw_only=True):
    """Keeps the links that have attributes for this application."""

    standard_id: int = field(default=0, name="standard-id")
    user_defined_id: int = field(default=0, name="user-defined-id")


class TopologyFilter(Binding, frozen=True, kw_only=True):
    """The part of a network that a path may use. The reference and the three parts all hold at
    once."""

    name: str
    topology_ref: TopologyRef = field(default=TopologyRef(), name="topology-ref")
    include_any: IncludeAny = field(default=IncludeAny(), name="include-any")
    include_all: IncludeAll = field(default=IncludeAll(), name="include-all")
    exclude: Exclude = Exclude()
    nrp_id: int | None = field(default=None, name="topofilter:nrp-id")
    slice_id: int | None = field(default=None, name="topofilter:slice-id")
    color: int | None = field(default=None, name="topofilter:color")
    application: Application | None = field(default=None, name="topofilter:application")
    opaque: tuple[Opaque, ...] = field(default=(), name="topofilter:opaque")


class TopologyFilters(Binding, frozen=True, kw_only=True):
    """All filters."""

    topology_filter: tuple[TopologyFilter, ...] = field(default=(), name="topology-filter")


class TopologyFilterSet(Binding, frozen=True, kw_only=True):
    """The union of what several filters select."""

    name: str
    topology_filter: tuple[str, ...] = field(default=(), name="topology-filter")


class TopologyFilterSets(Binding, frozen=True, kw_only=True):
    """All filter-sets."""

    topology_filter_set: tuple[TopologyFilterSet, ...] = field(default=(), name="topology-filter-set")


class SupportingNetwork(Binding, frozen=True, kw_only=True):
    """The supporting-network node."""

    network_ref: str = field(name="network-ref")


class SupportingNode(Binding, frozen=True, kw_only=True):
    """The supporting-node node."""

    network_ref: str = field(name="network-ref")
    node_ref: str = field(name="node-ref")


class SupportingTerminationPoint(Binding, frozen=True, kw_only=True):
    """The supporting-termination-point node."""

    network_ref: str = field(name="network-ref")
    node_ref: str = field(name="node-ref")
    tp_ref: str = field(name="tp-ref")


class TerminationPoint(Binding, frozen=True, kw_only=True):
    """The termination-point node."""

    tp_id: str = field(name="tp-id")
    supporting_termination_point: tuple[SupportingTerminationPoint, ...] = field(default=(), name="supporting-termination-point")


class Position(Binding, frozen=True, kw_only=True):
    """Where drawings put the router, in any one unit."""

    x: int | None = None
    y: int | None = None


class Node(Binding, frozen=True, kw_only=True):
    """The node node."""

    node_id: str = field(name="node-id")
    supporting_node: tuple[SupportingNode, ...] = field(default=(), name="supporting-node")
    termination_point: tuple[TerminationPoint, ...] = field(default=(), name="ietf-network-topology:termination-point")
    name: str | None = field(default=None, name="topofilter-topology:name")
    router_id: tuple[str, ...] = field(default=(), name="topofilter-topology:router-id")
    as_: int | None = field(default=None, name="topofilter-topology:as")
    isis_area: tuple[str, ...] = field(default=(), name="topofilter-topology:isis-area")
    algorithm: tuple[int, ...] = field(default=(), name="topofilter-topology:algorithm")
    node_sid: int | None = field(default=None, name="topofilter-topology:node-sid")
    position: Position = field(default=Position(), name="topofilter-topology:position")


class SupportingLink(Binding, frozen=True, kw_only=True):
    """The supporting-link node."""

    network_ref: str = field(name="network-ref")
    link_ref: str = field(name="link-ref")


class LearntFrom(Binding, frozen=True, kw_only=True):
    """The link's information sources. IGP domains and 'info-source' are judged on them."""

    source_id: str = field(name="source-id")
    instance_id: int = field(name="instance-id")
    division_id: int = field(name="division-id")


class LinkApplication(Binding, frozen=True, kw_only=True):
    """The applications that may use the link. With none, all may. An attribute given here
    replaces the link's own for that application."""

    name: str
    affinity: tuple[str, ...] = ()
    te_metric: int | None = field(default=None, name="te-metric")
    delay: int | None = None


class Source(Binding, frozen=True, kw_only=True):
    """The source node."""

    source_node: str | None = field(default=None, name="source-node")
    source_tp: str | None = field(default=None, name="source-tp")


class Destination(Binding, frozen=True, kw_only=True):
    """The destination node."""

    dest_node: str | None = field(default=None, name="dest-node")
    dest_tp: str | None = field(default=None, name="dest-tp")


class Link(Binding, frozen=True, kw_only=True):
    """The link node."""

    link_id: str = field(name="link-id")
    source: Source = Source()
    destination: Destination = Destination()
    supporting_link: tuple[SupportingLink, ...] = field(default=(), name="supporting-link")
    name: str | None = field(default=None, name="topofilter-topology:name")
    enabled: bool | None = field(default=None, name="topofilter-topology:enabled")
    affinity: tuple[str, ...] = field(default=(), name="topofilter-topology:affinity")
    te_metric: int | None = field(default=None, name="topofilter-topology:te-metric")
    delay: int | None = field(default=None, name="topofilter-topology:delay")
    igp_metric: int | None = field(default=None, name="topofilter-topology:igp-metric")
    bandwidth: int | None = field(default=None, name="topofilter-topology:bandwidth")
    local_address: str | None = field(default=None, name="topofilter-topology:local-address")
    remote_address: str | None = field(default=None, name="topofilter-topology:remote-address")
    local_id: int | None = field(default=None, name="topofilter-topology:local-id")
    remote_id: int | None = field(default=None, name="topofilter-topology:remote-id")
    adjacency_sid: int | None = field(default=None, name="topofilter-topology:adjacency-sid")
    learnt_from: tuple[LearntFrom, ...] = field(default=(), name="topofilter-topology:learnt-from")
    srlg: tuple[int, ...] = field(default=(), name="topofilter-topology:srlg")
    mt_id: tuple[int, ...] = field(default=(), name="topofilter-topology:mt-id")
    nrp_id: tuple[int, ...] = field(default=(), name="topofilter-topology:nrp-id")
    slice_id: tuple[int, ...] = field(default=(), name="topofilter-topology:slice-id")
    link_application: tuple[LinkApplication, ...] = field(default=(), name="topofilter-topology:link-application")


class NetworkTypes(Binding, frozen=True, kw_only=True):
    """The network-types node."""



class Network(Binding, frozen=True, kw_only=True):
    """The network node."""

    network_id: str = field(name="network-id")
    network_types: NetworkTypes = field(default=NetworkTypes(), name="network-types")
    supporting_network: tuple[SupportingNetwork, ...] = field(default=(), name="supporting-network")
    node: tuple[Node, ...] = ()
    link: tuple[Link, ...] = field(default=(), name="ietf-network-topology:link")
    native: bool | None = field(default=None, name="topofilter-topology:native")
    te_topology_identifier: TeTopologyIdentifier = field(default=TeTopologyIdentifier(), name="topofilter-topology:te-topology-identifier")


class Networks(Binding, frozen=True, kw_only=True):
    """The networks node."""

    network: tuple[Network, ...] = ()
    topology_filters: TopologyFilters | None = field(default=None, name="ietf-topology-filter:topology-filters")
    topology_filter_sets: TopologyFilterSets | None = field(default=None, name="ietf-topology-filter:topology-filter-sets")


class ColorTemplate(Binding, frozen=True, kw_only=True):
    """A filter that has this color selects only what the template selects too."""

    color: int
    filter: str | None = None
    filter_set: str | None = field(default=None, name="filter-set")


class Timers(Binding, frozen=True, kw_only=True):
    """The timers of RFC 5440 and RFC 8231."""

    keepalive_timer: int = field(default=30, name="keepalive-timer")
    dead_timer: int = field(default=120, name="dead-timer")
    min_keepalive_timer: int = field(default=0, name="min-keepalive-timer")
    max_keepalive_timer: int = field(default=255, name="max-keepalive-timer")
    request_timer: int = field(default=60, name="request-timer")
    max_back_off_timer: int = field(default=30, name="max-back-off-timer")
    state_timeout: int = field(default=120, name="state-timeout")


class Tls(Binding, frozen=True, kw_only=True):
    """Each side checks the other's certificate."""

    certificate_file: str = field(name="certificate-file")
    key_file: str = field(name="key-file")
    ca_file: str = field(name="ca-file")
    peer_name: str | None = field(default=None, name="peer-name")


class CapabilitiesLocal(Binding, frozen=True, kw_only=True):
    """Ours."""

    capability: tuple[Literal["stateful", "update", "initiate", "color", "rsvp-te", "sr-mpls", "sr-algorithm", "topology-filter"], ...] = ()
    topology_filter_flag: tuple[str, ...] = field(default=(), name="topology-filter-flag")
    max_sid_depth: int | None = field(default=None, name="max-sid-depth")


class CapabilitiesPeer(Binding, frozen=True, kw_only=True):
    """The peer's."""

    capability: tuple[Literal["stateful", "update", "initiate", "color", "rsvp-te", "sr-mpls", "sr-algorithm", "topology-filter"], ...] = ()
    topology_filter_flag: tuple[str, ...] = field(default=(), name="topology-filter-flag")
    max_sid_depth: int | None = field(default=None, name="max-sid-depth")


class Capabilities(Binding, frozen=True, kw_only=True):
    """What each side advertised."""

    local: CapabilitiesLocal = CapabilitiesLocal()
    peer: CapabilitiesPeer = CapabilitiesPeer()


class Counters(Binding, frozen=True, kw_only=True):
    """Messages and sessions."""

    sess_setup_ok: int | None = field(default=None, name="sess-setup-ok")
    sess_setup_fail: int | None = field(default=None, name="sess-setup-fail")
    keepalive_sent: int | None = field(default=None, name="keepalive-sent")
    keepalive_rcvd: int | None = field(default=None, name="keepalive-rcvd")
    pcreq_sent: int | None = field(default=None, name="pcreq-sent")
    pcreq_rcvd: int | None = field(default=None, name="pcreq-rcvd")
    pcrep_sent: int | None = field(default=None, name="pcrep-sent")
    pcrep_rcvd: int | None = field(default=None, name="pcrep-rcvd")
    pcntf_sent: int | None = field(default=None, name="pcntf-sent")
    pcntf_rcvd: int | None = field(default=None, name="pcntf-rcvd")
    pcerr_sent: int | None = field(default=None, name="pcerr-sent")
    pcerr_rcvd: int | None = field(default=None, name="pcerr-rcvd")
    pcrpt_sent: int | None = field(default=None, name="pcrpt-sent")
    pcrpt_rcvd: int | None = field(default=None, name="pcrpt-rcvd")
    pcupd_sent: int | None = field(default=None, name="pcupd-sent")
    pcupd_rcvd: int | None = field(default=None, name="pcupd-rcvd")
    pcinitiate_sent: int | None = field(default=None, name="pcinitiate-sent")
    pcinitiate_rcvd: int | None = field(default=None, name="pcinitiate-rcvd")
    unknown_rcvd: int | None = field(default=None, name="unknown-rcvd")


class Session(Binding, frozen=True, kw_only=True):
    """The current session, and counters over all sessions since the bridge started."""

    state: Literal["idle", "tcp-pending", "starttls-wait", "tls-handshake", "open-wait", "keep-wait", "session-up"] | None = None
    state_last_change: str | None = field(default=None, name="state-last-change")
    dialect: Literal["wg-01", "xpbs-05", "xpbs-02", "peng-06", "standard"] | None = None
    keepalive_timer: int | None = field(default=None, name="keepalive-timer")
    dead_timer: int | None = field(default=None, name="dead-timer")
    peer_keepalive_timer: int | None = field(default=None, name="peer-keepalive-timer")
    peer_dead_timer: int | None = field(default=None, name="peer-dead-timer")
    tls_version: str | None = field(default=None, name="tls-version")
    synchronized: bool | None = None
    peer_overloaded: bool | None = field(default=None, name="peer-overloaded")
    capabilities: Capabilities = Capabilities()
    counters: Counters = Counters()
    last_error: str | None = field(default=None, name="last-error")
    last_error_time: str | None = field(default=None, name="last-error-time")


class Peer(Binding, frozen=True, kw_only=True):
    """A PCE that we connect to, or a PCC that may connect to us."""

    name: str
    address: str
    port: int = 4189
    local_address: str | None = field(default=None, name="local-address")
    role: Literal["pce", "pcc"]
    dialect: Literal["auto"] | Literal["wg-01", "xpbs-05", "xpbs-02", "peng-06", "standard"] = "auto"
    allow_wider: bool = field(default=False, name="allow-wider")
    max_sid_depth: int | None = field(default=None, name="max-sid-depth")
    remove_unknown_lsps: bool = field(default=False, name="remove-unknown-lsps")
    timers: Timers = Timers()
    tcp_md5_key_file: str | None = field(default=None, name="tcp-md5-key-file")
    tls: Tls | None = None
    session: Session = Session()


class Hop(Binding, frozen=True, kw_only=True):
    """The hops, from the source onwards. A hop of a stack of labels is one segment, the top
    label first."""

    index: int
    address: str | None = None
    interface_id: int | None = field(default=None, name="interface-id")
    label: int | None = None
    sid_index: int | None = field(default=None, name="sid-index")
    loose: bool | None = None
    subobject: str | None = None


class Path(Binding, frozen=True, kw_only=True):
    """A path that we ask a PCE for, or initiate on a PCC."""

    name: str
    peer: str
    source: str
    destination: str
    filter: str | None = None
    filter_set: str | None = field(default=None, name="filter-set")
    mode: Literal["request", "delegate", "initiate"] = "request"
    setup_type: Literal["rsvp-te", "sr-mpls"] = field(default="rsvp-te", name="setup-type")
    metric: Literal["te", "igp", "delay", "hops"] | None = None
    max_cost: int | None = field(default=None, name="max-cost")
    bandwidth: int | None = None
    color: int | None = None
    status: Literal["no-session", "pending", "computed", "installed", "no-path", "wider", "invalid", "failed"] | None = None
    hop: tuple[Hop, ...] = ()
    cost: int | None = None
    objects: str | None = None
    fidelity: Literal["exact", "narrower", "wider"] | None = None
    note: tuple[str, ...] = ()


class Policy(Binding, frozen=True, kw_only=True):
    """A filter that we apply, as a PCE, to requests and delegated LSPs on top of their own
    constraints. The first policy whose conditions all hold is used. An unset condition always
    holds."""

    name: str
    peer: str | None = None
    source_prefix: str | None = field(default=None, name="source-prefix")
    destination_prefix: str | None = field(default=None, name="destination-prefix")
    color: int | None = None
    lsp_name: str | None = field(default=None, name="lsp-name")
    filter: str | None = None
    filter_set: str | None = field(default=None, name="filter-set")


class Lsp(Binding, frozen=True, kw_only=True):
    """The LSPs that PCCs have reported to us, and those that we have reported to PCEs."""

    peer: str
    plsp_id: int = field(name="plsp-id")
    name: str | None = None
    source: str | None = None
    destination: str | None = None
    setup_type: Literal["rsvp-te", "sr-mpls"] | None = field(default=None, name="setup-type")
    color: int | None = None
    delegated: bool | None = None
    initiated: bool | None = None
    operational_state: Literal["down", "up", "active", "going-down", "going-up"] | None = field(default=None, name="operational-state")
    hop: tuple[Hop, ...] = ()
    received: str | None = None
    policy: str | None = None
    note: tuple[str, ...] = ()


class TopologyRefIgpDomainIdentifier(Binding, frozen=True, kw_only=True):
    """An IGP domain."""

    protocol_id: Literal["ospfv2", "ospfv3", "isis"] | None = field(default=None, name="protocol-id")
    instance_id: int | None = field(default=None, name="instance-id")
    division_id: int | None = field(default=None, name="division-id")
    algo_number: int | None = field(default=None, name="algo-number")
    mt_id: int | None = field(default=None, name="mt-id")
    protocol_number: int | None = field(default=None, name="protocol-number")
    wide_instance_id: int | None = field(default=None, name="wide-instance-id")
    wire_mt_id: int | None = field(default=None, name="wire-mt-id")
    domain: Domain = Domain()
    algo_loose: bool = field(default=False, name="algo-loose")
    algo_mapped: bool = field(default=False, name="algo-mapped")
    path_algo_number: int | None = field(default=None, name="path-algo-number")
    path_algo_loose: bool = field(default=False, name="path-algo-loose")


class ReceivedTopologyRef(Binding, frozen=True, kw_only=True):
    """The topology that the rules apply to; unset, the native one."""

    igp_domain_identifier: TopologyRefIgpDomainIdentifier = field(default=TopologyRefIgpDomainIdentifier(), name="igp-domain-identifier")
    te_topology_identifier: TeTopologyIdentifier = field(default=TeTopologyIdentifier(), name="te-topology-identifier")


class ReceivedIncludeAny(Binding, frozen=True, kw_only=True):
    """An element must match one value of each populated list."""

    link_affinity: tuple[str, ...] = field(default=(), name="link-affinity")
    link_name: tuple[str, ...] = field(default=(), name="link-name")
    node_prefix: tuple[str, ...] = field(default=(), name="node-prefix")
    as_: tuple[int, ...] = field(default=(), name="as")
    info_source: tuple[InfoSource, ...] = field(default=(), name="info-source")
    further_affinity: tuple[FurtherAffinity, ...] = field(default=(), name="further-affinity")
    wire_source: tuple[WireSource, ...] = field(default=(), name="wire-source")


class ReceivedIncludeAll(Binding, frozen=True, kw_only=True):
    """An element must match every value."""

    link_affinity: tuple[str, ...] = field(default=(), name="link-affinity")
    link_name: tuple[str, ...] = field(default=(), name="link-name")
    node_prefix: tuple[str, ...] = field(default=(), name="node-prefix")
    as_: tuple[int, ...] = field(default=(), name="as")
    info_source: tuple[InfoSource, ...] = field(default=(), name="info-source")
    further_affinity: tuple[FurtherAffinity, ...] = field(default=(), name="further-affinity")
    wire_source: tuple[WireSource, ...] = field(default=(), name="wire-source")


class ReceivedExclude(Binding, frozen=True, kw_only=True):
    """Elements to remove."""

    link_affinity: tuple[str, ...] = field(default=(), name="link-affinity")
    link_name: tuple[str, ...] = field(default=(), name="link-name")
    node_prefix: tuple[str, ...] = field(default=(), name="node-prefix")
    as_: tuple[int, ...] = field(default=(), name="as")
    info_source: tuple[InfoSource, ...] = field(default=(), name="info-source")
    match: Literal["all-lists", "any-list"] = "all-lists"
    wire_source: tuple[WireSource, ...] = field(default=(), name="wire-source")
    route_exclusion: tuple[RouteExclusion, ...] = field(default=(), name="route-exclusion")


class Received(Binding, frozen=True, kw_only=True):
    """The filters learnt over PCEP. That of an LSP lives as long as the LSP; those of requests
    are a bounded, recent history."""

    name: str
    peer: str | None = None
    request_id: int | None = field(default=None, name="request-id")
    plsp_id: int | None = field(default=None, name="plsp-id")
    lsp_name: str | None = field(default=None, name="lsp-name")
    dialect: Literal["wg-01", "xpbs-05", "xpbs-02", "peng-06", "standard"] | None = None
    source: str | None = None
    destination: str | None = None
    objects: str | None = None
    time: str | None = None
    policy: str | None = None
    note: tuple[str, ...] = ()
    topology_ref: ReceivedTopologyRef = field(default=ReceivedTopologyRef(), name="topology-ref")
    include_any: ReceivedIncludeAny = field(default=ReceivedIncludeAny(), name="include-any")
    include_all: ReceivedIncludeAll = field(default=ReceivedIncludeAll(), name="include-all")
    exclude: ReceivedExclude = ReceivedExclude()
    nrp_id: int | None = field(default=None, name="nrp-id")
    slice_id: int | None = field(default=None, name="slice-id")
    color: int | None = None
    application: Application | None = None
    opaque: tuple[Opaque, ...] = ()


class Affinity(Binding, frozen=True, kw_only=True):
    """An administrative group. 'bit-N' always means bit N, and needs no entry."""

    name: str
    bit_position: int = field(name="bit-position")


class NamesLink(Binding, frozen=True, kw_only=True):
    """A link. 'link-N' means Link-ID N and an IP address means itself; neither needs an
    entry."""

    name: str
    link_id: int | None = field(default=None, name="link-id")
    address: str | None = None


class Topology(Binding, frozen=True, kw_only=True):
    """A TE topology. A decimal name means itself, and needs no entry."""

    name: str
    topology_id: int = field(name="topology-id")


class Names(Binding, frozen=True, kw_only=True):
    """What the IETF model names and the wire numbers. A filter may use a name that is missing
    here, but cannot be translated or applied until it is added."""

    affinity: tuple[Affinity, ...] = ()
    link: tuple[NamesLink, ...] = ()
    topology: tuple[Topology, ...] = ()


class Bridge(Binding, frozen=True, kw_only=True):
    """The configuration and state of the bridge."""

    names: Names = Names()
    color_template: tuple[ColorTemplate, ...] = field(default=(), name="color-template")
    peer: tuple[Peer, ...] = ()
    path: tuple[Path, ...] = ()
    policy: tuple[Policy, ...] = ()
    lsp: tuple[Lsp, ...] = ()
    received: tuple[Received, ...] = ()


class EncodeInput(Binding, frozen=True, kw_only=True):
    """The input node."""

    filter: str | None = None
    filter_set: str | None = field(default=None, name="filter-set")
    dialect: Literal["wg-01", "xpbs-05", "xpbs-02", "peng-06", "standard"] = "wg-01"
    allow_wider: bool = field(default=False, name="allow-wider")


class Field(Binding, frozen=True, kw_only=True):
    """The fields, which together cover every byte of the objects."""

    offset: int
    bytes: str | None = None
    depth: int | None = None
    part: str | None = None
    name: str | None = None
    meaning: str | None = None
    node: str | None = None


class Translation(Binding, frozen=True, kw_only=True):
    """One entry, or one for each filter of a set that cannot be merged."""

    name: str
    dialect: Literal["wg-01", "xpbs-05", "xpbs-02", "peng-06", "standard"] | None = None
    fidelity: Literal["exact", "narrower", "wider"] | None = None
    note: tuple[str, ...] = ()
    objects: str | None = None
    field: tuple[Field, ...] = ()


class EncodeOutput(Binding, frozen=True, kw_only=True):
    """The output node."""

    translation: tuple[Translation, ...] = ()


class DecodeInput(Binding, frozen=True, kw_only=True):
    """The input node."""

    objects: str
    dialect: Literal["wg-01", "xpbs-05", "xpbs-02", "peng-06", "standard"] | None = None


class FilterTopologyRef(Binding, frozen=True, kw_only=True):
    """The topology that the rules apply to; unset, the native one."""

    igp_domain_identifier: TopologyRefIgpDomainIdentifier = field(default=TopologyRefIgpDomainIdentifier(), name="igp-domain-identifier")
    te_topology_identifier: TeTopologyIdentifier = field(default=TeTopologyIdentifier(), name="te-topology-identifier")


class FilterIncludeAny(Binding, frozen=True, kw_only=True):
    """An element must match one value of each populated list."""

    link_affinity: tuple[str, ...] = field(default=(), name="link-affinity")
    link_name: tuple[str, ...] = field(default=(), name="link-name")
    node_prefix: tuple[str, ...] = field(default=(), name="node-prefix")
    as_: tuple[int, ...] = field(default=(), name="as")
    info_source: tuple[InfoSource, ...] = field(default=(), name="info-source")
    further_affinity: tuple[FurtherAffinity, ...] = field(default=(), name="further-affinity")
    wire_source: tuple[WireSource, ...] = field(default=(), name="wire-source")


class FilterIncludeAll(Binding, frozen=True, kw_only=True):
    """An element must match every value."""

    link_affinity: tuple[str, ...] = field(default=(), name="link-affinity")
    link_name: tuple[str, ...] = field(default=(), name="link-name")
    node_prefix: tuple[str, ...] = field(default=(), name="node-prefix")
    as_: tuple[int, ...] = field(default=(), name="as")
    info_source: tuple[InfoSource, ...] = field(default=(), name="info-source")
    further_affinity: tuple[FurtherAffinity, ...] = field(default=(), name="further-affinity")
    wire_source: tuple[WireSource, ...] = field(default=(), name="wire-source")


class FilterExclude(Binding, frozen=True, kw_only=True):
    """Elements to remove."""

    link_affinity: tuple[str, ...] = field(default=(), name="link-affinity")
    link_name: tuple[str, ...] = field(default=(), name="link-name")
    node_prefix: tuple[str, ...] = field(default=(), name="node-prefix")
    as_: tuple[int, ...] = field(default=(), name="as")
    info_source: tuple[InfoSource, ...] = field(default=(), name="info-source")
    match: Literal["all-lists", "any-list"] = "all-lists"
    wire_source: tuple[WireSource, ...] = field(default=(), name="wire-source")
    route_exclusion: tuple[RouteExclusion, ...] = field(default=(), name="route-exclusion")


class Filter(Binding, frozen=True, kw_only=True):
    """The filter, with the names of the running configuration."""

    topology_ref: FilterTopologyRef = field(default=FilterTopologyRef(), name="topology-ref")
    include_any: FilterIncludeAny = field(default=FilterIncludeAny(), name="include-any")
    include_all: FilterIncludeAll = field(default=FilterIncludeAll(), name="include-all")
    exclude: FilterExclude = FilterExclude()
    nrp_id: int | None = field(default=None, name="nrp-id")
    slice_id: int | None = field(default=None, name="slice-id")
    color: int | None = None
    application: Application | None = None
    opaque: tuple[Opaque, ...] = ()


class Decoded(Binding, frozen=True, kw_only=True):
    """One entry for each filter found."""

    name: str
    dialect: Literal["wg-01", "xpbs-05", "xpbs-02", "peng-06", "standard"] | None = None
    note: tuple[str, ...] = ()
    filter: Filter = Filter()
    field: tuple[Field, ...] = ()


class DecodeOutput(Binding, frozen=True, kw_only=True):
    """The output node."""

    decoded: tuple[Decoded, ...] = ()
    note: tuple[str, ...] = ()


class PreviewInput(Binding, frozen=True, kw_only=True):
    """The input node."""

    filter: str | None = None
    filter_set: str | None = field(default=None, name="filter-set")
    received: str | None = None
    datastore: Literal["running", "candidate"] = "running"
    network: str | None = None
    svg: bool = False
    layout: bool = False


class RemovedNodes(Binding, frozen=True, kw_only=True):
    """The other nodes."""

    id: str
    reason: str | None = None


class RemovedLinks(Binding, frozen=True, kw_only=True):
    """The other links."""

    id: str
    reason: str | None = None


class NodeLayout(Binding, frozen=True, kw_only=True):
    """Every node, if 'layout' was asked for."""

    id: str
    name: str | None = None
    x: int | None = None
    y: int | None = None


class LinkLayout(Binding, frozen=True, kw_only=True):
    """Every link, if 'layout' was asked for."""

    id: str
    source: str | None = None
    destination: str | None = None


class PreviewOutput(Binding, frozen=True, kw_only=True):
    """The output node."""

    network: str | None = None
    notes: tuple[str, ...] = ()
    svg: str | None = None
    nodes: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    removed_nodes: tuple[RemovedNodes, ...] = field(default=(), name="removed-nodes")
    removed_links: tuple[RemovedLinks, ...] = field(default=(), name="removed-links")
    node_layout: tuple[NodeLayout, ...] = field(default=(), name="node-layout")
    link_layout: tuple[LinkLayout, ...] = field(default=(), name="link-layout")


class MetricBound(Binding, frozen=True, kw_only=True):
    """Limits on the path's totals."""

    metric: Literal["te", "igp", "delay", "hops"]
    limit: int


class ComputePathInput(Binding, frozen=True, kw_only=True):
    """The input node."""

    filter: str | None = None
    filter_set: str | None = field(default=None, name="filter-set")
    received: str | None = None
    datastore: Literal["running", "candidate"] = "running"
    network: str | None = None
    svg: bool = False
    source: str
    destination: str
    metric: Literal["te", "igp", "delay", "hops"] = "te"
    bandwidth: int | None = None
    metric_bound: tuple[MetricBound, ...] = field(default=(), name="metric-bound")
    segment_routing: bool = field(default=False, name="segment-routing")
    msd: int | None = None


class Totals(Binding, frozen=True, kw_only=True):
    """The path's total in each metric that all of its links have."""

    metric: Literal["te", "igp", "delay", "hops"]
    total: int | None = None


class Relax(Binding, frozen=True, kw_only=True):
    """Ways to get a path when there is none, cheapest first."""

    clauses: tuple[str, ...] = ()
    cost: int | None = None


class ComputePathOutput(Binding, frozen=True, kw_only=True):
    """The output node."""

    network: str | None = None
    notes: tuple[str, ...] = ()
    svg: str | None = None
    cost: int | None = None
    hops: tuple[str, ...] = ()
    links: tuple[str, ...] = ()
    totals: tuple[Totals, ...] = ()
    labels: tuple[int, ...] = ()
    reason: str | None = None
    relax: tuple[Relax, ...] = ()


class SessionStateChanged(Binding, frozen=True, kw_only=True):
    """A PCEP session came up or went down."""

    peer: str | None = None
    state: Literal["idle", "tcp-pending", "starttls-wait", "tls-handshake", "open-wait", "keep-wait", "session-up"] | None = None
    reason: str | None = None


class FilterReceived(Binding, frozen=True, kw_only=True):
    """A filter arrived over PCEP."""

    name: str | None = None
    peer: str | None = None
    request_id: int | None = field(default=None, name="request-id")
    plsp_id: int | None = field(default=None, name="plsp-id")
    lsp_name: str | None = field(default=None, name="lsp-name")
    dialect: Literal["wg-01", "xpbs-05", "xpbs-02", "peng-06", "standard"] | None = None
    objects: str | None = None


class PathChanged(Binding, frozen=True, kw_only=True):
    """A path's status or hops changed."""

    name: str | None = None
    status: Literal["no-session", "pending", "computed", "installed", "no-path", "wider", "invalid", "failed"] | None = None
    hop: tuple[Hop, ...] = ()
    note: tuple[str, ...] = ()


class Rule(Binding, frozen=True, kw_only=True):
    """The rule node."""

    name: str
    module_name: str = field(default="*", name="module-name")
    rpc_name: str | None = field(default=None, name="rpc-name")
    notification_name: str | None = field(default=None, name="notification-name")
    path: str | None = None
    access_operations: str = field(default="*", name="access-operations")
    action: Literal["permit", "deny"]
    comment: str | None = None


class RuleList(Binding, frozen=True, kw_only=True):
    """The rule-list node."""

    name: str
    group: tuple[str, ...] = ()
    rule: tuple[Rule, ...] = ()


class Group(Binding, frozen=True, kw_only=True):
    """The group node."""

    name: str
    user_name: tuple[str, ...] = field(default=(), name="user-name")


class Groups(Binding, frozen=True, kw_only=True):
    """The groups node."""

    group: tuple[Group, ...] = ()


class Nacm(Binding, frozen=True, kw_only=True):
    """The nacm node."""

    enable_nacm: bool = field(default=True, name="enable-nacm")
    read_default: Literal["permit", "deny"] = field(default="permit", name="read-default")
    write_default: Literal["permit", "deny"] = field(default="deny", name="write-default")
    exec_default: Literal["permit", "deny"] = field(default="permit", name="exec-default")
    enable_external_groups: bool = field(default=True, name="enable-external-groups")
    denied_operations: int | None = field(default=None, name="denied-operations")
    denied_data_writes: int | None = field(default=None, name="denied-data-writes")
    denied_notifications: int | None = field(default=None, name="denied-notifications")
    groups: Groups = Groups()
    rule_list: tuple[RuleList, ...] = field(default=(), name="rule-list")
