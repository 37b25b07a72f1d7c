"""How a client finds its way: host-meta, the API root, restconf-state and the modules' text."""

from collections.abc import Iterable
from contextvars import ContextVar

from aiohttp import web

from topofilter.datastore import events
from topofilter.datastore.library import Module
from topofilter.datastore.store import Store
from topofilter.model.errors import quoted
from topofilter.model.printing import compact_json
from topofilter.model.schema import MODULES, Data, Node, find
from topofilter.restconf import media
from topofilter.restconf.errors import RESTCONF, not_found
from topofilter.restconf.exchange import Exchange, reply
from topofilter.restconf.query import MAX_DEPTH, invalid
from topofilter.restconf.streams import ENCODINGS

CAPABILITIES = [
    f"urn:ietf:params:restconf:capability:{name}"
    for name in (
        "defaults:1.0?basic-mode=explicit",
        "depth:1.0",
        "fields:1.0",
        "filter:1.0",
        "with-defaults:1.0",
        "yang-patch:1.0",
        "with-origin:1.0",
        "limit:1.0",
        "offset:1.0",
    )
]

AUTHORITY: ContextVar[str] = ContextVar("authority")
"""The host and port by which the request in hand reached the server."""

_XRD = "application/xrd+xml"
_XRD_NAMESPACE = "http://docs.oasis-open.org/ns/xri/xrd-1.0"


def public_url(path: str, authority: str = "") -> str:
    """The URL that works for the client in hand. Outside a request, the one at `authority`."""
    return f"https://{AUTHORITY.get(authority)}{path}"


def publish(store: Store, authority: str) -> None:
    def restconf_state() -> Data:
        base = public_url(f"/restconf/streams/{events.STREAM}", authority)
        stream = {
            "name": events.STREAM,
            "description": events.DESCRIPTION,
            "replay-support": False,
            "access": [{"encoding": name, "location": f"{base}/{name}"} for name in ENCODINGS],
        }
        return {"capabilities": {"capability": CAPABILITIES}, "streams": {"stream": [stream]}}

    store.state.provide(find("/ietf-restconf-monitoring:restconf-state"), restconf_state)
    store.library.location = lambda m: public_url(f"/restconf/yang/{_file_name(m)}", authority)


async def host_meta(request: web.Request, _: object) -> web.Response:
    """RFC 8040 section 3.1, in either form of RFC 6415."""
    chosen = media.preferred(request, (_XRD, "application/json"))
    if request.path.endswith(".json") or chosen == "application/json":
        links = [{"rel": "restconf", "href": "/restconf"}]
        return reply("application/json", compact_json({"links": links}))
    link = '<Link rel="restconf" href="/restconf"/>'
    return reply(_XRD, f'<XRD xmlns="{_XRD_NAMESPACE}">{link}</XRD>'.encode())


def api_root(exchange: Exchange) -> web.Response:
    """RFC 8040 section 3.3."""
    query = exchange.query(["depth", "fields"])
    members: Data = {"data": {}, "operations": {}, "yang-library-version": _version(exchange)}
    depth = query.bound("depth", MAX_DEPTH)
    if "fields" in query:
        names = {name.removeprefix("ietf-restconf:") for name in query["fields"].split(";")}
        if not names <= members.keys():
            raise invalid("fields", f"can name only {', '.join(members)}")
        members = {name: value for name, value in members.items() if name in names}
    elif depth == 1:
        members = {}
    xml = "".join(f"<{name}>{value or ''}</{name}>" for name, value in members.items())
    return _resource(exchange, "restconf", members, xml)


def library_version(exchange: Exchange) -> web.Response:
    exchange.query()
    return _resource(exchange, "yang-library-version", _version(exchange), _version(exchange))


def operations(exchange: Exchange, rpcs: Iterable[Node]) -> web.Response:
    exchange.query()
    members = {rpc.qualified: [None] for rpc in rpcs}
    xml = "".join(f'<{rpc.name} xmlns="{MODULES[rpc.module].namespace}"/>' for rpc in rpcs)
    return _resource(exchange, "operations", members, xml)


def module_text(exchange: Exchange, name: str) -> web.Response:
    """RFC 8040 section 3.7."""
    exchange.authorize("ietf-netconf-monitoring:get-schema")
    exchange.query()
    for module in exchange.store.library.modules.values():
        if name in (_file_name(module), f"{module.name}.yang"):
            return web.Response(body=module.text.encode(), content_type="application/yang")
    raise not_found(f"there is no module {quoted(name)}; ietf-yang-library lists them")


def _file_name(module: Module) -> str:
    return f"{module.name}@{module.revision}.yang" if module.revision else f"{module.name}.yang"


def _version(exchange: Exchange) -> str:
    return exchange.store.library.modules["ietf-yang-library"].revision


def _resource(exchange: Exchange, name: str, value: object, xml: str) -> web.Response:
    media_type = media.negotiate(exchange.request)
    if media.is_json(media_type):
        return reply(media_type, compact_json({f"ietf-restconf:{name}": value}))
    return reply(media_type, f'<{name} xmlns="{RESTCONF}">{xml}</{name}>'.encode())
