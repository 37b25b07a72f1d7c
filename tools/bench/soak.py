"""Ten minutes of mixed edits, requests and reconnections, in which memory must stay flat."""

import asyncio
import random
import statistics
import time
from collections import Counter

from tests.support.raw import Raw, edit, entry, filters, get_config
from tools.bench import peers, rig

SECONDS, ROUTERS = 600, 20
_SUBSCRIBE = '<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>'
_PREVIEW = '<preview xmlns="urn:topofilter:yang:topofilter"><filter>f{}</filter></preview>'


def _operator(bridge, deadline, done):
    """Ever new names and values, in a store whose size stays the same."""
    rng, serial = random.Random(1), 0
    while time.monotonic() < deadline:
        with Raw(bridge.netconf_port) as nc, Raw(bridge.netconf_port) as listener:
            listener.ok(_SUBSCRIBE)
            for _ in range(20):
                serial += 1
                number = rng.randrange(1000)
                swap = entry(f"t{serial}") + entry(f"t{serial - 1}", operation="remove")
                nc.ok(edit(filters(rig.sample_filter(number, serial), swap), "candidate"))
                nc.ok(rng.choice(["<commit/>", "<commit><confirmed/></commit>"]))
                nc.ok("<commit/>")
                nc.ok(get_config(filters(entry(f"f{number}"))))
                nc.ok(_PREVIEW.format(number))
                nc.tag(edit(filters(entry(f"x{serial}", operation="delete"))))
                done["NETCONF requests"] += 6
            nc.ok("<get/>")
            bridge.patch(
                {
                    "topofilter:bridge": {
                        "policy": [{"name": "all", "filter": rng.choice(["gold", "no-satellite"])}]
                    }
                }
            )
            assert bridge.get("topofilter:bridge/peer=r0")
        done["NETCONF sessions"] += 2


async def _router(number, port, deadline, done):
    rng = random.Random(number)
    while time.monotonic() < deadline:
        router = await peers.Pcc.connect(number, port)
        router.transport.write(peers.synchronisation(50))
        for request in range(1, 30):
            await asyncio.sleep(0.1)
            if not router.transport.is_closing():
                router.transport.write(peers.request(request, rng.getrandbits(32)))
        router.transport.close()
        done.update({"PCEP sessions": 1, "PCEP replies": router.received[peers.PCREP]})
        await asyncio.sleep(0.2)


async def _soak(bridge, done):
    deadline, samples = time.monotonic() + SECONDS, []
    work = [_router(number, bridge.pcep_port, deadline, done) for number in range(ROUTERS)]
    everything = asyncio.gather(asyncio.to_thread(_operator, bridge, deadline, done), *work)
    while not everything.done():
        samples.append(rig.memory(bridge.process.pid))
        await asyncio.sleep(1)
    await everything
    return samples


def run():
    load, done = [rig.EXAMPLES / "filters.json", rig.EXAMPLES / "network.json"], Counter()
    with rig.topofilter(load=[*load, peers.configuration(ROUTERS)]) as bridge:
        with Raw(bridge.netconf_port) as nc:
            nc.ok(rig.load_all(1000))
        samples = asyncio.run(_soak(bridge, done))
    step = len(samples) // 10
    tenths = [statistics.median(samples[n * step : (n + 1) * step]) for n in range(10)]
    print(", ".join(f"{count} {name}" for name, count in done.items()))
    print("MiB in each minute:", *(f"{value:.0f}" for value in tenths))
    growth = 100 * (tenths[-1] / tenths[2] - 1)
    flat = growth < 5 and all(done.values())
    return rig.verdict("memory, tenth minute against third", f"{growth:+.1f}%", "< +5%", flat)
