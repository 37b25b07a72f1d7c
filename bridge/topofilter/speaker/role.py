"""What our two roles have in common: queues of work, and paths that follow the configuration."""

import asyncio
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from topofilter.model import bindings
from topofilter.pcep import errors
from topofilter.pcep.codepoints import CloseReason, MessageType, ObjectClass
from topofilter.pcep.errors import PcepError
from topofilter.pcep.messages import Complaint, Entry, error_message, read_complaints, split
from topofilter.pcep.objects import Notification, Rp
from topofilter.pcep.wire import Message
from topofilter.speaker import tables
from topofilter.speaker.intent import Intent, Progress, intend

if TYPE_CHECKING:
    from topofilter.speaker.peer import Peer

Task = Callable[[], None]
Handler = Callable[[Entry], None]


class Signalled:
    """A configured path. This class shows what stops it; a subclass signals each mode."""

    def __init__(self, role: "Role", intent: Intent) -> None:
        self.role = role
        self.intent = intent
        self.progress = intent.obstacle or Progress("pending")
        self._timer: asyncio.TimerHandle | None = None
        self._queued: Task | None = None

    @property
    def live(self) -> bool:
        """Whether the session that it was signalled in is still up."""
        agreement = self.intent.agreement
        return agreement is not None and agreement is self.role.peer.agreement

    @property
    def timing(self) -> bool:
        return self._timer is not None

    def start(self) -> None:
        self.show(self.progress)

    def adapt(self, intent: Intent) -> bool:
        """Take on a new intent. If that is not possible, the path is stopped and made anew."""
        return False

    def unchanged_by(self, intent: Intent) -> bool:
        """Whether the peer has been told all that `intent` would tell it."""
        before = self.intent
        if intent.obstacle or intent.agreement is not before.agreement:
            return False
        if self.progress.ignored and intent.allow_wider != before.allow_wider:
            return False
        return intent.signal() == before.signal()

    def stop(self) -> None:
        self.cancel_timer()

    def show(self, progress: Progress) -> None:
        self.progress = progress
        if self.role.configured(self.intent.path.name):
            self.role.context.board.show_path(self.intent, progress)

    def set_timer(self, expired: Task) -> None:
        """Call `expired` after request-timer, if the session lasts."""
        self.cancel_timer()
        seconds = self.role.peer.config.timers.request_timer
        self._timer = asyncio.get_running_loop().call_later(seconds, self._expire, expired)

    def queue_later(self, task: Task) -> None:
        """Like `set_timer`, but in line, since very many paths may be due at once."""

        def if_live() -> None:
            if self.live:
                task()

        self.set_timer(lambda: self.role.queue(if_live))
        self._queued = if_live

    def cancel_timer(self) -> None:
        if self._queued:
            self.role.unqueue(self._queued)
            self._queued = None
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _expire(self, expired: Task) -> None:
        self._timer = None
        if self.live:
            expired()


class Role:
    def __init__(self, peer: "Peer") -> None:
        self.peer = peer
        self.context = peer.context
        self.paths: dict[str, Signalled] = {}
        self.synchronized = False
        self.peer_overloaded = False
        self.handlers: dict[int, Handler] = {}
        self.inbox: deque[tuple[int, Entry]] = deque()
        self._due: OrderedDict[str | Task, None] = OrderedDict()

    def session_up(self) -> None:
        self.touch_all()

    def session_down(self) -> None:
        self.synchronized = self.peer_overloaded = False
        self.inbox.clear()
        self.touch_all()

    def retire(self) -> None:
        """The peer is no longer configured."""

    def path_removed(self, path: Signalled) -> None:
        """The path is no longer configured for this peer."""

    def signal(self, intent: Intent) -> Signalled:
        raise NotImplementedError

    def complaint(self, complaint: Complaint) -> None:
        raise NotImplementedError

    def notification(self, notification: Notification, request_ids: list[int]) -> None:
        raise NotImplementedError

    def queue(self, work: str | Task) -> None:
        """Put a task, or the name of a path to refresh, in line unless it is there already."""
        self._due[work] = None
        self.peer.wake()

    def queue_all(self, works: Iterable[str | Task]) -> None:
        self._due.update(dict.fromkeys(works))
        self.peer.wake()

    def unqueue(self, task: Task) -> None:
        self._due.pop(task, None)

    def touch_all(self) -> None:
        self.queue_all(self.paths)

    def work(self) -> bool:
        if not self._due:
            return False
        work, _ = self._due.popitem(last=False)
        if isinstance(work, str):
            self.refresh(work)
        else:
            work()
        return True

    def configured(self, name: str) -> bindings.Path | None:
        entry = self.context.filters.snapshot.entry(tables.PATH, name)
        path = None if entry is None else entry.bound(bindings.Path)
        return path if path and path.peer == self.peer.name and not self.peer.retired else None

    def refresh(self, name: str) -> None:
        """Make one path match the configuration and the session."""
        path, peer = self.configured(name), self.peer
        intent = path and intend(path, peer.config, peer.agreement, self.context.filters)
        if current := self.paths.get(name):
            if intent and current.adapt(intent):
                return
            self.paths.pop(name).stop()
            if intent is None:
                self.path_removed(current)
        if intent:
            made = Signalled(self, intent) if intent.obstacle else self.signal(intent)
            self.paths[name] = made
            made.start()

    def has_room(self) -> bool:
        return not self.inbox

    def receive(self, message: Message) -> None:
        if message.type in (MessageType.PCERR, MessageType.PCNTF):
            self.inbox.append((message.type, message.objects))
        elif message.type in self.handlers:
            self.inbox.extend((message.type, entry) for entry in split(message) or [()])
        else:
            reason = f"a {self.peer.config.role.upper()} may not send message type {message.type}"
            self.refuse(PcepError(reason, code=errors.NOT_SUPPORTED))
            self.peer.count_unknown(CloseReason.UNKNOWN_MESSAGES)

    def answer(self) -> bool:
        if not self.inbox:
            return False
        kind, entry = self.inbox.popleft()
        try:
            if kind == MessageType.PCERR:
                self._on_error(entry)
            elif kind == MessageType.PCNTF:
                self._on_notification(entry)
            else:
                self.handlers[kind](entry)
        except PcepError as error:
            if kind == MessageType.PCERR:  # Answering it could go on for ever.
                self.peer.note_error(f"received a malformed PCErr: {error}")
            else:
                self.refuse(error, entry)
        return True

    def refuse(self, error: PcepError, entry: Entry = ()) -> None:
        self.peer.note_error(f"sent error {error.code}: {error.reason}")
        message = error_message(error.code, entry)
        self.peer.send(message.type, *message.objects)

    def _on_error(self, objects: Entry) -> None:
        for complaint in read_complaints(Message(MessageType.PCERR, objects)):
            self.peer.note_error(f"received error {complaint.code}")
            self.complaint(complaint)

    def _on_notification(self, objects: Entry) -> None:
        # RFC 5440 section 6.6 has the requests first, and some peers have them last.
        request_ids = [Rp.read(obj).request_id for obj in objects if obj.cls == ObjectClass.RP]
        found = [Notification.read(obj) for obj in objects if obj.cls == ObjectClass.NOTIFICATION]
        for notification in {each[:2]: each for each in found}.values():
            self.notification(notification, request_ids)
            request_ids = [] if notification.type == 1 else request_ids
