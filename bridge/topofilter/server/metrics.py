"""/metrics for Prometheus, and /healthz.

The figures are counted in the caller's own view of the data, so they obey read access.
"""

import asyncio
from collections import Counter
from collections.abc import Iterable, Iterator
from importlib.metadata import version

from aiohttp import web
from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.exposition import choose_encoder

from topofilter.datastore.access import NACM
from topofilter.datastore.logins import Logins
from topofilter.datastore.sessions import Session
from topofilter.datastore.store import Store
from topofilter.datastore.views import View, value_at
from topofilter.model.schema import OPERATIONS, Node, find
from topofilter.restconf.server import RestconfServer

_NETWORKS = find("/ietf-network:networks")
_BRIDGE = find("/topofilter:bridge")
_NETCONF = find("/ietf-netconf-monitoring:netconf-state")
_GET = OPERATIONS.find("ietf-netconf:get")
_PATH = _BRIDGE.find("path")
_SIZES = {
    "filters": (
        "Configured filters.",
        _NETWORKS.find("ietf-topology-filter:topology-filters/topology-filter"),
    ),
    "filter_sets": (
        "Configured filter-sets.",
        _NETWORKS.find("ietf-topology-filter:topology-filter-sets/topology-filter-set"),
    ),
    "received_filters": ("Filters learnt over PCEP.", _BRIDGE.find("received")),
    "peers": ("Configured PCEP peers.", _BRIDGE.find("peer")),
    "lsps": ("LSPs that are shared with peers.", _BRIDGE.find("lsp")),
    "netconf_sessions": ("Open NETCONF sessions.", _NETCONF.find("sessions/session")),
}
_NETCONF_COUNTERS = {
    "in-rpcs": ("netconf_rpcs", "Well-formed NETCONF requests."),
    "out-rpc-errors": ("netconf_rpc_errors", "NETCONF replies that were errors."),
}
_DIRECTIONS = {"sent": "sent", "rcvd": "received"}


def register(restconf: RestconfServer, store: Store, logins: Logins) -> None:
    release = version("topofilter")
    process = ProcessCollector(namespace="topofilter", registry=None)

    async def metrics(request: web.Request, session: Session | None) -> web.Response:
        assert session
        store.authorize(session, _GET)
        own = [
            _gauge("build_info", "The release that runs.", ["version"], [([release], 1)]),
            _gauge("config_revision", "Rises at each commit.", [], [([], store.running.revision)]),
            _counter("login_failures", "Wrong passwords.", [], [([], logins.failures)]),
            *process.collect(),
        ]
        registry = CollectorRegistry()
        registry.register(_Collector(own, store.view(session)))
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        body = await asyncio.to_thread(encode, registry)
        return web.Response(body=body, headers={"Content-Type": content_type})

    restconf.add_route("/metrics", metrics, login=True)
    restconf.add_route("/healthz", _health, login=False)


async def _health(request: web.Request, session: Session | None) -> web.Response:
    return web.Response(text="ok\n")


class _Collector:
    def __init__(self, own: list[Metric], view: View) -> None:
        self._own, self._view = own, view

    def collect(self) -> Iterator[Metric]:
        yield from self._own
        for name, (text, node) in _SIZES.items():
            yield _gauge(name, text, [], [([], sum(1 for _ in self._entries(node)))])
        yield from self._paths()
        yield from self._peers()
        yield from self._management()

    def _entries(self, node: Node) -> Iterable[View]:
        return value_at(self._view, node.at()) or ()

    def _paths(self) -> Iterator[Metric]:
        counts = Counter(path.get("status") for path in self._entries(_PATH))
        samples = [([status], counts[status]) for status in _PATH.find("status").type.names]
        yield _gauge("paths", "Configured paths.", ["status"], samples)

    def _peers(self) -> Iterator[Metric]:
        up, setups, messages = [], [], []
        for peer in self._entries(_BRIDGE.find("peer")):
            name, session = peer["name"], peer.get("session", {})
            if "state" in session:
                up.append(([name], int(session["state"] == "session-up")))
            for counter, count in session.get("counters", {}).items():
                kind, _, ending = counter.rpartition("-")
                if kind == "sess-setup":
                    setups.append(([name, ending], count))
                elif ending in _DIRECTIONS:
                    messages.append(([name, kind, _DIRECTIONS[ending]], count))
        yield _gauge("pcep_session_up", "Whether the session is established.", ["peer"], up)
        yield _counter("pcep_session_setups", "Attempts at a session.", ["peer", "result"], setups)
        yield _counter("pcep_messages", "PCEP messages.", ["peer", "type", "direction"], messages)

    def _management(self) -> Iterator[Metric]:
        statistics = value_at(self._view, _NETCONF.find("statistics").at()) or {}
        for leaf, (name, text) in _NETCONF_COUNTERS.items():
            yield _counter(name, text, [], [([], statistics[leaf])] if leaf in statistics else [])
        denied = [
            ([leaf.removeprefix("denied-")], count)
            for leaf, count in (value_at(self._view, NACM.at()) or {}).items()
            if leaf.startswith("denied-")
        ]
        yield _counter("access_denied", "Refusals by access control.", ["kind"], denied)


Samples = Iterable[tuple[list[str], float]]


def _gauge(name: str, text: str, labels: list[str], samples: Samples) -> Metric:
    return _family(GaugeMetricFamily(f"topofilter_{name}", text, labels=labels), samples)


def _counter(name: str, text: str, labels: list[str], samples: Samples) -> Metric:
    return _family(CounterMetricFamily(f"topofilter_{name}", text, labels=labels), samples)


def _family(family: GaugeMetricFamily | CounterMetricFamily, samples: Samples) -> Metric:
    for values, number in samples:
        family.add_metric(values, number)
    return family
