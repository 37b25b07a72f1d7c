import errno
import gzip
import hashlib
import io
import json
import os
import random
import shutil
import sqlite3
import tarfile
import threading
from contextlib import closing

import pytest

from tests.client.documents import any_of, filters_in, refusal, topofilter, with_filters
from topofilter.model.errors import Error
from topofilter.server import backup
from topofilter.server.folder import StateFolder


@pytest.fixture(scope="module")
def bridge(module_bridges):
    return module_bridges.start(load=[with_filters(any_of("kept", "red"))])


@pytest.fixture(scope="module")
def archive(bridge):
    return backup.create(StateFolder(bridge.state_dir))[1]


@pytest.fixture
def stopped(tmp_path):
    """A folder whose every file differs from the backup's."""
    (folder := tmp_path / "stopped").mkdir()
    for name in "store.db", "store.db-wal", "users.json", "admin-password", "audit.log", "lock":
        (folder / name).write_text(f"old {name}")
    return folder


def contents(folder):
    return {file.name: file.is_file() and file.read_bytes() for file in folder.iterdir()}


def repacked(archive, change, *, checksums=False):
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        files = {member.name: tar.extractfile(member).read() for member in tar} | change
    if checksums:
        manifest = json.loads(files[backup.MANIFEST])
        manifest["sha256"] |= {name: hashlib.sha256(files[name]).hexdigest() for name in change}
        files[backup.MANIFEST] = json.dumps(manifest).encode()
    return backup._pack({name: data for name, data in files.items() if data is not None})


def test_a_lost_bridge_comes_back_with_its_filters_users_and_keys(bridges, tmp_path):
    bridge = bridges.start(load=[with_filters(any_of("early", "red"))])
    bridge.add_user("viewer", "read-only")
    file, folder = tmp_path / "saved.tar.gz", ("--state-dir", bridge.state_dir)
    assert topofilter("backup", file, *folder).stderr == "backed up revision 1\n"
    assert file.stat().st_mode & 0o777 == 0o600
    saved = contents(bridge.state_dir)
    assert "holds this folder" in refusal(topofilter("restore", file, *folder))
    assert contents(bridge.state_dir) == saved

    # Killed, so that the later commit is still in the write-ahead log.
    bridge.patch(with_filters(any_of("late", "blue")))
    bridge.kill()
    assert "the replaced files are in" in topofilter("restore", file, *folder).stderr
    bridge.start()
    assert list(filters_in(bridge.get("ietf-network:networks"))) == ["early"]
    bridge.stop()
    (kept,) = bridge.state_dir.glob("replaced-*")
    with closing(sqlite3.connect(kept / "store.db")) as db:
        assert db.execute("SELECT revision FROM head").fetchone() == (2,)

    shutil.rmtree(bridge.state_dir)
    assert topofilter("restore", file, *folder).returncode == 0
    bridge.start()
    assert bridge.request("GET", "ietf-network:networks", user="viewer").status == 200
    for name in "ssh-host-key", "tls-cert.pem", "client-key":
        assert (bridge.state_dir / name).read_bytes() == saved[name]
        assert (bridge.state_dir / name).stat().st_mode & 0o777 == 0o600


def test_a_restored_bridge_that_loads_its_files_again_keeps_the_later_edits(bridges, tmp_path):
    (file := tmp_path / "wide.json").write_text(json.dumps(with_filters(any_of("f", "a", "b"))))
    bridge = bridges.start(args=["--load", file])
    folder, narrow = ("--state-dir", bridge.state_dir), with_filters(any_of("f", "a"))
    assert topofilter("push", "-", *folder, input=json.dumps(narrow)).returncode == 0
    topofilter("backup", tmp_path / "saved", *folder)
    bridge.stop()
    shutil.rmtree(bridge.state_dir)
    topofilter("restore", tmp_path / "saved", *folder)
    bridge.start()
    assert filters_in(bridge.get("ietf-network:networks")) == filters_in(narrow)


def test_an_empty_file_in_the_folder_does_not_spoil_the_backup(archive, tmp_path):
    backup.restore(folder := StateFolder(tmp_path), backup.verify(archive)[1])
    folder.loaded.write_bytes(b"")
    assert "loaded" not in backup.verify(backup.create(folder)[1])[1]


def test_a_backup_during_commits_holds_whole_commits(bridge, tmp_path):
    def commit_pairs():
        for number in range(60):
            bridge.patch(with_filters({"name": f"a{number}"}, {"name": f"b{number}"}))

    writer = threading.Thread(target=commit_pairs)
    writer.start()
    seen = set()
    while writer.is_alive():
        manifest, files = backup.verify(backup.create(StateFolder(bridge.state_dir))[1])
        (tmp_path / "copy.db").write_bytes(files["store.db"])
        with closing(sqlite3.connect(tmp_path / "copy.db")) as db:
            query = "SELECT count(*) FROM entry WHERE node LIKE '%/topology-filter'"
            assert db.execute(query).fetchone() == (2 * manifest.revision - 1,)
        seen.add(manifest.revision)
    assert len(seen) > 1


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda a: b"", "not a topofilter backup"),
        (lambda a: a[:-4], "cut short"),
        (lambda a: gzip.compress(b"no tar"), "cannot be unpacked"),
        (lambda a: repacked(a, {backup.MANIFEST: None}), "not a topofilter backup"),
        (lambda a: repacked(a, {backup.MANIFEST: b'{"format": 2}'}), "upgrade topofilter"),
        (lambda a: repacked(a, {"tls-key.pem": None}), '"tls-key.pem" is missing'),
        (lambda a: repacked(a, {"users.json": b"{}"}), "users.json does not match"),
        (lambda a: repacked(a, {"../stray": b""}, checksums=True), "does not belong"),
        (lambda a: repacked(a, {"store.db": b"x" * 4096}, checksums=True), "store.db"),
        (lambda a: repacked(a, {"store.db": b""}, checksums=True), "store.db"),
    ],
)
def test_each_kind_of_damage_is_named(archive, damage, words):
    with pytest.raises(Error, match=words):
        backup.verify(damage(archive))


def test_no_flipped_bit_changes_what_is_restored(archive):
    rng, sound = random.Random(1), backup.verify(archive)
    refused = 0
    for _ in range(200):
        damaged = bytearray(archive)
        damaged[rng.randrange(len(damaged))] ^= 1 << rng.randrange(8)
        try:
            assert backup.verify(bytes(damaged)) == sound  # gzip's header has unchecked fields
        except Error:
            refused += 1
    assert refused > 150


def test_a_damaged_backup_gets_one_line_and_changes_nothing(archive, stopped, tmp_path):
    (file := tmp_path / "half.tar.gz").write_bytes(archive[: len(archive) // 2])
    before = contents(stopped)
    line = refusal(topofilter("restore", file, "--state-dir", stopped))
    assert line == f"error: {file}: the backup is damaged: it is cut short; use another"
    assert contents(stopped) == before


def test_a_dry_run_changes_nothing(archive, stopped, tmp_path):
    backup.save(tmp_path / "saved", archive)
    before = contents(stopped)
    done = topofilter("restore", tmp_path / "saved", "--state-dir", stopped, "--dry-run")
    assert "the backup is sound" in done.stderr
    assert contents(stopped) == before


def test_a_restore_that_fails_at_any_step_changes_nothing(archive, stopped, monkeypatch):
    files, before, replace = backup.verify(archive)[1], contents(stopped), os.replace
    for step in range(100):
        countdown = iter(range(step, -1000, -1))

        def failing(*arguments, countdown=countdown):
            if next(countdown) == 0:
                raise OSError(errno.ENOSPC, "No space left on device")
            replace(*arguments)

        monkeypatch.setattr(os, "replace", failing)
        try:
            kept = backup.restore(StateFolder(stopped), files)
            break
        except OSError:
            assert contents(stopped) == before
    assert step > 2 * len(files)
    others = {"audit.log": before.pop("audit.log"), "lock": before.pop("lock"), kept.name: False}
    assert contents(stopped) == files | others
    assert contents(kept) == before


def test_a_backup_replaces_an_earlier_one_but_no_other_file(archive, tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(Error, match="is not a backup"):
        backup.save(tmp_path / "notes", archive)
    backup.save(tmp_path / "saved", repacked(archive, {"users.json": b"earlier"}))
    backup.save(tmp_path / "saved", archive)
    assert contents(tmp_path) == {"notes": b"mine", "saved": archive}


def test_a_folder_that_is_no_state_folder_is_not_backed_up(tmp_path):
    line = refusal(topofilter("backup", tmp_path / "saved", "--state-dir", tmp_path))
    assert "no bridge has started here" in line
    assert not contents(tmp_path)


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_what_root_restores_belongs_to_the_service(archive, stopped):
    os.chown(stopped, 1234, 1234)
    files = backup.verify(archive)[1]
    backup.restore(StateFolder(stopped), files)
    assert {(stopped / name).stat().st_uid for name in files} == {1234}
