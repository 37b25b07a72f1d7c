"""Reads RFC 7951 JSON, and YAML of the same shape."""

import json
from typing import Any

from topofilter.model import values
from topofilter.model.errors import Error, quoted
from topofilter.model.marks import DEFAULT
from topofilter.model.reading import RENAMED, Reader, is_vacant
from topofilter.model.schema import MODULES, Data, Node, Step


def parse_json(text: str | bytes) -> Any:
    """Parse JSON text. A repeated member is refused: dropping one could widen a filter."""
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        message = f"not valid JSON: {_syntax_fault(error)}"
        raise Error(message, "malformed-message", layer="rpc", place=place) from None
    except UnicodeDecodeError as error:
        message = f"byte {error.start} is not UTF-8; JSON must be"
    except RecursionError:
        message = "the JSON is nested far deeper than any YANG data"
    except ValueError:
        message = "the JSON holds a number with thousands of digits"
    raise Error(message, "malformed-message", layer="rpc")


def _syntax_fault(error: json.JSONDecodeError) -> str:
    found = error.doc[error.pos : error.pos + 20].partition("\n")[0]
    if found.startswith(("//", "/*", "#")):
        return "it cannot have comments; remove them, or write YAML"
    if found.startswith(("}", "]")) and error.doc[: error.pos].rstrip().endswith(","):
        return "remove the comma after the last item"
    reason = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
    return f"{reason} at {quoted(found) if found else 'the end'}"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                owner = f" in {quoted(result['name'])}" if "name" in result else ""
                message = f"the member {quoted(name)} is given twice{owner}; keep one"
                raise Error(message, "malformed-message", layer="rpc")
            seen.add(name)
    return result


class JsonReader(Reader):
    """The paths of its errors start below the node that it was given."""

    def members(self, node: Node, raw: Any) -> Data:
        """The content of a container or list entry."""
        if type(raw) is not dict:
            if raw is None and self.lenient and not node.keys:
                return {}
            raise Error(f"expected an object with members such as {quoted(_sample(node))}")
        data: Data = {}
        ordered, position, tagged = True, -1, False
        for name, value in raw.items():
            child = node.members.get(name) or self._child(node, name)
            if child is None:
                tagged = True
                continue
            if child.state and not node.state:
                self.refuse_state(child)
                continue
            if child.member in data:
                self.failed(self.repeated(child), child, lambda _: None)
            value = self.value(child, value)
            if value or not is_vacant(child, value):
                data[child.member] = value
                ordered, position = ordered and child.position > position, child.position
        if tagged:
            _apply_metadata(node, raw, data)
        return self.finish(node, data, ordered)

    def value(self, node: Node, raw: Any) -> Any:
        """The value of a member: for a list or leaf-list, all its entries."""
        kind = node.kind
        if kind == "list":
            return self._entries(node, raw)
        try:
            if kind == "leaf":
                return self._leaf(node, raw)
            if kind == "leaf-list":
                return [self._leaf(node, item) for item in self._array(raw)]
            return raw if kind == "anydata" else self.members(node, raw)
        except Error as error:
            error.path = (Step(node), *error.path)
            raise

    def _entries(self, node: Node, raw: Any) -> list[Data]:
        entries, item = [], None

        def key_text(leaf: Node) -> Any:
            return item.get(leaf.name) if isinstance(item, dict) else None

        try:
            items = self._array(raw)
        except Error as error:
            error.path = (Step(node),)
            raise
        for item in items:
            try:
                entries.append(self.members(node, item))
            except Error as error:
                self.failed(error, node, key_text)
        return entries

    def _array(self, raw: Any) -> list[Any]:
        if type(raw) is list:
            return raw
        if self.lenient and raw is not None:
            return [raw]
        raise Error("expected an array: put the entries in [ ], or leave the node out")

    def _leaf(self, node: Node, raw: Any) -> Any:
        plain = type(raw) is str or type(raw) is int  # as keys, true and 1.0 would equal 1
        if plain and (value := self._known.get((node, raw))) is not None:
            return value
        try:
            value = values.from_json(node, raw, self.lenient)
        except Error as error:
            return self.respelled(node, raw, error)
        if plain:
            self._known[node, raw] = value
        return value

    def _child(self, node: Node, name: str) -> Node | None:
        """The child that `name` means although it is not its member name; None to skip it."""
        if name.startswith("@"):
            return None
        if child := node.child(name):
            return child
        module, _, local = name.rpartition(":")
        if module and module not in MODULES and self.passes_over(node, local):
            return None
        child = self.namesake(node, local)
        if child and self.lenient and module in ("", child.module):
            return child
        if child and local not in RENAMED:
            message = f"unknown node {quoted(name)}; did you mean {quoted(child.member)}?"
            raise Error(message, "unknown-element", info={"bad-element": local})
        raise self.unknown(node, local if local in RENAMED else name)


def _apply_metadata(node: Node, raw: Data, data: Data) -> None:
    """A leaf tagged as a default (RFC 8040 section 4.8.9) was not set, so it must not constrain."""
    for name, value in raw.items():
        if not name.startswith("@"):
            continue
        leaf = node.child(name[1:])
        for marks in _annotations(name, value, raw):
            if (
                leaf
                and marks.get(DEFAULT) in (True, "true")  # YAML gives text
                and values.text(data.get(leaf.member)) == leaf.default
            ):
                del data[leaf.member]


def _annotations(name: str, value: Any, siblings: Data) -> list[Data]:
    """The objects of an "@" member (RFC 7952 section 5.2). Any other form may hide data."""
    objects = [item for item in value if item is not None] if type(value) is list else [value]
    marks = [name, *(mark for item in objects if type(item) is dict for mark in item)]
    if any(_local(mark) == "operation" for mark in marks):
        message = "JSON cannot carry edit operations; use YANG Patch or NETCONF"
        raise Error(message, "unknown-attribute", info={"bad-attribute": "operation"})
    owned = name == "@" or _local(name) in (_local(n) for n in siblings if not n.startswith("@"))
    if not owned or any(type(item) is not dict for item in objects):
        message = f'{quoted(name)} is no annotation of a member (RFC 7952); remove it, or its "@"'
        raise Error(message, "unknown-attribute", info={"bad-attribute": name[1:]})
    return objects


def _local(name: str) -> str:
    return name.removeprefix("@").rpartition(":")[2]


def _sample(node: Node) -> str:
    return next(iter(node.members), "name")
