"""One configured peer: its connection, its session's state, and our role towards it."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import msgspec

from topofilter.model import bindings
from topofilter.model.bind import unbind
from topofilter.model.errors import Error, printable
from topofilter.model.schema import NOTIFICATIONS, Data
from topofilter.pcep import errors
from topofilter.pcep.codepoints import CloseReason, MessageType
from topofilter.pcep.errors import PcepError
from topofilter.pcep.messages import error_message
from topofilter.pcep.session import Session, State, Terms, Up
from topofilter.pcep.wire import Message, Object
from topofilter.speaker import tables
from topofilter.speaker.agreement import Agreement, our_open
from topofilter.speaker.board import timestamp
from topofilter.speaker.connection import Connection, hang_up
from topofilter.speaker.context import Context
from topofilter.speaker.role import Role
from topofilter.speaker.security import TlsChannel, tls_context

_STATE_CHANGED = NOTIFICATIONS.find("/topofilter:session-state-changed")
_COUNTED = [kind for kind in MessageType if kind.name.startswith(("PC", "KEEPALIVE"))]
_LOG_INTERVAL = 10.0
"""Seconds between logged errors of one peer, so that it cannot fill the disk."""

_log = logging.getLogger(__name__)


class Peer:
    def __init__(
        self, config: bindings.Peer, context: Context, role: Callable[["Peer"], Role]
    ) -> None:
        self.name = config.name
        self.config = config
        self.context = context
        self.agreement: Agreement | None = None
        """Set while the session is up."""
        self.retired = False
        self.idle = asyncio.Event()
        self.idle.set()
        self.hanging_up: set[asyncio.Future[None]] = set()
        self._connection: Connection | None = None
        self._state, self._since = State.CLOSED.value, time.time()
        self._last_error: tuple[str, float] | None = None
        self._logged = 0.0
        self._setups = self._failures = 0
        self._sent: Counter[int] = Counter()
        self._received: Counter[int] = Counter()
        self.role = role(self)
        context.store.state.put(tables.PEER, (self.name,), self._data)

    def needs_restart(self, config: bindings.Peer) -> bool:
        return _session_terms(config) != _session_terms(self.config)

    def retire(self) -> None:
        self.retired = True
        self.role.retire()
        self.role.touch_all()
        self.context.store.state.remove(tables.PEER, (self.name,))

    def attach(self, transport: asyncio.Transport) -> None:
        """Start a session on a new connection."""
        if self._connection and self._connection.peer_gone:
            self._connection.close(self._connection.peer_gone)
        if self._connection:
            self._refuse_second(transport, self._connection)
            return
        config, context, accepted = self.config, self.context, self.config.role == "pcc"
        tls = None
        try:
            if config.tls:
                name = config.tls.peer_name or config.address
                tls = TlsChannel(tls_context(config.tls, server=accepted), name, server=accepted)
        except Error as error:
            self.failed(error.message)
            transport.abort()
            return
        timers = config.timers
        session = Session(
            our_open(config, context.filters.dialects, self._setups + self._failures),
            Terms(timers.min_keepalive_timer, timers.max_keepalive_timer, accepted, bool(tls)),
            asyncio.get_running_loop().time(),
        )
        self.idle.clear()
        self._connection = Connection(
            transport, session, self, self.role, context.scheduler, context.limits.output_bytes, tls
        )
        self._connection.start(context.capture, accepted=accepted)

    def send(self, message_type: int, *objects: Object) -> None:
        """Raises TooLongError, and then sends nothing."""
        if self._connection:
            self._connection.send(Message(message_type, objects))

    def close(self, why: str) -> None:
        if self._connection:
            self._connection.close(why)

    def count_unknown(self, reason: CloseReason) -> None:
        if self._connection:
            self._connection.session.count_unknown(reason, asyncio.get_running_loop().time())

    def wake(self) -> None:
        """The role has work to do. In a session, the connection sets its pace."""
        if self._connection and self.agreement:
            self._connection.wake()
        else:
            self.context.scheduler.wake(self._work_without_session)

    def enter(self, state: str) -> None:
        if state != self._state:
            self._state, self._since = state, time.time()

    def failed(self, why: str) -> None:
        """A connection ended before its session came up."""
        self._failures += 1
        self.note_error(why)
        self.enter(State.CLOSED.value)

    def note_error(self, text: str) -> None:
        now = time.time()
        repeated = self._last_error and self._last_error[0] == text
        self._last_error = text, now
        if not repeated and abs(now - self._logged) > _LOG_INTERVAL:
            self._logged = now
            _log.warning("PCEP peer %s: %s", printable(self.name), printable(text))

    def session_up(self, up: Up) -> None:
        assert self._connection
        try:
            self.agreement = Agreement(*up, self.config, self.context.filters.dialects)
        except PcepError as error:
            self.role.refuse(PcepError(error.reason, code=errors.INVALID_OPEN))
            self._connection.session.close(f"malformed Open: {error}")
            return
        self._setups += 1
        self.enter(State.UP.value)
        self._announce(None)
        self.role.session_up()

    def session_changed(self) -> None:
        if self._connection:
            self.enter(self._connection.session.state.value)

    def session_closed(self, reason: str, hung_up: asyncio.Future[None]) -> None:
        self._sent, self._received = self._messages()
        was_up, self.agreement, self._connection = self.agreement, None, None
        self._linger(hung_up)
        self.idle.set()
        if not was_up:
            self.failed(reason)
            return
        self._last_error = reason, time.time()
        self.enter(State.CLOSED.value)
        self._announce(reason)
        self.role.session_down()

    def _work_without_session(self) -> bool:
        return self.agreement is None and self.role.work()

    def _refuse_second(self, transport: asyncio.Transport, first: Connection) -> None:
        self._failures += 1
        self.note_error(f"sent error {errors.SECOND_SESSION} on a second connection")
        # If the peer has restarted, any message draws the reset that ends the first session.
        first.send(Message(MessageType.KEEPALIVE))
        if len(self.hanging_up) > 1:
            transport.abort()
        else:
            transport.write(bytes(error_message(errors.SECOND_SESSION)))
            self._linger(hang_up(transport))

    def _linger(self, hung_up: asyncio.Future[None]) -> None:
        self.hanging_up.add(hung_up)
        hung_up.add_done_callback(self.hanging_up.discard)

    def _announce(self, reason: str | None) -> None:
        what = f"down: {printable(reason)}" if reason else "up"
        _log.info("the PCEP session with %s is %s", printable(self.name), what)
        event = {"peer": self.name, "state": self._state, "reason": reason}
        self.context.store.events.publish(_STATE_CHANGED, lambda: unbind(event, _STATE_CHANGED))

    def _data(self) -> Data:
        session: dict[str, Any] = {
            "state": self._state,
            "state-last-change": timestamp(self._since),
            "counters": self._counters(),
        }
        if error := self._last_error:
            session |= {"last-error": error[0], "last-error-time": timestamp(error[1])}
        agreement, connection = self.agreement, self._connection
        if agreement and connection:
            dialects = self.context.filters.dialects
            session |= {
                "dialect": dialects.for_peer(self.config.dialect, agreement.flags, False).name,
                "keepalive-timer": agreement.local.keepalive,
                "dead-timer": agreement.local.dead_timer,
                "peer-keepalive-timer": agreement.remote.keepalive,
                "peer-dead-timer": agreement.remote.dead_timer,
                "tls-version": connection.tls.version if connection.tls else None,
                "synchronized": self.role.synchronized if agreement.stateful else None,
                "peer-overloaded": self.role.peer_overloaded or None,
                "capabilities": agreement.capabilities,
            }
        return unbind({"name": self.name, "session": session}, tables.PEER)

    def _messages(self) -> tuple[Counter[int], Counter[int]]:
        """Those sent and those received, over all sessions."""
        sent, received, connection = self._sent, self._received, self._connection
        if connection is None:
            return sent, received
        return sent + connection.session.sent.copy(), received + connection.session.received.copy()

    def _counters(self) -> dict[str, int]:
        sent, received = self._messages()
        counts = {"sess-setup-ok": self._setups, "sess-setup-fail": self._failures}
        for kind in _COUNTED:
            counts[f"{kind.name.lower()}-sent"] = sent[kind]
            counts[f"{kind.name.lower()}-rcvd"] = received[kind]
        counts["unknown-rcvd"] = received.total() - sum(received[kind] for kind in MessageType)
        return {name: count % 2**32 for name, count in counts.items()}


def _session_terms(config: bindings.Peer) -> bindings.Peer:
    """`config` without the leaves that can change while the session stays up."""
    replace = msgspec.structs.replace
    timers = replace(config.timers, request_timer=0, max_back_off_timer=0, state_timeout=0)
    return replace(config, allow_wider=False, remove_unknown_lsps=False, timers=timers)
