"""The people who may log in. They live in a private file, outside the datastore."""

import base64
import hashlib
import hmac
import logging
import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from topofilter.datastore.private import locked, write_private
from topofilter.model.errors import Error

log = logging.getLogger(__name__)

ADMIN = "admin"
READ_ONLY = "read-only"
FORMAT = 1

_COST = 2**14


class User(msgspec.Struct, frozen=True, omit_defaults=True, rename="kebab"):
    name: str
    groups: tuple[str, ...] = ()
    password_hash: str | None = None
    ssh_keys: tuple[str, ...] = ()


class _Header(msgspec.Struct):
    format: int


class _File(_Header):
    users: list[User]


def hash_password(password: str, salt: bytes | None = None, cost: int = _COST) -> str:
    salt = salt or os.urandom(16)
    # SSH normalizes a password on its way in (RFC 4252 section 8).
    secret = unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")
    digest = hashlib.scrypt(secret, salt=salt, n=cost, r=8, p=1, maxmem=2**28, dklen=32)
    return "$".join(["scrypt", str(cost), *(base64.b64encode(b).decode() for b in (salt, digest))])


def password_matches(password: str, user: User | None) -> bool:
    """Takes as long for a user who does not exist."""
    if user is None or user.password_hash is None:
        hash_password(password)
        return False
    _, cost, salt, _ = user.password_hash.split("$")
    computed = hash_password(password, base64.b64decode(salt), int(cost))
    return hmac.compare_digest(computed, user.password_hash)


class Users:
    """The file is read again whenever it has changed, so `topofilter user` acts at once."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self._version: object = None
        self._users: dict[str, User] = {}

    def get(self, name: str) -> User | None:
        try:
            status = os.stat(self.file)
            version: object = status.st_ino, status.st_mtime_ns, status.st_size
        except OSError:
            version = "missing"
        if version != self._version:
            self._version, self._users = version, {}
            try:
                self._users = self.read()
            except Error as error:
                log.error("nobody can log in: %s", error)
        return self._users.get(name)

    def read(self) -> dict[str, User]:
        try:
            text = self.file.read_bytes()
            if msgspec.json.decode(text, type=_Header).format > FORMAT:
                raise Error("a newer release wrote this; upgrade topofilter", place=str(self.file))
            content = msgspec.json.decode(text, type=_File)
        except FileNotFoundError:
            return {}
        except (OSError, msgspec.DecodeError) as error:
            raise Error(f"cannot be read: {error}; restore it", place=str(self.file)) from None
        return {user.name: user for user in content.users}

    @contextmanager
    def editing(self) -> Iterator[dict[str, User]]:
        """The users by name. What the block leaves in the dict is saved."""
        with locked(self.file.with_suffix(".lock"), wait=True):
            users = self.read()
            yield users
            content = msgspec.json.encode(_File(FORMAT, list(users.values())))
            write_private(self.file, msgspec.json.format(content) + b"\n")
