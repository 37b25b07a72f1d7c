"""The event stream as server-sent events: RFC 8040 section 6."""

import asyncio
import time
from contextlib import suppress

from aiohttp import web

from topofilter.datastore.events import Event, Subscription
from topofilter.datastore.users import Users
from topofilter.model.errors import Error, printable
from topofilter.model.printing import compact_json
from topofilter.restconf import media
from topofilter.restconf.exchange import Exchange

ENCODINGS = ("xml", "json")

_CHECK_SECONDS = 0.5
_HEARTBEAT_SECONDS = 15  # proxies drop a connection that stays silent


class Streams:
    def __init__(self, users: Users) -> None:
        self._users = users
        self._waits: set[asyncio.Timeout] = set()
        self._closed = False

    def close(self) -> None:
        """End every stream, so that its client sees a complete reply."""
        self._closed = True
        for wait in self._waits:
            if not wait.expired():
                wait.reschedule(0)

    async def get(self, exchange: Exchange, encoding: str) -> web.StreamResponse:
        request, _, store = exchange
        media.negotiate(request, [media.EVENT_STREAM])
        exchange.authorize("notifications:create-subscription")
        expression = exchange.query(["filter"]).get("filter")
        if expression is not None:
            await store.xpath.matches(expression, {}, "")
        response = web.StreamResponse(headers={"Content-Type": media.EVENT_STREAM})
        if request.method == "HEAD" or request.transport is None:
            return response
        with store.events.subscribe(on_overflow=request.transport.abort) as subscription:
            await response.prepare(request)
            await response.write(b": subscribed\n\n")
            try:
                await self._relay(exchange, subscription, expression, encoding, response)
            except Error as error:
                await response.write(f": {printable(error.message)}\n\n".encode())
        return response

    async def _relay(
        self,
        exchange: Exchange,
        subscription: Subscription,
        expression: str | None,
        encoding: str,
        response: web.StreamResponse,
    ) -> None:
        _, session, store = exchange
        written = time.monotonic()
        while not self._closed:
            event = await self._next(subscription)
            assert session.user
            user = self._users.get(session.user.name)
            if user is None or user.password_hash != session.user.password_hash:
                raise Error("the login is no longer valid", "access-denied")
            session.user = user
            event = event and store.visible(session, event)
            if event and (
                not expression or await store.xpath.matches(expression, {}, event.content)
            ):
                await response.write(_message(event, encoding))
            elif time.monotonic() - written > _HEARTBEAT_SECONDS:
                await response.write(b":\n\n")
            else:
                continue
            written = time.monotonic()

    async def _next(self, subscription: Subscription) -> Event | None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_CHECK_SECONDS) as wait:
                self._waits.add(wait)
                try:
                    return await subscription.next()
                finally:
                    self._waits.discard(wait)
        return None


def _message(event: Event, encoding: str) -> bytes:
    if encoding == "xml":
        content = event.xml.replace("\n", "&#10;").encode()
    else:
        notification = {"eventTime": event.time, event.node.qualified: event.data}
        content = compact_json({"ietf-restconf:notification": notification})
    return b"data: " + content + b"\n\n"
