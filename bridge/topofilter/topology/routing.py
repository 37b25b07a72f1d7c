"""The best path over a given set of links, as links or as a label stack."""

import math
from collections.abc import Hashable, Iterator
from functools import cached_property
from operator import add
from typing import Any, NamedTuple

from numpy.typing import NDArray

from topofilter.topology import attributes
from topofilter.topology.forwarding import Igp, Towards
from topofilter.topology.graph import Graph, Mask
from topofilter.topology.request import METRICS, Metric, Request
from topofilter.topology.search import Budget, Move, Totals, search
from topofilter.topology.views import Views

# A link weighs its metric times this, plus one, so that of equal paths the shortest is lightest.
_HOP_ROOM = 2.0**20
_EXACT_FLOATS = 2.0**53

Weights = dict[Metric, NDArray[Any]]


class Route(NamedTuple):
    links: list[int]
    segments: list[Move]


def weights_for(graph: Graph, applications: tuple[str, ...]) -> Weights:
    """Each metric by link, with what these applications put in place of a link's own."""
    weights = {metric: graph.links[metric] for metric in METRICS}
    if applications:
        weights |= {"te": weights["te"].copy(), "delay": weights["delay"].copy()}
    for name in applications:
        for slot in graph.links.index(attributes.application).slots.get(name, ()):
            for entry in graph.links.items[slot].link_application:
                if entry.name == name and entry.te_metric is not None:
                    weights["te"][slot] = entry.te_metric
                if entry.name == name and entry.delay is not None:
                    weights["delay"][slot] = entry.delay
    return weights


class Router:
    def __init__(
        self,
        graph: Graph,
        links: Mask,
        weights: Weights,
        request: Request,
        views: Views,
        key: Hashable,
        budget: Budget,
        *,
        node_sids: bool,
    ) -> None:
        self._graph, self._request, self._weights = graph, request, weights
        self._views, self._budget, self._node_sids = views, budget, node_sids
        self._metrics = [request.metric, *(metric for metric, _ in request.bounds)]
        self._limits = [math.inf, *(limit for _, limit in request.bounds)]
        self._key = key, request.bandwidth, "delay" in self._metrics
        self._towards: dict[int, Towards | None] = {}
        self.links = links
        if not request.bandwidth < 2**64:  # or not a number
            self.links = graph.links.mask()
        elif request.bandwidth > 0:
            self.links = self.links & (graph.links["bandwidth"] >= math.ceil(request.bandwidth))
        if "delay" in self._metrics:
            self.links = self.links & (weights["delay"] >= 0)

    def route(self, source: int, destination: int) -> Route | None:
        """The cheapest route. Raises `GaveUp` if finding it takes too long."""
        links, exact = self._shortest(source, destination, self._request.metric)
        if links is None and exact:
            return None
        if links is None or not self._within_bounds(links):
            moves = self._search(source, destination, labels=False)
            links = None if moves is None else self._links_of(moves)
        if links is None or not self._within_bounds(links):
            return None
        if route := self._expressed(links):
            return route
        segments = (
            self._search(source, destination, labels=True) if self._request.msd != 0 else None
        )
        return None if segments is None else Route(self._links_of(segments), segments)

    def makeshift(self, source: int, destination: int) -> Route | None:
        """A route that meets every demand, found quickly: the shortest by some other metric."""
        routes = []
        others: list[Metric] = [*self._metrics[1:], "igp", "hops"]
        for metric in dict.fromkeys(others):
            links, _ = self._shortest(source, destination, metric)
            if links and self._within_bounds(links) and (route := self._expressed(links)):
                routes.append(route)
        costs = self._weights[self._request.metric]
        return min(routes, key=lambda route: costs[route.links].sum(), default=None)

    def _shortest(
        self, source: int, destination: int, metric: Metric
    ) -> tuple[list[int] | None, bool]:
        """Of the cheapest paths the one with fewest links, and then the first by IDs.

        Also whether floats were exact enough to tell.
        """
        graph, weights = self._graph, self._weights[metric] * _HOP_ROOM + 1
        distances = self._views.distances(
            (self._key, metric), graph, self.links, weights, destination, towards=True
        )
        left = distances.get(source)
        if left is None or left >= _EXACT_FLOATS:
            return None, left is None
        path, node, heads = [], source, graph.links["destination"]
        while node != destination:
            tight = [
                link
                for link in graph.leaving[node]
                if self.links[link] and distances.get(heads.item(link)) == left - weights[link]
            ]
            path.append(min(tight, key=self._rank) if tight[1:] else tight[0])
            node, left = heads.item(path[-1]), left - weights[path[-1]]
        return path, True

    def _within_bounds(self, links: list[int]) -> bool:
        return all(int(self._weights[m][links].sum()) <= most for m, most in self._request.bounds)

    def _expressed(self, links: list[int]) -> Route | None:
        """The route over these links, unless it cannot have the labels that are asked for."""
        if not self._request.segment_routing:
            return Route(links, [])
        segments, msd = self._compressed(links), self._request.msd
        fits = segments is not None and (msd is None or len(segments) <= msd)
        return Route(links, segments or []) if fits else None

    def _rank(self, slot: int) -> tuple[str | None, str]:
        link = self._graph.links.items[slot]
        return link.destination.dest_node, link.link_id

    def _totals(self, link: int) -> Totals:
        return tuple([self._weights[metric].item(link) for metric in self._metrics])

    def _over(self, link: int) -> Move:
        links = self._graph.links
        start, end = links["source"].item(link), links["destination"].item(link)
        return Move(start, end, link, self._totals(link))

    def _links_of(self, moves: list[Move]) -> list[int]:
        links = []
        for move in moves:
            if move.link is not None:
                links.append(move.link)
            elif towards := self._sid_of(move.end):
                links += towards.costliest(move.start)
        return links

    @cached_property
    def _igp(self) -> Igp:
        return Igp(self._graph, self._views)

    def _sid_of(self, node: int) -> Towards | None:
        if node not in self._towards:
            self._towards[node] = None
            if self._node_sids and self._igp.has_sid(node):
                towards = Towards(self._igp, node, self.links, self._totals, self._budget)
                self._towards[node] = towards
        return self._towards[node]

    def _compressed(self, path: list[int]) -> list[Move] | None:
        """Labels for a path. From the end, each node SID covers as much as it safely can."""
        steps, segments = [self._over(link) for link in path], []
        while steps:
            end = steps[-1].end
            towards, segment = self._sid_of(end), None
            totals = (0,) * len(self._metrics)
            while towards and steps:
                step, link = steps[-1], path[len(steps) - 1]
                totals = tuple(map(add, totals, step.totals))
                if not towards.follows(step.start, link) or towards.worst(step.start) != totals:
                    break
                segment = Move(steps.pop().start, end, None, totals)
            if segment is None:
                segment = steps.pop()
                if not self._has_adjacency_sid(segment):
                    return None
            segments.append(segment)
        return segments[::-1]

    def _has_adjacency_sid(self, move: Move) -> bool:
        """A SID that several links of a node share spreads traffic over them all."""
        items = self._graph.links.items
        sid = None if move.link is None else items[move.link].adjacency_sid
        sids = [items[link].adjacency_sid for link in self._graph.leaving[move.start]]
        taken = sid in self._graph.nodes.index(attributes.node_sid).slots
        return sid is not None and sids.count(sid) == 1 and not taken

    def _search(self, source: int, destination: int, labels: bool) -> list[Move] | None:
        graph, nodes = self._graph, self._graph.nodes.items
        from_source = [
            self._views.distances(
                (self._key, metric), graph, self.links, self._weights[metric], source, towards=False
            )
            for metric in self._metrics
        ]
        reachable = [node for node in nodes if labels and from_source[0].get(node) is not None]
        reachable.sort(key=lambda node: nodes[node].node_id)
        entering: dict[int, list[Move]] = {}

        def moves_into(end: int, last: bool) -> Iterator[Move]:
            if towards := labels and self._sid_of(end):
                for start in [source] if last else reachable:
                    if totals := towards.worst(start):
                        yield Move(start, end, None, totals)
            if end not in entering:
                links = sorted(graph.entering[end], key=self._rank)
                moves = [self._over(link) for link in links if self.links[link]]
                entering[end] = [m for m in moves if not labels or self._has_adjacency_sid(m)]
            yield from entering[end]

        most = self._request.msd if labels else None
        return search(
            source, destination, moves_into, from_source, self._limits, most, self._budget
        )
