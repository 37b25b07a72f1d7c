"""Selection, costs and label stacks agree with the oracle on Topology Zoo and SNDlib graphs."""

import itertools
import random
from collections import Counter

import networkx
import pytest
from msgspec.structs import replace

from tests.topology import oracle
from tests.topology.networks import NAMES, random_filter, random_link, seeded
from topofilter.model.bindings import Link, Node
from topofilter.topology.catalogue import Catalogue, Edit
from topofilter.topology.request import METRICS, AnyOf, Request

SMALL = ["sndlib/polska", "sndlib/abilene", "topozoo/Abilene", "sndlib/nobel-us"]
GRAPHS = [*SMALL, "sndlib/germany50", "sndlib/janos-us", "topozoo/Geant2012", "topozoo/Uninett2010"]


def prepared(name, seed=0, **options):
    network = seeded(name, seed, **options)
    rng = random.Random(name)
    return rng, network, Catalogue.build([network], NAMES), oracle.Oracle(network)


def ids(selected):
    return tuple({key for _, key in pairs} for pairs in selected)


@pytest.mark.parametrize("name", GRAPHS)
def test_a_filter_selects_what_the_oracle_does(name):
    rng, network, catalogue, naive = prepared(name)
    partial = 0
    for _ in range(120):
        f = random_filter(rng, network)
        expected = naive.select(f)
        assert ids(catalogue.selected(f)) == expected, f
        partial += 0 < len(expected[1]) < 0.9 * len(network.link)
    assert partial > 40


@pytest.mark.parametrize("name", SMALL)
def test_sets_are_unions_and_constraints_intersect(name):
    rng, network, catalogue, naive = prepared(name)
    for _ in range(40):
        filters = [random_filter(rng, network) for _ in range(3)]
        expected = tuple(a & (b | c) for a, b, c in zip(*map(naive.select, filters), strict=True))
        assert ids(catalogue.selected(filters[0], AnyOf("s", tuple(filters[1:])))) == expected


@pytest.mark.parametrize("name", GRAPHS)
def test_costs_are_the_oracles_and_paths_stay_within_the_selection(name):
    rng, network, catalogue, naive = prepared(name)
    found = Counter()
    for _ in range(40):
        f = random_filter(rng, network, density=0.03)
        nodes, selected = naive.select(f)
        for metric in METRICS:
            bandwidth = rng.choice([0, 0, 10, 11])
            links = {key for key in selected if (naive.links[key].bandwidth or 0) >= bandwidth}
            graph = naive.graph(nodes, links, metric, oracle.applications(f))
            ends = rng.sample(sorted(naive.nodes), 2)
            result = catalogue.compute(Request(*ends, (f,), metric, bandwidth=bandwidth))
            assert result.cost == oracle.cheapest(graph, *ends), (f, metric, ends)
            found[result.cost is not None] += 1
            if result.cost is not None:
                hops = [node.node_id for node in result.nodes]
                steps = zip(itertools.pairwise(hops), result.links, strict=True)
                assert sum(graph[x][y][k.link_id]["weight"] for (x, y), k in steps) == result.cost
                assert [hops[0], hops[-1]] == ends
    assert min(found[True], found[False]) > 15


@pytest.mark.parametrize("name", SMALL)
def test_bounded_paths_are_the_cheapest_of_all_that_fit(name):
    rng, _, catalogue, naive = prepared(name)
    timed = [k for k, x in naive.links.items() if x.enabled is not False and x.delay is not None]
    graph = naive.graph(naive.nodes, timed, "te")
    dearer = 0
    for _ in range(40):
        ends = rng.sample(sorted(naive.nodes), 2)
        paths = [
            [
                sum(naive.weight(key, metric) for *_, key in path)
                for metric in ("te", "delay", "hops")
            ]
            for path in networkx.all_simple_edge_paths(graph, *ends, cutoff=6)
        ]
        for delay, hops in itertools.product((15, 30, 45), (3, 6)):
            expected = min((te for te, d, h in paths if d <= delay and h <= hops), default=None)
            result = catalogue.compute(Request(*ends, bounds=(("delay", delay), ("hops", hops))))
            assert result.cost == expected
            if expected is not None:
                assert result.totals["delay"] <= delay and result.totals["hops"] <= hops
                dearer += expected > oracle.cheapest(graph, *ends)
    assert dearer > 5


@pytest.mark.parametrize("name", SMALL)
def test_label_stacks_cannot_stray_and_are_the_cheapest_within_the_msd(name):
    rng, network, catalogue, naive = prepared(name, sources=[])
    ways = {pair: naive.igp_ways(*pair) for pair in itertools.permutations(naive.nodes, 2)}
    kinds = Counter()
    for _ in range(60):
        f = random_filter(rng, network, density=0.03)
        igp = f.topology_ref.igp_domain_identifier
        if f.application or igp.algo_number or igp.path_algo_number:
            continue
        _, links = naive.select(f)
        segments = list(naive.segments(links, ways))
        source, destination = rng.sample(sorted(naive.nodes), 2)
        for msd in (1, 2, 3, None):
            request = Request(source, destination, (f,), segment_routing=True, msd=msd)
            result = catalogue.compute(request)
            assert result.cost == oracle.cheapest_stack(segments, source, destination, msd or 20)
            assert len(result.segments) <= (msd or 20)
            at = source
            for label, _, _ in result.segments:
                over = [x for x in network.link if x.adjacency_sid == label]
                if over:
                    assert naive.ends(over[0])[0] == at and over[0].link_id in links
                    at = naive.ends(over[0])[1]
                else:
                    (end,) = (node.node_id for node in network.node if node.node_sid == label)
                    assert ways[at, end] and all(links >= set(way) for way in ways[at, end])
                    at = end
                kinds[bool(over)] += 1
            assert at == (source if result.cost is None else destination)
    assert min(kinds[True], kinds[False]) > 10


@pytest.mark.parametrize("name", SMALL)
def test_an_edited_network_answers_as_one_loaded_afresh_in_another_order(name):
    rng, network, catalogue, naive = prepared(name)
    nodes, links = naive.nodes, naive.links
    filters = [replace(random_filter(rng, network, 0.03), name=str(n)) for n in range(3)]
    for step in range(60):
        n = rng.randrange(2, len(network.link) + 30)
        if step % 10 == 9:
            key = rng.choice(sorted(nodes))
            gone = replace(nodes.pop(key), node_id=f"new{step}")
            nodes[gone.node_id] = gone
            edits = [Edit(Node, ("net", key), None), Edit(Node, ("net", gone.node_id), gone)]
        elif rng.random() < 0.3:
            links.pop(f"l{n}", None)
            edits = [Edit(Link, ("net", f"l{n}"), None)]
        else:
            links[f"l{n}"] = random_link(rng, n, *rng.choices(sorted(nodes), k=2))
            edits = [Edit(Link, ("net", f"l{n}"), links[f"l{n}"])]
        catalogue.apply(edits)
        node, link = (tuple(rng.sample([*each.values()], len(each))) for each in (nodes, links))
        fresh = Catalogue.build([replace(network, node=node, link=link)], NAMES)
        for f in filters:
            assert catalogue.selected(f) == fresh.selected(f)
            options = rng.choice(
                [{}, {"segment_routing": True, "msd": 2}, {"bounds": (("hops", 3),)}]
            )
            request = Request(*rng.sample(sorted(nodes), 2), (f,), rng.choice(METRICS), **options)
            assert catalogue.compute(request) == fresh.compute(request)
