import pytest
from lxml import etree

from tests.support.raw import OURS, TF, edit, entry, filters, get_config, texts
from topofilter.datastore.limits import ENTRY_BYTES

YANG = "urn:ietf:params:xml:ns:yang:1"
RED = "<exclude><link-affinity>red</link-affinity></exclude>"
BLUE = "<exclude><link-affinity>blue</link-affinity></exclude>"
BAD = "<exclude><as>many</as></exclude>"
CONTINUE = "<error-option>continue-on-error</error-option>"


def default(operation):
    return f"<default-operation>{operation}</default-operation>"


def bridge_of(body):
    return f'<bridge xmlns="{OURS}" xmlns:yang="{YANG}">{body}</bridge>'


def with_set(*members, entries=""):
    references = "".join(f"<topology-filter>{name}</topology-filter>" for name in members)
    body = f"<topology-filter-set><name>s</name>{references}</topology-filter-set>"
    sets = f'<topology-filter-sets xmlns="{TF}">{body}</topology-filter-sets>'
    return filters(entries).replace("</networks>", f"{sets}</networks>")


def affinity(name, bit):
    return f"<affinity><name>{name}</name><bit-position>{bit}</bit-position></affinity>"


def names(*affinities):
    return f"<names>{''.join(affinity(*pair) for pair in affinities)}</names>"


def excluded(nc):
    return texts(nc.ok(get_config()), "link-affinity")


@pytest.mark.parametrize(
    ("operation", "result"),
    [
        (None, ["red", "blue"]),
        ("merge", ["red", "blue"]),
        ("replace", ["blue"]),
        ("delete", []),
        ("remove", []),
    ],
)
def test_operations_on_an_entry_that_exists(nc, operation, result):
    nc.ok(edit(filters(entry("a", RED))))
    nc.ok(edit(filters(entry("a", BLUE, operation))))
    assert excluded(nc) == result


def test_create_and_delete_insist(nc):
    assert nc.tag(edit(filters(entry("a", operation="delete")))) == "data-missing"
    nc.ok(edit(filters(entry("a", operation="remove"))))
    nc.ok(edit(filters(entry("a", RED, "create"))))
    assert nc.tag(edit(filters(entry("a", BLUE, "create")))) == "data-exists"
    assert excluded(nc) == ["red"]


def test_one_value_is_deleted_by_its_canonical_form(nc):
    prefixes = "<node-prefix>2001:DB8:0::1/32</node-prefix><node-prefix>10.0.0.0/8</node-prefix>"
    nc.ok(edit(filters(entry("a", f"<exclude>{prefixes}</exclude>"))))
    gone = '<exclude><node-prefix nc:operation="delete">2001:db8::/32</node-prefix></exclude>'
    nc.ok(edit(filters(entry("a", gone))))
    assert texts(nc.ok(get_config()), "node-prefix") == ["10.0.0.0/8"]


def test_an_operation_without_namespace_never_becomes_a_merge(nc):
    unqualified = entry("a", RED, "delete").replace("nc:", "")
    assert nc.tag(edit(filters(unqualified))) == "unknown-attribute"
    assert nc.names() == []


def test_default_operation_none_creates_nothing(nc):
    nc.ok(edit(filters(entry("a", RED), entry("b"))))
    assert nc.tag(edit(filters(entry("c")), options=default("none"))) == "data-missing"
    nc.ok(edit(filters(entry("a"), entry("b", operation="delete")), options=default("none")))
    assert (nc.names(), excluded(nc)) == (["a"], ["red"])


def test_default_operation_replace_replaces_the_datastore(nc):
    nc.ok(edit(filters(entry("a")) + bridge_of(f"<names>{affinity('red', 1)}</names>")))
    nc.ok(edit(filters(entry("b")), options=default("replace")))
    assert texts(nc.ok(get_config()), "name") == ["b"]


@pytest.mark.parametrize("option", ["stop-on-error", "rollback-on-error"])
def test_a_failed_edit_names_the_node_and_changes_nothing(nc, option):
    options = f"<error-option>{option}</error-option>"
    reply = nc.ask(edit(filters(entry("good"), entry("it's", BAD)), options=options))
    path = reply.find(".//{*}error-path")
    assert path.text.endswith(
        """/topo-filt:topology-filter[topo-filt:name="it's"]/topo-filt:exclude/topo-filt:as"""
    )
    assert path.nsmap["topo-filt"] == TF
    assert '"many" is not a whole number' in texts(reply, "error-message")[0]
    assert nc.names() == []


def test_continue_on_error_applies_the_good_entries(nc):
    nc.ok(edit(with_set("used", entries=entry("used") + entry("old"))))
    pattern = "<te-topology-identifier><topology-id>a b</topology-id></te-topology-identifier>"
    pattern = f"<topology-ref>{pattern}</topology-ref>"
    entries = [entry("type", BAD), entry("old", "", "create"), entry("used", "", "delete")]
    reply = nc.ask(
        edit(filters(*entries, entry("pattern", pattern), entry("good")), options=CONTINUE)
    )
    assert sorted(texts(reply, "error-tag")) == [
        "data-exists",
        "data-missing",
        "invalid-value",
        "invalid-value",
    ]
    assert nc.names() == ["good", "old", "used"]


def test_a_faulty_entry_keeps_its_old_content_when_the_rest_is_replaced(nc):
    nc.ok(edit(filters(entry("a", RED), entry("b"))))
    options = default("replace") + CONTINUE
    assert nc.tag(edit(filters(entry("a", BAD), entry("c")), options=options)) == "invalid-value"
    assert (nc.names(), excluded(nc)) == (["a", "c"], ["red"])


def test_test_only_judges_and_changes_nothing(nc):
    test = "<test-option>test-only</test-option>"
    for target in ("running", "candidate"):
        nc.ok(edit(filters(entry("a")), target, test))
        assert nc.tag(edit(with_set("none"), target, test)) == "data-missing"
        assert nc.names(target) == []


def test_running_stays_valid_with_test_option_set(nc):
    assert (
        nc.tag(edit(with_set("none"), options="<test-option>set</test-option>")) == "data-missing"
    )


def test_a_filter_in_use_cannot_be_deleted(nc):
    nc.ok(edit(with_set("a", entries=entry("a"))))
    reply = nc.ask(edit(filters(entry("a", operation="delete"))))
    assert texts(reply, "error-tag") + texts(reply, "error-app-tag") == [
        "data-missing",
        "instance-required",
    ]


def test_a_unique_clash_has_the_rfcs_app_tag_and_info(nc):
    nc.ok(edit(bridge_of(f"<names>{affinity('red', 1)}</names>")))
    reply = nc.ask(edit(bridge_of(f"<names>{affinity('blue', 1)}</names>")))
    assert texts(reply, "error-app-tag") == ["data-not-unique"]
    assert reply.findtext(f".//{{{YANG}}}non-unique").endswith("[tf:name='blue']/tf:bit-position")


def test_state_cannot_be_written(nc):
    assert nc.tag(edit(bridge_of("<received><name>x</name></received>"))) == "invalid-value"


def test_policies_keep_the_users_order_and_one_case_of_their_choice(nc):
    def policy(name, attributes="", body="<filter>a</filter>"):
        return bridge_of(f"<policy {attributes}><name>{name}</name>{body}</policy>")

    nc.ok(edit(with_set("a", entries=entry("a"))))
    nc.ok(edit(policy("z")))
    nc.ok(edit(policy("y")))
    nc.ok(edit(policy("x", 'yang:insert="first"')))
    nc.ok(
        edit(
            policy(
                "y", """yang:insert="before" yang:key="[name='z']" """, "<filter-set>s</filter-set>"
            )
        )
    )
    reply = nc.ok(get_config())
    assert texts(reply, "policy/name") == ["x", "y", "z"]
    assert (texts(reply, "policy/filter"), texts(reply, "policy/filter-set")) == (["a", "a"], ["s"])
    reply = nc.ask(edit(policy("w", """yang:insert="after" yang:key="[name='q']" """)))
    assert texts(reply, "error-app-tag") == ["missing-instance"]


def test_copy_config_takes_back_what_get_config_gave(nc):
    nc.ok(edit(with_set("a", entries=entry("a", RED))))
    saved = "".join(etree.tostring(e, encoding="unicode") for e in nc.ok(get_config())[0])

    def copy(source, target):
        return f"<copy-config><target><{target}/></target><source>{source}</source></copy-config>"

    nc.ok(copy("<config/>", "running").replace("<source>", '<source xmlns="">'))
    nc.ok(copy(f"<config>{saved}</config>", "candidate"))
    assert (nc.names(), nc.names("candidate")) == ([], ["a"])
    nc.ok(copy("<candidate/>", "running"))
    nc.ok("<delete-config><target><candidate/></target></delete-config>")
    assert (nc.names(), nc.names("candidate")) == (["a"], [])
    nc.ok(copy("<running/>", "candidate"))
    assert nc.names("candidate") == ["a"]
    assert nc.tag(copy("<running/>", "running")) == "invalid-value"
    assert (
        nc.tag("<delete-config><target><running/></target></delete-config>") == "operation-failed"
    )


def test_candidate_may_be_incomplete_until_it_is_validated_or_committed(nc):
    validate = "<validate><source><candidate/></source></validate>"
    nc.ok(edit(with_set("a"), "candidate"))
    assert nc.tag(validate) == nc.tag("<commit/>") == "data-missing"
    assert nc.tag(edit(filters(entry("a", BAD)), "candidate")) == "invalid-value"
    nc.ok(edit(filters(entry("a")), "candidate"))
    nc.ok(validate)
    assert nc.names() == []
    nc.ok("<commit/>")
    assert nc.names() == ["a"]


def test_validate_judges_a_config_by_itself(nc):
    nc.ok(edit(filters(entry("a"))))
    request = "<validate><source><config>{}</config></source></validate>"
    assert nc.tag(request.format(with_set("a"))) == "data-missing"
    nc.ok(request.format(with_set("b", entries=entry("b"))))
    assert nc.names() == ["a"]


def test_a_faulty_entry_outlives_a_replacement_that_holds_nothing_else(nc):
    nc.ok(edit(filters(entry("a", RED), entry("b")) + bridge_of(names(("x", 1), ("y", 2)))))
    config = filters(entry("a", BAD)) + bridge_of(names(("x", "many")))
    reply = nc.ask(edit(config, options=default("replace") + CONTINUE))
    assert texts(reply, "error-tag") == ["invalid-value"] * 2
    assert (texts(nc.ok(get_config()), "name"), excluded(nc)) == (["a", "x"], ["red"])


@pytest.mark.parametrize("fault", ["<filter>none</filter>", "<misspelt/>"])
def test_a_faulty_policy_keeps_its_place_when_the_rest_is_replaced(nc, fault):
    def policies(second):
        bodies = {"z": "<filter>a</filter>", "y": second, "x": "<filter>a</filter>"}
        items = (f"<policy><name>{name}</name>{body}</policy>" for name, body in bodies.items())
        return filters(entry("a")) + bridge_of("".join(items))

    nc.ok(edit(policies("<filter>a</filter>")))
    nc.tag(edit(policies(fault), options=default("replace") + CONTINUE))
    assert texts(nc.ok(get_config()), "policy/name") == ["z", "y", "x"]


@pytest.mark.parametrize(
    "faulty",
    [entry("a", RED).replace("name>", "nmae>"), "".join(entry(n, BAD) for n in range(101))],
    ids=["no key", "too many"],
)
def test_continue_on_error_stops_when_it_cannot_spare_the_faulty_entries(nc, faulty):
    nc.ok(edit(filters(entry("a", RED))))
    reply = nc.ask(edit(filters(faulty, entry("b")), options=default("replace") + CONTINUE))
    assert "nothing changed" in texts(reply, "error-message")[0]
    assert nc.names() == ["a"]


@pytest.mark.parametrize("attribute", ['nc:operation="delete"', 'operation="replace"'])
def test_an_operation_on_config_itself_never_becomes_a_merge(nc, attribute):
    request = edit(filters(entry("a"))).replace("<config>", f"<config {attribute}>")
    assert (nc.tag(request), nc.names()) == ("unknown-attribute", [])


def test_a_candidate_that_empties_a_container_keeps_what_others_put_there(nc):
    nc.ok(edit(bridge_of(names(("old", 1)))))
    gone = names(("old", 1)).replace("<affinity>", '<affinity nc:operation="delete">')
    nc.ok(edit(bridge_of(gone), "candidate"))
    nc.ok(edit(bridge_of(names(("theirs", 2)))))
    nc.ok("<commit/>")
    assert texts(nc.ok(get_config()), "name") == ["theirs"]


@pytest.mark.parametrize(
    ("ours", "theirs", "result"),
    [
        (("x", "last"), ("y", "first"), "yabx"),
        (("x", "last"), ("b", "first"), "bax"),
        (("b", "first"), ("y", "last"), "bay"),
        (("x", "first"), ("y", "last"), "xaby"),
    ],
)
def test_a_commit_keeps_the_order_that_others_gave_to_running(nc, ours, theirs, result):
    def policy(name, place="last"):
        body = f"<name>{name}</name><filter>f</filter>"
        return bridge_of(f'<policy yang:insert="{place}">{body}</policy>')

    nc.ok(edit(filters(entry("f")) + policy("a")))
    nc.ok(edit(policy("b")))
    nc.ok(edit(policy(*ours), "candidate"))
    nc.ok(edit(policy(*theirs)))
    nc.ok("<commit/>")
    assert texts(nc.ok(get_config()), "policy/name") == list(result)


@pytest.mark.parametrize("target", ["running", "candidate"])
def test_an_entry_cannot_grow_past_its_limit(nc, target):
    def more(letter):
        body = f"<exclude><link-name>{letter * (ENTRY_BYTES // 2)}</link-name></exclude>"
        return edit(filters(entry("a", body)), target)

    nc.ok(more("x"))
    reply = nc.ask(more("y"))
    assert texts(reply, "error-tag") == ["too-big"]
    assert texts(reply, "error-path")[0].endswith("[topo-filt:name='a']")
