"""What one peer's costly input may take from the others."""

import asyncio
import itertools

from tests.speaker.lab import A, Z, peer, until
from tests.speaker.router import BLUE, ero, request, start
from topofilter.pcep.objects import Notification
from topofilter.pcep.wire import Object
from topofilter.speaker import connection, planner, tables
from topofilter.topology.request import Request


def exclusions(count):
    nodes = (b"\1\x08" + (0x0B000000 + number).to_bytes(4) + b"\x20\1" for number in range(count))
    return Object(17, 1, bytes(4) + b"".join(nodes), mandatory=True)


async def test_slow_computations_of_one_peer_do_not_starve_another(lab, monkeypatch):
    monkeypatch.setattr(planner, "_BATCH_SECONDS", 0)
    site, served = await lab.pce(), asyncio.Queue()
    for name in ["busy"] * 20 + ["other"]:
        job = planner.Job([Request(A, Z)], lambda _, name=name: served.put_nowait(name))
        site.speaker._context.planner.submit(name, job)
    assert [await served.get() for _ in range(2)] == ["busy", "other"]


async def test_a_peer_with_costly_messages_rests_while_others_are_served(lab, monkeypatch, skip):
    peers = [peer("pcc"), peer("pcc", name="other", address="127.0.0.2")]
    site, busy = await start(lab, peer=peers)
    other = await lab.router(site, source="127.0.0.2")
    monkeypatch.setattr(connection, "thread_time", itertools.count(0, 10).__next__)
    monkeypatch.setattr(connection, "_MAX_REST", 10)
    busy.send(3, *request(1, exclusions(300)))
    await until(lambda: site.all(tables.RECEIVED))
    for _ in range(3):
        other.send(3, *request())
        await other.expect(4)
    answer = asyncio.ensure_future(busy.expect(4))
    await skip(5)
    assert not answer.done()
    await skip(5)
    assert (await answer)[1] == ero("red")


async def test_a_large_filter_counts_as_several_requests(lab):
    site, router = await start(lab, settings={"pending_requests": 3, "request_history": 4})
    with site.catalogue.held():
        router.send(3, *request(1, exclusions(300)), *request(2, BLUE), *request(3, BLUE))
        assert Notification.read((await router.expect(5))[0])[:2] == (2, 1)
    answers = 0
    while answers < 3:
        answers += (await router.next()).type == 4
    assert [each["request-id"] for each in await site.all(tables.RECEIVED)] == [2, 3]


async def test_one_optional_object_of_each_class_is_echoed(lab):
    _, router = await start(lab)
    router.send(3, *request(1, *[Object(200)] * 100))
    assert (await router.expect(4))[3:] == (Object(200, ignored=True),)
