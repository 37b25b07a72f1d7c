"""Paths in mode initiate: we compute them, and create them on the PCC (RFC 8281)."""

from collections import OrderedDict
from collections.abc import Callable
from typing import TYPE_CHECKING

from topofilter.model.errors import quoted
from topofilter.pcep.codepoints import MessageType, SetupType
from topofilter.pcep.errors import TooLongError
from topofilter.pcep.route import Route, route_object, same_route
from topofilter.pcep.stateful import Lsp
from topofilter.pcep.wire import Object
from topofilter.speaker.filters import members, ref_of
from topofilter.speaker.intent import Intent, Progress, Status
from topofilter.speaker.pce.computing import Computing
from topofilter.speaker.pce.lsp import ReportedLsp
from topofilter.speaker.planner import Plan
from topofilter.speaker.role import Signalled
from topofilter.topology.request import Request

if TYPE_CHECKING:
    from topofilter.speaker.pce.lsps import ReportedLsps


class Initiator:
    """Pairs our paths with the PCC's LSPs, and bounds the commands that await an answer."""

    def __init__(self, table: "ReportedLsps") -> None:
        self._table = table
        self._role = table.role
        self._unanswered: dict[int, InitiatedPath] = {}
        self._waiting: OrderedDict[InitiatedPath, None] = OrderedDict()

    @property
    def busy(self) -> bool:
        return bool(self._unanswered)

    def admit(self, path: "InitiatedPath") -> bool:
        """Whether `path` may send a command now. If not, it is called back."""
        if len(self._unanswered) < self._role.context.limits.pending_requests:
            self._waiting.pop(path, None)
            return True
        self._waiting[path] = None
        return False

    def expect(self, srp_id: int, path: "InitiatedPath") -> None:
        self._unanswered[srp_id] = path

    def settle(self, srp_id: int) -> "InitiatedPath | None":
        path = self._unanswered.pop(srp_id, None)
        if path:
            path.awaited = 0
            path.cancel_timer()
            self._role.queue(self._admit_next)
        return path

    def reported(self, record: ReportedLsp, srp_id: int, *, known: bool) -> None:
        """`known` says that the PCC had reported the LSP before."""
        if record.removing:
            return  # It is going down, and the report of its removal is the answer.
        path = self.settle(srp_id)
        if path and known and record is not path.lsp and record.lsp.name != path.intent.path.name:
            path.clashes_with(record)
            record.restore()
        elif path and not (record.lsp.created and record.lsp.delegated):
            path.fail("the PCC does not report the LSP as PCE-initiated and delegated")
        elif path and path.stopped:
            record.initiated_here = True
            record.replan()
        elif path:
            path.own(record)
        if record.owner:
            record.owner.reconcile()

    def removed(self, record: ReportedLsp, srp_id: int) -> None:
        self.settle(srp_id)
        if path := record.owner:
            self.settle(path.awaited)
            path.lsp = None
            if record.removing:
                path.reconcile()
            else:
                path.fail("the PCC has removed the LSP")

    def claims(self, record: ReportedLsp) -> bool:
        """Give an LSP that is reported as PCE-initiated to its path, or remove it if it had one.

        The flag alone proves nothing: FRR sets it on its own LSPs once a PCE has routed them.
        """
        if record.owner:
            record.owner.reconcile()
            return True
        name = record.lsp.name or ""
        self._role.refresh(name)
        path = self._role.paths.get(name)
        if isinstance(path, InitiatedPath):
            if path.lsp is None:
                self.settle(path.awaited)  # The PCC will refuse a second LSP of this name.
            path.retry()
            return True
        ours = path or record.initiated_here or name in self._table.abandoned
        if not (ours or self._role.peer.config.remove_unknown_lsps):
            return False
        if record.lsp.delegated and self._table.agreement.initiate and not record.removing:
            record.remove()
        return True

    def _admit_next(self) -> None:
        if self._waiting and self.admit(path := next(iter(self._waiting))):
            path.reconcile()
            self._role.queue(self._admit_next)


class InitiatedPath(Signalled, Computing):
    """`awaited` is the SRP-ID of the one command that it may have under way."""

    def __init__(self, table: "ReportedLsps", intent: Intent) -> None:
        super().__init__(table.role, intent)
        self.table = table
        self.lsp: ReportedLsp | None = None
        self.awaited = 0
        self.stopped = False
        self._resting = False
        self._creation: tuple[tuple[object, ...], Route] | None = None
        self._told: tuple[Object, ...] = ()
        self._clash: tuple[ReportedLsp, tuple[object, ...]] | None = None

    def start(self) -> None:
        waiting = () if self.role.synchronized else ("the PCC has not ended its synchronisation",)
        self.show(Progress("pending", waiting))
        self.replan()

    def adapt(self, intent: Intent) -> bool:
        before = self.intent
        if intent.obstacle or intent.agreement is not before.agreement:
            return False
        if intent != before:
            self.intent = intent
            self.replan()
        return True

    def stop(self) -> None:
        self.stopped = True
        self.stop_planning()
        if not (self.awaited and self.live):  # Otherwise the answer or the timer frees its place.
            self.cancel_timer()
        if self.lsp and self.lsp.owner is self:
            self.lsp.owner = None
        # An LSP of an earlier session is ours before the first plan makes us its owner.
        if lsp := self.lsp or self.table.by_name.get(self.intent.path.name):
            lsp.replan()

    def own(self, record: ReportedLsp) -> None:
        self.lsp, record.owner, record.initiated_here = record, self, True
        record.stop_planning()
        record.policy, record.notes = None, ()
        if self._creation:
            record.created_as, record.offered = self._creation
            self._creation = None

    def review(self) -> None:
        if self.stopped or not self.live:
            return
        intent, path = self.intent, self.intent.path
        constraints = [intent.constraint]
        if len(intent.options) > 1:  # The route must lie within the filter that the PCC is told.
            by_name = {member.name: member for member in members(intent.constraint)}
            constraints = [by_name[option.name] for option in intent.options]
        metric = path.metric or "te"
        requests = [
            Request(
                source=path.source,
                destination=path.destination,
                constraints=() if constraint is None else (constraint,),
                metric=metric,
                bounds=() if path.max_cost is None else ((metric, path.max_cost),),
                bandwidth=path.bandwidth or 0,
                segment_routing=intent.setup_type == SetupType.SR_MPLS,
                msd=self.table.agreement.max_sid_depth,
            )
            for constraint in constraints
        ]
        self.compute(requests, self.role.context.filters.refs(ref_of(path)))

    def planned(self, plan: Plan) -> None:
        self.retry()

    def fail(self, why: str) -> None:
        if not self.stopped:
            self.show(Progress("failed", (f"{why}; it will be tried again",)))
            if self.lsp:
                self.lsp.offered = None
            self._resting = True
            self.set_timer(self.retry)

    def clashes_with(self, record: ReportedLsp) -> None:
        """FRR keeps one LSP for each destination and color, and answers a second with the first."""
        self._clash = record, self._identity()
        name = quoted(record.lsp.name or "")
        self.fail(f"the PCC takes it for its LSP {name}, so one of the two has to go")

    def reconcile(self) -> None:
        """Take the one step that brings the PCC nearer to the plan."""
        plan = self.plan
        if plan is None or self.awaited or self._resting or self.stopped or not self.live:
            return
        lsp = self.lsp or self._find()
        if lsp is None and not plan.route:
            self._show("no-path", plan)
        elif lsp is None and (other := self._still_clashing()):
            self.clashes_with(other)  # Asking again could move the other LSP.
        elif lsp is None:
            self._command(plan, lambda: self._create(plan))
        elif not lsp.lsp.created:
            self.fail("the PCC has an LSP of its own with the same name")
        elif not lsp.lsp.delegated:
            adoption = [Lsp(lsp.lsp.plsp_id, delegated=True).to_object()]
            kind = MessageType.PCINITIATE
            self._command(plan, lambda: self.table.command(kind, lsp.setup_type, adoption))
        elif not plan.route or lsp.removing or not self._can_become(lsp):
            self._command(plan, lsp.remove)
        elif lsp.offered != plan.route or self._told != self.intent.attributes(plan.choice):
            self._command(plan, lambda: self._update(lsp, plan))
        elif lsp.lsp.error is not None:
            self.fail(f"the PCC reports LSP error {lsp.lsp.error}")
        elif same_route(lsp.route, plan.route):
            self.cancel_timer()
            self._show("installed", plan, *self._unreflected(lsp))
        else:
            # We do not rest, since the PCC's next report may have the route.
            self._show("failed", plan, "the PCC reports another route than the one it was given")
            if not self.timing:
                self.queue_later(self._offer_again)

    def retry(self) -> None:
        if self._resting:
            self._resting = False
            self.cancel_timer()
        self.reconcile()

    def _still_clashing(self) -> ReportedLsp | None:
        other, identity = self._clash or (None, None)
        return other if other and not other.gone and identity == self._identity() else None

    def _offer_again(self) -> None:
        self.cancel_timer()
        if self.lsp:
            self.lsp.offered = None
        self.reconcile()

    def _find(self) -> ReportedLsp | None:
        """The LSP that an earlier session left. It is not touched if it is as we want it."""
        lsp = self.table.by_name.get(self.intent.path.name)
        if lsp and lsp.lsp.created and self.plan:
            self._creation = None
            self.own(lsp)
            self._told = lsp.demand.carriers if lsp.learnt else ()
            # Only the draft makes a PCC report the filter that it was given.
            silent = not self._told and self.table.agreement.flags is None
            same_filter = silent or self._told == self.intent.options[self.plan.choice].objects
            if same_filter and not lsp.awaited and same_route(lsp.route, self.plan.route):
                lsp.offered, self._told = self.plan.route, self.intent.attributes(self.plan.choice)
        return lsp

    def _can_become(self, lsp: ReportedLsp) -> bool:
        """No update moves an LSP's ends, or takes its filter away."""
        intent, dialects = self.intent, self.role.context.filters.dialects
        if (lsp.created_as or self._reported_identity(lsp)) != self._identity():
            return False
        held = {obj.cls for obj in self._told}
        groups = (dialects.classes, dialects.draft_classes)
        return all(intent.carries(group) or held.isdisjoint(group) for group in groups)

    def _identity(self) -> tuple[object, ...]:
        return self.intent.ends, self.intent.setup_type, self.intent.color

    def _reported_identity(self, record: ReportedLsp) -> tuple[object, ...]:
        """A PCC may report a source, and a color that it was not given, of its own choice."""
        intent, lsp = self.intent, record.lsp
        ends = (lsp.ends or intent.ends)._replace(source=intent.ends.source)
        return ends, record.setup_type, None if intent.color is None else lsp.color

    def _create(self, plan: Plan) -> int:
        intent = self.intent
        self._told = intent.attributes(plan.choice)
        self._creation = self._identity(), plan.route
        lsp = Lsp(0, intent.path.name, delegated=True, administrative=True, color=intent.color)
        objects = lsp.to_object(), intent.ends.to_object(), route_object(plan.route), *self._told
        return self.table.command(MessageType.PCINITIATE, intent.setup_type, objects)

    def _update(self, lsp: ReportedLsp, plan: Plan) -> int:
        lsp.offered, self._told = plan.route, self.intent.attributes(plan.choice)
        return lsp.update(plan.route, self._told)

    def _command(self, plan: Plan, send: Callable[[], int]) -> None:
        if self.progress.status != "failed":
            self._show("pending" if plan.route else "no-path", plan)
        if not self.table.initiator.admit(self):
            return
        try:
            self.awaited = send()
        except TooLongError as error:
            self.fail(error.reason)
            return
        self.table.initiator.expect(self.awaited, self)
        self.set_timer(self._timed_out)

    def _timed_out(self) -> None:
        self.table.initiator.settle(self.awaited)
        seconds = self.role.peer.config.timers.request_timer
        self.fail(f"the PCC did not answer in {seconds} s")
        self.retry()

    def _unreflected(self, lsp: ReportedLsp) -> list[str]:
        drafts = self.role.context.filters.dialects.draft_classes
        reflected = {(obj.cls, obj.body) for obj in lsp.demand.carriers}
        lost = [o for o in self._told if o.cls in drafts and (o.cls, o.body) not in reflected]
        return ["the PCC does not reflect the filter in its reports"] if lost else []

    def _show(self, status: Status, plan: Plan, *notes: str) -> None:
        route, cost = (plan.route, plan.cost) if status != "failed" else ((), None)
        self.show(Progress(status, (*notes, *plan.notes), route, cost, plan.choice))
