import json

import pytest

from tests.client.documents import EXAMPLES, any_of, filters_in, refusal, topofilter, with_filters
from tests.support.bridge import eventually
from topofilter.client import connection, pushing, reports
from topofilter.client.target import Target, fingerprint_in
from topofilter.model.errors import Error


@pytest.fixture(scope="module")
def bridge(module_bridges):
    return module_bridges.start(load=[EXAMPLES / "filters.json", EXAMPLES / "network.json"])


def run(bridge, *arguments):
    done = topofilter(*arguments, "--state-dir", bridge.state_dir)
    assert done.returncode == 0, done.stderr
    return done.stdout


def running(bridge):
    return bridge.get("/restconf/ds/ietf-datastores:running")["ietf-restconf:data"]


def candidate(bridge):
    return bridge.get("/restconf/ds/ietf-datastores:candidate")["ietf-restconf:data"]


def test_push_replaces_a_filter_where_a_merge_would_widen_it(bridge, push):
    bridge.patch(with_filters(any_of("changing", "red")))
    done = push(with_filters(any_of("changing", "blue")))
    assert done.stdout.splitlines() == [
        "~ topology-filter changing",
        "    - include-any/link-affinity: red",
        "    + include-any/link-affinity: blue",
    ]
    assert done.stderr == "applied: 0 added, 1 changed, 0 deleted\n"
    assert filters_in(running(bridge))["changing"] == any_of("changing", "blue")
    assert "gold" in filters_in(running(bridge))


def test_a_dry_run_shows_the_difference_and_changes_nothing(bridge, push):
    before = running(bridge)
    done = push(with_filters({"name": "tried"}), "--dry-run")
    assert (done.returncode, done.stdout) == (0, "+ topology-filter tried\n")
    assert running(bridge) == candidate(bridge) == before


BAD_PATH = {"name": "p", "peer": "nobody", "source": "192.0.2.1", "destination": "192.0.2.2"}
HALF_BAD = with_filters({"name": "sound"}) | {"topofilter:bridge": {"path": [BAD_PATH]}}


@pytest.mark.parametrize("options", [(), ("--dry-run",)])
def test_a_push_that_the_server_refuses_changes_nothing(bridge, push, options):
    before = running(bridge)
    line = refusal(push(HALF_BAD, *options))
    assert line.count("bridge/path[name='p']/peer") == 1
    assert "nobody" in line
    assert running(bridge) == candidate(bridge) == before


def test_a_faulty_file_is_named_before_any_server_is_asked(bridge, push):
    assert "standard input" in refusal(push(with_filters({"name": "a", "exclud": {}})))


def test_push_warns_of_a_filter_that_two_files_define(push, tmp_path, caplog):
    (other := tmp_path / "other.json").write_text(json.dumps(with_filters(any_of("twice", "red"))))
    assert push(with_filters(any_of("twice", "blue")), other, "--dry-run").returncode == 0
    assert "may be wider than either" in caplog.text


def test_delete_undoes_a_push_down_to_the_last_entry_of_a_list(bridge, push):
    before = running(bridge)
    (network,) = before["ietf-network:networks"]["network"]
    document = with_filters(any_of("passing", "red"))
    document["ietf-network:networks"]["network"] = [
        {"network-id": network["network-id"], "node": [{"node-id": "oslo"}]},
        {"network-id": "bare"},
    ]
    document["topofilter:bridge"] = {"color-template": [{"color": 5, "filter": "passing"}]}
    assert "4 added" in push(document).stderr
    assert "4 deleted" in push(document, "--delete").stderr
    assert running(bridge) == before
    assert push(document, "--delete").stderr == "nothing to change\n"
    assert push(document, "--delete", "--prune").returncode == 2


def test_show_received_says_what_was_left_out_in_decoding():
    entry = {"name": "learnt", "note": ["TLV 9 was left out"]}
    assert "TLV 9 was left out" in list(reports.table(reports.COLUMNS["received"], [entry]))[1]


def test_push_neither_commits_nor_discards_the_candidate_of_another(bridge, push):
    theirs = (
        '<config><networks xmlns="urn:ietf:params:xml:ns:yang:ietf-network"><network>'
        "<network-id>draft</network-id></network></networks></config>"
    )
    with bridge.netconf() as other:
        other.edit_config(theirs, target="candidate")
        before = running(bridge), candidate(bridge)
        assert "lock was refused" in refusal(push(with_filters({"name": "mine"})))
        assert (running(bridge), candidate(bridge)) == before
        other.discard_changes()


@pytest.mark.parametrize("format", ["json", "xml", "yaml"])
def test_what_pull_prints_is_nothing_new_to_push(bridge, push, format):
    pulled = run(bridge, "pull", "--all", "--format", format)
    assert "lisbon" in pulled
    assert push(pulled, "--prune").stderr == "nothing to change\n"


def test_pull_feeds_encode(bridge):
    pulled = topofilter("encode", "-", "--filter", "level-2-red", input=run(bridge, "pull"))
    direct = topofilter("encode", EXAMPLES / "filters.json", "--filter", "level-2-red")
    assert pulled.stdout == direct.stdout != ""


def test_show_lists_filters_as_a_table_and_as_json(bridge):
    rows = [line.split() for line in run(bridge, "show", "filters").splitlines()]
    assert ["gold", "include-any", "link-affinity", "gold", "gold-or-blue"] in rows
    listed = json.loads(run(bridge, "show", "filters", "--json"))
    assert {entry["name"]: entry for entry in listed} == filters_in(running(bridge))


def test_show_has_the_state_of_both_ends_of_a_path(bridge, bridges):
    bridge.patch(
        {"topofilter:bridge": {"peer": [{"name": "pcc", "address": "127.0.0.1", "role": "pcc"}]}}
    )
    peer = {"name": "pce", "address": "127.0.0.1", "port": bridge.pcep_port, "role": "pce"}
    path = {"name": "p", "peer": "pce", "source": "192.0.2.1", "destination": "192.0.2.12"}
    paths = [path | {"filter": "no-satellite", "mode": "delegate"}]
    pcc = bridges.start(
        load=[EXAMPLES / "filters.json", {"topofilter:bridge": {"peer": [peer], "path": paths}}]
    )
    state = eventually(
        lambda: [p for p in pcc.get("topofilter:bridge/path=p")["topofilter:path"] if "hop" in p]
    )
    assert json.loads(run(pcc, "show", "paths", "--json")) == state
    row = run(pcc, "show", "paths").splitlines()[1].split()
    assert row[:6] == [
        "p",
        "pce",
        "no-satellite",
        "computed",
        "exact",
        state[0]["hop"][0]["address"],
    ]
    assert "session-up" in run(pcc, "show", "peers")
    assert "exclude link-affinity satellite" in run(bridge, "show", "received")
    assert "192.0.2.1 > 192.0.2.12" in run(bridge, "show", "lsps")


@pytest.fixture
def push_lacking(bridge, monkeypatch):
    """Pushes as if the server lacked some capabilities, and returns the operations used."""

    def run(document, *lacking, dry_run=False, show=list):
        used, call, offers = [], connection.Connection.call, connection.Connection.offers
        host_key = fingerprint_in(bridge.state_dir / "ssh-host-key.pub")
        target = Target(
            "127.0.0.1", bridge.netconf_port, "admin", host_key, password=bridge.password
        )
        with connection.connect(target) as session:
            session.offers = lambda name: name not in lacking and offers(session, name)
            session.call = lambda *request: used.append(request[0]) or call(session, *request)
            pushing.push(session, document, show=show, note=print, dry_run=dry_run)
        return used

    return run


def test_push_goes_through_candidate_where_there_is_one(push_lacking):
    used = push_lacking(with_filters({"name": "committed"}))
    assert used[:5] == ["lock", "lock", "get-config", "edit-config", "commit"]


def test_without_candidate_push_edits_running_all_or_nothing(bridge, push_lacking):
    assert "commit" not in push_lacking(with_filters({"name": "direct"}), ":candidate:1.0")
    before = running(bridge)
    assert "direct" in filters_in(before)
    with pytest.raises(Error, match="nobody"):
        push_lacking(HALF_BAD, ":candidate:1.0", ":rollback-on-error:1.0")
    assert running(bridge) == before


def test_with_only_candidate_a_dry_run_validates_and_discards(bridge, push_lacking):
    before = running(bridge)
    used = push_lacking(with_filters({"name": "tried"}), ":writable-running:1.0", dry_run=True)
    assert "validate" in used
    assert running(bridge) == candidate(bridge) == before


def test_push_says_that_it_does_not_save_to_startup(push, monkeypatch):
    offers = connection.Connection.offers
    monkeypatch.setattr(
        connection.Connection, "offers", lambda self, name: "startup" in name or offers(self, name)
    )
    assert "startup datastore" in push(with_filters({"name": "unsaved"})).stderr


def test_a_push_whose_session_dies_changes_nothing(bridge, push_lacking):
    def kill_session(changes):
        (own,) = bridge.get("ietf-netconf-monitoring:netconf-state/sessions/session").popitem()[1]
        with bridge.netconf() as other:
            other.kill_session(str(own["session-id"]))

    before = running(bridge)
    with pytest.raises(connection.NoReply, match="lost during edit-config"):
        push_lacking(with_filters({"name": "lost"}), show=kill_session)
    assert running(bridge) == candidate(bridge) == before
