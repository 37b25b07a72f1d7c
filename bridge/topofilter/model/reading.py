"""What the JSON and XML readers share: the rules that do not depend on the encoding."""

from collections.abc import Callable, Mapping
from typing import Any

from topofilter.model import values
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.model.marks import Marked, unmarked
from topofilter.model.schema import Data, Key, Node, Step

# Names of draft-ietf-teas-yang-topology-filter-02, which has the same revision date as -03.
RENAMED = {"algo-id": "algo-number"}
_TOPOLOGY_MODULES = ("ietf-network", "ietf-network-topology")


class Reader:
    """Turns a parsed document into canonical data, by the schema.

    A `lenient` reader is for files: it takes the harmless variations that they have, and leaves
    out state. With `skipped`, a faulty list entry goes there and reading carries on. With
    `foreign_networks`, what unknown modules add to RFC 8345's nodes is left out.
    """

    def __init__(
        self,
        *,
        lenient: bool = False,
        skipped: list[Error] | None = None,
        foreign_networks: bool = False,
    ) -> None:
        self.lenient = lenient
        self.skipped = skipped
        self._foreign_networks = foreign_networks
        self._known: dict[tuple[Node, object], Any] = {}  # long lists repeat their values

    def passes_over(self, parent: Node, name: str) -> bool:
        """Whether to leave out a node of an unknown module. It must not be filters, misspelt."""
        in_topology = parent.module in _TOPOLOGY_MODULES and "filter" not in name
        return self._foreign_networks and in_topology

    def namesake(self, parent: Node, name: str) -> Node | None:
        """The child with this local name, in whichever module."""
        if self.lenient:
            name = RENAMED.get(name, name)
        return next((child for child in parent.children if child.name == name), None)

    def unknown(self, parent: Node, name: str) -> Error:
        if RENAMED.get(name) in parent.members:
            hint = f"; draft -03 renamed it {quoted(RENAMED[name])}"
        else:
            hint = suggestion(name, parent.members)
        message = f"unknown node {quoted(name)}{hint}"
        return Error(message, "unknown-element", info={"bad-element": name})

    def refuse_state(self, node: Node) -> None:
        if not self.lenient:
            raise Error("this is state, which cannot be written; leave it out", path=(Step(node),))

    def respelled(self, leaf: Node, value: Any, error: Error) -> Any:
        """The value of a spelling that the model lacks but files have; else raise `error`."""
        if self.lenient and leaf.name == "division-id" and str(value).count(".") == 3:
            from ipaddress import AddressValueError, IPv4Address

            try:
                return int(IPv4Address(value.strip()))  # an OSPF area as a dotted quad
            except AddressValueError:
                pass
        raise error

    def finish(self, node: Node, data: Data, ordered: bool) -> Data:
        """Check a container's or entry's members as a whole."""
        for key in node.keys:
            if key not in data:
                message = f"the key {quoted(key)} is missing; every {node.name} needs it"
                raise Error(message, "missing-element", info={"bad-element": key})
        for member, value in data.items():
            if type(value) is list and len(value) > 1:
                _refuse_repeats(node.members[member], value)
        if node.has_choices:
            _refuse_rivals(node, data)
        return data if ordered else node.in_order(data)

    def repeated(self, node: Node) -> Error:
        return Error("given twice; keep one", "bad-element", info={"bad-element": node.name})

    def failed(self, error: Error, node: Node, key_text: Callable[[Node], Any]) -> None:
        """Add `node` to the path of an error that is on its way up; raise it, or set it aside."""
        step = Step(node, _key(node, key_text))
        if self.skipped is None or node.kind != "list" or _within_entry(node):
            error.path = (step, *error.path)
            raise error
        error.path = (*node.at()[:-1], step, *error.path)
        self.skipped.append(error)


def _within_entry(node: Node) -> bool:
    return any(ancestor.kind == "list" for ancestor in node.lineage()[:-1])


def _key(node: Node, key_text: Callable[[Node], Any]) -> Key | None:
    leaves = [node.members[name] for name in node.keys]
    try:
        return tuple(values.from_json(leaf, key_text(leaf), True) for leaf in leaves) or None
    except Error:
        return None


def _refuse_rivals(node: Node, data: Data) -> None:
    for member, value in data.items():
        for rival in node.members[member].rivals:
            if rival in data and Marked not in (type(value), type(data[rival])):
                message = f"{member} and {rival} exclude each other; keep one"
                raise Error(message, "bad-element", info={"bad-element": rival})


def _refuse_repeats(node: Node, items: list[Any]) -> None:
    if node.state or (node.kind == "list" and not node.keys):
        return
    seen: set[Key] = set()
    for item in items:
        if type(item) is Marked:
            continue  # an edit may delete an entry and create it again
        key = node.key(item) if node.keys else (item,)
        if key in seen:
            info = {"bad-element": node.name}
            raise Error("given twice; keep one", "bad-element", (Step(node, key),), info=info)
        seen.add(key)


def is_vacant(node: Node, value: Any) -> bool:
    """Whether `value` says nothing: an empty list, or an empty container without presence."""
    return not value and isinstance(value, Mapping | list) and not node.presence


def entry_key(node: Node, item: Any) -> Key:
    """The key of a list or leaf-list entry that may be marked."""
    item = unmarked(item)
    return node.key(item) if node.keys else (item,)
