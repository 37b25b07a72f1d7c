"""All networks and definitions: the one way in to selection and path computation.

The modules that need numpy and rustworkx are imported only once there is a network.
"""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import msgspec

from topofilter.model.bind import bind
from topofilter.model.bindings import (
    Binding,
    Bridge,
    ColorTemplate,
    Link,
    Names,
    Network,
    Networks,
    Node,
    TopologyFilter,
    TopologyFilterSet,
)
from topofilter.model.schema import Key
from topofilter.topology.definitions import Definitions
from topofilter.topology.request import (
    Constraint,
    Impact,
    Outcome,
    Refusal,
    Request,
    Result,
    Selected,
)
from topofilter.topology.scope import Scope, members

if TYPE_CHECKING:
    from topofilter.topology.graph import Graph
    from topofilter.topology.selection import Selection
    from topofilter.topology.views import Views

MAX_SELECTIONS = 64


class Edit(NamedTuple):
    """A list entry's new value, or None if it has gone. A network comes without its content."""

    kind: type[Binding]
    keys: Key
    value: Any


class Catalogue:
    """Safe in any thread. Before each use, it applies the edits that `news` gives."""

    def __init__(self, news: Callable[[], Iterable[Edit]] = tuple) -> None:
        self.version = 0
        self._news = news
        self._lock = threading.RLock()
        self._depth = 0
        self._graphs: dict[str, Graph] = {}
        self._definitions = Definitions()
        self._selections: OrderedDict[Any, list[Selection]] = OrderedDict()
        self._watchers: list[Callable[[Impact], None]] = []

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> Self:
        """The catalogue of a valid document."""
        top = bind(document.get("ietf-network:networks"), Networks)
        bridge = bind(document.get("topofilter:bridge"), Bridge)
        filters, sets = top.topology_filters, top.topology_filter_sets
        return cls.build(
            top.network,
            bridge.names,
            filters.topology_filter if filters else (),
            sets.topology_filter_set if sets else (),
            bridge.color_template,
        )

    @classmethod
    def build(
        cls,
        networks: Iterable[Network] = (),
        names: Names | None = None,
        filters: Iterable[TopologyFilter] = (),
        filter_sets: Iterable[TopologyFilterSet] = (),
        colors: Iterable[ColorTemplate] = (),
    ) -> Self:
        names = names or Names()
        named: list[Any] = [*names.affinity, *names.link, *names.topology, *filters, *filter_sets]
        edits = [Edit(type(entry), (entry.name,), entry) for entry in named]
        edits += [Edit(ColorTemplate, (entry.color,), entry) for entry in colors]
        for network in networks:
            key = network.network_id
            edits.append(Edit(Network, (key,), msgspec.structs.replace(network, node=(), link=())))
            edits += [Edit(Node, (key, node.node_id), node) for node in network.node]
            edits += [Edit(Link, (key, link.link_id), link) for link in network.link]
        catalogue = cls()
        catalogue.apply(edits)
        return catalogue

    def apply(self, edits: Iterable[Edit]) -> None:
        """A network must come before its nodes and links."""
        with self._lock:
            for kind, keys, value in edits:
                self._selections.clear()
                if kind is Network and value is None:
                    self._graphs.pop(keys[0], None)
                elif kind is Network:
                    from topofilter.topology.graph import Graph

                    self._graphs.setdefault(keys[0], Graph(keys[0])).head = value
                elif kind in (Node, Link):
                    if graph := self._graphs.get(keys[0]):
                        (graph.set_node if kind is Node else graph.set_link)(keys[1], value)
                elif value is None:
                    self._definitions.tables[kind].pop(keys[0], None)
                else:
                    self._definitions.tables[kind][keys[0]] = value

    @contextmanager
    def held(self) -> Iterator[Mapping[str, Graph]]:
        """The networks, up to date. Nothing changes until the block ends."""
        with self._lock:
            if not self._depth:
                self.apply(self._news())
            self._depth += 1
            try:
                yield self._graphs
            finally:
                self._depth -= 1

    def watch(self, callback: Callable[[Impact], None]) -> None:
        self._watchers.append(callback)

    def announce(self, impact: Impact) -> None:
        self.version += 1
        for callback in self._watchers:
            callback(impact)

    def constraint(self, filter: str | None = None, filter_set: str | None = None) -> Constraint:
        """The configured filter or filter-set of this name."""
        with self.held():
            return self._definitions.constraint(filter, filter_set)

    def select(
        self, constraints: tuple[Constraint, ...], network: str | None = None
    ) -> list[Selection]:
        """A selection of each network that the constraints refer to. Use them within `held`."""
        with self.held():
            key = constraints, network
            selections = self._selections.pop(key, None)
            if selections is None:
                scope = Scope(self._graphs, self._definitions, network)
                graphs = scope.networks(constraints)
                from topofilter.topology.selection import Selection

                selections = [Selection(g, constraints, self._definitions, scope) for g in graphs]
            self._selections[key] = selections
            if len(self._selections) > MAX_SELECTIONS:
                self._selections.popitem(last=False)
            return selections

    def selected(self, *constraints: Constraint) -> Selected:
        with self.held():
            try:
                found = self.select(constraints)
            except Refusal as refusal:
                if refusal.outcome is not Outcome.UNKNOWN_TOPOLOGY:
                    raise
                found = []
            nodes = [(s.graph.id, n.node_id) for s in found for n in s.graph.nodes.each(s.nodes)]
            links = [(s.graph.id, n.link_id) for s in found for n in s.graph.links.each(s.links)]
            return Selected(frozenset(nodes), frozenset(links))

    def compute(self, request: Request) -> Result:
        """The best path in any of the networks that the request refers to, or why there is none."""
        colored = any(f.color is not None for c in request.constraints for f in members(c))
        with self.held():
            try:
                selections = self.select(request.constraints, request.network)
            except Refusal as refusal:
                searched = tuple(self._graphs)
                return Result(refusal.outcome, refusal.message, searched=searched, colored=colored)
            results = [self._compute(selection, request) for selection in selections]
        outcomes = list(Outcome)
        best = min(results, key=lambda result: (outcomes.index(result.outcome), result.cost or 0))
        return replace(best, searched=tuple(s.graph.id for s in selections), colored=colored)

    @cached_property
    def _views(self) -> Views:
        from topofilter.topology.views import Views

        return Views()

    def _compute(self, selection: Selection, request: Request) -> Result:
        from topofilter.topology.computation import Computation

        try:
            result = Computation(selection, request, self._views).result()
        except Refusal as refusal:
            result = Result(refusal.outcome, refusal.message)
        notes = tuple(note for note in selection.notes + result.notes if note != result.reason)
        return replace(result, network=selection.graph.id, notes=notes)
