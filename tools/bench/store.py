"""Edits and reads: against netconfd, and against topofilter's own time in a small store."""

import base64
import http.client
import json
import ssl
import time
from contextlib import ExitStack, contextmanager
from functools import partial

from tests.support.raw import Raw, edit, entry, filters, get_config
from tools.bench import rig
from tools.bench.rig import timed, verdict

SIZES = (100, 1_000, 10_000, 100_000)
LIST = "/restconf/data/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter"


def _one(count, round_):
    return round_ * 7919 % count


def _change(count, round_, target="running"):
    return edit(filters(rig.sample_filter(_one(count, round_), time.time_ns() % 2**32)), target)


def _over_netconf(nc, count):
    def get_one(round_):
        seconds, reply = timed(nc, get_config(filters(entry(f"f{_one(count, round_)}"))))
        assert reply.count(b"</topology-filter>") == 1
        return seconds

    def get_all(_):
        seconds, reply = timed(nc, get_config(filters()))
        assert reply.count(b"</topology-filter>") == count
        return seconds

    return {
        "edit one": lambda round_: timed(nc, _change(count, round_))[0],
        "get one": get_one,
        "get all": get_all,
    }


def _over_restconf(bridge, count):
    context = ssl.create_default_context(cafile=bridge.state_dir / "tls-cert.pem")
    connection = http.client.HTTPSConnection("127.0.0.1", bridge.restconf_port, context=context)
    login = base64.b64encode(f"{rig.OPERATOR}:{bridge.password}".encode()).decode()
    headers = {"Authorization": f"Basic {login}", "Content-Type": "application/yang-data+json"}

    def request(method, round_):
        name = f"f{_one(count, round_)}"
        body = {
            "ietf-topology-filter:topology-filter": [{"name": name, "exclude": {"as": [round_]}}]
        }
        data = json.dumps(body).encode() if method == "PATCH" else None
        start = time.perf_counter()
        connection.request(method, f"{LIST}={name}", data, headers)
        response = connection.getresponse()
        assert response.status in (200, 204), response.read()
        response.read()
        return time.perf_counter() - start

    request("GET", 0)  # the first pays for TLS and the password's hash
    return {
        "edit one, RESTCONF": partial(request, "PATCH"),
        "get one, RESTCONF": partial(request, "GET"),
    }


@contextmanager
def _empty(server):
    """A NETCONF session to a new server, its process ID, and its `Bridge` if it is ours."""
    if server == "netconfd":
        with rig.netconfd() as (nc, pid):
            yield nc, pid, None
    else:
        with rig.operated() as (bridge, nc):
            yield nc, bridge.process.pid, bridge


def _load_all(server, count, _):
    with _empty(server) as (nc, _, _):
        return timed(nc, rig.load_all(count))[0]


def _commit(nc, count, round_):
    return timed(nc, _change(count, round_, "candidate"), "<commit/>")[0]


def _restart(bridge, _):
    bridge.stop()
    start = time.perf_counter()
    bridge.start()
    return time.perf_counter() - start


def _first_get_all(bridge, count, _):
    """Nothing has been printed since the restart."""
    bridge.restart()
    with Raw(bridge.netconf_port, rig.OPERATOR) as nc:
        return _over_netconf(nc, count)["get all"](0)


def measure():
    """Medians in ms, and memory, by server and then by the number of filters."""
    subjects = [(server, count) for count in SIZES for server in ("netconfd", "topofilter")]
    subjects.remove(("netconfd", 100_000))  # one edit would take minutes
    loads = {(*subject, "load all"): partial(_load_all, *subject) for subject in subjects}
    figures = rig.in_turns(loads, turns=5, most=1)
    with ExitStack() as stack:
        requests, restarts, pids = {}, {}, {}
        for server, count in subjects:
            nc, pids[server, count], bridge = stack.enter_context(_empty(server))
            nc.ok(rig.load_all(count))
            work = _over_netconf(nc, count)
            if bridge:
                work["edit one, candidate and commit"] = partial(_commit, nc, count)
                work |= _over_restconf(bridge, count)
                restarts[server, count, "restart"] = partial(_restart, bridge)
                restarts[server, count, "first get all"] = partial(_first_get_all, bridge, count)
            requests |= {(server, count, name): each for name, each in work.items()}
        figures |= rig.in_turns(requests)
        for name, field in ("MiB", "VmRSS"), ("MiB at the peak", "VmHWM"):
            figures |= {(*subject, name): rig.memory(pid, field) for subject, pid in pids.items()}
        figures |= rig.in_turns(restarts, turns=3, most=1)
    results = {}
    for (server, count, name), figure in figures.items():
        results.setdefault(server, {}).setdefault(count, {})[name] = figure
    return results


def show(results):
    print(f"{'ms, with this many filters':46}", *(f"{count:9}" for count in SIZES))
    for server, by_size in results.items():
        for work in by_size[SIZES[0]]:
            print(f"{server:12}{work:34}", *(f"{each[work]:9.2f}" for each in by_size.values()))


def judge(results):
    ours, theirs, met = results["topofilter"], results["netconfd"], []
    for count, work, target in (
        (10_000, "edit one", 1000),
        (10_000, "get one", 20),
        (10_000, "get all", 4),
        (10_000, "load all", 10),
        (100, "edit one", 1),
    ):
        ratio = theirs[count][work] / ours[count][work]
        figure = f"{ratio:.1f} times netconfd's speed"
        met.append(verdict(f"{count} filters: {work}", figure, f">= {target}", ratio >= target))
    for work in filter(lambda work: " one" in work, ours[1000]):
        ratio = ours[100_000][work] / ours[1000][work]
        label = f"100000 filters against 1000: {work}"
        met.append(verdict(label, f"{ratio:.2f} times the time", "<= 1.5", ratio <= 1.5))
    base, middle, top = (ours[count]["MiB"] for count in (1000, 10_000, 100_000))
    met.append(verdict("10000 filters: memory", f"{middle:.0f} MiB", "< 150", middle < 150))
    below, above = (middle - base) / 9_000 * 1024, (top - middle) / 90_000 * 1024
    label, figure = "memory for each filter, up to 10000 and above", f"{below:.1f}, {above:.1f} KiB"
    met.append(verdict(label, figure, "within 1.25", above <= 1.25 * below))
    restart = ours[100_000]["restart"] / 1000
    met.append(verdict("100000 filters: restart", f"{restart:.2f} s", "<= 5", restart <= 5))
    return all(met)


def run():
    from tools.bench.plot import plot

    results = measure()
    show(results)
    plot(results, "build/performance.svg")
    return judge(results)
