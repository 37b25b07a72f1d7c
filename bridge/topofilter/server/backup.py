"""A state folder as one archive: a gzipped tar whose first member lists the others' digests."""

import gzip
import hashlib
import io
import os
import shutil
import sqlite3
import tarfile
import tempfile
import time
import zlib
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

import msgspec

from topofilter.datastore.private import write_private
from topofilter.datastore.sessions import timestamp
from topofilter.datastore.storage import SqliteStorage
from topofilter.model.errors import Error, printable, quoted
from topofilter.model.text import MAX_FILE_SIZE, label
from topofilter.server.folder import StateFolder

FORMAT = 1
MANIFEST = "topofilter-backup.json"
MAX_UNPACKED = 2 << 30

_BROKEN_ARCHIVE = (tarfile.TarError, OSError, EOFError, zlib.error)


class Manifest(msgspec.Struct, frozen=True):
    format: int
    release: str
    created: str
    revision: int
    sha256: dict[str, str]


class _AnyManifest(msgspec.Struct):
    format: int


def _members(folder: StateFolder) -> list[Path]:
    """The audit log is not among them: a restore must not rewrite history."""
    return [
        folder.users.file,
        folder.host_key,
        folder.host_public_key,
        folder.client_key,
        folder.certificate,
        folder.certificate_key,
        folder.admin_password,
        folder.loaded,
        folder.store,
    ]


def create(folder: StateFolder) -> tuple[Manifest, bytes]:
    if not folder.store.is_file() or not folder.users.read():
        raise Error("no bridge has started here; check --state-dir", place=label(folder.path))
    files = {f.name: f.read_bytes() for f in _members(folder) if f != folder.store and f.exists()}
    files = {name: content for name, content in files.items() if content}
    revision, files[folder.store.name] = _copy_store(folder.store)
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    manifest = Manifest(FORMAT, version("topofilter"), timestamp(), revision, digests)
    archive = _pack({MANIFEST: msgspec.json.format(msgspec.json.encode(manifest)), **files})
    if len(archive) > MAX_FILE_SIZE or sum(map(len, files.values())) > MAX_UNPACKED - (1 << 20):
        raise Error("the store is too large for `restore`; stop the bridge and copy its folder")
    return manifest, archive


def _copy_store(store: Path) -> tuple[int, bytes]:
    """One revision, whole, without the pages of deleted entries. Writers carry on meanwhile."""
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, store.name)
        try:
            with closing(sqlite3.connect(f"{store.absolute().as_uri()}?mode=rw", uri=True)) as db:
                db.execute("VACUUM INTO ?", [str(copy)])
            return _checked_revision(copy), copy.read_bytes()
        except sqlite3.Error as error:
            message = f"cannot be copied: {printable(str(error))}; check the disk"
            raise Error(message, place=label(store)) from None


def _checked_revision(store: Path) -> int:
    with closing(sqlite3.connect(store)) as db:
        if (verdict := db.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(verdict)
        return int(db.execute("SELECT revision FROM head").fetchone()[0])


def _pack(files: dict[str, bytes]) -> bytes:
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w:gz", compresslevel=6) as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size, member.mode, member.mtime = len(content), 0o600, int(time.time())
            tar.addfile(member, io.BytesIO(content))
    return archive.getvalue()


def save(file: Path, archive: bytes) -> None:
    """Write the archive whole or not at all, for its owner alone."""
    try:
        if file.exists() and not _may_replace(file):
            raise Error("this exists and is not a backup; choose another name", place=label(file))
        # In a folder of our own: `write_private` would hand root's backup to the folder's owner.
        target = file.resolve()
        with tempfile.TemporaryDirectory(prefix=".backup-", dir=target.parent) as scratch:
            write_private(Path(scratch, target.name), archive)
            _take(Path(scratch), [target])
    except OSError as error:
        raise Error(f"cannot be written: {error.strerror}", place=label(file)) from None


def _may_replace(file: Path) -> bool:
    if not file.is_file():
        return False
    with suppress(*_BROKEN_ARCHIVE), tarfile.open(file, "r:gz") as tar:
        return (first := tar.next()) is not None and first.name == MANIFEST
    return not file.stat().st_size


def verify(archive: bytes) -> tuple[Manifest, dict[str, bytes]]:
    """The files of a backup that is complete, unchanged, and readable by this release."""
    files = _unpack(archive)
    try:
        text = files.pop(MANIFEST)
        if (found := msgspec.json.decode(text, type=_AnyManifest).format) > FORMAT:
            raise Error(f"the backup has format {found}, which is newer; upgrade topofilter")
        manifest = msgspec.json.decode(text, type=Manifest)
    except (KeyError, ValueError, msgspec.DecodeError):
        raise Error("not a topofilter backup; give a file that `backup` wrote") from None
    with tempfile.TemporaryDirectory() as scratch:
        trial = StateFolder(Path(scratch))
        if strange := files.keys() - {file.name for file in _members(trial)}:
            raise _damaged(f"{quoted(min(strange))} does not belong in it")
        for name in sorted({trial.store.name, trial.users.file.name, *manifest.sha256, *files}):
            if not files.get(name):
                raise _damaged(f"{quoted(name)} is missing")
            if hashlib.sha256(files[name]).hexdigest() != manifest.sha256.get(name):
                raise _damaged(f"{name} does not match its checksum")
            (trial.path / name).write_bytes(files[name])
        _try_out(trial)
    return manifest, files


def _unpack(archive: bytes) -> dict[str, bytes]:
    if not archive.startswith(b"\x1f\x8b"):
        raise Error("not a topofilter backup; give a file that `backup` wrote")
    try:
        # Read to its end, where gzip has its checksum.
        with gzip.open(io.BytesIO(archive)) as stream:
            unpacked = io.BytesIO()
            while block := stream.read(1 << 20):
                unpacked.write(block)
                if unpacked.tell() > MAX_UNPACKED:
                    raise _damaged(f"it unpacks to more than {MAX_UNPACKED >> 30} GiB")
        unpacked.seek(0)
        files = {}
        with tarfile.open(fileobj=unpacked, mode="r:") as tar:
            for member in tar:
                content = member.isfile() and not member.issparse() and tar.extractfile(member)
                files[member.name] = content.read() if content else b""
        return files
    except EOFError:
        raise _damaged("it is cut short") from None
    except _BROKEN_ARCHIVE:
        raise _damaged("it cannot be unpacked") from None


def _try_out(trial: StateFolder) -> None:
    try:
        trial.users.read()
        with closing(SqliteStorage(trial.store)) as storage:
            storage.load()
        _checked_revision(trial.store)
    except sqlite3.Error as error:
        raise _damaged(f"{trial.store.name}: {printable(str(error))}") from None
    except Error as error:
        error.place = error.place and Path(error.place).name
        raise


def _damaged(problem: str) -> Error:
    return Error(f"the backup is damaged: {problem}; use another")


def restore(folder: StateFolder, files: dict[str, bytes]) -> Path | None:
    """Put verified files in place. Returns the subfolder that has those that were there."""
    journals = [Path(f"{folder.store}-{kind}") for kind in ("wal", "shm")]
    with folder.held(), tempfile.TemporaryDirectory(prefix=".restore-", dir=folder.path) as scratch:
        # All writing is done beside the real files, so that a full disk changes nothing.
        new, old = Path(scratch, "new"), Path(scratch, "old")
        present = [file for file in [*journals, *_members(folder)] if file.exists()]
        for side in new, old:
            side.mkdir(mode=0o700)
            if os.geteuid() == 0:
                shutil.chown(side, folder.path.stat().st_uid, folder.path.stat().st_gid)
        for name, content in files.items():
            write_private(new / name, content)
        for file in present:
            write_private(old / file.name, file.read_bytes())
        kept = folder.path / f"replaced-{timestamp().replace(':', '')}"
        old.rename(kept)
        try:
            _take(new, [*journals, *_members(folder)])
        except BaseException:
            _take(kept, [*journals, *_members(folder)])
            kept.rmdir()
            raise
        if not present:
            kept.rmdir()
    return kept if present else None


def _take(source: Path, files: list[Path]) -> None:
    """Make each file what its namesake in `source` is, or absent."""
    for file in files:
        if (source / file.name).exists():
            os.replace(source / file.name, file)
        else:
            file.unlink(missing_ok=True)
    descriptor = os.open(files[0].parent, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
