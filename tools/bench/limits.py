"""Each limit at its default, and just past it, under a cap on memory and time.

A case is a generator. It yields when it is ready, when the work at the limit is done, and then
the refusal that it got past the limit.
"""

import logging
import resource
import signal
import time
from contextlib import contextmanager

from tools.bench import limits_management, limits_pcep, peers, rig

MEMORY, SECONDS = 4 << 30, 120
_LOAD = [rig.EXAMPLES / "filters.json", rig.EXAMPLES / "network.json", peers.configuration(1)]


@contextmanager
def _time_cap():
    def expire(*_):
        raise TimeoutError(f"over {SECONDS} s")

    signal.signal(signal.SIGALRM, expire)
    signal.alarm(SECONDS)
    try:
        yield
    finally:
        signal.alarm(0)


def _stage(steps):
    with _time_cap():
        start = time.monotonic()
        return next(steps), time.monotonic() - start


def _try(case):
    with rig.topofilter(load=_LOAD) as bridge, rig.bystander(bridge) as slowest:
        resource.prlimit(bridge.process.pid, resource.RLIMIT_DATA, (MEMORY, MEMORY))
        steps = case(bridge)
        try:
            _, (_, at), (refusal, past) = _stage(steps), _stage(steps), _stage(steps)
        except (AssertionError, OSError, EOFError) as error:
            print(f"{case.__doc__:44}MISSED: {error!r:.300}", flush=True)
            return False
        finally:
            steps.close()
        peak = rig.memory(bridge.process.pid, "VmHWM")
    figures = f"{at:7.2f}{past:8.2f}{peak:7.0f}{slowest.value:9.2f}"
    print(f"{case.__doc__:44}{figures}   {refusal}", flush=True)
    return True


def run():
    logging.disable()  # paramiko logs a refusal
    print(f"{'limit':44}   at s  past s    MiB  other s   past it")
    met = [_try(case) for case in (*limits_management.CASES, *limits_pcep.CASES)]
    return all(met)
