"""Carries changes from one snapshot over to another."""

from typing import Any

from topofilter.datastore.table import EMPTY, PARTS, Entry, Table, woven
from topofilter.model.schema import Key


def rebased(base: Entry | None, ours: Entry | None, theirs: Entry | None, stamp: int) -> Any:
    """`theirs` with what `ours` changed since `base`. Where both changed an entry, ours wins.

    Whatever then differs from `theirs` gets `stamp`.
    """
    if ours is base or ours is theirs:
        return theirs
    if ours is None:
        assert base
        if base.node.keys or base.node.presence:
            return None
        ours = Entry(base.node, (), b"{}", stamp)  # such a container is only gone for being empty
    parts = {}
    for child in PARTS[ours.node]:
        sides = [entry.parts.get(child.member) if entry else None for entry in (base, ours, theirs)]
        if child.kind == "list":
            parts[child.member] = _table(*(side or EMPTY for side in sides), stamp=stamp)
        else:
            parts[child.member] = rebased(sides[0], sides[1], sides[2], stamp)
    row = theirs.row if base and theirs and ours.row == base.row else ours.row
    return Entry.of(ours.node, ours.key, row, stamp, parts, theirs)


def _table(*sides: Table, stamp: int) -> Table:
    base, ours, theirs = sides
    if ours is base:
        return theirs
    updates = {
        key: rebased(old, new, theirs.get(key), stamp) for key, old, new in base.differences(ours)
    }
    if ours.order is None and theirs.order is None:
        return theirs.changed(updates)
    moved = _order_within(base, ours) != _order_within(ours, base)
    first, second = (ours, theirs) if moved else (theirs, ours)
    keys = woven((first.order or ())[::-1], (second.order or ())[::-1])[::-1]  # last stays last
    return theirs.changed(updates, [key for key in keys if updates.get(key, theirs.get(key))])


def _order_within(table: Table, other: Table) -> list[Key]:
    return [key for key in table.order or () if other.get(key)]
