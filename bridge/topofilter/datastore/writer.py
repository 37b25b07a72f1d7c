"""The one way into `running`: access control, validation, guards, storage, and then the news."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from typing import ParamSpec, TypeVar

from topofilter.datastore import audit, checking
from topofilter.datastore.events import Events
from topofilter.datastore.rebasing import rebased
from topofilter.datastore.sessions import Session
from topofilter.datastore.snapshot import Commit, Snapshot
from topofilter.datastore.storage import Storage
from topofilter.datastore.table import Entry
from topofilter.model.validation import Validator

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

Guard = Callable[[Commit], Awaitable[None]]

FEW = 50
"""Work on up to this many entries is quicker than handing it to a thread."""


async def offloaded(heavy: bool, work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Do `work`, in a thread if it is `heavy`, so that it starves no other client."""
    return await asyncio.to_thread(work, *args, **kwargs) if heavy else work(*args, **kwargs)


class Writer:
    """Its caller lets one change through at a time."""

    def __init__(self, storage: Storage, validator: Validator, events: Events) -> None:
        self._storage, self._validator, self._events = storage, validator, events
        self.running = storage.load()
        if storage.undone:
            audit.record(Session(None), Commit(storage.undone, self.running))
            storage.undone = None
        self.guards: list[Guard] = []
        self.watchers: list[Callable[[Commit], None]] = []
        self._stamp = self.running.root.stamp
        storage.watch(self._stored)

    def stamp(self) -> int:
        """The time in nanoseconds, but never the same twice, even if the clock is set back."""
        self._stamp = max(time.time_ns(), self._stamp + 1)
        return self._stamp

    def towards(self, root: Entry) -> Commit:
        """The commit that makes running hold what `root` does."""
        now = self.running.root
        return self.to(rebased(now, root, now, self.stamp()))

    def to(self, root: Entry) -> Commit:
        return Commit(self.running, Snapshot(root, self.running.revision + 1))

    async def validate(self, commit: Commit) -> None:
        heavy = len(commit.touched) > FEW or checking.looks_beyond(commit)
        await offloaded(heavy, checking.check, commit, self._validator)

    async def approve(self, commit: Commit) -> None:
        """Raise `Error` unless running may become `commit.new`."""
        await self.validate(commit)
        for guard in self.guards:
            await guard(commit)

    async def write(self, session: Session, commit: Commit, *, tentative: bool = False) -> None:
        await self._storage.commit(commit, tentative=tentative)
        if commit:
            self._events.publish(audit.CONFIG_CHANGE, lambda: audit.config_change(session, commit))
            await offloaded(len(commit.touched) > FEW, audit.record, session, commit)

    def _stored(self, commit: Commit) -> None:
        self.running = commit.new
        for watcher in self.watchers if commit else ():
            try:
                watcher(commit)
            except Exception:  # the commit stands, and the other watchers must hear of it
                log.exception("revision %d was stored but not fully acted on", commit.new.revision)
