"""The RFC 7951 JSON of schema nodes, as OpenAPI 3.0 schema objects."""

from collections import Counter
from collections.abc import Sequence

from topofilter.model.schema import OPERATIONS, ROOT, Data, Node, Type

EMPTY = {"type": "array", "items": {}, "minItems": 1, "maxItems": 1, "example": [None]}

_FORMATS = {"ipv4-address": "ipv4", "ipv6-address": "ipv6", "date-and-time": "date-time"}
_NO_LIMIT = 2**32


def closed(properties: Data, required: Sequence[str] = ()) -> Data:
    schema = {"type": "object", "properties": properties, "additionalProperties": False}
    return schema | ({"required": required} if required else {})


def leaf_schema(type_: Type) -> Data:
    if type_.members:
        members = [leaf_schema(member) for member in type_.members]
        distinct = [member for n, member in enumerate(members) if member not in members[:n]]
        return {"anyOf": distinct} if len(distinct) > 1 else distinct[0]
    if type_.base in ("int64", "uint64"):
        return {"type": "string", "pattern": "^-?[0-9]{1,20}$"}
    if "int" in type_.base:
        least, most = type_.ranges[0][0], type_.ranges[-1][1]
        width = "int32" if most < 2**31 else "int64"
        return {"type": "integer", "format": width, "minimum": least, "maximum": most}
    if type_.base == "enumeration":
        return {"type": "string", "enum": type_.names}
    if type_.base == "boolean":
        return {"type": "boolean"}
    if type_.base == "empty":
        return EMPTY
    schema: Data = {"type": "string"}
    if type_.format in _FORMATS:
        schema["format"] = _FORMATS[type_.format]
    if type_.ranges:
        schema["minLength"] = type_.ranges[0][0]
        if type_.ranges[-1][1] < _NO_LIMIT:
            schema["maxLength"] = type_.ranges[-1][1]
    return schema


class Schemas:
    """Each container and list has a schema for reading, and one without state for writing."""

    def __init__(self) -> None:
        self.named: Data = {}
        self._names = _short_names()

    def name(self, node: Node) -> str:
        return self._names[node]

    def resource(self, node: Node, *, writing: bool, single: bool = True) -> Data:
        """The body of a request or reply that is about `node`."""
        member = "ietf-restconf:data" if node is ROOT else node.qualified
        return closed({member: self.member(node, writing, single=single)}, [member])

    def member(self, node: Node, writing: bool, *, single: bool = False) -> Data:
        if node.type.base:
            item = leaf_schema(node.type) | _described(node)
        elif node.kind == "anydata":
            item = {"type": "object"}
        else:
            item = self._reference(node, writing)
        if node.kind not in ("list", "leaf-list"):
            return item
        return {"type": "array", "items": item} | ({"minItems": 1, "maxItems": 1} if single else {})

    def _reference(self, node: Node, writing: bool) -> Data:
        name = self.name(node) + (".config" if writing and node.kind != "input" else "")
        if name not in self.named:
            children = [child for child in node.children if not (writing and child.state)]
            properties = {child.member: self.member(child, writing) for child in children}
            required = list(node.keys)
            if node.kind == "input":
                required = [c.member for c in children if c.mandatory and not c.cases]
            # A reply may also hold annotations (RFC 7952), and a later release more nodes.
            schema = closed(properties, required) | {"additionalProperties": not writing}
            self.named[name] = schema | _described(node)
        return {"$ref": f"#/components/schemas/{name}"}


def _described(node: Node) -> Data:
    return {"description": node.description} if node.description else {}


def _short_names() -> dict[Node, str]:
    """For each interior node, as much of the end of its path as tells it from all others."""
    nodes = [node for top in (ROOT, OPERATIONS) for node in top.walk() if not node.type.base]
    paths = {node: [step.name for step in node.lineage()] for node in nodes if node.parent}

    def endings(path: list[str]) -> list[str]:
        return [".".join(path[-length:]) for length in range(1, len(path) + 1)]

    uses = Counter(ending for path in paths.values() for ending in endings(path))
    return {ROOT: "datastore"} | {
        node: next((name for name in endings(path) if uses[name] == 1), ".".join(path))
        for node, path in paths.items()
    }
