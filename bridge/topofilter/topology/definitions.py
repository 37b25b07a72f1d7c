"""The configuration that gives a filter its meaning: names, colors, filters and sets."""

import re
from typing import Any

from topofilter.model.bindings import (
    Affinity,
    ColorTemplate,
    NamesLink,
    Topology,
    TopologyFilter,
    TopologyFilterSet,
)
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.topology.request import AnyOf, Constraint, Outcome, Refusal


def number_after(prefix: str, name: str) -> int | None:
    """N, for a name such as bit-N."""
    match = re.fullmatch(prefix + "([0-9]{1,20})", name)
    return int(match[1]) if match else None


class Definitions:
    def __init__(self) -> None:
        self.affinities: dict[str, Affinity] = {}
        self.links: dict[str, NamesLink] = {}
        self.topologies: dict[str, Topology] = {}
        self.colors: dict[int, ColorTemplate] = {}
        self.filters: dict[str, TopologyFilter] = {}
        self.filter_sets: dict[str, TopologyFilterSet] = {}
        self.tables: dict[type, dict[Any, Any]] = {
            Affinity: self.affinities,
            NamesLink: self.links,
            Topology: self.topologies,
            ColorTemplate: self.colors,
            TopologyFilter: self.filters,
            TopologyFilterSet: self.filter_sets,
        }

    def bit(self, name: str) -> int | None:
        entry = self.affinities.get(name)
        return entry.bit_position if entry else number_after("bit-", name)

    def topology_id(self, name: str) -> int | str:
        """A topology's number, or its name if it has none."""
        if entry := self.topologies.get(name):
            return entry.topology_id
        number = number_after("", name)
        return name if number is None else number

    def constraint(self, filter: str | None, filter_set: str | None) -> Constraint:
        if (filter is None) == (filter_set is None):
            raise Error("give a filter or a filter-set, and not both")
        if filter is not None:
            if filter not in self.filters:
                raise _unknown("filter", filter, self.filters, self.filter_sets, "filter-set")
            return self.filters[filter]
        if filter_set not in self.filter_sets:
            raise _unknown("filter-set", str(filter_set), self.filter_sets, self.filters, "filter")
        names = self.filter_sets[filter_set].topology_filter
        return AnyOf(filter_set, tuple(map(self._filter, sorted(names))))

    def template(self, color: int) -> Constraint:
        entry = self.colors.get(color)
        if entry is None:
            message = f"color {color} has no template; add it to bridge/color-template"
            raise Refusal(Outcome.CANNOT_APPLY, message)
        try:
            return self.constraint(entry.filter, entry.filter_set)
        except Error as error:
            raise Refusal(Outcome.CANNOT_APPLY, f"color {color}: {error.message}") from None

    def _filter(self, name: str) -> TopologyFilter:
        if name not in self.filters:
            raise _unknown("filter", name, self.filters, {}, "")
        return self.filters[name]


def _unknown(
    kind: str, name: str, known: dict[str, Any], others: dict[str, Any], other_kind: str
) -> Error:
    hint = f"; it is a {other_kind}" if name in others else suggestion(name, known)
    return Error(f"there is no {kind} {quoted(name)}{hint}")
