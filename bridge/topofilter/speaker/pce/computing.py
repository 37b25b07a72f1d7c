"""Keeps one route computed for as long as an LSP or a path wants it."""

import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from topofilter.speaker.dependencies import Ref
from topofilter.speaker.planner import Job, Plan
from topofilter.topology.request import Request

if TYPE_CHECKING:
    from topofilter.speaker.pce.lsps import ReportedLsps


class Computing:
    """A subclass says what to compute in `review`, and acts on the answer in `planned`."""

    table: "ReportedLsps"
    plan: Plan | None = None
    _round = 0

    def review(self) -> None:
        raise NotImplementedError

    def planned(self, plan: Plan) -> None:
        raise NotImplementedError

    def policies_changed(self) -> None:
        """Policies concern delegated LSPs alone."""

    def replan(self) -> None:
        """Void the plan, and any that is on its way."""
        self.plan = None
        self._round += 1
        self.table.defer(self.review)

    def stop_planning(self) -> None:
        self.plan = None
        self._round += 1
        self.table.role.context.planner.forget(self)

    def compute(self, requests: Sequence[Request], refs: Iterable[Ref]) -> None:
        role = self.table.role
        self._round += 1
        self.table.computing += 1
        role.context.planner.follow(self, requests, refs)
        job = Job(requests, functools.partial(self._computed, self._round))
        role.context.planner.submit(role.peer.name, job)

    def _computed(self, number: int, plan: Plan) -> None:
        self.table.computing -= 1
        self.table.role.peer.wake()
        if number == self._round and self.table.live:
            self.plan = plan
            self.planned(plan)
