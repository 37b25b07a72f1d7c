"""A filter as clauses: each says in words what it asks, and as masks what it keeps."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import and_, or_
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from topofilter.model.bindings import (
    Binding,
    Domain,
    Exclude,
    IgpDomainIdentifier,
    IncludeAll,
    IncludeAny,
    InfoSource,
    TopologyFilter,
)
from topofilter.model.errors import printable
from topofilter.topology import attributes
from topofilter.topology.graph import Graph, Mask
from topofilter.topology.matching import Matcher, application_names, cannot_apply, protocol

_HARMLESS_PLACES = ("topology-filter", "topology", "lspa", "iro")
_X_BIT = 0x80


@dataclass(eq=False)
class Clause:
    text: str
    nodes: Mask | None = None  # None keeps them all
    links: Mask | None = None


class _List(NamedTuple):
    name: str
    values: Sequence[Any]
    match: Callable[[Any], Mask]
    of_nodes: bool = False

    def text(self, values: Sequence[Any]) -> str:
        more = f" and {len(values) - 6} more" if len(values) > 6 else ""
        return f"{self.name} {', '.join(map(_words, values[:6]))}{more}"


class Compiler:
    """Turns one filter, apart from its TE topology and its color, into clauses."""

    def __init__(self, filter: TopologyFilter, graph: Graph, matcher: Matcher) -> None:
        self._filter, self._graph, self._matcher = filter, graph, matcher
        self.unmatched: list[str] = []
        self.unknown_domain: str | None = None

    def clauses(self) -> Iterator[Clause]:
        filter = self._filter
        for item in filter.opaque:
            wish = item.place == "xro" and item.type & _X_BIT
            if item.place not in _HARMLESS_PLACES and not wish:
                cannot_apply(f"type {item.type} in {item.place} is a constraint of an unknown kind")
        yield from self._igp(filter.topology_ref.igp_domain_identifier)
        yield from self._partitions(filter)
        for each in self._included(filter.include_any):
            mask = self._any("include-any", each, each.values)
            yield _keeping(f"include-any {each.text(each.values)}", mask, each.of_nodes)
        for each in self._included(filter.include_all):
            for value in each.values:
                mask = self._any("include-all", each, [value])
                yield _keeping(f"include-all {each.text([value])}", mask, each.of_nodes)
        yield from self._exclusions(filter.exclude)

    def _igp(self, igp: IgpDomainIdentifier) -> Iterator[Clause]:
        if domain := self._domain(igp):
            text, mask = domain
            if not mask.any():
                self.unknown_domain = text
            yield Clause(f"igp-domain-identifier {text}", links=mask)
        for mt_id in (igp.mt_id, igp.wire_mt_id):
            if mt_id is not None:
                yield self._noted(f"mt-id {mt_id}", self._links(attributes.mt_id, mt_id))
        for number in dict.fromkeys((igp.algo_number, igp.path_algo_number)):
            if number is not None:
                mask = self._graph.nodes.having(attributes.algorithm, [number])
                yield self._noted(f"algo-number {number}", mask, of_nodes=True)

    def _domain(self, igp: IgpDomainIdentifier) -> tuple[str, Mask] | None:
        domain = replace(igp.domain, four_octet_as=False)
        name: str | None = igp.protocol_id
        division = igp.division_id
        if igp.protocol_number is not None:
            name, division = protocol(igp.protocol_number)
        instance = igp.wide_instance_id if igp.instance_id is None else igp.instance_id
        if (name, instance, division, domain.ospf_area) != (None,) * 4:
            names = [name] if name else attributes.IGPS
            mask = self._matcher.learnt(names, instance, division, domain)
        elif domain != Domain():
            mask = self._matcher.within(domain)
        else:
            return None
        numbers = {"instance": instance, "division": division}
        words = [name, *(f"{k} {v}" for k, v in numbers.items() if v is not None), _words(domain)]
        return " ".join(filter(None, words)), mask

    def _partitions(self, filter: TopologyFilter) -> Iterator[Clause]:
        for name, attribute, value in (
            ("nrp-id", attributes.nrp_id, filter.nrp_id),
            ("slice-id", attributes.slice_id, filter.slice_id),
        ):
            if value is not None:
                yield self._noted(f"{name} {value}", self._links(attribute, value))
        for name in application_names(filter.application):
            yield self._noted(f"application {name}", self._matcher.application(name))

    def _lists(self, part: IncludeAny | IncludeAll | Exclude) -> list[_List]:
        matcher = self._matcher
        affinity = partial(matcher.affinity, excluding=isinstance(part, Exclude))
        lists = [
            _List("link-affinity", part.link_affinity, affinity),
            _List("link-name", part.link_name, matcher.link_name),
            _List("node-prefix", part.node_prefix, matcher.node_prefix, of_nodes=True),
            _List("as", part.as_, matcher.as_number, of_nodes=True),
            _List("info-source", (*part.info_source, *part.wire_source), matcher.info_source),
        ]
        return [each for each in lists if each.values]

    def _included(self, part: IncludeAny | IncludeAll) -> list[_List]:
        return self._lists(part) + [
            _List("link-affinity", further.link_affinity, self._matcher.affinity)
            for further in part.further_affinity
            if further.link_affinity
        ]

    def _exclusions(self, exclude: Exclude) -> Iterator[Clause]:
        for of_nodes in (False, True):
            lists = [each for each in self._lists(exclude) if each.of_nodes == of_nodes]
            if len(lists) > 1 and exclude.match == "all-lists":
                text = " with ".join(each.text(each.values) for each in lists)
                mask = reduce(and_, (self._any("exclude", each, each.values) for each in lists))
                yield _keeping(f"exclude {text}", ~mask, of_nodes)
                continue
            for each in lists:
                for value in each.values:
                    mask = self._any("exclude", each, [value])
                    yield _keeping(f"exclude {each.text([value])}", ~mask, of_nodes)
        for entry in dict.fromkeys(replace(each, index=0) for each in exclude.route_exclusion):
            if not entry.best_effort:
                of_nodes, mask = self._matcher.route_exclusion(entry)
                text = f"exclude {_words(entry)}"
                if not mask.any():
                    self.unmatched.append(text)
                yield _keeping(text, ~mask, of_nodes)

    def _any(self, part: str, each: _List, values: Iterable[Any]) -> Mask:
        def match(value: Any) -> Mask:
            mask = each.match(value)
            if not mask.any():
                self.unmatched.append(f"{part} {each.text([value])}")
            return mask

        return reduce(or_, map(match, values))

    def _links(self, attribute: Callable[[Any], Iterable[int]], value: int) -> Mask:
        return self._graph.links.having(attribute, [value])

    def _noted(self, text: str, mask: Mask, of_nodes: bool = False) -> Clause:
        if not mask.any():
            self.unmatched.append(text)
        return _keeping(text, mask, of_nodes)


def _keeping(text: str, mask: Mask, of_nodes: bool) -> Clause:
    return Clause(text, nodes=mask) if of_nodes else Clause(text, links=mask)


def _words(value: object) -> str:
    if isinstance(value, InfoSource):
        return f"{value.source_id}/{value.instance_id}/{value.division_id}"
    if isinstance(value, Binding):
        value = msgspec.to_builtins(value)
    if isinstance(value, dict):
        return " ".join(f"{k} {_words(v)}" for k, v in value.items() if k != "index")
    return printable(str(value))
