"""Applies an edit to a snapshot: RFC 6241 section 7.2, with the ordering of RFC 7950 7.8.6."""

from collections.abc import Collection, Mapping
from typing import Any

from topofilter.datastore.limits import ENTRY_BYTES
from topofilter.datastore.table import EMPTY, PARTS, Entry, Table, woven
from topofilter.model.errors import Error
from topofilter.model.marks import INSERT, OPERATION, POINT, Marked, unmarked
from topofilter.model.printing import compact_json
from topofilter.model.reading import entry_key, is_vacant
from topofilter.model.schema import ROOT, Data, Key, Node, Path, Step

Place = tuple[Node, Key]


def edit_at(path: Path, value: Any, marks: Mapping[str, Any]) -> Data:
    """The edit that gives the node at `path` this value and these marks.

    An entry's or container's value is its content. To delete, the value does not matter.
    """
    item = Marked(value, marks)
    for node, key in reversed(path):
        if node.kind == "leaf-list" and key:
            item = Marked(key[0], item.marks)
        elif key:
            item = Marked(dict(zip(node.keys, key, strict=True)) | (item.value or {}), item.marks)
        item = Marked({node.member: [item] if key else item}, {})
    edit: Data = item.value
    return edit


class Editor:
    """New entries get `stamp`. The outermost list entries in `spared` stay as they are."""

    def __init__(self, stamp: int, spared: Collection[Place] = ()) -> None:
        self._stamp = stamp
        self._spared = spared
        self._above_spared = {above for node, _ in spared for above in node.lineage()}

    def apply(self, root: Entry, edit: Mapping[str, Any], default_operation: str) -> Entry:
        result: Entry = self._item(ROOT, (), root, Marked(edit, {}), default_operation)
        return result

    def _item(self, node: Node, key: Key, old: Any, item: Any, operation: str) -> Any:
        """The new leaf, container or entry, or None for none."""
        plain = type(item) is not Marked
        if not plain:
            item, operation = item.value, item.marks.get(OPERATION, operation)
        if operation == "create" and old is not None:
            raise Error("this exists already; use merge or replace to change it", "data-exists")
        if old is None and operation in ("delete", "none"):
            implicit = node.default is not None or (node.kind == "container" and not node.presence)
            if operation == "delete" or not implicit:
                raise Error("this does not exist; check the name, or create it", "data-missing")
        if operation in ("delete", "remove"):
            return None
        if node.type.base:
            return old if operation == "none" else item
        parts = PARTS.get(node)
        if parts or not plain or operation == "none" or (old and operation == "merge"):
            content = old.data if isinstance(old, Entry) else old or {}
            item = self._members(node, content, item, operation)
        if parts is None:
            return None if is_vacant(node, item) else item
        apart = {child.member: item.pop(child.member, None) for child in parts}
        if len(row := compact_json(item)) > ENTRY_BYTES:
            message = f"this takes over {ENTRY_BYTES >> 20} MiB as JSON; split it into smaller ones"
            raise Error(message, "too-big")
        return Entry.of(node, key, row, self._stamp, apart, old)

    def _members(self, node: Node, old: Data, edit: Mapping[str, Any], operation: str) -> Data:
        result = {} if operation == "replace" else dict(old)
        if operation == "replace" and self._spared:  # the edit may have lost the way to them
            ways = [c for c in node.children if c in self._above_spared and c.member in old]
            edit = {**{way.member: [] if way.keys else {} for way in ways}, **edit}
        inherited = "merge" if operation == "create" else operation
        given: set[str] = set()
        for member, item in edit.items():
            child = node.members[member]
            if child.kind in ("list", "leaf-list"):
                value = self._entries(child, old.get(member), item, inherited) or None
            else:
                try:
                    value = self._item(child, (), old.get(member), item, inherited)
                except Error as error:
                    error.path = (Step(child), *error.path)
                    raise
            if value is None:
                result.pop(member, None)
                continue
            result[member] = value
            given.add(member)
            for rival in child.rivals:  # RFC 7950 section 7.9: a new case removes the others
                if rival in given:
                    message = f"{member} and {rival} exclude each other; keep one"
                    raise Error(message, "bad-element", info={"bad-element": rival})
                result.pop(rival, None)
        return node.in_order(result)

    def _entries(self, node: Node, old: Any, items: list[Any], operation: str) -> Any:
        """The new content of a list or leaf-list."""
        before: Any = old or EMPTY
        if node not in PARTS:
            before = {entry_key(node, item): item for item in old or ()}
        updates: dict[Key, Any] = {}
        if operation == "replace":
            keys = (entry.key for entry in before) if node in PARTS else iter(before)
            updates = {key: None for key in keys if (node, key) not in self._spared}
        order = None
        if node.user_ordered:
            order = [key for e in old or () if (key := node.key(e)) not in updates]
        edited: set[Key] = set()
        for item in items:
            key = entry_key(node, item)
            if (node, key) in self._spared:
                continue
            current = updates[key] if key in edited else before.get(key)
            try:
                updates[key] = self._item(node, key, current, item, operation)
                if order is not None:
                    _place(order, key, item, updates[key] is not None)
            except Error as error:
                error.path = (Step(node, key), *error.path)
                raise
            edited.add(key)
        if order and operation == "replace" and node in self._above_spared:
            kept = set(order)
            placed = woven((key for key in order if key in edited), map(node.key, old or ()))
            order = [key for key in placed if key in kept]
        if isinstance(before, Table):
            return before.changed(updates, order)
        if operation == "replace":
            before = dict.fromkeys(entry_key(node, item) for item in items)
        after = before | updates
        return [after[key] for key in order or after if after[key] is not None]


def _place(order: list[Key], key: Key, item: Any, present: bool) -> None:
    marks = item.marks if unmarked(item) is not item else {}
    insert, point = marks.get(INSERT), marks.get(POINT)
    if key in order:
        if present and (not insert or (point == key and insert in ("before", "after"))):
            return
        order.remove(key)
    if not present:
        return
    if insert not in ("before", "after"):
        order.insert(0 if insert == "first" else len(order), key)
    elif point in order:
        order.insert(order.index(point) + (insert == "after"), key)
    elif point is None:
        info = {"bad-attribute": "key", "bad-element": "insert"}
        raise Error(f"name the entry to insert {insert}", "missing-attribute", info=info)
    else:
        message = f"the entry to insert {insert} does not exist"
        info = {"bad-attribute": "key", "bad-element": "insert"}
        raise Error(message, "bad-attribute", app_tag="missing-instance", info=info)


def is_small(edit: Mapping[str, Any], operation: str, node: Node = ROOT) -> bool:
    """Whether an edit is sure to touch only a few entries."""
    if operation not in ("merge", "none"):
        return not PARTS[node]
    for child in PARTS[node]:
        items = edit.get(child.member, ())
        for item in items if child.kind == "list" or items == () else [items]:
            inner = item.marks.get(OPERATION, "merge") if type(item) is Marked else "merge"
            if child.user_ordered or len(items) > 10 or not is_small(unmarked(item), inner, child):
                return False
    return True
