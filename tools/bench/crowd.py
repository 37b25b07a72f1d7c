"""1,000 PCEP sessions synchronise 100,000 LSPs while a client loads 100,000 filters."""

import asyncio
import resource
import time

from tests.support.raw import Raw
from tools.bench import peers, rig

SESSIONS, LSPS, FILTERS = 1000, 100, 100_000


def _load(port):
    with Raw(port) as nc:
        rig.timed(nc, rig.load_all(FILTERS))


async def _crowd(bridge, loader):
    routers = [await peers.Pcc.connect(number, bridge.pcep_port) for number in range(SESSIONS)]
    loader.start()
    reports, deadline = peers.synchronisation(LSPS), time.monotonic() + 240
    for router in routers:
        router.transport.write(reports)
    while time.monotonic() < deadline:
        updates = sum(router.routes for router in routers)
        if updates >= SESSIONS * LSPS and not loader.is_alive():
            break
        await asyncio.sleep(0.2)
    lost = sum(router.transport.is_closing() for router in routers)
    for router in routers:
        router.transport.close()
    return updates, lost, max(router.silence for router in routers)


def run():
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    load = [rig.EXAMPLES / "filters.json", rig.EXAMPLES / "network.json"]
    with (
        rig.topofilter(load=[*load, peers.configuration(SESSIONS)]) as bridge,
        rig.bystander(bridge) as slowest,
    ):
        loader = rig.PROCESSES.Process(target=_load, args=(bridge.netconf_port,))
        start = time.monotonic()
        updates, lost, silence = asyncio.run(_crowd(bridge, loader))
        seconds, peak = time.monotonic() - start, rig.memory(bridge.process.pid, "VmHWM")
    done = updates == SESSIONS * LSPS and loader.exitcode == 0
    alive = not lost and silence < peers.DEAD_SECONDS
    rows = [
        (
            "LSPs routed, and filters loaded",
            f"{updates} in {seconds:.0f} s, {peak:.0f} MiB",
            "all",
            done,
        ),
        ("sessions lost, and the longest silence", f"{lost}, {silence:.1f} s", "0, < 8", alive),
        ("slowest small request meanwhile", f"{slowest.value:.2f} s", "< 1", slowest.value < 1),
    ]
    met = [rig.verdict(*row) for row in rows]
    return all(met)
