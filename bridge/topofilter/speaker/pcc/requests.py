"""Paths in mode request (RFC 5440 sections 4.2.3 and 4.2.4)."""

from collections import OrderedDict

from topofilter.pcep import errors
from topofilter.pcep.codepoints import CloseReason, MessageType, ObjectClass
from topofilter.pcep.errors import PcepError
from topofilter.pcep.messages import Entry, required
from topofilter.pcep.objects import PCC_CANCELS, Rp
from topofilter.speaker.intent import Intent, Progress
from topofilter.speaker.pcc.answers import read_answer
from topofilter.speaker.role import Role, Signalled

_Ask = tuple["RequestedPath", int]
"""A path, and the option to ask for."""

_MAX_REQUEST_ID = 0xFFFFFFFF
# Among answers without a route, those that need attention come first.
_RANK = {"computed": 0, "wider": 1, "failed": 2, "no-path": 3}


class Requests:
    """The requests to one PCE. Only so many are unanswered at a time; the others wait."""

    def __init__(self, role: Role) -> None:
        self._role = role
        self._waiting: OrderedDict[_Ask, None] = OrderedDict()
        self._sent: dict[int, _Ask] = {}
        self._ids: dict[_Ask, int] = {}
        self._issued = 0

    def add(self, ask: _Ask) -> None:
        self._waiting[ask] = None
        self._role.peer.wake()

    def withdraw(self, ask: _Ask) -> None:
        self._waiting.pop(ask, None)
        if request_id := self._ids.pop(ask, None):
            del self._sent[request_id]
            rp = Rp(request_id, ask[0].intent.setup_type).to_object(mandatory=False)
            self._role.peer.send(MessageType.PCNTF, rp, PCC_CANCELS.to_object())

    def clear(self) -> None:
        self._waiting.clear()
        self._sent.clear()
        self._ids.clear()

    def send_next(self) -> bool:
        if not self._waiting or len(self._sent) >= self._role.context.limits.pending_requests:
            return False
        ask, _ = self._waiting.popitem(last=False)
        path, option = ask
        request_id = self._issued % _MAX_REQUEST_ID + 1
        self._issued += 1
        self._sent[request_id], self._ids[ask] = ask, request_id
        head = Rp(request_id, path.intent.setup_type).to_object(), path.intent.ends.to_object()
        self._role.peer.send(MessageType.PCREQ, *head, *path.intent.attributes(option))
        path.set_timer(path.timed_out)
        return True

    def on_reply(self, entry: Entry) -> None:
        request_id = Rp.read(required(entry, ObjectClass.RP, errors.RP_MISSING)).request_id
        if not 0 < request_id <= self._issued:
            reason = f"we made no request {request_id}"
            self._role.refuse(PcepError(reason, code=errors.UNKNOWN_REQUEST), entry)
            self._role.peer.count_unknown(CloseReason.UNKNOWN_REQUESTS)
        elif ask := self._take(request_id):  # Otherwise it has crossed our cancellation.
            path, option = ask
            try:
                path.answered(read_answer(entry, path.intent, option, self._role))
            except PcepError as error:
                note = f"the PCE's reply is refused: {error.reason}"
                path.answered(Progress("failed", (note,), option=option))
                raise

    def fail(self, request_id: int, why: str) -> None:
        if ask := self._take(request_id):
            ask[0].answered(Progress("failed", (why,), option=ask[1]))

    def _take(self, request_id: int) -> _Ask | None:
        ask = self._sent.pop(request_id, None)
        if ask:
            del self._ids[ask]
        return ask


class RequestedPath(Signalled):
    """Asks for each option, and takes the cheapest route."""

    def __init__(self, role: Role, intent: Intent, requests: Requests) -> None:
        super().__init__(role, intent)
        self._requests = requests
        self._answers: dict[int, Progress] = {}

    def start(self) -> None:
        super().start()
        self._ask()

    def adapt(self, intent: Intent) -> bool:
        if intent.path.mode != "request" or not self.unchanged_by(intent):
            return False
        self.intent = intent
        self.show(self.progress)
        return True

    def stop(self) -> None:
        super().stop()
        for option in range(len(self.intent.options)):
            self._requests.withdraw((self, option))

    def answered(self, answer: Progress) -> None:
        self._answers[answer.option] = answer
        if len(self._answers) < len(self.intent.options):
            return
        self.cancel_timer()
        best = min(
            self._answers.values(),
            key=lambda each: (_RANK[each.status], each.cost is None, each.cost, each.option),
        )
        self._answers.clear()
        self.show(best)
        if best.status == "failed":
            self.set_timer(self._ask)

    def timed_out(self) -> None:
        self.stop()
        seconds = self.role.peer.config.timers.request_timer
        self.show(Progress("failed", (f"the PCE did not answer in {seconds} s; asking again",)))
        self._ask()

    def _ask(self) -> None:
        self._answers.clear()
        for option in range(len(self.intent.options)):
            self._requests.add((self, option))
