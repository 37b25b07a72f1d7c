"""The session state machine (RFC 5440 section 6 and appendix A, RFC 8253 section 3).

It starts on a connection that TCP has set up. The caller feeds it bytes and the time, takes
events and bytes to send, and calls `handle_timer` at `deadline`.
"""

from collections import Counter, deque
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

from topofilter.pcep import errors
from topofilter.pcep.codepoints import CloseReason, MessageType, ObjectClass
from topofilter.pcep.errors import Code, PcepError
from topofilter.pcep.framing import Framer
from topofilter.pcep.messages import first, read_complaints, required
from topofilter.pcep.objects import close_object, error_object, read_close
from topofilter.pcep.open import Open
from topofilter.pcep.wire import Message, Object

WAIT = 60.0
"""OpenWait, KeepWait and StartTLSWait, in seconds."""
MAX_UNKNOWN = 5
"""Unknown messages, or unknown requests, in a minute that end a session (section 6.9)."""

_KNOWN = frozenset(MessageType)
_CLOSE_REASONS = {reason.value: reason.name.lower().replace("_", " ") for reason in CloseReason}


class State(Enum):
    STARTTLS_WAIT = "starttls-wait"
    TLS_HANDSHAKE = "tls-handshake"
    OPEN_WAIT = "open-wait"
    KEEP_WAIT = "keep-wait"
    UP = "session-up"
    CLOSED = "idle"


class Terms(NamedTuple):
    """What we accept. The range holds for the peer's keepalive, and for any it proposes to us."""

    min_keepalive: int = 0
    max_keepalive: int = 255
    peer_is_pcc: bool = False
    tls: bool = False


class StartTls(NamedTuple):
    """Both sides have sent StartTLS. `early` came behind it, and belongs to the handshake."""

    early: bytes


class Up(NamedTuple):
    local: Open
    remote: Open


class Closed(NamedTuple):
    reason: str


Event = StartTls | Up | Message | Closed


class Session:
    def __init__(self, local: Open, terms: Terms, now: float) -> None:
        self.local = local
        self.remote: Open | None = None
        self.state = State.STARTTLS_WAIT
        self.sent: Counter[int] = Counter()
        self.received: Counter[int] = Counter()
        self._terms = terms
        self._framer = Framer()
        self._output: list[bytes] = []
        self._events: deque[Event] = deque()
        self._now = self._waiting_since = self._last_sent = self._last_heard = now
        self._local_ok = self._proposed = self._reopened = False
        self._unknown: dict[CloseReason, deque[float]] = {}
        if terms.tls:
            self._send(MessageType.STARTTLS)
        else:
            self._open()

    @property
    def unread(self) -> int:
        """Bytes that were fed and have not become events."""
        return self._framer.pending

    def feed(self, data: bytes, now: float) -> None:
        self._last_heard = now
        if self.state is not State.CLOSED:
            self._framer.feed(data)

    def step(self, now: float) -> bool:
        """Take in one message, if a whole one is there."""
        if self.state in (State.CLOSED, State.TLS_HANDSHAKE):
            return False
        self._now = now
        try:
            message = self._framer.next_message()
            if message is None:
                return False
            self._last_heard = now
            self.received[message.type] += 1
            row = _TRANSITIONS[self.state]
            row.get(message.type, row[None])(self, message)
        except PcepError as error:
            self._malformed(error)
        return True

    def next_event(self) -> Event | None:
        return self._events.popleft() if self._events else None

    def data_to_send(self) -> bytes:
        data = b"".join(self._output)
        self._output.clear()
        return data

    def send(self, message: Message, now: float) -> None:
        """Raises TooLongError, and then sends nothing."""
        self._now = now
        if self.state is State.UP:
            self._send(message.type, *message.objects)

    def tls_established(self, now: float) -> None:
        self._now = now
        self._open()

    def close(self, why: str, reason: CloseReason = CloseReason.NO_EXPLANATION) -> None:
        if self.state is State.UP:
            self._send(MessageType.CLOSE, close_object(reason))
        self._end(why)

    def abort(self, why: str) -> None:
        """End a session whose transport can carry nothing more."""
        self._output.clear()
        self._end(why)

    def count_unknown(self, reason: CloseReason, now: float) -> None:
        """Note an unknown message or request. Too many in a minute close the session."""
        times = self._unknown.setdefault(reason, deque(maxlen=MAX_UNKNOWN))
        times.append(now)
        if len(times) == MAX_UNKNOWN and now - times[0] < 60:
            self.close(f"{MAX_UNKNOWN} {_CLOSE_REASONS[reason]} in a minute", reason)

    def deadline(self) -> float | None:
        return min((when for when, _ in self._timers()), default=None)

    def handle_timer(self, now: float) -> None:
        self._now = now
        for when, expire in self._timers():
            if when <= now and self.state is not State.CLOSED:
                expire()

    def _timers(self) -> list[tuple[float, Callable[[], None]]]:
        if self.state in _WAIT_ERRORS:
            return [(self._waiting_since + WAIT, self._wait_expired)]
        timers: list[tuple[float, Callable[[], None]]] = []
        if self.state is State.UP and self.remote:
            # Section 7.3: the dead timer is ignored when its sender sends no keepalives.
            if self.remote.keepalive and self.remote.dead_timer:
                timers.append((self._last_heard + self.remote.dead_timer, self._peer_dead))
            if self.local.keepalive:
                timers.append((self._last_sent + self.local.keepalive, self._keep_alive))
        return timers

    def _wait_expired(self) -> None:
        if code := _WAIT_ERRORS[self.state]:
            self._refuse(code, f"nothing came for {WAIT:.0f} s")
        else:
            self._end(f"the TLS handshake took over {WAIT:.0f} s")

    def _peer_dead(self) -> None:
        self.close("the peer's dead timer expired", CloseReason.DEAD_TIMER)

    def _keep_alive(self) -> None:
        self._send(MessageType.KEEPALIVE)

    def _send(self, message_type: int, *objects: Object) -> None:
        self._output.append(bytes(Message(message_type, objects)))
        self.sent[message_type] += 1
        self._last_sent = self._now

    def _end(self, why: str) -> None:
        if self.state is not State.CLOSED:
            self.state = State.CLOSED
            self._events.append(Closed(why))

    def _refuse(self, code: Code, why: str) -> None:
        self._send(MessageType.PCERR, error_object(code))
        self._end(f"sent error {code}: {why}")

    def _malformed(self, error: PcepError) -> None:
        if self.state is State.UP:
            self.close(f"malformed message: {error}", CloseReason.MALFORMED_MESSAGE)
        elif self.state is State.STARTTLS_WAIT:
            self._refuse(errors.NOT_STARTTLS, str(error))
        elif error.code not in _OPEN_ERRORS:
            self._refuse(errors.INVALID_OPEN, str(error))
        else:
            self._refuse(error.code, str(error))

    def _open(self) -> None:
        self._send(MessageType.OPEN, self.local.to_object())
        self._advance()

    def _advance(self) -> None:
        """Wait for whichever acknowledgement is missing: RemoteOK and LocalOK of appendix A."""
        self._waiting_since = self._now
        if self.remote and self._local_ok:
            self.state = State.UP
            self._events.append(Up(self.local, self.remote))
        elif self.remote or (self._proposed and not self._local_ok):
            self.state = State.KEEP_WAIT
        else:
            self.state = State.OPEN_WAIT

    def _acceptable(self, keepalive: int) -> int:
        """The nearest keepalive within our terms. Zero, which means never, is the longest."""
        low, high = self._terms.min_keepalive, self._terms.max_keepalive
        if keepalive == 0:
            return 0 if high in (0, 255) else high
        return min(max(keepalive, low), high)

    def _on_starttls(self, message: Message) -> None:
        self.state = State.TLS_HANDSHAKE
        self._waiting_since = self._now
        self._events.append(StartTls(self._framer.take_rest()))

    def _on_plain_open(self, message: Message) -> None:
        self._refuse(errors.INVALID_OPEN, "the peer sent Open in the clear, and tls is set")

    def _on_not_starttls(self, message: Message) -> None:
        self._refuse(errors.NOT_STARTTLS, f"the first message has type {message.type}")

    def _on_unwanted_starttls(self, message: Message) -> None:
        if self.received.total() > 1:
            self._refuse(errors.LATE_STARTTLS, "the peer sent StartTLS")
        else:
            self._refuse(errors.INVALID_OPEN, "the peer wants TLS, and tls is not set")

    def _on_open(self, message: Message) -> None:
        remote = Open.read(required(message.objects, ObjectClass.OPEN, errors.INVALID_OPEN))
        self._check_capabilities(remote)
        keepalive = self._acceptable(remote.keepalive)
        if keepalive == remote.keepalive:
            self.remote = remote
            self._keep_alive()
        elif self._proposed:
            self._refuse(errors.STILL_UNACCEPTABLE, f"its keepalive is {remote.keepalive} s")
            return
        else:
            self._proposed = True
            proposal = remote._replace(keepalive=keepalive, dead_timer=min(4 * keepalive, 255))
            self._send(MessageType.PCERR, error_object(errors.NEGOTIABLE), proposal.to_object())
        self._advance()

    def _on_reopen(self, message: Message) -> None:
        """Only the answer to our proposal: more Opens would put off KeepWait for ever."""
        if self.remote:
            self._on_unexpected(message)
        else:
            self._on_open(message)

    def _check_capabilities(self, remote: Open) -> None:
        if not set(remote.setup_types) & set(self.local.setup_types):
            raise PcepError("no path setup type in common", code=errors.MISMATCHED_SETUP_TYPE)
        routing = remote.segment_routing
        if self._terms.peer_is_pcc and routing and routing.max_sid_depth == 0:
            raise PcepError("the PCC can push no label", code=errors.ZERO_MSD)

    def _on_keepalive(self, message: Message) -> None:
        if self.remote is None and not self._proposed:
            self._on_unexpected(message)
        elif not self._local_ok:
            self._local_ok = True
            self._advance()

    def _on_opening_error(self, message: Message) -> None:
        codes = [complaint.code for complaint in read_complaints(message)]
        obj = first(message.objects, ObjectClass.OPEN)
        if errors.NEGOTIABLE not in codes or obj is None or self.state is State.STARTTLS_WAIT:
            self._end(f"the peer refused the session: error {codes[0] if codes else 'unnamed'}")
            return
        _, keepalive, dead_timer, _ = obj.reader("OPEN object").take(4)
        too_short = keepalive > 0 and 0 < dead_timer <= keepalive
        if self._reopened or too_short or self._acceptable(keepalive) != keepalive:
            why = f"the peer proposed keepalive {keepalive} s and dead timer {dead_timer} s"
            self._refuse(errors.BAD_PROPOSAL, why)
            return
        self._reopened = True
        self.local = self.local._replace(keepalive=keepalive, dead_timer=dead_timer)
        self._open()

    def _on_unexpected(self, message: Message) -> None:
        self._refuse(errors.INVALID_OPEN, f"message type {message.type} came in {self.state.value}")

    def _on_close(self, message: Message) -> None:
        obj = first(message.objects, ObjectClass.CLOSE)
        reason = read_close(obj) if obj else CloseReason.NO_EXPLANATION
        self._end(f"the peer closed the session: {_CLOSE_REASONS.get(reason, f'reason {reason}')}")

    def _on_second_open(self, message: Message) -> None:
        self._send(MessageType.PCERR, error_object(errors.SECOND_SESSION))

    def _on_other(self, message: Message) -> None:
        if message.type not in _KNOWN:
            self._send(MessageType.PCERR, error_object(errors.NOT_SUPPORTED))
            self.count_unknown(CloseReason.UNKNOWN_MESSAGES, self._now)
        elif message.type != MessageType.KEEPALIVE:
            self._events.append(message)


_Row = dict[int | None, Callable[[Session, Message], None]]

_OPENING: _Row = {
    MessageType.OPEN: Session._on_open,
    MessageType.KEEPALIVE: Session._on_keepalive,
    MessageType.PCERR: Session._on_opening_error,
    MessageType.CLOSE: Session._on_close,
    MessageType.STARTTLS: Session._on_unwanted_starttls,
    None: Session._on_unexpected,
}

# What each message does in each state. None stands for every other type.
_TRANSITIONS: dict[State, _Row] = {
    State.STARTTLS_WAIT: {
        MessageType.STARTTLS: Session._on_starttls,
        MessageType.OPEN: Session._on_plain_open,
        MessageType.PCERR: Session._on_opening_error,
        None: Session._on_not_starttls,
    },
    State.OPEN_WAIT: _OPENING,
    State.KEEP_WAIT: _OPENING | {MessageType.OPEN: Session._on_reopen},
    State.UP: {
        MessageType.OPEN: Session._on_second_open,
        MessageType.CLOSE: Session._on_close,
        MessageType.STARTTLS: Session._on_unwanted_starttls,
        None: Session._on_other,
    },
}

_WAIT_ERRORS = {
    State.STARTTLS_WAIT: errors.NO_STARTTLS,
    State.TLS_HANDSHAKE: None,
    State.OPEN_WAIT: errors.NO_OPEN,
    State.KEEP_WAIT: errors.NO_KEEPALIVE,
}

# Faults of an Open that have an error of their own.
_OPEN_ERRORS = (errors.SR_CAPABILITY_MISSING, errors.ZERO_MSD, errors.MISMATCHED_SETUP_TYPE)
