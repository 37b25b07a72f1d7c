"""RFC 8341, as NETCONF clients meet it."""

import pytest
from lxml import etree

from tests.support.bridge import topofilter
from tests.support.raw import NW, OURS, TF, edit, entry, filters, get_config, texts
from topofilter.datastore.sessions import Session
from topofilter.datastore.store import Store
from topofilter.datastore.table import Table
from topofilter.datastore.users import User
from topofilter.datastore.views import value_at
from topofilter.model.schema import find

FILTER = "/n:networks/t:topology-filters/t:topology-filter"
SUBSCRIBE = '<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"/>'
AS_1 = "<exclude><as>1</as></exclude>"


@pytest.fixture(scope="module")
def bridge(module_bridges):
    bridge = module_bridges.start()
    for name, group in ("viewer", "read-only"), ("boss", "admin"), ("team", "team"):
        bridge.add_user(name, group)
    return bridge


def nacm(body):
    return f'<nacm xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-acm">{body}</nacm>'


def rules(*given, group="team"):
    """Each rule is an action, its access operations, and what it is about."""
    body = ""
    for number, (action, operations, what) in enumerate(given):
        what = f'<path xmlns:n="{NW}" xmlns:t="{TF}">{what}</path>' if what[:1] == "/" else what
        body += (
            f"<rule><name>{number}</name>{what}<access-operations>{operations}</access-operations>"
        )
        body += f"<action>{action}</action></rule>"
    return edit(nacm(f"<rule-list><name>r</name><group>{group}</group>{body}</rule-list>"))


def test_read_only_users_read_all_but_the_rules_and_change_nothing(connect, nc):
    nc.ok(edit(filters(entry("a")) + nacm("<write-default>permit</write-default>")))
    viewer = connect("viewer")
    assert viewer.names() == ["a"]
    assert viewer.ok("<get/>").find(".//{*}nacm") is None
    kill = f"<kill-session><session-id>{nc.id}</session-id></kill-session>"
    for request in (
        edit(filters(entry("b"))),
        "<lock><target><running/></target></lock>",
        "<commit/>",
        kill,
    ):
        assert viewer.tag(request) == "access-denied"
    assert int(texts(nc.ok("<get/>"), "denied-operations")[0]) >= 4


def test_administrators_do_everything_until_a_rule_says_otherwise(connect, nc):
    boss = connect("boss")
    boss.ok(rules(("deny", "delete", FILTER), group="*"))
    boss.ok(edit(filters(entry("a"))))
    assert boss.tag(edit(filters(entry("a", operation="delete")))) == "access-denied"
    nc.ok(edit(filters(entry("a", operation="delete"))))  # `admin` itself is never locked out


def test_other_users_get_the_defaults(connect, nc):
    team = connect("team")
    for target in ("running", "candidate"):
        assert team.tag(edit(filters(entry("a")), target)) == "access-denied"
    assert (
        team.tag(f"<kill-session><session-id>{nc.id}</session-id></kill-session>")
        == "access-denied"
    )
    nc.ok(edit(filters(entry("a")), "candidate"))
    assert team.tag("<commit/>") == "access-denied"
    nc.ok(edit(nacm("<enable-nacm>false</enable-nacm>")))
    team.ok("<commit/>")


def test_write_rules_apply_to_the_nodes_that_change(connect, nc):
    nc.ok(edit(filters(entry("team", AS_1), entry("other", AS_1))))
    nc.ok(
        rules(("deny", "delete", f"{FILTER}/t:exclude"), ("permit", "*", f"{FILTER}[t:name=$USER]"))
    )
    team = connect("team")
    more = "<exclude><as>2</as></exclude>"
    team.ok(edit(filters(entry("team", more), entry("other", AS_1))))
    for change in (entry("other", more), entry("team", "", "replace"), entry("team", "", "delete")):
        assert team.tag(edit(filters(change))) == "access-denied"
    assert team.tag(edit(filters(attributes=' nc:operation="delete"'))) == "access-denied"


@pytest.mark.parametrize("whole", ["/n:networks", "/n:networks/t:topology-filters", FILTER])
@pytest.mark.parametrize("part", [f"{FILTER}[t:name='kept']", f"{FILTER}/t:exclude/t:as"])
def test_a_permit_on_the_whole_leaves_an_earlier_deny_in_force(connect, nc, whole, part):
    nc.ok(rules(("deny", "create", part), ("permit", "*", whole)))
    nc.ok(edit(filters()))
    team = connect("team")
    team.ok(edit(filters(entry("free"))))
    assert team.tag(edit(filters(entry("also"), entry("kept", AS_1)))) == "access-denied"
    assert nc.names() == ["free"]


def test_what_may_not_be_read_is_left_out_and_matches_no_filter(connect, nc):
    nc.ok(edit(filters(entry("open", AS_1), entry("secret"))))
    nc.ok(
        rules(
            ("deny", "read", f"{FILTER}[t:name='secret']"), ("deny", "read", f"{FILTER}/t:exclude")
        )
    )
    team = connect("team")
    assert [e.text for e in team.ok(get_config()).iter() if e.text] == ["open"]
    assert not len(team.ok(get_config(filters(f"<topology-filter>{AS_1}</topology-filter>")))[0])
    assert not len(
        team.ok('<get><filter type="xpath" select="//topology-filter[exclude]"/></get>')[0]
    )
    assert b"secret" not in etree.tostring(
        team.ask(edit(filters(attributes=' nc:operation="delete"')))
    )


def test_rules_for_modules_and_operations(connect, nc):
    nc.ok(edit(filters(entry("a"))))
    module = "<module-name>ietf-topology-filter</module-name>"
    nc.ok(rules(("deny", "read", module), ("deny", "exec", "<rpc-name>get</rpc-name>")))
    team = connect("team")
    assert team.names() == []
    reply = team.ask("<get/>")
    assert texts(reply, "error-tag") + texts(reply, "error-path") == [
        "access-denied",
        "/nc:rpc/nc:get",
    ]


def test_events_obey_the_rules(connect, nc):
    start = "<notification-name>netconf-session-start</notification-name>"
    nc.ok(rules(("deny", "read", start), ("deny", "read", f"{FILTER}[t:name='secret']")))
    team = connect("team")
    team.ok(SUBSCRIBE)
    connect().ok(edit(filters(entry("secret"), entry("open"))))
    first = team.receive()
    assert b"'open'" in first
    assert b"secret" not in first


@pytest.mark.parametrize("path", ["/n:networks/t:filters", f'{FILTER}[t:name="$USER"]'])
def test_a_rule_that_could_never_match_is_refused(nc, path):
    assert nc.tag(rules(("deny", "*", path))) == "invalid-value"


def test_a_removed_user_is_out_at_once(bridge, connect):
    bridge.add_user("leaver", "admin")
    leaver = connect("leaver")
    assert leaver.names() == []
    assert topofilter("user", "remove", "leaver", "--state-dir", bridge.state_dir).returncode == 0
    with pytest.raises(EOFError):
        leaver.names()


@pytest.mark.parametrize("options", ["", "<error-option>continue-on-error</error-option>"])
def test_an_error_does_not_name_what_may_not_be_read(connect, nc, options):
    policy = "<policy><name>secret</name><filter>a</filter></policy>"
    nc.ok(edit(f'{filters(entry("a"))}<bridge xmlns="{OURS}">{policy}</bridge>'))
    module = "<module-name>topofilter</module-name>"
    nc.ok(rules(("deny", "read", module), ("permit", "*", FILTER)))
    team, deletion = connect("team"), filters(entry("a", operation="delete"))
    replies = [team.ask(edit(deletion, options=options))]
    team.ok(edit(deletion, "candidate"))
    replies += map(team.ask, ["<validate><source><candidate/></source></validate>", "<commit/>"])
    for reply in replies:
        assert texts(reply, "error-app-tag") == ["instance-required"]
        assert b"secret" not in etree.tostring(reply)


async def test_a_user_who_may_read_few_filters_does_not_walk_the_others(monkeypatch):
    store = Store()
    path = "/ietf-network:networks/ietf-topology-filter:topology-filters/topology-filter"
    verdicts = [("permit", "[name='7']"), ("permit", "[name='none']"), ("deny", "")]
    given = [{"name": a + key, "path": path + key, "action": a} for a, key in verdicts]
    entries = {"topology-filter": [{"name": str(number)} for number in range(9)]}
    await store.load(
        {
            "ietf-network:networks": {"ietf-topology-filter:topology-filters": entries},
            "ietf-netconf-acm:nacm": {"rule-list": [{"name": "r", "group": ["*"], "rule": given}]},
        }
    )
    session = Session(User("team", ("team",)))
    store.access(session)
    monkeypatch.delattr(Table, "__iter__")
    found = value_at(store.view(session, "running"), find(path).at())
    assert [entry["name"] for entry in found] == ["7"]
