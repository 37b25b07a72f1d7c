"""The operations `preview` and `compute-path`, as the command line and the servers share them."""

import numpy as np

from topofilter.model.bindings import (
    ComputePathInput,
    ComputePathOutput,
    LinkLayout,
    NodeLayout,
    PreviewInput,
    PreviewOutput,
    Relax,
    RemovedLinks,
    RemovedNodes,
    Totals,
)
from topofilter.model.errors import Error, quoted
from topofilter.topology.catalogue import Catalogue
from topofilter.topology.drawing import Scene, draw
from topofilter.topology.graph import ends
from topofilter.topology.layout import layout
from topofilter.topology.request import AnyOf, Constraint, Outcome, Refusal, Request, Result
from topofilter.topology.selection import Selection

_ANSWERS = (Outcome.FOUND, Outcome.NO_PATH, Outcome.UNKNOWN_DOMAIN)


def preview(
    catalogue: Catalogue, asked: PreviewInput, learnt: Constraint | None = None
) -> PreviewOutput:
    with catalogue.held():
        constraints = _constraints(catalogue, asked, learnt)
        selection, *others = catalogue.select(constraints, asked.network)
        scene = _scene(selection)
    notes = selection.notes
    if others:
        names = ", ".join(quoted(other.graph.id) for other in others)
        notes += (f"it selects from other networks too; name one to see it: {names}",)
    places = layout(scene.nodes, scene.links) if asked.svg or asked.layout else {}
    nodes = tuple(n.node_id for n in scene.nodes if n.node_id not in scene.removed_nodes)
    links = tuple(n.link_id for n in scene.links if n.link_id not in scene.removed_links)
    counts = (
        f"{len(nodes):,} of {len(scene.nodes):,} nodes "
        f"and {len(links):,} of {len(scene.links):,} links"
    )
    return PreviewOutput(
        network=scene.network,
        notes=notes,
        svg=draw(scene, places, _title(scene, constraints), counts) if asked.svg else None,
        nodes=nodes,
        links=links,
        removed_nodes=tuple(RemovedNodes(id=k, reason=v) for k, v in scene.removed_nodes.items()),
        removed_links=tuple(RemovedLinks(id=k, reason=v) for k, v in scene.removed_links.items()),
        node_layout=tuple(
            NodeLayout(id=n.node_id, name=n.name, x=places[n.node_id][0], y=places[n.node_id][1])
            for n in (scene.nodes if asked.layout else ())
        ),
        link_layout=tuple(
            LinkLayout(id=link.link_id, source=ends(link)[0], destination=ends(link)[1])
            for link in (scene.links if asked.layout else ())
        ),
    )


def compute_path(
    catalogue: Catalogue, asked: ComputePathInput, learnt: Constraint | None = None
) -> ComputePathOutput:
    with catalogue.held():
        request = Request(
            asked.source,
            asked.destination,
            _constraints(catalogue, asked, learnt),
            metric=asked.metric,
            bounds=tuple((bound.metric, bound.limit) for bound in asked.metric_bound),
            bandwidth=asked.bandwidth or 0,
            segment_routing=asked.segment_routing or asked.msd is not None,
            msd=asked.msd,
            network=asked.network,
            explain=True,
        )
        result = catalogue.compute(request)
        if result.outcome not in _ANSWERS:
            raise Refusal(result.outcome, result.reason)
        selections = catalogue.select(request.constraints, request.network)
        scenes = [_scene(s) for s in selections if asked.svg and s.graph.id == result.network]
    return ComputePathOutput(
        network=result.network,
        notes=result.notes,
        svg=_drawn(scenes[0], request, result) if scenes else None,
        cost=result.cost,
        hops=tuple(node.node_id for node in result.nodes),
        links=tuple(link.link_id for link in result.links),
        totals=tuple(Totals(metric=k, total=v) for k, v in result.totals.items()),
        labels=tuple(segment.label for segment in result.segments),
        reason=result.reason or None,
        relax=tuple(Relax(clauses=each.clauses, cost=each.cost) for each in result.relax),
    )


def _constraints(
    catalogue: Catalogue, asked: PreviewInput | ComputePathInput, learnt: Constraint | None
) -> tuple[Constraint, ...]:
    if asked.filter is None and asked.filter_set is None:
        return () if learnt is None else (learnt,)
    if learnt is not None:
        raise Error("give only one of filter, filter-set and received")
    return (catalogue.constraint(asked.filter, asked.filter_set),)


def _scene(selection: Selection) -> Scene:
    nodes, links = selection.graph.nodes, selection.graph.links
    lost_nodes = np.flatnonzero(nodes["present"] & ~selection.nodes).tolist()
    lost_links = np.flatnonzero(links["present"] & ~selection.links).tolist()
    return Scene(
        selection.graph.id,
        sorted(nodes.items.values(), key=lambda node: node.node_id),
        sorted(links.items.values(), key=lambda link: link.link_id),
        dict(sorted((nodes.items[n].node_id, selection.why_node(n)) for n in lost_nodes)),
        dict(sorted((links.items[n].link_id, selection.why_link(n)) for n in lost_links)),
    )


def _title(scene: Scene, constraints: tuple[Constraint, ...]) -> str:
    for constraint in constraints:
        kind = "Filter-set" if isinstance(constraint, AnyOf) else "Filter"
        return f"{kind} {constraint.name} on {scene.network}"
    return f"Network {scene.network}"


def _drawn(scene: Scene, request: Request, result: Result) -> str:
    summary = f"No path: {result.reason}"
    if result.nodes:
        first, last = (node.name or node.node_id for node in (result.nodes[0], result.nodes[-1]))
        hops = f"{len(result.links)} hop{'s' * (len(result.links) != 1)}"
        summary = f"{first} to {last}: {request.metric} cost {result.cost:,}, {hops}"
    return draw(
        scene,
        layout(scene.nodes, scene.links),
        _title(scene, request.constraints),
        summary,
        [node.node_id for node in result.nodes],
        [link.link_id for link in result.links],
    )
