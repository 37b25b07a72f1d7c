"""The numbers behind the names in a filter, and the names for numbers on the wire."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import Any, Protocol

from topofilter.model.bindings import TopologyFilter
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.model.schema import Data, Key, Node, find
from topofilter.translate.clauses import Link
from topofilter.translate.layouts import format_address, pack_address

Entry = Mapping[str, Any]

_LISTS = tuple(
    find(f"/topofilter:bridge/names/{kind}") for kind in ("affinity", "link", "topology")
)
_MAX_NUMBER = 0xFFFFFFFF
# The last group of a mask that fills a whole object.
_MAX_BIT = 8 * 0xFFFF - 1


class Table(Protocol):
    def get(self, key: Key, /) -> Entry | None: ...
    def __iter__(self) -> Iterator[Entry]: ...


class Tables(Protocol):
    def table(self, node: Node, /) -> Table: ...


class _Listed:
    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self._entries: dict[Key, Entry] = {(entry["name"],): entry for entry in entries}

    def get(self, key: Key) -> Entry | None:
        return self._entries.get(key)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries.values())


_NONE = _Listed()


class Names:
    """An entry wins over a literal form such as link-7, except that bit-N is always bit N."""

    def __init__(
        self, affinities: Table = _NONE, links: Table = _NONE, topologies: Table = _NONE
    ) -> None:
        self._affinities, self._links, self._topologies = affinities, links, topologies
        self._bits: dict[str, int] = {}

    @classmethod
    def of(cls, snapshot: Tables) -> "Names":
        return cls(*map(snapshot.table, _LISTS))

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Names":
        names = document.get("topofilter:bridge", {}).get("names", {})
        return cls(*(_Listed(names.get(node.name, ())) for node in _LISTS))

    def bit(self, name: str) -> int:
        if entry := self._affinities.get((name,)):
            position: int = entry["bit-position"]
            return position
        if (number := _literal(name, "bit-", _MAX_BIT)) is None:
            raise _missing("affinity", name, self._affinities, "bit-N for group N")
        return number

    def mask(self, names: Iterable[str]) -> int:
        """Some affinities as one number, in which group n is bit n."""
        mask = 0
        for name in names:
            if name not in self._bits:
                self._bits[name] = self.bit(name)
            mask |= 1 << self._bits[name]
        return mask

    def link(self, name: str) -> Link:
        if entry := self._links.get((name,)):
            return Link(entry.get("link-id"), entry.get("address"), name)
        if (number := _literal(name, "link-", _MAX_NUMBER)) is not None:
            return Link(number, None, name)
        try:
            return Link(None, format_address(pack_address(name)), name)
        except (OSError, ValueError):
            raise _missing("link", name, self._links, "link-N or an IP address") from None

    def topology_id(self, name: str) -> int:
        if entry := self._topologies.get((name,)):
            identifier: int = entry["topology-id"]
            return identifier
        if (number := _literal(name, "", _MAX_NUMBER)) is None:
            raise _missing("topology", name, self._topologies, "its 32-bit number")
        return number

    def affinity_name(self, bit: int) -> str:
        return self._by_bit.get(bit) or f"bit-{bit}"

    def link_name(self, link_id: int) -> str:
        name = self._by_link_id.get(link_id)
        return _unclaimed("link-", link_id, self._links) if name is None else name

    def address_name(self, address: str, ids_first: bool) -> str | None:
        """A name that is sent as this address again. None if an entry has taken the last one.

        With `ids_first`, a link that has a Link-ID would be sent as that.
        """
        name = self._by_address.get(address)
        if name is not None and not (ids_first and self.link(name).link_id is not None):
            return name
        return None if self._links.get((address,)) else address

    def topology_name(self, topology_id: int) -> str:
        return self._by_topology_id.get(topology_id) or _unclaimed(
            "", topology_id, self._topologies
        )

    def entries(self, used: Iterable[tuple[str, str]]) -> Data:
        """The content of a `names` container with just these entries, as far as they exist."""
        tables = {"affinity": self._affinities, "link": self._links, "topology": self._topologies}
        data: Data = {}
        for kind, name in sorted(used):
            if entry := tables[kind].get((name,)):
                data.setdefault(kind, []).append(dict(entry))
        return data

    @cached_property
    def _by_bit(self) -> dict[int, str]:
        return _index(self._affinities, "bit-position")

    @cached_property
    def _by_link_id(self) -> dict[int, str]:
        return _index(self._links, "link-id")

    @cached_property
    def _by_address(self) -> dict[str, str]:
        return _index(self._links, "address")

    @cached_property
    def _by_topology_id(self) -> dict[int, str]:
        return _index(self._topologies, "topology-id")


def names_used(filter: TopologyFilter) -> set[tuple[str, str]]:
    """The list and key of each entry of `names` on which the filter's bytes depend."""
    used = set()
    for part in (filter.include_any, filter.include_all, filter.exclude):
        used |= {("affinity", name) for name in part.link_affinity}
        used |= {("link", name) for name in part.link_name}
    for further in filter.include_any.further_affinity + filter.include_all.further_affinity:
        used |= {("affinity", name) for name in further.link_affinity}
    if name := filter.topology_ref.te_topology_identifier.topology_id:
        used.add(("topology", name))
    return used


def _literal(name: str, prefix: str, largest: int) -> int | None:
    digits = name[len(prefix) :] if name.startswith(prefix) else ""
    if not (digits.isascii() and digits.isdigit()):
        return None
    number = int(digits.lstrip("0")[:20] or "0")
    return number if number <= largest else None


def _unclaimed(prefix: str, number: int, table: Table) -> str:
    """The literal form, with leading zeros if an entry gives it another meaning."""
    digits = str(number)
    while table.get((prefix + digits,)):
        digits = "0" + digits
    return prefix + digits


def _index(table: Table, leaf: str) -> dict[Any, str]:
    """Of several names for one value, the first in alphabetical order."""
    entries = sorted(table, key=lambda entry: entry["name"], reverse=True)
    return {entry[leaf]: entry["name"] for entry in entries if leaf in entry}


def _missing(kind: str, name: str, table: Table, literal: str) -> Error:
    near = suggestion(name, (entry["name"] for entry in islice(table, 2000)))
    cure = f"add it to topofilter:bridge/names/{kind}, or write {literal}"
    return Error(f"the {kind} {quoted(name)} has no number: {cure}{near}")
