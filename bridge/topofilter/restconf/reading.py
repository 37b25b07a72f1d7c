"""GET and HEAD on datastores and data: RFC 8040 section 4.3, with paging and origins."""

from functools import cache, partial
from http import HTTPStatus
from itertools import islice
from typing import Any, NamedTuple

from aiohttp import web

from topofilter.datastore import shaping
from topofilter.datastore.table import PARTS
from topofilter.datastore.views import View, value_at
from topofilter.datastore.writer import offloaded
from topofilter.model.errors import Error
from topofilter.model.marks import ORIGIN, Marked, unmarked
from topofilter.model.printing import compact_json, with_json_marks, xml_element, xml_members
from topofilter.model.reading import entry_key
from topofilter.model.schema import ROOT, Data, Node, Path
from topofilter.restconf import conditions, media
from topofilter.restconf.errors import RESTCONF, Refusal, not_found
from topofilter.restconf.exchange import Exchange, reply
from topofilter.restconf.fields import Selection, parse_fields, selected
from topofilter.restconf.query import CONTENTS, DEFAULT_MODES, MAX_COUNT, MAX_DEPTH, PAGING, Query
from topofilter.restconf.targets import (
    Target,
    exists,
    has_entries,
    is_whole_list,
    node_at,
    parent_entry,
)

PARAMETERS = ("content", "depth", "fields", "with-defaults", "with-origin")

_PAGINATION = "ietf-list-pagination"


class Shape(NamedTuple):
    """What the query asks of the reply."""

    content: str
    depth: int | None
    fields: Selection | None
    defaults: str | None
    origins: bool
    offset: int
    limit: int | None
    paged: bool

    @staticmethod
    def of(query: Query, node: Node) -> "Shape":
        return Shape(
            query.choice("content", CONTENTS) or "all",
            query.bound("depth", MAX_DEPTH),
            parse_fields(query["fields"], node) if "fields" in query else None,
            query.choice("with-defaults", DEFAULT_MODES),
            query.flag("with-origin"),
            query.number("offset", 0, MAX_COUNT),
            query.bound("limit", MAX_COUNT),
            any(name in query for name in PAGING),
        )

    @property
    def marked(self) -> bool:
        return self.origins or self.defaults == "report-all-tagged"


async def get(exchange: Exchange, target: Target) -> web.Response:
    request, path, node = exchange.request, target.path, target.node
    many = is_whole_list(path)
    # Plain XML holds only one entry, so for a list it is the last resort.
    media_type = (many and media.preferred(request, media.LISTS)) or media.negotiate(request)
    shape = Shape.of(exchange.query(PARAMETERS + PAGING if many else PARAMETERS), node)
    datastore = target.datastore
    if datastore is None and (shape.content == "config" or not _has_state(node)):
        datastore = "running"
    exchange.authorize("get-config" if target.datastore not in (None, "operational") else "get")

    version = conditions.Version(exchange.store.snapshot(datastore or "running").stamp(path))
    view_of = partial(exchange.store.view, exchange.session, datastore, origins=shape.origins)
    view = view_of()
    held = value_at(view, path)
    shown = value_at(view_of(defaults=shape.defaults), path) if shape.defaults else held
    if shown is None:
        shown = _stand_in(exchange, target, shape, view)
    _check_content(path, shape.content)

    headers = {}
    if datastore != "operational" and not node.state:
        headers, tags = version.headers(media_type), {"*", version.tag(media_type)}
        conditions.check(request, path, version, tags)
        # State changes under the same tag, so a reply that may hold some is always sent.
        if datastore and conditions.is_cached(request, version, tags):
            return web.Response(
                status=HTTPStatus.NOT_MODIFIED, headers=headers | {"Vary": "Accept"}
            )
    origin = _origin_above(view, path) if shape.origins and not node.state else None

    def body() -> bytes:
        items, remaining = _page(path, shape, held, shown) if many else ([shown], 0)
        if origin or shape.content != "all" or shape.depth or shape.fields:
            items = [_shaped(node, shape, origin, item) for item in items]
        return _printed(target, items, remaining, shape.marked, media_type)

    return reply(media_type, await offloaded(_may_be_large(path), body), headers=headers)


@cache
def _has_state(node: Node) -> bool:
    return any(inner.state for inner in node.walk())


def _may_be_large(path: Path) -> bool:
    within_entry = any(key and not PARTS.get(node) for node, key in path)
    return not (within_entry or (path and path[-1].node.kind == "leaf"))


def _check_content(path: Path, content: str) -> None:
    node = node_at(path)
    if content == "config" and node.state:
        raise not_found("this is state; leave out content=config", path)
    if content == "nonconfig" and node.type.base and not node.state:
        raise not_found("this is configuration; leave out content=nonconfig", path)


def _stand_in(exchange: Exchange, target: Target, shape: Shape, view: View) -> Any:
    """What to send for a target that the datastore lacks, or that `with-defaults` has emptied."""
    path, node = target.path, target.node
    if (held := value_at(view, path)) is not None:
        return held if node.type.base else {}
    if not exists(view, entry := parent_entry(path)):
        raise not_found("this does not exist; check the name, or create it", entry)
    if is_whole_list(path):
        if shape.paged:
            return []
        raise not_found("this list has no entries", path)
    if node.default is not None and target.datastore is None:
        # RFC 8040 section 3.5.4: a leaf that is asked for by name shows its default.
        in_use = value_at(exchange.store.view(exchange.session, "operational"), path)
        if in_use is not None:
            return in_use
    raise not_found("this does not exist; check the name, or create it", path)


def _origin_above(view: View, path: Path) -> str | None:
    """The origin that a node inherits. The reply starts at the node, so it must say it."""
    ancestors = (value_at(view, path[:length]) for length in range(len(path) - 1, 0, -1))
    return next((item.marks[ORIGIN] for item in ancestors if type(item) is Marked), None)


def _printed(
    target: Target, items: list[Any], remaining: int, marked: bool, media_type: str
) -> bytes:
    node = target.node
    if media.is_json(media_type):
        return _json(node, items, remaining, marked)
    if media_type == media.XML_LIST:
        return f"<xml-list>{_xml(node, items, remaining)}</xml-list>".encode()
    if len(items) != 1:
        message = f"XML holds one entry, not {len(items)}; accept {media.XML_LIST} or JSON"
        raise Error(message, path=target.path, layer="protocol")
    return _xml(node, items, remaining).encode()


def _page(path: Path, shape: Shape, held: Any, shown: Any) -> tuple[list[Any], int]:
    """The entries to send, and how many come after them.

    A long list is counted as it is `held`, so that only the page gets its defaults worked out.
    """
    by_key = shape.paged and held is not shown and type(shown) is not list
    entries = iter(held if by_key else shown)
    if (skipped := sum(1 for _ in islice(entries, shape.offset))) < shape.offset:
        raise Refusal(
            HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE,
            f"the offset is past the end of the list; give at most {skipped}",
            path=path,
            app_tag=f"{_PAGINATION}:offset-out-of-range",
            layer="application",
        )
    page = list(islice(entries, shape.limit))
    if by_key:
        page = list(filter(None, (shown.get(entry_key(node_at(path), item)) for item in page)))
    return page, sum(1 for _ in entries)


def _shaped(node: Node, shape: Shape, origin: str | None, item: Any) -> Any:
    marks = item.marks if type(item) is Marked else origin and {ORIGIN: origin}
    item = unmarked(item)
    if not node.type.base:
        if shape.content != "all":
            only = shaping.only_config if shape.content == "config" else shaping.only_state
            item = only(node, item) or shaping.to_depth(node, 1, item)
        if shape.fields:
            item = selected(node, shape.fields, shape.depth, item)
        else:
            item = shaping.to_depth(node, shape.depth, item)
    return Marked(item, marks) if marks else item


def _json(node: Node, items: list[Any], remaining: int, marked: bool) -> bytes:
    name = "ietf-restconf:data" if node is ROOT else node.qualified
    marks = [dict(item.marks) if type(item) is Marked else None for item in items]
    if remaining:
        marks[0] = (marks[0] or {}) | {f"{_PAGINATION}:remaining": remaining}
    items = list(map(unmarked, items))
    members: Data = {name: items}
    if not node.type.base:
        items = [with_json_marks(node, item) for item in items] if marked else items
        members[name] = [{"@": m, **i} if m else i for m, i in zip(marks, items, strict=True)]
    elif any(marks):
        members[f"@{name}"] = marks
    return compact_json(members if has_entries(node) else {k: v[0] for k, v in members.items()})


def _xml(node: Node, items: list[Any], remaining: int) -> str:
    if node is ROOT:
        return f'<data xmlns="{RESTCONF}">{xml_members(ROOT, items[0])}</data>'
    text = "".join(xml_element(node, item) for item in items)
    if not remaining:
        return text
    mark = f'xmlns:lpg="urn:ietf:params:xml:ns:yang:{_PAGINATION}" lpg:remaining="{remaining}"'
    return text.replace(" ", f" {mark} ", 1)
