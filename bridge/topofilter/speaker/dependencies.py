"""Who depends on which configuration entry, so that a commit costs what it touches."""

from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

from topofilter.datastore.snapshot import Commit
from topofilter.speaker import tables

Ref = tuple[str, str]
"""A list's name and an entry's name, such as ("filter", "gold") or ("affinity", "red")."""

T = TypeVar("T")

# How a filter can spell, without its name, what a leaf of an entry in `names` stands for.
_LITERALS = {"bit-position": "bit-{}", "link-id": "link-{}", "address": "{}", "topology-id": "{}"}


class Dependencies(Generic[T]):
    def __init__(self) -> None:
        self._refs: dict[T, tuple[Ref, ...]] = {}
        self._dependents: dict[Ref, dict[T, None]] = {}

    def __bool__(self) -> bool:
        return bool(self._refs)

    def set(self, dependent: T, refs: Iterable[Ref]) -> None:
        unique = tuple(dict.fromkeys(refs))
        if self._refs.get(dependent) != unique:
            self.drop(dependent)
            self._refs[dependent] = unique
            for ref in unique:
                self._dependents.setdefault(ref, {})[dependent] = None

    def drop(self, dependent: T) -> None:
        for ref in self._refs.pop(dependent, ()):
            del self._dependents[ref][dependent]
            if not self._dependents[ref]:
                del self._dependents[ref]

    def on(self, ref: Ref) -> list[T]:
        return list(self._dependents.get(ref, ()))


def changed_refs(commit: Commit) -> Iterator[Ref]:
    """The filters, sets and names that a commit changes."""
    for change in commit.of(tables.FILTER):
        yield "filter", change.keys[0]
    for change in commit.of(tables.FILTER_SET):
        yield "filter-set", change.keys[0]
    for node in tables.NAMES:
        for change in commit.of(node):
            yield node.name, change.keys[0]
            for entry in (change.old, change.new):
                for leaf, literal in _LITERALS.items():
                    if entry is not None and leaf in entry:
                        yield node.name, literal.format(entry[leaf])
