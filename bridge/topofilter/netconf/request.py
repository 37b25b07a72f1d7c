"""One <rpc>: its operation, and its parameters read by the schema."""

from typing import Any

from topofilter.datastore.store import DATASTORES
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.model.marks import unmarked
from topofilter.model.schema import MODULES, OPERATIONS, Data, Node, Step
from topofilter.model.xml_reader import NETCONF, Element, XmlReader, local_name

# Scripts often write these by hand, with no namespace or with NETCONF's own.
_LOOSE = ("config", "filter", "source")


def operation_of(rpc: Element) -> tuple[Node, Element]:
    if rpc.tag != f"{{{NETCONF}}}rpc":
        message = f'expected <rpc xmlns="{NETCONF}">, but found {quoted(rpc.tag)}'
        raise Error(message, "unknown-element", info={"bad-element": local_name(rpc)}, layer="rpc")
    if not {"message-id", f"{{{NETCONF}}}message-id"}.intersection(rpc.keys()):
        info = {"bad-attribute": "message-id", "bad-element": "rpc"}
        raise Error("give the <rpc> a message-id", "missing-attribute", info=info, layer="rpc")
    if len(rpc) != 1:
        tag, name = (
            ("unknown-element", local_name(rpc[1])) if len(rpc) else ("missing-element", "rpc")
        )
        raise Error(
            "an <rpc> holds one operation", tag, info={"bad-element": name}, layer="protocol"
        )
    element = rpc[0]
    if node := OPERATIONS.tags.get(str(element.tag)):
        return node, element
    modules = {node.name: node.module for node in OPERATIONS.children}
    if (name := local_name(element)) in modules:
        hint = f' in this namespace; give it xmlns="{MODULES[modules[name]].namespace}"'
    else:
        hint = suggestion(name, modules)
    message = f"there is no operation {quoted(name)}{hint}"
    raise Error(message, "operation-not-supported", layer="protocol")


class Request:
    def __init__(self, node: Node, element: Element, large: bool) -> None:
        self.node, self.element, self.large = node, element, large

    def parameters(self, like: Node | None = None) -> Data:
        """By local name. An anydata parameter is its element. `like` lends another RPC's input."""
        schema = (like or self.node).find("input")
        _adopt_loose(schema, self.element)
        try:
            data = XmlReader().members(schema, self.element)
        except Error as error:
            error.path = (Step(self.node), *error.path)
            error.layer = "protocol"
            raise
        return _by_local_name(data)

    def required(self, parameters: Data, name: str) -> Any:
        if name not in parameters:
            message = f"give <{self.node.name}> a <{name}>"
            raise Error(message, "missing-element", info={"bad-element": name}, layer="protocol")
        return parameters[name]

    def datastore(self, parameters: Data, name: str, allowed: tuple[str, ...] = DATASTORES) -> str:
        """The datastore that a parameter names, in RFC 6241's way or in RFC 8526's."""
        value = self.required(parameters, name)
        if isinstance(value, dict):
            value = value.get("datastore") or next(iter(value))
        datastore = str(value).removeprefix("ietf-datastores:")
        if datastore not in allowed:
            message = f"<{self.node.name}> cannot use {quoted(value)}; use {' or '.join(allowed)}"
            raise Error(message, info={"bad-element": name}, layer="protocol")
        return datastore


def _adopt_loose(schema: Node, element: Element) -> None:
    for item in element:
        name = local_name(item)
        child = schema.members.get(name)
        if child and name in _LOOSE and item.tag in (name, f"{{{NETCONF}}}{name}"):
            item.tag = child.tag
        if child and child.kind == "container":
            _adopt_loose(child, item)


def _by_local_name(data: Data) -> Data:
    return {
        name.rpartition(":")[2]: _by_local_name(value) if type(value) is dict else unmarked(value)
        for name, value in data.items()
    }
