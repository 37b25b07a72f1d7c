"""What filters select of one network, and why they leave out the rest."""

from collections.abc import Collection, Iterable, Iterator
from copy import copy
from itertools import chain, islice
from typing import NamedTuple

from topofilter.model.bindings import TopologyFilter
from topofilter.model.errors import printable, quoted
from topofilter.topology.clauses import Clause, Compiler
from topofilter.topology.definitions import Definitions
from topofilter.topology.graph import Graph, Mask
from topofilter.topology.matching import Matcher, application_names
from topofilter.topology.request import AnyOf, Constraint, Outcome, Refusal
from topofilter.topology.scope import Scope, members

# Further clauses of a filter act all the same, but are explained as one.
MAX_CLAUSES = 32
MAX_NOTES = 20


class _Member(NamedTuple):
    label: str  # what to put before a clause's text
    clauses: list[Clause]


_Union = list[_Member]


class Selection:
    """The intersection of several constraints, each a union of filters."""

    def __init__(
        self, graph: Graph, constraints: Collection[Constraint], names: Definitions, scope: Scope
    ) -> None:
        self.graph = graph
        self.unknown_domain: str | None = None
        self.has_algorithm = False
        self._names, self._scope = names, scope
        self._colors: dict[int, Clause] = {}
        self._notes: list[str] = []
        self._unions = [self._union(each, len(constraints) > 1) for each in constraints]
        self.nodes, self.links = self.without(())
        # Metrics are the application's, if all filters of some constraint ask for the same one.
        choices = [{application_names(f.application) for f in members(c)} for c in constraints]
        self.applications = max((next(iter(c)) for c in choices if len(c) == 1), default=())
        notes = list(dict.fromkeys(self._notes))
        if len(notes) > MAX_NOTES:
            notes[MAX_NOTES:] = [f"{len(notes) - MAX_NOTES} more notes are left out"]
        self.notes = tuple(notes)

    def clauses(self) -> dict[Clause, str]:
        """Every clause, with the words that identify it."""
        return {
            clause: member.label + clause.text
            for union in self._unions
            for member in union
            for clause in member.clauses
        }

    def without(self, relaxed: Collection[Clause]) -> tuple[Mask, Mask]:
        """The nodes and links that would be selected if some clauses were given up."""
        nodes, links = self.graph.nodes["present"].copy(), self.graph.usable()
        for union in self._unions:
            kept_nodes, kept_links = self._evaluate(union, relaxed)
            nodes &= kept_nodes
            links &= kept_links
        return nodes, links

    def why_node(self, slot: int) -> str:
        """Why a node is not selected."""
        return self._why([slot], None)

    def why_link(self, slot: int) -> str:
        links = self.graph.links
        if not links["up"][slot]:
            return "the link is down"
        return self._why([links["source"][slot], links["destination"][slot]], slot)

    def _why(self, nodes: list[int], link: int | None) -> str:
        for union in self._unions:
            reasons = [next(self._objections(member, nodes, link), "") for member in union]
            if all(reasons):
                return "; ".join(reasons) or "the filter-set is empty"
        return "one of its ends is missing"

    def _objections(self, member: _Member, nodes: list[int], link: int | None) -> Iterator[str]:
        for clause in member.clauses:
            if link is not None and clause.links is not None and not clause.links[link]:
                yield member.label + clause.text
            for node in nodes:
                if clause.nodes is not None and not clause.nodes[node]:
                    end = self.graph.nodes.items.get(node)
                    where = f" (at {printable(end.node_id)})" if end and link is not None else ""
                    yield member.label + clause.text + where

    def _evaluate(self, union: _Union, relaxed: Collection[Clause] = ()) -> tuple[Mask, Mask]:
        nodes, links = self.graph.nodes.mask(), self.graph.links.mask()
        for member in union:
            kept_nodes, kept_links = self._all(c for c in member.clauses if c not in relaxed)
            nodes |= kept_nodes
            links |= kept_links & self.graph.between(kept_nodes)
        return nodes, links

    def _all(self, clauses: Iterable[Clause]) -> tuple[Mask, Mask]:
        nodes, links = self.graph.nodes["present"].copy(), self.graph.links["present"].copy()
        for clause in clauses:
            if clause.nodes is not None:
                nodes &= clause.nodes
            if clause.links is not None:
                links &= clause.links
        return nodes, links

    def _union(self, constraint: Constraint, labelled: bool, decisive: bool = True) -> _Union:
        union, unknown = [], []
        applying = self._scope.applying(constraint, self.graph.id)
        for filter, applies in zip(members(constraint), applying, strict=True):
            label = ""
            if filter.name and (labelled or isinstance(constraint, AnyOf)):
                label = f"{printable(filter.name)}: "
            if not applies:
                if self._scope.of(filter) == frozenset():
                    self._notes.append(f"{label}no network is its TE topology")
                continue
            clauses, domain = self._compile(filter, label)
            union.append(_Member(label, clauses))
            unknown.append(domain)
        if decisive and unknown and all(unknown):
            self.unknown_domain = unknown[0]
        return union

    def _compile(self, filter: TopologyFilter, label: str) -> tuple[list[Clause], str | None]:
        matcher = Matcher(self.graph, self._names, application_names(filter.application))
        compiler = Compiler(filter, self.graph, matcher)
        pending = compiler.clauses()
        try:
            clauses = list(islice(pending, MAX_CLAUSES))
            if following := next(pending, None):
                rest = self._all(chain([following], pending))
                clauses.append(Clause(f"{following.text} and the clauses after it", *rest))
        except Refusal as refusal:
            message = f"filter {quoted(filter.name)} cannot be applied: {refusal.message}"
            raise Refusal(Outcome.CANNOT_APPLY, message) from None
        if filter.color is not None:
            clauses.append(self._color(filter.color))
        igp = filter.topology_ref.igp_domain_identifier
        self.has_algorithm |= bool(igp.algo_number or igp.path_algo_number)
        self._notes += [f"{label}{text} matches nothing" for text in compiler.unmatched]
        if compiler.unknown_domain is None:
            return clauses, None
        network = quoted(self.graph.id)
        problem = f"{label}network {network} has no IGP domain {compiler.unknown_domain}"
        self._notes.append(problem)
        return clauses, problem

    def _color(self, color: int) -> Clause:
        if color not in self._colors:
            template = self._names.template(color)
            masks = self._evaluate(self._union(template, labelled=True, decisive=False))
            self._colors[color] = Clause(f"color {color} ({printable(template.name)})", *masks)
        # A copy, since clauses are relaxed by identity.
        return copy(self._colors[color])
