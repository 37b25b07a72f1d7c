"""The RESTCONF server: it listens, lets users in, and answers errors at one boundary."""

import asyncio
import logging
import re
import socket
from collections.abc import Awaitable, Callable
from http import HTTPStatus
from pathlib import Path
from typing import Any

from aiohttp import hdrs, web

from topofilter.datastore.logins import Logins
from topofilter.datastore.sessions import Session
from topofilter.datastore.store import Store
from topofilter.model.errors import Error, quoted
from topofilter.restconf import bodies, discovery, resources
from topofilter.restconf.connections import Connection, Connections
from topofilter.restconf.errors import Refusal
from topofilter.restconf.exchange import SAFE, Exchange, error_reply, options
from topofilter.restconf.login import log_in, refuse_cross_site, tls_context
from topofilter.restconf.streams import Streams

log = logging.getLogger(__name__)

Handler = Callable[[web.Request, Any], Awaitable[web.StreamResponse]]
"""Takes the request and its `Session`, which is None on a route without a login."""

_GRACE_SECONDS = 0.5
_AUTHORITY = re.compile(r"([\w.-]+|\[[0-9A-Fa-f:.]+\])(:\d+)?", re.ASCII)
_HEADERS = {"Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff"}


class RestconfServer:
    def __init__(
        self,
        store: Store,
        logins: Logins,
        certificate: Path,
        key: Path,
        client_ca: Path | None = None,
    ) -> None:
        self._store, self._logins = store, logins
        self._tls = tls_context(certificate, key, client_ca)
        self._connections = Connections(store.limits)
        self._streams = Streams(logins.users)
        self._app = web.Application()
        self._app.on_response_prepare.append(_add_headers)
        self._runner = web.AppRunner(
            self._app, handler_cancellation=True, shutdown_timeout=_GRACE_SECONDS
        )
        self._listener: asyncio.Server | None = None
        self._authority = ""
        self.add_route("/.well-known/host-meta", discovery.host_meta, login=False)
        self.add_route("/.well-known/host-meta.json", discovery.host_meta, login=False)

    def add_route(self, path: str, handler: Handler, login: bool = True) -> None:
        """Answer GET and HEAD at `path`. Call this before `start`."""

        async def read_only(request: web.Request, session: Session | None) -> web.StreamResponse:
            return options(request, SAFE) or await handler(request, session)

        self._route(path, read_only, login)

    async def start(self, host: str, port: int) -> int:
        """Listen, and return the port."""
        self._route(r"/{url:[\s\S]*}", self._restconf, True)
        await self._runner.setup()
        server, seconds = self._runner.server, self._store.limits.login_seconds
        assert server
        self._listener = await asyncio.get_running_loop().create_server(
            lambda: Connection(server, self._connections),
            host,
            port,
            ssl=self._tls,
            ssl_handshake_timeout=seconds,
            ssl_shutdown_timeout=seconds,
        )
        port = int(self._listener.sockets[0].getsockname()[1])
        name = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
        self._authority = f"[{name}]:{port}" if ":" in name else f"{name}:{port}"
        discovery.publish(self._store, self._authority)
        return port

    async def stop(self) -> None:
        if self._listener:
            self._listener.close()
            self._listener = None
            self._streams.close()
            await self._runner.cleanup()

    async def _restconf(self, request: web.Request, session: Session) -> web.StreamResponse:
        return await resources.respond(Exchange(request, session, self._store), self._streams)

    def _route(self, path: str, handler: Handler, login: bool) -> None:
        async def boundary(request: web.Request) -> web.StreamResponse:
            try:
                return await self._serve(request, handler, login)
            except Error as error:
                response = error_reply(request, error)
            except (web.HTTPException, ConnectionError):
                raise
            except Exception:
                log.exception("%s %s failed", request.method, quoted(request.raw_path))
                message = "the bridge failed on this request; its log has the details"
                failure = Refusal(HTTPStatus.INTERNAL_SERVER_ERROR, message, "operation-failed")
                response = error_reply(request, failure)
            if not request.content.is_eof():
                response.force_close()
            return response

        self._app.router.add_route("*", path, boundary, expect_handler=_continue_later)

    async def _serve(
        self, request: web.Request, handler: Handler, login: bool
    ) -> web.StreamResponse:
        host = request.headers.get(hdrs.HOST, "")
        discovery.AUTHORITY.set(host if _AUTHORITY.fullmatch(host) else self._authority)
        bodies.check_size(request.content_length, self._store.limits)
        if not login:
            self._connections.rest(request.protocol)
            return await handler(request, None)
        refuse_cross_site(request)
        session = await log_in(request, self._logins)
        with self._connections.busy(request.protocol):
            return await self._connections.send(request, await handler(request, session))


async def _continue_later(_: web.Request) -> None:
    """100 Continue waits until the body is wanted, so a refused one is never sent."""


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers[hdrs.SERVER] = "topofilter"
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
