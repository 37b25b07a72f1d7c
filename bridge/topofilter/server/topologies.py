"""Keeps the graphs in step with the datastore, guards them, and offers their operations."""

import asyncio
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from msgspec.structs import replace

from topofilter.datastore.operations import Call
from topofilter.datastore.snapshot import Change, Commit, Snapshot
from topofilter.datastore.store import Store
from topofilter.datastore.views import value_at
from topofilter.model import bindings
from topofilter.model.bind import bind, unbind
from topofilter.model.errors import Error, quoted
from topofilter.model.schema import OPERATIONS, Data, Node, find
from topofilter.topology.catalogue import Catalogue, Edit
from topofilter.topology.integrity import LINK, NETWORK, NODE, check_link, check_native
from topofilter.topology.request import Impact

FILTER = find("/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter")
FILTER_SET = find(
    "/ietf-network:networks/ietf-topology-filter:topology-filter-sets/topology-filter-set"
)
COLOR = find("/topofilter:bridge/color-template")
RECEIVED = find("/topofilter:bridge/received")
PREVIEW = OPERATIONS.find("/topofilter:preview")
COMPUTE_PATH = OPERATIONS.find("/topofilter:compute-path")

_NAMES: dict[Node, type[bindings.Binding]] = {
    find("/topofilter:bridge/names/affinity"): bindings.Affinity,
    find("/topofilter:bridge/names/link"): bindings.NamesLink,
    find("/topofilter:bridge/names/topology"): bindings.Topology,
}
_KINDS: dict[Node, type[bindings.Binding]] = {
    NETWORK: bindings.Network,
    NODE: bindings.Node,
    LINK: bindings.Link,
    FILTER: bindings.TopologyFilter,
    FILTER_SET: bindings.TopologyFilterSet,
    COLOR: bindings.ColorTemplate,
    **_NAMES,
}
# More changes than this are not examined on the event loop.
_FEW = 200

_Input = TypeVar("_Input", bindings.PreviewInput, bindings.ComputePathInput)


def register(store: Store) -> Catalogue:
    """The catalogue of the running configuration."""
    topologies = _Topologies(store)
    store.guard(topologies.guard)
    store.watch(topologies.watch)
    store.operations.register(PREVIEW, topologies.preview)
    store.operations.register(COMPUTE_PATH, topologies.compute_path)
    return topologies.running


def following(latest: Callable[[], Snapshot]) -> Catalogue:
    """A catalogue that catches up when it is used, at the cost of what has changed."""
    seen = Snapshot.empty()

    def news() -> Iterator[Edit]:
        nonlocal seen
        commit = Commit.between(seen, latest())
        for node, kind in _KINDS.items():
            for change in commit.of(node):
                yield Edit(kind, change.keys, change.new.bound(kind) if change.new else None)
        seen = commit.new

    return Catalogue(news)


class _Topologies:
    def __init__(self, store: Store) -> None:
        self.running = following(lambda: store.running)
        # Built only when somebody tries a candidate that differs from running.
        self._candidate = following(lambda: self._tried)
        self._tried = Snapshot.empty()
        self._trying = asyncio.Lock()

    async def guard(self, commit: Commit) -> None:
        if commit.of(NETWORK):
            check_native(entry.own for entry in commit.new.table(NETWORK))
        if len(commit.of(LINK)) > _FEW or any(not change.new for change in commit.of(NODE)):
            await asyncio.to_thread(_check_links, commit)
        else:
            _check_links(commit)

    def watch(self, commit: Commit) -> None:
        if any(commit.of(node) for node in _KINDS):
            self.running.announce(_impact(commit))

    async def preview(self, data: Data, call: Call) -> Data:
        asked, learnt = _subject(bind(data, bindings.PreviewInput), call)

        def work(catalogue: Catalogue) -> bindings.Binding:
            from topofilter.topology.reports import preview  # which brings numpy

            return preview(catalogue, asked, learnt)

        return await self._run(PREVIEW, asked.datastore, call, work)

    async def compute_path(self, data: Data, call: Call) -> Data:
        asked, learnt = _subject(bind(data, bindings.ComputePathInput), call)

        def work(catalogue: Catalogue) -> bindings.Binding:
            from topofilter.topology.reports import compute_path

            return compute_path(catalogue, asked, learnt)

        return await self._run(COMPUTE_PATH, asked.datastore, call, work)

    async def _run(
        self, rpc: Node, datastore: str, call: Call, work: Callable[[Catalogue], bindings.Binding]
    ) -> Data:
        def output(catalogue: Catalogue) -> Data:
            return unbind(work(catalogue), rpc.find("output"))

        # One at a time, so that waiting operations do not use up the threads that paths need.
        async with self._trying:
            if datastore == "running" or call.candidate.root is call.running.root:
                return await asyncio.to_thread(output, self.running)
            self._tried = call.candidate
            return await asyncio.to_thread(output, self._candidate)


def _check_links(commit: Commit) -> None:
    """The links that changed, and those whose nodes have gone."""
    snapshot = commit.new
    links = [(change.keys[0], change.new) for change in commit.of(LINK) if change.new]
    gone: dict[str, set[str]] = {}
    for change in commit.of(NODE):
        if not change.new:
            gone.setdefault(change.keys[0], set()).add(change.keys[1])
    for network, nodes in gone.items():
        for end in (LINK.find("source/source-node"), LINK.find("destination/dest-node")):
            links += [(network, link) for link in snapshot.table(LINK, network).having(end, nodes)]
    for network, link in links:
        check_link(network, link.own, partial(_has_node, snapshot, network))


def _has_node(snapshot: Snapshot, network: str, node: str) -> bool:
    return snapshot.entry(NODE, network, node) is not None


def _impact(commit: Commit) -> Impact:
    many = len(commit.of(NODE)) + len(commit.of(LINK)) > _FEW
    if many or any(commit.of(node) for node in (NETWORK, *_NAMES)):
        return Impact(everything=True)
    colors = any(commit.of(node) for node in (FILTER, FILTER_SET, COLOR))
    reshaped = {change.keys[0] for change in commit.of(NODE) if not _only_moved(change)}
    lost: dict[str, set[str]] = {}
    for change in commit.of(LINK):
        if _only_went_down(change):
            lost.setdefault(change.keys[0], set()).add(change.keys[1])
        else:
            reshaped.add(change.keys[0])
    return Impact(colors=colors, reshaped=reshaped, lost=lost)


def _only_moved(change: Change) -> bool:
    if not (change.old and change.new):
        return False
    old, new = change.old.bound(bindings.Node), change.new.bound(bindings.Node)
    return replace(old, position=new.position) == new


def _only_went_down(change: Change) -> bool:
    if not (change.old and change.new):
        return False
    old, new = change.old.bound(bindings.Link), change.new.bound(bindings.Link)
    return replace(old, enabled=False) == new


def _check_access(asked: _Input, snapshot: Snapshot, call: Call) -> None:
    """An answer shows much of a network and a filter, so the caller must be free to read them."""
    networks = [entry.key[0] for entry in snapshot.table(NETWORK)]
    for network in networks if asked.network is None else [asked.network]:
        _require(NETWORK, network, snapshot, call)
    if asked.filter is not None and snapshot.entry(FILTER, asked.filter):
        _require(FILTER, asked.filter, snapshot, call)
    if asked.filter_set is not None:
        _require(FILTER_SET, asked.filter_set, snapshot, call)
        entry = snapshot.entry(FILTER_SET, asked.filter_set)
        for name in entry.bound(bindings.TopologyFilterSet).topology_filter if entry else ():
            _require(FILTER, name, snapshot, call)


def _require(node: Node, name: str, snapshot: Snapshot, call: Call) -> None:
    # The error for a name that does not exist suggests the others.
    if not call.reads_whole(node.at(name) if snapshot.entry(node, name) else node.at()[:-1]):
        message = f"you may not read the whole {node.name}; name another, or ask an administrator"
        raise Error(message, "access-denied")


def _subject(asked: _Input, call: Call) -> tuple[_Input, bindings.TopologyFilter | None]:
    """The input, and the learnt filter that it names, if any."""
    snapshot = call.candidate if asked.datastore == "candidate" else call.running
    _check_access(asked, snapshot, call)
    name = asked.received
    if name is None and asked.filter is not None and not snapshot.entry(FILTER, asked.filter):
        # The operational datastore shows learnt filters among the configured ones.
        name = asked.filter
    entry = None
    if name is not None and call.reads_whole(RECEIVED.at(name)):
        entry = value_at(call.operational(), RECEIVED.at(name))
    if entry is None:
        if asked.received is not None:
            raise Error(f"no filter {quoted(name)} has been received; see bridge/received")
        if name is not None:
            _require(FILTER, name, snapshot, call)
        return asked, None
    received = unbind(bind(entry, bindings.Received), RECEIVED)
    shape = {node.name: received[node.name] for node in FILTER.children if node.name in received}
    learnt = bind(unbind(shape, FILTER), bindings.TopologyFilter)
    return replace(asked, filter=None) if asked.received is None else asked, learnt
