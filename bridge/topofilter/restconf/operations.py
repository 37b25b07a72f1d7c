"""Operation resources (RFC 8040 section 3.6): the registered RPCs, and NETCONF's that apply."""

from collections.abc import Awaitable, Callable
from functools import partial
from http import HTTPStatus

from aiohttp import web

from topofilter.datastore.store import Store
from topofilter.datastore.writer import offloaded
from topofilter.model.errors import Error, quoted, suggestion
from topofilter.model.printing import compact_json, xml_element
from topofilter.model.schema import OPERATIONS, Data, Node
from topofilter.restconf import bodies, media
from topofilter.restconf.errors import not_found
from topofilter.restconf.exchange import Exchange, options, reply

_CONFIRM_SECONDS = 600  # RFC 6241 section 8.4.5.1


async def _commit(exchange: Exchange, data: Data) -> None:
    confirmed = "confirmed" in data
    if confirmed != ("persist" in data) or ("confirm-timeout" in data and not confirmed):
        message = "a request is no session, so a confirmed commit needs both confirmed and persist"
        raise Error(message, layer="protocol")
    await exchange.store.commit(
        exchange.session,
        timeout=data.get("confirm-timeout", _CONFIRM_SECONDS) if confirmed else None,
        persist=data.get("persist"),
        persist_id=data.get("persist-id"),
    )


async def _cancel_commit(exchange: Exchange, data: Data) -> None:
    await exchange.store.cancel_commit(exchange.session, data.get("persist-id"))


async def _discard_changes(exchange: Exchange, _: Data) -> None:
    await exchange.store.discard(exchange.session)


async def _validate(exchange: Exchange, data: Data) -> None:
    source = next(iter(data.get("source", ())), None)
    if source not in ("candidate", "running"):
        raise Error("the source must be candidate or running", layer="protocol")
    await exchange.store.validate(exchange.session, source)


async def _kill_session(exchange: Exchange, data: Data) -> None:
    if "session-id" not in data:
        message = '"session-id" is missing; netconf-state lists the sessions'
        raise Error(message, "missing-element", info={"bad-element": "session-id"})
    await exchange.store.kill(exchange.session, data["session-id"])


_BUILT_IN: dict[Node, Callable[[Exchange, Data], Awaitable[None]]] = {
    OPERATIONS.find("ietf-netconf:commit"): _commit,
    OPERATIONS.find("ietf-netconf:cancel-commit"): _cancel_commit,
    OPERATIONS.find("ietf-netconf:discard-changes"): _discard_changes,
    OPERATIONS.find("ietf-netconf:validate"): _validate,
    OPERATIONS.find("ietf-netconf:kill-session"): _kill_session,
}


def offered(store: Store) -> list[Node]:
    return [*store.operations, *_BUILT_IN]


async def invoke(exchange: Exchange, name: str) -> web.Response:
    request, session, store = exchange
    rpcs = {rpc.qualified: rpc for rpc in offered(store)}
    if name not in rpcs:
        raise not_found(f"there is no operation {quoted(name)}{suggestion(name, rpcs)}")
    if response := options(request, ("OPTIONS", "POST")):
        return response
    rpc = rpcs[name]
    store.authorize(session, rpc)
    exchange.query()
    media_type = media.negotiate(request)
    nothing: Data = {}
    data = await bodies.read_body(exchange, partial(bodies.operation_input, rpc), absent=nothing)
    if rpc in _BUILT_IN:
        await _BUILT_IN[rpc](exchange, data)
    elif output := await store.call(session, rpc, data):
        return reply(media_type, await offloaded(True, _printed, rpc, output, media_type))
    return web.Response(status=HTTPStatus.NO_CONTENT)


def _printed(rpc: Node, output: Data, media_type: str) -> bytes:
    node = rpc.find("output")
    if media.is_json(media_type):
        return compact_json({node.qualified: output})
    return xml_element(node, output).encode()
