"""Sessions, envelopes and errors."""

import paramiko
import pytest
from lxml import etree

from tests.support.raw import NC, NW, TF, edit, entry, filters, hello, rpc, texts
from tests.support.raw import connect as ssh


def answer(nc, message):
    nc.send(message)
    return etree.fromstring(nc.receive())


@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_both_framings_carry_an_edit(connect, version):
    nc = connect(version=version)
    nc.ok(edit(filters(entry("zürich\n##\n&lt;"))))
    assert nc.names() == ["zürich\n##\n<"]


def test_a_chunked_hello_is_taken(connect):
    nc = connect(version=None)
    nc.chunked = True
    nc.send(hello("1.0", "1.1"))
    assert nc.names() == []


@pytest.mark.parametrize(
    "message",
    [
        hello("9"),
        rpc("<get/>"),
        b"<",
        hello("1.1").replace(b"</hello>", b"<session-id>1</session-id></hello>"),
    ],
)
def test_a_bad_hello_ends_the_session(connect, message):
    nc = connect(version=None)
    nc.send(message)
    with pytest.raises(EOFError):
        nc.receive()


def test_broken_framing_ends_that_session_alone(connect):
    bad, good = connect(), connect()
    bad.channel.sendall(b"\n#x\n")
    with pytest.raises(EOFError):
        bad.receive()
    assert good.names() == []


def test_pipelined_requests_are_answered_in_order_also_after_the_end_of_input(nc):
    requests = [rpc(edit(filters(entry(n))), f'message-id="{n}"') for n in range(30)]
    nc.channel.sendall(b"".join(map(nc.framed, requests)))
    nc.channel.shutdown_write()
    replies = [etree.fromstring(nc.receive()) for _ in requests]
    assert [(r.get("message-id"), r[0].tag) for r in replies] == [
        (str(n), f"{{{NC}}}ok") for n in range(30)
    ]


def test_every_attribute_of_the_rpc_is_copied(nc):
    attributes = 'message-id="a&quot;&lt;&#10;" xmlns:x="urn:x" x:trace="7" xml:lang="de" plain=""'
    request = rpc("<get-config><source><running/></source></get-config>", attributes)
    assert answer(nc, request).items() == etree.fromstring(request).items()


def test_namespaces_count_and_prefixes_do_not(nc):
    config = f'<a:networks xmlns:a="{NW}"><a:topology-filters xmlns:a="{TF}"/></a:networks>'
    body = (
        f"<z:edit-config><z:target><z:running/></z:target><config>{config}</config></z:edit-config>"
    )
    reply = answer(nc, f'<z:rpc xmlns:z="{NC}" message-id="1">{body}</z:rpc>'.encode())
    assert reply[0].tag == f"{{{NC}}}ok"
    body = "<z:get><filter><networks/></filter></z:get>"
    reply = answer(nc, f'<z:rpc xmlns:z="{NC}" message-id="1">{body}</z:rpc>'.encode())
    assert [e.tag for e in reply[0].iter()][1:] == [
        f"{{{NW}}}networks",
        f"{{{TF}}}topology-filters",
    ]


@pytest.mark.parametrize(
    ("message", "tag"),
    [
        (rpc("<get/>", ""), "missing-attribute"),
        (rpc(""), "missing-element"),
        (rpc("<get/><get/>"), "unknown-element"),
        (rpc("<reboot/>"), "operation-not-supported"),
        (rpc("<get-config/>"), "missing-element"),
        (rpc("<get-config><source/></get-config>"), "missing-element"),
        (rpc("<get-config><source><startup/></source></get-config>"), "unknown-element"),
        (rpc("<get><filter type='regexp'/></get>"), "bad-attribute"),
        (rpc("<get><filter type='xpath'/></get>"), "missing-attribute"),
        (rpc("<edit-config><target><running/></target></edit-config>"), "missing-element"),
        (rpc("<commit><persist>x</persist></commit>"), "missing-element"),
        (rpc("<kill-session><session-id>99999</session-id></kill-session>"), "invalid-value"),
        (rpc("<get>"), "malformed-message"),
        (rpc("<get>\xff</get>").replace(b"\xc3", b""), "malformed-message"),
        (b'<!DOCTYPE rpc [<!ENTITY e "x">]>' + rpc("<get>&e;</get>"), "malformed-message"),
        (b"<other/>", "unknown-element"),
    ],
)
def test_a_bad_request_gets_its_tag_and_the_session_goes_on(nc, message, tag):
    reply = answer(nc, message)
    assert texts(reply, "error-tag") == [tag]
    assert reply.get("message-id") == ("1" if b"message-id" in message else None)
    assert nc.names() == []


def test_a_base_10_client_is_not_sent_malformed_message(connect):
    assert connect(version="1.0").tag("<get>") == "operation-failed"


def test_close_session_is_answered_and_nothing_after_it(nc):
    nc.channel.sendall(nc.framed(rpc("<close-session/>")) + nc.framed(rpc("<get/>")))
    assert b"<ok/>" in nc.receive()
    with pytest.raises(EOFError):
        nc.receive()


@pytest.mark.parametrize(
    "attempt",
    [
        lambda t: t.open_session().invoke_shell(),
        lambda t: t.open_session().exec_command("true"),
        lambda t: t.open_session().invoke_subsystem("sftp"),
        lambda t: t.open_channel("direct-tcpip", t.getpeername(), ("127.0.0.1", 0)),
        lambda t: t.request_port_forward("127.0.0.1", 0),
    ],
)
def test_ssh_offers_nothing_but_netconf(bridge, attempt):
    with ssh(bridge.netconf_port) as transport, pytest.raises(paramiko.SSHException):
        attempt(transport)


@pytest.mark.parametrize(("user", "password"), [("admin", "wrong"), ("nobody", "")])
def test_a_wrong_login_is_refused(bridge, user, password):
    with pytest.raises(paramiko.AuthenticationException):
        ssh(bridge.netconf_port, user, password=password)


def test_only_the_users_own_key_logs_in(bridge, connect):
    key = paramiko.Ed25519Key(filename=bridge.state_dir / "client-key")
    assert connect(pkey=key).names() == []
    with pytest.raises(paramiko.AuthenticationException):
        ssh(bridge.netconf_port, pkey=paramiko.ECDSAKey.generate())
    with pytest.raises(paramiko.AuthenticationException):
        ssh(bridge.netconf_port, "nobody", pkey=key)
