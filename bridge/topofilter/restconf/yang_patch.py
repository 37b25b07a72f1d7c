"""YANG Patch: RFC 8072."""

from functools import partial
from http import HTTPStatus
from typing import Any

import msgspec
from aiohttp import web

from topofilter.datastore.datastores import Edit
from topofilter.datastore.documents import LARGE
from topofilter.datastore.snapshot import Snapshot
from topofilter.datastore.writer import FEW, offloaded
from topofilter.model.errors import Error, printable, quoted
from topofilter.model.marks import PLACES
from topofilter.model.printing import compact_json, escape
from topofilter.model.schema import MODULES, Data, Path
from topofilter.model.values import scrubbed
from topofilter.model.xml_reader import Element, local_name, namespace
from topofilter.restconf import bodies, conditions, errors, media, writing
from topofilter.restconf.bodies import YANG_PATCH
from topofilter.restconf.errors import Refusal
from topofilter.restconf.exchange import Exchange, reply
from topofilter.restconf.targets import Target, exists, node_at, parse_url

OPERATIONS = ("create", "delete", "insert", "merge", "move", "replace", "remove")

_NAMESPACE = MODULES["ietf-yang-patch"].namespace
_AS_IN_NETCONF = {"insert": "create", "move": "merge"}


class PatchEdit(msgspec.Struct, rename="kebab", forbid_unknown_fields=True):
    edit_id: str
    operation: str
    target: str
    point: str | None = None
    where: str | None = None
    value: Any = None


class Patch(msgspec.Struct, rename="kebab", forbid_unknown_fields=True):
    patch_id: str
    comment: str = ""
    edit: list[PatchEdit] = []


async def patch(exchange: Exchange, target: Target) -> web.Response:
    exchange.authorize("edit-config")
    exchange.query()
    media_type = media.negotiate(exchange.request)
    document = await bodies.read_body(exchange, _read, types=media.PATCHES)
    run = _Run(exchange.request, target.path, document)
    try:
        edits = await offloaded(run.may_be_large, run.edits)
        commit = await exchange.store.apply(exchange.session, target.datastore or "running", edits)
    except Error as error:
        if not run.begun:
            raise
        body = _status(media_type, document.patch_id, run.current, error)
        return reply(media_type, body, errors.status_of(error))
    headers = conditions.Version(commit.new.stamp(target.path)).headers(media_type)
    return reply(media_type, _status(media_type, document.patch_id), headers=headers)


class _Run:
    """Turns a patch into the datastore's edits, and knows which of them an error is about."""

    def __init__(self, request: web.Request, base: Path, document: Patch) -> None:
        self._request, self._base, self._document = request, base, document
        self.begun = False
        self.current: PatchEdit | None = None

    @property
    def may_be_large(self) -> bool:
        return len(self._document.edit) > FEW or self._request.content.total_bytes > LARGE

    def edits(self) -> list[Edit]:
        self.begun = True
        edits = [self._edit(item) for item in self._document.edit]
        self.begun, self.current = False, None
        return [Edit({}, before=self._begin), *edits, Edit({}, before=self._end)]

    def _edit(self, item: PatchEdit) -> Edit:
        self.current = item
        _check_word("operation", item.operation, OPERATIONS)
        _check_word("where", item.where, PLACES)
        path = parse_url(item.target, self._base)
        if not path:
            raise Error("the target must be a node, not the whole datastore", layer="protocol")
        writing.require_single(path)
        if node_at(path).state:
            raise Error("this is state, which cannot be written", path=path)
        marks: Data = {}
        if item.operation in ("insert", "move"):
            marks = writing.placement(path, item.where or "last", item.point, self._base)
        elif item.where or item.point is not None:
            raise Error("only insert and move take a where or a point", path=path)
        operation = _AS_IN_NETCONF.get(item.operation, item.operation)
        data = writing.edit_of(operation, path, _value(item, path), marks)
        return Edit(data, before=partial(self._look, item, path, data))

    def _begin(self, snapshot: Snapshot) -> None:
        writing.require(snapshot, self._base)
        conditions.check_write(self._request, snapshot, self._base)
        self.begun = True

    def _look(self, item: PatchEdit, path: Path, data: Data, snapshot: Snapshot) -> None:
        self.current = item
        if exists(snapshot.root, path):
            return
        if item.operation == "remove":
            data.clear()  # else it would create the nodes above what it removes
        elif item.operation in ("delete", "move"):
            message = "this does not exist; check the name, or create it"
            raise Refusal(HTTPStatus.NOT_FOUND, message, "data-missing", path, layer="application")
        else:
            writing.require_parent(snapshot, path)

    def _end(self, _: Snapshot) -> None:
        self.current = None  # the result is validated as a whole


def _check_word(name: str, word: str | None, words: tuple[str, ...]) -> None:
    if word is not None and word not in words:
        message = f"{name} cannot be {quoted(word)}; use one of: {', '.join(words)}"
        raise Error(message, info={"bad-element": name}, layer="protocol")


def _value(item: PatchEdit, path: Path) -> Any:
    if item.operation in ("delete", "remove", "move"):
        if item.value is not None:
            raise Error(f"{item.operation} takes no value; leave it out", path=path)
        return None
    if item.value is None:
        info = {"bad-element": "value"}
        raise Error(f"{item.operation} needs a value", "missing-element", path, info=info)
    return bodies.resource_content(path, item.value)


def _read(document: bodies.Document) -> Patch:
    if isinstance(document, Element) and document.tag == f"{{{_NAMESPACE}}}yang-patch":
        content = _members(document)
    elif type(document) is dict and list(document) == [YANG_PATCH]:
        content = document[YANG_PATCH]
    else:
        raise _malformed(f'it must be "{YANG_PATCH}", in XML with the namespace {_NAMESPACE}')
    try:
        result = msgspec.convert(content, Patch)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise _malformed(printable(str(error))[:300]) from None
    seen = set()
    for item in result.edit:
        if item.edit_id in seen:
            raise _malformed(f"the edit-id {quoted(item.edit_id)} is given twice")
        seen.add(item.edit_id)
    return result


def _members(element: Element) -> Data:
    """A <yang-patch> or <edit> as JSON has it, but the value stays XML."""
    members: Data = {}
    for child in element:
        name = local_name(child)
        if namespace(child) != _NAMESPACE or (name in members and name != "edit"):
            raise _malformed(f"<{name}> is repeated, or in the wrong namespace")
        if name == "edit":
            members.setdefault(name, []).append(_members(child))
        elif len(child) != (name == "value"):
            raise _malformed(f"<{name}> must hold {'one element' if name == 'value' else 'text'}")
        else:
            members[name] = child[0] if name == "value" else (child.text or "").strip()
    return members


def _malformed(reason: str) -> Error:
    return Error(f"the body is not a YANG Patch: {reason}", "malformed-message", layer="rpc")


def _status(
    media_type: str, patch_id: str, edit: PatchEdit | None = None, error: Error | None = None
) -> bytes:
    if media.is_json(media_type):
        result: Data = {"errors": errors.json_errors(error)} if error else {"ok": [None]}
        if edit:
            result = {"edit-status": {"edit": [{"edit-id": scrubbed(edit.edit_id), **result}]}}
        return compact_json({f"{YANG_PATCH}-status": {"patch-id": scrubbed(patch_id), **result}})
    text = f"<errors>{errors.xml_errors(error)}</errors>" if error else "<ok/>"
    if edit:
        text = f"<edit><edit-id>{escape(edit.edit_id)}</edit-id>{text}</edit>"
        text = f"<edit-status>{text}</edit-status>"
    text = f"<patch-id>{escape(patch_id)}</patch-id>{text}"
    return f'<yang-patch-status xmlns="{_NAMESPACE}">{text}</yang-patch-status>'.encode()
