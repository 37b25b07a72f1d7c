"""We are the PCE, and the test plays a router that reports its LSPs."""

import pytest
from msgspec.structs import replace

from tests.speaker.lab import link, links, only, opening, route
from tests.speaker.router import (
    BLUE,
    ENDS,
    GOLD,
    NO_PROTOCOL,
    NOT_RED,
    THROUGH_GOLD,
    UNKNOWN_TOPOLOGY,
    carrier,
    end_sync,
    ero,
    report,
    start,
)
from topofilter.model.marks import INSERT, Marked
from topofilter.pcep.objects import Metric, Notification, Rp, error_object
from topofilter.pcep.open import Open
from topofilter.pcep.stateful import Lsp
from topofilter.speaker import tables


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


async def test_an_lsp_says_when_its_route_is_not_the_one_that_we_sent(lab):
    site, router = await start(lab)
    report(router, BLUE, color="red")
    await router.expect(11)
    assert "outdated" in (await site.all(tables.LSP))[0]["note"][0]
    report(router, BLUE, color="blue", srp_id=1)
    assert "note" not in (await site.lsps(route("blue")))[0]
    report(router, BLUE, color="red")
    assert (await router.expect(11))[2] == ero("blue")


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


async def test_a_report_whose_only_filter_object_is_of_an_unknown_type_leaves_state_readable(lab):
    site, router = await start(lab)
    report(router, replace(NOT_RED, type=0))
    assert await router.error() == (3, 2)
    assert await site.all(tables.RECEIVED) == await site.all(tables.FILTER) == []
    assert "received" not in (await site.all(tables.LSP))[0]
