"""Running and candidate, with their locks: what each changing operation of RFC 6241 does."""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Sequence
from functools import wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from topofilter.datastore import confirming, locks
from topofilter.datastore.access import Access
from topofilter.datastore.confirming import Pending
from topofilter.datastore.editing import Editor, Place, is_small
from topofilter.datastore.events import Events
from topofilter.datastore.rebasing import rebased
from topofilter.datastore.sessions import Session
from topofilter.datastore.snapshot import Commit, Snapshot
from topofilter.datastore.table import Entry
from topofilter.datastore.views import value_at
from topofilter.datastore.writer import FEW, Writer, offloaded
from topofilter.model.errors import Error
from topofilter.model.schema import ROOT, Data, find

log = logging.getLogger(__name__)

P = ParamSpec("P")
T = TypeVar("T")

MAX_ERRORS = 100
_RETRY_SECONDS = 5


class Edit(NamedTuple):
    data: Data
    default_operation: str = "merge"
    before: Callable[[Snapshot], None] | None = None
    """Sees the datastore just before this edit, and may raise `Error`."""


def _in_turn(
    method: Callable[Concatenate["Datastores", Session, P], Coroutine[Any, Any, T]],
) -> Callable[Concatenate["Datastores", Session, P], Coroutine[Any, Any, T]]:
    """One change at a time, and none left half done because its client went away."""

    @wraps(method)
    async def wrapper(self: "Datastores", session: Session, /, *a: P.args, **kw: P.kwargs) -> T:
        async def run() -> T:
            async with self._turn:
                if session.ended:
                    raise Error("the session has ended", "operation-failed")
                try:
                    return await method(self, session, *a, **kw)
                except Error as error:
                    raise self._access(session).discreet(error) from None

        return await asyncio.shield(self._start(run()))

    return wrapper


class Datastores:
    """Candidate is running with the uncommitted changes, so it follows what it has not changed."""

    def __init__(
        self,
        writer: Writer,
        events: Events,
        access: Callable[[Session], Access],
        check_write: Callable[[Session, Commit], None],
    ) -> None:
        self.system = Session(None)
        self.locks = locks.Locks()
        self._writer, self._events = writer, events
        self._access, self._check_write = access, check_write
        self._candidate: Entry | None = None
        self._pending: Pending | None = None
        self._turn = asyncio.Lock()
        self._tasks: set[asyncio.Task[Any]] = set()

    @property
    def running(self) -> Snapshot:
        return self._writer.running

    @property
    def candidate(self) -> Snapshot:
        return Snapshot(self._candidate, self.running.revision) if self._candidate else self.running

    def snapshot(self, datastore: str) -> Snapshot:
        return self.candidate if datastore == "candidate" else self.running

    @_in_turn
    async def apply(
        self,
        session: Session,
        target: str,
        edits: Sequence[Edit],
        *,
        test_only: bool = False,
        skipped: list[Error] | None = None,
    ) -> Commit:
        """Make all the edits or none. With `skipped`, a faulty list entry goes there instead."""
        if not test_only:
            self._check_free(session, target)
        spared = _to_spare(skipped or [])
        while True:
            commit = None
            try:
                heavy = len(edits) > FEW or not all(is_small(*edit[:2]) for edit in edits)
                commit = await offloaded(heavy, self._edited, target, edits, spared)
                await self._judge(session, target, commit, test_only)
                break
            except Error as error:
                culprit = _culprit(error, commit)
                if skipped is None or not culprit or culprit in spared or len(spared) >= MAX_ERRORS:
                    raise
                skipped.append(self._access(session).discreet(error))
                spared.add(culprit)
        if commit and not test_only:
            await self._set(session, target, commit)
        return commit

    @_in_turn
    async def copy(self, session: Session, source: str, target: str) -> None:
        self._check_free(session, target)
        root = self.snapshot(source).root
        if target == "running":
            commit = await asyncio.to_thread(self._writer.towards, root)
            await self._judge(session, target, commit, False)
            await self._set(session, target, commit)
        else:
            commit = await asyncio.to_thread(Commit, self.candidate, self.running)
            await asyncio.to_thread(self._check_write, session, commit)
            self._candidate = None

    @_in_turn
    async def validate(self, session: Session, source: str) -> None:
        root = self.snapshot(source).root
        await self._writer.approve(await asyncio.to_thread(self._writer.to, root))

    @_in_turn
    async def discard(self, session: Session) -> None:
        self.locks.check(session, "candidate")
        self._candidate = None

    @_in_turn
    async def commit(
        self,
        session: Session,
        *,
        timeout: int | None = None,
        persist: str | None = None,
        persist_id: str | None = None,
    ) -> None:
        """With `timeout`, a confirmed commit."""
        self.locks.check(session, "running", "candidate")
        pending, before = self._pending, self.running.root
        confirming.check_claim(pending, session, persist_id)
        commit = await asyncio.to_thread(self._writer.towards, self.candidate.root)
        await self._judge(session, "running", commit, False)
        if commit or pending:
            await self._writer.write(session, commit, tentative=timeout is not None)
        self._candidate = self._pending = None
        if pending:
            pending.disarm()
        if timeout is not None:
            self._pending = Pending(pending.before if pending else before, session, persist)
            self._expire_in(timeout, self._pending)
            self._announce(session, "extend" if pending else "start", timeout)
        elif pending:
            self._announce(session, "complete")

    @_in_turn
    async def cancel_commit(self, session: Session, persist_id: str | None = None) -> None:
        confirming.check_claim(self._pending, session, persist_id)
        if self._pending is None:
            raise Error("no confirmed commit is waiting", "operation-failed", layer="protocol")
        self.locks.check(session, "running")
        await self._roll_back(self._pending, session, "cancel")

    @_in_turn
    async def lock(self, session: Session, datastore: str) -> None:
        self.locks.refuse_held(datastore)
        if datastore == "candidate" and self._candidate:
            raise locks.denied("candidate has changes; commit or discard them first", 0)
        if datastore == "running" and self._pending and self._pending.session is not session:
            owner = self._pending.session
            raise locks.denied(self._pending.in_the_way().message, 0 if owner.ended else owner.id)
        self.locks.take(session, datastore)

    @_in_turn
    async def unlock(self, session: Session, datastore: str) -> None:
        self._unlock(session, datastore)

    @_in_turn
    async def end(self, session: Session) -> None:
        """Release what a session holds."""
        session.ended = True
        for datastore in ("running", "candidate"):
            if self.locks.holds(session, datastore):
                self._unlock(session, datastore)
        pending = self._pending
        if pending and pending.session is session and pending.persist is None:
            await self._give_up(pending, "cancel")

    async def settle(self) -> None:
        """Wait for the changes under way. A pending commit is left for the next start to undo."""
        await asyncio.gather(*self._tasks, return_exceptions=True)
        if self._pending:
            self._pending.disarm()

    def _unlock(self, session: Session, datastore: str) -> None:
        self.locks.release(session, datastore)
        if datastore == "candidate":
            self._candidate = None

    def _check_free(self, session: Session, target: str) -> None:
        self.locks.check(session, target)
        # A rollback would take another session's acknowledged edit with it.
        if target == "running" and self._pending and self._pending.session is not session:
            raise self._pending.in_the_way()

    def _edited(self, target: str, edits: Sequence[Edit], spared: set[Place]) -> Commit:
        old = self.snapshot(target)
        editor, root = Editor(self._writer.stamp(), spared), old.root
        for edit in edits:
            if edit.before:
                edit.before(Snapshot(root, old.revision))
            root = editor.apply(root, edit.data, edit.default_operation)
        return Commit(old, Snapshot(root, old.revision + 1))

    async def _judge(self, session: Session, target: str, commit: Commit, test_only: bool) -> None:
        await offloaded(len(commit.touched) > FEW, self._check_write, session, commit)
        if target == "running":
            await self._writer.approve(commit)
        elif test_only:
            await self._writer.approve(await asyncio.to_thread(self._writer.to, commit.new.root))
        else:
            try:
                await self._writer.validate(commit)
            except Error as error:
                # RFC 7950 section 8.3: for candidate, all but the types waits until the commit.
                if error.tag == "invalid-value":
                    raise

    async def _set(self, session: Session, target: str, commit: Commit) -> None:
        if target == "candidate":
            self._candidate = commit.new.root
            return
        await self._writer.write(session, commit, tentative=self._pending is not None)
        await self._follow(commit)

    async def _follow(self, commit: Commit) -> None:
        if self._candidate:
            sides = commit.old.root, self._candidate, commit.new.root
            root = await asyncio.to_thread(rebased, *sides, self._writer.stamp())
            self._candidate = None if root is commit.new.root else root

    def _expire_in(self, seconds: float, pending: Pending) -> None:
        async def expire() -> None:
            async with self._turn:
                if self._pending is pending:
                    await self._give_up(pending, "timeout")

        pending.arm(seconds, lambda: self._start(expire()))

    async def _give_up(self, pending: Pending, reason: str) -> None:
        try:
            await self._roll_back(pending, self.system, reason)
        except Error as error:
            log.error("a confirmed commit cannot be rolled back yet: %s", error)
            self._expire_in(_RETRY_SECONDS, pending)

    async def _roll_back(self, pending: Pending, session: Session, reason: str) -> None:
        commit = await asyncio.to_thread(self._writer.towards, pending.before)
        await self._writer.write(session, commit)
        pending.disarm()
        self._pending = None
        await self._follow(commit)
        self._announce(session if session.user else pending.session, reason)

    def _announce(self, session: Session, kind: str, timeout: int | None = None) -> None:
        self._events.publish(confirming.EVENT, confirming.event(session, kind, timeout))

    def _start(self, work: Coroutine[Any, Any, T]) -> "asyncio.Task[T]":
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task


def _outermost(error: Error) -> Place | None:
    node, key = next((step for step in error.path if step.node.keys), (ROOT, None))
    return (node, key) if key else None


def _to_spare(skipped: list[Error]) -> set[Place]:
    """The entries that could not be read. One without a key might be any, and stops the edit."""
    spared: set[Place] = set()
    for number, error in enumerate(skipped):
        if (place := _outermost(error)) is None or number >= MAX_ERRORS:
            raise skipped.pop(number)
        spared.add(place)
    return spared


def _culprit(error: Error, commit: Commit | None) -> Place | None:
    """The list entry whose edit caused `error`."""
    if commit is not None and error.path and error.path[-1].node.type.target:
        target = find(error.path[-1].node.type.target).lineage()[-2]
        name = value_at(commit.new.root, error.path)
        if commit.old.entry(target, name):
            return target, (name,)
    return _outermost(error)
