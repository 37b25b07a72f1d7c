"""Shares the event loop between sessions and large changes, a small step at a time."""

import asyncio
import logging
from collections import OrderedDict
from collections.abc import Callable, Iterator
from time import perf_counter

Step = Callable[[], bool]
"""Does one piece of work, and says whether more may be waiting."""

_SLICE = 0.004
_log = logging.getLogger(__name__)


class Scheduler:
    """Takes steps in turn. However many wait, the loop gets control back after one slice."""

    def __init__(self) -> None:
        self._ready: OrderedDict[Step, None] = OrderedDict()
        self._handle: asyncio.Handle | None = None

    def wake(self, step: Step) -> None:
        self._ready[step] = None
        if self._handle is None:
            self._handle = asyncio.get_running_loop().call_soon(self._run)

    def run(self, job: Iterator[None]) -> None:
        """Run a generator, which yields wherever it may be interrupted."""
        self.wake(lambda: next(job, False) is None)

    def stop(self) -> None:
        self._ready.clear()

    def _run(self) -> None:
        end = perf_counter() + _SLICE
        while self._ready and perf_counter() < end:
            step, _ = self._ready.popitem(last=False)
            try:
                if step():
                    self._ready[step] = None
            except Exception:
                _log.exception("a step of the PCEP speaker failed")
        self._handle = asyncio.get_running_loop().call_soon(self._run) if self._ready else None
