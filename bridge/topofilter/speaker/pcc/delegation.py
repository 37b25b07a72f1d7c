"""Paths in mode delegate."""

from topofilter.pcep.codepoints import ObjectClass
from topofilter.pcep.errors import PcepError
from topofilter.pcep.messages import Entry, first
from topofilter.pcep.route import NO_ROUTE
from topofilter.pcep.stateful import UNACCEPTABLE_PARAMETERS, Lsp, Srp
from topofilter.speaker.intent import Intent, Progress, intend
from topofilter.speaker.pcc.answers import read_answer
from topofilter.speaker.pcc.lsps import HeldLsp, HeldLsps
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
            self.queue_later(self.start)
            return
        lsp = Lsp(self._table.new_id(), intent.path.name, intent.ends, color=intent.color)
        self._lsp = _DelegatedLsp(self._table, lsp, intent.setup_type, self)
        self._table.add(self._lsp)
        self._delegate()

    def adapt(self, intent: Intent) -> bool:
        lsp = self._lsp
        if lsp is None or not self._is_same_lsp(intent):
            return False
        if intent.agreement is None:
            if not self._would_signal_alike(intent):
                return False  # The route outlives the session, but not an edit.
            self.intent = intent._replace(options=self._signalled.options)
            lsp.set_delegated(False)
            self.show(self.progress._replace(status="no-session", notes=()))
        elif self.unchanged_by(intent):
            self.intent = self._signalled = intent
            self.show(self.progress)
        elif intent.obstacle or (lsp.reported and self._needs_new_lsp(intent)):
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
        lsp.ero = ero or NO_ROUTE
        self._tried = 0 if answer.route else self._tried + 1
        if answer.status == "no-path" and self._tried < len(self.intent.options):
            self._choose(self._option + 1)
            searching = answer if self.progress.status == "no-path" else Progress("pending")
            answer = searching._replace(option=self._option)
        elif not answer.route and len(self.intent.options) > 1:
            # The PCE watches only the last option, so it cannot tell us when another has a route.
            self.queue_later(lambda: self._offer_next(self.progress))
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
        self.queue_later(lambda: self._delegate(keep_route=True))

    def _delegate(self, *, keep_route: bool = False) -> None:
        lsp = self._lsp
        assert lsp
        self.cancel_timer()
        self._signalled, self._tried = self.intent, 0
        if not (keep_route and lsp.ero.body):
            lsp.ero = NO_ROUTE
            self._choose(0)
        lsp.lsp = lsp.lsp._replace(delegated=True, color=self.intent.color)
        lsp.report()
        if lsp.ero.body:
            self.show(self.progress._replace(status="computed", notes=()))
        else:
            self.show(Progress("pending"))

    def _choose(self, option: int) -> None:
        """The next report asks for a route within this option."""
        assert self._lsp
        self._option = option % len(self.intent.options)
        self._lsp.attributes = self.intent.attributes(self._option)
        self.queue_later(self._unanswered)

    def _unanswered(self) -> None:
        seconds = self.role.peer.config.timers.request_timer
        silence = Progress("failed", (f"the PCE did not answer in {seconds} s; asking again",))
        self._offer_next(self.progress if self.progress.status == "failed" else silence)

    def _offer_next(self, meanwhile: Progress) -> None:
        assert self._lsp
        self._tried = 0
        self._choose(self._option + 1)
        self._lsp.report()
        self.show(meanwhile._replace(option=self._option))

    def _would_signal_alike(self, intent: Intent) -> bool:
        """Whether the last session would be told the same now, and its answer be taken."""
        told, filters = self._signalled, self.role.context.filters
        now = intend(intent.path, self.role.peer.config, told.agreement, filters)
        if now.obstacle or (self.progress.ignored and not now.allow_wider):
            return False
        return now.constraint == told.constraint and now.signal() == told.signal()

    def _is_same_lsp(self, intent: Intent) -> bool:
        before = self.intent
        same = (intent.ends, intent.setup_type) == (before.ends, before.setup_type)
        return same and intent.path.mode == "delegate" and intent.path.color == before.path.color

    def _needs_new_lsp(self, intent: Intent) -> bool:
        """A PCE keeps the draft's object for an LSP's life, and need not say "no path" twice."""
        told, classes = self._signalled, self.role.context.filters.dialects.draft_classes
        if told.carries(classes) and not intent.carries(classes):
            return True
        refused = self.progress.status != "pending" and not self.progress.route
        return refused and intent.options[0].objects == told.options[self._option].objects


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
