"""The one event stream, which both faces offer under the name NETCONF."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from topofilter.datastore.sessions import timestamp
from topofilter.model.errors import Error
from topofilter.model.printing import xml_element
from topofilter.model.schema import Data, Node

STREAM = "NETCONF"
DESCRIPTION = "Configuration changes, management sessions, PCEP sessions, filters and paths"
NAMESPACE = "urn:ietf:params:xml:ns:netconf:notification:1.0"


class Event(NamedTuple):
    node: Node
    data: Data
    time: str

    @property
    def content(self) -> str:
        return xml_element(self.node, self.data)

    @property
    def xml(self) -> str:
        """The whole <notification> of RFC 5277."""
        body = f"<eventTime>{self.time}</eventTime>{self.content}"
        return f'<notification xmlns="{NAMESPACE}">{body}</notification>'


class Subscription:
    """Events in order. `next` raises `Error` once the subscriber has fallen too far behind."""

    def __init__(self, limit: int, on_overflow: Callable[[], object] | None) -> None:
        self._limit, self._on_overflow = limit, on_overflow
        self._queue: deque[Event] = deque()
        self._ready = asyncio.Event()
        self._overflowed = False

    def add(self, event: Event) -> None:
        if self._overflowed:
            return
        self._queue.append(event)
        self._ready.set()
        if len(self._queue) > self._limit:
            self._overflowed = True
            self._queue.clear()
            if self._on_overflow:
                self._on_overflow()

    async def next(self) -> Event:
        await asyncio.sleep(0)  # a long queue must not keep the loop to itself
        while not self._queue:
            if self._overflowed:
                message = f"more than {self._limit} events were left unread; subscribe again"
                raise Error(message, "resource-denied")
            self._ready.clear()
            await self._ready.wait()
        return self._queue.popleft()


class Events:
    def __init__(self, queue_limit: int) -> None:
        self._limit = queue_limit
        self.subscriptions: set[Subscription] = set()

    def publish(self, node: Node, data: Data | Callable[[], Data]) -> None:
        if self.subscriptions:
            event = Event(node, data() if callable(data) else data, timestamp())
            for subscription in list(self.subscriptions):
                subscription.add(event)

    @contextmanager
    def subscribe(self, on_overflow: Callable[[], object] | None = None) -> Iterator[Subscription]:
        """`on_overflow` lets a face drop a client that blocks it in a write."""
        subscription = Subscription(self._limit, on_overflow)
        self.subscriptions.add(subscription)
        try:
            yield subscription
        finally:
            self.subscriptions.discard(subscription)
