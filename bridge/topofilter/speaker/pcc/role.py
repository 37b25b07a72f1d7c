"""We are the PCC."""

import asyncio

from topofilter.pcep.codepoints import MessageType
from topofilter.pcep.messages import Complaint
from topofilter.pcep.objects import (
    NOT_OVERLOADED,
    OVERLOADED,
    PCE_CANCELS,
    STATE_LIMIT_EXCEEDED,
    Notification,
)
from topofilter.pcep.route import NO_ROUTE
from topofilter.pcep.stateful import END_OF_SYNC
from topofilter.speaker.agreement import Agreement
from topofilter.speaker.intent import Intent
from topofilter.speaker.pcc.delegation import DelegatedPath
from topofilter.speaker.pcc.initiated import InitiatedLsps
from topofilter.speaker.pcc.lsps import HeldLsps
from topofilter.speaker.pcc.requests import RequestedPath, Requests
from topofilter.speaker.peer import Peer
from topofilter.speaker.role import Role, Signalled


class Pcc(Role):
    def __init__(self, peer: Peer) -> None:
        super().__init__(peer)
        self._requests = Requests(self)
        self._lsps = HeldLsps(self)
        self._initiated = InitiatedLsps(self._lsps)
        self._relief: asyncio.TimerHandle | None = None
        self.handlers = {
            MessageType.PCREP: self._requests.on_reply,
            MessageType.PCUPD: self._lsps.on_update,
            MessageType.PCINITIATE: self._initiated.on_initiate,
        }

    def session_up(self) -> None:
        super().session_up()
        self._initiated.session_up()
        agreement = self.peer.agreement
        self.queue(lambda: self._end_synchronisation(agreement))

    def session_down(self) -> None:
        super().session_down()
        self._requests.clear()
        self._initiated.session_down()
        self._set_overloaded(False)

    def retire(self) -> None:
        self._initiated.flush()

    def signal(self, intent: Intent) -> Signalled:
        if intent.path.mode == "delegate":
            return DelegatedPath(self._lsps, intent)
        return RequestedPath(self, intent, self._requests)

    def work(self) -> bool:
        busy = super().work()
        # RFC 8231 section 5.6: requests wait for the end of the synchronisation.
        if self.synchronized and not self.peer_overloaded:
            busy |= self._requests.send_next()
        return busy

    def complaint(self, complaint: Complaint) -> None:
        why = f"the PCE answered with error {complaint.code}"
        for request_id in complaint.request_ids:
            self._requests.fail(request_id, why)
        if held := self._lsps.by_id.get(complaint.plsp_id):
            held.refused(why)

    def notification(self, notification: Notification, request_ids: list[int]) -> None:
        kind = notification._replace(duration=None)
        if kind == PCE_CANCELS:
            for request_id in request_ids:
                self._requests.fail(request_id, "the PCE has cancelled the request")
        elif kind in (OVERLOADED, NOT_OVERLOADED):
            self._set_overloaded(kind == OVERLOADED, notification.duration)
        elif kind == STATE_LIMIT_EXCEEDED:
            self.peer.close("the PCE has no room for all our LSPs")

    def _set_overloaded(self, overloaded: bool, seconds: int | None = None) -> None:
        if self._relief:
            self._relief.cancel()
        self.peer_overloaded = overloaded
        if overloaded and seconds:
            loop = asyncio.get_running_loop()
            self._relief = loop.call_later(seconds, self._set_overloaded, False)
        self.peer.wake()

    def _end_synchronisation(self, agreement: Agreement | None) -> None:
        if agreement and agreement is self.peer.agreement:
            if agreement.stateful:
                self.peer.send(MessageType.PCRPT, END_OF_SYNC.to_object(), NO_ROUTE)
            self.synchronized = True
