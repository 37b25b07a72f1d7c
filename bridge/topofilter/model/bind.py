"""Between instance data and the generated bindings."""

from collections.abc import Mapping
from typing import Any, TypeVar

import msgspec

from topofilter.model import values
from topofilter.model.printing import Printed, compact_json
from topofilter.model.schema import Data, Node

T = TypeVar("T")


def bind(data: Mapping[str, Any] | None, cls: type[T]) -> T:
    """The typed view of valid data. None stands for an absent container."""
    text = data.json if isinstance(data, Printed) else compact_json(data or {})
    # Not strict, because RFC 7951 writes 64-bit numbers as strings.
    return msgspec.json.decode(text, type=cls, strict=False)


def unbind(binding: msgspec.Struct | Mapping[str, Any], node: Node) -> Data:
    """A binding, or plain data, as the content of `node`.

    Members match by local name, so a filter can move to any node of the same shape. None and
    empty values are left out, and characters that YANG forbids are replaced.
    """
    plain = binding if isinstance(binding, Mapping) else msgspec.to_builtins(binding)
    given = {name.rpartition(":")[2]: value for name, value in plain.items() if value is not None}
    data: Data = {}
    for child in node.children:
        if child.name not in given:
            continue
        value = given.pop(child.name)
        if child.kind == "leaf":
            data[child.member] = _leaf(child, value)
            continue
        if child.kind == "leaf-list":
            value = [_leaf(child, item) for item in value]
        elif child.kind == "list":
            value = [unbind(entry, child) for entry in value]
        else:
            value = unbind(value, child)
        if value or child.presence:
            data[child.member] = value
    if given:
        raise KeyError(f"{node.location} has no {', '.join(given)}")
    return data


def _leaf(node: Node, value: Any) -> Any:
    if isinstance(value, str):
        return values.scrubbed(value)
    return str(value) if node.type.base in ("int64", "uint64") else value
