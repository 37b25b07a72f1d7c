"""One LSP of a PCC, which we keep on the best route while it is delegated to us."""

import asyncio
from collections.abc import Iterable
from typing import TYPE_CHECKING

from topofilter.model import bindings
from topofilter.pcep.codepoints import MessageType, ObjectClass
from topofilter.pcep.errors import PcepError, TooLongError
from topofilter.pcep.messages import Entry, in_order
from topofilter.pcep.route import Route, route_object, same_route
from topofilter.pcep.stateful import Lsp, Operational, Srp
from topofilter.pcep.wire import Object
from topofilter.speaker.board import LspState
from topofilter.speaker.filters import ref_of
from topofilter.speaker.pce.computing import Computing
from topofilter.speaker.pce.demand import Demand, read_demand
from topofilter.speaker.planner import ALL_POLICIES, Plan
from topofilter.topology.request import Outcome
from topofilter.translate.names import names_used

if TYPE_CHECKING:
    from topofilter.speaker.pce.initiation import InitiatedPath
    from topofilter.speaker.pce.lsps import ReportedLsps

_UNKNOWN = (Outcome.UNKNOWN_TOPOLOGY, Outcome.UNKNOWN_DOMAIN)
_UP = (Operational.UP, Operational.ACTIVE)
_DOWN = (Operational.DOWN, Operational.GOING_DOWN)


class ReportedLsp(LspState, Computing):
    """`offered` is the route that we last sent, or agreed with, under the present constraints.

    `awaited` is the SRP-ID of our last update, until the PCC answers it.
    """

    def __init__(self, table: "ReportedLsps", lsp: Lsp, setup_type: int) -> None:
        super().__init__(table.role.peer.name, lsp._replace(delegated=False), setup_type)
        self.table = table
        self.demand = Demand()
        self.size = self.awaited = 0
        self.offered: Route | None = None
        self.owner: InitiatedPath | None = None
        self.created_as: tuple[object, ...] | None = None
        self.initiated_here = self.removing = self.gone = False
        self._carriers: tuple[Object, ...] = ()
        self._matched: bindings.Policy | None = None
        self._asked: tuple[object, ...] = ()
        self._fault: tuple[str, ...] = ()
        self._retry: asyncio.TimerHandle | None = None
        self._other: tuple[Lsp, Object] | None = None
        """The second instance of the LSP, and its ERO, during make-before-break."""

    def take(self, srp: Srp, lsp: Lsp, ero: Object, route: Route, entry: Entry) -> None:
        """Take a report. The delegation is returned if its constraints are bad."""
        if srp.srp_id == self.awaited:
            self._await(0)
        if lsp.lsp_id != self.lsp.lsp_id:
            if self._is_other(lsp) and lsp.operational in _DOWN and self.lsp.operational in _UP:
                self._other = lsp, ero
                return
            self._other = self.lsp, self.ero
        moved = not srp.srp_id and ero.body != self.ero.body and not same_route(route, self.route)
        self.lsp, self.setup_type, self.ero = lsp, srp.setup_type, ero
        filters = self.table.role.context.filters
        attributes = self._intended(entry, is_answer=bool(srp.srp_id))
        carriers = [obj for obj in attributes if obj.cls in filters.dialects.classes]
        try:
            self.table.role.context.board.learn_lsp_filter(self, filters.decode(carriers))
            # Only the bytes are kept, since a decoded filter takes far more room.
            self.demand = read_demand(attributes, filters, in_report=True)._replace(decoded=None)
        except PcepError as error:
            self._carriers = tuple({(o.cls, o.type): o for o in reversed(carriers)}.values())
            self._refuse(error, entry, is_answer=bool(srp.srp_id))
            return
        self._fault, self._carriers = (), self.demand.carriers  # Shared with like LSPs.
        strayed = moved and not same_route(route, self.offered or ())
        if lsp.error is not None:
            self.failed(f"the PCC reports LSP error {lsp.error}")
        before, self._asked = self._asked, self._question()
        if strayed or (self._asked != before and not self.owner):
            self.offered = None
            self.replan()

    def outlives(self, removed: Lsp) -> bool:
        """Whether the LSP has another instance than the one that a report removes."""
        current, other = self.lsp, self._other
        if not removed.lsp_id or not current.lsp_id:
            return False
        if removed.lsp_id != current.lsp_id:
            self._other = None if self._is_other(removed) else other
            return True
        if self.removing or current.operational in _UP or not other:
            return False
        (lsp, self.ero), self._other = other, None
        self.lsp = current._replace(lsp_id=lsp.lsp_id, operational=lsp.operational)
        if lsp.operational in _DOWN:
            return False
        if self.owner:
            self.owner.reconcile()
        elif self._off_route:
            self.failed("the PCC could not set up the new route")
        return True

    def failed(self, why: str) -> None:
        """The route that the PCC is left with may break the filter, so we try again."""
        self.notes = (why,)
        if self._retry is None and not self.owner:
            seconds = self.table.role.peer.config.timers.request_timer
            self._retry = asyncio.get_running_loop().call_later(seconds, self._offer_again)

    def refused(self, why: str) -> None:
        """The PCC has answered our last update with an error."""
        self._await(0)
        self.failed(why)

    def restore(self) -> None:
        """Send our route again, if the PCC has another."""
        if self._off_route:
            self.offered = None
            self.replan()

    def forget(self) -> None:
        self.gone = True
        self.stop_planning()
        self._await(0)
        if self._retry:
            self._retry.cancel()

    def all_notes(self) -> tuple[str, ...]:
        if not self._off_route:
            return self.notes
        return *self.notes, "the PCC has not reported our latest update, so its route is outdated"

    def review(self) -> None:
        if self.gone or not self.table.live:
            return
        if self.lsp.created and self.table.initiator.claims(self):
            self.stop_planning()
        elif not self.lsp.delegated:
            self.stop_planning()
            self.policy, self.notes = None, self._fault
        elif self.lsp.ends is None:
            self.notes = ("the PCC has not reported its end points",)
        else:
            self._compute()

    def policies_changed(self) -> None:
        if self._match() != self._matched:
            self.replan()

    def planned(self, plan: Plan) -> None:
        self.notes = (*plan.notes, *self.demand.notes)
        offered, self.offered = self.offered, plan.route
        # An update under way would take the LSP off the route that it has now.
        if (
            offered is None
            and not self.awaited
            and plan.route
            and same_route(plan.route, self.route)
        ):
            return
        if offered != plan.route:
            # The draft's object goes back only to say that its topology is not known.
            hidden = () if plan.outcome in _UNKNOWN else self._draft_classes()
            carriers = [obj for obj in self.demand.carriers if obj.cls not in hidden]
            attributes = in_order([*carriers, *self.demand.limits, *self.demand.costs(plan)])
            try:
                self.update(plan.route, attributes)
            except TooLongError:
                self.update(plan.route, ())

    def update(self, route: Route, attributes: Iterable[Object], *, delegated: bool = True) -> int:
        lsp = Lsp(self.lsp.plsp_id, delegated=delegated, administrative=self.lsp.administrative)
        objects = lsp.to_object(), route_object(route), *attributes
        self._await(self.table.command(MessageType.PCUPD, self.setup_type, objects))
        return self.awaited

    def remove(self) -> int:
        self.removing = True
        lsp = Lsp(self.lsp.plsp_id, delegated=True).to_object()
        return self.table.command(MessageType.PCINITIATE, self.setup_type, [lsp], remove=True)

    @property
    def _off_route(self) -> bool:
        return self.offered is not None and not same_route(self.offered, self.route)

    def _is_other(self, lsp: Lsp) -> bool:
        return self._other is not None and self._other[0].lsp_id == lsp.lsp_id

    def _await(self, srp_id: int) -> None:
        self.table.updating.pop(self.awaited, None)
        self.awaited = srp_id
        if srp_id:
            self.table.updating[srp_id] = self

    def _offer_again(self) -> None:
        self._retry = None
        if not self.owner:
            self.restore()

    def _compute(self) -> None:
        context, ends = self.table.role.context, self.lsp.ends
        assert ends
        decoded = context.filters.decode(self.demand.carriers)
        demand = self.demand._replace(decoded=decoded)
        policy = self._matched = self._match()
        self.policy = policy.name if policy else None
        ref = ref_of(policy) if policy else None
        msd = self.table.agreement.max_sid_depth
        request = demand.request(ends, self.setup_type, msd, context.filters.constraint(ref))
        refs = [ALL_POLICIES, ("policies-of", self.peer), *context.filters.refs(ref)]
        self.compute([request], [*refs, *(names_used(decoded.filter) if decoded else ())])

    def _match(self) -> bindings.Policy | None:
        lsp, policies = self.lsp, self.table.role.context.policies
        return policies.match(self.peer, lsp.ends, lsp.name, lsp.color) if lsp.ends else None

    def _question(self) -> tuple[object, ...]:
        """All that the answer depends on, of what the PCC reports."""
        lsp, demand = self.lsp, self.demand
        constraints = demand.carriers, demand.limits, demand.metric or "te"
        return lsp.delegated, lsp.created, lsp.ends, lsp.color, self.setup_type, *constraints

    def _draft_classes(self) -> frozenset[int]:
        return self.table.role.context.filters.dialects.draft_classes

    def _intended(self, entry: Entry, *, is_answer: bool) -> list[Object]:
        """The report's constraints. The draft's object need come only once in an LSP's life."""
        classes = [obj.cls for obj in entry]
        # What precedes an RRO was measured, not asked for (RFC 8231 section 6.1).
        actual = classes.index(ObjectClass.RRO) if ObjectClass.RRO in classes else 0
        measured = (ObjectClass.BANDWIDTH, ObjectClass.METRIC)
        objects = [obj for at, obj in enumerate(entry) if at >= actual or obj.cls not in measured]
        carriers, drafts = self.table.role.context.filters.dialects.classes, self._draft_classes()
        if is_answer and carriers.isdisjoint(classes):
            return [*objects, *self._carriers]
        if drafts.isdisjoint(classes):
            return objects + [obj for obj in self._carriers if obj.cls in drafts]
        return objects

    def _refuse(self, error: PcepError, entry: Entry, *, is_answer: bool) -> None:
        """Computing without one of its constraints would widen the LSP's filter."""
        self.stop_planning()
        self.demand, self._asked = Demand(), ()
        # A PCC that insists in its answer would otherwise be answered for ever.
        insists = is_answer and bool(self._fault)
        self.notes = self._fault = (f"its constraints cannot be applied: {error.reason}",)
        if self.lsp.delegated and not self.owner:
            self.lsp = self.lsp._replace(delegated=False)
            if not insists:
                self.table.role.refuse(error, entry)
                self.update((), (), delegated=False)
