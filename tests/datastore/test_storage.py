"""Acknowledged means durable."""

import json
import random
import resource
import shutil
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from itertools import count
from pathlib import Path

import pytest

from tests.support.raw import Raw, edit, entry, filters, texts
from topofilter.datastore.storage import SqliteStorage
from topofilter.datastore.store import Store
from topofilter.datastore.users import Users, password_matches
from topofilter.model.errors import Error

FORMAT_1 = Path(__file__).with_name("format-1")


def test_after_sigkill_every_acknowledged_edit_is_there_and_none_is_half_applied(bridges):
    bridge, rng, acknowledged = bridges.start(), random.Random(3), []

    def write(nc, prefix):
        with nc, suppress(EOFError, OSError):
            for number in count():
                nc.ok(edit(filters(*(entry(f"{prefix}.{number}/{part}") for part in "abc"))))
                acknowledged.append(f"{prefix}.{number}")

    for round_ in range(4):
        with ThreadPoolExecutor() as pool:
            sessions, before = [Raw(bridge.netconf_port) for _ in range(3)], len(acknowledged)
            writers = [pool.submit(write, nc, f"{round_}.{nc.id}") for nc in sessions]
            while len(acknowledged) == before and not writers[0].done():
                time.sleep(0.01)
            time.sleep(rng.uniform(0, 0.2))
            bridge.kill()
        assert [writer.result() for writer in writers] == [None] * 3
        bridge.start()
        with Raw(bridge.netconf_port) as nc:
            names = set(nc.names())
        edits = {name.split("/")[0] for name in names}
        assert edits >= set(acknowledged)
        assert names == {f"{name}/{part}" for name in edits for part in "abc"}


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_full_disk_gives_an_error_and_leaves_the_store_intact(bridges):
    bridge = bridges.start()
    large = edit(filters(*(entry(f"{number:0500}") for number in range(1000))))
    with Raw(bridge.netconf_port) as nc:
        nc.ok(edit(filters(entry("before"))))
        resource.prlimit(bridge.process.pid, resource.RLIMIT_FSIZE, (300_000, -1))
        reply = nc.ask(large)
        assert texts(reply, "error-tag") == ["resource-denied"]
        assert "nothing changed" in texts(reply, "error-message")[0]
        assert nc.names() == ["before"]
        resource.prlimit(bridge.process.pid, resource.RLIMIT_FSIZE, (-1, -1))
        nc.ok(edit(filters(entry("after"))))
    bridge.kill()
    bridge.start()
    with Raw(bridge.netconf_port) as nc:
        assert nc.names() == ["after", "before"]


def test_format_1_opens_whole(tmp_path):
    storage = SqliteStorage(Path(shutil.copy(FORMAT_1 / "store.db", tmp_path)))
    assert json.loads(storage.load().root.json) == json.loads(
        (FORMAT_1 / "content.json").read_text()
    )
    storage.close()
    assert password_matches("format 1", Users(FORMAT_1 / "users.json").get("admin"))


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 2", "has format 2 .* upgrade topofilter"),
        ("PRAGMA application_id = 1", "not a topofilter store"),
        ("INSERT INTO entry VALUES ('/new:list', '[]', '{}', 1)", "holds /new:list"),
    ],
)
def test_a_store_that_this_release_cannot_read_is_refused_untouched(tmp_path, statement, message):
    file = Path(shutil.copy(FORMAT_1 / "store.db", tmp_path))
    with closing(sqlite3.connect(file, isolation_level=None)) as db:
        db.execute(statement)
    before = file.read_bytes()
    with pytest.raises(Error, match=message):
        SqliteStorage(file).load()
    assert file.read_bytes() == before


def test_a_damaged_store_is_named(tmp_path):
    (file := tmp_path / "store.db").write_text("not a database" * 100)
    with pytest.raises(Error, match=r"store\.db: cannot be opened.*restore a backup"):
        SqliteStorage(file)


async def test_a_commit_on_an_old_revision_is_refused(tmp_path):
    first, second = (Store(SqliteStorage(tmp_path / "store.db")) for _ in range(2))
    await first.load({"ietf-netconf-acm:nacm": {"read-default": "deny"}})
    with pytest.raises(Error, match="another program changed the store"):
        await second.load({"ietf-netconf-acm:nacm": {"exec-default": "deny"}})
    await first.close()
    await second.close()


def test_users_of_a_newer_format_are_refused_whatever_their_shape(tmp_path):
    (tmp_path / "users.json").write_text('{"format": 2, "users": {}}')
    with pytest.raises(Error, match="upgrade topofilter"):
        Users(tmp_path / "users.json").read()


async def test_the_audit_log_tells_of_a_rollback_at_the_start(tmp_path, caplog):
    store = Store(SqliteStorage(tmp_path / "store.db"))
    names = {"affinity": [{"name": "red", "bit-position": 1}]}
    await store.edit(store.system, "candidate", {"topofilter:bridge": {"names": names}})
    await store.commit(store.system, timeout=600)
    await store.close()
    with caplog.at_level("INFO", "topofilter.audit"):
        await Store(SqliteStorage(tmp_path / "store.db")).close()
    line = json.loads(caplog.messages[-1])
    assert (line["username"], line["revision"]) == ("", 2)
    assert line["delete"] == ["/topofilter:bridge/names/affinity[name='red']"]
