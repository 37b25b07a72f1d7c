"""Where commits become durable: load, commit-if-revision and watch. See docs/storage.md."""

import asyncio
import logging
import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec

from topofilter.datastore.snapshot import Commit, Snapshot
from topofilter.datastore.table import EMPTY, PARTS, Entry
from topofilter.model.errors import Error, printable
from topofilter.model.printing import compact_json
from topofilter.model.schema import ROOT, Key, Node

log = logging.getLogger(__name__)

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"tpfl")

_CREATE = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE head (revision INTEGER NOT NULL);
INSERT INTO head VALUES (0);
CREATE TABLE entry (
    node TEXT, keys TEXT, body TEXT NOT NULL, stamp INTEGER NOT NULL, PRIMARY KEY (node, keys)
) WITHOUT ROWID;
CREATE TABLE undo (node TEXT, keys TEXT, body TEXT, PRIMARY KEY (node, keys)) WITHOUT ROWID;
COMMIT;
"""
_LOCATIONS = {node: node.location or "/" for node in PARTS}
_ORDER = "#order"


class Storage:
    """Keeps nothing beyond the process. Subclasses do."""

    def __init__(self) -> None:
        self._watchers: list[Callable[[Commit], None]] = []
        self.undone: Snapshot | None = None
        """What was stored before `load` undid tentative commits, until someone takes it."""

    def load(self) -> Snapshot:
        return Snapshot.empty()

    async def commit(self, commit: Commit, *, tentative: bool = False) -> None:
        """Store `commit.new` if `commit.old` is the stored revision, and tell the watchers.

        The next `load` undoes `tentative` commits, unless one that is not has followed.
        """
        for watcher in self._watchers:
            watcher(commit)

    def watch(self, watcher: Callable[[Commit], None]) -> None:
        self._watchers.append(watcher)

    def close(self) -> None:
        self._watchers.clear()


class SqliteStorage(Storage):
    """One row for each entry, and one synced transaction for each commit."""

    def __init__(self, file: Path) -> None:
        super().__init__()
        self._file = file
        self._thread = ThreadPoolExecutor(1, "storage")
        os.close(os.open(file, os.O_CREAT | os.O_RDWR, 0o600))
        with self._opening():
            self._db = sqlite3.connect(file, isolation_level=None, check_same_thread=False)
            new = self._check_format()
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")
            self._db.execute(f"PRAGMA journal_size_limit = {8 << 20}")
            if new:
                self._db.executescript(_CREATE)

    def load(self) -> Snapshot:
        with self._opening():
            if self._value("SELECT count(*) FROM undo"):
                self.undone = self._read()
                self._undo()
            return self._read()

    async def commit(self, commit: Commit, *, tentative: bool = False) -> None:
        loop = asyncio.get_running_loop()
        try:
            await loop.run_in_executor(self._thread, self._write, commit, tentative)
        except sqlite3.Error as error:
            log.error("cannot write %s: %s", printable(str(self._file)), error)
            message = f"the store cannot be written ({error}), so nothing changed; check the disk"
            raise Error(message, "resource-denied") from None
        await super().commit(commit)

    def close(self) -> None:
        super().close()
        self._thread.shutdown()
        self._db.close()

    def _read(self) -> Snapshot:
        rows: dict[str, list[Any]] = {}
        query = "SELECT node, keys, CAST(body AS BLOB), stamp FROM entry"
        for node, *row in self._db.execute(query):
            rows.setdefault(node, []).append(row)
        return Snapshot(_assemble(rows), self._value("SELECT revision FROM head"))

    def _write(self, commit: Commit, tentative: bool) -> None:
        rows = list(_rows(commit))
        with self._db as db:
            db.execute("BEGIN IMMEDIATE")
            update = "UPDATE head SET revision = ? WHERE revision = ?"
            if not db.execute(update, (commit.new.revision, commit.old.revision)).rowcount:
                raise Error("another program changed the store; restart the bridge", "in-use")
            if tentative:
                undo = [(node, keys, old and old.decode()) for node, keys, old, _, _ in rows]
                db.executemany("INSERT OR IGNORE INTO undo VALUES (?, ?, ?)", undo)
            elif self._value("SELECT EXISTS (SELECT * FROM undo)"):
                db.execute("DELETE FROM undo")
            gone = [(node, keys) for node, keys, _, new, _ in rows if new is None]
            db.executemany("DELETE FROM entry WHERE node = ? AND keys = ?", gone)
            put = [(node, keys, new.decode(), stamp) for node, keys, _, new, stamp in rows if new]
            db.executemany("REPLACE INTO entry VALUES (?, ?, ?, ?)", put)

    def _undo(self) -> None:
        with self._db as db:
            db.execute("BEGIN IMMEDIATE")
            db.execute("DELETE FROM entry WHERE (node, keys) IN (SELECT node, keys FROM undo)")
            restore = "INSERT INTO entry SELECT node, keys, body, ? FROM undo WHERE body NOT NULL"
            db.execute(restore, (time.time_ns(),))
            db.execute("DELETE FROM undo")
            db.execute("UPDATE head SET revision = revision + 1")
        log.warning("a confirmed commit was not confirmed before the restart, and is rolled back")

    def _check_format(self) -> bool:
        """Whether the file is new. Nothing is written before this has passed."""
        if not self._value("SELECT count(*) FROM sqlite_master"):
            return True
        if self._value("PRAGMA application_id") != APPLICATION_ID:
            raise Error("this is not a topofilter store; choose another state folder")
        if (version := self._value("PRAGMA user_version")) > FORMAT:
            raise Error(
                f"the store has format {version} and this release reads format {FORMAT}; "
                "upgrade topofilter"
            )
        return False

    def _value(self, query: str) -> Any:
        return self._db.execute(query).fetchone()[0]

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except Error as error:
            error.place = str(self._file)
            raise
        except (sqlite3.Error, msgspec.DecodeError) as error:
            cure = (
                "check the disk" if type(error) is sqlite3.OperationalError else "restore a backup"
            )
            raise Error(f"cannot be opened: {error}; {cure}", place=str(self._file)) from None


def _rows(commit: Commit) -> Iterator[tuple[str, str, bytes | None, bytes | None, int]]:
    """The node, keys, old body, new body and stamp of each row that changes."""
    for node, keys, old, new in commit.touched:
        bodies = old.row if old else None, new.row if new else None
        yield _LOCATIONS[node], compact_json(keys).decode(), *bodies, new.stamp if new else 0
    for node, keys, *orders in commit.reorderings:
        before, after = (compact_json(order) if order else None for order in orders)
        yield _LOCATIONS[node] + _ORDER, compact_json(keys).decode(), before, after, 0


def _assemble(rows: dict[str, list[Any]]) -> Entry:
    decode_key = msgspec.json.Decoder(Key).decode

    def instances(node: Node) -> dict[Key, Any]:
        """The table or container of `node` within each instance of its parent."""
        inner = {child.member: instances(child) for child in PARTS[node]}
        groups: dict[Key, dict[Key, Entry]] = {}
        for text, body, stamp in rows.pop(_LOCATIONS[node], ()):
            keys = decode_key(text)
            outer = len(keys) - len(node.keys)
            entry = Entry(node, keys[outer:], body, stamp)
            if inner:
                entry.parts = {name: part[keys] for name, part in inner.items() if keys in part}
            groups.setdefault(keys[:outer], {})[entry.key] = entry
        if node.kind == "container":
            return {keys: group[()] for keys, group in groups.items()}
        orders = {
            decode_key(text): msgspec.json.decode(body, type=list[Key])
            for text, body, _ in rows.pop(_LOCATIONS[node] + _ORDER, ())
        }
        return {keys: EMPTY.changed(group, orders.get(keys)) for keys, group in groups.items()}

    root: Entry = instances(ROOT).get((), Snapshot.empty().root)
    if rows:
        raise Error(f"the store holds {min(rows)}, which this release lacks; upgrade topofilter")
    return root
