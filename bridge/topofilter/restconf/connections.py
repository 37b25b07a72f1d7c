"""HTTP connections, and the limits on how many there are and how long they may idle."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus

from aiohttp import web

from topofilter.datastore.limits import Limits
from topofilter.model.errors import Error
from topofilter.restconf import media
from topofilter.restconf.errors import Refusal, json_document
from topofilter.restconf.exchange import reply

MAX_LINE = 32 << 10
IDLE_PER_SESSION = 4

_SLICE = 1 << 18


class Connections:
    """A connection is busy while it serves a request that has logged in, and else idle.

    Idle ones are closed after the login time, or oldest first when there are too many, so that
    strangers cannot use up the places of users.
    """

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._idle: dict[web.RequestHandler, asyncio.TimerHandle] = {}
        self._busy = 0

    def rest(self, connection: web.RequestHandler) -> None:
        """Start the connection's idle time."""
        self.forget(connection)
        if connection.transport is None:
            return
        loop, seconds = asyncio.get_running_loop(), self._limits.login_seconds
        self._idle[connection] = loop.call_later(seconds, self._close, connection)
        if len(self._idle) > IDLE_PER_SESSION * self._limits.sessions:
            self._close(next(iter(self._idle)))

    def forget(self, connection: web.RequestHandler) -> None:
        if timer := self._idle.pop(connection, None):
            timer.cancel()

    @contextmanager
    def busy(self, connection: web.RequestHandler) -> Iterator[None]:
        if self._busy >= self._limits.sessions:
            message = (
                f"{self._busy} requests and streams are open; try again, "
                "or start the bridge with a higher --max-sessions"
            )
            status, headers = HTTPStatus.TOO_MANY_REQUESTS, {"Retry-After": "1"}
            raise Refusal(status, message, "resource-denied", headers=headers)
        self.forget(connection)
        self._busy += 1
        try:
            yield
        finally:
            self._busy -= 1
            self.rest(connection)

    async def send(self, request: web.Request, response: web.StreamResponse) -> web.StreamResponse:
        """Write a long reply at the client's pace. Short ones are left to aiohttp."""
        body = response.body if isinstance(response, web.Response) else None
        if not isinstance(body, bytes) or len(body) <= _SLICE or request.method == "HEAD":
            return response
        stream = web.StreamResponse(status=response.status, headers=response.headers)
        stream.content_length = len(body)
        await stream.prepare(request)
        try:
            for start in range(0, len(body), _SLICE):
                async with asyncio.timeout(self._limits.login_seconds):
                    await stream.write(body[start : start + _SLICE])
                await asyncio.sleep(0)
        except TimeoutError:
            request.protocol.force_close()
        return stream

    def _close(self, connection: web.RequestHandler) -> None:
        self.forget(connection)
        connection.force_close()


class Connection(web.RequestHandler):
    def __init__(self, server: web.Server, connections: Connections) -> None:
        super().__init__(
            server,
            loop=asyncio.get_running_loop(),
            access_log=None,  # type: ignore[arg-type]
            auto_decompress=False,
            max_line_size=MAX_LINE,
        )
        self._connections = connections

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._connections.rest(self)

    def connection_lost(self, exc: BaseException | None) -> None:
        self._connections.forget(self)
        super().connection_lost(exc)

    def handle_error(
        self,
        request: web.BaseRequest,
        status: int = 500,
        exc: BaseException | None = None,
        message: str | None = None,
    ) -> web.StreamResponse:
        """What is not HTTP gets an error body like any other, and leaves no traceback."""
        if status != HTTPStatus.BAD_REQUEST:
            return super().handle_error(request, status, exc, message)
        # The parser's own message quotes the request, which may hold a password.
        problem = "the request is not valid HTTP/1.1, or its URL or a header is too long"
        error = Error(problem, "malformed-message", layer="transport")
        response = reply(media.JSON, json_document(error), status)
        response.force_close()
        return response
