"""Reads YANG data from XML, with NETCONF's edit attributes."""

from functools import partial
from typing import Any

from lxml import etree

from topofilter.model import values
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.model.marks import (
    DEFAULT_NAMESPACE,
    INSERT,
    OPERATION,
    OPERATIONS,
    PLACES,
    POINT,
    Marked,
)
from topofilter.model.paths import parse_path
from topofilter.model.reading import RENAMED, Reader, is_vacant
from topofilter.model.schema import MODULE_OF_NAMESPACE, MODULES, Data, Key, Node

Element = etree._Element

NETCONF = "urn:ietf:params:xml:ns:netconf:base:1.0"
_YANG = "{urn:ietf:params:xml:ns:yang:1}"
_OPERATION = f"{{{NETCONF}}}operation"
_DEFAULT = f"{{{DEFAULT_NAMESPACE}}}default"
_NO_MARKS: dict[str, Any] = {}

TOO_DEEP = "nested more than 256 deep"
_PARSER_LIMITS = {
    "Excessive depth": TOO_DEEP,
    "Text node too long": "an element has over 10 MB of text",
}


def parse_xml(document: bytes, encoding: str | None = None) -> Element:
    """Parse XML without comments. A DTD is refused, and with it every entity."""
    parser = etree.XMLParser(
        encoding=encoding,
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    no_dtd = "XML with a DOCTYPE or entities is refused; remove the declaration"
    try:
        root = etree.fromstring(document.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        reason = " ".join(str(error.msg).split(", line ")[0].split(", use XML_")[0].split())
        message = no_dtd if b"<!DOCTYPE" in document else f"not well-formed XML: {reason}"
        place = f"line {error.lineno}, column {error.position[1]}"
        for words, limit in _PARSER_LIMITS.items():
            if words in reason:
                raise Error(limit, "too-big", layer="rpc", place=place) from None
        raise Error(message, "malformed-message", layer="rpc", place=place) from None
    if root.getroottree().docinfo.doctype:
        raise Error(no_dtd, "malformed-message", layer="rpc")
    return root


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def namespace(element: Element) -> str:
    return str(element.tag).rpartition("}")[0][1:]


class XmlReader(Reader):
    """The paths of its errors start below the node that it was given.

    With `edits`, it takes the attributes of <edit-config> and returns `Marked` nodes for them.
    """

    def __init__(self, *, edits: bool = False, **options: Any) -> None:
        super().__init__(**options)
        self._edits = edits
        self._marks_seen = 0

    def members(self, node: Node, element: Element) -> Data:
        """The content of a container or list entry."""
        if text := element.text:
            _refuse_text(text)
        data: Data = {}
        ordered, position = True, -1
        for item in element:
            child = node.tags.get(item.tag)  # type: ignore[arg-type]
            if child is None:
                if _is_foreign(item) and self.passes_over(node, local_name(item)):
                    continue
                child = self.child(node, item)
            if child.state and not node.state:
                self.refuse_state(child)
                continue
            try:
                if (text := item.tail) and not text.isspace():
                    _refuse_text(text)
                if item.keys() or child.kind == "anydata":
                    value = self.item(child, item)
                elif not child.type.base:
                    value = self._interior(child, item, _NO_MARKS)
                elif len(item) or (value := self._known.get((child, item.text))) is None:
                    value = self._leaf(child, item)
                if child.kind in ("list", "leaf-list"):
                    data.setdefault(child.member, []).append(value)
                elif child.member in data:
                    raise self.repeated(child)
                elif value or not (value is None or is_vacant(child, value)):
                    data[child.member] = value
            except Error as error:
                if self.lenient:
                    error.place = error.place or f"line {item.sourceline}"
                self.failed(error, child, partial(self._key_text, item))
            ordered, position = ordered and child.position >= position, child.position
        return self.finish(node, data, ordered)

    def item(self, node: Node, element: Element) -> Any:
        """The value of one element. None stands for a leaf that is tagged as a default."""
        if node.kind == "anydata":
            return Marked(element, _NO_MARKS)
        marks = self._marks(node, element) if element.keys() else _NO_MARKS
        if not node.type.base:
            return self._interior(node, element, marks)
        if node.kind == "leaf" and marks.get(OPERATION) in ("delete", "remove"):
            return self._marked(None, marks) if self._edits else None
        value = self._leaf(node, element)
        return self._marked(value, marks) if marks else value

    def _interior(self, node: Node, element: Element, marks: dict[str, Any]) -> Any:
        seen = self._marks_seen
        value = self.members(node, element)
        return self._marked(value, marks) if marks or seen != self._marks_seen else value

    def _marked(self, value: Any, marks: dict[str, Any]) -> Marked:
        self._marks_seen += 1
        return Marked(value, marks)

    def _key_text(self, entry: Element, leaf: Node) -> str | None:
        return entry.findtext(f"{{*}}{leaf.name}" if self.lenient else leaf.tag)

    def _leaf(self, node: Node, element: Element) -> Any:
        if len(element):
            raise self.unknown(node, local_name(element[0]))
        text = element.text or ""
        try:
            if values.has_prefixes(node.type):
                return values.from_text(node, text, element.nsmap)
            value = self._known[node, text] = values.from_text(node, text)
        except Error as error:
            return self.respelled(node, text, error)
        return value

    def child(self, node: Node, element: Element) -> Node:
        """The child of `node` that `element` is an instance of."""
        if exact := node.tags.get(str(element.tag)):
            return exact
        name, found = local_name(element), namespace(element)
        child = self.namesake(node, name)
        if child is None:
            error = self.unknown(node, name)
            if found and found not in MODULE_OF_NAMESPACE:
                error.tag = "unknown-namespace"
                error.info = {"bad-element": name, "bad-namespace": found}
        elif self.lenient and (
            not found or (name in RENAMED and child.tag.startswith(f"{{{found}}}"))
        ):
            return child
        else:
            wanted = MODULES[child.module].namespace
            error = Error(
                f'<{name}> is in the wrong namespace; give it xmlns="{wanted}"',
                "unknown-element" if found in MODULE_OF_NAMESPACE else "unknown-namespace",
                info={"bad-element": name}
                | ({} if found in MODULE_OF_NAMESPACE else {"bad-namespace": found}),
            )
        if self.lenient:
            error.place = f"line {element.sourceline}"
        raise error

    def _marks(self, node: Node, element: Element) -> dict[str, Any]:
        marks: dict[str, Any] = {}
        for name, value in element.items():
            local = name.rpartition("}")[2]
            if name == _DEFAULT:
                marks |= self._default(node, element, value)
            elif self.lenient:
                if local == "operation" and value in ("delete", "remove"):
                    raise Error(f"this file is an edit that would {value} the node; give the data")
            elif not self._edits:
                raise _attribute_error(node, local, "is not allowed here", "unknown-attribute")
            elif name == _OPERATION:
                marks = {OPERATION: _one_of(OPERATIONS, value, node, local)} | marks
            elif name == _YANG + "insert" and node.user_ordered:
                marks[INSERT] = _one_of(PLACES, value, node, local)
            elif name == _YANG + ("key" if node.keys else "value") and node.user_ordered:
                marks[POINT] = _point(node, value)
            elif local == "operation":
                cure = f'needs its namespace: write xmlns:nc="{NETCONF}" nc:operation'
                raise _attribute_error(node, local, cure, "unknown-attribute")
            else:
                raise _attribute_error(node, local, "is not allowed here", "unknown-attribute")
        if node.parent and node.name in node.parent.keys and marks:
            if marks.get(OPERATION) in ("delete", "remove"):
                raise _attribute_error(node, "operation", "belongs on the entry, not on its key")
            return {}
        return marks

    def _default(self, node: Node, element: Element, value: str) -> dict[str, Any]:
        """RFC 6243 section 4.5.2: the tag returns a leaf to its default."""
        if _one_of(("true", "1", "false", "0"), value, node, "default") in ("false", "0"):
            return {}
        if node.default is None or values.text(self._leaf(node, element)) != node.default:
            raise Error("the node is tagged as a default, but does not have its default value")
        return {OPERATION: "remove"}


def _is_foreign(element: Element) -> bool:
    return namespace(element) not in ("", *MODULE_OF_NAMESPACE)


def _point(node: Node, text: str) -> Key:
    if not node.keys:
        return (values.from_text(node, text),)
    assert node.parent
    try:
        (step,) = parse_path(f"/{node.member}{text}", node.parent)
    except (Error, ValueError):
        step = None
    if step is None or step.key is None:
        raise _attribute_error(node, "key", f"must be like [{node.keys[0]}='value']")
    return step.key


def _one_of(choices: tuple[str, ...], value: str, node: Node, attribute: str) -> str:
    if value not in choices:
        problem = f"cannot be {quoted(value)}{suggestion(value, choices)}"
        raise _attribute_error(node, attribute, problem)
    return value


def _attribute_error(node: Node, name: str, problem: str, tag: str = "bad-attribute") -> Error:
    info = {"bad-attribute": name, "bad-element": node.name}
    return Error(f"the attribute {quoted(name)} {problem}", tag, info=info)


def _refuse_text(text: str) -> None:
    if not text.isspace():
        raise Error(f"the text {quoted(text.strip())} stands where only elements can")
