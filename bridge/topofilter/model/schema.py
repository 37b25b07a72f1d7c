"""The schema tree, loaded from the description that the pyang plugin generates."""

from collections.abc import Iterator, Mapping
from pathlib import Path as File
from typing import Any, NamedTuple

import msgspec

Data = dict[str, Any]
"""A container or list entry as RFC 7951 has it: members in schema order, values canonical."""

Key = tuple[Any, ...]
"""The key values of a list entry, or the one value of a leaf-list entry."""


class Module(msgspec.Struct, frozen=True):
    namespace: str
    prefix: str


class Type(msgspec.Struct, frozen=True):
    """A leaf's type, resolved to a built-in one."""

    base: str
    format: str = ""  # the standard typedef that gives it a canonical form
    ranges: tuple[tuple[int, int], ...] = ()  # of a number's value, or of a string's length
    names: tuple[str, ...] = ()  # enums or bits
    numbers: tuple[int, ...] = ()  # the enums' values
    members: tuple["Type", ...] = ()
    target: str = ""  # the leaf that a leafref must find an instance of


class Case(msgspec.Struct, frozen=True):
    choice: str
    case: str
    default: bool = False
    mandatory: bool = False


class Node(msgspec.Struct, eq=False, dict=True):
    """A schema node. Choices are flattened: each node lists the cases that it lies in."""

    name: str
    module: str
    kind: str  # container, list, leaf, leaf-list, anydata, rpc, input, output, notification
    description: str = ""
    state: bool = False  # config false
    presence: bool = False
    mandatory: bool = False
    user_ordered: bool = False
    secret: bool = False  # nacm:default-deny-all
    keys: tuple[str, ...] = ()
    unique: tuple[tuple[str, ...], ...] = ()
    cases: tuple[Case, ...] = ()
    type: Type = Type("")
    default: str | None = None
    children: tuple["Node", ...] = ()

    # Set by `_link`.
    parent: "Node | None" = None
    member: str = ""  # its name in its parent's JSON object
    tag: str = ""  # its XML name, as {namespace}name
    position: int = 0
    members: dict[str, "Node"] = {}
    tags: dict[str, "Node"] = {}
    rivals: tuple[str, ...] = ()  # the members that lie in other cases of its choices
    has_choices: bool = False

    def __repr__(self) -> str:
        return f"<{self.kind} {self.location}>"

    @property
    def qualified(self) -> str:
        return f"{self.module}:{self.name}"

    @property
    def location(self) -> str:
        """The schema path, as `find` takes it."""
        return "".join(f"/{node.member}" for node in self.lineage())

    def lineage(self) -> list["Node"]:
        """The nodes from the top level down to this one."""
        return [*self.parent.lineage(), self] if self.parent else []

    def walk(self) -> Iterator["Node"]:
        """This node and all below it."""
        yield self
        for child in self.children:
            yield from child.walk()

    def child(self, name: str) -> "Node | None":
        """The child of this JSON name, whose module may be given although it is not needed."""
        return self.members.get(name) or self.members.get(name.removeprefix(f"{self.module}:"))

    def find(self, path: str) -> "Node":
        """The descendant at a schema path that the program itself names."""
        node = self
        for name in path.strip("/").split("/"):
            child = node.child(name)
            if child is None:
                raise KeyError(f"{node.location}/{name}")
            node = child
        return node

    def at(self, *keys: Any) -> "Path":
        """The instance path to this node. `keys` go to the lists on the way, from the top."""
        steps = []
        for node in self.lineage():
            count = 1 if node.kind == "leaf-list" else len(node.keys)
            steps.append(Step(node, keys[:count] if count and keys else None))
            keys = keys[count:]
        return tuple(steps)

    def key(self, entry: Mapping[str, Any]) -> Key:
        """The key of one of this list's entries."""
        return tuple([entry[name] for name in self.keys])

    def in_order(self, data: Mapping[str, Any]) -> Data:
        """`data` with its members in schema order, which puts keys first."""
        return {member: data[member] for member in self.members if member in data}


class Step(NamedTuple):
    """One step of an instance path. Without a key, a list or leaf-list step means all entries."""

    node: Node
    key: Key | None = None


Path = tuple[Step, ...]


class _Description(msgspec.Struct):
    modules: dict[str, Module]
    identities: dict[str, tuple[str, ...]]
    children: tuple[Node, ...]


def _link(parent: Node) -> Node:
    for position, node in enumerate(parent.children):
        node.parent, node.position = parent, position
        node.member = node.name if node.module == parent.module else node.qualified
        node.tag = f"{{{MODULES[node.module].namespace}}}{node.name}"
        parent.members[node.member] = parent.tags[node.tag] = _link(node)
    for node in parent.children:
        if chosen := {case.choice: case.case for case in node.cases}:
            parent.has_choices = True
            node.rivals = tuple(
                other.member
                for other in parent.children
                if any(chosen.get(case.choice, case.case) != case.case for case in other.cases)
            )
    return parent


def _root(*kinds: str) -> Node:
    children = tuple(node for node in _DESCRIPTION.children if node.kind in kinds)
    return _link(Node("", "", "container", children=children))


_DESCRIPTION = msgspec.json.decode(
    File(__file__).with_name("schema.json").read_bytes(), type=_Description
)

MODULES = _DESCRIPTION.modules
IDENTITIES = _DESCRIPTION.identities  # each with all those that it derives from
MODULE_OF_NAMESPACE = {module.namespace: name for name, module in MODULES.items()}

ROOT = _root("container", "list")
OPERATIONS = _root("rpc")
NOTIFICATIONS = _root("notification")

find = ROOT.find
