import pytest

from tests.speaker.lab import NETWORK, in_isis, only, path, peer
from topofilter.model.errors import Error, WiderError
from topofilter.speaker import tables


async def refused(site, edit, kind=Error):
    before = site.store.running
    with pytest.raises(kind) as caught:
        await edit
    assert site.store.running is before
    return str(caught.value)


async def with_path(lab, dialect, filter, **wish):
    """Nothing listens at the peer's port."""
    port = await lab.listen()
    lab.servers[-1].close()
    wish = path(filter="f", **wish)
    return await lab.pcc(port, {"dialect": dialect}, filters=[filter], path=[wish])


async def test_an_edit_that_makes_a_filter_wider_for_a_set_dialect_is_refused(lab):
    site = await with_path(lab, "standard", only("red"))
    wider = only("red", **in_isis())
    message = await refused(site, site.set_filter(wider), WiderError)
    assert "igp-domain-identifier" in message and 'peer "pce"' in message and "'p'" in message
    await site.set_filter(wider | {"name": "unused"})
    await refused(site, site.load(path=[path(filter="unused")]), WiderError)
    await site.load(filters=[wider], peer=[peer("pce", allow_wider=True)])
    await refused(site, site.load(peer=[peer("pce", allow_wider=False)]), WiderError)


async def test_a_change_of_name_dialect_or_set_is_judged_too(lab):
    site = await with_path(lab, "standard", only("red"))
    high = {"affinity": [{"name": "red", "bit-position": 40}]}
    await refused(site, site.load(names=high), WiderError)
    await site.load(names=high, peer=[peer("pce", dialect="auto")])
    await refused(site, site.load(peer=[peer("pce", dialect="standard")]), WiderError)
    await site.load(
        filters=[only("blue", "g")],
        sets=[{"name": "s", "topology-filter": ["g"]}],
        peer=[peer("pce", dialect="standard")],
        path=[path(filter_set="s")],
    )
    await refused(site, site.set_filter(only("red", "g")), WiderError)


async def test_a_dialect_for_requests_cannot_carry_an_lsps_filter(lab):
    site = await with_path(lab, "xpbs-05", only("red", **in_isis()))
    message = await refused(site, site.load(path=[path(mode="delegate")]), WiderError)
    assert "xpbs-05 is for requests only" in message


async def test_a_name_in_use_cannot_go_and_a_missing_one_cannot_be_used(lab):
    site = await with_path(lab, "auto", only("red"))
    assert '"red" has no number' in await refused(site, site.delete(tables.NAMES[0], "red"))
    assert '"green" has no number' in await refused(site, site.set_filter(only("green")))
    await site.set_filter(only("blue"))
    await site.delete(tables.NAMES[0], "red")
    await site.delete(tables.PATH, "p")
    await site.set_filter(only("green"))


async def test_a_policy_needs_names_that_the_table_or_a_network_knows(lab):
    site = await lab.site(
        network=NETWORK, filters=[only("red")], policy=[{"name": "x", "filter": "f"}]
    )
    assert "cannot be applied" in await refused(site, site.set_filter(only("green")))
    await site.set_filter({"name": "f", "exclude": {"link-name": ["a-red"]}})
    unknown = {"name": "f", "exclude": {"link-name": ["a-green"]}}
    assert '"a-green"' in await refused(site, site.set_filter(unknown))
    colored = {"name": "f", "topofilter:color": 5}
    assert "color 5 has no template" in await refused(site, site.set_filter(colored))


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"filters": [only("red", "pcep:mine")]}, "kept for learnt filters"),
        ({"path": [path(peer="pcc")]}, "the mode must be initiate"),
        ({"peer": [peer("pcc", name="twin")]}, "each needs its own address"),
        ({"peer": [peer("pce")], "path": [path(color=1)]}, "only an LSP has a color"),
        (
            {
                "peer": [peer("pce")],
                "filters": [only("red")],
                "policy": [{"name": "x", "peer": "pce", "filter": "f"}],
            },
            "policies apply to PCCs",
        ),
    ],
)
async def test_configuration_that_cannot_work_is_refused(lab, parts, words):
    site = await lab.pce()
    assert words in await refused(site, site.load(**parts))


async def test_two_pccs_can_swap_addresses(lab):
    site = await lab.pce(peer=[peer("pcc"), peer("pcc", name="two", address="127.0.0.2")])
    await site.load(peer=[peer("pcc", address="127.0.0.2"), peer("pcc", name="two")])
    await (await lab.router(site)).silent()
    assert (await site.session("two"))["state"] == "session-up"
