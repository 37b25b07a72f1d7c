"""XPath filters. They run in worker processes, because a costly one can only be killed."""

import asyncio
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Mapping
from contextlib import suppress

import msgspec

from topofilter.model.errors import Error

WORKERS = 4
_REUSE_BELOW = 1 << 20  # a worker that has read more keeps the memory, so it is replaced


class Job(msgspec.Struct):
    expression: str
    namespaces: dict[str, str]
    document: str
    seconds: float
    select: bool
    depth: int | None = None


class Outcome(msgspec.Struct):
    result: str = ""
    error: str = ""


class XPath:
    """Module names serve as prefixes unless `namespaces` says otherwise.

    A `document` is a series of top-level elements. A name without a prefix matches in any module.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._idle: list[Process] = []
        self._slots = asyncio.Semaphore(WORKERS)

    async def select(
        self, expression: str, namespaces: Mapping[str, str], document: str, depth: int | None
    ) -> str:
        """The selected nodes to `depth` levels, with their ancestors and those ancestors' keys."""
        job = Job(expression, dict(namespaces), document, self._seconds, True, depth)
        return await self._run(job)

    async def matches(self, expression: str, namespaces: Mapping[str, str], document: str) -> bool:
        """The expression's truth. With an empty document, this checks the expression."""
        job = Job(expression, dict(namespaces), document, self._seconds, False)
        return bool(await self._run(job))

    async def close(self) -> None:
        while self._idle:
            await _stop(self._idle.pop())

    async def _run(self, job: Job) -> str:
        async with self._slots:
            worker = self._idle.pop() if self._idle else await _start()
            try:
                async with asyncio.timeout(self._seconds):
                    outcome = await _ask(worker, job)
            except BaseException as error:
                await _stop(worker)
                if not isinstance(error, TimeoutError | EOFError | ConnectionError):
                    raise
                message = f"the XPath expression needs over {self._seconds:g} s or too much memory"
                raise Error(f"{message}; simplify it", "resource-denied") from None
            if len(job.document) < _REUSE_BELOW:
                self._idle.append(worker)
            else:
                await _stop(worker)
        if outcome.error:
            raise Error(outcome.error, layer="protocol")
        return outcome.result


async def _start() -> Process:
    command = sys.executable, "-P", "-m", "topofilter.datastore.xpath_worker"
    return await asyncio.create_subprocess_exec(
        *command, stdin=PIPE, stdout=PIPE, start_new_session=True
    )


async def _ask(worker: Process, job: Job) -> Outcome:
    assert worker.stdin and worker.stdout
    request = msgspec.msgpack.encode(job)
    worker.stdin.write(len(request).to_bytes(8) + request)
    await worker.stdin.drain()
    size = int.from_bytes(await worker.stdout.readexactly(8))
    return msgspec.msgpack.decode(await worker.stdout.readexactly(size), type=Outcome)


async def _stop(worker: Process) -> None:
    with suppress(ProcessLookupError):
        worker.kill()
    await worker.communicate()
