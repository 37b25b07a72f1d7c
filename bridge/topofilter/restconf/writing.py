"""POST, PUT, plain PATCH and DELETE on datastores and data: RFC 8040 sections 4.4 to 4.7."""

from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from typing import Any

from aiohttp import web

from topofilter.datastore.datastores import Edit
from topofilter.datastore.editing import edit_at
from topofilter.datastore.snapshot import Snapshot
from topofilter.model.errors import Error, quoted
from topofilter.model.marks import INSERT, OPERATION, PLACES, POINT
from topofilter.model.schema import Data, Path
from topofilter.restconf import bodies, conditions, media
from topofilter.restconf.discovery import public_url
from topofilter.restconf.errors import not_found
from topofilter.restconf.exchange import Exchange
from topofilter.restconf.query import Query
from topofilter.restconf.targets import (
    Target,
    exists,
    is_whole_list,
    key_form,
    node_at,
    parent_entry,
    parse_url,
)

PLACING = ("insert", "point")


async def post(exchange: Exchange, target: Target) -> web.Response:
    query = _begin(exchange, PLACING)
    path, value = await bodies.read_body(exchange, partial(bodies.child_content, target.path))
    edit = Edit(edit_of("create", path, value, _placement(query, path)))
    try:
        snapshot = await _apply(exchange, target, edit, partial(require_parent, path=path))
    except Error as error:
        if error.tag == "data-exists":
            error.message = "this exists already; change it with PUT or PATCH on its own URL"
        raise
    headers = _version(exchange, snapshot, path)
    headers["Location"] = public_url(target._replace(path=path).url)
    return web.Response(status=HTTPStatus.CREATED, headers=headers)


async def put(exchange: Exchange, target: Target) -> web.Response:
    path, existed = target.path, True
    if path:
        query = _begin(exchange, PLACING)
        value = await bodies.read_body(exchange, partial(bodies.resource_content, path))
        edit = Edit(edit_of("replace", path, value, _placement(query, path)))
    else:
        _begin(exchange, operation="copy-config")
        edit = Edit(await bodies.read_body(exchange, bodies.datastore_content), "replace")

    def look(snapshot: Snapshot) -> None:
        nonlocal existed
        require_parent(snapshot, path)
        existed = exists(snapshot.root, path)

    snapshot = await _apply(exchange, target, edit, look)
    created = not existed and exists(snapshot.root, path)
    status = HTTPStatus.CREATED if created else HTTPStatus.NO_CONTENT
    return web.Response(status=status, headers=_version(exchange, snapshot, path))


async def patch(exchange: Exchange, target: Target) -> web.Response:
    _begin(exchange)
    if path := target.path:
        value = await bodies.read_body(exchange, partial(bodies.resource_content, path))
        edit = Edit(edit_of("merge", path, value))
    else:
        edit = Edit(await bodies.read_body(exchange, bodies.datastore_content))
    snapshot = await _apply(exchange, target, edit, partial(require, path=path))
    return web.Response(status=HTTPStatus.NO_CONTENT, headers=_version(exchange, snapshot, path))


async def delete(exchange: Exchange, target: Target) -> web.Response:
    _begin(exchange)
    # Whoever sends a body means to delete only that, and deleting more could widen a filter.
    if await bodies.has_content(exchange):
        message = "DELETE takes no body; name what to delete in the URL"
        raise Error(message, path=target.path, layer="protocol")
    await _apply(exchange, target, Edit(edit_of("delete", target.path), "none"), lambda _: None)
    return web.Response(status=HTTPStatus.NO_CONTENT)


def edit_of(operation: str, path: Path, value: Any = None, marks: Data | None = None) -> Data:
    """The edit that does one of NETCONF's operations to the node at `path`."""
    node, parent = path[-1].node, path[:-1]
    if node.member not in (keys := node_at(parent).keys):
        return edit_at(path, value, {OPERATION: operation, **(marks or {})})
    if value != (parent[-1].key or ())[keys.index(node.member)]:
        raise Error("a key cannot be changed; delete the entry, and create another", path=path)
    return edit_at(parent, {}, {OPERATION: "create" if operation == "create" else "merge"})


def placement(path: Path, where: str | None, point: str | None, base: Path = ()) -> Data:
    """The marks that put the entry at `path` in its place. `point` leads from `base`."""
    if where is None and point is None:
        return {}
    if not path[-1].node.user_ordered:
        raise Error("this has no order of the user's, so it cannot be given a place", path=path)
    if (point is None) == (where in ("before", "after")):
        raise Error('"before" and "after" need a point, and nothing else takes one', path=path)
    if point is None:
        return {INSERT: where}
    *parent, (node, key) = parse_url(point, base) or [(None, None)]
    if (*parent, node) != (*path[:-1], path[-1].node) or key is None:
        raise Error(f"the point {quoted(point)} is not an entry of the same list", path=path)
    return {INSERT: where, POINT: key}


def require_single(path: Path) -> None:
    if is_whole_list(path):
        message = f"end with {key_form(path[-1].node)} for one entry, or write to the list's parent"
        raise Error(message, path=path, layer="protocol")


def require_parent(snapshot: Snapshot, path: Path) -> None:
    """A mistyped key must not create an entry that holds only what was meant for another."""
    if not exists(snapshot.root, entry := parent_entry(path)):
        raise not_found("this does not exist; check the name, or create it first", entry)


def require(snapshot: Snapshot, path: Path) -> None:
    """A container without presence is there whenever its parent is."""
    while path and path[-1].node.kind == "container" and not path[-1].node.presence:
        path = path[:-1]
    if not exists(snapshot.root, path):
        raise not_found("this does not exist; check the name, or create it with PUT", path)


def _begin(
    exchange: Exchange,
    allowed: tuple[str, ...] = (),
    operation: str = "edit-config",
) -> Query:
    exchange.authorize(operation)
    return exchange.query(allowed)


def _placement(query: Query, path: Path) -> Data:
    return placement(path, query.choice("insert", PLACES), query.get("point"))


async def _apply(
    exchange: Exchange, target: Target, edit: Edit, look: Callable[[Snapshot], None]
) -> Snapshot:
    """Make the edit, if `look` and the request's conditions allow it when its turn comes."""

    def before(snapshot: Snapshot) -> None:
        look(snapshot)
        conditions.check_write(exchange.request, snapshot, target.path)

    edits = [edit._replace(before=before)]
    return (await exchange.store.apply(exchange.session, target.datastore or "running", edits)).new


def _version(exchange: Exchange, snapshot: Snapshot, path: Path) -> dict[str, str]:
    media_type = media.preferred(exchange.request) or media.JSON
    return conditions.Version(snapshot.stamp(path)).headers(media_type)
