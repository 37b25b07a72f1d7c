"""Where a node SID takes a packet. The IGP knows nothing of filters, so every way must be safe.

Routers prefer a route within their own area or level to a shorter one outside, and the model
does not say which wins. So a packet is taken to follow any shortest path of any IGP domain, or
of the network as a whole.
"""

from collections.abc import Callable, Iterator
from operator import add

from topofilter.topology import attributes
from topofilter.topology.graph import Graph, Mask
from topofilter.topology.search import Budget, Totals
from topofilter.topology.views import Views


class Igp:
    """The links that node SIDs follow."""

    def __init__(self, graph: Graph, views: Views) -> None:
        self.graph, self.views = graph, views
        links = graph.links
        self.links = graph.usable() & links.having(attributes.mt_id, [0])
        self.is_known = not (self.links & links.having(attributes.lacks_igp_metric, [True])).any()
        sources = links.index(attributes.source).slots
        self.has_domains = any(source.source_id in attributes.IGPS for source in sources)

    def has_sid(self, node: int) -> bool:
        """A SID that two nodes share leads to whichever is nearer."""
        nodes = self.graph.nodes
        owners = nodes.index(attributes.node_sid).slots.get(nodes.items[node].node_sid, ())
        return self.is_known and len(owners) == 1


class Towards:
    """The ways to one node's SID, as far as they stay on `allowed` links."""

    def __init__(
        self, igp: Igp, end: int, allowed: Mask, totals: Callable[[int], Totals], budget: Budget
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
        self._planes = []
        for domain in (None, *domains):
            mask = igp.links & links.having(attributes.source, [domain]) if domain else igp.links
            key = "igp", domain
            distances = igp.views.distances(key, graph, mask, links["igp"], end, towards=True)
            self._planes.append((mask, distances))
            budget.spend(len(links.items) // 50)
        self._worst: dict[int, Totals | None] = {}

    def next_links(self, node: int) -> list[int]:
        graph = self._igp.graph
        heads, metrics = graph.links["destination"], graph.links["igp"]
        found = set()
        for mask, distances in self._planes:
            own = distances.get(node)
            for link in graph.leaving[node] if own is not None else ():
                rest = distances.get(int(heads[link])) if mask[link] else None
                if rest is not None and rest + int(metrics[link]) == own:
                    found.add(link)
        self._budget.spend(len(graph.leaving[node]) + 1)
        return sorted(found, key=lambda link: graph.links.items[link].link_id)

    def worst(self, start: int) -> Totals | None:
        """The greatest totals of any way from `start`, or None if one of them strays or loops."""
        domains = self._planes[1:] if self._igp.has_domains else self._planes
        if start == self._end or all(distances.get(start) is None for _, distances in domains):
            return None
        pending: list[tuple[int, list[int] | None]] = [(start, None)]
        while pending:
            node, links = pending.pop()
            if links is not None:
                ways = [self._over(link) for link in links]
                if ways and None not in ways:
                    self._worst[node] = tuple(map(max, zip(*ways, strict=True)))
            elif node not in self._worst and node != self._end:
                # Unsafe until all that follows is known, which is how a loop shows.
                self._worst[node] = None
                links = self.next_links(node)
                if self._allowed[links].all():
                    pending += [(node, links), *((self._head(link), None) for link in links)]
        return self._worst[start]

    def costliest(self, start: int) -> Iterator[int]:
        """The links of the way that costs most, from a node where `worst` found all ways safe."""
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
