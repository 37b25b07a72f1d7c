"""Computes routes off the event loop, and tells their holders when to compute again."""

import asyncio
import logging
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from ipaddress import ip_address
from itertools import chain, islice
from time import perf_counter
from typing import NamedTuple, Protocol

from topofilter.datastore.snapshot import Commit
from topofilter.model.errors import printable
from topofilter.pcep.route import Hop, Route
from topofilter.speaker import tables
from topofilter.speaker.dependencies import Dependencies, Ref, changed_refs
from topofilter.speaker.filters import members
from topofilter.speaker.scheduler import Scheduler
from topofilter.topology.catalogue import Catalogue
from topofilter.topology.request import Impact, Metric, Outcome, Refusal, Request, Result

ALL_POLICIES: Ref = ("policies", "")
_TOPOLOGY: Ref = ("networks", "")
_COLORS: Ref = ("color-templates", "")

_TURN_JOBS = 4
_BATCH_TURNS = 32
_BATCH_SECONDS = 0.005
_log = logging.getLogger(__name__)


class Plan(NamedTuple):
    """The best answer to a job's requests. `results` has the answer to each of them."""

    results: tuple[Result, ...] = ()
    choice: int = 0
    route: Route = ()
    reason: str = ""

    @property
    def outcome(self) -> Outcome:
        return self.results[self.choice].outcome if self.results else Outcome.NO_PATH

    @property
    def notes(self) -> tuple[str, ...]:
        notes = self.results[self.choice].notes if self.results else ()
        return tuple(printable(note) for note in (self.reason, *notes) if note)

    @property
    def cost(self) -> int | None:
        return self.results[self.choice].cost if self.route else None

    def total(self, metric: Metric) -> int | None:
        return self.results[self.choice].totals.get(metric) if self.route else None

    def spoiled_by(self, impacts: Iterable[Impact]) -> bool:
        return any(impact.affects(result) for impact in impacts for result in self.results)


class Job(NamedTuple):
    requests: Sequence[Request]
    done: Callable[[Plan], None]


class Holder(Protocol):
    """Keeps a plan up to date. `plan` is None while it is being computed."""

    plan: Plan | None

    def replan(self) -> None: ...
    def policies_changed(self) -> None: ...


class Planner:
    """One thread serves the peers in turn, so that a busy peer delays nobody but itself."""

    def __init__(self, catalogue: Catalogue, scheduler: Scheduler) -> None:
        self._catalogue = catalogue
        self._scheduler = scheduler
        self._queues: OrderedDict[Hashable, deque[Job]] = OrderedDict()
        self._task: asyncio.Task[None] | None = None
        self._holders: Dependencies[Holder] = Dependencies()
        self._in_commit: list[Impact] = []
        self._in_batch: list[Impact] = []
        self._unswept: dict[Ref, list[Impact]] = {}
        catalogue.watch(self._on_impact)

    def submit(self, peer: Hashable, job: Job) -> None:
        self._queues.setdefault(peer, deque()).append(job)
        if self._task is None:
            self._task = asyncio.create_task(self._run())

    def withdraw(self, peer: Hashable) -> None:
        self._queues.pop(peer, None)

    def stop(self) -> None:
        self._queues.clear()
        if self._task:
            self._task.cancel()

    def follow(self, holder: Holder, requests: Sequence[Request], refs: Iterable[Ref]) -> None:
        """Call `holder` back when `refs`, or whatever else its requests rest on, change."""
        filters = (f for request in requests for each in request.constraints for f in members(each))
        colors = [_COLORS] if any(each.color is not None for each in filters) else []
        self._holders.set(holder, (_TOPOLOGY, *colors, *refs))

    def forget(self, holder: Holder) -> None:
        self._holders.drop(holder)

    def committed(self, commit: Commit) -> None:
        """The catalogue watches the store too, and has seen this commit already."""
        impacts, self._in_commit = self._in_commit, []
        if not self._holders:
            return
        self._scheduler.run(self._notify(commit))
        if impacts:
            moved = any(map(commit.of, (tables.NETWORK, tables.NODE, tables.LINK)))
            ref = _TOPOLOGY if moved else _COLORS
            if ref not in self._unswept:
                self._scheduler.run(self._sweep(ref))
            self._unswept.setdefault(ref, []).extend(impacts)

    def _on_impact(self, impact: Impact) -> None:
        self._in_commit.append(impact)
        if self._task:
            self._in_batch.append(impact)

    def _notify(self, commit: Commit) -> Iterator[None]:
        for ref in changed_refs(commit):
            for holder in self._holders.on(ref):
                holder.replan()
                yield
            yield
        for ref in _policy_scopes(commit):
            for holder in self._holders.on(ref):
                holder.policies_changed()
                yield

    def _sweep(self, ref: Ref) -> Iterator[None]:
        """Impacts that come during one pass share the next."""
        while impacts := self._unswept[ref]:
            self._unswept[ref] = []
            for holder in self._holders.on(ref):
                if holder.plan and holder.plan.spoiled_by(impacts):
                    holder.replan()
                yield
        del self._unswept[ref]

    async def _run(self) -> None:
        try:
            while self._queues:
                batch = list(chain.from_iterable(islice(self._in_turn(), _BATCH_TURNS)))
                self._in_batch.clear()
                plans = await asyncio.to_thread(self._compute, [job for _, job in batch])
                for peer, job in reversed(batch[len(plans) :]):
                    self._queues.setdefault(peer, deque()).appendleft(job)
                    self._queues.move_to_end(peer, last=False)
                # A turn that was cut short is over too, or slow jobs would always be first.
                for peer, _ in batch[: len(plans)]:
                    if peer in self._queues:
                        self._queues.move_to_end(peer)
                for (peer, job), plan in zip(batch, plans, strict=False):
                    self._deliver(peer, job, plan)
        finally:
            self._task = None
            self._in_batch.clear()

    def _in_turn(self) -> Iterator[list[tuple[Hashable, Job]]]:
        while self._queues:
            peer, queue = self._queues.popitem(last=False)
            jobs = [queue.popleft() for _ in range(min(_TURN_JOBS, len(queue)))]
            if queue:
                self._queues[peer] = queue
            yield [(peer, job) for job in jobs]

    def _deliver(self, peer: Hashable, job: Job, plan: Plan) -> None:
        if plan.spoiled_by(self._in_batch):
            self.submit(peer, job)
            return
        try:
            job.done(plan)
        except Exception:
            _log.exception("a computed route could not be used")

    def _compute(self, jobs: list[Job]) -> list[Plan]:
        plans, end = [], perf_counter() + _BATCH_SECONDS
        for job in jobs:
            try:
                plans.append(self._best(job.requests))
            except Exception:
                _log.exception("a path computation failed")
                plans.append(Plan(reason="internal error; see the log"))
            if perf_counter() > end:
                break
        return plans

    def _best(self, requests: Sequence[Request]) -> Plan:
        results = tuple(map(self._catalogue.compute, requests))
        plans = (
            Plan(results, index, *_route(request, results[index]))
            for index, request in enumerate(requests)
        )
        return min(plans, key=lambda plan: (not plan.route, plan.cost or 0))


def _route(request: Request, result: Result) -> tuple[Route, str]:
    """The ERO's hops, or the reason why there are none."""
    if result.outcome is not Outcome.FOUND:
        return (), result.reason or ""
    if not result.links:
        return (), "the source and the destination are the same node"
    if request.segment_routing:
        return tuple(Hop(label=each.label, segment=True) for each in result.segments), ""
    try:
        hops = result.route(ip_address(request.source).version)
    except Refusal as refusal:
        return (), refusal.message
    return tuple(Hop(hop.address, interface_id=hop.interface_id) for hop in hops), ""


def _policy_scopes(commit: Commit) -> set[Ref]:
    """Whose LSPs may match another policy now: those of some peers, or all."""
    entries = (e for change in commit.of(tables.POLICY) for e in (change.old, change.new))
    peers = {entry.get("peer") for entry in entries if entry is not None}
    if None in peers or tables.POLICY in commit.reordered:
        return {ALL_POLICIES}
    return {("policies-of", str(peer)) for peer in peers}
