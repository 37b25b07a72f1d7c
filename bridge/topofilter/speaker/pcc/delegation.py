"""Paths in mode delegate."""

from topofilter.pcep.codepoints import ObjectClass
from topofilter.pcep.errors import PcepError
from topofilter.pcep.messages import Entry, first
from topofilter.pcep.stateful import UNACCEPTABLE_PARAMETERS, Lsp, Srp
from topofilter.speaker.intent import Intent, Progress
from topofilter.speaker.pcc.answers import read_answer
from topofilter.speaker.pcc.lsps import NO_ROUTE, HeldLsp, HeldLsps
from topofilter.speaker.role import Signalled


class DelegatedPath(Signalled):
    """A changed filter voids the route: we report none, and so the PCE must send one.

    An LSP has one filter, so the options of a set are tried in turn until one has a route.
    """

    def __init__(self, table: HeldLsps, intent: Intent) -> None:
        super().__init__(table.role, intent)
        self._table = table
        self._lsp: _DelegatedLsp | None = None
        self._signalled = intent
        self._option = self._tried = 0

    def start(self) -> None:
        intent = self.intent
        if intent.path.name in self._table.by_name:
            self.show(Progress("failed", ("the PCE has initiated an LSP of the same name",)))
            self.set_timer(self.start)
            return
        lsp = Lsp(self._table.new_id(), intent.path.name, intent.ends, color=intent.color)
        self._lsp = _DelegatedLsp(self._table, lsp, intent.setup_type, self)
        self._table.add(self._lsp)
        self._delegate()

    def adapt(self, intent: Intent) -> bool:
        lsp, before = self._lsp, self.intent
        if lsp is None or not self._is_same_lsp(intent):
            return False
        if intent.agreement is None:
            # The route outlives the session, but not an edit.
            if (intent.path, intent.constraint) != (before.path, before.constraint):
                return False
            self.intent = intent
            lsp.set_delegated(False)
            self.show(self.progress._replace(status="no-session", notes=()))
        elif self.unchanged_by(intent):
            self.intent = self._signalled = intent
            self.show(self.progress)
        elif intent.obstacle or (lsp.reported and self._drops_draft_object(intent)):
            return False
        else:
            resumed = not lsp.reported and intent.signal() == self._signalled.signal()
            self.intent = intent
            self._delegate(keep_route=resumed and not self.progress.ignored)
        return True

    def stop(self) -> None:
        super().stop()
        if self._lsp:
            self._table.remove(self._lsp)

    def updated(self, lsp: HeldLsp, srp: Srp, entry: Entry) -> None:
        """The filter stays ours, whatever objects the update has or lacks."""
        try:
            answer = read_answer(entry, self.intent, self._option, self.role)
            ero = first(entry, ObjectClass.ERO) if answer.route else None
            lsp.check_size((ero or NO_ROUTE, *lsp.attributes))
        except PcepError as error:
            self.note(f"the PCE's update is refused: {error.reason}")
            raise
        self.cancel_timer()
        lsp.route, lsp.ero = answer.route, ero or NO_ROUTE
        self._tried = 0 if answer.route else self._tried + 1
        if answer.status == "no-path" and self._tried < len(self.intent.options):
            self._choose((self._option + 1) % len(self.intent.options))
            answer = Progress("pending", option=self._option)
        lsp.report(srp.srp_id, error=UNACCEPTABLE_PARAMETERS if answer.status == "wider" else None)
        self.show(answer)

    def note(self, why: str) -> None:
        """Something failed. A route that was given for this filter stays."""
        status = self.progress.status if self.progress.route else "failed"
        self.show(self.progress._replace(status=status, notes=(why,)))

    def returned(self) -> None:
        reasons = self.progress.notes[:1] if self.progress.status == "failed" else ()
        notes = (*reasons, "the PCE has returned the delegation; it will be offered again")
        self.show(self.progress._replace(status="failed", notes=notes))
        self.set_timer(lambda: self._delegate(keep_route=True))

    def _delegate(self, *, keep_route: bool = False) -> None:
        lsp = self._lsp
        assert lsp
        self.cancel_timer()
        self._signalled, self._tried = self.intent, 0
        if not (keep_route and lsp.route):
            lsp.route, lsp.ero = (), NO_ROUTE
            self._choose(0)
        lsp.lsp = lsp.lsp._replace(delegated=True, color=self.intent.color)
        lsp.report()
        if lsp.route:
            self.show(Progress("computed", (), lsp.route, self.progress.cost, self._option))
        else:
            self.show(Progress("pending"))

    def _choose(self, option: int) -> None:
        assert self._lsp
        self._option = option
        self._lsp.attributes = self.intent.attributes(option)

    def _is_same_lsp(self, intent: Intent) -> bool:
        before = self.intent
        same = (intent.ends, intent.setup_type) == (before.ends, before.setup_type)
        return same and intent.path.mode == "delegate" and intent.path.color == before.path.color

    def _drops_draft_object(self, intent: Intent) -> bool:
        """A PCE keeps that object for the life of the LSP, so only a new LSP is rid of it."""
        classes = self.role.context.filters.dialects.draft_classes
        return self._signalled.carries(classes) and not intent.carries(classes)


class _DelegatedLsp(HeldLsp):
    def __init__(self, table: HeldLsps, lsp: Lsp, setup_type: int, path: DelegatedPath) -> None:
        super().__init__(table, lsp, setup_type)
        self._path = path

    def update(self, srp: Srp, entry: Entry) -> None:
        self._path.updated(self, srp, entry)

    def returned(self) -> None:
        self._path.returned()

    def refused(self, why: str) -> None:
        self._path.note(why)
