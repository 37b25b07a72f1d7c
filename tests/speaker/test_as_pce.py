"""We are the PCE, and the test plays the router."""

import asyncio
import random
import socket

import pytest
from msgspec.structs import replace

from tests.speaker.lab import A, Z, in_isis, link, links, only, opening, path, peer, route, until
from topofilter.model.marks import INSERT, Marked
from topofilter.pcep.objects import EndPoints, Metric, NoPath, Notification, Rp, error_object
from topofilter.pcep.open import Open
from topofilter.pcep.route import Hop, read_route, route_object
from topofilter.pcep.stateful import END_OF_SYNC, Lsp, Srp
from topofilter.pcep.wire import Message, Object
from topofilter.speaker import tables


def carrier(text, cls=248, mandatory=True):
    return Object(cls, 1, bytes.fromhex(text), mandatory)


ENDS = EndPoints(A, Z)
BLUE, GOLD = carrier("00000000 ffee0004 00000002"), carrier("00000000 ffee0004 00000004")
UNKNOWN_TOPOLOGY = carrier("00000000 ffed0004 00000063")
NO_PROTOCOL = carrier("00000000 ffea0004 00020000")
NOT_RED = carrier("00000001 00000000 00000000 07070000", 9)
NOT_RED_NODE = carrier("00000000 0108c0000202 2001", 17)
THROUGH_GOLD = carrier("0108c0000204 2000", 10)


def ero(color=None):
    return route_object([Hop(address) for address in route(color)] if color else [])


def request(number=1, *objects, ends=ENDS):
    return Rp(number).to_object(), ends.to_object(), *objects


def report(router, *objects, plsp_id=1, srp_id=0, color=None, **fields):
    fields = {"name": f"lsp{plsp_id}", "ends": ENDS, "delegated": True} | fields
    router.send(
        10, Srp(srp_id).to_object(), Lsp(plsp_id, **fields).to_object(), ero(color), *objects
    )


def end_sync(router):
    router.send(10, END_OF_SYNC.to_object(), ero())


async def start(lab, ours=None, **parts):
    site = await lab.pce(**parts)
    router = await lab.router(site, ours)
    end_sync(router)
    return site, router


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


async def test_the_first_policy_adds_to_the_routers_own_constraints_and_is_followed(lab):
    site, router = await start(
        lab,
        filters=[only(color, color) for color in ("red", "blue", "gold")],
        sets=[{"name": "s", "topology-filter": ["red", "gold"]}],
        policy=[{"name": "z", "filter-set": "s"}, {"name": "a", "peer": "pcc", "filter": "blue"}],
    )
    report(router, NOT_RED)
    assert (await router.expect(11))[2:4] == (ero("gold"), NOT_RED)
    assert (await site.all(tables.LSP))[0]["policy"] == "z"
    moved = Marked({"policy": [Marked({"name": "a"}, {INSERT: "first"})]}, {})
    await site.store.edit(site.store.system, "running", {"topofilter:bridge": moved})
    assert (await router.expect(11))[2] == ero("blue")
    await site.set_filter(only("red", "blue"))
    assert (await router.expect(11))[2] == ero()
    await site.delete(tables.POLICY, "a")
    assert (await router.expect(11))[2] == ero("gold")


async def test_a_color_follows_its_template(lab):
    template = {"color-template": [{"color": 5, "filter": "f"}]}
    filters = [only("gold"), {"name": "c", "topofilter:color": 5}]
    site, router = await start(
        lab, filters=filters, policy=[{"name": "x", "filter": "c"}], **template
    )
    report(router)
    assert (await router.expect(11))[2] == ero("gold")
    await site.set_filter(only("blue"))
    assert (await router.expect(11))[2] == ero("blue")


async def test_updates_wait_for_the_end_of_the_synchronisation(lab):
    site = await lab.pce()
    router = await lab.router(site)
    report(router, BLUE, sync=True)
    report(router, BLUE, sync=True, plsp_id=2, color="blue")
    report(router, BLUE, sync=True, plsp_id=3, delegated=False)
    await router.silent()
    assert (await site.session())["synchronized"] is False
    end_sync(router)
    _, lsp, answer, cost = await router.expect(11)
    assert (Lsp.read(lsp).plsp_id, answer, Metric.read(cost).value) == (1, ero("blue"), 40)
    await router.silent()


async def test_only_an_unknown_topology_brings_the_object_back(lab):
    _, router = await start(lab)
    report(router, UNKNOWN_TOPOLOGY)
    assert (await router.expect(11))[2:] == (ero(), UNKNOWN_TOPOLOGY)
    report(router, UNKNOWN_TOPOLOGY, srp_id=1)
    await router.silent()
    report(router, carrier("00000000 ffee0004 00000100"))
    assert (await router.expect(11))[2:] == (ero(),)


async def test_the_filter_lives_as_long_as_the_lsp(lab):
    site, router = await start(lab)
    report(router, BLUE, color="blue", lsp_id=1)
    report(router, color="blue", lsp_id=2, name=None)
    report(router, lsp_id=1, remove=True)
    await router.silent()
    await site.load(network=links(link("blue", 0, enabled=False)))
    assert (await router.expect(11))[2] == ero()
    assert len(await site.all(tables.RECEIVED)) == 1
    router.close()
    await site.lsps()
    assert await site.all(tables.RECEIVED) == []


async def test_only_lsps_that_an_edit_can_move_are_computed_again(lab, monkeypatch):
    site, router = await start(lab, filters=[only("red", "unused")])
    report(router, BLUE, color="blue")
    report(router, GOLD, color="gold", plsp_id=2)
    await router.silent()
    asked, compute = [], site.catalogue.compute
    monkeypatch.setattr(site.catalogue, "compute", lambda r: asked.append(r) or compute(r))
    await site.set_filter(only("gold", "unused"))
    await site.load(names={"affinity": [{"name": "green", "bit-position": 9}]})
    await site.load(policy=[{"name": "x", "lsp-name": "other", "filter": "unused"}])
    await site.load(network=links(link("gold", 0, enabled=False)))
    assert Lsp.read((await router.expect(11))[1]).plsp_id == 2
    await router.silent()
    assert len(asked) == 1


@pytest.mark.parametrize(
    ("bad", "code"), [(NO_PROTOCOL, (19, 255)), (replace(THROUGH_GOLD, mandatory=False), (4, 1))]
)
async def test_a_delegation_whose_constraint_we_cannot_apply_is_returned(lab, bad, code):
    site, router = await start(lab)
    report(router, bad)
    assert await router.error() == code
    _, lsp, answer = await router.expect(11)
    assert (Lsp.read(lsp).delegated, answer) == (False, ero())
    assert "cannot be applied" in (await site.all(tables.LSP))[0]["note"][0]
    report(router, BLUE)
    assert (await router.expect(11))[2] == ero("blue")


async def test_bad_reports_fail_alone(lab):
    site, router = await start(lab)
    report(router, name=None)
    report(router, ends=None)
    router.send(10, Lsp(1, "x", ENDS).to_object())
    router.send(10, ero())
    router.send(4, Rp(1).to_object())
    codes = [(10, 8), (6, 11), (6, 9), (6, 8), (2, 0)]
    assert [await router.error() for _ in codes] == codes
    assert await site.all(tables.LSP) == []


async def test_a_report_without_the_stateful_capability_ends_the_session(lab):
    _, router = await start(lab, Open())
    assert await router.error() == (19, 5)
    await router.expect(7)


@pytest.mark.parametrize("limit", [{"lsps_per_peer": 2}, {"lsp_bytes_per_peer": 120}])
async def test_a_pcc_with_too_many_lsps_is_told_and_closed(lab, limit):
    site, router = await start(lab, settings=limit)
    for plsp_id in (1, 2):
        report(router, plsp_id=plsp_id, delegated=False)
    await router.silent()
    report(router, plsp_id=3, delegated=False)
    assert Notification.read((await router.expect(5))[0])[:2] == (4, 1)
    await router.expect(7)
    await site.error("more than the limit")
    await site.lsps()


def initiated(**leaves):
    return {
        "filters": [only("blue")],
        "path": [path(peer="pcc", mode="initiate", filter="f")],
    } | leaves


async def test_an_initiation_that_fails_or_times_out_is_tried_again(lab, skip):
    site, router = await start(lab, opening(0x1FF, keepalive=0), **initiated())
    srp, lsp, *rest = await router.expect(12)
    assert (Lsp.read(lsp).name, rest) == ("p", [ENDS.to_object(), ero("blue"), BLUE])
    router.send(6, srp, error_object((24, 1)))
    assert "24/1" in (await site.path("failed"))["note"][0]
    await skip(60)
    await router.expect(12)
    await skip(60)
    assert "did not answer" in (await site.path("failed"))["note"][0]
    srp_id = Srp.read((await router.expect(12))[0]).srp_id
    report(router, name="renamed", created=True, color="blue", srp_id=srp_id)
    assert "does not reflect" in (await site.path("installed", route("blue")))["note"][0]
    report(router, created=True, color="blue", delegated=False)
    assert await router.error() == (19, 7)


async def test_only_so_many_initiations_are_unanswered(lab):
    paths = [path(name, "pcc", mode="initiate") for name in "pqr"]
    _, router = await start(lab, path=paths, settings={"pending_requests": 1})
    for plsp_id in (1, 2, 3):
        srp, lsp, *_ = await router.expect(12)
        await router.silent()
        fields = {"name": Lsp.read(lsp).name, "srp_id": Srp.read(srp).srp_id}
        report(router, plsp_id=plsp_id, created=True, color="red", **fields)


async def test_an_lsp_from_an_earlier_session_is_adopted_and_left_alone(lab):
    site = await lab.pce(**initiated())
    router = await lab.router(site)
    report(router, BLUE, name="p", created=True, color="blue", delegated=False, sync=True)
    end_sync(router)
    srp, lsp = await router.expect(12)
    assert (Srp.read(srp).remove, Lsp.read(lsp).plsp_id) == (False, 1)
    report(router, BLUE, created=True, color="blue", srp_id=1)
    await site.path("installed")
    await router.silent()


@pytest.mark.parametrize("case", ["stranger", "remove-unknown-lsps", "deleted"])
async def test_a_pce_initiated_lsp_without_a_path_is_removed_only_if_it_was_ours(lab, case):
    parts = initiated() if case == "deleted" else {}
    site = await lab.pce({"remove_unknown_lsps": case == "remove-unknown-lsps"}, **parts)
    if case == "deleted":
        await site.path("no-session")
        await site.delete(tables.PATH, "p")
    router = await lab.router(site)
    report(router, BLUE, name="p", created=True, color="red", sync=True)
    end_sync(router)
    if case == "stranger":
        assert read_route((await router.expect(11))[2]) == read_route(ero("blue"))
    else:
        assert Srp.read((await router.expect(12))[0]).remove


async def test_a_path_is_not_initiated_on_a_pcc_that_cannot_be_told_its_filter(lab):
    site, router = await start(lab, opening(), **initiated(filters=[only("blue", **in_isis())]))
    await site.path("wider", [])
    await router.silent()
    await site.load(peer=[peer("pcc", allow_wider=True)])
    objects = await router.expect(12)
    assert (objects[3], [obj.cls for obj in objects[4:]]) == (ero("blue"), [9])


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


async def test_an_lsp_says_when_its_route_is_not_the_one_that_we_sent(lab):
    site, router = await start(lab)
    report(router, BLUE, color="red")
    await router.expect(11)
    assert "outdated" in (await site.all(tables.LSP))[0]["note"][0]
    report(router, BLUE, color="blue", srp_id=1)
    assert "note" not in (await site.lsps(route("blue")))[0]
    report(router, BLUE, color="red")
    assert (await router.expect(11))[2] == ero("blue")


async def test_a_path_with_new_ends_is_removed_once_and_created_again(lab):
    site, router = await start(lab, **initiated())
    await router.expect(12)
    report(router, BLUE, name="p", created=True, color="blue", srp_id=1)
    await site.path("installed")
    await site.load(path=[path(peer="pcc", destination="192.0.2.3")])
    assert Srp.read((await router.expect(12))[0]) == (2, 0, True)
    report(router, BLUE, created=True, color="blue", srp_id=2, operational=3)
    await router.silent()
    report(router, created=True, remove=True, srp_id=2)
    assert (await router.expect(12))[2] == EndPoints(A, "192.0.2.3").to_object()


async def test_a_pcc_that_will_not_delegate_is_not_asked_at_once_again(lab):
    site, router = await start(lab, **initiated())
    await router.expect(12)
    report(router, BLUE, name="p", created=True, color="blue", srp_id=1, delegated=False)
    await router.expect(12)
    report(router, BLUE, created=True, color="blue", srp_id=2, delegated=False)
    await site.path("failed")
    await router.silent()


async def test_a_peng_06_reply_repeats_the_lspa_that_the_path_lies_within(lab):
    _, router = await start(lab)
    lspa = carrier("00000001 00000000 00000000 07070000 ffe9000c 02000000 00000000 00000000", 9)
    router.send(3, *request(1, lspa))
    assert (await router.expect(4))[1:3] == (ero("blue"), lspa)


async def test_an_update_under_way_is_overruled_when_the_filter_changes(lab):
    site, router = await start(lab)
    report(router, GOLD, color="blue")
    assert (await router.expect(11))[2] == ero("gold")
    report(router, BLUE, color="blue")
    assert (await router.expect(11))[2] == ero("blue")
    report(router, BLUE, color="gold", srp_id=1)
    report(router, BLUE, color="blue", srp_id=2)
    await router.silent()
    assert "note" not in (await site.lsps(route("blue")))[0]


@pytest.mark.parametrize("how", ["PCErr", "LSP error"])
async def test_a_refused_update_is_shown_and_sent_again(lab, skip, how):
    site, router = await start(lab, opening(0x1FF, keepalive=0))
    report(router, BLUE, color="red")
    srp = (await router.expect(11))[0]
    if how == "PCErr":
        router.send(6, srp, error_object((10, 3)))
    else:
        report(router, BLUE, color="red", srp_id=1, error=8)
    await router.silent()
    note = (await site.all(tables.LSP))[0]["note"][0]
    assert ("10/3" if how == "PCErr" else "LSP error 8") in note
    await skip(60)
    assert (await router.expect(11))[2] == ero("blue")
    report(router, BLUE, color="blue", srp_id=2)
    await skip(60)
    await router.silent()
    assert "note" not in (await site.lsps(route("blue")))[0]


async def test_a_bad_filter_in_an_answer_is_refused_once(lab):
    _, router = await start(lab)
    report(router, BLUE)
    await router.expect(11)
    report(router, NO_PROTOCOL, srp_id=1)
    assert await router.error() == (19, 255)
    assert not Lsp.read((await router.expect(11))[1]).delegated
    report(router, NO_PROTOCOL, srp_id=2)
    await router.silent()


@pytest.mark.parametrize(
    "steps",
    [
        [(2, 4, False), (2, 1, False), (1, 3, False), (1, 0, True)],
        [(2, 4, False), (2, 0, False), (2, 0, True)],
        [(2, 4, False), (1, 1, False), (2, 1, False), (1, 0, True)],
    ],
    ids=["the old instance goes", "the new instance fails", "both are reported in turn"],
)
async def test_an_lsp_outlives_either_end_of_make_before_break(lab, steps):
    site, router = await start(lab)
    report(router, BLUE, color="blue", lsp_id=1, operational=1)
    for lsp_id, operational, remove in steps:
        report(router, color="blue", lsp_id=lsp_id, operational=operational, remove=remove)
    await router.silent()
    [lsp] = await site.all(tables.LSP)
    assert (lsp["operational-state"], lsp["received"]) == ("up", "pcep:pcc:lsp:1")
    report(router, lsp_id=3 - lsp_id, remove=True)
    await site.lsps()


async def test_an_initiated_lsp_on_another_route_is_told_again(lab, skip):
    site, router = await start(lab, opening(0x1FF, keepalive=0), **initiated())
    await router.expect(12)
    report(router, BLUE, name="p", created=True, color="red", srp_id=1)
    assert "another route" in (await site.path("failed"))["note"][0]
    await skip(60)
    assert (await router.expect(11))[2] == ero("blue")
    report(router, BLUE, created=True, color="blue", srp_id=2)
    await site.path("installed")


async def test_a_path_says_that_it_waits_for_the_synchronisation(lab):
    site = await lab.pce(**initiated())
    await lab.router(site)
    assert "synchronisation" in (await site.path("pending"))["note"][0]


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


async def test_a_second_path_does_not_take_over_the_lsp_of_the_first(lab, skip):
    site, router = await start(lab, opening(0x1FF, keepalive=0), **initiated())
    await router.expect(12)
    report(router, BLUE, name="p", created=True, color="blue", srp_id=1)
    await site.load(path=[path("twin", "pcc", mode="initiate")])
    await router.expect(12)
    report(router, BLUE, name="twin", created=True, color="red", srp_id=2)
    assert 'its LSP "p"' in (await site.path("failed", name="twin"))["note"][0]
    assert (await router.expect(11))[2] == ero("blue")
    report(router, BLUE, created=True, color="blue", srp_id=3)
    await site.path("installed", route("blue"))
    await skip(60)
    await router.silent()
    await site.delete(tables.PATH, "p")
    await router.expect(12)
    report(router, created=True, remove=True, srp_id=4)
    await skip(60)
    assert Lsp.read((await router.expect(12))[1]).name == "twin"


async def test_a_policy_that_leaves_no_path_is_named(lab):
    site, router = await start(lab, filters=[only("bit-9")], policy=[{"name": "x", "filter": "f"}])
    router.send(3, *request())
    assert "bit-9 matches nothing" in (await site.error('policy "x"'))["last-error"]


async def test_a_report_whose_only_filter_object_is_of_an_unknown_type_leaves_state_readable(lab):
    site, router = await start(lab)
    report(router, replace(NOT_RED, type=0))
    assert await router.error() == (3, 2)
    assert await site.all(tables.RECEIVED) == await site.all(tables.FILTER) == []
    assert "received" not in (await site.all(tables.LSP))[0]
