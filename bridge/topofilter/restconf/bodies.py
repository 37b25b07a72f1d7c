"""Receives a request's body within the limits, and reads YANG data from it."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from http import HTTPStatus
from itertools import accumulate
from typing import Any, TypeVar

from aiohttp import hdrs, http, web
from aiohttp.http_exceptions import HttpProcessingError
from lxml import etree

from topofilter.datastore.documents import LARGE, parse_message, too_big
from topofilter.datastore.limits import Limits
from topofilter.datastore.writer import offloaded
from topofilter.model import values
from topofilter.model.errors import Error, quoted
from topofilter.model.json_reader import JsonReader, parse_json
from topofilter.model.reading import entry_key
from topofilter.model.schema import ROOT, Data, Key, Node, Path, Step
from topofilter.model.xml_reader import NETCONF, Element, XmlReader, local_name
from topofilter.restconf import media
from topofilter.restconf.errors import RESTCONF, Refusal
from topofilter.restconf.exchange import Exchange
from topofilter.restconf.targets import below, child_named, has_entries, node_at

T = TypeVar("T")

Document = Any
"""Parsed JSON, or the root element of parsed XML."""

YANG_PATCH = "ietf-yang-patch:yang-patch"

_SLICE = 1 << 18
_LEVEL = dict.fromkeys(b"[{", 1) | dict.fromkeys(b"]}", -1)
_NOT_BRACKETS = bytes(byte for byte in range(256) if byte not in _LEVEL)


def check_size(size: int | None, limits: Limits) -> None:
    if size and size > limits.message_bytes:
        raise too_big(f"is longer than {limits.message_bytes} bytes", "--max-message-bytes")


async def read_body(
    exchange: Exchange,
    read: Callable[[Document], T],
    *,
    types: Sequence[str] = media.DATA,
    absent: T | None = None,
) -> T:
    """What `read` makes of the body. Only with `absent` may there be none."""
    request, limits = exchange.request, exchange.store.limits
    content = await _receive(request, limits)
    if not content or content.isspace():
        if absent is None:
            raise Error(f"{request.method} needs a body", layer="protocol")
        return absent
    _check_type(request, types, content)
    parse = _parse_json if media.is_json(media.content_type(request)) else parse_message

    def parsed() -> T:
        document = parse(content, limits)
        if types is not media.PATCHES:
            _refuse_patch(document)
        return read(document)

    return await offloaded(len(content) > LARGE, parsed)


def _refuse_patch(document: Document) -> None:
    if isinstance(document, Element):
        found, wanted = local_name(document) == "yang-patch", media.PATCHES[1]
    else:
        found, wanted = type(document) is dict and YANG_PATCH in document, media.PATCHES[0]
    if found:
        message = f"the body is a YANG Patch; send it with PATCH and Content-Type: {wanted}"
        raise Refusal(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, message, headers=media.ACCEPT_PATCH)


async def has_content(exchange: Exchange) -> bool:
    """Whether there is a body, other than what some clients send in place of none."""
    content = await _receive(exchange.request, exchange.store.limits)
    return content.strip() not in (b"", b"{}", b"null")


async def _receive(request: web.Request, limits: Limits) -> bytes:
    expects = request.headers.get(hdrs.EXPECT, "").lower() == "100-continue"
    if expects and request.version >= http.HttpVersion11 and request.transport:
        request.transport.write(b"HTTP/1.1 100 Continue\r\n\r\n")
    chunks, size = [], 0
    try:
        while not request.content.at_eof():
            async with asyncio.timeout(limits.login_seconds):
                chunks.append(await request.content.readany())
            size += len(chunks[-1])
            check_size(size, limits)
    except TimeoutError:
        message = f"the body stalled for {limits.login_seconds:g} s; send it again"
        raise Refusal(HTTPStatus.REQUEST_TIMEOUT, message, "malformed-message") from None
    except (web.RequestPayloadError, HttpProcessingError):
        message = "the body does not match its length or its chunk sizes"
        raise Error(message, "malformed-message", layer="transport") from None
    return b"".join(chunks)


def _check_type(request: web.Request, types: Sequence[str], content: bytes) -> None:
    found = media.content_type(request)
    if found not in types:
        problem = f"cannot be {quoted(found)}" if found else "is missing"
        message = f"Content-Type {problem}; send {types[0]} or {types[1]}"
    elif request.headers.get(hdrs.CONTENT_ENCODING, "identity").lower() != "identity":
        message = "a compressed body is not supported; leave out Content-Encoding"
    elif (request.charset or "utf8").lower() not in ("utf8", "utf-8") and not content.isascii():
        message = f"the charset cannot be {quoted(request.charset)}; send UTF-8"
    else:
        return
    headers = media.ACCEPT_PATCH if request.method == "PATCH" else None
    raise Refusal(HTTPStatus.UNSUPPORTED_MEDIA_TYPE, message, headers=headers)


def _parse_json(content: bytes, limits: Limits) -> Document:
    # Measured first, because a parsed value takes many times the room of its text.
    count = level = 0
    for syntax in _outside_strings(content):
        count += syntax.count(b",") + syntax.count(b"{") + syntax.count(b"[")
        if count > limits.elements:
            raise too_big(f"has more than {limits.elements} values", "--max-elements")
        steps = map(_LEVEL.__getitem__, syntax.translate(None, _NOT_BRACKETS))
        levels = list(accumulate(steps, initial=level))
        if max(levels) > limits.nesting:
            raise too_big(f"is nested more than {limits.nesting} deep", "--max-nesting")
        level = levels[-1]
    try:
        return parse_json(content.decode("utf-8-sig"))
    except UnicodeDecodeError as error:
        message = f"byte {error.start} is not UTF-8; JSON must be"
        raise Error(message, "malformed-message", layer="rpc") from None


def _outside_strings(content: bytes) -> Iterator[bytes]:
    content, inside = content.replace(b"\\\\", b"").replace(b'\\"', b""), 0
    for start in range(0, len(content), _SLICE):
        parts = content[start : start + _SLICE].split(b'"')
        yield b"".join(parts[inside::2])
        inside = (inside + len(parts) - 1) % 2


def datastore_content(document: Document) -> Data:
    """The top-level nodes, inside RESTCONF's `data` or as a file of instance data has them."""
    if isinstance(document, Element):
        if document.tag not in (f"{{{RESTCONF}}}data", f"{{{NETCONF}}}config"):
            document, top = etree.Element("data"), document
            document.append(top)
        return XmlReader().members(ROOT, document)
    if type(document) is not dict or all(name.startswith("@") for name in document):
        raise Error('expected an object with the one member "ietf-restconf:data"')
    if "ietf-restconf:data" in document:
        document = _sole_member(document, "ietf-restconf:data")[1]
    return JsonReader().members(ROOT, document)


def operation_input(rpc: Node, document: Document) -> Data:
    node = rpc.child("input") or Node("input", rpc.module, "input")
    with below((Step(rpc),)):
        if isinstance(document, Element):
            if document.tag == (tag := rpc.tag.removesuffix(rpc.name) + "input"):
                return XmlReader().members(node, document)
            message = f'put the parameters in <input xmlns="{tag[1:].partition("}")[0]}">'
        elif document == {}:
            return {}
        elif type(document) is dict and list(document) in (["input"], [node.qualified]):
            return JsonReader().members(node, *document.values())
        else:
            message = f'put the parameters in an object named "{node.qualified}"'
    raise Error(message, "malformed-message", layer="rpc")


def resource_content(path: Path, document: Document) -> Any:
    """The value of the node at `path`, which the document must be about."""
    node, key = path[-1]
    with below(path[:-1]):
        found, raw = _top(node_at(path[:-1]), document, node)
        if found is not node:
            message = f"the body holds {found.name}, but its target is {node.name}"
            raise Error(f"{message}; make them agree", path=(path[-1],))
        step, value = _read(node, raw, key)
    if step.key != key:
        given = ", ".join(quoted(values.text(part)) for part in step.key or ())
        message = f"the body has {given}, which differs from its target; a key cannot be changed"
        raise Error(message, path=path)
    return value


def child_content(parent: Path, document: Document) -> tuple[Path, Any]:
    """The path and value of the one child of `parent` that the document holds."""
    with below(parent):
        step, value = _read(*_top(node_at(parent), document, None), None)
    return (*parent, step), value


def _top(parent: Node, document: Document, expected: Node | None) -> tuple[Node, Any]:
    """The child of `parent` that a document is about, and its unread content."""
    if isinstance(document, Element):
        name, raw = local_name(document), document
    else:
        name, raw = _sole_member(document, expected.qualified if expected else "module:node")
    try:
        if isinstance(document, Element):
            return XmlReader().child(parent, document), raw
        return JsonReader().namesake(parent, name) or child_named(parent, name), raw
    except Error as error:
        if expected and name.rpartition(":")[2] != expected.name:
            error.message = f"the body holds {quoted(name)}; it must hold {expected.qualified}"
        elif not expected and name.rpartition(":")[2] == parent.name:
            error.message = f"POST creates a child; send {parent.name} to its parent, or use PUT"
        raise


def _sole_member(document: Document, example: str) -> tuple[str, Any]:
    if type(document) is not dict or len(document) != 1:
        raise Error(f'expected an object with one member, such as "{example}"')
    (member,) = document.items()
    return member


def _read(node: Node, raw: Any, key: Key | None) -> tuple[Step, Any]:
    """One leaf, container or entry. An entry may leave out the `key` that its URL gives."""
    if node.state:
        JsonReader().refuse_state(node)
    keys = dict(zip(node.keys, key or (), strict=False))
    value = _read_xml(node, raw, keys) if isinstance(raw, Element) else _read_json(node, raw, keys)
    return Step(node, entry_key(node, value) if has_entries(node) else None), value


def _read_json(node: Node, raw: Any, keys: Data) -> Any:
    if not has_entries(node):
        return JsonReader().value(node, raw)
    items = raw if type(raw) is list else [raw]
    if len(items) != 1:
        message = f"give one entry, not {len(items)}; to write several, PATCH their parent"
        raise Error(message, path=(Step(node),))
    if type(item := items[0]) is dict:
        item = {k: value for k, value in keys.items() if f"{node.module}:{k}" not in item} | item
    return JsonReader().value(node, [item])[0]


def _read_xml(node: Node, element: Element, keys: Data) -> Any:
    for name, value in keys.items():
        if element.find(tag := node.members[name].tag) is None:
            etree.SubElement(element, tag).text = values.text(value)
    reader = XmlReader()
    try:
        value = reader.item(node, element)
        if value is None:
            raise Error("to return a leaf to its default, delete it")
    except Error as error:
        reader.failed(error, node, lambda leaf: element.findtext(leaf.tag))
    return value
