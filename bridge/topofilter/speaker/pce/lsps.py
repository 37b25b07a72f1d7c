"""The LSPs that a PCC reports in one session (RFC 8231 sections 5.6 and 6.1)."""

from collections.abc import Iterable, Iterator

from topofilter.pcep import errors
from topofilter.pcep.codepoints import MessageType, ObjectClass, SetupType
from topofilter.pcep.errors import PcepError
from topofilter.pcep.messages import Entry, first, required
from topofilter.pcep.objects import STATE_LIMIT_EXCEEDED, EndPoints
from topofilter.pcep.route import read_route
from topofilter.pcep.stateful import Lsp, Srp, read_color
from topofilter.pcep.wire import HEADER_SIZE, Object
from topofilter.speaker.agreement import Agreement
from topofilter.speaker.pce.initiation import Initiator
from topofilter.speaker.pce.lsp import ReportedLsp
from topofilter.speaker.role import Role, Task

_MAX_SRP_ID = 0xFFFFFFFE


class ReportedLsps:
    def __init__(self, role: Role, agreement: Agreement, abandoned: set[str | None]) -> None:
        self.abandoned = abandoned
        self.role = role
        self.agreement = agreement
        self.by_id: dict[int, ReportedLsp] = {}
        self.by_name: dict[str | None, ReportedLsp] = {}
        self.updating: dict[int, ReportedLsp] = {}
        """The LSPs whose last update is unanswered, by its SRP-ID."""
        self.computing = 0
        self.initiator = Initiator(self)
        self._after_synchronisation: dict[Task, None] = {}
        self._size = self._srp_id = 0

    @property
    def live(self) -> bool:
        return self.agreement is self.role.peer.agreement

    def defer(self, task: Task) -> None:
        """Nothing is computed or sent until the PCC has reported all its LSPs."""
        if self.live and self.role.synchronized:
            self.role.queue(task)
        else:
            self._after_synchronisation[task] = None

    def command(
        self, message_type: int, setup_type: int, objects: Iterable[Object], *, remove: bool = False
    ) -> int:
        """Send a PCUpd or PCInitiate, and return its SRP-ID. Raises TooLongError."""
        self._srp_id = self._srp_id % _MAX_SRP_ID + 1
        srp = Srp(self._srp_id, setup_type, remove)
        self.role.peer.send(message_type, srp.to_object(), *objects)
        return self._srp_id

    def clear(self) -> Iterator[None]:
        while self.by_id:
            self._forget(self.by_id.popitem()[1])
            yield

    def on_report(self, entry: Entry) -> None:
        if not self.agreement.stateful:
            reason = "the PCC sent PCRpt without the stateful capability"
            self.role.refuse(PcepError(reason, code=errors.REPORT_NOT_ADVERTISED), entry)
            self.role.peer.close(reason)
            return
        lsp = Lsp.read(required(entry, ObjectClass.LSP, errors.LSP_MISSING))
        srp = Srp.read(obj) if (obj := first(entry, ObjectClass.SRP)) else None
        record = self.by_id.get(lsp.plsp_id)
        if lsp.plsp_id == 0:
            self._end_synchronisation()
        elif not lsp.remove:
            setup_type = record.setup_type if record else SetupType.RSVP_TE
            self._on_state(srp or Srp(0, setup_type), lsp, record, entry)
        elif record and not record.outlives(lsp):
            self._forget(self.by_id.pop(lsp.plsp_id))
            self.abandoned.discard(record.lsp.name)
            self.initiator.removed(record, srp.srp_id if srp else 0)

    def _on_state(self, srp: Srp, lsp: Lsp, record: ReportedLsp | None, entry: Entry) -> None:
        ero = required(entry, ObjectClass.ERO, errors.ERO_MISSING)
        route = read_route(ero)
        lsp = self._completed(lsp, record, entry)
        self._check(srp, lsp, record)
        size = sum(HEADER_SIZE + len(obj.body) for obj in entry)
        if record:  # A filter and a name outlast the report that brought them.
            size = max(size, record.size)
        if not self._has_room(record, size):
            return
        known = record is not None
        if record is None:
            record = self.by_id[lsp.plsp_id] = ReportedLsp(self, lsp, srp.setup_type)
            self.by_name[lsp.name] = record
            self.role.context.board.add_lsp(record)
        self._size += size - record.size
        record.size = size
        record.take(srp, lsp, ero, route, entry)
        if record.owner or srp.srp_id:
            self.initiator.reported(record, srp.srp_id, known=known)

    def _completed(self, lsp: Lsp, record: ReportedLsp | None, entry: Entry) -> Lsp:
        """Only an LSP's first report need have its name and end points."""
        end_points = first(entry, ObjectClass.END_POINTS)
        ends = lsp.ends or (EndPoints.read(end_points) if end_points else None)
        color = read_color(lsp, entry)
        if record is None:
            return lsp._replace(ends=ends, color=color)
        known = record.lsp
        color = known.color if color is None else color
        return lsp._replace(name=known.name, ends=ends or known.ends, color=color)

    def _check(self, srp: Srp, lsp: Lsp, record: ReportedLsp | None) -> None:
        if not lsp.name:
            raise PcepError("a new LSP has no symbolic name", code=errors.NAME_MISSING)
        if srp.setup_type not in self.agreement.setup_types:
            reason = f"path setup type {srp.setup_type} was not agreed"
            raise PcepError(reason, code=errors.UNSUPPORTED_SETUP_TYPE)
        if lsp.ends is None and srp.setup_type == SetupType.RSVP_TE:
            raise PcepError("the LSP has no identifiers", code=errors.IDENTIFIERS_MISSING)
        if lsp.delegated and not self.agreement.update:
            raise PcepError("the PCC does not advertise updates", code=errors.NOT_DELEGATED)
        if record and record.owner and record.lsp.delegated and not lsp.delegated:
            raise PcepError(f"LSP {lsp.plsp_id} is PCE-initiated", code=errors.NOT_REVOCABLE)

    def _has_room(self, record: ReportedLsp | None, size: int) -> bool:
        limits = self.role.context.limits
        if record is None and len(self.by_id) >= limits.lsps_per_peer:
            excess = f"{limits.lsps_per_peer:,} LSPs"
        elif self._size + size - (record.size if record else 0) > limits.lsp_bytes_per_peer:
            excess = f"{limits.lsp_bytes_per_peer:,} bytes of LSPs"
        else:
            return True
        self.role.peer.send(MessageType.PCNTF, STATE_LIMIT_EXCEEDED.to_object())
        self.role.peer.close(f"the PCC reported more than the limit of {excess}")
        return False

    def _end_synchronisation(self) -> None:
        self.role.synchronized = True
        self.abandoned.intersection_update(self.by_name)
        self.role.queue_all(self._after_synchronisation)
        self._after_synchronisation.clear()

    def _forget(self, record: ReportedLsp) -> None:
        record.forget()
        self._size -= record.size
        self._after_synchronisation.pop(record.review, None)
        self.role.unqueue(record.review)
        if self.by_name.get(record.lsp.name) is record:
            del self.by_name[record.lsp.name]
        self.role.context.board.drop_lsp(record)
