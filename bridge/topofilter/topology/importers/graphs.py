"""Plain graphs: node-link JSON as NetworkX and topohub write it, and GraphML."""

import math
import re
from collections import Counter
from typing import TYPE_CHECKING, Any

from topofilter.model.errors import Error, quoted
from topofilter.topology.importers.record import (
    UINT32,
    UINT64,
    Entry,
    Record,
    link_entry,
    network_entry,
    ours,
    position,
    skipped,
)

if TYPE_CHECKING:
    from lxml.etree import _Element

FIBRE_DELAY = 5  # microseconds per km
EARTH_RADIUS = 6371  # km

Point = tuple[float, float]


def graphml_to_node_link(graphml: "_Element") -> list[Entry]:
    """Each graph of a GraphML document, in the shape of node-link JSON."""
    for unsupported in ("{*}graph//{*}graph", "{*}graph/{*}hyperedge"):
        if graphml.find(unsupported) is not None:
            raise Error("nested graphs and hyperedges are not supported; flatten them")
    keys = graphml.findall("{*}key")
    names = {key.get("id"): key.get("attr.name") or key.get("id") for key in keys}
    defaults = {
        kind: {
            names[key.get("id")]: key.findtext("{*}default")
            for key in keys
            if key.get("for", "all") in (kind, "all") and key.findtext("{*}default")
        }
        for kind in ("graph", "node", "edge")
    }

    def members(element: "_Element", kind: str) -> dict[Any, Any]:
        data = {
            names.get(item.get("key"), item.get("key")): (item.text or "").strip()
            for item in element.iterfind("{*}data")
        }
        return defaults[kind] | data | dict(element.items())

    return [
        {
            "directed": graph.get("edgedefault") == "directed",
            "graph": {k: v for k, v in members(graph, "graph").items() if k != "edgedefault"},
            "nodes": [members(node, "node") for node in graph.iterfind("{*}node")],
            "edges": [members(edge, "edge") for edge in graph.iterfind("{*}edge")],
        }
        for graph in graphml.iterfind("{*}graph")
    ]


def read_node_link(document: Entry, default_id: str, notes: list[str]) -> Entry:
    """The network of a node-link document. An undirected edge becomes two links."""
    top = Record(document, "the graph")
    top.take("multigraph")
    network_id = top.child("graph").text("name", "label", "network", "id") or default_id
    directed = _truth(top.take("directed"))
    nodes, places = _nodes(top.children("nodes"))
    edges = top.children("edges") + top.children("links")
    ends = [(_end(edge, "source"), _end(edge, "target")) for edge in edges]
    lengths = [_length(edge, places, *pair) for edge, pair in zip(edges, ends, strict=True)]
    # Kilometres are a fair metric only if no link has to do without.
    measured = None not in lengths
    links, used = [], Counter[str]()
    for edge, pair, length in zip(edges, ends, lengths, strict=True):
        shared = _attributes(edge, length, measured)
        for (source, target), own in _directions(edge, pair, directed):
            link_id = f"{source},{target}"
            used[link_id] += 1
            if used[link_id] > 1:
                link_id += f"#{used[link_id]}"
            links.append(link_entry(link_id, source, target) | shared | own)
    bare = sum(not any(key.endswith("-metric") for key in link) for link in links)
    if bare:
        notes.append(f"links with no metric, taken as cost 1 since some have no length: {bare}")
    rounded = Counter(name for edge in edges for name in edge.rounded)
    notes += [
        f"edges whose {name} was rounded to a whole number: {n}" for name, n in rounded.items()
    ]
    notes += skipped(top)
    return network_entry({"network-id": network_id}, nodes, links)


def _truth(value: object) -> bool:
    return str(value).lower() in ("true", "1")


def _end(edge: Record, name: str) -> str:
    end = edge.text(name)
    if end is None:
        raise Error(f"{edge.place} has no {name}")
    return end


def _words(record: Record, *names: str) -> list[str]:
    """A list. GraphML can only hold one as text, such as `a, b` or `['a', 'b']`."""
    values = record.take(*names)
    if isinstance(values, str):
        words = [word.strip().strip("'\"") for word in re.split("[,;|]", values.strip(" []{}()"))]
        if len(words) == 1 and len(words[0].split()) > 1 and "[" not in values:
            raise Error(
                f"{record.place}: {names[0]} {quoted(values)} may be one value or several; "
                "put a comma after each"
            )
        values = words
    elif not isinstance(values, list):
        values = [] if values is None else [values]
    if any(isinstance(value, dict | list | bool | None) for value in values):
        raise Error(f"{record.place}: {names[0]} must be a list of names or numbers")
    # A table with gaps turns whole numbers into 3.0.
    words = [re.sub(r"\A([0-9]+)\.0\Z", r"\1", str(value).strip()) for value in values]
    return list(dict.fromkeys(filter(None, words)))


def _numbers(record: Record, *names: str, most: int = UINT32) -> list[int]:
    return sorted({record.to_number(word, names[0], most) for word in _words(record, *names)})


def _nodes(records: list[Record]) -> tuple[list[Entry], dict[str, Point]]:
    """The nodes, and the longitude and latitude of those that state them."""
    nodes, points, places = [], [], {}
    for record in records:
        node_id = record.key("id")
        point = _point(record, record.take("longitude", "lon"), record.take("latitude", "lat"))
        if point:
            places[node_id] = point
        else:
            x, y, *_ = [*_coordinates(record), None, None]
            point = _point(record, x, y)
        points.append(point)
        addresses = _words(record, "router-id", "router-ids")
        attributes = ours(
            name=record.text("name", "label"),
            router_id=[record.to_address(address, "router-id") for address in addresses],
            as_=record.number("as", "asn"),
            algorithm=_numbers(record, "algorithm", "algorithms", most=255),
            node_sid=record.number("node-sid"),
        )
        nodes.append({"node-id": node_id} | attributes)
    extent = max((abs(value) for point in points if point for value in point), default=0)
    scale = min(10_000, 1e9 / (extent or 1))
    for node, point in zip(nodes, points, strict=True):
        node |= ours(position=point and position(*point, scale))
    return nodes, places


def _coordinates(record: Record) -> list[Any]:
    values = record.values("pos") or [record.take("x"), record.take("y")]
    return re.findall(r"[^\s,()\[\]!]+", str(values[0])) if len(values) == 1 else values


def _point(record: Record, x: object, y: object) -> Point | None:
    if x is None or y is None:
        return None
    return record.to_real(x, "the position"), record.to_real(y, "the position")


def _length(edge: Record, places: dict[str, Point], source: str, target: str) -> float | None:
    """An edge's length in km: as stated, or else along the great circle."""
    stated = edge.real("dist")
    if stated is not None or source not in places or target not in places:
        return stated
    lon1, lat1, lon2, lat2 = map(math.radians, places[source] + places[target])
    cosine = math.sin(lat1) * math.sin(lat2) + math.cos(lat1) * math.cos(lat2) * math.cos(
        lon2 - lon1
    )
    return EARTH_RADIUS * math.acos(max(-1, min(1, cosine)))


def _attributes(edge: Record, length: float | None, measured: bool) -> Entry:
    te_metric = edge.number("te-metric")
    igp_metric = edge.number("igp-metric", "metric", "weight", "cost")
    delay = edge.number("delay")
    if measured and te_metric is None and igp_metric is None:
        te_metric = edge.to_number(length, "dist")
    if delay is None and length is not None:
        delay = edge.to_number(length * FIBRE_DELAY, "dist")
    bandwidth = edge.number("bandwidth", "linkspeedraw", most=UINT64)
    groups = _words(edge, "affinity", "affinities")
    for group in groups:
        if re.fullmatch("0x[0-9a-f]+", group.lower()):
            raise Error(
                f"{edge.place}: affinity {quoted(group)} looks like a mask; "
                "list its groups by name or by bit position"
            )
    edge.take("key")
    return ours(
        name=edge.text("name", "label", "id"),
        affinity=[f"bit-{group}" if group.isdecimal() else group for group in groups],
        te_metric=te_metric,
        igp_metric=igp_metric,
        delay=delay,
        bandwidth=None if bandwidth is None else str(bandwidth),
        srlg=_numbers(edge, "srlg"),
        mt_id=_numbers(edge, "mt-id", most=65535),
        nrp_id=_numbers(edge, "nrp-id"),
        slice_id=_numbers(edge, "slice-id"),
    )


def _directions(
    edge: Record, ends: tuple[str, str], directed: bool
) -> list[tuple[tuple[str, str], Entry]]:
    local, remote = (
        (text := edge.text(name)) and edge.to_address(text, name)
        for name in ("local-address", "remote-address")
    )
    sid = edge.number("adjacency-sid")
    forward = ends, ours(local_address=local, remote_address=remote, adjacency_sid=sid)
    stated = edge.take("directed")
    if (directed if stated is None else _truth(stated)) or ends[0] == ends[1]:
        return [forward]
    return [forward, ((ends[1], ends[0]), ours(local_address=remote, remote_address=local))]
