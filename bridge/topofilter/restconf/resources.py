"""Which resource a URL names, and which methods it takes."""

import asyncio

from aiohttp import web

from topofilter.datastore.events import STREAM
from topofilter.datastore.store import DATASTORES
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.restconf import discovery, media, openapi, operations, reading, writing, yang_patch
from topofilter.restconf.errors import not_found
from topofilter.restconf.exchange import SAFE, Exchange, options, reply
from topofilter.restconf.streams import ENCODINGS, Streams
from topofilter.restconf.targets import Target, decoded, is_whole_list, parse_url

_DATASTORES = {f"ietf-datastores:{name}": name for name in DATASTORES}
_METHODS = {
    "GET": reading.get,
    "HEAD": reading.get,
    "POST": writing.post,
    "PUT": writing.put,
    "PATCH": writing.patch,
    "DELETE": writing.delete,
}


async def respond(exchange: Exchange, streams: Streams) -> web.StreamResponse:
    request, store = exchange.request, exchange.store
    url = request.rel_url.raw_path
    # Before a write, a slash at the end is more likely a name that a script left empty.
    segments = (url.removesuffix("/") if request.method in SAFE else url).split("/")
    match segments[1:]:
        case ["restconf", "data", *rest]:
            return await _data(exchange, Target(None, parse_url("/".join(["", *rest]))))
        case ["restconf", "ds", name, *rest]:
            target = Target(_datastore(decoded(name)), parse_url("/".join(["", *rest])))
            return await _data(exchange, target)
        case ["restconf", "operations", name]:
            return await operations.invoke(exchange, decoded(name))
        case ["restconf"]:
            return options(request, SAFE) or discovery.api_root(exchange)
        case ["restconf", "operations"]:
            rpcs = operations.offered(store)
            return options(request, SAFE) or discovery.operations(exchange, rpcs)
        case ["restconf", "yang-library-version"]:
            return options(request, SAFE) or discovery.library_version(exchange)
        case ["restconf", "yang", name]:
            return options(request, SAFE) or discovery.module_text(exchange, decoded(name))
        case ["restconf", "streams", name, encoding] if name == STREAM and encoding in ENCODINGS:
            return options(request, SAFE) or await streams.get(exchange, encoding)
        case ["restconf", "streams", *_]:
            streams_url = f"/restconf/streams/{STREAM}"
            raise not_found(f"the streams are {streams_url}/json and {streams_url}/xml")
        case ["restconf", "openapi.json"]:
            return options(request, SAFE) or await _openapi(exchange)
    raise not_found(f"there is nothing at {quoted(url)}; data is under /restconf/data")


def _datastore(name: str) -> str:
    if name not in _DATASTORES:
        raise not_found(f"there is no datastore {quoted(name)}{suggestion(name, _DATASTORES)}")
    return _DATASTORES[name]


async def _data(exchange: Exchange, target: Target) -> web.Response:
    request = exchange.request
    if request.method == "POST" and is_whole_list(target.path) and not target.node.state:
        parent = target._replace(path=target.path[:-1]).url
        message = f"an entry is created in the list's parent; POST it to {parent}"
        raise Error(message, path=target.path, layer="protocol")
    if request.method in _METHODS and request.method not in SAFE and not target.node.state:
        writing.require_single(target.path)
    if response := options(request, *_methods(target)):
        return response
    if request.method == "PATCH" and media.content_type(request) in media.PATCHES:
        return await yang_patch.patch(exchange, target)
    return await _METHODS[request.method](exchange, target)


def _methods(target: Target) -> tuple[tuple[str, ...], str]:
    """The methods that a target takes, and why it takes no other."""
    if target.datastore in ("intended", "operational"):
        return SAFE, f"the {target.datastore} datastore is read-only"
    if target.node.state:
        return SAFE, f"{target.node.name} is state, which cannot be written"
    if is_whole_list(target.path):
        return SAFE, ""
    if target.node.type.base:
        return (*SAFE, "PUT", "PATCH", "DELETE"), ""
    return (*SAFE, "POST", "PUT", "PATCH", *(["DELETE"] if target.path else [])), ""


async def _openapi(exchange: Exchange) -> web.Response:
    rpcs = operations.offered(exchange.store)
    document = await asyncio.to_thread(openapi.document, rpcs, discovery.public_url(""))
    return reply("application/json", document)
