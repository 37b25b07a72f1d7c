import math
import random

import pytest

from tests.topology.networks import catalogue, filter_of, link, links_between, node
from topofilter.model.bindings import LearntFrom
from topofilter.topology import search
from topofilter.topology.request import AnyOf, Hop, Outcome, Refusal, Request

NO_RED = filter_of({"exclude": {"link-affinity": ["red"]}})
ROUTERS = [
    node(name, node_sid=16001 + n, router_id=(f"192.0.2.{n + 1}",), algorithm=(128,))
    for n, name in enumerate("abcd")
]


def hop(source, destination, metric=1, sid=None, **attributes):
    attributes.setdefault("igp_metric", metric)
    return link(source, destination, metric, adjacency_sid=sid, **attributes)


def labels(subject, destination, *constraints, **options):
    result = subject.compute(
        Request("a", destination, constraints, segment_routing=True, **options)
    )
    return None if result.cost is None else [segment.label for segment in result.segments]


def test_parallel_one_way_and_zero_cost_links_work():
    subject = catalogue(
        link("a", "b", 5, "slow"),
        link("a", "b", 2, "fast", affinity=("red",)),
        link("b", "c", 0),
        link("c", "b", 0),
        link("c", "c", 0),
        link("c", "d", 0),
    )
    assert links_between(subject, "a", "d") == ["fast", "bc", "cd"]
    assert links_between(subject, "a", "d", NO_RED) == ["slow", "bc", "cd"]
    assert links_between(subject, "d", "a") is None
    assert links_between(subject, "a", "a") == []


def test_ties_go_to_fewer_links_and_then_to_the_first_ids():
    links = [link(*pair) for pair in ("ac", "cd", "ab", "bd")]
    links += [link("a", "0", 1), link("0", "1", 0), link("1", "d", 1)]
    for order in (links, links[::-1]):
        assert links_between(catalogue(*order), "a", "d") == ["ab", "bd"]


def test_the_largest_metrics_stay_exact():
    most = 2**32 - 1
    chain = [link(str(n), str(n + 1), most, f"dear{n}") for n in range(50)]
    subject = catalogue(*chain, link("20", "21", most - 1, "thrifty"))
    assert subject.compute(Request("0", "50")).cost == 50 * most - 1


def test_a_path_may_cross_from_one_filter_of_a_set_to_another():
    red, blue = (filter_of({"include-any": {"link-affinity": [c]}}, c) for c in ("red", "blue"))
    subject = catalogue(link("a", "b", affinity=("red",)), link("b", "c", affinity=("blue",)))
    assert links_between(subject, "a", "c", AnyOf("s", (red, blue))) == ["ab", "bc"]


@pytest.mark.parametrize("limit", [math.nan, -1])
def test_a_senseless_bound_is_never_met(limit):
    for destination in "ab":
        subject = catalogue(link("a", "b"))
        assert links_between(subject, "a", destination, bounds=(("te", limit),)) is None


@pytest.mark.parametrize("bandwidth", [math.nan, math.inf, 1e30, 10.5])
def test_a_bandwidth_that_no_link_has_gives_no_path(bandwidth):
    subject = catalogue(link("a", "b", bandwidth=10))
    assert links_between(subject, "a", "b", bandwidth=bandwidth) is None


def test_endpoints_go_by_id_address_or_name():
    ends = {"local_address": "10.0.0.0", "remote_address": "10.0.0.1"}
    nodes = [node("a", name="Alpha", router_id=("2001:db8::1",))]
    subject = catalogue(link("a", "b", **ends), nodes=nodes)
    for source in ("a", "Alpha", "2001:DB8:0::1", "10.0.0.0"):
        assert links_between(subject, source, "10.0.0.1") == ["ab"]


def test_an_unknown_or_ambiguous_endpoint_is_named():
    subject = catalogue(link("a", "b"), nodes=[node("a", name="twin"), node("b", name="twin")])
    unknown = subject.compute(Request("a", "192.0.2.9"))
    assert (unknown.outcome, "192.0.2.9" in unknown.reason) == (Outcome.UNKNOWN_DESTINATION, True)
    twins = subject.compute(Request("twin", "b"))
    assert (twins.outcome, '"a", "b"' in twins.reason) == (Outcome.UNKNOWN_SOURCE, True)


def test_a_network_without_links_has_no_path():
    assert catalogue(nodes=ROUTERS).compute(Request("a", "b")).outcome is Outcome.NO_PATH


def test_without_a_path_each_clause_that_would_give_one_is_offered():
    subject = catalogue(
        link("a", "b", 1, "red", affinity=("red",), bandwidth=9),
        link("a", "b", 2, "thin", bandwidth=1),
    )
    result = subject.compute(Request("a", "b", (NO_RED,), bandwidth=5, explain=True))
    assert result.reason == 'every path from "a" to "b" fails bandwidth 5'
    assert result.relax == ((("exclude link-affinity red",), 1), (("bandwidth 5",), 2))


def test_if_no_one_clause_is_to_blame_a_minimal_set_is_offered():
    subject = catalogue(link("a", "b", affinity=("red",)), link("b", "c", affinity=("blue",)))
    f = filter_of({"exclude": {"link-affinity": ["red", "gold", "blue"]}})
    (relaxation,) = subject.compute(Request("a", "c", (f,), explain=True)).relax
    assert relaxation == (("exclude link-affinity red", "exclude link-affinity blue"), 2)
    assert subject.compute(Request("c", "a", (f,), explain=True)).relax == ()


def test_a_search_that_would_run_for_ever_gives_up_and_says_so(monkeypatch):
    monkeypatch.setattr(search, "MAX_STEPS", 5000)
    links = [
        link(str(n), str(n + 1), te, f"{n}/{te}", delay=size - te)
        for n, size in enumerate(random.Random(0).sample(range(10**6), 30))
        for te in (0, size)
    ]
    result = catalogue(*links).compute(Request("0", "30", bounds=(("delay", 7 * 10**6),)))
    assert result.totals["delay"] <= 7 * 10**6
    assert "there may be a cheaper path" in result.notes[0]
    both = ("delay", 7 * 10**6), ("te", 10**7)
    result = catalogue(*links).compute(Request("0", "30", bounds=both))
    assert (result.outcome, "gave up" in result.reason) == (Outcome.NO_PATH, True)


def test_an_explicit_route_prefers_interfaces_to_router_ids():
    links = link("a", "b", remote_address="10.0.0.1"), link("b", "c", remote_id=7), link("c", "d")
    route = catalogue(*links, nodes=ROUTERS).compute(Request("a", "d")).route()
    assert route == (Hop("10.0.0.1"), Hop("192.0.2.3", 7), Hop("192.0.2.4"))


def test_a_router_id_is_no_hop_where_it_could_mean_an_excluded_link():
    subject = catalogue(link("a", "b"), link("a", "b", 1, "x", affinity=("red",)), nodes=ROUTERS)
    assert subject.compute(Request("a", "b")).route() == (Hop("192.0.2.2"),)
    with pytest.raises(Refusal, match="parallel link"):
        subject.compute(Request("a", "b", (NO_RED,))).route()


def test_a_node_sid_is_used_only_if_all_its_equal_paths_are_selected():
    square = hop("a", "b"), hop("b", "d"), hop("a", "c", affinity=("red",)), hop("c", "d")
    subject = catalogue(*square, nodes=ROUTERS)
    assert labels(subject, "d") == [16004]
    assert labels(subject, "d", NO_RED) == [16002, 16004]
    result = subject.compute(Request("a", "d", (NO_RED,), segment_routing=True, msd=1))
    assert "more labels than the MSD of 1" in result.reason


def test_a_dearer_path_is_taken_when_the_best_needs_too_many_labels():
    direct = hop("a", "c", 9, igp_metric=1)
    subject = catalogue(hop("a", "b"), hop("b", "c"), direct, nodes=ROUTERS)
    assert labels(subject, "c") == [16002, 16003]
    assert labels(subject, "c", msd=1) == [16003]
    assert labels(subject, "c", msd=1, bounds=(("te", 8),)) is None


def test_a_node_sid_is_not_trusted_where_a_level_may_prefer_its_own_route():
    one, two = ((LearntFrom(source_id="isis", instance_id=0, division_id=n),) for n in (1, 2))
    subject = catalogue(
        hop("a", "b", 1, 24001, learnt_from=two),
        hop("a", "b", 50, link_id="level-1", learnt_from=one, affinity=("red",)),
        nodes=ROUTERS,
    )
    assert labels(subject, "b", NO_RED) == [24001]


def test_node_sids_are_not_used_when_the_igp_is_in_doubt():
    plain = hop("a", "b", 1, 24001)
    assert labels(catalogue(plain, nodes=ROUTERS), "b") == [16002]
    assert labels(catalogue(plain, link("c", "d"), nodes=ROUTERS), "b") == [24001]
    anycast = [*ROUTERS, node("e", node_sid=16002)]
    assert labels(catalogue(plain, nodes=anycast), "b") == [24001]
    flexible = filter_of({"topology-ref": {"igp-domain-identifier": {"algo-number": 128}}})
    assert labels(catalogue(plain, nodes=ROUTERS), "b", flexible) == [24001]


def test_an_adjacency_sid_that_an_excluded_link_shares_is_not_used():
    twins = hop("a", "b", 1, 24001), hop("a", "b", 1, 24001, link_id="x", affinity=("red",))
    assert labels(catalogue(*twins, nodes=ROUTERS), "b", NO_RED) is None


def both_ways(a, b, metric, **attributes):
    return hop(a, b, metric, **attributes), hop(b, a, metric, **attributes)


@pytest.mark.parametrize("back", [[], [hop("b", "a", enabled=False)]])
def test_a_node_sid_is_not_trusted_to_cross_a_link_that_fails_the_two_way_check(back):
    around = *both_ways("a", "c", 1, affinity=("red",)), *both_ways("c", "b", 1)
    subject = catalogue(hop("a", "b", 1, 24001), *back, *around, nodes=ROUTERS)
    assert labels(subject, "b", NO_RED) == [24001]


def test_a_node_sid_beside_a_one_way_link_costs_the_dearer_way():
    links = hop("a", "b"), *both_ways("a", "c", 1), *both_ways("c", "b", 10)
    result = catalogue(*links, nodes=ROUTERS).compute(Request("a", "b", segment_routing=True))
    assert (result.cost, [each.label for each in result.segments]) == (11, [16002])


def test_a_border_routers_sid_is_not_trusted_where_another_border_may_attract_it():
    """The backbone reaches b through c and area 1. Area 2 is shorter, but carries no transit."""
    area = [(LearntFrom(source_id="ospfv2", instance_id=0, division_id=n),) for n in range(3)]
    links = [
        hop("a", "b", 100, 24001, learnt_from=area[0]),
        hop("a", "c", 10, learnt_from=area[0], affinity=("red",)),
        hop("c", "b", 10, learnt_from=area[1]),
        hop("a", "x", 1, learnt_from=area[2]),
        hop("x", "y", 1, learnt_from=area[2]),
        hop("y", "b", 1, learnt_from=area[0]),
    ]
    assert labels(catalogue(*links, nodes=ROUTERS), "b", NO_RED) == [24001]


def test_a_label_that_is_both_a_node_sid_and_an_adjacency_sid_is_not_used():
    links = hop("a", "b", 1, 16003), hop("a", "c", affinity=("red",))
    assert labels(catalogue(*links, nodes=ROUTERS[2:]), "b", NO_RED) is None
    links = hop("a", "c", 1, 24001), hop("a", "b", 1, 16003, affinity=("red",))
    assert labels(catalogue(*links, nodes=ROUTERS[2:]), "c", NO_RED) == [24001]


@pytest.mark.parametrize("shared", [{"remote_address": "192.0.2.2"}, {"remote_id": 0}])
def test_an_interface_is_no_hop_where_an_excluded_link_shares_it(shared):
    twins = link("a", "b", **shared), link("a", "b", 1, "x", affinity=("red",), **shared)
    with pytest.raises(Refusal, match="parallel link"):
        catalogue(*twins, nodes=ROUTERS).compute(Request("a", "b", (NO_RED,))).route()


def test_parallel_links_that_borrow_one_address_go_by_their_numbers():
    twins = [
        link("a", "b", 1, colour, affinity=(colour,), remote_address="192.0.2.2", remote_id=n)
        for n, colour in enumerate(("red", "blue"), 1)
    ]
    route = catalogue(*twins, nodes=ROUTERS).compute(Request("a", "b", (NO_RED,))).route()
    assert route == (Hop("192.0.2.2", 2),)


def test_an_exclusion_is_refused_where_links_spell_its_name_in_other_case():
    result = catalogue(link("a", "b", affinity=("Red",))).compute(Request("a", "b", (NO_RED,)))
    assert (result.outcome, 'may not be "Red"' in result.reason) == (Outcome.CANNOT_APPLY, True)
