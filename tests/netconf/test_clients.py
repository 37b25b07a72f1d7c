"""Clients that other people wrote."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import scrapli
import xmltodict
from ncclient.operations import RPCError

from tests.support.raw import edit, entry, filters, hello, rpc, texts

pytestmark = pytest.mark.usefixtures("connect")

# The `netconf` package needs an older paramiko, so `make test` installs both apart.
OLD_CLIENT = Path(sys.prefix, "old-client")


def test_ncclient(bridge):
    with bridge.netconf() as listener, bridge.netconf() as client:
        listener.create_subscription(filter=("subtree", "<netconf-config-change/>"))
        with client.locked("candidate"):
            client.edit_config(f"<config>{filters(entry('a'), entry('b'))}</config>")
            client.validate()
            client.commit(confirmed=True, timeout="60", persist="token")
            client.commit(persist_id="token")
        assert "name='a'" in listener.take_notification(timeout=30).notification_xml
        reply = client.get_config("running", filter=f"<filter>{filters(entry('a'))}</filter>")
        assert xmltodict.parse(reply.data_xml)["data"]["networks"]["topology-filters"][
            "topology-filter"
        ] == {"name": "a"}
        reply = client.get(
            filter=("xpath", "//topology-filter[name='b']"), with_defaults="report-all"
        )
        assert texts(reply.data_ele, "name") + texts(reply.data_ele, "provider-id") == ["b", "0"]
        assert client.get_schema("topofilter", format="yang").data.startswith("module topofilter {")
        with pytest.raises(RPCError) as refusal:
            config = f"<config>{filters(entry('a', '<exclud/>'))}</config>"
            client.edit_config(config, target="running", error_option="rollback-on-error")
        assert refusal.value.tag == "unknown-element"
        assert 'did you mean "exclude"?' in refusal.value.message


@pytest.mark.skipif(not OLD_CLIENT.exists() and not os.environ.get("CI"), reason="run `make test`")
def test_the_netconf_package(bridge, nc):
    script = """if True:
        import sys
        from netconf.client import connect_ssh
        with connect_ssh("127.0.0.1", int(sys.argv[1]), "admin", sys.argv[2]) as session:
            session.lock("running")
            session.edit_config("running", newconf=sys.argv[3])
            session.unlock("running")
            print(session.get_config(select="//topology-filter").findtext(".//{*}name"))
    """
    config = f"<config>{filters(entry('old'))}</config>"
    command = [sys.executable, "-c", script, str(bridge.netconf_port), bridge.password, config]
    environment = os.environ | {"PYTHONPATH": str(OLD_CLIENT)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.stdout == "old\n", done.stderr
    assert nc.names() == ["old"]


def test_scrapli(bridge):
    login = scrapli.AuthOptions(username="admin", password=bridge.password)
    settings = {"auth_options": login, "transport_options": scrapli.TransportSsh2Options()}
    with scrapli.Netconf("127.0.0.1", port=bridge.netconf_port, **settings) as client:
        steps = [
            client.lock(),
            client.edit_config(config=f"<config>{filters(entry('s'))}</config>"),
            client.unlock(),
            client.get_config(filter_=filters()),
        ]
    assert not any(step.failed for step in steps), [step.result for step in steps]
    assert "<name>s</name>" in steps[-1].result


@pytest.mark.needs("ssh")
def test_openssh_with_a_script_on_standard_input(bridge, nc, tmp_path):
    key = (bridge.state_dir / "ssh-host-key.pub").read_text()
    (tmp_path / "hosts").write_text(f"[127.0.0.1]:{bridge.netconf_port} {key}")
    command = [
        "ssh",
        "-F",
        "none",
        "-o",
        f"UserKnownHostsFile={tmp_path}/hosts",
        "-o",
        "BatchMode=yes",
    ]
    command += ["-i", bridge.state_dir / "client-key", "-p", str(bridge.netconf_port)]
    script = b"]]>]]>\n".join(
        [hello("1.0"), rpc(edit(filters(entry("o")))), rpc("<close-session/>"), b""]
    )
    done = subprocess.run(
        [*command, "-s", "admin@127.0.0.1", "netconf"],
        input=script,
        capture_output=True,
        check=False,
    )
    assert (done.returncode, done.stdout.count(b"<ok/>")) == (0, 2), done.stderr
    assert nc.names() == ["o"]
