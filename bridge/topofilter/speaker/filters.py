"""Configured filters and their translations, as one revision of the datastore has them."""

import copy
import functools
from collections.abc import Iterable
from typing import Self

from topofilter.datastore.snapshot import Commit, Snapshot
from topofilter.model import bindings
from topofilter.pcep.reader import Reader
from topofilter.pcep.wire import Object, pack, read_objects
from topofilter.speaker import tables
from topofilter.speaker.dependencies import Ref
from topofilter.topology.request import AnyOf, Constraint
from topofilter.translate.decoder import Decoded, decode_objects
from topofilter.translate.dialects import Dialect, Dialects
from topofilter.translate.encoder import Translation, encode_filter, encode_set
from topofilter.translate.names import Names, names_used

User = bindings.Path | bindings.Policy

_CACHED_SIZE = 1024
"""The most bytes of objects of which many decodings are kept, for LSPs that have the same."""


def ref_of(user: User) -> Ref | None:
    if user.filter is not None:
        return "filter", user.filter
    return None if user.filter_set is None else ("filter-set", user.filter_set)


def members(constraint: Constraint | None) -> tuple[bindings.TopologyFilter, ...]:
    if isinstance(constraint, AnyOf):
        return tuple(constraint.filters)
    return () if constraint is None else (constraint,)


class Filters:
    """Paths that share a filter share the work of translating it."""

    def __init__(self, snapshot: Snapshot, dialects: Dialects) -> None:
        self.snapshot = snapshot
        self.dialects = dialects
        self._read_names()
        self._forget()

    def after(self, commit: Commit) -> Self:
        """The same view of the commit's result."""
        later = copy.copy(self)
        later.snapshot = commit.new
        renamed = any(map(commit.of, tables.NAMES))
        if renamed:
            later._read_names()
        if renamed or commit.of(tables.FILTER) or commit.of(tables.FILTER_SET):
            later._forget()
        return later

    def constraint(self, ref: Ref | None) -> Constraint | None:
        if ref is None:
            return None
        if ref not in self._constraints:
            self._constraints[ref] = self._look_up(*ref)
        return self._constraints[ref]

    def refs(self, ref: Ref | None) -> list[Ref]:
        """All the entries whose change can change what `ref` means."""
        found = [ref] if ref else []
        for member in members(self.constraint(ref)):
            found += [("filter", member.name), *names_used(member)]
        return found

    def translate(self, ref: Ref, dialect: Dialect) -> tuple[Translation, ...]:
        """Several for a set that does not merge. Raises Error."""
        key = (ref, id(dialect))
        if key not in self._translations:
            filters = members(self.constraint(ref))
            self._translations[key] = (
                (encode_filter(filters[0], dialect, self.names),)
                if ref[0] == "filter"
                else encode_set(ref[1], filters, dialect, self.names)
            )
        return self._translations[key]

    def decode(self, objects: Iterable[Object]) -> Decoded | None:
        """The filter in one request or report. Raises PcepError."""
        carriers = [obj for obj in objects if obj.cls in self.dialects.classes]
        if not carriers:
            return None
        data = pack(carriers)
        return self._decode_large(data) if len(data) > _CACHED_SIZE else self._decode_small(data)

    def _read_names(self) -> None:
        names = self.names = Names.of(self.snapshot)
        dialects = self.dialects

        def decode(data: bytes) -> Decoded | None:
            return decode_objects(read_objects(Reader(data)), dialects, names)

        self._decode_small = functools.lru_cache(maxsize=1024)(decode)
        self._decode_large = functools.lru_cache(maxsize=1)(decode)

    def _forget(self) -> None:
        self._constraints: dict[Ref, Constraint] = {}
        self._translations: dict[tuple[Ref, int], tuple[Translation, ...]] = {}

    def _look_up(self, kind: str, name: str) -> Constraint:
        # The schema's leafrefs vouch for both entries.
        if kind == "filter":
            return self._filter(name)
        entry = self.snapshot.entry(tables.FILTER_SET, name)
        assert entry is not None
        names = entry.bound(bindings.TopologyFilterSet).topology_filter
        return AnyOf(name, tuple(map(self._filter, names)))

    def _filter(self, name: str) -> bindings.TopologyFilter:
        entry = self.snapshot.entry(tables.FILTER, name)
        assert entry is not None
        return entry.bound(bindings.TopologyFilter)
