import json
import signal
import socket

import pytest

from tests.support.bridge import topofilter
from tests.support.raw import Raw, edit, entry, filters, get_config, texts

ANY_PORTS = ["--netconf-port", 0, "--restconf-port", 0, "--pcep-port", 0]


def refusal(*arguments):
    done = topofilter(
        "serve", *ANY_PORTS, *arguments, timeout=60, env={"TOPOFILTER_ADMIN_PASSWORD": "x"}
    )
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1), done.stderr
    return done.stderr


def test_the_first_start_creates_private_files_and_a_random_password(bridges):
    bridge = bridges.start(env={"TOPOFILTER_ADMIN_PASSWORD": ""})
    password = (bridge.state_dir / "admin-password").read_text().strip()
    with Raw(bridge.netconf_port, password=password) as nc:
        assert nc.names() == []
    assert {file.stat().st_mode & 0o777 for file in bridge.state_dir.iterdir()} == {0o600}
    assert password not in bridge.log.read_text()
    assert bridge.stop(signal.SIGINT) == 0


def test_a_folder_that_another_instance_holds_is_refused(bridges):
    assert "another topofilter holds" in refusal("--state-dir", bridges.start().state_dir)


@pytest.mark.parametrize("name", ["netconf", "restconf", "pcep"])
def test_a_port_in_use_is_named(tmp_path, name):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        message = refusal("--state-dir", tmp_path, f"--{name}-port", port)
    assert f"port {port}: address already in use; choose another --{name}-port" in message


def test_a_faulty_file_stops_the_start(tmp_path):
    (tmp_path / "bad.xml").write_text(filters(entry("a", "<exclud/>")))
    assert "bad.xml, line 1" in refusal("--state-dir", tmp_path, "--load", tmp_path / "bad.xml")


def test_options_come_from_the_environment_and_logs_stay_one_record_a_line(bridges):
    bridge = bridges.start(env={"TOPOFILTER_LOG_FORMAT": "json"})
    assert bridge.request("GET", "/restconf/data", user="a\nb").status == 401
    records = [json.loads(line) for line in bridge.log.read_text().splitlines()]
    assert records[-1]["message"] == 'failed login as "a\\nb" from 127.0.0.1'


def test_the_audit_log_says_who_changed_what(bridges):
    bridge = bridges.start()
    with Raw(bridge.netconf_port) as nc:
        nc.ok(edit(filters(entry("a"), entry("b\n"))))
        nc.ok(
            edit(filters(entry("a", "<exclude><as>1</as></exclude>"), entry("b\n", "", "delete")))
        )
    line = json.loads((bridge.state_dir / "audit.log").read_text().splitlines()[1])
    path = "/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter[name='{}']"
    assert line | {"time": ""} == {
        "time": "",
        "revision": 2,
        "username": "admin",
        "session-id": nc.id,
        "source-host": "127.0.0.1",
        "replace": [path.format("a")],
        "delete": [path.format("b\n")],
    }


def test_loading_the_same_file_again_undoes_no_edit_and_a_changed_entry_is_replaced(
    bridges, tmp_path
):
    def including(name, value, operation=None):
        return entry(name, f"<include-any><as>{value}</as></include-any>", operation)

    file = tmp_path / "filters.xml"
    file.write_text(filters(including("edited", 1), including("gone", 2), including("new", 3)))
    bridge = bridges.start(args=["--load", file])
    with Raw(bridge.netconf_port) as nc:
        nc.ok(edit(filters(including("edited", 4, "replace"), entry("gone", "", "delete"))))
    file.write_text(filters(including("edited", 1), including("gone", 2), including("new", 5)))
    bridge.restart()
    with Raw(bridge.netconf_port) as nc:
        assert (nc.names(), texts(nc.ok(get_config()), "as")) == (["edited", "new"], ["4", "5"])


def test_a_filter_that_two_files_define_gets_a_warning(tmp_path):
    for number in "12":
        (tmp_path / number).write_text(
            filters(entry("f", f"<include-any><as>{number}</as></include-any>"))
        )
    done = topofilter("validate", "1", "2", cwd=tmp_path)
    assert '1 and 2 both define the filter "f"; merged, it may be wider' in done.stderr
