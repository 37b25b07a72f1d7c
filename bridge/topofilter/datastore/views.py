"""Lazy views of data, so that reading one entry costs the same in a list of any length.

A view is shaped like `Data`, but a long list is any object with `get` and iteration, and a leaf,
container or entry may be `Marked`.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from topofilter.model.marks import Marked, unmarked
from topofilter.model.reading import entry_key
from topofilter.model.schema import Key, Node, Path

View = Mapping[str, Any]


class Mapped:
    """A long list with a function applied to each entry. It drops those that give None."""

    def __init__(self, source: Any, function: Callable[[Any], Any]) -> None:
        self._source, self._function = source, function

    def get(self, key: Key) -> Any:
        entry = self._source.get(key)
        return None if entry is None else self._function(entry)

    def __iter__(self) -> Iterator[Any]:
        return (entry for entry in map(self._function, self._source) if entry is not None)

    def __bool__(self) -> bool:
        return any(True for _ in self)


def each_marked(node: Node, value: Any, function: Callable[[Any], Any]) -> Any:
    """A member's value with `function` applied to it, or to each entry. None if nothing is left."""
    if node.kind not in ("list", "leaf-list"):
        return function(value)
    entries = Mapped(value, function)
    return (list(entries) if type(value) is list else entries) or None


def each(node: Node, value: Any, function: Callable[[Any], Any]) -> Any:
    """As `each_marked`, but the marks pass by `function` and stay."""

    def apply(item: Any) -> Any:
        if type(item) is not Marked:
            return function(item)
        result = function(item.value)
        return None if result is None else Marked(result, item.marks)

    return each_marked(node, value, apply)


def entry_of(node: Node, entries: Any, key: Key) -> Any:
    """The entry of a list or leaf-list that has `key`, or None."""
    if type(entries) is list:
        return next((entry for entry in entries if entry_key(node, entry) == key), None)
    return entries.get(key)


def value_at(view: View, path: Path) -> Any:
    """What is at `path`, with its marks: None if nothing, and all entries for a keyless step."""
    value: Any = view
    for node, key in path:
        value = unmarked(value).get(node.member)
        if value is not None and key is not None:
            value = entry_of(node, value, key)
        if value is None:
            return None
    return value
