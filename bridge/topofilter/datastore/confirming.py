"""Confirmed commits: RFC 6241 section 8.4."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass

from topofilter.datastore.sessions import Session
from topofilter.datastore.table import Entry
from topofilter.model.errors import Error
from topofilter.model.schema import NOTIFICATIONS, Data

EVENT = NOTIFICATIONS.find("ietf-netconf-notifications:netconf-confirmed-commit")


@dataclass
class Pending:
    """A commit that is undone unless it is confirmed."""

    before: Entry
    session: Session
    persist: str | None
    timer: asyncio.TimerHandle | None = None

    def arm(self, seconds: float, expire: Callable[[], object]) -> None:
        self.disarm()
        self.timer = asyncio.get_running_loop().call_later(seconds, expire)

    def disarm(self) -> None:
        if self.timer:
            self.timer.cancel()

    def in_the_way(self) -> Error:
        whose = (
            "with its persist-id" if self.persist is not None else f"in session {self.session.id}"
        )
        message = f"a confirmed commit is waiting; confirm or cancel it {whose}"
        return Error(message, "in-use", layer="protocol")


def check_claim(pending: Pending | None, session: Session, persist_id: str | None) -> None:
    """Refuse a commit or cancel-commit that has no right to the pending commit."""
    if persist_id is not None:
        if pending is None or pending.persist != persist_id:
            message = "no confirmed commit has this persist-id"
            raise Error(message, info={"bad-element": "persist-id"}, layer="protocol")
    elif pending and (pending.persist is not None or pending.session is not session):
        raise pending.in_the_way()


def event(session: Session, kind: str, timeout: int | None = None) -> Data:
    data = {} if kind == "timeout" else session.parameters()
    return data | {"confirm-event": kind} | ({"timeout": timeout} if timeout else {})
