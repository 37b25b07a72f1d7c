"""Joins one TCP connection to one session machine, with back-pressure both ways."""

import asyncio
import logging
from collections.abc import Callable
from ipaddress import ip_address
from time import perf_counter, thread_time
from typing import Any, Protocol, cast

from topofilter.model.errors import Error
from topofilter.pcep.codepoints import MessageType
from topofilter.pcep.pcap import Endpoint
from topofilter.pcep.session import Closed, Session, StartTls, State, Up
from topofilter.pcep.wire import MAX_LENGTH, Message
from topofilter.speaker.capture import Capture
from topofilter.speaker.scheduler import Scheduler
from topofilter.speaker.security import TlsChannel

LINGER = 2.0
"""How long a closed session's socket waits for the peer to read our last message."""
_TURN = 0.0004
_STALL = 0.5
"""A timer that is this many seconds late shows that the loop itself was held up."""
_BULKY = 2048
"""A message of more bytes can hold an entry whose work is too long for one turn."""
_LONG_TURN, _REST_FACTOR, _MAX_REST = 0.005, 4, 1.0
"""A session that has sent one rests after each long turn, which leaves the loop to the others."""

_log = logging.getLogger(__name__)


class Owner(Protocol):
    def session_up(self, up: Up) -> None: ...
    def session_changed(self) -> None: ...
    def session_closed(self, reason: str, hung_up: asyncio.Future[None]) -> None: ...


class Worker(Protocol):
    """`answer` deals with a piece of what was received, and `work` with a piece of our own."""

    def has_room(self) -> bool: ...
    def receive(self, message: Message) -> None: ...
    def answer(self) -> bool: ...
    def work(self) -> bool: ...


class Handover(asyncio.Protocol):
    """Gives a new connection away before anything is read from it."""

    def __init__(self, taker: Callable[[asyncio.Transport], None]) -> None:
        self._taker = taker

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        if transport.get_extra_info("peername") is None:
            transport.close()  # It was reset already.
        else:
            self._taker(cast(asyncio.Transport, transport))


class _Lingering(asyncio.Protocol):
    def __init__(self, transport: asyncio.Transport, done: asyncio.Future[None]) -> None:
        self._done = done
        self._timer = done.get_loop().call_later(LINGER, transport.abort)

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        if not self._done.done():
            self._done.set_result(None)


def endpoint(address: Any) -> Endpoint:
    """A socket address as the configuration writes it: no zone, and IPv4 not mapped to IPv6."""
    host = ip_address(address[0].partition("%")[0])
    return str(getattr(host, "ipv4_mapped", None) or host), address[1]


def hang_up(transport: asyncio.Transport, *, peer_gone: bool = False) -> asyncio.Future[None]:
    """Closing at once, with input unread, would reset the connection and lose our last words."""
    done: asyncio.Future[None] = asyncio.get_running_loop().create_future()
    if transport.is_closing():
        done.set_result(None)
        return done
    transport.set_protocol(_Lingering(transport, done))
    if peer_gone:
        transport.close()
        return done
    transport.resume_reading()
    try:
        transport.write_eof()
    except OSError:
        transport.abort()
    return done


class Connection(asyncio.Protocol):
    """Takes over a transport that is connected.

    Our own work stops while the transport's buffer is above its high-water mark, and reading
    only at `output_bytes`. The gap keeps two busy speakers from waiting for each other.
    """

    def __init__(
        self,
        transport: asyncio.Transport,
        session: Session,
        owner: Owner,
        worker: Worker,
        scheduler: Scheduler,
        output_bytes: int,
        tls: TlsChannel | None,
    ) -> None:
        self.session = session
        self.tls = tls
        self.transport = transport
        self.peer_gone: str | None = None
        self._owner = owner
        self._worker = worker
        self._scheduler = scheduler
        self._output_bytes = output_bytes
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._encrypted = self._blocked = self._finished = False
        self._bulky = self._resting = False
        self._capture: Capture | None = None
        self._here = endpoint(transport.get_extra_info("sockname"))
        self._there = endpoint(transport.get_extra_info("peername"))

    def start(self, capture: Capture | None, *, accepted: bool) -> None:
        self._capture = capture
        if capture and accepted:
            self._there, self._here = capture.connect(self._there, self._here[0])
        elif capture:
            self._here, self._there = capture.connect(self._here, self._there[0])
        self.transport.set_protocol(self)
        self.transport.set_write_buffer_limits(min(MAX_LENGTH, self._output_bytes // 2))
        self._settle()

    def send(self, message: Message) -> None:
        """Raises TooLongError, and then sends nothing."""
        self.session.send(message, self._loop.time())
        self.wake()

    def wake(self) -> None:
        self._scheduler.wake(self._step)

    def close(self, why: str) -> None:
        self.session.close(why)
        self._settle()

    def data_received(self, data: bytes) -> None:
        if self._encrypted:
            self._decrypt(data)
        else:
            self._feed(data)
        if self.session.unread > MAX_LENGTH:
            self.transport.pause_reading()
        self.wake()

    def eof_received(self) -> bool:
        self.peer_gone = "the peer closed the connection"
        self.wake()
        return True  # What came before the end is still to be answered.

    def connection_lost(self, exc: Exception | None) -> None:
        why = getattr(exc, "strerror", None) or exc
        self.peer_gone = "the connection was lost" + (f": {why}" if why else "")
        self.wake()

    def pause_writing(self) -> None:
        self._blocked = True

    def resume_writing(self) -> None:
        self._blocked = False
        self.wake()

    def _step(self) -> bool:
        """A bug ends one session at most."""
        if self._finished or self._resting:
            return False
        began = thread_time()
        try:
            busy = self._take_turn()
        except Exception:
            _log.exception("closing the PCEP session with %s", self._there[0])
            self.close("internal error; see the log")
            return False
        if self._bulky and (cost := thread_time() - began) > _LONG_TURN:
            self._resting = True
            self._loop.call_later(min(_REST_FACTOR * cost, _MAX_REST), self._end_rest)
        return busy

    def _end_rest(self) -> None:
        self._resting = False
        self.wake()

    def _take_turn(self) -> bool:
        """A few small pieces of work share one write to the socket."""
        end = perf_counter() + _TURN
        while (busy := self._advance()) and perf_counter() < end:
            pass
        if self.peer_gone and not busy:
            self.session.close(self.peer_gone)
        elif self.session.unread <= MAX_LENGTH and not self.peer_gone:
            self.transport.resume_reading()
        self._settle()
        return busy

    def _advance(self) -> bool:
        """One message in, and one piece of our own work out."""
        busy = False
        if self.transport.get_write_buffer_size() < self._output_bytes:
            if self._worker.has_room():
                unread = self.session.unread
                busy = self.session.step(self._loop.time())
                self._bulky |= unread - self.session.unread > _BULKY
                self._dispatch()
            if self.session.state is State.UP:
                busy |= self._worker.answer()
        if self.session.state is State.UP and not self._blocked and not self.peer_gone:
            busy |= self._worker.work()
        return busy

    def _dispatch(self) -> None:
        while (event := self.session.next_event()) is not None:
            match event:
                case Message():
                    self._worker.receive(event)
                case Up():
                    self._owner.session_up(event)
                case StartTls(early):
                    self._record(self._there, self._here, bytes(Message(MessageType.STARTTLS)))
                    self._encrypted = True
                    self._decrypt(early)
                case Closed(reason):
                    self._finish(reason)

    def _settle(self) -> None:
        """Carry out what the session has decided."""
        self._flush()
        self._dispatch()
        if self._finished:
            return
        deadline = self.session.deadline()
        # A timer that comes too early only sets the next, which is cheaper than moving it.
        if deadline is not None and (self._timer is None or deadline < self._timer.when()):
            if self._timer:
                self._timer.cancel()
            self._timer = self._loop.call_at(deadline, self._on_timer)
        self._owner.session_changed()

    def _on_timer(self, *, patient: bool = True) -> None:
        if patient and self._timer and self._loop.time() - self._timer.when() > _STALL:
            # The peer is not to blame: first read what it sent meanwhile.
            self._timer = self._loop.call_later(0, lambda: self._on_timer(patient=False))
            return
        self._timer = None
        self.session.handle_timer(self._loop.time())
        if self.transport.get_write_buffer_size() > self._output_bytes + 16 * MAX_LENGTH:
            self.session.close("the peer does not read what we send")
        self._settle()

    def _feed(self, data: bytes) -> None:
        if self.session.state is not State.STARTTLS_WAIT:
            self._record(self._there, self._here, data)
        self.session.feed(data, self._loop.time())

    def _decrypt(self, data: bytes) -> None:
        assert self.tls
        try:
            clear = self.tls.decrypt(data)
        except Error as error:
            self.session.abort(str(error))
            return
        if self.tls.version and self.session.state is State.TLS_HANDSHAKE:
            self.session.tls_established(self._loop.time())
        if clear:
            self._feed(clear)

    def _flush(self) -> None:
        data = self.session.data_to_send()
        if self._finished or self.transport.is_closing():
            return
        self._record(self._here, self._there, data)
        if self.tls and self._encrypted:
            data = self.tls.encrypt(data)
        if data:
            self.transport.write(data)

    def _record(self, source: Endpoint, destination: Endpoint, data: bytes) -> None:
        if self._capture and data:
            self._capture.write(source, destination, data)

    def _finish(self, reason: str) -> None:
        self._flush()
        self._finished = True
        if self._timer:
            self._timer.cancel()
        if self._capture:
            self._capture.forget(self._here, self._there)
        self._owner.session_closed(reason, hang_up(self.transport, peer_gone=bool(self.peer_gone)))
