"""Answers a PCC's requests (RFC 5440 sections 6.4 and 6.5)."""

import functools
import time
from typing import NamedTuple

from topofilter.model.errors import quoted
from topofilter.pcep import errors
from topofilter.pcep.codepoints import CloseReason, MessageType, ObjectClass
from topofilter.pcep.errors import PcepError, TooLongError
from topofilter.pcep.messages import Entry, first, in_order, required
from topofilter.pcep.objects import NOT_OVERLOADED, OVERLOADED, EndPoints, NoPath, Rp
from topofilter.pcep.open import SegmentRouting
from topofilter.pcep.route import route_object
from topofilter.pcep.stateful import Lsp, read_color
from topofilter.pcep.wire import Object
from topofilter.speaker.agreement import Agreement
from topofilter.speaker.board import Learnt
from topofilter.speaker.filters import ref_of
from topofilter.speaker.limits import places
from topofilter.speaker.pce.demand import Demand, read_demand
from topofilter.speaker.planner import Job, Plan
from topofilter.speaker.role import Role
from topofilter.topology.request import Outcome

_PRIORITY = 0x7
"""The flags of an RP object that a reply repeats."""
_HEAD = (ObjectClass.RP, ObjectClass.END_POINTS)


class _Pending(NamedTuple):
    rp: Rp
    lsp: Lsp | None
    demand: Demand
    learnt: Learnt | None
    policy: str | None


class Requests:
    """Those of one session."""

    def __init__(self, role: Role, agreement: Agreement) -> None:
        self._role = role
        self._agreement = agreement
        self._pending: dict[int, _Pending] = {}
        self._computing = 0
        self._overloaded = False
        self._synchronised: set[int] = set()

    def has_room(self) -> bool:
        """Whether another request can be taken now. The PCC is told when it cannot."""
        full = self._computing >= self._role.context.limits.pending_requests
        if full and not self._overloaded:
            self._overloaded = True
            self._role.peer.send(MessageType.PCNTF, OVERLOADED.to_object())
        return not full

    def cancel(self, request_id: int) -> None:
        self._pending.pop(request_id, None)

    def on_request(self, entry: Entry) -> None:
        if entry and entry[0].cls == ObjectClass.SVEC:
            self._on_svec(entry)
            return
        if self._role.inbox and not any(obj.cls in _HEAD for obj in entry):
            self._on_preamble(entry)
            return
        rp, ends = self._read_head(entry)
        lsp = Lsp.read(obj) if (obj := first(entry, ObjectClass.LSP)) else None
        context, peer = self._role.context, self._role.peer.name
        demand = read_demand(entry, context.filters, in_report=False)
        msd = self._agreement.max_sid_depth
        advertised = (self._agreement.remote.segment_routing or SegmentRouting()).max_sid_depth
        if advertised is not None and (demand.max_sid_depth or 0) > advertised:
            raise PcepError(f"the session's MSD is {advertised}", code=errors.MSD_EXCEEDED)
        name = lsp.name if lsp else None
        policy = context.policies.match(peer, ends, name, read_color(lsp, entry))
        learnt, policy_name = None, policy.name if policy else None
        if demand.decoded and not demand.decoded.empty:
            what = demand.carriers, demand.decoded.dialect, time.time()
            learnt = Learnt(peer, *what, ends, lsp, rp.request_id, policy_name)
            context.board.learn_request_filter(learnt)
        constraint = context.filters.constraint(ref_of(policy) if policy else None)
        request = demand.request(ends, rp.setup_type, msd, constraint)
        pending = self._pending[rp.request_id] = _Pending(rp, lsp, demand, learnt, policy_name)
        self._computing += places(demand.carriers)
        context.planner.submit(peer, Job([request], functools.partial(self._reply, pending)))

    def _read_head(self, entry: Entry) -> tuple[Rp, EndPoints]:
        rp_object = required(entry, ObjectClass.RP, errors.RP_MISSING)
        end_points = required(entry, ObjectClass.END_POINTS, errors.END_POINTS_MISSING)
        if not (rp_object.mandatory and end_points.mandatory):
            raise PcepError("RP and END-POINTS need the P flag", code=errors.P_FLAG_CLEAR)
        rp = Rp.read(rp_object)
        if rp.request_id == 0:
            self._role.peer.count_unknown(CloseReason.UNKNOWN_REQUESTS)
            raise PcepError("0 is no request's ID", code=errors.UNKNOWN_REQUEST)
        if rp.setup_type not in self._agreement.setup_types:
            reason = f"path setup type {rp.setup_type} was not agreed"
            raise PcepError(reason, code=errors.UNSUPPORTED_SETUP_TYPE)
        if rp.bidirectional:
            raise PcepError("we compute one-way paths only", code=errors.UNSUPPORTED_PARAMETER)
        if rp.request_id in self._synchronised:
            self._synchronised.remove(rp.request_id)
            raise PcepError("we cannot apply an SVEC object", code=errors.UNSUPPORTED_CLASS)
        return rp, EndPoints.read(end_points)

    def _on_svec(self, entry: Entry) -> None:
        """We compute each path alone, so the requests of a binding SVEC are refused."""
        self._synchronised.clear()
        shared = any(self._binds(obj) for obj in entry if obj.cls != ObjectClass.SVEC)
        for obj in entry:
            if obj.cls == ObjectClass.SVEC and (obj.mandatory or shared):
                reader = obj.reader("SVEC object")
                reader.skip(4)
                self._synchronised.update(reader.u32() for _ in range(reader.remaining // 4))

    def _on_preamble(self, entry: Entry) -> None:
        """A constraint before the first RP may be meant for any request of the message."""
        if stray := next(filter(self._binds, entry), None):
            reason = f"an object of class {stray.cls} comes before the first RP"
            while self._role.inbox:
                _, request = self._role.inbox.popleft()
                self._role.refuse(PcepError(reason, code=errors.RP_MISSING), request)

    def _binds(self, obj: Object) -> bool:
        return obj.mandatory or obj.cls in self._role.context.filters.dialects.classes

    def _reply(self, pending: _Pending, plan: Plan) -> None:
        peer, (rp, lsp, demand, learnt, policy) = self._role.peer, pending
        self._computing -= places(demand.carriers)
        if learnt and (notes := (*plan.notes, *demand.notes)):
            self._role.context.board.amend_request_filter(learnt._replace(notes=notes))
        if peer.agreement is not self._agreement:
            return
        if policy is not None and not plan.route:
            # Nothing else tells the operator, if the router sent no filter of its own.
            why = "; ".join(plan.notes)
            peer.note_error(f"policy {quoted(policy)} leaves a request without a path: {why}")
        if self._pending.get(rp.request_id) is pending:
            del self._pending[rp.request_id]
            head = [rp._replace(flags=rp.flags & _PRIORITY).to_object()]
            head += [Lsp(lsp.plsp_id).to_object()] if lsp else []
            try:
                peer.send(MessageType.PCREP, *head, *_answer(demand, plan))
            except TooLongError:
                peer.send(MessageType.PCREP, *head, NoPath().to_object())
        if self._overloaded and self._computing <= self._role.context.limits.pending_requests // 2:
            self._overloaded = False
            peer.send(MessageType.PCNTF, NOT_OVERLOADED.to_object())
        peer.wake()


def _answer(demand: Demand, plan: Plan) -> list[Object]:
    if plan.route:
        # In that draft, the TLVs of a reply's LSPA say what the path lies within.
        described = demand.decoded is not None and demand.decoded.dialect == "peng-06"
        echo = [obj for obj in demand.carriers if described and obj.cls == ObjectClass.LSPA]
        return [route_object(plan.route), *in_order([*echo, *demand.costs(plan), *demand.ignored])]
    unmet = in_order([*demand.carriers, *demand.limits])
    no_path = NoPath(
        echoed=bool(unmet),
        unknown_source=plan.outcome is Outcome.UNKNOWN_SOURCE,
        unknown_destination=plan.outcome is Outcome.UNKNOWN_DESTINATION,
    )
    return [no_path.to_object(), *unmet]
