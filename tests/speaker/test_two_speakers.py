"""Both ends are ours: every path mode, end to end."""

import pytest

from tests.speaker.lab import (
    COSTS,
    A,
    Z,
    hops,
    in_isis,
    link,
    links,
    only,
    path,
    peer,
    route,
    until,
)
from topofilter.speaker import tables

MODES = ["request", "delegate", "initiate"]


async def pair(lab, mode, leaves=None, filters=None, sets=(), **wish):
    """Returns the PCC, the PCE, the one of them that has the path, and its status when done."""
    parts = {"filters": filters or [only("blue")], "sets": sets}
    wish = wish if "filter_set" in wish else {"filter": "f"} | wish
    if mode == "initiate":
        pce = await lab.pce(leaves, path=[path(peer="pcc", mode=mode, **wish)], **parts)
        return await lab.pcc(pce.port), pce, pce, "installed"
    pce = await lab.pce()
    pcc = await lab.pcc(pce.port, leaves, path=[path(mode=mode, **wish)], **parts)
    return pcc, pce, pcc, "computed"


async def sent(site):
    counters = (await site.session())["counters"]
    return {name: count for name, count in counters.items() if name.startswith("pc")}


@pytest.mark.parametrize("mode", MODES)
async def test_a_path_keeps_to_its_filter_and_follows_its_edits(lab, mode):
    pcc, pce, owner, done = await pair(lab, mode)
    state = await owner.path(done, route("blue"))
    assert (state["cost"], state["fidelity"]) == ("40", "exact")
    assert state["objects"] == "f812001000000000ffee000400000002"
    await owner.set_filter(only("gold"))
    await owner.path(done, route("gold"))
    other = pcc if owner is pce else pce
    learnt = (await other.all(tables.RECEIVED))[-1]
    assert learnt["include-any"] == {"link-affinity": ["gold"]}
    assert (learnt["source"], learnt["destination"], learnt["dialect"]) == (A, Z, "wg-01")
    assert (await sent(pce))["pcerr-sent"] == (await sent(pcc))["pcerr-sent"] == 0


@pytest.mark.parametrize("mode", ["delegate", "initiate"])
async def test_an_lsp_and_its_filter_go_with_the_path(lab, mode):
    pcc, pce, owner, _ = await pair(lab, mode, color=7)
    for site in (pcc, pce):
        [lsp] = await site.lsps(route("blue"))
        assert (lsp["name"], lsp["color"], lsp["delegated"]) == ("p", 7, True)
        assert (lsp["initiated"], lsp["operational-state"]) == (mode == "initiate", "up")
    assert lsp["received"] == "pcep:pcc:lsp:1"
    await owner.delete(tables.PATH, "p")
    for site in (pcc, pce):
        await site.lsps()
        assert await site.all(tables.RECEIVED) == []


@pytest.mark.parametrize("mode", MODES)
async def test_a_path_without_its_filter_is_free_again(lab, mode):
    _, pce, owner, done = await pair(lab, mode)
    await owner.path(done, route("blue"))
    await owner.replace(tables.PATH, path(peer="pcc" if owner is pce else "pce", mode=mode))
    assert "objects" not in await owner.path(done, route("red"))
    if mode != "request":
        [lsp] = await pce.lsps(route("red"))
        assert "received" not in lsp


@pytest.mark.parametrize("mode", ["delegate", "initiate"])
async def test_an_lsp_follows_the_topology(lab, mode):
    either = {"name": "f", "include-any": {"link-affinity": ["blue", "gold"]}}
    pcc, pce, owner, done = await pair(lab, mode, filters=[either])
    await owner.path(done, route("blue"))
    await pce.load(network=links(link("blue", 0, enabled=False)))
    await owner.path(done, route("gold"))
    await pce.load(network=links(link("gold", 1, enabled=False)))
    assert "hop" not in await owner.path("no-path")
    await pcc.lsps(*([[]] if mode == "delegate" else []))
    await pce.load(network=links(link("blue", 0, enabled=True)))
    await owner.path(done, route("blue"))
    await pcc.lsps(route("blue"))


@pytest.mark.parametrize("mode", MODES)
async def test_a_renumbered_name_is_signalled(lab, mode):
    _, _, owner, done = await pair(lab, mode)
    await owner.path(done, route("blue"))
    await owner.load(names={"affinity": [{"name": "blue", "bit-position": 9}]})

    async def resent():
        state = await owner.store.get(tables.PATH.at("p"))
        return state["objects"].endswith("00000200") and state["status"] != "pending" and state

    # The PCE that has the names knows its links by them; the other has no link with bit 9.
    assert (await until(resent))["status"] == (done if mode == "initiate" else "no-path")


@pytest.mark.parametrize("mode", MODES)
async def test_only_the_paths_that_depend_on_an_edit_are_signalled(lab, mode):
    _, pce, owner, done = await pair(lab, mode)
    far = "pcc" if owner is pce else "pce"
    others = [path(f"q{n}", far, mode=mode, filter="g") for n in range(5)]
    await owner.load(filters=[only("red", "g"), only("red", "unused")], path=others)
    for name in ["p", *(each["name"] for each in others)]:
        await owner.path(done, name=name)
    before = await sent(owner)
    await owner.set_filter(only("gold", "unused"))
    await owner.load(names={"affinity": [{"name": "green", "bit-position": 20}]})
    await owner.set_filter(only("gold"))
    await owner.path(done, route("gold"))
    after = await sent(owner)
    counter = {"request": "pcrep-rcvd", "delegate": "pcupd-rcvd", "initiate": "pcupd-sent"}[mode]
    assert after[counter] == before[counter] + 1
    assert after["pcinitiate-sent"] == before["pcinitiate-sent"]


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("wish", "color", "cost"),
    [
        ({"metric": "delay"}, "gold", 200),
        ({"bandwidth": "5000000"}, "blue", 40),
        ({"max_cost": 20}, "red", 20),
        ({"max_cost": 19}, None, None),
    ],
)
async def test_metric_bandwidth_and_bound_are_applied(lab, mode, wish, color, cost):
    _, _, owner, done = await pair(lab, mode, filters=[{"name": "f"}], **wish)
    state = await (owner.path(done, route(color)) if color else owner.path("no-path"))
    assert state.get("cost") == (cost and str(cost))


@pytest.mark.parametrize("mode", MODES)
async def test_a_label_stack_stays_within_the_filter(lab, mode):
    _, _, owner, done = await pair(lab, mode, setup_type="sr-mpls")
    first, last = hops(await owner.path(done))
    assert first in (16003, 24010) and last in (16009, 24011)


async def test_a_label_stack_respects_the_max_sid_depth_of_the_pcc(lab):
    _, _, pcc, _ = await pair(
        lab, "request", {"max_sid_depth": 1}, [only("blue")], setup_type="sr-mpls"
    )
    await pcc.path("no-path")


@pytest.mark.parametrize("mode", MODES)
async def test_a_set_that_does_not_merge_gets_a_route_within_one_member(lab, mode):
    filters = [only("red", "x", **in_isis(5)), only("blue", "y", **in_isis()), only("gold", "z")]
    sets = [{"name": "s", "topology-filter": ["x", "y", "z"]}]
    _, _, owner, done = await pair(lab, mode, None, filters, sets, filter_set="s")
    state = await owner.path(done, route("blue"))
    assert state["fidelity"] == "narrower"
    assert "the route lies within filter y" in state["note"]


@pytest.mark.parametrize("mode", MODES)
async def test_an_unknown_domain_gives_no_path_until_it_is_there(lab, mode):
    _, pce, owner, done = await pair(lab, mode, filters=[only("blue", **in_isis(5))])
    state = await owner.path("no-path")
    if mode == "delegate":
        assert "does not know the filter's topology or domain" in state["note"][0]
    if mode != "request":
        source = [{"source-id": "isis", "instance-id": "5", "division-id": 2}]
        await pce.load(network=links(*(link("blue", n, **{"learnt-from": source}) for n in (0, 1))))
        await owner.path(done, route("blue"))


@pytest.mark.parametrize("dialect", ["wg-01", "xpbs-05", "xpbs-02", "peng-06", "standard"])
@pytest.mark.parametrize("mode", ["request", "delegate"])
async def test_every_dialect_gets_the_same_route(lab, dialect, mode):
    pcc, pce, _, done = await pair(lab, mode, {"dialect": dialect})
    assert int((await pcc.path(done, route("blue")))["cost"]) == COSTS["blue"]
    assert (await pcc.session())["dialect"] == dialect
    [learnt] = await pce.all(tables.RECEIVED)
    assert learnt["include-any"] == {"link-affinity": ["blue"]}
    if mode == "delegate" and dialect.startswith("xpbs"):
        assert learnt["dialect"] == "standard"


async def test_a_learnt_filter_is_an_entry_of_the_ietf_list_but_not_of_running(lab):
    pcc, pce, _, done = await pair(lab, "request", filters=[only("blue", **in_isis())])
    await pcc.path(done)
    assert await pce.all(tables.FILTER) == [only("blue", "pcep:pcc:request:1", **in_isis())]
    assert len(pce.store.running.table(tables.FILTER)) == 0
    await pce.replace(tables.NAMES[0], {"name": "blue", "bit-position": 5})
    [learnt] = await pce.all(tables.FILTER)
    assert learnt["include-any"] == {"link-affinity": ["bit-1"]}


async def test_both_sides_show_the_session_and_announce_what_happens(lab):
    pce = await lab.pce()
    pcc = await lab.site()
    with pce.store.events.subscribe() as there, pcc.store.events.subscribe() as here:
        far = peer("pce", port=pce.port, max_sid_depth=5, timers={"keepalive-timer": 10})
        await pcc.load(filters=[only("blue")], peer=[far], path=[path(filter="f")])
        await pcc.path("computed")
        session = await pce.session()
        await pcc.speaker.stop()
        heard = [await there.next() for _ in range(3)]
        told = []
        while not told or told[-1].data.get("status") != "computed":
            told.append(await here.next())
    assert (session["keepalive-timer"], session["peer-keepalive-timer"]) == (30, 10)
    assert (session["state"], session["synchronized"]) == ("session-up", True)
    assert session["capabilities"]["peer"]["max-sid-depth"] == 5
    assert "".join(session["capabilities"]["local"]["topology-filter-flag"]) == "SMADPCTGI"
    assert session["counters"]["pcreq-rcvd"] == session["counters"]["sess-setup-ok"] == 1
    assert [event.node.name for event in heard] == [
        "session-state-changed",
        "filter-received",
        "session-state-changed",
    ]
    assert heard[1].data["name"] == "pcep:pcc:request:1"
    assert heard[2].data["reason"] == "the peer closed the session: no explanation"
    assert told[-1].node.name == "path-changed" and hops(told[-1].data) == route("blue")


async def test_sessions_and_paths_work_over_ipv6(lab):
    ends = {"source": "2001:db8::1", "destination": "2001:db8::9"}
    pce = await lab.pce({"address": "::1"}, host="::1")
    wish = path(filter="f", mode="delegate", **ends)
    pcc = await lab.pcc(pce.port, {"address": "::1"}, filters=[only("blue")], path=[wish])
    await pcc.path("computed", ["2001:db8::3", "2001:db8::9"])
    [lsp] = await pce.all(tables.LSP)
    assert ends.items() <= lsp.items()


async def test_a_path_moves_to_another_peer(lab):
    pcc, first, _, done = await pair(lab, "delegate")
    await first.lsps(route("blue"))
    second = await lab.pce()
    await pcc.load(peer=[peer("pce", name="two", port=second.port)], path=[path(peer="two")])
    await first.lsps()
    await second.lsps(route("blue"))
    await pcc.path(done, route("blue"))


async def test_many_quick_edits_end_on_the_last_without_an_error(lab):
    pce = await lab.pce(filters=[only("red")], path=[path("i", "pcc", mode="initiate", filter="f")])
    wishes = [path(mode, mode=mode, filter="f") for mode in ("request", "delegate")]
    pcc = await lab.pcc(pce.port, filters=[only("red")], path=wishes)
    await pce.path("installed", name="i")
    for color in ["blue", "red"] * 15 + ["gold"]:
        await pcc.set_filter(only(color))
        await pce.set_filter(only(color))
    await pcc.path("computed", route("gold"), "request")
    await pcc.path("computed", route("gold"), "delegate")
    await pce.path("installed", route("gold"), "i")
    counters = (await pce.session())["counters"]
    assert (counters["pcerr-sent"], counters["pcerr-rcvd"], counters["sess-setup-ok"]) == (0, 0, 1)


async def test_an_edit_that_asks_the_same_again_gets_its_answer(lab):
    pcc, *_ = await pair(lab, "delegate", filters=[only("bit-9")])
    await pcc.path("no-path")
    before = (await sent(pcc))["pcrpt-sent"]
    await pcc.load(path=[path(metric="te")])

    async def reported():
        return (await sent(pcc))["pcrpt-sent"] > before

    await until(reported)
    await pcc.path("no-path")
