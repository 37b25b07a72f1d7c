"""What is asked of a network, and what it answers."""

import enum
import ipaddress
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from topofilter.model.bindings import Link, Node, TopologyFilter
from topofilter.model.errors import Error, quoted

Metric = Literal["te", "igp", "delay", "hops"]
METRICS: tuple[Metric, ...] = ("te", "igp", "delay", "hops")


class AnyOf(NamedTuple):
    """A filter-set: the union of what its filters select."""

    name: str
    filters: tuple[TopologyFilter, ...]


Constraint = TopologyFilter | AnyOf


class Outcome(enum.Enum):
    FOUND = "found"
    NO_PATH = "no-path"
    UNKNOWN_TOPOLOGY = "unknown-topology"
    UNKNOWN_DOMAIN = "unknown-domain"
    UNKNOWN_SOURCE = "unknown-source"
    UNKNOWN_DESTINATION = "unknown-destination"
    CANNOT_APPLY = "cannot-apply"


class Refusal(Error):
    def __init__(self, outcome: Outcome, message: str) -> None:
        super().__init__(message)
        self.outcome = outcome


@dataclass(frozen=True)
class Request:
    """All constraints hold at once. Bounds are inclusive; bandwidth is in bits per second."""

    source: str
    destination: str
    constraints: tuple[Constraint, ...] = ()
    metric: Metric = "te"
    bounds: tuple[tuple[Metric, float], ...] = ()
    bandwidth: float = 0
    segment_routing: bool = False
    msd: int | None = None
    network: str | None = None  # stands in for the native topology
    explain: bool = False  # without a path, find out what to relax


class Segment(NamedTuple):
    """A label and the node that it leads to: over `link`, or else along the IGP's paths."""

    label: int
    node: Node
    link: Link | None


class Hop(NamedTuple):
    """A strict hop: an address, or a router ID and its unnumbered interface (RFC 3477)."""

    address: str
    interface_id: int | None = None


class Relaxation(NamedTuple):
    clauses: tuple[str, ...]
    cost: int


class Selected(NamedTuple):
    """Pairs of a network's ID and an element's."""

    nodes: frozenset[tuple[str, str]]
    links: frozenset[tuple[str, str]]


@dataclass(frozen=True)
class Result:
    outcome: Outcome
    reason: str = ""
    network: str | None = None
    cost: int | None = None
    totals: Mapping[Metric, int] = field(default_factory=dict)
    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    segments: tuple[Segment, ...] = ()
    notes: tuple[str, ...] = ()
    relax: tuple[Relaxation, ...] = ()
    # For a link of the path, the parallel ones that lie outside the selection.
    confusable: Mapping[str, Collection[Link]] = field(default_factory=dict)
    # What the answer rests on, besides the table of names.
    searched: tuple[str, ...] = ()
    colored: bool = False

    def route(self, version: int = 4) -> tuple[Hop, ...]:
        """The explicit route. No hop leaves a router the choice of a link that was ruled out."""
        hops = []
        for link, node in zip(self.links, self.nodes[1:], strict=True):
            router_id = _first(node.router_id, version)
            unnumbered = _first(node.router_id, 4)
            address = _first([link.remote_address], version)
            twins = self.confusable.get(link.link_id, ())
            # An address borrowed from the loopback stands for the router, and so for any link.
            ambiguous = [t.remote_address for t in twins] + [*node.router_id] * bool(twins)
            if address and address not in ambiguous:
                hops.append(Hop(address))
            elif unnumbered and link.remote_id not in (None, *(t.remote_id for t in twins)):
                hops.append(Hop(unnumbered, link.remote_id))
            elif router_id and not twins:
                hops.append(Hop(router_id))
            else:
                lack = "its end has no router-id"
                if twins:
                    lack = "a parallel link lies outside the selection"
                raise Refusal(
                    Outcome.NO_PATH,
                    f"link {quoted(link.link_id)} needs an IPv{version} remote-address "
                    f"of its own: {lack}",
                )
        return tuple(hops)


def _first(addresses: Iterable[str | None], version: int) -> str | None:
    return next((a for a in addresses if a and ipaddress.ip_address(a).version == version), None)


@dataclass(frozen=True)
class Impact:
    """What one commit did, as far as paths can tell."""

    everything: bool = False  # names changed, or which networks there are
    colors: bool = False  # what a color stands for may have changed
    reshaped: Collection[str] = ()  # networks where any path may have changed
    lost: Mapping[str, Collection[str]] = field(default_factory=dict)  # links that went down

    def affects(self, result: Result) -> bool:
        """False only if the result is still the best answer to the same request."""
        if self.everything or (self.colors and result.colored):
            return True
        for network in result.searched:
            if network in self.reshaped:
                return True
            # Losing a link moves the IGP's paths, which node SIDs follow.
            fragile = result.segments or result.confusable or result.outcome is not Outcome.FOUND
            if fragile and network in self.lost:
                return True
        lost = self.lost.get(result.network or "", ())
        return any(link.link_id in lost for link in result.links)
