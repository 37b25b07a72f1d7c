"""Reads instance data as people save it: any encoding, bare or inside a protocol's wrapper."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path as File
from typing import Any

from topofilter.model.diagnosis import values_at
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.model.json_reader import JsonReader, parse_json
from topofilter.model.merging import merge
from topofilter.model.schema import MODULES, ROOT, Data, Node, find
from topofilter.model.text import Name, decode_text, label, read_bytes
from topofilter.model.validation import validator

__all__ = ["decode_text", "in_file", "parse_document", "read_bytes", "read_documents", "validated"]

_WRAPPERS = ("rpc-reply", "rpc", "edit-config", "edit-data", "config", "data")
_PARAMETERS = ("target", "datastore", "default-operation", "test-option", "error-option")
# What `curl --include` saves before the body.
_HTTP_HEADER = re.compile(r"\A(?:HTTP/[\d.]+ \d{3}.*\n(?:[\w-]+:.*\n)*\r?\n)+")

# A RESTCONF reply starts at the resource that was asked for: a child of one of these.
_PARENTS = [
    ROOT,
    find("/ietf-network:networks"),
    find("/ietf-network:networks/ietf-topology-filter:topology-filters"),
    find("/ietf-network:networks/ietf-topology-filter:topology-filter-sets"),
    find("/topofilter:bridge"),
]
_FILTER = find("/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter")


def read_documents(
    names: Iterable[Name], yang_dir: File | None = None, *, to_translate: bool = False
) -> Data:
    """The configuration in several files: merged in order, and validated as a whole."""
    parts = []
    for name in names:
        with in_file(name):
            parts.append((name, parse_document(read_bytes(name), name, to_translate=to_translate)))
    return validated(parts, yang_dir)


def validated(parts: Sequence[tuple[Name, Data]], yang_dir: File | None = None) -> Data:
    """The parts as one valid document. An error names those that hold its node."""
    checker, merged = validator(yang_dir), merge_files(parts)
    try:
        checker.validate(merged)
    except Error as error:
        holders = [name for name, data in parts if _holds(data, error)]
        error.place = ", ".join(map(label, holders))
        raise
    return merged


def merge_files(parts: Sequence[tuple[Name, Data]]) -> Data:
    """Warns of a filter that two files define, since the merged one can be wider than either."""
    merged: Data = {}
    seen: dict[str, tuple[Name, Data]] = {}
    for name, data in parts:
        merged = merge(ROOT, merged, data)
        for entry in values_at(_FILTER.lineage(), data) if len(parts) > 1 else ():
            first, definition = seen.setdefault(entry["name"], (name, entry))
            if definition != entry:
                import logging

                message = "%s and %s both define the filter %s; merged, it may be wider than either"
                logging.getLogger(__name__).warning(
                    message, label(first), label(name), quoted(entry["name"])
                )
    return merged


@contextmanager
def in_file(name: Name) -> Iterator[None]:
    """Adds the file's name to the place of any error."""
    try:
        yield
    except Error as error:
        if error.place != label(name):
            error.place = ", ".join(filter(None, [label(name), error.place]))
        raise


def parse_document(content: bytes | str, name: Name = "", *, to_translate: bool = False) -> Data:
    """One file's configuration, not yet validated. The content shows the format.

    `to_translate` needs no topology, so what unknown modules add to networks is passed over.
    """
    text = decode_text(content) if isinstance(content, bytes) else content.lstrip("\ufeff")
    text = _HTTP_HEADER.sub(lambda header: "\n" * header[0].count("\n"), text.rstrip("\x1a"))
    start = text.lstrip()[:1]
    if not start:
        raise Error("the file is empty; give it JSON, XML or YAML instance data")
    if start == "<":
        return _from_xml(text, to_translate)
    suffix = os.path.splitext(name)[1].lower()
    if suffix not in (".yaml", ".yml") and (start in "{[" or suffix == ".json"):
        return _from_json(parse_json(text), to_translate)
    from topofilter.model.yaml_reader import parse_yaml

    return _from_json(parse_yaml(text), to_translate)


def _from_json(raw: Any, to_translate: bool) -> Data:
    wrapped = False
    while isinstance(raw, dict) and len(raw) == 1 and _local(next(iter(raw))) in _WRAPPERS:
        raw, wrapped = next(iter(raw.values())), True
    if not isinstance(raw, dict):
        raise Error('not instance data: expected an object with "ietf-network:networks" in it')
    if "errors" in map(_local, raw):
        raise Error("this is a RESTCONF error reply, and holds no data; fetch it again")
    result: Data = {}
    reader = JsonReader(lenient=True, foreign_networks=to_translate)
    for name, value in raw.items():
        if parent := _parent_of(_local(name)):
            result = _add(result, parent, reader, {name: value})
        elif not (wrapped and ":" in name and name.split(":")[0] not in MODULES):
            raise _no_start(_local(name))
    return result


def _from_xml(text: str, to_translate: bool) -> Data:
    from topofilter.model.xml_reader import XmlReader, local_name, namespace, parse_xml

    if "<!DOCTYPE" in re.sub(r"(?s)<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)", "", text):
        raise Error("XML with a DOCTYPE or entities is refused; remove the declaration")
    # The text is decoded, so its declaration must not count. Lines keep their numbers.
    text = re.sub(r"\A(\s*)<\?xml(?=\s)", r"\1<?was", text.rstrip().removesuffix("]]>]]>"))
    content = ("<?was?>" * text[:1].isspace() + text).encode(errors="backslashreplace")
    try:
        elements = [parse_xml(content)]
    except Error as error:
        if "Extra content" not in error.message:
            raise
        # A bare document may have several top-level elements.
        elements = list(parse_xml(b"<file>" + content + b"</file>"))
    wrapped = False
    while len(elements) == 1 and local_name(elements[0]) in _WRAPPERS:
        elements, wrapped = [e for e in elements[0] if local_name(e) not in _PARAMETERS], True
    known = {module.namespace for module in MODULES.values()} | {""}
    groups: dict[Node, Any] = {}
    for element in elements:
        if local_name(element) in ("rpc-error", "errors"):
            reason = quoted(element.findtext(".//{*}error-message") or "no message")
            raise Error(f"this is an error reply ({reason}), and holds no data; fetch it again")
        if parent := _parent_of(local_name(element)):
            groups.setdefault(parent, element.makeelement("file")).append(element)
        elif not wrapped or namespace(element) in known:
            raise _no_start(local_name(element), f"line {element.sourceline}")
    result: Data = {}
    reader = XmlReader(lenient=True, foreign_networks=to_translate)
    for parent, group in groups.items():
        result = _add(result, parent, reader, group)
    return result


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _parent_of(name: str) -> Node | None:
    return next((p for p in _PARENTS if any(child.name == name for child in p.children)), None)


def _no_start(name: str, place: str | None = None) -> Error:
    if any(node.name == name for node in _FILTER.walk()):
        message = f'{quoted(name)} is a part of a filter; give the whole "topology-filter" entry'
    else:
        starts = [node.name for parent in _PARENTS for node in parent.children if not node.state]
        hint = suggestion(name, starts)
        hint = hint if hint.endswith("?") else '; instance data starts with "networks" or "bridge"'
        message = f"unknown node {quoted(name)}{hint}"
    return Error(message, "unknown-element", info={"bad-element": name}, place=place)


def _add(document: Data, parent: Node, reader: Any, raw: Any) -> Data:
    """Read some of `parent`'s members into the document."""
    try:
        data: Data = reader.members(parent, raw)
    except Error as error:
        error.path = (*parent.at(), *error.path)
        raise
    for node in reversed(parent.lineage() if data else []):
        data = {node.member: data}
    if document:
        _refuse_redefinition(document, data)
    return merge(ROOT, document, data)


def _refuse_redefinition(document: Data, addition: Data) -> None:
    """One file can reach a filter from two starts, and merging the two could widen it."""
    names = {entry["name"] for entry in values_at(_FILTER.lineage(), document)}
    for entry in values_at(_FILTER.lineage(), addition):
        if entry["name"] in names:
            raise Error("given twice; keep one", "bad-element", _FILTER.at(entry["name"]))


def _holds(data: Any, error: Error) -> bool:
    for node, key in error.path:
        if node.member not in data:
            return False
        data = data[node.member]
        if node.kind == "list" and key:
            data = next((entry for entry in data if node.key(entry) == key), None)
        if not isinstance(data, dict):
            return data is not None
    return True
