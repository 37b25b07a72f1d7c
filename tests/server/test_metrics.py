import re
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.client.documents import EXAMPLES, with_filters
from tests.support.bridge import eventually

PEER = 'a "peer"\\\nover two lines'


@pytest.fixture(scope="module")
def bridge(module_bridges):
    """A PCC with one computed path."""
    files = [EXAMPLES / "filters.json", EXAMPLES / "network.json"]
    peer = {"name": PEER, "address": "127.0.0.1"}
    pce = module_bridges.start(
        load=[*files, {"topofilter:bridge": {"peer": [peer | {"role": "pcc"}]}}]
    )
    path = {"name": "p", "peer": PEER, "source": "192.0.2.1", "destination": "192.0.2.12"}
    own = {
        "peer": [peer | {"role": "pce", "port": pce.pcep_port}],
        "path": [path | {"filter": "gold"}],
    }
    pcc = module_bridges.start(load=[*files, {"topofilter:bridge": own}])
    eventually(lambda: scrape(pcc)["topofilter_paths", "computed"])
    return pcc


def scrape(bridge, user="admin"):
    """Each sample by its name and its labels' values, in the order of the labels' names."""
    response = bridge.request("GET", "/metrics", headers={"Accept": "text/plain"}, user=user)
    assert response.status == 200
    return {
        (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
        for family in text_string_to_metric_families(response.body.decode())
        for sample in family.samples
    }


def test_metrics_need_a_login_and_health_does_not(bridge):
    nobody = {"Authorization": ""}
    assert bridge.request("GET", "/metrics", headers=nobody).status == 401
    health = bridge.request("GET", "/healthz", headers=nobody)
    assert (health.status, health.body) == (200, b"ok\n")


def test_sessions_and_paths_are_counted(bridge):
    samples = scrape(bridge)
    assert samples["topofilter_pcep_session_up", PEER] == 1
    assert samples["topofilter_pcep_session_setups_total", PEER, "ok"] == 1
    assert samples["topofilter_pcep_messages_total", "sent", PEER, "pcreq"] >= 1
    assert samples["topofilter_pcep_messages_total", "received", PEER, "pcreq"] == 0
    assert samples["topofilter_paths", "wider"] == 0


def test_the_figures_follow_commits_and_failed_logins(bridge):
    before = scrape(bridge)
    bridge.patch(with_filters({"name": "one"}, {"name": "two"}))
    assert bridge.request("GET", "/metrics", user="stranger").status == 401
    after = scrape(bridge)
    for name, rise in {"filters": 2, "config_revision": 1, "login_failures_total": 1}.items():
        assert after[(f"topofilter_{name}",)] == before[(f"topofilter_{name}",)] + rise


def test_metrics_hide_what_the_user_may_not_read(bridge):
    bridge.add_user("tenant", "read-only", "tenants")
    assert ("topofilter_pcep_session_up", PEER) in scrape(bridge, "tenant")
    rule = {"name": "r", "path": "/topofilter:bridge/peer", "action": "deny"}
    rules = {"rule-list": [{"name": "l", "group": ["tenants"], "rule": [rule]}]}
    bridge.patch({"ietf-netconf-acm:nacm": rules})
    samples = scrape(bridge, "tenant")
    assert not [key for key in samples if PEER in key or "denied" in key[0]]
    assert samples[("topofilter_peers",)] == 0
    assert samples["topofilter_paths", "computed"] == 1


def test_metrics_are_refused_to_a_user_who_may_not_get(bridge):
    bridge.add_user("caller", "callers")
    rule = {"name": "r", "rpc-name": "get", "action": "deny"}
    rules = {"rule-list": [{"name": "callers", "group": ["callers"], "rule": [rule]}]}
    bridge.patch({"ietf-netconf-acm:nacm": rules})
    assert bridge.request("GET", "/metrics", user="caller").status == 403


def test_openmetrics_is_served_to_a_scraper_that_asks(bridge):
    accept = "application/openmetrics-text;version=1.0.0,text/plain;version=0.0.4;q=0.5"
    response = bridge.request("GET", "/metrics", headers={"Accept": accept})
    assert response.headers["Content-Type"].startswith("application/openmetrics-text")
    assert response.body.endswith(b"# EOF\n")


def test_the_manual_lists_exactly_the_metrics_that_are_served(bridge):
    manual = (Path(__file__).parents[2] / "docs/deployment.md").read_text()
    listed = set(re.findall(r"^\| `(topofilter_\w+)`", manual, re.MULTILINE))
    served = {key[0] for key in scrape(bridge)}
    assert listed == {name for name in served if not name.startswith("topofilter_process_")}
