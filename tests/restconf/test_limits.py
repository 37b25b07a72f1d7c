import asyncio
import http.client
import json
import ssl
from contextlib import ExitStack

import pytest

from tests.restconf.client import DATA, FILTER, FILTERS, TF, XML, Client, basic, entry, refusal
from tests.support.bridge import JSON, PASSWORD, Response, eventually
from topofilter.datastore.audit import CONFIG_CHANGE
from topofilter.datastore.limits import Limits
from topofilter.datastore.logins import Logins
from topofilter.datastore.store import Store
from topofilter.restconf.server import RestconfServer
from topofilter.server import credentials
from topofilter.server.folder import StateFolder

TOO_BIG = (413, "too-big")
STREAM = "/restconf/streams/NETCONF/json"


@pytest.fixture(scope="module")
def small(module_bridges):
    limits = "--max-message-bytes 4096 --max-elements 50 --max-nesting 6 --max-sessions 2"
    return module_bridges.start(args=[*limits.split(), "--login-seconds", "2"])


@pytest.fixture
def client(small):
    with Client(small) as client:
        yield client


def send_head(connection, *lines):
    head = [f"PUT {FILTER}=x HTTP/1.1", "Host: a", f"Authorization: {basic('admin')}"]
    connection.sendall("\r\n".join([*head, f"Content-Type: {JSON}", *lines, "", ""]).encode())


def answer(connection):
    response = http.client.HTTPResponse(connection)
    response.begin()
    return Response(response.status, response.headers, response.read())


def test_a_body_may_reach_the_size_limit_but_not_pass_it(client):
    body = json.dumps(entry("x")).encode()
    client.write("PUT", f"{FILTER}=x", body.ljust(4096))
    assert refusal(client("PUT", f"{FILTER}=x", body.ljust(4097))) == TOO_BIG
    assert refusal(client("PUT", f"{FILTER}=x", iter([body.ljust(4096), b" "]))) == TOO_BIG


def test_a_body_past_the_limit_is_refused_before_it_is_asked_for(client):
    with client.socket() as connection:
        send_head(connection, "Content-Length: 1000000000", "Expect: 100-continue")
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_body_within_the_limit_is_asked_for(client):
    body = json.dumps(entry("x")).encode()
    with client.socket() as connection:
        send_head(connection, f"Content-Length: {len(body)}", "Expect: 100-continue")
        assert connection.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
        connection.sendall(body)
        assert answer(connection).status in (201, 204)


@pytest.mark.parametrize(
    ("body", "media_type"),
    [
        (entry("x", exclude={"as": list(range(51))}), JSON),
        ("[" * 7 + "]" * 7, JSON),
        (f'<a xmlns="{TF}">{"<b/>" * 50}</a>', XML),
        ("<a>" * 7 + "</a>" * 7, XML),
    ],
)
def test_too_many_values_or_levels_are_refused(client, body, media_type):
    assert refusal(client("POST", FILTERS, body, content_type=media_type, accept=JSON)) == TOO_BIG


def test_punctuation_in_text_counts_for_nothing(client):
    assert client("POST", FILTERS, entry('\\"' + "[{," * 60 + "\\")).status == 201


def test_streams_count_against_the_limit_until_they_close(small, client):
    with Client(small) as first, Client(small) as second:
        streams = [first.open("GET", STREAM), second.open("GET", STREAM)]
        assert [stream.status for stream in streams] == [200, 200]
        assert refusal(client("GET", DATA)) == (429, "resource-denied")
    eventually(lambda: client("GET", DATA).status == 200)


def test_connections_that_never_log_in_keep_no_user_out(small, client):
    with ExitStack() as stack:
        strangers = [stack.enter_context(client.socket()) for _ in range(12)]
        assert client("GET", DATA).status == 200
        strangers[0].settimeout(0.5)
        assert strangers[0].recv(1) == b""


def test_stalls_end_after_the_login_time_but_a_stream_stays(small, client):
    stream = client.open("GET", STREAM)
    with client.socket() as silent, client.socket() as stalled:
        silent.sendall(b"GET / HT")
        send_head(stalled, "Content-Length: 10")
        assert silent.recv(1) == b""
        assert answer(stalled).status == 408
    with Client(small) as writer:
        writer.write("POST", FILTERS, entry("late"))
    assert any(b"late" in line for line in stream)


@pytest.mark.parametrize(
    "lines", [["Not a header"], ["Long: " + "a" * 9000], ["Transfer-Encoding: chunked", "", "zz"]]
)
def test_what_is_not_http_gets_an_error_body(client, lines):
    with client.socket() as connection:
        send_head(connection, *lines)
        assert refusal(answer(connection)) == (400, "malformed-message")


async def test_a_stream_that_falls_behind_is_dropped(tmp_path):
    folder, store = StateFolder(tmp_path), Store(limits=Limits(subscriber_queue=3))
    credentials.create_missing(folder, "127.0.0.1", PASSWORD)
    server = RestconfServer(store, Logins(folder.users), folder.certificate, folder.certificate_key)
    context = ssl.create_default_context(cafile=folder.certificate)
    port = await server.start("127.0.0.1", 0)
    reader, writer = await asyncio.open_connection("127.0.0.1", port, ssl=context)
    head = f"GET {STREAM} HTTP/1.1\r\nHost: a\r\nAuthorization: {basic('admin')}\r\n\r\n"
    writer.write(head.encode())
    await reader.readuntil(b": subscribed")
    for _ in range(4):
        store.events.publish(CONFIG_CHANGE, {"edit": []})
    assert b"data:" not in await reader.read()
    writer.close()
    await server.stop()
    assert not store.events.subscriptions
