"""We are the PCC, and the test plays the PCE."""

import pytest
from msgspec.structs import replace

from tests.speaker.lab import A, Z, hops, in_isis, only, opening, path, peer
from topofilter.pcep.objects import EndPoints, NoPath, Notification, Rp, error_object
from topofilter.pcep.open import Open, SegmentRouting
from topofilter.pcep.route import Hop, route_object
from topofilter.pcep.stateful import Lsp, Srp
from topofilter.pcep.wire import Object
from topofilter.speaker import tables

ERO, NO_ERO = route_object([Hop("10.9.9.9")]), route_object([])
BLUE = Object(248, 1, bytes.fromhex("00000000 ffee0004 00000002"), mandatory=True)
GOLD = Object(248, 1, bytes.fromhex("00000000 ffee0004 00000004"), mandatory=True)
NO_PROTOCOL = Object(248, 1, bytes.fromhex("00000000 ffea0004 00020000"), mandatory=True)
ENDS = EndPoints(A, Z).to_object()


async def start(lab, ours=None, leaves=None, filter=None, paths=None, **parts):
    """The session is up, and synchronised unless an LSP is to be reported."""
    paths = [path(filter="f")] if paths is None else paths
    filters = [filter or only("blue")]
    site = await lab.pcc(await lab.listen(), leaves, filters=filters, path=paths, **parts)
    pce = await lab.accept(ours)
    if not any(each.get("mode") == "delegate" for each in paths):
        assert Lsp.read((await pce.expect(10))[0]).plsp_id == 0
    return site, pce


async def delegated(lab, **more):
    site, pce = await start(lab, paths=[path(filter="f", mode="delegate")], **more)
    _, lsp, *rest = await pce.expect(10)
    lsp = Lsp.read(lsp)
    assert (lsp.name, lsp.delegated, lsp.sync, rest) == ("p", True, True, [NO_ERO, BLUE])
    assert Lsp.read((await pce.expect(10))[0]).plsp_id == 0
    return site, pce


def update(pce, srp_id, *objects, plsp_id=1, delegated=True):
    pce.send(11, Srp(srp_id).to_object(), Lsp(plsp_id, delegated=delegated).to_object(), *objects)


def initiate(pce, srp_id, *objects, name="made"):
    pce.send(12, Srp(srp_id).to_object(), Lsp(0, name).to_object(), ENDS, ERO, *objects)


async def test_the_bytes_on_the_socket(lab):
    port = await lab.listen()
    await lab.pcc(port, filters=[only("red", **in_isis())], path=[path(filter="f")])
    wire = await lab._accepted.get()
    wire.writer.write(bytes.fromhex("20010014 01100010 201e7800 fff50004 000001ff  20020004"))
    expected = bytes.fromhex(
        "20010030 0110002c 201e7800"  # Open: keepalive 30, dead timer 120
        "00100004 00000805"  # stateful: update, initiate, color
        "00220010 00000002 00010000 001a0004 00000500"  # RSVP-TE and SR-MPLS
        "fff50004 000001ff"  # TOPOLOGY-FILTER-CAPABILITY
        "20020004"  # Keepalive
        "2003003c 0212000c 00000000 00000001"  # PCReq, RP
        "0412000c c0000201 c0000209"  # END-POINTS
        "f8120020 00000000"  # TOPOLOGY-FILTER
        "ffe9000c 02000000 00000000 00000000"  # Protocol ID: IS-IS level 2
        "ffee0004 00000001"  # Include-Any Admin Group
    )
    assert (await wire.reader.readexactly(len(expected))).hex() == expected.hex()


@pytest.mark.parametrize(("flags", "classes"), [(None, [9]), (0x080, [248]), (0x001, [9, 248])])
async def test_auto_sends_only_what_the_flags_cover(lab, flags, classes):
    _, pce = await start(lab, opening(flags))
    objects = (await pce.expect(3))[2:]
    assert [obj.cls for obj in objects] == classes
    assert (BLUE in objects) == (flags == 0x080)


@pytest.mark.parametrize("flags", [None, 0x1FE, 0x080])
async def test_a_filter_that_would_be_wider_is_not_signalled_unless_allowed(lab, flags):
    site, pce = await start(lab, opening(flags), filter=only("blue", **in_isis()))
    state = await site.path("wider")
    assert state["fidelity"] == "wider"
    assert any("igp-domain-identifier" in note for note in state["note"])
    await pce.silent()
    await site.load(peer=[peer("pce", allow_wider=True)])
    pce.send(4, (await pce.expect(3))[0], ERO)
    assert (await site.path("computed"))["fidelity"] == "wider"


@pytest.mark.parametrize("capable", [False, True])
async def test_an_algorithm_goes_only_to_a_pce_that_advertises_it(lab, capable):
    algorithm = {"name": "f", "topology-ref": {"igp-domain-identifier": {"algo-number": 128}}}
    ours = opening(segment_routing=SegmentRouting(algorithm=capable))
    wish = path(filter="f", setup_type="sr-mpls")
    site, _ = await start(lab, ours, filter=algorithm, paths=[wish])
    await site.path("pending" if capable else "wider")


async def test_a_reply_that_ignores_our_object_counts_as_wider(lab):
    site, pce = await start(lab)
    pce.send(4, (await pce.expect(3))[0], ERO, replace(BLUE, ignored=True))
    state = await site.path("wider", [])
    assert (state["fidelity"], state["note"]) == (
        "wider",
        ["the PCE ignored our object of class 248"],
    )


async def test_an_edit_cancels_the_request_and_its_late_reply_is_dropped(lab):
    site, pce = await start(lab)
    old = (await pce.expect(3))[0]
    await site.set_filter(only("gold"))
    rp, notification = await pce.expect(5)
    assert (Rp.read(rp).request_id, Notification.read(notification)) == (1, (1, 1, None))
    new, _, carrier = await pce.expect(3)
    assert carrier == GOLD
    pce.send(4, old, ERO)
    await pce.silent()
    await site.path("pending", [])
    pce.send(4, new, NoPath(unknown_destination=True).to_object())
    assert (await site.path("no-path"))["note"] == ["the PCE does not know the destination"]


async def test_replies_to_requests_that_were_never_made_end_the_session(lab):
    _, pce = await start(lab, paths=[])
    for _ in range(5):
        pce.send(4, Rp(77).to_object(), ERO)
        assert await pce.error() == (8, 0)
    assert (await pce.expect(7))[0].body[3] == 4


async def test_an_unanswered_request_is_cancelled_and_made_again(lab, skip):
    site, pce = await start(lab)
    await pce.expect(3)
    await skip(55)
    await site.path("pending")
    await skip(5)
    await pce.expect(5)
    assert "did not answer in 60 s" in (await site.path("failed"))["note"][0]
    pce.send(4, (await pce.expect(3))[0], ERO)
    await site.path("computed", ["10.9.9.9"])


async def test_a_refused_request_shows_the_error_and_is_tried_later(lab, skip):
    site, pce = await start(lab)
    pce.send(6, (await pce.expect(3))[0], error_object((3, 1)))
    assert "3/1 (unknown object class)" in (await site.path("failed"))["note"][0]
    await site.error("received error 3/1")
    await skip(60)
    await pce.expect(3)


async def test_only_so_many_requests_are_unanswered_and_none_goes_to_an_overloaded_pce(lab, skip):
    paths = [path(name) for name in "pqrs"]
    site, pce = await start(lab, paths=paths, settings={"pending_requests": 2})
    first, _ = [(await pce.expect(3))[0] for _ in range(2)]
    await pce.silent()
    pce.send(5, Notification(2, 1, duration=10).to_object())
    pce.send(4, first, ERO)
    await site.session_with(peer_overloaded=True)
    await pce.silent()
    await skip(10)
    await pce.expect(3)
    await pce.silent()


async def test_a_stack_deeper_than_max_sid_depth_is_refused(lab):
    wish = path(setup_type="sr-mpls")
    site, pce = await start(lab, leaves={"max_sid_depth": 1}, paths=[wish])
    pce.send(4, (await pce.expect(3))[0], route_object([Hop(label=16), Hop(label=17)]))
    assert await pce.error() == (10, 3)
    await site.path("failed", [])


async def test_a_pce_without_the_capability_gets_no_lsp(lab):
    await lab.pcc(await lab.listen(), path=[path(mode="delegate")])
    pce = await lab.accept(Open())
    assert "does not advertise updates" in (await lab.sites[0].path("failed"))["note"][0]
    update(pce, 1, ERO)
    assert await pce.error() == (19, 2)
    await pce.expect(7)


async def test_an_update_without_the_object_leaves_the_filter(lab):
    site, pce = await delegated(lab)
    update(pce, 7, ERO)
    srp, lsp, *rest = await pce.expect(10)
    assert (Srp.read(srp).srp_id, Lsp.read(lsp).operational, rest) == (7, 1, [ERO, BLUE])
    await site.path("computed", ["10.9.9.9"])
    await site.set_filter(only("gold"))
    assert (await pce.expect(10))[2:] == (NO_ERO, GOLD)
    await site.path("pending", [])


async def test_an_update_that_ignores_our_object_is_unacceptable(lab):
    site, pce = await delegated(lab)
    update(pce, 7, ERO, replace(BLUE, ignored=True))
    _, lsp, ero, _ = await pce.expect(10)
    assert (Lsp.read(lsp).error, ero) == (4, NO_ERO)
    await site.path("wider", [])


async def test_bad_updates_get_their_errors_and_a_returned_lsp_is_offered_again(lab, skip):
    site, pce = await delegated(lab)
    update(pce, 1, ERO, plsp_id=9)
    update(pce, 2)
    pce.send(11, Lsp(1).to_object(), ERO)
    assert [await pce.error() for _ in range(3)] == [(19, 3), (6, 9), (6, 10)]
    update(pce, 3, NO_ERO, delegated=False)
    assert not Lsp.read((await pce.expect(10))[1]).delegated
    assert "returned the delegation" in (await site.path("failed"))["note"][-1]
    update(pce, 4, ERO)
    assert await pce.error() == (19, 1)
    await skip(60)
    assert Lsp.read((await pce.expect(10))[1]).delegated


async def test_a_delegated_route_outlives_the_session_but_not_an_edit(lab, skip):
    site, pce = await delegated(lab)
    update(pce, 1, ERO)
    await site.path("computed")
    pce.close()
    await site.path("no-session", ["10.9.9.9"])
    await skip(1)
    pce = await lab.accept()
    assert (await pce.expect(10))[2:] == (ERO, BLUE)
    pce.close()
    await site.path("no-session", ["10.9.9.9"])
    await site.set_filter(only("gold"))
    await site.path("no-session", [])


async def test_the_object_of_a_pcinitiate_is_reflected_in_every_report(lab):
    site, pce = await start(lab, paths=[])
    initiate(pce, 1, BLUE, GOLD)
    srp, lsp, *rest = await pce.expect(10)
    lsp = Lsp.read(lsp)
    assert (Srp.read(srp).srp_id, lsp.created, lsp.delegated, rest) == (1, True, True, [ERO, BLUE])
    update(pce, 2, ERO)
    update(pce, 3, NO_ERO, GOLD)
    [learnt] = await site.all(tables.RECEIVED)
    assert (learnt["lsp-name"], learnt["include-any"]) == ("made", {"link-affinity": ["blue"]})
    pce.send(12, Srp(4, remove=True).to_object(), Lsp(1).to_object())
    reports = [await pce.expect(10) for _ in range(3)]
    assert [report[3:] for report in reports] == [(BLUE,)] * 3
    assert Srp.read(reports[2][0]) == (4, 0, True) and Lsp.read(reports[2][1]).remove
    assert await site.all(tables.RECEIVED) == []


async def test_bad_pcinitiates_fail_alone(lab):
    site, pce = await delegated(lab, settings={"lsps_per_peer": 1})
    initiate(pce, 1, NO_PROTOCOL)
    initiate(pce, 2, name="p")
    initiate(pce, 3, name=None)
    pce.send(12, Srp(4).to_object(), Lsp(1).to_object())
    pce.send(12, Srp(5, remove=True).to_object(), Lsp(1).to_object())
    pce.send(12, Srp(6).to_object(), Lsp(0, "x").to_object())
    codes = [(19, 255), (23, 1), (10, 8), (19, 8), (19, 9), (6, 9)]
    assert [await pce.error() for _ in codes] == codes
    initiate(pce, 7)
    await pce.expect(10)
    initiate(pce, 8, name="another")
    assert await pce.error() == (19, 6)
    pce.send(12, Srp(9, remove=True).to_object(), Lsp(0).to_object())
    assert Lsp.read((await pce.expect(10))[1]).name == "made"
    assert [lsp["name"] for lsp in await site.lsps([])] == ["p"]


async def test_an_orphan_can_be_adopted_and_otherwise_expires(lab, skip):
    site, pce = await start(lab, opening(0x1FF, keepalive=0), paths=[])
    initiate(pce, 1)
    update(pce, 2, NO_ERO, delegated=False)
    pce.send(12, Srp(3).to_object(), Lsp(1).to_object())
    update(pce, 4, NO_ERO, delegated=False)
    flags = [Lsp.read((await pce.expect(10))[1]).delegated for _ in range(4)]
    assert flags == [True, False, True, False]
    await skip(120)
    assert Lsp.read((await pce.expect(10))[1]).remove
    await site.lsps()


async def test_an_initiated_lsp_outlives_the_session_by_state_timeout(lab, skip):
    site, pce = await start(lab, paths=[])
    initiate(pce, 1, BLUE)
    await pce.expect(10)
    pce.close()
    await skip(1)
    pce = await lab.accept()
    _, lsp, *rest = await pce.expect(10)
    assert (Lsp.read(lsp).sync, Lsp.read(lsp).delegated, rest) == (True, True, [ERO, BLUE])
    lab.servers[0].close()
    pce.close()
    await site.session_with(state="idle")
    await skip(115)
    assert list(map(hops, await site.all(tables.LSP))) == [["10.9.9.9"]]
    await skip(5)
    await site.lsps()


async def test_reconnection_backs_off_up_to_its_limit(lab, skip):
    port = await lab.listen()
    lab.servers[0].close()
    site = await lab.pcc(port, {"timers": {"max-back-off-timer": 20}})

    async def failures():
        return (await site.session_with(state="idle"))["counters"]["sess-setup-fail"]

    await site.error(f"cannot connect to 127.0.0.1 port {port}: Connection refused")
    for seconds in (0.5, 1, 2, 4, 8, 16):
        await skip(seconds)
    before = await failures()
    for more in (1, 2):
        await skip(10)
        assert await failures() == before + more - 1
        await skip(10)
        assert await failures() == before + more


async def test_we_keep_the_session_alive_and_give_up_a_silent_pce(lab, skip):
    site, pce = await start(lab, paths=[])
    await skip(30)
    assert await pce.reader.readexactly(4) == bytes.fromhex("20020004")
    await skip(90)
    assert (await pce.expect(7))[0].body[3] == 2
    await site.error("dead timer")


async def test_an_error_about_a_report_shows_on_its_path(lab):
    site, pce = await delegated(lab)
    pce.send(6, error_object((19, 255)), Lsp(1).to_object())
    assert "19/255" in (await site.path("failed"))["note"][0]


def two_way_set():
    """A delegated path whose set does not merge, so that its members are tried in turn."""
    return {
        "filters": [only("blue", "x"), only("gold", "y", **in_isis())],
        "sets": [{"name": "s", "topology-filter": ["x", "y"]}],
        "path": [path(filter_set="s", mode="delegate")],
    }


async def on_second_member(lab):
    site = await lab.pcc(await lab.listen(), **two_way_set())
    pce = await lab.accept(opening(0x1FF, keepalive=0))
    assert (await pce.expect(10))[-1] == BLUE
    await pce.expect(10)
    update(pce, 1, NO_ERO)
    assert (await pce.expect(10))[-1] != BLUE
    return site, pce


async def test_a_route_within_a_later_member_can_be_read_without_a_session(lab):
    site, pce = await on_second_member(lab)
    update(pce, 2, ERO)
    before = await site.path("computed")
    pce.close()
    after = await site.path("no-session", ["10.9.9.9"])
    assert (after["objects"], after["note"]) == (before["objects"], before["note"])


async def test_a_set_without_a_route_is_tried_from_its_first_member_again(lab, skip):
    site, pce = await on_second_member(lab)
    update(pce, 2, NO_ERO)
    await pce.expect(10)
    await site.path("no-path")
    await skip(60)
    assert (await pce.expect(10))[-1] == BLUE
    await site.path("no-path")
    update(pce, 3, ERO)
    await site.path("computed", ["10.9.9.9"])


async def test_a_delegation_without_an_answer_says_so_and_tries_the_next_member(lab, skip):
    site, pce = await on_second_member(lab)
    await skip(60)
    assert "did not answer in 60 s" in (await site.path("failed"))["note"][0]
    assert (await pce.expect(10))[-1] == BLUE
    update(pce, 2, ERO)
    await pce.expect(10)
    await skip(60)
    await pce.silent()
    await site.path("computed")


async def test_a_route_that_ignores_our_object_is_never_shown_as_exact(lab, skip):
    site, pce = await delegated(lab, leaves={"allow_wider": True})
    update(pce, 1, ERO, replace(BLUE, ignored=True))
    update(pce, 2, NO_ERO, delegated=False)
    await site.path("failed")
    await skip(60)
    assert (await site.path("computed", ["10.9.9.9"]))["fidelity"] == "wider"
    lab.servers[0].close()
    pce.close()
    assert (await site.path("no-session", ["10.9.9.9"]))["fidelity"] == "wider"
    await site.load(peer=[peer("pce", allow_wider=False)])
    await site.path("no-session", [])


async def test_a_kept_route_goes_when_a_name_is_renumbered(lab):
    site, pce = await delegated(lab)
    update(pce, 1, ERO)
    await site.path("computed")
    lab.servers[0].close()
    pce.close()
    await site.path("no-session", ["10.9.9.9"])
    await site.load(names={"affinity": [{"name": "blue", "bit-position": 9}]})
    await site.path("no-session", [])


@pytest.mark.parametrize("odd", [replace(BLUE, type=2), Object(9, 0, bytes(4))])
async def test_a_filter_that_we_could_not_reflect_is_refused(lab, odd):
    site, pce = await start(lab, paths=[])
    initiate(pce, 1, odd)
    assert await pce.error() == (3, 2)
    initiate(pce, 2, GOLD)
    await pce.expect(10)
    update(pce, 3, ERO, odd, plsp_id=2)
    assert await pce.error() == (3, 2)
    [learnt] = await site.all(tables.RECEIVED)
    assert learnt["include-any"] == {"link-affinity": ["gold"]}
