"""We are the PCE, and the test plays the router on which we create LSPs."""

import pytest

from tests.speaker.lab import A, in_isis, only, opening, path, peer, route
from tests.speaker.router import BLUE, ENDS, end_sync, ero, initiated, report, start
from topofilter.pcep.objects import EndPoints, error_object
from topofilter.pcep.route import read_route
from topofilter.pcep.stateful import Lsp, Srp
from topofilter.speaker import tables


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


async def test_a_path_that_is_deleted_before_it_is_computed_takes_its_lsp_along(lab, monkeypatch):
    site = await lab.pce(**initiated())
    router = await lab.router(site)
    monkeypatch.setattr(site.speaker._context.planner, "submit", lambda *_: None)
    report(router, BLUE, name="p", created=True, color="blue", sync=True)
    end_sync(router)
    await router.silent()
    await site.delete(tables.PATH, "p")
    assert Srp.read((await router.expect(12))[0]).remove
