"""We are the PCE."""

from topofilter.pcep.codepoints import MessageType
from topofilter.pcep.messages import Complaint
from topofilter.pcep.objects import PCC_CANCELS, Notification
from topofilter.speaker.intent import Intent
from topofilter.speaker.pce.initiation import InitiatedPath
from topofilter.speaker.pce.lsps import ReportedLsps
from topofilter.speaker.pce.requests import Requests
from topofilter.speaker.peer import Peer
from topofilter.speaker.role import Role, Signalled

_MAX_COMPUTING = 32
"""LSPs of one PCC that wait for the planner together. The others stay in line here."""


class Pce(Role):
    """What a PCC tells us lasts for one session."""

    def __init__(self, peer: Peer) -> None:
        super().__init__(peer)
        self._requests: Requests | None = None
        self._lsps: ReportedLsps | None = None
        self._abandoned: set[str | None] = set()
        """The names of deleted paths whose LSPs the PCC may still have."""

    def session_up(self) -> None:
        assert self.peer.agreement
        self._requests = Requests(self, self.peer.agreement)
        self._lsps = ReportedLsps(self, self.peer.agreement, self._abandoned)
        self.handlers = {
            MessageType.PCREQ: self._requests.on_request,
            MessageType.PCRPT: self._lsps.on_report,
        }
        super().session_up()

    def session_down(self) -> None:
        self.context.planner.withdraw(self.peer.name)
        if self._lsps:
            self.context.scheduler.run(self._lsps.clear())
        self._requests = self._lsps = None
        self.handlers = {}
        super().session_down()

    def path_removed(self, path: Signalled) -> None:
        name, lsps = path.intent.path.name, self._lsps
        settled = self.synchronized and path.live
        if not (settled and lsps) or lsps.initiator.busy or name in lsps.by_name:
            self._abandoned.add(name)

    def signal(self, intent: Intent) -> Signalled:
        assert self._lsps
        return InitiatedPath(self._lsps, intent)

    def work(self) -> bool:
        return not (self._lsps and self._lsps.computing >= _MAX_COMPUTING) and super().work()

    def answer(self) -> bool:
        is_request = self.inbox and self.inbox[0][0] == MessageType.PCREQ
        if is_request and self._requests and not self._requests.has_room():
            return False
        return super().answer()

    def complaint(self, complaint: Complaint) -> None:
        assert self._lsps
        why = f"the PCC answered with error {complaint.code}"
        for srp_id in complaint.srp_ids:
            if path := self._lsps.initiator.settle(srp_id):
                path.fail(why)
            if record := self._lsps.updating.get(srp_id):
                record.refused(why)
        if record := self._lsps.by_id.get(complaint.plsp_id):
            record.failed(why)

    def notification(self, notification: Notification, request_ids: list[int]) -> None:
        if self._requests and notification == PCC_CANCELS:
            for request_id in request_ids:
                self._requests.cancel(request_id)
