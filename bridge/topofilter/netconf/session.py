"""One NETCONF session, over any channel that carries whole messages."""

import asyncio
import logging
from contextlib import ExitStack, suppress
from typing import Protocol

from topofilter.datastore import events
from topofilter.datastore.documents import LARGE, parse_message, too_big
from topofilter.datastore.sessions import Session
from topofilter.datastore.store import Store
from topofilter.datastore.users import User, Users
from topofilter.datastore.writer import offloaded
from topofilter.model.errors import Error, quoted
from topofilter.model.printing import xml_element
from topofilter.model.schema import NOTIFICATIONS, Step
from topofilter.model.xml_reader import XmlReader
from topofilter.netconf import reading, replies, writing
from topofilter.netconf.filters import Expression, Filter, passes, read_filter
from topofilter.netconf.framing import Framer, FramingError, Oversized, frame
from topofilter.netconf.hello import server_hello, wants_chunks
from topofilter.netconf.monitoring import Monitor
from topofilter.netconf.request import Request, operation_of

log = logging.getLogger(__name__)

_ON_DATASTORES = {
    "get": reading.get,
    "get-config": reading.get,
    "get-data": reading.get_data,
    "get-schema": reading.get_schema,
    "edit-config": writing.edit,
    "edit-data": writing.edit,
    "copy-config": writing.copy_config,
    "delete-config": writing.delete_config,
    "validate": writing.validate,
    "commit": writing.commit,
    "cancel-commit": writing.cancel_commit,
    "discard-changes": writing.discard_changes,
    "lock": writing.lock,
    "unlock": writing.unlock,
}


class Channel(Protocol):
    async def read(self) -> bytes:
        """The next bytes, or none at the end."""

    async def write(self, data: bytes) -> None: ...

    def close(self, problem: str | None) -> None:
        """End the channel, and tell the client of the problem if there is one."""


class NetconfSession:
    def __init__(
        self, store: Store, monitor: Monitor, users: Users, channel: Channel, user: User, host: str
    ) -> None:
        self._store, self._monitor, self._users, self._channel = store, monitor, users, channel
        self._session = Session(user, host, next(monitor.ids))
        self._framer = Framer(store.limits.message_bytes)
        self._writing = asyncio.Lock()
        self._subscription: asyncio.Task[None] | None = None
        self._resources = ExitStack()
        self._reason = ""
        self._problem: str | None = None
        self._killed_by: int | None = None
        self._work = asyncio.create_task(self._converse())
        self.finished = asyncio.create_task(self._clean_up())

    def end(self, reason: str, problem: str | None = None) -> None:
        """`reason` is a termination-reason of RFC 6470. The first one given counts."""
        if not self._reason:
            self._reason, self._problem = reason, problem
        self._work.cancel()

    async def _kill(self, by: int) -> None:
        self._killed_by = by
        self.end("killed", f"{f'session {by}' if by else 'a RESTCONF user'} killed this session")
        await asyncio.shield(self.finished)

    async def _clean_up(self) -> None:
        await asyncio.wait([self._work])
        if not self._work.cancelled() and (error := self._work.exception()):
            log.error("session %d failed", self._session.id, exc_info=error)
            self.end("other", "the server failed; see its log")
        if self._subscription:
            self._subscription.cancel()
        self._resources.close()
        with suppress(Error):  # <close-session> has done it
            await self._store.end(self._session)
        self._monitor.ended(self._session, self._reason or "dropped", self._killed_by)
        if self._problem:
            log.warning("NETCONF session %d ended: %s", self._session.id, self._problem)
        self._channel.close(self._problem)

    async def _converse(self) -> None:
        seconds = self._store.limits.login_seconds
        self._monitor.counters["in-sessions"] += 1
        try:
            async with asyncio.timeout(seconds):
                await self._greet()
        except TimeoutError:
            return self.end("timeout", f"no <hello> came within {seconds:g} s")
        except (Error, FramingError) as error:
            return self.end("bad-hello", str(error))
        self._monitor.started(self._session, self._kill)
        try:
            while not self._reason and (message := await self._receive()) is not None:
                if self._still_a_user():
                    await self._send(await self._answer(message))
        except FramingError as error:
            self.end("other", str(error))
        return None

    async def _greet(self) -> None:
        await self._send(server_hello(self._monitor.capabilities, self._session.id))
        message = await self._receive()
        if message is None:
            raise Error("the input ended before a whole <hello>, which ]]>]]> must follow")
        if isinstance(message, Oversized):
            raise Error("the <hello> is longer than --max-message-bytes")
        hello = await offloaded(len(message) > LARGE, parse_message, message, self._store.limits)
        self._framer.chunked = wants_chunks(hello)

    async def _receive(self) -> bytes | Oversized | None:
        if self._framer.unread:
            await asyncio.sleep(0)  # pipelined requests must not keep the loop to themselves
        while (message := self._framer.next()) is None:
            if not (data := await self._channel.read()):
                return None
            self._framer.feed(data)
        return message

    async def _send(self, message: bytes) -> None:
        async with self._writing:
            await self._channel.write(frame(message, bool(self._framer.chunked)))

    def _still_a_user(self) -> bool:
        assert self._session.user
        if user := self._users.get(self._session.user.name):
            self._session.user = user
        else:
            self.end("other", f"the user {quoted(self._session.user.name)} was removed")
        return user is not None

    async def _answer(self, message: bytes | Oversized) -> bytes:
        limits, attributes, counter = self._store.limits, None, "in-bad-rpcs"
        try:
            if isinstance(message, Oversized):
                raise too_big(f"is over {limits.message_bytes} bytes long", "--max-message-bytes")
            large = len(message) > LARGE
            rpc = await offloaded(large, parse_message, message, limits)
            attributes = replies.echoed_attributes(rpc)
            request = Request(*operation_of(rpc), large)
            counter = "out-rpc-errors"
            self._monitor.count(self._session, "in-rpcs")
            return replies.reply(attributes, await self._perform(request))
        except Error as error:
            problems = [error]
        except ExceptionGroup as group:
            problems = [error for error in group.exceptions if isinstance(error, Error)]
        except Exception:
            log.exception("a request of session %d failed", self._session.id)
            problems = [Error("the server failed; see its log", "operation-failed")]
        for name in {counter, "out-rpc-errors"}:
            self._monitor.count(self._session, name)
        if attributes is None:
            start = message.start if isinstance(message, Oversized) else message
            attributes = replies.salvaged_attributes(start)
        return replies.reply(attributes, replies.errors(problems, bool(self._framer.chunked)))

    async def _perform(self, request: Request) -> str:
        self._store.authorize(self._session, request.node)
        name = request.node.name
        if name in _ON_DATASTORES:
            return await _ON_DATASTORES[name](self._store, self._session, request)
        if name == "close-session":
            await self._store.end(self._session)  # the locks are free once the reply is out
            self._reason = "closed"
        elif name == "kill-session":
            number = request.required(request.parameters(), "session-id")
            await self._store.kill(self._session, number)
        elif name == "create-subscription":
            await self._subscribe(request)
        else:
            return await self._call(request)
        return replies.OK

    async def _call(self, request: Request) -> str:
        rpc = request.node
        try:
            read = XmlReader().members
            data = await offloaded(request.large, read, rpc.find("input"), request.element)
        except Error as error:
            error.path = (Step(rpc), *error.path)
            raise
        result = await self._store.call(self._session, rpc, data)

        def printed() -> str:
            members = [(rpc.find("output").members[name], value) for name, value in result.items()]
            return "".join(
                xml_element(node, item)
                for node, value in members
                for item in (value if node.kind in ("list", "leaf-list") else [value])
            )

        return await asyncio.to_thread(printed) or replies.OK

    async def _subscribe(self, request: Request) -> None:
        given = request.parameters()
        if "stopTime" in given:
            request.required(given, "startTime")
        if "startTime" in given:
            message = "the stream has no replay; leave out startTime"
            raise Error(message, "operation-failed", layer="protocol")
        if given.get("stream", events.STREAM) != events.STREAM:
            raise Error(f"the only stream is {events.STREAM}", layer="protocol")
        if self._subscription:
            message = "this session has a subscription; open another session for a second one"
            raise Error(message, "operation-failed", layer="protocol")
        filter_ = await offloaded(request.large, read_filter, NOTIFICATIONS, given.get("filter"))
        if isinstance(filter_, Expression):
            await self._store.xpath.matches(*filter_, "")
        problem = f"more than {self._store.limits.subscriber_queue} events were left unread"
        subscribing = self._store.events.subscribe(lambda: self.end("other", problem))
        subscription = self._resources.enter_context(subscribing)
        self._subscription = asyncio.create_task(self._notify(subscription, filter_))

    async def _notify(self, subscription: events.Subscription, filter_: Filter) -> None:
        try:
            while (next_event := await subscription.next()) and self._still_a_user():
                event = self._store.visible(self._session, next_event)
                if event and await passes(self._store.xpath, event, filter_):
                    await self._send(event.xml.encode())
                    self._monitor.count(self._session, "out-notifications")
        except Error as error:
            self.end("other", str(error))
