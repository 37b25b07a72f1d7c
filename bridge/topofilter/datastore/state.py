"""State, as its owners publish it, and the views that join it with the configuration."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from topofilter.datastore.table import EMPTY, Entry, Table
from topofilter.datastore.views import View
from topofilter.model.marks import ORIGIN, Marked
from topofilter.model.schema import ROOT, Data, Key, Node

Source = Data | Callable[[], Data]

INTENDED = {ORIGIN: "ietf-origin:intended"}
LEARNED = {ORIGIN: "ietf-origin:learned"}


def _content(source: Source) -> Data:
    return source() if callable(source) else source


class State:
    """Nothing here is validated or stored. A callable source is called when someone reads."""

    def __init__(self) -> None:
        self._entries: dict[Node, dict[Key, Source]] = {}
        self._providers: dict[Node, list[Source]] = {}
        self._above: set[Node] = {ROOT}

    def put(self, node: Node, key: Key, source: Source) -> None:
        """Publish an entry of a state list, or the state within a configured entry.

        In a configuration list whose entries have no state, it is an entry that was learnt.
        """
        if node not in self._entries:
            self._entries[node] = {}
            self._above.update(node.lineage())
        self._entries[node][key] = source

    def remove(self, node: Node, key: Key) -> None:
        self._entries.get(node, {}).pop(key, None)

    def provide(self, node: Node, source: Source) -> None:
        """Publish some members of a container."""
        self._providers.setdefault(node, []).append(source)
        self._above.update(node.lineage())

    def view(self, running: Entry, *, learnt: bool = False, origins: bool = False) -> View:
        """`running` with the state. With `origins`, what was learnt is marked so."""
        return self._container(ROOT, running, learnt, origins)

    def _container(self, node: Node, config: View, learnt: bool, origins: bool) -> Data:
        data = dict(config.items())
        for source in self._providers.get(node, ()):
            data |= _content(source)
        for child in filter(self._above.__contains__, node.children):
            old = data.get(child.member)
            value: Any
            if child.kind == "container":
                value = self._container(child, old or {}, learnt, origins)
                if value and origins and child.presence and old is None:
                    value = Marked(value, LEARNED)
            elif child.state or not any(member.state for member in child.children):
                if not (learnt or child.state):
                    continue
                marks = LEARNED if origins and not child.state else None
                value = _Appended(old or EMPTY, self._entries[child], marks)
            else:
                value = old and _Joined(child, old, self._entries[child])
            if value:
                data[child.member] = value
        return node.in_order(data)


class _Joined:
    """Configured entries, each with its state."""

    def __init__(self, node: Node, table: Table, state: dict[Key, Source]) -> None:
        self._node, self._table, self._state = node, table, state

    def get(self, key: Key) -> Any:
        entry = self._table.get(key)
        return entry and self._join(entry)

    def __iter__(self) -> Iterator[Any]:
        return map(self._join, self._table)

    def _join(self, entry: Entry) -> View:
        source = self._state.get(entry.key)
        return entry if source is None else self._node.in_order(_content(source) | entry.data)


class _Appended:
    """Configured entries, and after them the published ones."""

    def __init__(
        self, table: Table, state: dict[Key, Source], marks: Mapping[str, str] | None
    ) -> None:
        self._table, self._state, self._marks = table, state, marks

    def get(self, key: Key) -> Any:
        source = self._state.get(key)
        return self._table.get(key) if source is None else self._published(source)

    def __iter__(self) -> Iterator[Any]:
        yield from self._table
        yield from map(self._published, list(self._state.values()))

    def __bool__(self) -> bool:
        return bool(self._table or self._state)

    def _published(self, source: Source) -> Any:
        return Marked(_content(source), self._marks) if self._marks else _content(source)
