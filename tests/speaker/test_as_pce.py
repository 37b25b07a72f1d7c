"""We are the PCE, and the test plays a router that makes requests."""

import asyncio
import random
import socket

import pytest
from msgspec.structs import replace

from tests.speaker.lab import A, only, opening, peer, until
from tests.speaker.router import (
    BLUE,
    ENDS,
    GOLD,
    NO_PROTOCOL,
    NOT_RED,
    NOT_RED_NODE,
    THROUGH_GOLD,
    UNKNOWN_TOPOLOGY,
    carrier,
    end_sync,
    ero,
    initiated,
    request,
    start,
)
from topofilter.pcep.objects import EndPoints, Metric, NoPath, Notification, Rp, error_object
from topofilter.pcep.stateful import Lsp, Srp
from topofilter.pcep.wire import Message
from topofilter.speaker import tables


@pytest.mark.parametrize(
    ("objects", "color"),
    [
        ([], "red"),
        ([BLUE], "blue"),
        ([GOLD, BLUE], "gold"),
        ([replace(GOLD, mandatory=False)], "gold"),
        ([NOT_RED], "blue"),
        ([NOT_RED_NODE], "blue"),
        ([NOT_RED, GOLD], "gold"),
    ],
)
async def test_a_request_is_answered_within_its_first_filter(lab, objects, color):
    _, router = await start(lab)
    router.send(3, *request(5, *objects))
    rp, answer, _ = await router.expect(4)
    assert (Rp.read(rp).request_id, answer) == (5, ero(color))


async def test_without_a_topology_the_filter_is_learnt_and_echoed(lab):
    site, router = await start(lab, network=None)
    router.send(3, *request(1, BLUE))
    assert (await router.expect(4))[1:] == (NoPath(echoed=True).to_object(), BLUE)
    [learnt] = await site.all(tables.RECEIVED)
    assert (learnt["peer"], learnt["request-id"], learnt["objects"]) == (
        "pcc",
        1,
        bytes(BLUE).hex(),
    )
    assert learnt["note"]


async def test_standard_affinities_and_exclusions_are_learnt(lab):
    site, router = await start(lab)
    router.send(3, *request(1, NOT_RED, NOT_RED_NODE))
    await router.expect(4)
    [learnt] = await site.all(tables.RECEIVED)
    assert learnt["exclude"] == {"link-affinity": ["red"], "node-prefix": ["192.0.2.2/32"]}


async def test_an_unknown_end_is_named(lab):
    _, router = await start(lab)
    router.send(3, *request(ends=EndPoints(A, "203.0.113.1")))
    assert NoPath.read((await router.expect(4))[1]) == (False, False, True)


@pytest.mark.parametrize(
    ("bad", "code"),
    [
        (request(1, NO_PROTOCOL), (19, 255)),
        (request(1, THROUGH_GOLD), (4, 1)),
        (request(1, carrier("00000000", 200)), (3, 1)),
        (request(1, replace(BLUE, type=2)), (3, 2)),
        (request(1, carrier("00000000 ffee0008 00000002")), (10, 11)),
        (request(1, Metric(99).to_object(mandatory=True)), (4, 4)),
        (request(1, carrier("00020000", 21)), (4, 4)),
        ((Rp(1).to_object(),), (6, 3)),
        ((ENDS.to_object(),), (6, 1)),
        ((Rp(1).to_object(mandatory=False), ENDS.to_object()), (10, 1)),
        ((Rp(1, setup_type=3).to_object(), ENDS.to_object()), (21, 1)),
        ((carrier("00000001 00000001", 11), *request(1)), (4, 1)),
    ],
)
async def test_a_bad_request_fails_alone(lab, bad, code):
    site, router = await start(lab)
    router.send(3, *bad, *request(2, BLUE))
    assert await router.error() == code
    assert (await router.expect(4))[:2] == (Rp(2).to_object(), ero("blue"))
    await site.error(f"sent error {code[0]}/{code[1]}")


@pytest.mark.parametrize("optional", [THROUGH_GOLD, carrier("00000000", 200)])
async def test_an_optional_object_that_we_cannot_apply_is_marked_ignored(lab, optional):
    _, router = await start(lab)
    optional = replace(optional, mandatory=False)
    router.send(3, *request(1, optional, BLUE))
    _, answer, _, echo = await router.expect(4)
    assert (answer, echo) == (ero("blue"), replace(optional, ignored=True))


async def test_a_burst_of_requests_is_all_answered_and_only_the_latest_filters_stay(lab):
    site, router = await start(lab, settings={"pending_requests": 4, "request_history": 3})
    router.send(3, *(obj for number in range(1, 21) for obj in request(number, BLUE)))
    messages = [await router.next()]
    while sum(message.type == 4 for message in messages) < 20:
        messages.append(await router.next())
    assert [Rp.read(m.objects[0]).request_id for m in messages if m.type == 4] == [*range(1, 21)]
    notices = [Notification.read(m.objects[0])[:2] for m in messages if m.type == 5]
    assert (notices[0], notices[-1]) == ((2, 1), (2, 2))
    assert [each["request-id"] for each in await site.all(tables.RECEIVED)] == [18, 19, 20]


async def test_a_cancelled_request_gets_no_reply(lab):
    site, router = await start(lab)
    with site.catalogue.held():
        router.send(3, *request(1))
        router.send(5, Rp(1).to_object(), Notification(1, 1).to_object())
        await router.silent()
    router.send(3, *request(2))
    assert Rp.read((await router.expect(4))[0]).request_id == 2


@pytest.mark.parametrize(
    ("condition", "matches"),
    [
        ({"peer": "pcc"}, True),
        ({"peer": "other"}, False),
        ({"source-prefix": "192.0.2.0/30", "destination-prefix": "192.0.2.8/30"}, True),
        ({"source-prefix": "192.0.2.8/30"}, False),
        ({"destination-prefix": "::/0"}, False),
        ({"color": 0}, True),
        ({"color": 1}, False),
        ({"lsp-name": "to-[?]*"}, True),
        ({"lsp-name": "to-"}, False),
    ],
)
async def test_a_policy_applies_when_all_its_conditions_hold(lab, condition, matches):
    peers = [peer("pcc"), peer("pcc", name="other", address="127.0.0.2")]
    policy = {"name": "x", "filter": "f"} | condition
    _, router = await start(lab, peer=peers, filters=[only("gold")], policy=[policy])
    router.send(3, *request(1, Lsp(1, "to-[z]-1", color=0).to_object()))
    assert (await router.expect(4))[2] == ero("gold" if matches else "red")


async def test_strangers_and_second_sessions_are_turned_away(lab):
    site, router = await start(lab)
    assert await (await lab.connect(site, "127.0.0.2")).next() is None
    assert await (await lab.connect(site)).error() == (9, 0)
    await router.silent()
    await site.load(peer=[peer("pcc", local_address="127.0.0.3")])
    await router.expect(7)
    assert await (await lab.connect(site)).next() is None
    await site.error("not local-address")


async def test_a_keepalive_outside_our_range_is_negotiated(lab):
    site = await lab.pce({"timers": {"min-keepalive-timer": 40, "max-keepalive-timer": 50}})
    router = await lab.router(site)
    _, proposal = await router.expect(6)
    router.send(1, proposal)
    await site.session_with(state="session-up", peer_keepalive_timer=40)


async def test_a_peer_that_does_not_read_is_not_read_and_delays_nobody(lab):
    peers = [peer("pcc"), peer("pcc", name="other", address="127.0.0.2")]
    site, flooder = await start(lab, peer=peers, settings={"output_bytes": 20_000})
    flooder.writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    flooder.writer.transport.pause_reading()
    echoed = carrier("00" * 60_000, 200, mandatory=False)
    for number in range(1, 601):
        flooder.send(3, *request(number, echoed))

    async def taken():
        return (await site.session("pcc"))["counters"]["pcreq-rcvd"]

    async def stalled():
        before = await taken()
        await asyncio.sleep(0.2)
        return before == await taken() and before

    assert await until(stalled) < 600
    other = await lab.router(site, source="127.0.0.2")
    other.send(3, *request())
    await other.expect(4)


async def test_damaged_messages_never_break_the_speaker(lab):
    """The `lab` fixture fails the test if one of them trips an internal error."""
    site, rng = await lab.pce(**initiated()), random.Random(7)
    lsp = Lsp(1, "p", ENDS, delegated=True, created=True, color=3).to_object()
    seeds = [
        (3, request(1, lsp, NOT_RED, Metric(2, 99, bound=True).to_object(), NOT_RED_NODE, BLUE)),
        (10, (Srp(1).to_object(), lsp, ero("red"), NOT_RED, UNKNOWN_TOPOLOGY)),
        (6, (Srp(1).to_object(), error_object((19, 1)), lsp)),
    ]
    router = await lab.router(site)
    end_sync(router)
    for _ in range(1500):
        kind, objects = rng.choice(seeds)
        objects = [obj for obj in objects if rng.random() < 0.9] or [lsp]
        at = rng.randrange(len(objects))
        body = bytearray(objects[at].body)
        body[rng.randrange(len(body))] = rng.choice([1, 4, 255, rng.randrange(256)])
        objects[at] = replace(objects[at], body=bytes(body))
        router.writer.write(bytes(Message(kind, tuple(objects))))
    router.send(3, *request(0xABCDEF, BLUE))
    while (await router.next()).objects[0] != Rp(0xABCDEF).to_object():
        pass
    assert await site.all(tables.LSP) and await site.all(tables.RECEIVED)
    router.writer.write(b"\xff" * 8)
    await site.error("malformed message")


@pytest.mark.parametrize(
    ("advertised", "configured", "asked", "found"),
    [(2, 9, 2, True), (1, 9, None, False), (2, 1, None, False), (2, 9, 1, False)],
)
async def test_the_smallest_sid_depth_holds(lab, advertised, configured, asked, found):
    _, router = await start(lab, opening(msd=advertised), leaves={"max_sid_depth": configured})
    depth = [Metric(11, asked, bound=True).to_object()] if asked else []
    router.send(3, Rp(1, setup_type=1).to_object(), ENDS.to_object(), NOT_RED, *depth)
    assert (await router.expect(4))[1].cls == (7 if found else 3)
    router.send(3, Rp(2, 1).to_object(), ENDS.to_object(), Metric(11, 3, bound=True).to_object())
    assert await router.error() == (10, 9)


async def test_a_peng_06_reply_repeats_the_lspa_that_the_path_lies_within(lab):
    _, router = await start(lab)
    lspa = carrier("00000001 00000000 00000000 07070000 ffe9000c 02000000 00000000 00000000", 9)
    router.send(3, *request(1, lspa))
    assert (await router.expect(4))[1:3] == (ero("blue"), lspa)


@pytest.mark.parametrize(
    ("before", "code"),
    [([BLUE], (6, 1)), ([carrier("00000000 00000001", 11, False), NOT_RED_NODE], (4, 1))],
    ids=["a filter before the RP", "an exclusion for all of an SVEC"],
)
async def test_a_constraint_before_its_request_is_not_dropped(lab, before, code):
    _, router = await start(lab)
    router.send(3, *before, *request(1))
    rp, error = await router.expect(6)
    assert (Rp.read(rp).request_id, error) == (1, error_object(code))
    router.send(3, *request(1))
    assert (await router.expect(4))[1] == ero("red")


async def test_a_policy_that_leaves_no_path_is_named(lab):
    site, router = await start(lab, filters=[only("bit-9")], policy=[{"name": "x", "filter": "f"}])
    router.send(3, *request())
    assert "bit-9 matches nothing" in (await site.error('policy "x"'))["last-error"]
