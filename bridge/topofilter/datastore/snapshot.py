"""A whole configuration at one moment, and the difference between two."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from topofilter.datastore.table import EMPTY, PARTS, Entry, Table
from topofilter.model.paths import json_path, json_paths
from topofilter.model.schema import ROOT, Key, Node, Path, Step


class Snapshot(NamedTuple):
    """Immutable, so any thread may read it. `keys` go to the lists on the way, from the top."""

    root: Entry
    revision: int = 0

    @staticmethod
    def empty() -> "Snapshot":
        return Snapshot(Entry(ROOT, (), b"{}", 0))

    def table(self, node: Node, *keys: Any) -> Table:
        assert node.parent
        parent = self.entry(node.parent, *keys)
        table: Table = parent.parts.get(node.member, EMPTY) if parent else EMPTY
        return table

    def entry(self, node: Node, *keys: Any) -> Entry | None:
        if node.parent is None:
            return self.root
        outer = len(keys) - len(node.keys)
        if node.kind == "list":
            return self.table(node, *keys[:outer]).get(keys[outer:])
        parent = self.entry(node.parent, *keys)
        return parent.parts.get(node.member) if parent else None

    def stamp(self, path: Path) -> int:
        """When the innermost stored entry on `path` last changed, in nanoseconds."""
        entry = self.root
        for node, key in path:
            part = entry.parts.get(node.member)
            if isinstance(part, Table):
                part = part.get(key) if key else None
            if part is None:
                break
            entry = part
        return entry.stamp


class Change(NamedTuple):
    node: Node
    keys: Key
    old: Entry | None
    new: Entry | None

    @property
    def path(self) -> Path:
        return self.node.at(*self.keys)


class Reordering(NamedTuple):
    node: Node
    keys: Key  # of the lists above
    old: tuple[Key, ...] | None
    new: tuple[Key, ...] | None

    def moved(self) -> Iterator[Path]:
        """The entries that are in both orders, but not at the same place among those."""
        kept = set(self.old or ()) & set(self.new or ())
        old, new = ([key for key in order or () if key in kept] for order in (self.old, self.new))
        parent = self.node.at(*self.keys)[:-1]
        return ((*parent, Step(self.node, b)) for a, b in zip(old, new, strict=True) if a != b)


class Commit:
    """What differs between two snapshots. Finding it costs what they do not share."""

    def __init__(self, old: Snapshot, new: Snapshot) -> None:
        self.old, self.new = old, new
        self.touched: list[Change] = []
        """Every entry that is not shared, parents first."""
        self.changes: dict[Node, list[Change]] = {}
        """The entries that came, went, or differ in their own content."""
        self.reorderings: list[Reordering] = []
        self._compare(ROOT, (), old.root, new.root)

    @staticmethod
    def between(old: Snapshot, new: Snapshot) -> "Commit":
        return Commit(old, new)

    def __bool__(self) -> bool:
        return bool(self.changes or self.reorderings)

    def of(self, node: Node) -> Sequence[Change]:
        return self.changes.get(node, ())

    @property
    def reordered(self) -> set[Node]:
        return {reordering.node for reordering in self.reorderings}

    def edits(self) -> Iterator[tuple[str, str]]:
        """What was done, in NETCONF's words, and the path of the list entry or container."""
        for node, changes in self.changes.items():
            path_of = json_paths(node)
            for _, keys, old, new in changes:
                if node.keys or node.presence or any(e.row != b"{}" for e in (old, new) if e):
                    operation = "delete" if new is None else "create" if old is None else "replace"
                    yield operation, path_of(keys)
        for reordering in self.reorderings:
            yield from (("merge", json_path(path)) for path in reordering.moved())

    def _compare(self, node: Node, keys: Key, old: Entry | None, new: Entry | None) -> None:
        if old is new:
            return
        change = Change(node, keys, old, new)
        self.touched.append(change)
        if old is None or new is None or old.row != new.row:
            self.changes.setdefault(node, []).append(change)
        for child in PARTS[node]:
            before = old.parts.get(child.member) if old else None
            after = new.parts.get(child.member) if new else None
            if child.kind == "container":
                self._compare(child, keys, before, after)
            elif before is not after:
                before, after = before or EMPTY, after or EMPTY
                for key, old_entry, new_entry in before.differences(after):
                    self._compare(child, keys + key, old_entry, new_entry)
                if before.order != after.order:
                    self.reorderings.append(Reordering(child, keys, before.order, after.order))
