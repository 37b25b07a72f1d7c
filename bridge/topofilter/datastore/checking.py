"""Validates what a commit touches, by giving libyang small documents that stand for the whole.

Such a document holds changed entries, the entries that they refer to, those that share a
`unique` value with them, and those that refer to a deleted entry. That is enough because no
`must` or `when` in the modules looks outside its own entry.
"""

from collections.abc import Iterator
from typing import Any

from topofilter.datastore.snapshot import Commit, Snapshot
from topofilter.datastore.table import PARTS, Entry
from topofilter.model.diagnosis import values_at
from topofilter.model.schema import ROOT, Data, Key, Node, find
from topofilter.model.validation import Validator

# libyang holds the interpreter's lock, so no document is large.
BATCH = 250
BATCH_BYTES = 256 << 10

Selection = dict[tuple[Node, Key], Entry]


def _references(node: Node) -> Iterator[tuple[Node, Node]]:
    """The leafrefs in an entry's own content, each with the list whose key it names."""
    for child in node.children:
        for leaf in child.walk() if child not in PARTS else ():
            if leaf.type.target and not leaf.state:
                yield leaf, find(leaf.type.target).lineage()[-2]


_REFERENCES = {node: list(_references(node)) for node in PARTS}


def check(commit: Commit, validator: Validator) -> None:
    """Raise `Error` unless the new snapshot is valid, given that the old one is."""
    suspects = [*_orphans(commit)]
    for node, changes in commit.changes.items():
        suspects += [((node, change.keys), change.new) for change in changes if change.new]
    for batch in _batches(suspects):
        # The changed entries go last, so that a clash is blamed on them.
        selection = {place: e for place, e in _rivals(commit.new, batch) if place not in batch}
        selection |= batch
        _add_targets(commit.new, selection)
        validator.validate(_document(commit.new, selection))


def _batches(suspects: list[tuple[tuple[Node, Key], Entry]]) -> Iterator[Selection]:
    batch: Selection = {}
    size = 0
    for place, entry in suspects:
        batch[place] = entry
        size += len(entry.row)
        if len(batch) >= BATCH or size >= BATCH_BYTES:
            yield batch
            batch, size = {}, 0
    if batch:
        yield batch


def _orphans(commit: Commit) -> Iterator[tuple[tuple[Node, Key], Entry]]:
    for node, references in _REFERENCES.items():
        for leaf, target in references:
            if gone := {change.keys[0] for change in commit.of(target) if not change.new}:
                for entry in commit.new.table(node).having(leaf, gone):
                    yield (node, entry.key), entry


def _rivals(snapshot: Snapshot, batch: Selection) -> Iterator[tuple[tuple[Node, Key], Entry]]:
    for node in {node for node, _ in batch if node.unique}:
        for names in node.unique:
            leaf = node.find(names[0])
            values = {v for e in batch.values() if e.node is node for v in _values(e, leaf)}
            for entry in snapshot.table(node).having(leaf, values):
                yield (node, entry.key), entry


def _add_targets(snapshot: Snapshot, selection: Selection) -> None:
    pending = [entry for entry in selection.values() if _REFERENCES[entry.node]]
    while pending:
        entry = pending.pop()
        for leaf, target in _REFERENCES[entry.node]:
            for value in _values(entry, leaf):
                if (target, (value,)) not in selection and (found := snapshot.entry(target, value)):
                    selection[target, (value,)] = found
                    pending.append(found)


def _values(entry: Entry, leaf: Node) -> Iterator[Any]:
    return values_at(leaf.lineage()[len(entry.node.lineage()) :], entry.own)


def _document(snapshot: Snapshot, selection: Selection) -> Data:
    holders: dict[tuple[Node, Key], Any] = {(ROOT, ()): {}}

    def attach(node: Node, keys: Key, item: Any) -> None:
        assert node.parent
        parent = holder(node.parent, keys[: len(keys) - len(node.keys)])
        if node.kind == "list":
            parent.setdefault(node.member, []).append(item)
        else:
            parent[node.member] = item

    def holder(node: Node, keys: Key) -> Any:
        if (node, keys) not in holders:
            entry = snapshot.entry(node, *keys)
            assert entry
            holders[node, keys] = entry.own
            attach(node, keys, holders[node, keys])
        return holders[node, keys]

    for (node, keys), entry in selection.items():
        if PARTS[node]:
            holder(node, keys)
        else:
            attach(node, keys, entry)
    document: Data = holders[ROOT, ()]
    return document


def looks_beyond(commit: Commit) -> bool:
    """Whether checking may read many more entries than the commit touches."""
    return any(
        node.unique or any(not c.new or len(c.new.row) > 4096 for c in changes) or _REFERENCES[node]
        for node, changes in commit.changes.items()
    )
