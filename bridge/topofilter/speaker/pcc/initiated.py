"""The LSPs that a PCE creates on us (RFC 8281). We hold them as state; nothing is forwarded."""

import asyncio
import functools
from collections.abc import Callable

from topofilter.pcep import errors
from topofilter.pcep.codepoints import ObjectClass
from topofilter.pcep.errors import PcepError
from topofilter.pcep.messages import Entry, first, in_order, required
from topofilter.pcep.objects import EndPoints
from topofilter.pcep.stateful import Lsp, Srp, read_color
from topofilter.pcep.wire import Object
from topofilter.speaker.pcc.answers import acceptable_route
from topofilter.speaker.pcc.lsps import HeldLsp, HeldLsps
from topofilter.speaker.role import Task
from topofilter.translate.decoder import Decoded

_Action = Callable[["InitiatedLsp"], None]

_UNSPECIFIED = EndPoints("0.0.0.0", "0.0.0.0")
_REFLECTED = (ObjectClass.BANDWIDTH, ObjectClass.METRIC)


class InitiatedLsp(HeldLsp):
    def __init__(self, owner: "InitiatedLsps", lsp: Lsp, setup_type: int) -> None:
        super().__init__(owner.table, lsp, setup_type)
        self.size = 0
        self.expiry: asyncio.TimerHandle | None = None
        self._owner = owner

    def take(self, entry: Entry) -> Decoded | None:
        """Take the route and attributes of a PCInitiate or PCUpd. Raises PcepError."""
        role = self.table.role
        filters = role.context.filters
        route = acceptable_route(entry, self.setup_type, role)
        ero = required(entry, ObjectClass.ERO, errors.ERO_MISSING)
        decoded = filters.decode(self._carriers(entry, has_route=bool(route)))
        if decoded and (lost := [obj for obj in decoded.unapplied if obj not in decoded.objects]):
            # Our reports could not reflect it, and the PCE would take the filter for installed.
            code = errors.UNKNOWN_TYPE if lost[0].type != 1 else errors.UNSUPPORTED_CLASS
            raise PcepError("; ".join(decoded.notes), code=code)
        others = [obj for obj in entry if obj.cls in _REFLECTED]
        attributes = tuple(in_order([*(decoded.objects if decoded else ()), *others]))
        size = self.check_size((ero, *attributes))
        self._owner.reserve(size - self.size)
        self.ero, self.attributes, self.size = ero, attributes, size
        return decoded

    def update(self, srp: Srp, entry: Entry) -> None:
        self.table.role.context.board.learn_lsp_filter(self, self.take(entry))
        self.report(srp.srp_id)

    def returned(self) -> None:
        self._owner.orphan(self)

    def _carriers(self, entry: Entry, *, has_route: bool) -> list[Object]:
        """An update never removes the draft's object, and without a route it changes no filter."""
        dialects = self.table.role.context.filters.dialects
        held = [obj for obj in self.attributes if obj.cls in dialects.classes]
        given = [obj for obj in entry if obj.cls in dialects.classes]
        if not given or (self.reported and not has_route):
            return held
        if any(obj.cls in dialects.draft_classes for obj in given):
            return given
        return given + [obj for obj in held if obj.cls in dialects.draft_classes]


class InitiatedLsps:
    def __init__(self, table: HeldLsps) -> None:
        self.table = table
        self._role = table.role
        self._lsps: dict[int, InitiatedLsp] = {}
        self._size = 0
        self._expiry: asyncio.TimerHandle | None = None

    def session_up(self) -> None:
        """They are delegated again as part of the synchronisation."""
        agreement = self._role.peer.agreement
        if not (agreement and agreement.update and agreement.initiate):
            return
        if self._expiry:
            self._expiry.cancel()
            self._expiry = None
        self._for_each(self._redelegate)

    def session_down(self) -> None:
        self._for_each(self._revoke)
        if self._lsps and self._expiry is None:
            self._expiry = self._after_timeout(self.flush)

    def flush(self) -> None:
        if self._expiry:
            self._expiry.cancel()
            self._expiry = None
        self._for_each(self._remove)

    def orphan(self, held: InitiatedLsp) -> None:
        held.notes = ("no PCE controls it, so it goes after state-timeout",)
        held.expiry = self._after_timeout(functools.partial(self._remove, held))

    def reserve(self, size: int) -> None:
        limit = self._role.context.limits.lsp_bytes_per_peer
        if self._size + size > limit:
            reason = f"a PCE's LSPs may take {limit:,} bytes"
            raise PcepError(reason, code=errors.INITIATED_LIMIT)
        self._size += size

    def on_initiate(self, entry: Entry) -> None:
        agreement = self._role.peer.agreement
        if not (agreement and agreement.initiate):
            reason = "the PCE does not advertise PCE-initiated LSPs"
            raise PcepError(reason, code=errors.NOT_SUPPORTED)
        srp = Srp.read(required(entry, ObjectClass.SRP, errors.SRP_MISSING))
        lsp = Lsp.read(required(entry, ObjectClass.LSP, errors.LSP_MISSING))
        if srp.remove:
            self._on_delete(srp, lsp.plsp_id)
        elif lsp.plsp_id:
            self._on_adopt(srp, lsp.plsp_id)
        elif srp.setup_type not in agreement.setup_types:
            reason = f"path setup type {srp.setup_type} was not agreed"
            raise PcepError(reason, code=errors.UNSUPPORTED_SETUP_TYPE)
        else:
            self._on_create(srp, lsp, entry, colored=agreement.color)

    def _on_create(self, srp: Srp, asked: Lsp, entry: Entry, *, colored: bool) -> None:
        if not asked.name:
            raise PcepError("the LSP has no symbolic name", code=errors.NAME_MISSING)
        namesake = self.table.by_name.get(asked.name)
        orphan = namesake if isinstance(namesake, InitiatedLsp) and namesake.expiry else None
        if namesake is not orphan:
            raise PcepError(f"LSP {asked.name[:80]} exists already", code=errors.NAME_IN_USE)
        if len(self._lsps) >= (limit := self._role.context.limits.lsps_per_peer):
            raise PcepError(f"a PCE may initiate {limit:,} LSPs", code=errors.INITIATED_LIMIT)
        end_points = first(entry, ObjectClass.END_POINTS)
        lsp = Lsp(
            self.table.new_id(),
            asked.name,
            EndPoints.read(end_points) if end_points else asked.ends or _UNSPECIFIED,
            delegated=True,
            created=True,
            color=read_color(asked, entry) if colored else None,
        )
        held = InitiatedLsp(self, lsp, srp.setup_type)
        decoded = held.take(entry)
        if orphan:
            self._remove(orphan)
        self._lsps[lsp.plsp_id] = held
        self.table.add(held)
        self._role.context.board.learn_lsp_filter(held, decoded)
        held.report(srp.srp_id)

    def _on_adopt(self, srp: Srp, plsp_id: int) -> None:
        held = self._lsps.get(plsp_id)
        if held is None or held.expiry is None:
            raise PcepError(f"LSP {plsp_id} is no orphan", code=errors.NONZERO_PLSP_ID)
        self._redelegate(held, srp.srp_id)

    def _on_delete(self, srp: Srp, plsp_id: int) -> None:
        if plsp_id == 0:
            remove = functools.partial(self._remove, srp_id=srp.srp_id)
            for held in self._lsps.values():
                if held.lsp.delegated:
                    held.set_delegated(False)
                    self._role.queue(functools.partial(self._if_held, remove, held))
        elif self.table.delegated(plsp_id).lsp.created:
            self._remove(self._lsps[plsp_id], srp.srp_id)
        else:
            raise PcepError(f"no PCE created LSP {plsp_id}", code=errors.NOT_INITIATED)

    def _for_each(self, action: _Action) -> None:
        """One LSP in each turn, since there may be very many."""
        for held in self._lsps.values():
            self._role.queue(functools.partial(self._if_held, action, held))

    def _if_held(self, action: _Action, held: InitiatedLsp) -> None:
        if self._lsps.get(held.lsp.plsp_id) is held:
            action(held)

    def _redelegate(self, held: InitiatedLsp, srp_id: int = 0) -> None:
        if self._role.peer.agreement:
            self._stop_expiry(held)
            held.set_delegated(True)
            held.report(srp_id)

    def _revoke(self, held: InitiatedLsp) -> None:
        if not held.reported:
            held.set_delegated(False)

    def _remove(self, held: InitiatedLsp, srp_id: int = 0) -> None:
        self._stop_expiry(held)
        del self._lsps[held.lsp.plsp_id]
        self._size -= held.size
        self.table.remove(held, srp_id)

    def _stop_expiry(self, held: InitiatedLsp) -> None:
        if held.expiry:
            held.expiry.cancel()
        held.expiry, held.notes = None, ()

    def _after_timeout(self, task: Task) -> asyncio.TimerHandle:
        seconds = self._role.peer.config.timers.state_timeout
        return asyncio.get_running_loop().call_later(seconds, task)
