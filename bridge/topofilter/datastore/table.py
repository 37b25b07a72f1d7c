"""The immutable pieces of a snapshot. A change copies one page and shares the rest."""

from bisect import bisect_right
from collections.abc import ItemsView, Iterable, Iterator, Mapping, Set
from itertools import chain, compress
from operator import is_not, not_
from typing import Any, TypeVar

import msgspec

from topofilter.model.diagnosis import values_at
from topofilter.model.printing import Printed, compact_json, xml_element
from topofilter.model.schema import ROOT, Data, Key, Node, find

T = TypeVar("T")

PAGE_SIZE = 128

_NETWORK = find("/ietf-network:networks/network")
_LONG_INNER_LISTS = (_NETWORK.find("node"), _NETWORK.find("ietf-network-topology:link"))
_NO_PARTS: Mapping[str, Any] = {}

_decode = msgspec.json.decode


def _layout(node: Node, parts: dict[Node, tuple[Node, ...]]) -> dict[Node, tuple[Node, ...]]:
    for child in node.children:
        if child.state or (node.kind == "list" and child not in _LONG_INNER_LISTS):
            continue
        if child.kind in ("list", "container"):
            _layout(child, parts)
    children = tuple(child for child in node.children if child in parts)
    if children or node.kind == "list":
        parts[node] = children
    return parts


PARTS = _layout(ROOT, {})
"""The nodes whose instances are an `Entry`, each with its children that are stored apart.

These are the outermost lists, a network's nodes and links, and the containers above them.
"""


class Entry(Printed):
    """The unit of storage and validation: a list entry, or a container above such entries.

    `row` is its own content as JSON. `parts` has an `Entry` or `Table` for each child that is
    stored apart. `stamp` is when anything in it last changed, in nanoseconds since the epoch.
    """

    __slots__ = ("_bound", "_xml", "key", "node", "parts", "row", "stamp")

    def __init__(
        self, node: Node, key: Key, row: bytes, stamp: int, parts: Mapping[str, Any] = _NO_PARTS
    ) -> None:
        self.node, self.key, self.row, self.stamp, self.parts = node, key, row, stamp, parts
        self._xml = ""
        self._bound: Any = None

    @staticmethod
    def of(
        node: Node, key: Key, row: bytes, stamp: int, parts: Mapping[str, Any], old: "Entry | None"
    ) -> "Entry | None":
        """An entry with this content: `old` if that has it, and None if it says nothing."""
        parts = {member: part for member, part in parts.items() if part} if parts else _NO_PARTS
        if row == b"{}" and not (parts or node.presence or node is ROOT):
            return None
        unchanged = (
            old is not None
            and old.row == row
            and len(old.parts) == len(parts)
            and all(old.parts.get(member) is part for member, part in parts.items())
        )
        return old if unchanged else Entry(node, key, row, stamp, parts)

    @property
    def own(self) -> Data:
        """The content without the parts."""
        data: Data = _decode(self.row)
        return data

    @property
    def data(self) -> Data:
        return self.node.in_order({**self.own, **self.parts}) if self.parts else self.own

    @property
    def json(self) -> bytes:
        return compact_json(self.data) if self.parts else self.row

    @property
    def xml(self) -> str:
        text = self._xml or xml_element(self.node, self.data, standalone=False)
        if not self.parts:
            self._xml = text
        return text

    def bound(self, cls: type[T]) -> T:
        """The typed view of `own`."""
        if type(self._bound) is not cls:
            self._bound = _decode(self.row, type=cls, strict=False)
        binding: T = self._bound
        return binding

    def items(self) -> ItemsView[str, Any]:
        return self.data.items()

    def __getitem__(self, member: str) -> Any:
        return self.parts[member] if member in self.parts else self.own[member]

    def __iter__(self) -> Iterator[str]:
        return iter(self.data)

    def __len__(self) -> int:
        return len(self.data)

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        return f"<{self.node.name} {self.row.decode()}>"


class _Page:
    """Entries with neighbouring keys, and the indexes that have been asked of them."""

    __slots__ = ("entries", "indexes")

    def __init__(self, entries: dict[Key, Entry]) -> None:
        self.entries = entries
        self.indexes: dict[Node, dict[Any, list[Entry]]] = {}

    def index(self, leaf: Node) -> dict[Any, list[Entry]]:
        if leaf not in self.indexes:
            index: dict[Any, list[Entry]] = {}
            for entry in self.entries.values():
                for value in values_at(leaf.lineage()[len(entry.node.lineage()) :], entry.own):
                    index.setdefault(value, []).append(entry)
            self.indexes[leaf] = index
        return self.indexes[leaf]


def _paged(entries: dict[Key, Entry]) -> list[_Page]:
    keys = sorted(entries)
    step = PAGE_SIZE if len(keys) > 2 * PAGE_SIZE else 2 * PAGE_SIZE
    return [
        _Page({key: entries[key] for key in keys[start : start + step]})
        for start in range(0, len(keys), step)
    ]


class Table:
    """The entries of one list: by key, or in `order` if the user orders them."""

    __slots__ = ("_bounds", "_pages", "_size", "order")

    def __init__(self) -> None:
        self._pages: list[_Page] = []
        self._bounds: list[Key] = []  # no key of a page is below its bound, the first page aside
        self._size = 0
        self.order: tuple[Key, ...] | None = None

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Entry]:
        if self.order is not None:
            return filter(None, map(self.get, self.order))
        return chain.from_iterable(page.entries.values() for page in self._pages)

    def get(self, key: Key) -> Entry | None:
        return self._pages[self._page_of(key)].entries.get(key) if self._pages else None

    def having(self, leaf: Node, values: Set[Any]) -> Iterator[Entry]:
        """The entries in which `leaf` has one of `values`."""
        for page in self._pages:
            index = page.index(leaf)
            for value in index.keys() & values:
                yield from index[value]

    def changed(
        self, updates: Mapping[Key, Entry | None], order: Iterable[Key] | None = None
    ) -> "Table":
        """This table with entries put, or removed by None. It is `self` if nothing differs."""
        by_page: dict[int, dict[Key, Entry | None]] = {}
        for key, entry in updates.items():
            if entry is not self.get(key):
                by_page.setdefault(self._page_of(key), {})[key] = entry
        order = None if order is None else tuple(order)
        if not by_page and order == self.order:
            return self
        table = Table()
        table._pages, table._bounds, table._size = self._pages[:], self._bounds[:], self._size
        table.order = order
        for number in sorted(by_page, reverse=True):
            before = self._pages[number].entries if self._pages else {}
            after = {k: e for k, e in (before | by_page[number]).items() if e is not None}
            pages = [_Page(after)] if after.keys() == before.keys() else _paged(after)
            table._pages[number : number + 1] = pages
            table._bounds[number : number + 1] = [next(iter(page.entries)) for page in pages]
            table._size += len(after) - len(before)
        return table

    def differences(self, new: "Table") -> Iterator[tuple[Key, Entry | None, Entry | None]]:
        """The key, old entry and new entry wherever the two tables do not share an entry."""
        before, after = self._entries_beside(new), new._entries_beside(self)
        for key, entry in after.items():
            if (old := before.pop(key, None)) is not entry:
                yield key, old, entry
        for key, entry in before.items():
            yield key, entry, None

    def _entries_beside(self, other: "Table") -> dict[Key, Entry]:
        """Those of every page that `other` lacks, and perhaps more."""
        if len(self._pages) == len(other._pages):
            unshared = map(is_not, self._pages, other._pages)
        else:
            unshared = map(not_, map(set(other._pages).__contains__, self._pages))
        entries: dict[Key, Entry] = {}
        for page in compress(self._pages, unshared):
            entries.update(page.entries)
        return entries

    def _page_of(self, key: Key) -> int:
        return max(bisect_right(self._bounds, key) - 1, 0)


EMPTY = Table()


def woven(order: Iterable[Key], other: Iterable[Key]) -> list[Key]:
    """`order`, and the keys that only `other` has, each behind the one that it follows there."""
    runs: dict[Key | None, list[Key]] = {None: []} | {key: [key] for key in order}
    run = runs[None]
    for key in other:
        if key in runs:
            run = runs[key]
        else:
            run.append(key)
    return list(chain.from_iterable(runs.values()))
