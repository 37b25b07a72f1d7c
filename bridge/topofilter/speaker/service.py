"""The speaker as the server sees it."""

import asyncio
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from topofilter.datastore.snapshot import Commit, Snapshot
from topofilter.datastore.store import Store
from topofilter.model import bindings
from topofilter.speaker import tables
from topofilter.speaker.board import Board
from topofilter.speaker.capture import Capture
from topofilter.speaker.context import Context
from topofilter.speaker.filters import Filters
from topofilter.speaker.guard import check_commit
from topofilter.speaker.limits import SpeakerLimits
from topofilter.speaker.pcc.role import Pcc
from topofilter.speaker.pce.role import Pce
from topofilter.speaker.peer import Peer
from topofilter.speaker.planner import Planner
from topofilter.speaker.policies import Policies
from topofilter.speaker.scheduler import Scheduler
from topofilter.speaker.sockets import Listener, dial
from topofilter.speaker.usage import Usage
from topofilter.topology.catalogue import Catalogue
from topofilter.translate.dialects import Dialects

_DEFAULT_LIMITS = SpeakerLimits()


class Speaker:
    """Guards commits from the moment that it is made. Make it on the event loop."""

    def __init__(
        self,
        store: Store,
        catalogue: Catalogue,
        dialects: Dialects,
        limits: SpeakerLimits = _DEFAULT_LIMITS,
        capture: Path | None = None,
    ) -> None:
        scheduler, running = Scheduler(), store.running
        self._context: Context = Context(
            store,
            limits,
            scheduler,
            Board(
                store, lambda objects: self._context.filters.decode(objects), limits.request_history
            ),
            Planner(catalogue, scheduler),
            Filters(running, dialects),
            Policies(running),
        )
        self._capture_file = capture
        self._started = False
        self._listener = Listener()
        self._peers: dict[str, Peer] = {}
        self._dialers: dict[str, asyncio.Task[None]] = {}
        self._usage = Usage()
        self._backlog: deque[Iterator[None]] = deque()
        self._caught_up = asyncio.Event()
        self._defer(self._usage.add_all(self._context.filters))
        store.guard(self._guard)
        store.watch(self._on_commit)

    async def start(self, host: str, port: int) -> int:
        """Listen for PCCs and connect to PCEs. Returns the port; OSError if it is not free."""
        try:
            port = self._listener.bind(host, port)
            if self._capture_file:
                self._context.capture = Capture(self._capture_file)
            self._started = True
            running = self._context.filters.snapshot
            for entry in running.table(tables.PEER):
                self._add_peer(entry.bound(bindings.Peer))
            self._defer(self._signal_all(running))
            await self._listener.listen()
        except BaseException:
            await self.stop()
            raise
        return port

    async def stop(self) -> None:
        """Send Close in every session, and give the peers a moment to read it."""
        self._started = False
        peers, dialers = list(self._peers.values()), list(self._dialers.values())
        for peer in peers:
            self._remove_peer(peer, "the bridge is stopping")
        self._listener.close()
        self._context.planner.stop()
        if waits := [*dialers, *(each for peer in peers for each in peer.hanging_up)]:
            await asyncio.wait(waits)
        if self._context.capture:
            self._context.capture.close()

    async def _guard(self, commit: Commit) -> None:
        await self._caught_up.wait()
        await check_commit(commit, self._context.filters.after(commit), self._usage)

    def _on_commit(self, commit: Commit) -> None:
        """Peers and policies change at once, so that nothing is signalled under old settings."""
        context = self._context
        context.filters = context.filters.after(commit)
        if commit.of(tables.POLICY) or tables.POLICY in commit.reordered:
            context.policies = Policies(commit.new)
        if self._started:
            self._change_peers(commit)
        self._defer(self._follow(commit, context.filters))
        context.planner.committed(commit)

    def _change_peers(self, commit: Commit) -> None:
        # Two passes, since an address may move from one peer to another.
        added, restarted = [], []
        for change in commit.of(tables.PEER):
            peer = self._peers.get(change.keys[0])
            config = None if change.new is None else change.new.bound(bindings.Peer)
            if peer and config and config.role == peer.config.role:
                if peer.needs_restart(config):
                    self._disconnect(peer, "the peer's configuration changed")
                    restarted.append(peer)
                peer.config = config
                continue
            if peer:
                self._remove_peer(peer, "the peer is no longer configured")
            if config:
                added.append(config)
        for peer in restarted:
            self._connect(peer)
        for config in added:
            self._add_peer(config)

    def _add_peer(self, config: bindings.Peer) -> None:
        peer = Peer(config, self._context, Pcc if config.role == "pce" else Pce)
        self._peers[config.name] = peer
        self._connect(peer)

    def _remove_peer(self, peer: Peer, why: str) -> None:
        self._disconnect(peer, why)
        self._peers.pop(peer.name).retire()

    def _connect(self, peer: Peer) -> None:
        if peer.config.role == "pce":
            self._dialers[peer.name] = asyncio.create_task(dial(peer))
        else:
            self._listener.add(peer)

    def _disconnect(self, peer: Peer, why: str) -> None:
        if peer.config.role == "pce":
            self._dialers.pop(peer.name).cancel()
        else:
            self._listener.remove(peer)
        peer.close(why)

    def _follow(self, commit: Commit, filters: Filters) -> Iterator[None]:
        for change in commit.of(tables.PATH):
            if change.new is None:
                self._context.board.drop_path(change.keys[0])
            if change.old is not None:
                self._touch(change.old.bound(bindings.Path))
            yield
        for user in self._usage.update(commit, filters):
            if isinstance(user, bindings.Path):
                self._touch(user)
            yield

    def _signal_all(self, running: Snapshot) -> Iterator[None]:
        for entry in running.table(tables.PATH):
            self._touch(entry.bound(bindings.Path))
            yield

    def _touch(self, path: bindings.Path) -> None:
        if peer := self._peers.get(path.peer):
            peer.role.queue(path.name)

    def _defer(self, job: Iterator[None]) -> None:
        """Commits are followed in order, a small step at a time."""
        self._backlog.append(job)
        self._caught_up.clear()
        self._context.scheduler.wake(self._catch_up)

    def _catch_up(self) -> bool:
        try:
            while self._backlog and next(self._backlog[0], False) is False:
                self._backlog.popleft()
        except Exception:
            self._context.scheduler.wake(self._catch_up)  # Or else no commit would pass again.
            raise
        if not self._backlog:
            self._caught_up.set()
        return bool(self._backlog)
