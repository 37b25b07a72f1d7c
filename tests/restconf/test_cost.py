"""Work on one filter does not grow with the list. Calls are counted, as times would vary."""

import cProfile
import pstats

from tests.restconf.client import FILTER, FILTERS, datastore, entry
from topofilter.restconf import reading

ONE = f"{FILTER}=f00500"
REQUESTS = [
    ("GET", ONE, None),
    ("GET", f"{ONE}?with-defaults=report-all", None),
    ("GET", datastore("operational", f"{ONE}?with-origin"), None),
    ("PUT", ONE, entry("f00500", exclude={"as": [2]})),
    ("PATCH", ONE, entry("f00500", exclude={"as": [3]})),
    ("POST", FILTERS, entry("new")),
    ("DELETE", f"{FILTER}=new", None),
]


async def fill(store, count):
    filters = [{"name": f"f{number:05}", "exclude": {"as": [1]}} for number in range(count)]
    content = {"ietf-topology-filter:topology-filters": {"topology-filter": filters}}
    await store.load({"ietf-network:networks": content})


async def calls(ask, *request):
    with cProfile.Profile() as profile:
        status, _ = await ask(*request)
    assert status < 300
    return pstats.Stats(profile).total_calls


async def test_one_filter_costs_the_same_in_a_list_ten_times_as_long(ask, store):
    costs = []
    for count in (1000, 10_000):
        await fill(store, count)
        for request in REQUESTS:  # fills the caches
            await ask(*request)
        costs.append([await calls(ask, *request) for request in REQUESTS])
    for request, short, long in zip(REQUESTS, *costs, strict=True):
        assert long < 1.5 * short, request


async def test_only_the_page_gets_its_defaults_worked_out(ask, store, monkeypatch):
    async def on_this_thread(_, work):
        return work()

    monkeypatch.setattr(reading, "offloaded", on_this_thread)  # where the profiler counts
    await fill(store, 1000)
    page = f"{FILTER}?limit=2"
    await ask("GET", f"{page}&with-defaults=report-all")
    plain = await calls(ask, "GET", page)
    assert await calls(ask, "GET", f"{page}&with-defaults=report-all") < 2 * plain
