"""Publishes paths, LSPs and learnt filters. Their data is built only when somebody reads it."""

import time
from collections import OrderedDict
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

import msgspec

from topofilter.datastore.store import Store
from topofilter.model.bind import unbind
from topofilter.model.schema import NOTIFICATIONS, Data
from topofilter.pcep.objects import EndPoints
from topofilter.pcep.route import NO_ROUTE, Route, read_route
from topofilter.pcep.stateful import Lsp, Operational
from topofilter.pcep.wire import Object, pack
from topofilter.speaker import tables
from topofilter.speaker.agreement import SETUP_TYPES
from topofilter.speaker.intent import Intent, Progress
from topofilter.speaker.limits import places
from topofilter.translate.decoder import Decoded

Decoder = Callable[[tuple[Object, ...]], Decoded | None]

_FILTER_RECEIVED = NOTIFICATIONS.find("/topofilter:filter-received")
_PATH_CHANGED = NOTIFICATIONS.find("/topofilter:path-changed")
_OPERATIONAL = {state.value: state.name.lower().replace("_", "-") for state in Operational}


def timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")


class Learnt(NamedTuple):
    """A filter that came in a request, or with an LSP."""

    peer: str
    objects: tuple[Object, ...]
    dialect: str
    time: float
    ends: EndPoints | None
    lsp: Lsp | None = None
    request_id: int | None = None
    policy: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        if self.request_id is None and self.lsp:
            return f"{tables.LEARNT_PREFIX}{self.peer}:lsp:{self.lsp.plsp_id}"
        return f"{tables.LEARNT_PREFIX}{self.peer}:request:{self.request_id}"

    def event(self) -> Data:
        return unbind(self._origin(), _FILTER_RECEIVED)

    def as_filter(self, decode: Decoder) -> Data:
        fields, _ = self._read(decode)
        return unbind(fields | {"name": self.name}, tables.FILTER)

    def as_received(self, decode: Decoder) -> Data:
        fields, remarks = self._read(decode)
        fields |= self._origin()
        fields |= self.ends._asdict() if self.ends else {}
        notes = _distinct(*remarks, *self.notes)
        fields |= {"time": timestamp(self.time), "policy": self.policy, "note": notes}
        return unbind(fields, tables.RECEIVED)

    def _read(self, decode: Decoder) -> tuple[dict[str, Any], tuple[str, ...]]:
        decoded = decode(self.objects)
        return (msgspec.to_builtins(decoded.filter), decoded.notes) if decoded else ({}, ())

    def _origin(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "peer": self.peer,
            "request-id": self.request_id,
            "plsp-id": self.lsp and (self.lsp.plsp_id or None),
            "lsp-name": self.lsp and self.lsp.name,
            "dialect": self.dialect,
            "objects": pack(self.objects).hex(),
        }


class LspState:
    """An entry of `lsp`. Each role's own record of an LSP extends it.

    The route is kept as it came: it has parts that we do not read, and its hops take far more room.
    """

    def __init__(self, peer: str, lsp: Lsp, setup_type: int) -> None:
        self.peer = peer
        self.lsp = lsp
        self.setup_type = setup_type
        self.ero = NO_ROUTE
        self.learnt: Learnt | None = None
        self.policy: str | None = None
        self.notes: tuple[str, ...] = ()

    @property
    def key(self) -> tuple[str, int]:
        return self.peer, self.lsp.plsp_id

    @property
    def route(self) -> Route:
        return read_route(self.ero)

    def all_notes(self) -> tuple[str, ...]:
        return self.notes

    def data(self) -> Data:
        lsp, learnt = self.lsp, self.learnt
        fields = {
            "peer": self.peer,
            "plsp-id": lsp.plsp_id,
            "name": lsp.name,
            **(lsp.ends._asdict() if lsp.ends else {}),
            "setup-type": SETUP_TYPES.get(self.setup_type),
            "color": lsp.color,
            "delegated": lsp.delegated,
            "initiated": lsp.created,
            "operational-state": _OPERATIONAL.get(lsp.operational),
            "hop": _hops(self.route),
            "received": learnt and learnt.name,
            "policy": self.policy,
            "note": _distinct(*self.all_notes()),
        }
        return unbind(fields, tables.LSP)


class _PathState(NamedTuple):
    intent: Intent
    progress: Progress

    def data(self) -> Data:
        option = self.intent.options[self.progress.option]
        more = {
            "cost": self.progress.cost,
            "objects": pack(option.objects).hex() or None,
            "fidelity": "wider" if self.progress.ignored else option.fidelity,
        }
        return unbind(self._summary() | more, tables.PATH)

    def event(self) -> Data:
        return unbind(self._summary(), _PATH_CHANGED)

    def _summary(self) -> dict[str, Any]:
        intent, progress = self
        ignored = (f"the PCE ignored our object of class {cls}" for cls in progress.ignored)
        notes = [*progress.notes, *ignored, *intent.options[progress.option].notes]
        if len(intent.options) > 1 and progress.route:
            notes.append(f"the route lies within filter {intent.options[progress.option].name}")
        if intent.agreement and intent.color != intent.path.color:
            notes.append("color is not sent: the peer does not advertise RFC 9863")
        return {
            "name": intent.path.name,
            "status": progress.status,
            "hop": _hops(progress.route),
            "note": _distinct(*notes),
        }


class Board:
    """Learnt filters are kept as objects, and `decode` reads them with the names of the day."""

    def __init__(self, store: Store, decode: Decoder, request_history: int) -> None:
        self._decode = decode
        self._state = store.state
        self._events = store.events
        self._request_history = request_history
        self._requests: OrderedDict[str, int] = OrderedDict()
        self._places = 0
        self._paths: dict[str, Progress] = {}
        self._lsps: dict[tuple[str, int], LspState] = {}

    def show_path(self, intent: Intent, progress: Progress) -> None:
        name, state = intent.path.name, _PathState(intent, progress)
        before, self._paths[name] = self._paths.get(name), progress
        self._state.put(tables.PATH, (name,), state.data)
        if before is None or (before.status, before.route) != (progress.status, progress.route):
            self._events.publish(_PATH_CHANGED, state.event)

    def drop_path(self, name: str) -> None:
        if self._paths.pop(name, None):
            self._state.remove(tables.PATH, (name,))

    def add_lsp(self, record: LspState) -> None:
        if earlier := self._lsps.get(record.key):
            self.drop_lsp(earlier)
        self._lsps[record.key] = record
        self._state.put(tables.LSP, record.key, record.data)

    def drop_lsp(self, record: LspState) -> None:
        """Does nothing if a later session's LSP has taken the record's number."""
        if self._lsps.get(record.key) is record:
            del self._lsps[record.key]
            self._state.remove(tables.LSP, record.key)
            self.learn_lsp_filter(record, None)

    def learn_lsp_filter(self, record: LspState, decoded: Decoded | None) -> None:
        before = record.learnt
        if decoded is None or decoded.empty or not decoded.objects:
            record.learnt = None
            if before:
                self._forget(before.name)
        elif before is None or before.objects != decoded.objects:
            what = decoded.objects, decoded.dialect, time.time()
            record.learnt = Learnt(record.peer, *what, record.lsp.ends, record.lsp)
            self._put(record.learnt)
            self._events.publish(_FILTER_RECEIVED, record.learnt.event)

    def learn_request_filter(self, learnt: Learnt) -> None:
        self._places -= self._requests.pop(learnt.name, 0)
        self._requests[learnt.name] = taken = places(learnt.objects)
        self._places += taken
        self._put(learnt)
        self._events.publish(_FILTER_RECEIVED, learnt.event)
        while self._places > self._request_history and len(self._requests) > 1:
            oldest, taken = self._requests.popitem(last=False)
            self._places -= taken
            self._forget(oldest)

    def amend_request_filter(self, learnt: Learnt) -> None:
        if learnt.name in self._requests:
            self._put(learnt)

    def _put(self, learnt: Learnt) -> None:
        key = (learnt.name,)
        self._state.put(tables.RECEIVED, key, partial(Learnt.as_received, learnt, self._decode))
        self._state.put(tables.FILTER, key, partial(Learnt.as_filter, learnt, self._decode))

    def _forget(self, name: str) -> None:
        self._state.remove(tables.RECEIVED, (name,))
        self._state.remove(tables.FILTER, (name,))


def _distinct(*notes: str) -> list[str]:
    return list(dict.fromkeys(notes))


def _hops(route: Route) -> list[dict[str, Any]]:
    return [
        {
            "index": index,
            "address": hop.address,
            "interface-id": hop.interface_id,
            "label": hop.label,
            "sid-index": hop.sid_index,
            "loose": hop.loose or None,
            "subobject": hop.other.hex() if hop.other else None,
        }
        for index, hop in enumerate(route, 1)
    ]
