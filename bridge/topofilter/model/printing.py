"""Prints data as JSON, XML or YAML."""

from collections.abc import Iterable, Mapping
from typing import Any

import msgspec

from topofilter.model import values
from topofilter.model.marks import DEFAULT, DEFAULT_NAMESPACE, ORIGIN, Marked
from topofilter.model.schema import MODULES, ROOT, Node


class Printed(Mapping[str, Any]):
    """A list entry that keeps its own printed forms, so that printing many is a join."""

    __slots__ = ()

    @property
    def json(self) -> bytes:
        raise NotImplementedError

    @property
    def xml(self) -> str:
        raise NotImplementedError


def _encodable(value: Any) -> Any:
    if isinstance(value, Printed):
        return msgspec.Raw(value.json)
    return dict(value) if isinstance(value, Mapping) else list(value)


compact_json = msgspec.json.Encoder(enc_hook=_encodable).encode
"""Data without marks as JSON bytes."""


def to_json(data: Any) -> str:
    """Data without marks as indented JSON."""
    return msgspec.json.format(compact_json(data), indent=2).decode() + "\n"


def to_yaml(data: Any) -> str:
    import yaml

    text = compact_json(data)
    safe = "\x85".encode() not in text  # PyYAML would write it raw, and read it back as a space
    return yaml.safe_dump(msgspec.json.decode(text), sort_keys=False, allow_unicode=safe)


def with_json_marks(node: Node, data: Mapping[str, Any]) -> dict[str, Any]:
    """`data` with each `Marked` node turned into RFC 7952's "@" members."""

    def inner(child: Node, item: Any) -> Any:
        if type(item) is Marked:
            return {"@": item.marks, **inner(child, item.value)}
        return item if isinstance(item, Printed) else with_json_marks(child, item)

    result: dict[str, Any] = {}
    for member, value in data.items():
        child = node.members[member]
        if child.kind == "list":
            result[member] = [inner(child, item) for item in value]
        elif child.kind == "container":
            result[member] = inner(child, value)
        elif type(value) is Marked:
            result[member], result[f"@{member}"] = value
        else:
            result[member] = value
    return result


def escape(text: str) -> str:
    """Text as XML character data."""
    if "&" in text or "<" in text or ">" in text:
        text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return text if text.isprintable() else values.scrubbed(text).replace("\r", "&#13;")


def attribute(name: str, value: str) -> str:
    """An XML attribute, with the space before it."""
    text = escape(value).replace('"', "&quot;").replace("\n", "&#10;").replace("\t", "&#9;")
    return f' {name}="{text}"'


def xml_members(node: Node, data: Mapping[str, Any]) -> str:
    """The elements inside a container or entry; for `ROOT`, the top-level elements."""
    parts: list[str] = []
    _members(node, data, parts)
    return "".join(parts)


def xml_element(node: Node, item: Any, *, standalone: bool = True) -> str:
    """One container, leaf or entry. If `standalone`, it declares its namespace in any case."""
    parts: list[str] = []
    _element(node, item, parts, standalone or node.member != node.name)
    return "".join(parts)


def to_xml(data: Mapping[str, Any]) -> str:
    """A document as indented XML. Several top-level nodes go inside NETCONF's <config>."""
    from lxml import etree

    from topofilter.model.xml_reader import NETCONF, parse_xml

    text = xml_members(ROOT, data)
    root = parse_xml(
        (text if len(data) == 1 else f'<config xmlns="{NETCONF}">{text}</config>').encode()
    )
    etree.indent(root)
    return etree.tostring(root, encoding="unicode") + "\n"


def _members(node: Node, data: Mapping[str, Any], parts: list[str]) -> None:
    for member, value in data.items():
        child = node.members[member]
        foreign = member != child.name
        if child.kind == "list":
            _entries(child, value, parts, foreign)
        elif child.kind == "leaf-list":
            for item in value:
                _element(child, item, parts, foreign)
        else:
            _element(child, value, parts, foreign)


def _entries(node: Node, entries: Iterable[Any], parts: list[str], foreign: bool) -> None:
    for entry in entries:
        if type(entry) is dict or type(entry) is Marked:
            _element(node, entry, parts, foreign)
        else:
            parts.append(entry.xml)


def _element(node: Node, item: Any, parts: list[str], foreign: bool) -> None:
    name = start = node.name
    if foreign:
        start += f' xmlns="{MODULES[node.module].namespace}"'
    if type(item) is Marked:
        start += _marks(item.marks)
        item = item.value
    if type(item) is int:
        parts.append(f"<{start}>{item}</{name}>")
    elif node.type.base:
        text = escape(item) if type(item) is str else values.text(item)
        if values.has_prefixes(node.type):
            if values.is_path(node.type):
                text = escape(values.respell_path(item, every_module=True))
            start += _prefixes(text)
        parts.append(f"<{start}>{text}</{name}>")
    else:
        parts.append(f"<{start}>")
        _members(node, item, parts)
        parts.append(f"</{name}>")


def _marks(marks: Mapping[str, Any]) -> str:
    text = ""
    if DEFAULT in marks:
        text += f' xmlns:wd="{DEFAULT_NAMESPACE}" wd:default="true"'
    if ORIGIN in marks:
        origin = marks[ORIGIN].removeprefix("ietf-origin:")
        text += f' xmlns:or="{MODULES["ietf-origin"].namespace}" or:origin="or:{origin}"'
    return text


def _prefixes(text: str) -> str:
    """Declares the module names in a value as XML prefixes."""
    used = (name for name in MODULES if f"{name}:" in text)
    return "".join(f' xmlns:{name}="{MODULES[name].namespace}"' for name in used)
