"""`serve --load`: files change the store only where they themselves have changed.

A plain merge at each start would undo the operators' edits, and could widen a filter by putting
a value back into its include-any.
"""

import hashlib
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from topofilter.datastore.private import write_private
from topofilter.datastore.store import Store
from topofilter.model.marks import OPERATION, Marked
from topofilter.model.printing import compact_json
from topofilter.model.schema import ROOT, Data, Node

log = logging.getLogger(__name__)


async def load(store: Store, document: Mapping[str, Any], record: Path) -> None:
    """`record` holds a digest of each outermost entry and leaf that the last load had."""
    before = set(record.read_bytes().split()) if store.running.revision and record.exists() else ()
    digests: list[bytes] = []

    def is_new(node: Node, value: Any) -> bool:
        content = compact_json([node.module, node.name, node.parent and node.parent.name, value])
        digests.append(hashlib.blake2b(content, digest_size=12).hexdigest().encode())
        return digests[-1] not in before

    def changed(node: Node, data: Mapping[str, Any]) -> Data:
        edit: Data = {}
        for member, value in data.items():
            child = node.members[member]
            if child.kind == "list":
                marks = {OPERATION: "replace"}
                if entries := [Marked(entry, marks) for entry in value if is_new(child, entry)]:
                    edit[member] = entries
            elif child.kind == "container" and value:
                if inner := changed(child, value):
                    edit[member] = Marked(inner, {})
            elif is_new(child, value):
                edit[member] = value
        return edit

    commit = await store.edit(store.system, "running", changed(ROOT, document))
    write_private(record, b"\n".join(digests))
    operations = [operation for operation, _ in commit.edits()]
    if replaced := len(operations) - operations.count("create"):
        log.warning("the files changed %d stored entries; audit.log names them", replaced)
