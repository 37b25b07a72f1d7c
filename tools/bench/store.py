"""Edits and reads: against netconfd, and against topofilter's own time in a small store."""

import base64
import http.client
import json
import ssl
import time

from tests.support.raw import Raw, edit, entry, filters, get_config
from tools.bench import rig
from tools.bench.rig import median_ms, timed, verdict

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
        "load all": 1000 * timed(nc, rig.load_all(count))[0],
        "edit one": median_ms(lambda round_: timed(nc, _change(count, round_))[0]),
        "get one": median_ms(get_one),
        "get all": median_ms(get_all, most=30),
    }


def _over_restconf(bridge, count):
    context = ssl.create_default_context(cafile=bridge.state_dir / "tls-cert.pem")
    connection = http.client.HTTPSConnection("127.0.0.1", bridge.restconf_port, context=context)
    login = base64.b64encode(f"admin:{bridge.password}".encode()).decode()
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

    return {
        "edit one, RESTCONF": median_ms(lambda round_: request("PATCH", round_)),
        "get one, RESTCONF": median_ms(lambda round_: request("GET", round_)),
    }


def _ours(count):
    with rig.topofilter() as bridge:
        with Raw(bridge.netconf_port) as nc:
            figures = _over_netconf(nc, count)
            figures["edit one, candidate and commit"] = median_ms(
                lambda round_: timed(nc, _change(count, round_, "candidate"), "<commit/>")[0]
            )
        figures |= _over_restconf(bridge, count)
        time.sleep(1.5)  # what a large edit needed is given back a second later
        figures["MiB"] = rig.memory(bridge.process.pid)
        bridge.stop()
        start = time.perf_counter()
        bridge.start()
        return figures | {"restart": 1000 * (time.perf_counter() - start)}


def _theirs(count):
    with rig.netconfd() as (nc, pid):
        return _over_netconf(nc, count) | {"MiB": rig.memory(pid)}


def measure():
    """Medians in ms, by server and then by the number of filters."""
    results = {"netconfd": {}, "topofilter": {}}
    for count in SIZES:
        for name, server in ("netconfd", _theirs), ("topofilter", _ours):
            if name == "topofilter" or count <= 10_000:
                results[name][count] = figures = server(count)
                shown = ", ".join(f"{work} {value:.2f}" for work, value in figures.items())
                print(f"{name}, {count} filters: {shown}", flush=True)
    return results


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
    base, middle, top = (ours[count]["MiB"] for count in (100, 10_000, 100_000))
    met.append(verdict("10000 filters: memory", f"{middle:.0f} MiB", "< 150", middle < 150))
    growth = (top - base) / (middle - base)
    figure = f"{growth:.1f} times"
    met.append(
        verdict("memory added by 100000 filters against 10000", figure, "<= 11", growth <= 11)
    )
    restart = ours[100_000]["restart"] / 1000
    met.append(verdict("100000 filters: restart", f"{restart:.2f} s", "<= 5", restart <= 5))
    return all(met)


def run():
    from tools.bench.plot import plot

    results = measure()
    plot(results, "build/performance.svg")
    return judge(results)
