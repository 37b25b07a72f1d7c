"""Subtree filtering: RFC 6241 section 6."""

from functools import partial
from typing import Any, NamedTuple

from topofilter.datastore.shaping import to_depth
from topofilter.datastore.table import PARTS
from topofilter.datastore.views import View, each, entry_of
from topofilter.model import values
from topofilter.model.errors import Error
from topofilter.model.marks import unmarked
from topofilter.model.schema import Data, Key, Node
from topofilter.model.xml_reader import NETCONF, Element, local_name, namespace

# An element that names no namespace of its own inherits that of the operation around it.
_ANY_NAMESPACE = (
    "",
    NETCONF,
    "urn:ietf:params:xml:ns:yang:ietf-netconf-nmda",
    "urn:ietf:params:xml:ns:netconf:notification:1.0",
)


class Pattern(NamedTuple):
    """One filter element, resolved against the schema."""

    matches: list[tuple[Node, Any]]
    """Content match nodes: the values that an instance must have."""
    inner: dict[Node, list["Pattern"]] | None
    """Selection and containment nodes. None selects the whole instance."""


_WHOLE = Pattern([], None)


def compile_filter(root: Node, element: Element) -> Pattern:
    """The pattern of a <filter>. An empty one selects nothing."""
    return (len(element) and _compile(root, element)) or Pattern([], {})


def _compile(node: Node, element: Element) -> Pattern | None:
    """None if nothing can match."""
    matches: list[tuple[Node, Any]] = []
    inner: dict[Node, list[Pattern]] | None = None
    for item in element:
        child = _child(node, item)
        if not len(item) and item.text and not item.text.isspace():
            if child is None or not child.type.base:
                return None
            try:
                matches.append((child, values.from_text(child, item.text, item.nsmap)))
            except Error:
                return None
            continue
        inner = inner or {}
        if child and (pattern := _compile(child, item)):
            inner.setdefault(child, []).append(pattern)
    return Pattern(matches, inner)


def _child(node: Node, element: Element) -> Node | None:
    if element.keys():
        return None  # an attribute match, and configuration has no attributes
    if child := node.tags.get(str(element.tag)):
        return child
    if namespace(element) not in _ANY_NAMESPACE:
        return None
    return next((child for child in node.children if child.name == local_name(element)), None)


def select(node: Node, pattern: Pattern, view: View, depth: int | None = None) -> Data:
    """What `pattern` selects of `view`, with each selected node cut to `depth` levels."""
    return _instance(node, [pattern], depth, view) or {}


def is_narrow(pattern: Pattern) -> bool:
    """Whether the pattern names each list entry by its keys, so that it can select only a few."""
    return pattern.inner is not None and all(
        not child.state and (child not in PARTS or _names_one(child, inner))
        for child, patterns in pattern.inner.items()
        for inner in patterns
    )


def _names_one(node: Node, pattern: Pattern) -> bool:
    named = node.kind != "list" or _key(node, pattern) is not None
    return named and (not PARTS[node] or is_narrow(pattern))


def _instance(node: Node, patterns: list[Pattern], depth: int | None, item: Any) -> Any:
    if any(pattern == _WHOLE for pattern in patterns):
        return to_depth(node, depth, item)
    if node.type.base:
        return None
    data = dict(item.items())
    patterns = [p for p in patterns if all(_found(leaf, v, data) for leaf, v in p.matches)]
    if any(pattern.inner is None for pattern in patterns):
        return to_depth(node, depth, item)
    result: Data = {}
    for member, value in data.items():
        child = node.members[member]
        inner = [p for pattern in patterns for p in (pattern.inner or {}).get(child, ())]
        matched = [v for pattern in patterns for leaf, v in pattern.matches if leaf is child]
        if inner:
            value = _member(child, inner, depth, value)
        elif not matched:
            continue
        elif child.kind == "leaf-list":
            value = [entry for entry in value if any(_equal(entry, v) for v in matched)]
        if value is not None:
            result[member] = value
    return {key: data[key] for key in node.keys} | result if result else None


def _member(node: Node, patterns: list[Pattern], depth: int | None, value: Any) -> Any:
    if depth is None and _WHOLE in patterns:
        return value
    keys = [_key(node, pattern) for pattern in patterns]
    if None in keys or node.user_ordered:
        return each(node, value, partial(_instance, node, patterns, depth))
    by_key: dict[Key, list[Pattern]] = {}
    for key, pattern in zip(filter(None, keys), patterns, strict=True):
        for spelling in dict.fromkeys((key, tuple(map(_stripped, key)))):
            by_key.setdefault(spelling, []).append(pattern)
    found = [entry for key in by_key if (entry := entry_of(node, value, key)) is not None]
    return each(node, found, lambda entry: _instance(node, by_key[node.key(entry)], depth, entry))


def _key(node: Node, pattern: Pattern) -> Key | None:
    given = {leaf.name: value for leaf, value in pattern.matches}
    if not node.keys or not all(name in given for name in node.keys):
        return None
    return tuple(given[name] for name in node.keys)


def _found(leaf: Node, wanted: Any, data: Data) -> bool:
    if leaf.kind == "leaf-list":
        return any(_equal(entry, wanted) for entry in data.get(leaf.member, ()))
    return leaf.member in data and _equal(data[leaf.member], wanted)


def _equal(value: Any, wanted: Any) -> bool:
    """Space around a content match is ignored, unless the value has it too."""
    return unmarked(value) in (wanted, _stripped(wanted))


def _stripped(value: Any) -> Any:
    return value.strip() if isinstance(value, str) else value
