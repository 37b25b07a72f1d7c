"""Locks, candidate and confirmed commits."""

import pytest

from tests.support.bridge import eventually
from tests.support.raw import Raw, edit, entry, filters, texts


def lock(target, verb="lock"):
    return f"<{verb}><target><{target}/></target></{verb}>"


def add(name, target="candidate"):
    return edit(filters(entry(name)), target)


def confirmed(more=""):
    return f"<commit><confirmed/>{more}</commit>"


@pytest.mark.parametrize("target", ["running", "candidate"])
def test_a_lock_keeps_others_out_and_names_its_holder(connect, target):
    holder, other = connect(), connect()
    holder.ok(lock(target))
    for nc in (other, holder):
        reply = nc.ask(lock(target))
        assert texts(reply, "error-tag") + texts(reply, "session-id") == [
            "lock-denied",
            str(holder.id),
        ]
    assert other.tag(add("x", target)) == other.tag("<commit/>") == "in-use"
    assert other.tag(lock(target, "unlock")) == "lock-denied"
    holder.ok(add("a", target))
    holder.ok(lock(target, "unlock"))
    assert holder.tag(lock(target, "unlock")) == "operation-failed"
    other.ok(add("b", target))


@pytest.mark.parametrize("way", ["unlock", "close", "kill", "drop"])
def test_candidate_edits_die_with_their_lock(connect, way):
    holder, other = connect(), connect()
    holder.ok(lock("candidate"))
    holder.ok(add("a"))
    if way == "drop":
        holder.transport.close()
        eventually(lambda: not other.names("candidate"))
    elif way == "kill":
        other.ok(f"<kill-session><session-id>{holder.id}</session-id></kill-session>")
        with pytest.raises(EOFError):
            holder.receive()
    else:
        holder.ok("<close-session/>" if way == "close" else lock("candidate", "unlock"))
    other.ok(lock("candidate"))
    assert other.names("candidate") == []


def test_a_changed_candidate_cannot_be_locked(nc):
    nc.ok(add("a"))
    assert nc.tag(lock("candidate")) == "lock-denied"
    nc.ok("<discard-changes/>")
    nc.ok(lock("candidate"))


def test_a_commit_does_not_undo_what_others_did_to_running(nc):
    nc.ok(edit(filters(entry("old"), entry("gone"))))
    nc.ok(edit(filters(entry("mine"), entry("old", operation="delete")), "candidate"))
    nc.ok(edit(filters(entry("theirs"), entry("gone", operation="delete"))))
    assert nc.names("candidate") == ["mine", "theirs"]
    nc.ok("<commit/>")
    assert nc.names() == ["mine", "theirs"]


def test_a_confirmed_commit_that_is_confirmed_stays(connect):
    nc = connect()
    nc.ok(add("a"))
    nc.ok(confirmed())
    nc.ok("<commit/>")
    nc.ok("<close-session/>")
    assert connect().names() == ["a"]


@pytest.mark.parametrize("way", ["<cancel-commit/>", "<close-session/>", "timeout"])
def test_a_confirmed_commit_and_its_follow_ups_are_rolled_back(connect, way):
    nc, other = connect(), connect()
    nc.ok(add("kept", "running"))
    nc.ok(add("a"))
    nc.ok(confirmed())
    assert other.names() == ["a", "kept"]
    nc.ok(add("b"))
    nc.ok(confirmed("<confirm-timeout>1</confirm-timeout>" if way == "timeout" else ""))
    if way == "timeout":
        eventually(lambda: len(other.names()) < 3)
    else:
        nc.ok(way)
    assert other.names() == other.names("candidate") == ["kept"]


def test_others_wait_for_a_confirmed_commit(connect):
    nc, other = connect(), connect()
    nc.ok(confirmed())
    for request in ("<commit/>", "<cancel-commit/>", add("a", "running")):
        assert other.tag(request) == "in-use"
    assert other.tag(lock("running")) == "lock-denied"
    nc.ok("<cancel-commit/>")
    assert nc.tag("<cancel-commit/>") == "operation-failed"


@pytest.mark.parametrize(("verb", "result"), [("commit", ["a"]), ("cancel-commit", [])])
def test_a_persistent_commit_outlives_its_session(connect, verb, result):
    nc, other = connect(), connect()
    nc.ok(add("a"))
    nc.ok(confirmed("<persist>token</persist>"))
    nc.ok("<close-session/>")
    assert other.names() == ["a"]
    assert other.tag(f"<{verb}/>") == "in-use"
    assert other.tag(f"<{verb}><persist-id>wrong</persist-id></{verb}>") == "invalid-value"
    other.ok(f"<{verb}><persist-id>token</persist-id></{verb}>")
    assert other.names() == result


def test_a_restart_rolls_back_what_was_not_confirmed(bridges):
    bridge = bridges.start()
    with Raw(bridge.netconf_port) as nc:
        nc.ok(add("confirmed"))
        nc.ok(confirmed())
        nc.ok("<commit/>")
        nc.ok(edit(filters(entry("new"), entry("confirmed", operation="delete")), "candidate"))
        nc.ok(confirmed("<persist>token</persist>"))
        bridge.kill()
    bridge.start()
    with Raw(bridge.netconf_port) as nc:
        assert nc.names() == ["confirmed"]
