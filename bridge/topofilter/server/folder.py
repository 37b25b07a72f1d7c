"""The state folder: where it is, and what it holds."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import msgspec

from topofilter.datastore.private import locked
from topofilter.datastore.users import Users
from topofilter.model.errors import Error, printable


class Endpoints(msgspec.Struct, frozen=True, rename="kebab"):
    """Where the server that holds the folder listens."""

    address: str
    netconf_port: int
    restconf_port: int
    pcep_port: int


def default_path() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "topofilter"


class StateFolder:
    def __init__(self, path: Path | None = None) -> None:
        self.path = path = path or default_path()
        self.store = path / "store.db"
        self.users = Users(path / "users.json")
        self.host_key = path / "ssh-host-key"
        self.host_public_key = path / "ssh-host-key.pub"
        self.client_key = path / "client-key"
        self.certificate = path / "tls-cert.pem"
        self.certificate_key = path / "tls-key.pem"
        self.admin_password = path / "admin-password"
        self.endpoints = path / "endpoints.json"
        self.loaded = path / "loaded"
        self.audit_log = path / "audit.log"

    def create(self) -> None:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            message = f"cannot be the state folder: {error.strerror}; choose another --state-dir"
            raise Error(message, place=printable(str(self.path))) from None

    @contextmanager
    def held(self) -> Iterator[None]:
        """Create the folder if need be, and keep other instances out of it."""
        self.create()
        with ExitStack() as stack:
            try:
                stack.enter_context(locked(self.path / "lock"))
            except BlockingIOError:
                message = (
                    "another topofilter holds this folder; stop it, or use another --state-dir"
                )
                raise Error(message, place=printable(str(self.path))) from None
            yield
