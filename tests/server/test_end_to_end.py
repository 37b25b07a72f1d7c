"""NETCONF in and PCEP out at one bridge; PCEP in and YANG state out at another."""

import os
import re
import signal
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import pytest
from lxml import etree

from tests.support.bridge import eventually
from tests.support.raw import OURS, Raw, edit, entry, filters, texts

TOP = Path(__file__).parents[2]
NAMES = {"affinity": [{"name": "red", "bit-position": 0}, {"name": "blue", "bit-position": 40}]}
ISIS = "<protocol-id>isis</protocol-id><instance-id>7</instance-id><division-id>2</division-id>"
REFERENCE = f"<topology-ref><igp-domain-identifier>{ISIS}</igp-domain-identifier></topology-ref>"
PATH = (
    "<name>p</name><peer>pce</peer><source>192.0.2.1</source><destination>192.0.2.2</destination>"
)
PATH = f'<bridge xmlns="{OURS}"><path>{PATH}<filter>f</filter></path></bridge>'


def excluding(name):
    return f"<exclude><link-affinity>{name}</link-affinity></exclude>"


@pytest.fixture
def pair(bridges):
    def start(**peer):
        peers = [{"address": "127.0.0.1", **peer}]
        return bridges.start(load=[{"topofilter:bridge": {"names": NAMES, "peer": peers}}])

    pce = start(name="pcc", role="pcc")
    return start(name="pce", role="pce", port=pce.pcep_port), pce


def test_a_filter_set_with_ncclient_is_read_from_the_peer_over_restconf(pair):
    pcc, pce = pair

    def received(*affinities):
        entries = (pce.get("topofilter:bridge/received") or {}).get("topofilter:received", [])
        return [e for e in entries if e["exclude"] == {"link-affinity": list(affinities)}]

    with pcc.netconf() as client:
        config = filters(entry("f", REFERENCE + excluding("red"))) + PATH
        client.edit_config(f"<config>{config}</config>", target="running")
        (first,) = eventually(lambda: received("red"))
        domain = {"protocol-id": "isis", "instance-id": 7, "division-id": 2}
        assert (first["peer"], first["topology-ref"]) == ("pcc", {"igp-domain-identifier": domain})
        eventually(
            lambda: pcc.get("topofilter:bridge/path=p/status") == {"topofilter:status": "no-path"}
        )

        config = filters(entry("f", excluding("blue")))
        client.edit_config(f"<config>{config}</config>", target="running")
        eventually(lambda: received("red", "blue"))

    pcc.patch({"topofilter:bridge": {"names": {"affinity": [{"name": "blue", "bit-position": 5}]}}})
    eventually(lambda: received("red", "bit-5"))


def test_a_learnt_filter_is_announced_and_is_in_the_ietfs_list_of_the_operational_datastore(pair):
    pcc, pce = pair
    subscribe = '<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0">'
    get_data = '<get-data xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-nmda">'
    get_data += '<datastore xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-datastores">'
    get_data += "ds:operational</datastore>"
    get_data += f"<subtree-filter>{filters()}</subtree-filter><with-origin/></get-data>"
    with Raw(pcc.netconf_port) as source, Raw(pce.netconf_port) as nc:
        nc.ok(f"{subscribe}<filter><filter-received/></filter></create-subscription>")
        source.ok(edit(filters(entry("f", excluding("red"))) + PATH))
        assert texts(etree.fromstring(nc.receive()), "peer") == ["pcc"]
        (learnt,) = nc.ok(get_data).iterfind(".//{*}topology-filter")
        assert learnt.values() == ["or:learned"]
        assert texts(learnt, "link-affinity") == ["red"]
        (name,) = texts(learnt, "name")
        assert name.startswith("pcep:")
        assert nc.names() == []
        assert nc.tag(edit(filters(entry(name)))) == "invalid-value"


@pytest.mark.needs("curl")
def test_the_demo_prints_commands_that_work_and_stops_on_ctrl_c(tmp_path):
    (tmp_path / ".venv").symlink_to(sys.prefix)
    (tmp_path / "examples").symlink_to(TOP / "examples")
    ports = {f"TOPOFILTER_{name}_PORT": "0" for name in ("NETCONF", "RESTCONF", "PCEP")}
    settings = {"cwd": tmp_path, "text": True, "env": os.environ | ports | {"no_proxy": "*"}}

    def run(command):
        return subprocess.run(
            command, shell=True, check=True, capture_output=True, **settings
        ).stdout

    command = [sys.executable, TOP / "tools/demo.py"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, start_new_session=True, **settings
    ) as demo:
        try:
            banner = "".join(takewhile(lambda line: "Ctrl-C" not in line, demo.stdout))
            paths, narrow, received, explain = re.findall(r"(?s)  # .*?\n(.*?)\n\n", banner)
            before = eventually(lambda: "computed" in (shown := run(paths)) and shown)
            assert run(narrow) == ""
            eventually(lambda: "gold" in run(received))
            eventually(lambda: "computed" in (shown := run(paths)) and shown != before)
            assert "TOPOLOGY-FILTER" in run(explain)
        finally:
            os.killpg(demo.pid, signal.SIGINT)
    assert demo.returncode == 0
    assert not list(tmp_path.glob(".run/*/endpoints.json"))
