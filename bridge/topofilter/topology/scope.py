"""Which networks a filter refers to."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from topofilter.model.bindings import TeTopologyIdentifier, TopologyFilter
from topofilter.model.errors import quoted, suggestion
from topofilter.topology.definitions import Definitions
from topofilter.topology.request import AnyOf, Constraint, Outcome, Refusal

if TYPE_CHECKING:
    from topofilter.topology.graph import Graph

MAX_COLOR_DEPTH = 8

_DEFAULTS = TeTopologyIdentifier(provider_id=0, client_id=0, topology_id="")

Networks = frozenset[str] | None
"""None for a filter that names no TE topology."""


def identifier(filter: TopologyFilter) -> dict[str, int | str]:
    """The leaves of a filter's TE topology identifier that constrain."""
    te = filter.topology_ref.te_topology_identifier
    leaves = {
        "provider-id": te.provider_id,
        "client-id": te.client_id,
        "topology-id": te.topology_id or None,
    }
    return {} if te == _DEFAULTS else {k: v for k, v in leaves.items() if v is not None}


def members(constraint: Constraint) -> tuple[TopologyFilter, ...]:
    return constraint.filters if isinstance(constraint, AnyOf) else (constraint,)


class Scope:
    def __init__(
        self, graphs: Mapping[str, "Graph"], definitions: Definitions, chosen: str | None
    ) -> None:
        if chosen is not None and chosen not in graphs:
            message = f"there is no network {quoted(chosen)}{suggestion(chosen, graphs)}"
            raise Refusal(Outcome.UNKNOWN_TOPOLOGY, message)
        self._graphs, self._definitions, self._chosen = graphs, definitions, chosen
        self.native = self._native() if chosen is None else chosen
        self._colors: dict[int, Networks] = {}
        self._open_colors: list[int] = []
        self._named: dict[str, None] = {}

    def networks(self, constraints: Iterable[Constraint]) -> list["Graph"]:
        """The networks that all of the constraints allow, the native one first."""
        allowed = _common(map(self.of, constraints))
        if allowed is None:
            if self.native is None:
                message = (
                    "several networks are loaded, and none is native; mark one, or name one of "
                    + ", ".join(map(quoted, sorted(self._graphs)[:8]))
                )
                if not self._graphs:
                    message = "no network is loaded"
                raise Refusal(Outcome.UNKNOWN_TOPOLOGY, message)
            allowed = frozenset([self.native])
        if self._chosen is not None:
            allowed &= {self._chosen}
        if not allowed:
            subject = "no network is"
            if self._chosen is not None:
                subject = f"network {quoted(self._chosen)} is not"
            message = f"{subject} the TE topology with {' and with '.join(list(self._named)[:4])}"
            raise Refusal(Outcome.UNKNOWN_TOPOLOGY, message)
        return [self._graphs[n] for n in sorted(allowed, key=lambda n: (n != self.native, n))]

    def of(self, constraint: Constraint) -> Networks:
        if isinstance(constraint, AnyOf):
            scopes = [self.of(filter) for filter in constraint.filters]
            if all(scope is None for scope in scopes):
                return None
            native = [] if self.native is None else [self.native]
            return frozenset(n for scope in scopes for n in (native if scope is None else scope))
        return _common([self._identified(constraint), self._of_color(constraint.color)])

    def applying(self, constraint: Constraint, network: str) -> list[bool]:
        """For each filter of a constraint, whether it has a say in this network."""
        unnamed = network == self.native or self.of(constraint) is None
        scopes = map(self.of, members(constraint))
        return [unnamed if scope is None else network in scope for scope in scopes]

    def _of_color(self, color: int | None) -> Networks:
        if color is None:
            return None
        if color not in self._colors:
            if color in self._open_colors or len(self._open_colors) >= MAX_COLOR_DEPTH:
                chain = " -> ".join(map(str, [*self._open_colors, color]))
                message = f"colors refer to each other in a loop, or too deeply: {chain}"
                raise Refusal(Outcome.CANNOT_APPLY, message)
            self._open_colors.append(color)
            self._colors[color] = self.of(self._definitions.template(color))
            self._open_colors.pop()
        return self._colors[color]

    def _identified(self, filter: TopologyFilter) -> Networks:
        wanted = identifier(filter)
        if not wanted:
            return None
        words = (f"{k} {quoted(v) if isinstance(v, str) else v}" for k, v in wanted.items())
        self._named[", ".join(words)] = None
        if "topology-id" in wanted:
            wanted["topology-id"] = self._definitions.topology_id(str(wanted["topology-id"]))
        found = []
        for graph in self._graphs.values():
            te = graph.head.te_topology_identifier
            own = {
                "provider-id": te.provider_id or 0,
                "client-id": te.client_id or 0,
                "topology-id": self._definitions.topology_id(te.topology_id or "0"),
            }
            if wanted.items() <= own.items():
                found.append(graph.id)
        return frozenset(found)

    def _native(self) -> str | None:
        heads = [graph.head for graph in self._graphs.values()]
        unmarked = [head for head in heads if head.native is None]
        for candidates in (
            [head for head in heads if head.native],
            unmarked,
            [head for head in unmarked if head.te_topology_identifier == TeTopologyIdentifier()],
        ):
            if len(candidates) == 1:
                return candidates[0].network_id
        return None


def _common(scopes: Iterable[Networks]) -> Networks:
    named = [scope for scope in scopes if scope is not None]
    return frozenset.intersection(*named) if named else None
