"""One network, held for fast selection, and changed an element at a time.

Each node and link has a slot: its place in the arrays, and in every mask over them.
"""

import ipaddress
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from topofilter.model.bindings import Link, Network, Node

Mask = NDArray[np.bool_]
T = TypeVar("T")

_LINK_COLUMNS: dict[str, type] = {
    "source": np.int32,
    "destination": np.int32,
    "up": np.bool_,
    "te": np.int64,
    "igp": np.int64,
    "delay": np.int64,  # -1 if unknown
    "hops": np.int64,
    "bandwidth": np.uint64,
}


def address_key(address: str | ipaddress.IPv4Address | ipaddress.IPv6Address) -> int:
    """A number that orders addresses, with the two families apart."""
    parsed = ipaddress.ip_address(address) if isinstance(address, str) else address
    return int(parsed) + (1 << 128 if parsed.version == 6 else 0)


class Index:
    """The slots of the elements that have each value of one attribute."""

    def __init__(self) -> None:
        self.slots: dict[Any, set[int]] = {}
        self._sorted: list[Any] | None = None

    def add(self, values: Iterable[Hashable], slot: int) -> None:
        for value in values:
            if value in self.slots:
                self.slots[value].add(slot)
            elif value is not None:
                self.slots[value], self._sorted = {slot}, None

    def remove(self, values: Iterable[Hashable], slot: int) -> None:
        for value in values:
            if slots := self.slots.get(value):
                slots.discard(slot)
                if not slots:
                    del self.slots[value]
                    self._sorted = None

    def covered_by(self, prefix: str) -> list[int]:
        """The values, made by `address_key`, that lie in a prefix."""
        if self._sorted is None:
            self._sorted = sorted(self.slots)
        network = ipaddress.ip_network(prefix, strict=False)
        start = bisect_left(self._sorted, address_key(network.network_address))
        end = bisect_right(self._sorted, address_key(network.broadcast_address))
        return self._sorted[start:end]


class Elements(Generic[T]):
    """Nodes or links by slot. An attribute is indexed when first asked for, and kept so."""

    def __init__(self, columns: dict[str, type]) -> None:
        self.slots: dict[str, int] = {}
        self.items: dict[int, T] = {}
        self.capacity = 0
        self._columns: dict[str, NDArray[Any]] = {
            name: np.zeros(0, kind) for name, kind in (columns | {"present": np.bool_}).items()
        }
        self._free: list[int] = []
        self._indexes: dict[Callable[[T], Iterable[Hashable]], Index] = {}

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self._columns[column]

    def reserve(self, key: str) -> int:
        if key not in self.slots:
            if not self._free:
                more = self.capacity // 8 + 16
                self._free = list(range(self.capacity + more - 1, self.capacity - 1, -1))
                self.capacity += more
                self._columns = {name: np.pad(a, (0, more)) for name, a in self._columns.items()}
            self.slots[key] = self._free.pop()
        return self.slots[key]

    def release(self, key: str) -> None:
        self._free.append(self.slots.pop(key))

    def put(self, slot: int, item: T | None) -> None:
        old = self.items.pop(slot, None)
        for attribute, index in self._indexes.items():
            if old is not None:
                index.remove(attribute(old), slot)
            if item is not None:
                index.add(attribute(item), slot)
        if item is not None:
            self.items[slot] = item
        self["present"][slot] = item is not None

    def index(self, attribute: Callable[[T], Iterable[Hashable]]) -> Index:
        if attribute not in self._indexes:
            index = Index()
            for slot, item in self.items.items():
                index.add(attribute(item), slot)
            self._indexes[attribute] = index
        return self._indexes[attribute]

    def having(self, attribute: Callable[[T], Iterable[Hashable]], values: Iterable[Any]) -> Mask:
        """The elements whose attribute has one of these values."""
        known = self.index(attribute).slots
        slots = [slot for value in values for slot in known.get(value, ())]
        return self.mask(slots)

    def mask(self, slots: Iterable[int] = ()) -> Mask:
        mask = np.zeros(self.capacity, np.bool_)
        mask[np.fromiter(slots, np.intp)] = True
        return mask

    def each(self, mask: Mask) -> Iterator[T]:
        return map(self.items.__getitem__, np.flatnonzero(mask & self["present"]).tolist())


class Graph:
    """A link may arrive before its nodes, or outlive them. It is unusable meanwhile."""

    def __init__(self, network_id: str) -> None:
        self.id = network_id
        self.head = Network(network_id=network_id)
        self.nodes = Elements[Node]({})
        self.links = Elements[Link](_LINK_COLUMNS)
        self.leaving: dict[int, set[int]] = {}
        self.entering: dict[int, set[int]] = {}

    def set_node(self, node_id: str, node: Node | None) -> None:
        self.nodes.put(self._node_slot(node_id), node)
        self._tidy(node_id)

    def set_link(self, link_id: str, link: Link | None) -> None:
        links = self.links
        slot = links.reserve(link_id)
        if old := links.items.get(slot):
            self.leaving[links["source"][slot]].remove(slot)
            self.entering[links["destination"][slot]].remove(slot)
            for node_id in set(ends(old)):
                self._tidy(node_id)
        links.put(slot, link)
        if link is None:
            links["up"][slot] = False
            links.release(link_id)
            return
        source, destination = map(self._node_slot, ends(link))
        self.leaving[source].add(slot)
        self.entering[destination].add(slot)
        te, igp = link.te_metric, link.igp_metric
        igp = igp if igp is not None else 1 if te is None else te
        links["source"][slot], links["destination"][slot] = source, destination
        links["up"][slot] = link.enabled is not False
        links["te"][slot], links["igp"][slot] = igp if te is None else te, igp
        links["delay"][slot] = -1 if link.delay is None else link.delay
        links["hops"][slot] = 1
        links["bandwidth"][slot] = link.bandwidth or 0

    def between(self, nodes: Mask) -> Mask:
        """The links that have both ends among `nodes`."""
        if not self.links.items:
            return self.links.mask()
        both: Mask = nodes[self.links["source"]] & nodes[self.links["destination"]]
        return both

    def usable(self) -> Mask:
        usable: Mask = self.links["up"] & self.between(self.nodes["present"])
        return usable

    def _node_slot(self, node_id: str) -> int:
        slot = self.nodes.reserve(node_id)
        if slot not in self.leaving:
            self.leaving[slot], self.entering[slot] = set(), set()
        return slot

    def _tidy(self, node_id: str) -> None:
        slot = self.nodes.slots[node_id]
        if not (slot in self.nodes.items or self.leaving[slot] or self.entering[slot]):
            self.nodes.release(node_id)


def ends(link: Link) -> tuple[str, str]:
    return link.source.source_node or "", link.destination.dest_node or ""
