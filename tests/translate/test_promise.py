"""A filter never silently becomes wider: what the bytes select, against what the filter selects."""

from collections import Counter
from random import Random

import pytest
from msgspec.structs import replace

from tests.translate import samples
from tests.translate.samples import BRIDGE, DIALECTS, NAMES, decode, random_filter
from topofilter.topology.catalogue import Catalogue
from topofilter.topology.request import AnyOf
from topofilter.translate import dialects
from topofilter.translate.encoder import encode_filter, encode_set

EXTRA = "topofilter-topology:"
# As `names` has them, and as the random filters write them.
INTERFACES = [(17, "198.51.100.1"), (300, "2001:db8::5"), (5, "198.51.100.9"), (6, "2001:db8::9")]


def network(random):
    def most(values, chance=0.7):
        return [value for value in values if random.random() < chance]

    def extra(**leaves):
        return {EXTRA + name.replace("_", "-").strip("-"): value for name, value in leaves.items()}

    nodes = [
        {"node-id": str(n)}
        | extra(
            router_id=[f"192.0.2.{n}", f"2001:db8:{n}::1"],
            as_=random.choice(samples.AS_NUMBERS),
            isis_area=most(samples.AREAS),
            algorithm=most([128, 129, 130], 0.85),
        )
        for n in range(1, 17)
    ]
    links = []
    for n in range(400):
        one, other = random.sample(nodes, 2)
        local_id, address = random.choice([*INTERFACES, *[(1000 + n, f"10.0.{n % 250}.1")] * 3])
        links.append(
            {
                "link-id": f"l{n}",
                "source": {"source-node": one["node-id"]},
                "destination": {"dest-node": other["node-id"]},
            }
            | extra(
                affinity=most(samples.AFFINITIES, 0.5),
                learnt_from=most(samples.SOURCES, 0.4),
                local_id=local_id,
                local_address=address,
                srlg=most([1, 2], 0.2),
                mt_id=most([0, 2, 200]),
                nrp_id=most([1, 2]),
                slice_id=most([1]),
            )
        )
    identifier = {"provider-id": 10, "topology-id": "core"}
    return {"network-id": "n", "node": nodes, "ietf-network-topology:link": links} | extra(
        te_topology_identifier=identifier
    )


@pytest.fixture(scope="module")
def catalogue():
    return Catalogue.of({"ietf-network:networks": {"network": [network(Random(0))]}, **BRIDGE})


def check(catalogue, constraint, translation, counts):
    if translation.fidelity == "wider":
        return
    wanted = catalogue.selected(constraint)
    got = catalogue.selected(decode(bytes(translation)).filter)
    assert got.nodes <= wanted.nodes and got.links <= wanted.links, (constraint, translation)
    assert got == wanted or translation.fidelity == "narrower", (constraint, translation)
    if wanted.links:
        counts["less" if got != wanted else translation.fidelity] += 1


@pytest.mark.parametrize("dialect", dialects.NAMES)
def test_exact_bytes_select_the_same_and_narrower_bytes_a_part(catalogue, dialect):
    random, counts = Random(1), Counter()
    for _ in range(1500):
        filter = random_filter(random, applicable=True)
        check(catalogue, filter, encode_filter(filter, DIALECTS[dialect], NAMES), counts)
    assert counts["exact"] > 30 and counts["less"] > 3, counts


def test_the_promise_holds_whatever_a_peer_advertises(catalogue):
    random, counts = Random(2), Counter()
    for _ in range(1500):
        flags = [letter for letter in "SMADPCTGI" if random.random() < 0.7]
        dialect = DIALECTS.for_peer("auto", flags, random.random() < 0.5)
        filter = random_filter(random, applicable=True)
        check(catalogue, filter, encode_filter(filter, dialect, NAMES), counts)
    assert counts["exact"] > 30 and counts["less"] > 3, counts


@pytest.mark.parametrize("dialect", dialects.NAMES)
def test_a_filter_set_keeps_the_promise_for_its_union(catalogue, dialect):
    random, counts = Random(3), Counter()
    lists = ("link_affinity", "link_name", "node_prefix", "info_source")
    for _ in range(1000):
        first, other = (random_filter(random, name, applicable=True) for name in "ab")
        part = random.choice(("include_any", "include_any", "include_all", "exclude"))
        changed = {n: getattr(getattr(other, part), n) for n in random.sample(lists, 2)}
        members = (
            first,
            replace(first, name="b", **{part: replace(getattr(first, part), **changed)}),
        )
        for translation in encode_set("s", members, DIALECTS[dialect], NAMES):
            check(catalogue, AnyOf("s", members), translation, counts)
    assert counts["exact"] > 10 and counts["less"] > 3, counts
