"""Merges plain documents, as NETCONF's `merge` operation would."""

from collections.abc import Mapping
from typing import Any

from topofilter.model.schema import Data, Node


def merge(node: Node, base: Mapping[str, Any], addition: Mapping[str, Any]) -> Data:
    """Both contents of `node` as one. Where both set a leaf, `addition` wins."""
    result = dict(base)
    for member, value in addition.items():
        child = node.members[member]
        for rival in child.rivals:
            result.pop(rival, None)
        if member not in result or child.kind == "leaf":
            result[member] = value
        elif child.kind == "leaf-list":
            result[member] = list(dict.fromkeys([*result[member], *value]))
        elif child.kind == "list":
            entries = {child.key(entry): entry for entry in result[member]}
            for entry in value:
                key = child.key(entry)
                entries[key] = merge(child, entries[key], entry) if key in entries else entry
            result[member] = list(entries.values())
        else:
            result[member] = merge(child, result[member], value)
    return node.in_order(result)
