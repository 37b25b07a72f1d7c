"""The open sessions, and the state that describes them: RFC 6022, and RFC 5277's streams."""

import itertools
from collections import Counter
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from topofilter.datastore import events
from topofilter.datastore.sessions import Session, timestamp
from topofilter.datastore.store import Store
from topofilter.model.schema import NOTIFICATIONS, Data, find
from topofilter.netconf.hello import capabilities

_START = NOTIFICATIONS.find("ietf-netconf-notifications:netconf-session-start")
_END = NOTIFICATIONS.find("ietf-netconf-notifications:netconf-session-end")
_OF_SESSION = ("in-rpcs", "in-bad-rpcs", "out-rpc-errors", "out-notifications")
_OF_SERVER = ("in-bad-hellos", "in-sessions", "dropped-sessions", *_OF_SESSION)


class Record(NamedTuple):
    session: Session
    login_time: str
    counters: Counter[str]


class Monitor:
    def __init__(self, store: Store) -> None:
        self._store = store
        self.capabilities = capabilities(store.library)
        self.ids = itertools.count(1)
        self.records: dict[int, Record] = {}
        self.counters: Counter[str] = Counter()
        self._start_time = timestamp()
        store.state.provide(find("/ietf-netconf-monitoring:netconf-state"), self._state)
        stream = {"name": events.STREAM, "description": events.DESCRIPTION, "replaySupport": False}
        store.state.provide(find("/nc-notifications:netconf"), {"streams": {"stream": [stream]}})

    def started(self, session: Session, kill: Callable[[int], Awaitable[None]]) -> None:
        self.records[session.id] = Record(session, timestamp(), Counter())
        self._store.killers[session.id] = kill
        self._store.events.publish(_START, session.parameters)

    def ended(self, session: Session, reason: str, killed_by: int | None) -> None:
        if reason == "bad-hello":
            self.counters["in-bad-hellos"] += 1
        elif reason not in ("closed", "killed"):
            self.counters["dropped-sessions"] += 1
        self.records.pop(session.id, None)
        self._store.killers.pop(session.id, None)
        data = session.parameters() | ({"killed-by": killed_by} if killed_by else {})
        self._store.events.publish(_END, data | {"termination-reason": reason})

    def count(self, session: Session, name: str) -> None:
        self.counters[name] += 1
        self.records[session.id].counters[name] += 1

    def _state(self) -> Data:
        schemas = [
            {"identifier": module.name, "version": module.revision}
            | {"format": "ietf-netconf-monitoring:yang", "namespace": module.namespace}
            | {"location": ["NETCONF"]}
            for module in self._store.library.modules.values()
        ]
        sessions = [_session(record) for record in list(self.records.values())]
        statistics = {"netconf-start-time": self._start_time} | _counts(self.counters, _OF_SERVER)
        return {
            "capabilities": {"capability": self.capabilities},
            "datastores": {"datastore": [*map(self._datastore, ("running", "candidate"))]},
            "schemas": {"schema": schemas},
            **({"sessions": {"session": sessions}} if sessions else {}),
            "statistics": statistics,
        }

    def _datastore(self, name: str) -> Data:
        if (lock := self._store.locks.held.get(name)) is None:
            return {"name": name}
        details = {"locked-by-session": lock[0].id, "locked-time": lock[1]}
        return {"name": name, "locks": {"global-lock": details}}


def _session(record: Record) -> Data:
    return (
        {"session-id": record.session.id, "transport": "ietf-netconf-monitoring:netconf-ssh"}
        | record.session.parameters()
        | {"login-time": record.login_time}
        | _counts(record.counters, _OF_SESSION)
    )


def _counts(counters: Counter[str], names: tuple[str, ...]) -> Data:
    return {name: counters[name] % 2**32 for name in names}
