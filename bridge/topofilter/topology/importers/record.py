"""A forgiving view of somebody else's document, which knows what was never read."""

import ipaddress
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from topofilter.model.errors import Error, quoted

Entry = dict[str, Any]
OURS = "topofilter-topology:"
LINKS = "ietf-network-topology:link"
UINT32 = 2**32 - 1
UINT64 = 2**64 - 1

_NOT_TEXT = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


class Record:
    """The members of one object. Names lose their module, case and underscores."""

    def __init__(self, members: object, place: str) -> None:
        if members in ("", None, []):
            members = {}
        if not isinstance(members, Mapping):
            raise Error(f"{place}: expected an object, found {members!r:.40}")
        self.place = place
        self._unread: dict[str, Any] = {}
        # A vendor's member must not hide the standard one of the same name.
        for name in sorted(members, key=_is_vendors):
            hidden = _plain(name) in self._unread
            self._unread[f"a second {name}" if hidden else _plain(name)] = members[name]
        self._children: list[Record] = []
        self.rounded: list[str] = []

    def take(self, *names: str) -> Any:
        """The value of the first of these members that has one, or None."""
        return self._named(names)[1]

    def _named(self, names: tuple[str, ...]) -> tuple[str, Any]:
        for name in names:
            value = self._unread.pop(name, None)
            if value not in (None, ""):
                return name, value
        return names[0], None

    def values(self, *names: str) -> list[Any]:
        """A member as a list: XML does not tell a list of one from a single value."""
        value = self.take(*names)
        if value is None:
            return []
        return value if isinstance(value, list) else [value]

    def child(self, *path: str) -> "Record":
        """The object at `path`, which is empty if it is absent. Ask for each only once."""
        child = Record(self.take(path[0]), f"{self.place}, {path[0]}")
        self._children.append(child)
        return child.child(*path[1:]) if path[1:] else child

    def children(self, name: str) -> list["Record"]:
        entries = enumerate(self.values(name), 1)
        children = [Record(entry, f"{self.place}, {name} #{n}") for n, entry in entries]
        self._children += children
        return children

    def inherit(self, other: "Record") -> None:
        """Take over the members of `other` that are absent here."""
        self._unread = other._unread | self._unread

    def text(self, *names: str) -> str | None:
        name, value = self._named(names)
        if isinstance(value, dict | list):
            raise Error(f"{self.place}: {name} must be a single value")
        if value is not None and _NOT_TEXT.search(str(value)):
            raise Error(f"{self.place}: {name} {quoted(value)} has a control character; remove it")
        return None if value is None else str(value)

    def key(self, name: str) -> str:
        """A mandatory identifier, by which later errors name this object."""
        value = self.text(name)
        if value is None:
            raise Error(f"{self.place} has no {name}")
        self.place = f"{self.place.rpartition(' #')[0]} {quoted(value)}"
        return value

    def real(self, *names: str) -> float | None:
        name, value = self._named(names)
        return None if value is None else self.to_real(value, name)

    def number(self, *names: str, most: int = UINT32) -> int | None:
        name, value = self._named(names)
        if value is None:
            return None
        number = self.to_number(value, name, most)
        if float(number) != float(value):
            self.rounded.append(name)
        return number

    def to_real(self, value: Any, name: str) -> float:
        try:
            real = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError, OverflowError):
            real = math.nan
        if not math.isfinite(real):
            raise Error(f"{self.place}: {name} must be a number, not {quoted(value)}")
        return real

    def to_number(self, value: Any, name: str, most: int = UINT32) -> int:
        try:
            number = int(str(value))
        except ValueError:
            number = round(self.to_real(value, name))
        if not 0 <= number <= most:
            raise Error(f"{self.place}: {name} must be from 0 to {most}, not {quoted(value)}")
        return number

    def to_address(self, value: Any, name: str) -> str:
        try:
            return str(ipaddress.ip_address(str(value).partition("%")[0]))
        except ValueError:
            raise Error(
                f"{self.place}: {name} must be an IP address, not {quoted(value)}"
            ) from None

    def unread(self) -> Iterator[str]:
        yield from self._unread
        for child in self._children:
            yield from child.unread()


def _plain(name: object) -> str:
    return str(name).rpartition(":")[2].lower().replace("_", "-")


def _is_vendors(name: object) -> bool:
    return ":" in str(name) and not str(name).startswith("ietf-")


def skipped(*records: Record) -> list[str]:
    """A note on the members that nobody read, if there are any."""
    counts = Counter(name for record in records for name in record.unread())
    if not counts:
        return []
    kinds = [f"{quoted(name)} ({count})" for name, count in counts.most_common(8)]
    rest = f" and {len(counts) - 8} more kinds" if len(counts) > 8 else ""
    return [f"skipped {counts.total()} unknown data nodes: {', '.join(kinds)}{rest}"]


def ours(**leaves: Any) -> Entry:
    """Members of our augment, without those that have no value."""
    return {
        OURS + name.rstrip("_").replace("_", "-"): value
        for name, value in leaves.items()
        if value not in (None, [], {})
    }


def link_entry(link_id: str, source: str, destination: str) -> Entry:
    return {
        "link-id": link_id,
        "source": {"source-node": source},
        "destination": {"dest-node": destination},
    }


def position(x: float | None, y: float | None, scale: float = 10_000) -> Entry | None:
    """Coordinates as whole numbers; degrees keep about ten metres."""
    if x is None or y is None or max(abs(x), abs(y)) * scale >= 2**31:
        return None
    return {"x": round(x * scale), "y": round(y * scale)}


def network_entry(head: Entry, nodes: list[Entry], links: list[Entry]) -> Entry:
    place = f"network {quoted(head['network-id'])}"
    check_unique(nodes, "node", place)
    check_unique(links, "link", place)
    return head | {name: entries for name, entries in (("node", nodes), (LINKS, links)) if entries}


def check_unique(entries: list[Entry], kind: str, place: str) -> None:
    for key, count in Counter(entry[f"{kind}-id"] for entry in entries).items():
        if count > 1:
            raise Error(f"{place} has {count} {kind}s with the ID {quoted(key)}; make it unique")
