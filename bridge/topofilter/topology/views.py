"""Some of a network's links as a rustworkx graph, which is patched and never rebuilt."""

from collections import OrderedDict
from collections.abc import Hashable
from typing import Any

import numpy as np
import rustworkx
from numpy.typing import NDArray

from topofilter.topology.graph import Graph, Mask

MAX_VIEWS = 32


class Distances:
    def __init__(self, lengths: rustworkx.PathLengthMapping, origin: int) -> None:
        self._lengths, self._origin = lengths, origin

    def get(self, node: int) -> float | None:
        if node == self._origin:
            return 0
        return self._lengths[node] if node in self._lengths else None  # noqa: SIM401 (no get)


class View:
    """Weighted edges, by the slots of their links."""

    def __init__(self) -> None:
        self._graph: rustworkx.PyDiGraph[None, float] = rustworkx.PyDiGraph()
        self._edges: NDArray[Any] = np.zeros(0, np.int64)
        self._tails: NDArray[Any] = np.zeros(0, np.int32)
        self._heads: NDArray[Any] = np.zeros(0, np.int32)
        self._weights = np.zeros(0)  # -1 for a link that is not here

    def update(
        self, nodes: int, tails: NDArray[Any], heads: NDArray[Any], weights: NDArray[Any]
    ) -> None:
        self._graph.add_nodes_from([None] * (nodes - self._graph.num_nodes()))
        if more := len(weights) - len(self._weights):
            self._weights = np.pad(self._weights, (0, more), constant_values=-1)
            self._edges, self._tails, self._heads = (
                np.pad(column, (0, more)) for column in (self._edges, self._tails, self._heads)
            )
        changed = (weights != self._weights) | (tails != self._tails) | (heads != self._heads)
        if not changed.any():
            return
        for edge in self._edges[changed & (self._weights >= 0)].tolist():
            self._graph.remove_edge_from_index(edge)
        new = np.flatnonzero(changed & (weights >= 0))
        edges = zip(tails[new].tolist(), heads[new].tolist(), weights[new].tolist(), strict=True)
        self._edges[new] = np.asarray(self._graph.add_edges_from(list(edges)))
        self._tails, self._heads, self._weights = tails.copy(), heads.copy(), weights

    def distances(self, origin: int) -> Distances:
        lengths = rustworkx.digraph_dijkstra_shortest_path_lengths(self._graph, origin, float)
        return Distances(lengths, origin)


class Views:
    """The views used last. A key only says which is likely to need the least patching."""

    def __init__(self) -> None:
        self._views: OrderedDict[Hashable, View] = OrderedDict()

    def distances(
        self,
        key: Hashable,
        graph: Graph,
        links: Mask,
        weights: NDArray[Any],
        node: int,
        *,
        towards: bool,
    ) -> Distances:
        """The cost over `links` from every node to `node` if `towards`, or else the other way."""
        key = graph, key, towards
        view = self._views[key] = self._views.pop(key) if key in self._views else View()
        if len(self._views) > MAX_VIEWS:
            self._views.popitem(last=False)
        tails, heads = graph.links["source"], graph.links["destination"]
        if towards:
            tails, heads = heads, tails
        view.update(graph.nodes.capacity, tails, heads, np.where(links, weights, -1.0))
        return view.distances(node)
