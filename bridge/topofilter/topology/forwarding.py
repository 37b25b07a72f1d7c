"""Where a node SID takes a packet. The IGP knows nothing of filters, so every way must be safe.

Routers prefer a route within their own area or level to a shorter one outside, and the model
does not say which wins. So a packet is taken to follow any shortest path of any IGP domain, or
of the network as a whole. An IGP also ignores a link that has no reverse (RFC 2328, section
16.1), so the ways must be safe both with such links and without them.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from operator import add

import numpy as np

from topofilter.model.bindings import LearntFrom
from topofilter.topology import attributes
from topofilter.topology.graph import Graph, Mask
from topofilter.topology.search import Budget, Totals
from topofilter.topology.views import Distances, Views


class Igp:
    """The links that node SIDs follow."""

    def __init__(self, graph: Graph, views: Views) -> None:
        self.graph, self._views = graph, views
        links = graph.links
        self._links = graph.usable() & links.having(attributes.mt_id, [0])
        lacking = links.having(attributes.lacks_igp_metric, [True])
        self.is_known = not (self._links & lacking).any()
        sources = links.index(attributes.source).slots
        self.domains = [source for source in sources if source.source_id in attributes.IGPS]
        self._masks: dict[tuple[LearntFrom | None, bool], Mask] = {}

    def has_sid(self, node: int) -> bool:
        """A SID that two nodes share leads to whichever is nearer."""
        nodes, sid = self.graph.nodes, self.graph.nodes.items[node].node_sid
        owners = nodes.index(attributes.node_sid).slots.get(sid, ())
        taken = sid in self.graph.links.index(attributes.adjacency_sid).slots
        return self.is_known and len(owners) == 1 and not taken

    @cached_property
    def has_one_way_links(self) -> bool:
        return any(
            (self._mask(domain, True) != self._mask(domain, False)).any()
            for domain in (None, *self.domains)
        )

    def plane(self, domain: LearntFrom | None, two_way: bool, end: int) -> tuple[Mask, Distances]:
        """The links of a domain, or of the whole network, and how far `end` is over them."""
        mask, metrics = self._mask(domain, two_way), self.graph.links["igp"]
        key = "igp", domain, two_way
        return mask, self._views.distances(key, self.graph, mask, metrics, end, towards=True)

    def _mask(self, domain: LearntFrom | None, two_way: bool) -> Mask:
        if (domain, two_way) not in self._masks:
            links, mask = self.graph.links, self._links
            if domain:
                mask = mask & links.having(attributes.source, [domain])
            if two_way:
                tails, heads = (links[e][mask].astype(np.int64) for e in ("source", "destination"))
                answered = np.isin(heads << 32 | tails, tails << 32 | heads)
                mask = links.mask(np.flatnonzero(mask)[answered])
            self._masks[domain, two_way] = mask
        return self._masks[domain, two_way]


class Towards:
    """The ways to one node's SID, as far as they stay on `allowed` links."""

    def __init__(
        self, igp: Igp, end: int, allowed: Mask, totals: Callable[[int], Totals], budget: Budget
    ) -> None:
        self._readings = [
            _Ways(igp, two_way, end, allowed, totals, budget)
            for two_way in ((False, True) if igp.has_one_way_links else (False,))
        ]

    def follows(self, start: int, link: int) -> bool:
        return any(link in ways.next_links(start) for ways in self._readings)

    def worst(self, start: int) -> Totals | None:
        """The greatest totals of any way from `start`, or None if one of them strays or loops."""
        return _greatest([ways.worst(start) for ways in self._readings if ways.lead_from(start)])

    def costliest(self, start: int) -> Iterator[int]:
        """The links of the way that costs most, from a node where `worst` found all ways safe."""
        readings = (ways for ways in self._readings if ways.lead_from(start))
        return max(readings, key=lambda ways: ways.worst(start) or ()).costliest(start)


def _greatest(ways: list[Totals | None]) -> Totals | None:
    return tuple(map(max, zip(*ways, strict=True))) if ways and None not in ways else None


class _Ways:
    """As `Towards`, either with or without the links that have no reverse."""

    def __init__(
        self,
        igp: Igp,
        two_way: bool,
        end: int,
        allowed: Mask,
        totals: Callable[[int], Totals],
        budget: Budget,
    ) -> None:
        graph, links = igp.graph, igp.graph.links
        self._igp, self._end, self._allowed = igp, end, allowed
        self._totals, self._budget = totals, budget
        domains = {
            source
            for link in graph.entering[end]
            for source in links.items[link].learnt_from
            if source.source_id in attributes.IGPS
        }
        self._is_border = len(domains) > 1
        self._planes = [igp.plane(domain, two_way, end) for domain in (None, *domains)]
        budget.spend(len(self._planes) * (len(links.items) // 50))
        self._worst: dict[int, Totals | None] = {}

    def lead_from(self, start: int) -> bool:
        planes = self._planes[1:] if self._igp.domains else self._planes
        return start != self._end and any(each.get(start) is not None for _, each in planes)

    def next_links(self, node: int) -> list[int]:
        graph = self._igp.graph
        heads, metrics = graph.links["destination"], graph.links["igp"]
        found = set()
        for mask, distances in self._planes:
            own = distances.get(node)
            # Other borders advertise a border router too, at what it costs them by any route.
            beyond = self._planes[0][1] if self._is_border else distances
            for link in graph.leaving[node]:
                rest = beyond.get(int(heads[link])) if mask[link] else None
                if own is not None and rest is not None and rest + int(metrics[link]) <= own:
                    found.add(link)
        self._budget.spend(len(graph.leaving[node]) + 1)
        return sorted(found, key=lambda link: graph.links.items[link].link_id)

    def worst(self, start: int) -> Totals | None:
        pending: list[tuple[int, list[int] | None]] = [(start, None)]
        while pending:
            node, links = pending.pop()
            if links is not None:
                self._worst[node] = _greatest([self._over(link) for link in links])
            elif node not in self._worst and node != self._end:
                # Unsafe until all that follows is known, which is how a loop shows.
                self._worst[node] = None
                links = self.next_links(node)
                if self._allowed[links].all():
                    pending += [(node, links), *((self._head(link), None) for link in links)]
        return self._worst[start]

    def costliest(self, start: int) -> Iterator[int]:
        while start != self._end:
            link = max(self.next_links(start), key=lambda link: self._over(link) or ())
            yield link
            start = self._head(link)

    def _over(self, link: int) -> Totals | None:
        head = self._head(link)
        if head == self._end:
            return self._totals(link)
        rest = self._worst[head]
        return rest and tuple(map(add, self._totals(link), rest))

    def _head(self, link: int) -> int:
        return int(self._igp.graph.links["destination"][link])
