"""Changes and state, in words for a terminal."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from topofilter.client.changes import Change, leaves
from topofilter.client.nodes import (
    BRIDGE,
    FILTER,
    FILTER_SETS,
    FILTERS,
    NETWORK,
    NETWORKS,
    RECEIVED,
)
from topofilter.model import values
from topofilter.model.errors import printable
from topofilter.model.schema import Data, Node, Path

Columns = dict[str, Callable[[Data], Any]]


def difference(changes: Iterable[Change]) -> Iterator[str]:
    """A line that starts with +, - or ~ for each entry, and below it the values that differ."""
    for change in changes:
        sign = "+" if change.old is None else "-" if change.new is None else "~"
        moved = f" (after {' '.join(map(values.text, change.after))})" if change.after else ""
        yield printable(f"{sign} {_title(change.path)}{moved}")
        old, new = (_lines(change.path[-1].node, side) for side in (change.old, change.new))
        yield from (printable(f"    - {line}") for line in old if line not in new)
        yield from (printable(f"    + {line}") for line in new if line not in old)


def tally(changes: Iterable[Change]) -> str:
    counts = Counter((change.old is None, change.new is None) for change in changes)
    added, changed, deleted = counts[True, False], counts[False, False], counts[False, True]
    return f"{added} added, {changed} changed, {deleted} deleted"


def _title(path: Path) -> str:
    steps = [s for s in path if s.node not in (NETWORKS, BRIDGE, FILTERS, FILTER_SETS)]
    return "/".join(" ".join([node.name, *map(values.text, key or ())]) for node, key in steps)


def _lines(node: Node, value: Any) -> dict[str, None]:
    if value is None:
        return {}
    if node.kind != "list":
        return {values.text(value): None}
    lines = []
    if node is NETWORK:
        lists = {member: len(items) for member, items in value.items() if type(items) is list}
        lines = [f"{node.members[member].name} entries: {n}" for member, n in lists.items()]
        value = {member: item for member, item in value.items() if member not in lists}
    return dict.fromkeys([*(f"{name}: {text}" for name, text in leaves(node, value)), *lines])


def clauses(node: Node, entry: Data) -> list[str]:
    """A filter's conditions, one for each leaf or list, such as `exclude link-affinity a, b`."""
    names = {child.name for child in FILTER.children}
    own = {member: value for member, value in entry.items() if node.members[member].name in names}
    grouped: dict[str, list[str]] = {}
    for name, text in leaves(node, own):
        words = name.split("/")
        label = " ".join(words[2:] if words[0] == "topology-ref" else words)
        grouped.setdefault(label, []).append(text)
    return [f"{name} {', '.join(texts)}" for name, texts in grouped.items()] or ["everything"]


def filter_columns(sets: Iterable[Data]) -> Columns:
    holders: dict[str, list[str]] = {}
    for entry in sets:
        for name in entry.get("topology-filter", ()):
            holders.setdefault(name, []).append(entry["name"])
    return {
        "Filter": lambda entry: entry["name"],
        "Selects": lambda entry: clauses(FILTER, entry),
        "In sets": lambda entry: holders.get(entry["name"]),
    }


def _at(*members: str) -> Callable[[Data], Any]:
    def read(data: Any) -> Any:
        for member in members:
            data = (data or {}).get(member)
        return data

    return read


def _ends(entry: Data) -> str | None:
    return f"{entry['source']} > {entry.get('destination')}" if "source" in entry else None


def _route(entry: Data) -> list[Any]:
    kinds = ("label", "sid-index", "address", "subobject")
    return [next((hop[kind] for kind in kinds if kind in hop), "?") for hop in entry.get("hop", ())]


COLUMNS: dict[str, Columns] = {
    "peer": {
        "Peer": _at("name"),
        "Role": _at("role"),
        "Address": _at("address"),
        "State": _at("session", "state"),
        "Dialect": _at("session", "dialect"),
        "Last error": _at("session", "last-error"),
    },
    "path": {
        "Path": _at("name"),
        "Peer": _at("peer"),
        "Filter": lambda entry: entry.get("filter", entry.get("filter-set")),
        "Status": _at("status"),
        "Fidelity": _at("fidelity"),
        "Route": _route,
        "Notes": _at("note"),
    },
    "received": {
        "Filter": _at("name"),
        "Ends": _ends,
        "Dialect": _at("dialect"),
        "Selects": lambda entry: clauses(RECEIVED, entry),
        "Notes": _at("note"),
    },
    "lsp": {
        "Peer": _at("peer"),
        "PLSP-ID": _at("plsp-id"),
        "Name": _at("name"),
        "Ends": _ends,
        "State": _at("operational-state"),
        "Filter": _at("received"),
        "Policy": _at("policy"),
        "Route": _route,
        "Notes": _at("note"),
    },
}


def table(columns: Columns, entries: Iterable[Data]) -> Iterator[str]:
    """Aligned lines. A list takes a line for each item, and nothing is cut to fit."""
    rows = [[heading.upper() for heading in columns]]
    for entry in entries:
        cells = [_cell(read(entry)) for read in columns.values()]
        for line in range(max(map(len, cells))):
            rows.append([cell[line] if line < len(cell) else "" for cell in cells])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def _cell(value: Any) -> list[str]:
    items = value if isinstance(value, list) else [] if value is None else [value]
    return [printable(str(item)) for item in items] or ["-"]
