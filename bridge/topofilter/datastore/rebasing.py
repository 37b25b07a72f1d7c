"""Carries changes from one snapshot over to another."""

from typing import Any

from topofilter.datastore.table import EMPTY, PARTS, Entry, Table


def rebased(base: Entry | None, ours: Entry | None, theirs: Entry | None, stamp: int) -> Any:
    """`theirs` with what `ours` changed since `base`. Where both changed an entry, ours wins.

    Whatever then differs from `theirs` gets `stamp`.
    """
    if ours is base or ours is theirs:
        return theirs
    if ours is None:
        return None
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
    first, second = (theirs, ours) if ours.order == base.order else (ours, theirs)
    keys = dict.fromkeys([*(first.order or ()), *(second.order or ())])
    return theirs.changed(updates, [key for key in keys if updates.get(key, theirs.get(key))])
