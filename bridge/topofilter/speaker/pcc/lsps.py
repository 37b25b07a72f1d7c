"""The LSPs that we report to one PCE (RFC 8231 sections 5.6 to 5.8)."""

from collections.abc import Iterable

from topofilter.pcep import errors
from topofilter.pcep.codepoints import MessageType, ObjectClass
from topofilter.pcep.errors import PcepError
from topofilter.pcep.messages import Entry, required
from topofilter.pcep.stateful import MAX_PLSP_ID, Lsp, Operational, Srp
from topofilter.pcep.wire import MAX_LENGTH, Object, pack
from topofilter.speaker.agreement import Agreement
from topofilter.speaker.board import LspState
from topofilter.speaker.role import Role

_IDENTIFIERS_SIZE = 128
"""What a report needs beyond its name, route and attributes."""


class HeldLsp(LspState):
    def __init__(self, table: "HeldLsps", lsp: Lsp, setup_type: int) -> None:
        super().__init__(table.role.peer.name, lsp._replace(administrative=True), setup_type)
        self.table = table
        self.attributes: tuple[Object, ...] = ()
        self._reported_in: Agreement | None = None

    @property
    def reported(self) -> bool:
        """Whether the PCE has heard of it in this session."""
        return self._reported_in is not None and self._reported_in is self.table.role.peer.agreement

    def check_size(self, objects: Iterable[Object]) -> int:
        """The size of a route and attributes, which every later report must have room for."""
        size = len(pack(objects)) + len((self.lsp.name or "").encode())
        if size > MAX_LENGTH - _IDENTIFIERS_SIZE:
            raise PcepError("the LSP would not fit a PCRpt", code=errors.UNACCEPTABLE_INSTANTIATION)
        return size

    def set_delegated(self, delegated: bool) -> None:
        self.lsp = self.lsp._replace(delegated=delegated)

    def report(self, srp_id: int = 0, *, remove: bool = False, error: int | None = None) -> None:
        role = self.table.role
        up = bool(self.ero.body) and not remove
        self.lsp = self.lsp._replace(operational=Operational.UP if up else Operational.DOWN)
        sync = not role.synchronized and not srp_id and not remove
        lsp = self.lsp._replace(sync=sync, remove=remove, error=error)
        srp = Srp(srp_id, self.setup_type, remove and bool(srp_id))
        objects = (srp.to_object(), lsp.to_object(), self.ero, *self.attributes)
        role.peer.send(MessageType.PCRPT, *objects)
        self._reported_in = role.peer.agreement

    def update(self, srp: Srp, entry: Entry) -> None:
        """Take a PCUpd, and report. Raises PcepError."""
        raise NotImplementedError

    def returned(self) -> None:
        """The PCE has given the delegation back."""
        raise NotImplementedError

    def refused(self, why: str) -> None:
        """The PCE has answered a report with an error."""
        self.notes = (why,)


class HeldLsps:
    def __init__(self, role: Role) -> None:
        self.role = role
        self.by_id: dict[int, HeldLsp] = {}
        self.by_name: dict[str | None, HeldLsp] = {}
        self._last_id = 0

    def new_id(self) -> int:
        """Numbers are not reused soon, so that a late message cannot reach another LSP."""
        if len(self.by_id) >= MAX_PLSP_ID:
            raise PcepError("every PLSP-ID is in use", code=errors.INITIATED_LIMIT)
        while True:
            self._last_id = self._last_id % MAX_PLSP_ID + 1
            if self._last_id not in self.by_id:
                return self._last_id

    def add(self, held: HeldLsp) -> None:
        self.by_id[held.lsp.plsp_id] = self.by_name[held.lsp.name] = held
        self.role.context.board.add_lsp(held)

    def remove(self, held: HeldLsp, srp_id: int = 0) -> None:
        del self.by_id[held.lsp.plsp_id], self.by_name[held.lsp.name]
        self.role.context.board.drop_lsp(held)
        if held.reported:
            held.report(srp_id, remove=True)

    def known(self, plsp_id: int) -> HeldLsp:
        held = self.by_id.get(plsp_id)
        if held is None or not held.reported:
            raise PcepError(f"we have no LSP {plsp_id}", code=errors.UNKNOWN_PLSP_ID)
        return held

    def delegated(self, plsp_id: int) -> HeldLsp:
        held = self.known(plsp_id)
        if not held.lsp.delegated:
            raise PcepError(f"LSP {plsp_id} is not delegated", code=errors.NOT_DELEGATED)
        return held

    def on_update(self, entry: Entry) -> None:
        agreement = self.role.peer.agreement
        if not (agreement and agreement.stateful):
            reason = "the PCE sent PCUpd without the stateful capability"
            self.role.refuse(PcepError(reason, code=errors.UPDATE_NOT_ADVERTISED), entry)
            self.role.peer.close(reason)
            return
        srp = Srp.read(required(entry, ObjectClass.SRP, errors.SRP_MISSING))
        lsp = Lsp.read(required(entry, ObjectClass.LSP, errors.LSP_MISSING))
        held = self.delegated(lsp.plsp_id)
        if lsp.delegated:
            held.update(srp, entry)
        else:
            held.set_delegated(False)
            held.returned()
            held.report(srp.srp_id)
