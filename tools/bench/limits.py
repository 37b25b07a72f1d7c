"""Each limit at its default, and just past it, under a cap on memory and time.

A server's case is a generator. It yields when it is ready, when the work at the limit is done,
and then the refusal that it got past the limit.
"""

import logging
import resource
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

from tools.bench import limits_files, limits_management, limits_pcep, peers, rig

MEMORY, SECONDS = 4 << 30, 300
QUICK = 5  # seconds that a refusal may take beyond the work at the limit
_TIMERS = {
    limits_management.netconf_xpath: limits_management.LIMITS.xpath_seconds,
    limits_management.netconf_passwords: 8,  # failed logins are slowed
    # These two slow the peer down, and refuse nothing.
    limits_pcep.pending_requests: SECONDS,
    limits_pcep.unread_output: SECONDS,
}
_LOAD = [rig.EXAMPLES / "filters.json", rig.EXAMPLES / "network.json", peers.configuration(1)]


@contextmanager
def _time_cap():
    def expire(*_):
        raise AssertionError(f"over {SECONDS} s")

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
            with _time_cap():
                next(steps, None)  # a case may go on, to see the server recover
        except (AssertionError, OSError, EOFError) as error:
            return _row(case, False, "", f"{error!r:.300}")
        finally:
            steps.close()
        peak = rig.memory(bridge.process.pid, "VmHWM")
    met = past < at + QUICK + _TIMERS.get(case, 0) and slowest.value < 1
    return _row(case, met, f"{at:7.2f}{past:8.2f}{peak:7.0f}{slowest.value:9.2f}", refusal)


def _command(arguments, content):
    """Its seconds, and its complaint if it fails."""
    with rig.scratch() as folder:
        (folder / "input").write_bytes(content)
        command = ["prlimit", f"--data={MEMORY}", sys.executable, "-m", "topofilter", *arguments]
        start = time.monotonic()
        done = subprocess.run(
            [*command, "input"], cwd=folder, capture_output=True, timeout=SECONDS, check=False
        )
        return time.monotonic() - start, done.stderr.decode().strip() if done.returncode else ""


def _try_command(case):
    arguments, words, make = case()
    (at, other), (past, refusal) = (_command(arguments, make(past)) for past in (0, 1))
    clear = words in refusal and words not in other and "Traceback" not in other + refusal
    return _row(case, clear and past < at + QUICK, f"{at:7.2f}{past:8.2f}{'':16}", refusal[:90])


def _row(case, met, figures, refusal):
    print(f"{case.__doc__:44}{figures}   {'' if met else 'MISSED: '}{refusal}", flush=True)
    return met


def run():
    logging.disable()  # paramiko logs a refusal
    print(f"{'limit':44}   at s  past s    MiB  other s   past it")
    met = [_try(case) for case in (*limits_management.CASES, *limits_pcep.CASES)]
    met += map(_try_command, limits_files.CASES)
    return all(met)
