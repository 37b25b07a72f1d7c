"""Where to draw each node: at its position, or else by the shape of the network."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import rustworkx
from numpy.typing import NDArray

from topofilter.model.bindings import Link, Node
from topofilter.topology.graph import ends

SIDE = 10_000

_PIVOTS = 30
_MOST_REFINED = 600  # refining is quadratic in the number of nodes
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))

Points = NDArray[np.float64]


def layout(nodes: Sequence[Node], links: Sequence[Link]) -> dict[str, tuple[int, int]]:
    """Each node's x and y, from 0 at the top left to at most SIDE. The same every time."""
    if not nodes:
        return {}
    number = {node.node_id: n for n, node in enumerate(nodes)}
    pairs = [(number[a], number[b]) for a, b in map(ends, links) if a in number and b in number]
    positions = tuple((node.position.x, node.position.y) for node in nodes)
    return dict(zip(number, _places(positions, tuple(pairs)), strict=True))


@lru_cache(maxsize=4)
def _places(
    positions: tuple[tuple[int | None, int | None], ...], pairs: tuple[tuple[int, int], ...]
) -> list[tuple[int, int]]:
    edges = np.array(pairs, np.intp).reshape(-1, 2)
    points = np.array(positions, np.float64)
    known = np.isfinite(points.sum(axis=1))
    if known.mean() > 0.5 and np.ptp(points[known], axis=0).any():
        points = _completed(points, known, edges) * (1, -1)
    else:
        points = _by_distance(len(points), edges)
    return [(x, y) for x, y in _fitted(_apart(_fitted(points))).tolist()]


def _completed(points: Points, known: NDArray[Any], edges: NDArray[Any]) -> Points:
    """Moves each node that has no position to the middle of its neighbours."""
    points[~known] = points[known].mean(axis=0)
    both = np.concatenate([edges, edges[:, ::-1]])
    own, other = both[~known[both[:, 0]]].T
    degree = np.bincount(own, minlength=len(points))
    moving = degree > 0
    for _ in range(50):
        sums = np.zeros_like(points)
        np.add.at(sums, own, points[other])
        points[moving] = sums[moving] / degree[moving, None]
    return points


def _by_distance(size: int, edges: NDArray[Any]) -> Points:
    """Pivot MDS (Brandes and Pich) on hop counts, then stress majorization if that is cheap."""
    graph: rustworkx.PyGraph[None, float] = rustworkx.PyGraph()
    graph.add_nodes_from([None] * size)
    graph.add_edges_from([(a, b, 1.0) for a, b in edges.tolist()])
    # Chaining the components gives every pair a distance.
    heads = sorted(map(min, rustworkx.connected_components(graph)))
    graph.add_edges_from([(heads[0], head, 2.0) for head in heads[1:]])

    def hops(origin: int) -> Points:
        lengths = rustworkx.graph_dijkstra_shortest_path_lengths(graph, origin, float)
        row = np.zeros(size)
        row[list(lengths.keys())] = list(lengths.values())
        return row

    rows = [hops(0)]
    while len(rows) < min(size, _PIVOTS):
        rows.append(hops(int(np.min(rows, axis=0).argmax())))
    squares = np.array(rows).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, values, _ = np.linalg.svd(squares, full_matrices=False)
    points = np.zeros((size, 2))
    points[:, : len(values[:2])] = vectors[:, :2] * np.sqrt(values[:2])
    if not 2 < size <= _MOST_REFINED:
        return points
    return _refined(points, np.array([hops(node) for node in range(size)]))


def _refined(points: Points, wanted: Points) -> Points:
    angles = np.arange(len(points)) * _GOLDEN_ANGLE
    # As complex numbers. The nudge parts the nodes that have the same neighbours.
    z = (points[:, 0] + 1j * points[:, 1]) * wanted.max() / np.ptp(points) + np.exp(1j * angles) / 9
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    pulls, total = weights * wanted, weights.sum(axis=1)
    for _ in range(80):
        pushes = pulls / np.maximum(np.abs(z[:, None] - z), 1e-9)
        z = (z + ((weights - pushes) @ z + pushes.sum(axis=1) * z) / total) / 2
    return np.column_stack([z.real, z.imag])


def _apart(points: NDArray[Any]) -> Points:
    """Fans out the nodes that share a spot."""
    step = SIDE / 8 / math.sqrt(len(points) + 20)
    seen = Counter[tuple[int, int]]()
    moved = []
    for x, y in points.tolist():
        rank = seen[x // 10, y // 10]
        seen[x // 10, y // 10] += 1
        radius, angle = step * math.sqrt(rank), rank * _GOLDEN_ANGLE
        moved.append((x + radius * math.cos(angle), y + radius * math.sin(angle)))
    return np.array(moved)


def _fitted(points: Points) -> NDArray[Any]:
    points = points - points.min(axis=0)
    return np.asarray(np.rint(points * SIDE / (points.max() or 1)), int)
