"""Times path computation against networkx's Dijkstra on a filtered view.

The networks are topohub's backbone/world and ten linked copies of it, with seeded affinities.
"""

import asyncio
import json
import random
import statistics
import time

import networkx
import topohub

from topofilter.datastore.store import Store
from topofilter.model.bindings import Exclude, TopologyFilter
from topofilter.server import topologies
from topofilter.topology.importers import import_topology
from topofilter.topology.request import Request

GROUPS = 64
USED_TARGET, NEW_TARGET = 0.2, 1.0


def world(copies, rng):
    """Node-link JSON. Each copy is tied to the one before it by 200 links."""
    base = topohub.get("backbone/world")
    ids = [node["id"] for node in base["nodes"]]
    nodes = [{"id": f"{copy}.{node}"} for copy in range(copies) for node in ids]
    edges = [
        (f"{copy}.{edge['source']}", f"{copy}.{edge['target']}", max(1, round(edge["dist"])))
        for copy in range(copies)
        for edge in base["edges"]
    ]
    for copy in range(1, copies):
        edges += [(f"{copy - 1}.{n}", f"{copy}.{n}", 500) for n in rng.sample(ids, 200)]
    links = [
        {"source": a, "target": b, "te_metric": metric, "affinity": [rng.randrange(GROUPS)]}
        for a, b, metric in edges
    ]
    return {"graph": {"name": "world"}, "nodes": nodes, "edges": links}


def timed(function, *arguments):
    start = time.perf_counter()
    value = function(*arguments)
    return (time.perf_counter() - start) * 1000, value


def excluding(groups):
    names = tuple(f"bit-{group}" for group in groups)
    return TopologyFilter(name="bench", exclude=Exclude(link_affinity=names))


def reference(graph, groups, source, destination):
    banned = {(a, b) for a, b, group in graph.graph["groups"] if group in groups}
    view = networkx.subgraph_view(graph, filter_edge=lambda a, b: (a, b) not in banned)
    # Only the search is timed: finding the banned links is a gift to networkx.
    start = time.perf_counter()
    try:
        cost, _ = networkx.single_source_dijkstra(view, source, destination, weight="te_metric")
    except networkx.NetworkXNoPath:
        cost = None
    return (time.perf_counter() - start) * 1000, cost


async def measure(copies, pairs):
    rng = random.Random(copies)
    document = world(copies, rng)
    graph = networkx.node_link_graph(document, multigraph=False, edges="edges").to_directed()
    graph.graph["groups"] = [(a, b, groups[0]) for a, b, groups in graph.edges(data="affinity")]
    store = Store()
    catalogue = topologies.register(store)
    await store.load(import_topology(json.dumps(document).encode(), "world.json").data)
    nodes = list(graph)
    usual = (0, 1)
    loading, _ = timed(catalogue.compute, Request(nodes[0], nodes[1], (excluding(usual),)))

    times = {name: [] for name in ("networkx", "used", "networkx new", "new", "edit", "edited")}

    def compare(ours, theirs, groups):
        ends = rng.sample(nodes, 2)
        spent, result = timed(catalogue.compute, Request(*ends, (excluding(groups),)))
        times[ours].append(spent)
        spent, cost = reference(graph, groups, *ends)
        if theirs:
            times[theirs].append(spent)
        assert result.cost == cost, (ends, result.cost, cost)

    for _ in range(pairs):
        compare("used", "networkx", usual)
    for groups in rng.sample([(a, b) for a in range(2, GROUPS) for b in range(a)], pairs):
        compare("new", "networkx new", groups)
    catalogue.compute(Request(nodes[0], nodes[1], (excluding(usual),)))
    for a, b in rng.sample(list(graph.edges), min(pairs, 20)):
        graph[a][b]["te_metric"] += 7
        link = {"link-id": f"{a},{b}", "topofilter-topology:te-metric": graph[a][b]["te_metric"]}
        network = {"network-id": "world", "ietf-network-topology:link": [link]}
        start = time.perf_counter()
        await store.load({"ietf-network:networks": {"network": [network]}})
        times["edit"].append((time.perf_counter() - start) * 1000)
        compare("edited", None, usual)
    await store.close()

    mean = {name: statistics.mean(values) for name, values in times.items()}
    used, new = mean["used"] / mean["networkx"], mean["new"] / mean["networkx new"]
    print(f"{len(nodes):,} nodes, {graph.number_of_edges():,} links; means of {pairs} paths, in ms")
    print(f"  first path, loading the graph {loading:9.1f}")
    for label, name, ratio, target in (
        ("filter used before", "used", used, USED_TARGET),
        ("new filter", "new", new, NEW_TARGET),
    ):
        ours = mean[name]
        print(f"  {label:30}{ours:9.2f}  networkx {ours / ratio:.1f}: {ratio:.2f} (to {target})")
    print(f"  commit that changes one link  {mean['edit']:9.2f}")
    print(f"  first path after that commit  {mean['edited']:9.2f}")
    return used <= USED_TARGET and new <= NEW_TARGET


def run(pairs=50):
    met = [asyncio.run(measure(copies, pairs)) for copies in (1, 10)]
    return all(met)
