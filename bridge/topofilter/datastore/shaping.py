"""Reshapes a view: defaults (RFC 6243), origins (RFC 8342), config or state alone, and depth."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

from topofilter.datastore.state import INTENDED
from topofilter.datastore.views import View, each, each_marked
from topofilter.model import values
from topofilter.model.marks import DEFAULT, ORIGIN, Marked, unmarked
from topofilter.model.schema import ROOT, Data, Node, find

# Only what a filter sets constrains, so its defaults are not in use.
_FILTERS = find("/ietf-network:networks/ietf-topology-filter:topology-filters")
_TAGGED = {DEFAULT: True}
_BY_DEFAULT = {ORIGIN: "ietf-origin:default"}


@cache
def _has_defaults(node: Node) -> bool:
    return any(inner.default is not None for inner in node.walk())


@cache
def _has_state(node: Node) -> bool:
    return any(inner.state for inner in node.walk())


def with_defaults(view: View, mode: str) -> View:
    """The view in one of RFC 6243's retrieval modes. What is stored is `explicit`."""
    if mode == "trim":
        return _trimmed(ROOT, view) or {}
    if mode == "explicit":
        return view
    return _filled(ROOT, _TAGGED if mode == "report-all-tagged" else None, None, view)


def with_defaults_in_use(view: View, origins: bool) -> View:
    """The defaults that the operational datastore holds. With `origins`, all is marked."""
    view = _filled(ROOT, _BY_DEFAULT if origins else None, _FILTERS, view)
    if not origins:
        return view
    return {m: v if ROOT.members[m].state else Marked(v, INTENDED) for m, v in view.items()}


def _filled(node: Node, marks: Mapping[str, Any] | None, skip: Node | None, view: View) -> Data:
    data = dict(view.items())
    chosen = {case.choice: case.case for member in data for case in node.members[member].cases}
    for child in node.children:
        if child is skip or not _has_defaults(child):
            continue
        if child.member in data:
            if not child.type.base:
                fill = partial(_filled, child, marks, skip)
                data[child.member] = each(child, data[child.member], fill)
        elif child.state or child.presence or child.kind == "list":
            continue
        elif all(chosen.get(c.choice, c.default and c.case) == c.case for c in child.cases):
            if child.default is not None:
                value = values.from_text(child, child.default)
                data[child.member] = Marked(value, marks) if marks else value
            elif inner := _filled(child, marks, skip, {}):
                data[child.member] = inner
    return node.in_order(data)


def _rebuilt(node: Node, view: View, member: Callable[[Node, Any], Any]) -> Data | None:
    """`view` with `member` applied to each member. None if a container is left without meaning."""
    data = {name: member(node.members[name], value) for name, value in view.items()}
    data = {name: value for name, value in data.items() if value is not None}
    return data if data or node.presence else None


def _trimmed(node: Node, view: View) -> Data | None:
    def member(child: Node, value: Any) -> Any:
        if child.default is not None:
            return None if values.text(unmarked(value)) == child.default else value
        return each(child, value, partial(_trimmed, child)) if _has_defaults(child) else value

    return _rebuilt(node, view, member)


def only_config(node: Node, view: View) -> Data | None:
    def member(child: Node, value: Any) -> Any:
        if child.state:
            return None
        return each(child, value, partial(only_config, child)) if _has_state(child) else value

    return _rebuilt(node, view, member)


def only_state(node: Node, view: View) -> Data | None:
    """The state, with the containers and keys that lead to it."""

    def member(child: Node, value: Any) -> Any:
        if child.state or child.name in node.keys:
            return value
        return each(child, value, partial(only_state, child)) if _has_state(child) else None

    data = _rebuilt(node, view, member)
    return data if data and len(data) > len(node.keys) else None


def only_origins(view: View, wanted: Callable[[str], bool], keep_marks: bool) -> View:
    """The configuration whose origin is `wanted`, and all state (RFC 8526, origin-filter)."""

    def item(node: Node, origin: str, value: Any) -> Any:
        marks = value.marks if type(value) is Marked else None
        origin, value = marks[ORIGIN] if marks else origin, unmarked(value)
        if node.type.base:
            value = value if wanted(origin) else None
        else:
            value = _rebuilt(node, value, partial(member, origin))
            stands_alone = wanted(origin) and (node.keys or node.presence)
            if value is not None and len(value) <= len(node.keys) and not stands_alone:
                value = None
        return Marked(value, marks) if value is not None and marks and keep_marks else value

    def member(origin: str, child: Node, value: Any) -> Any:
        if child.state or (child.parent and child.name in child.parent.keys):
            return value
        return each_marked(child, value, partial(item, child, origin))

    return _rebuilt(ROOT, view, partial(member, "")) or {}


def to_depth(node: Node, depth: int | None, item: Any) -> Any:
    """A leaf, container or entry cut to `depth` levels, itself the first. Keys always stay."""
    if depth is None or node.type.base:
        return item
    if depth == 1:
        return {key: item[key] for key in node.keys}
    return {
        name: each(node.members[name], value, partial(to_depth, node.members[name], depth - 1))
        for name, value in item.items()
    }
