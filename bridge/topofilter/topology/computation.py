"""One request in one network: its endpoints, its path, or what stands in the way."""

from collections.abc import Collection, Hashable
from contextlib import suppress
from dataclasses import replace

from topofilter.model.errors import quoted, suggestion
from topofilter.topology import attributes
from topofilter.topology.clauses import Clause
from topofilter.topology.graph import Graph, address_key
from topofilter.topology.matching import is_address
from topofilter.topology.request import (
    METRICS,
    Outcome,
    Refusal,
    Relaxation,
    Request,
    Result,
    Segment,
)
from topofilter.topology.routing import Route, Router, weights_for
from topofilter.topology.search import MAX_STEPS, Budget, GaveUp
from topofilter.topology.selection import Selection
from topofilter.topology.views import Views

MAX_RELAXED = 64

# What can be given up: a filter's clause, or a part of the request by its words.
_Demand = Clause | str


def locate(graph: Graph, name: str, unknown: Outcome) -> int:
    """The node that has this ID, or else this router ID, interface address or name."""
    nodes, links = graph.nodes, graph.links
    if nodes.slots.get(name) in nodes.items:
        return nodes.slots[name]
    found: set[int] = set()
    if is_address(name):
        key = address_key(name)
        found = nodes.index(attributes.router_id).slots.get(key) or {
            links[end].item(link)
            for end, address in (
                ("source", attributes.local_address),
                ("destination", attributes.remote_address),
            )
            for link in links.index(address).slots.get(key, ())
            if links[end].item(link) in nodes.items
        }
    names = nodes.index(attributes.node_name).slots
    found = found or names.get(name, set())
    if len(found) == 1:
        return next(iter(found))
    if found:
        ids = ", ".join(sorted(quoted(nodes.items[slot].node_id) for slot in found)[:5])
        raise Refusal(unknown, f"{quoted(name)} stands for several nodes ({ids}); give one's ID")
    hint = "" if is_address(name) else suggestion(name, [*names, *nodes.slots])
    raise Refusal(unknown, f"network {quoted(graph.id)} has no node {quoted(name)}{hint}")


class Computation:
    def __init__(self, selection: Selection, request: Request, views: Views) -> None:
        self._selection, self._request, self._views = selection, request, views
        self._graph = graph = selection.graph
        self._source = locate(graph, request.source, Outcome.UNKNOWN_SOURCE)
        self._destination = locate(graph, request.destination, Outcome.UNKNOWN_DESTINATION)
        self._weights = weights_for(graph, selection.applications)
        self._budget = Budget()

    def result(self) -> Result:
        selection, request = self._selection, self._request
        if selection.unknown_domain:
            raise Refusal(Outcome.UNKNOWN_DOMAIN, selection.unknown_domain)
        try:
            router = self._router((), request.constraints)
            route = router.route(self._source, self._destination) if router else None
            if router and route:
                return self._found(router, route)
        except GaveUp:
            reason = f"the search gave up after {MAX_STEPS:,} steps"
            if result := self._makeshift():
                return replace(result, notes=(f"{reason}, so there may be a cheaper path",))
            reason += "; loosen a bound or the MSD"
        else:
            reason = self._reason()
        self._budget = Budget()
        return Result(Outcome.NO_PATH, reason, relax=self._relaxations() if request.explain else ())

    def _makeshift(self) -> Result | None:
        self._budget = Budget()
        router = self._router((), self._request.constraints)
        with suppress(GaveUp):
            if router and (route := router.makeshift(self._source, self._destination)):
                return self._found(router, route)
        return None

    def _router(self, relaxed: Collection[_Demand], key: Hashable) -> Router | None:
        selection, request = self._selection, self._request
        nodes, links = selection.nodes, selection.links
        if relaxed:
            nodes, links = selection.without([c for c in relaxed if isinstance(c, Clause)])
            request = replace(
                request,
                bandwidth=0 if self._bandwidth() in relaxed else request.bandwidth,
                bounds=tuple(b for b in request.bounds if _bound(*b) not in relaxed),
                msd=None if f"msd {request.msd}" in relaxed else request.msd,
                segment_routing=request.segment_routing and "segment-routing" not in relaxed,
            )
        if not (nodes[self._source] and nodes[self._destination]):
            return None
        # Node SIDs are those of algorithm 0, which another algorithm rules out (RFC 9933, 5.2).
        return Router(
            self._graph,
            links,
            self._weights,
            request,
            self._views,
            key,
            self._budget,
            node_sids=not selection.has_algorithm,
        )

    def _found(self, router: Router, route: Route) -> Result:
        graph, nodes, links = self._graph, self._graph.nodes.items, self._graph.links.items
        tails, heads = (graph.links[end][route.links].tolist() for end in ("source", "destination"))
        columns = {metric: self._weights[metric][route.links].tolist() for metric in METRICS}
        totals = {metric: sum(values) for metric, values in columns.items() if -1 not in values}
        segments = []
        for move in route.segments:
            link = None if move.link is None else links[move.link]
            label = link.adjacency_sid if link else nodes[move.end].node_sid
            assert label is not None
            segments.append(Segment(label, nodes[move.end], link))
        confusable = {}
        for slot, tail, head in zip(route.links, tails, heads, strict=True):
            parallel = graph.leaving[tail] & graph.entering[head]
            if twins := [
                links[n] for n in parallel if not router.links[n] and graph.links["up"][n]
            ]:
                confusable[links[slot].link_id] = frozenset(twins)
        return Result(
            Outcome.FOUND,
            cost=totals[self._request.metric],
            totals=totals,
            nodes=tuple(nodes[slot] for slot in (self._source, *heads)),
            links=tuple(links[slot] for slot in route.links),
            segments=tuple(segments),
            confusable=confusable,
        )

    def _bandwidth(self) -> str:
        return f"bandwidth {_number(self._request.bandwidth)}"

    def _own_demands(self) -> list[str]:
        request = self._request
        demands = [self._bandwidth()] if request.bandwidth else []
        demands += [_bound(*bound) for bound in request.bounds]
        if request.segment_routing:
            demands += ["segment-routing"] + [f"msd {request.msd}"] * (request.msd is not None)
        return demands

    def _cost(self, relaxed: Collection[_Demand]) -> int | None:
        router = self._router(relaxed, "relaxed")
        route = router.route(self._source, self._destination) if router else None
        if route is None:
            return None
        return int(self._weights[self._request.metric][route.links].sum())

    def _reason(self) -> str:
        selection, request = self._selection, self._request
        ids = []
        for role, slot in (("source", self._source), ("destination", self._destination)):
            ids.append(quoted(self._graph.nodes.items[slot].node_id))
            if not selection.nodes[slot]:
                return f"the {role} {ids[-1]} is not selected: {selection.why_node(slot)}"
        between = f"from {ids[0]} to {ids[1]}"
        demands = self._own_demands()
        self._budget = Budget()
        with suppress(GaveUp):
            if not demands or self._cost(demands) is None:
                where = "the selection" if request.constraints else "the network"
                timed = " over links whose delay is known" if request.metric == "delay" else ""
                return f"nothing in {where} leads {between}{timed}"
            if not request.segment_routing or self._cost(["segment-routing"]) is None:
                demands = [d for d in demands if not d.startswith(("segment-routing", "msd"))]
            elif request.msd is not None and self._cost([f"msd {request.msd}"]) is not None:
                return f"every path {between} needs more labels than the MSD of {request.msd}"
            else:
                return f"every path {between} lacks the SIDs that would keep it in the selection"
        return f"every path {between} fails {' or '.join(demands)}"

    def _relaxations(self) -> tuple[Relaxation, ...]:
        """Each demand whose removal gives a path, or else one minimal set of them."""
        words: dict[_Demand, str] = {demand: demand for demand in self._own_demands()}
        words.update(self._selection.clauses().items())
        found = []
        with suppress(GaveUp):
            if self._cost(words) is None:
                return ()
            for demand in list(words)[:MAX_RELAXED]:
                if (cost := self._cost([demand])) is not None:
                    found.append(Relaxation((words[demand],), cost))
            if not found and len(words) <= MAX_RELAXED:
                needed = list(words)
                for demand in words:
                    if self._cost(fewer := [d for d in needed if d != demand]) is not None:
                        needed = fewer
                found.append(Relaxation(tuple(words[d] for d in needed), self._cost(needed) or 0))
        return tuple(sorted(found, key=lambda relaxation: relaxation.cost))


def _bound(metric: str, limit: float) -> str:
    return f"{metric} at most {_number(limit)}"


def _number(value: float) -> str:
    return str(value).removesuffix(".0")
