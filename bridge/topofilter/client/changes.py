"""What a document would change on a server, and the edit that does just that.

An entry replaces its namesake whole. NETCONF's merge would add the new values of `include-any`
to the old ones, and so make the filter wider than the file says.
"""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from topofilter.client.nodes import NETWORK
from topofilter.model import values
from topofilter.model.paths import xpath_literal
from topofilter.model.printing import attribute, xml_element
from topofilter.model.schema import MODULES, ROOT, Data, Key, Node, Path, Step
from topofilter.model.xml_reader import NETCONF

_YANG = "urn:ietf:params:xml:ns:yang:1"


class Change(NamedTuple):
    """A list entry or leaf that comes, goes, differs, or moves to stand `after` another."""

    path: Path
    old: Any
    new: Any
    after: Key | None = None


def changes(current: Data, wanted: Data, *, prune: bool = False) -> list[Change]:
    """With `prune`, each list that `wanted` has loses the entries that `wanted` lacks."""
    return list(_members(ROOT, (), current, wanted, prune))


def _members(node: Node, path: Path, old: Data, new: Data, prune: bool) -> Iterator[Change]:
    for child in node.children:
        before, after = old.get(child.member), new.get(child.member)
        here = (*path, Step(child))
        if child.kind == "list" and (after or node.presence):
            yield from _entries(child, path, before or [], after or [], prune)
        elif after is None:
            continue
        elif child.kind == "container":
            yield from _members(child, here, before or {}, after, prune)
        elif before != after:
            yield Change(here, before, after)


def _entries(
    node: Node, path: Path, old: list[Data], new: list[Data], prune: bool
) -> Iterator[Change]:
    olds, news = ({node.key(entry): entry for entry in side} for side in (old, new))
    misplaced = node.user_ordered and [key for key in olds | news if key in news] != list(news)
    predecessors = {key: before for before, key in pairwise(news)} if misplaced else {}
    for key, entry in news.items():
        here, before = (*path, Step(node, key)), olds.get(key)
        if node is NETWORK and before:
            yield from _members(node, here, before, entry, prune)
        elif key in predecessors or not before or _differ(node, before, entry):
            yield Change(here, before, entry, predecessors.get(key))
    for key, entry in olds.items():
        if prune and key not in news:
            yield Change((*path, Step(node, key)), entry, None)


def deletions(current: Data, named: Data, node: Node = ROOT, path: Path = ()) -> Iterator[Change]:
    """The entries that `named` has go. Of a network with nodes or links, only those go."""
    for child in node.children:
        if child.member not in current or child.member not in named:
            continue
        before, after = current[child.member], named[child.member]
        if child.kind == "container":
            yield from deletions(before, after, child, (*path, Step(child)))
        elif child.kind == "list":
            olds = {child.key(entry): entry for entry in before}
            for entry in after:
                here, old = (*path, Step(child, child.key(entry))), olds.get(child.key(entry))
                if old and child is NETWORK and list in map(type, entry.values()):
                    yield from deletions(old, entry, child, here)
                elif old:
                    yield Change(here, old, None)


def _differ(node: Node, old: Data, new: Data) -> bool:
    return old != new and set(leaves(node, old)) != set(leaves(node, new))


def leaves(node: Node, data: Data, prefix: str = "") -> Iterator[tuple[str, str]]:
    """All that an entry says besides its key, as paths and values. Only a user's order shows."""
    for member, value in data.items():
        child = node.members[member]
        name = prefix + child.name
        if child.kind == "container":
            yield from leaves(child, value, name + "/") if value else [(name, "present")]
        elif child.kind == "list":
            for position, entry in enumerate(value, 1):
                key = " ".join(map(values.text, child.key(entry)))
                yield name, f"{key} (number {position})" if child.user_ordered else key
                yield from leaves(child, entry, f"{name}[{key}]/")
        elif child.kind == "leaf-list":
            yield from ((name, values.text(item)) for item in value)
        elif member not in node.keys:
            yield name, values.text(value)


def edit(listed: list[Change]) -> str:
    """The <config> of an <edit-config> that makes the changes."""
    return f'<config xmlns:nc="{NETCONF}" xmlns:yang="{_YANG}">{_nested(listed, 0)}</config>'


def _nested(listed: list[Change], depth: int) -> str:
    parts = []
    for (node, key), group in groupby(listed, lambda change: change.path[depth]):
        inner = list(group)
        if len(inner[0].path) == depth + 1:
            parts.append(_operation(inner[0]))
            continue
        pairs = zip(node.keys, key or (), strict=True)
        content = "".join(xml_element(node.members[name], value) for name, value in pairs)
        start = f'{node.name} xmlns="{MODULES[node.module].namespace}"'
        parts.append(f"<{start}>{content}{_nested(inner, depth + 1)}</{node.name}>")
    return "".join(parts)


def _operation(change: Change) -> str:
    node = change.path[-1].node
    if change.new is None:
        item, marks = {name: change.old[name] for name in node.keys}, ' nc:operation="delete"'
    else:
        item, marks = change.new, ' nc:operation="replace"'
    if change.after:
        pairs = zip(node.keys, change.after, strict=True)
        key = "".join(f"[{name}={xpath_literal(values.text(value))}]" for name, value in pairs)
        marks += ' yang:insert="after"' + attribute("yang:key", key)
    return xml_element(node, item).replace(f"<{node.name}", f"<{node.name}{marks}", 1)
