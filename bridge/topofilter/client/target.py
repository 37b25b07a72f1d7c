"""Which server to reach, how to recognise it, and how to log in."""

import base64
import hashlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from topofilter.model.errors import Error, printable
from topofilter.model.text import label, read_bytes


def fingerprint(key: bytes) -> str:
    """A public key in SSH's wire format, as `ssh-keygen -l` shows it."""
    return "SHA256:" + base64.b64encode(hashlib.sha256(key).digest()).decode().rstrip("=")


def fingerprint_in(file: Path) -> str:
    """The fingerprint of a public key file."""
    try:
        return fingerprint(base64.b64decode(read_bytes(file).split()[1], validate=True))
    except (IndexError, ValueError):
        raise Error("not an OpenSSH public key; restore it", place=label(file)) from None


@dataclass(frozen=True)
class Target:
    host: str
    port: int
    user: str
    host_key: str | None = None
    """The fingerprint that the server must have. Without it, `known_hosts` decides."""
    host_key_source: str = "--host-key"
    known_hosts: Path | None = None
    identity: Path | None = None
    password: str | None = field(default=None, repr=False)
    ask_password: Callable[[], str] | None = None
    timeout: float = 60

    def __str__(self) -> str:
        host = printable(self.host)
        return f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"

    def check_host_key(self, algorithm: str, key: bytes) -> None:
        """Raise `Error` unless this is the server's key. No credential has been sent yet."""
        offered = fingerprint(key)
        if self.host_key:
            trusted, source = [self.host_key], self.host_key_source
        else:
            file = self.known_hosts or Path.home() / ".ssh" / "known_hosts"
            trusted, source = self._known(file, algorithm, offered), label(file)
        if not trusted:
            raise Error(
                f"the host key {offered} is not in {source}; compare it with the server's own, "
                "then give it with --host-key"
            )
        if offered not in trusted:
            raise Error(
                f"the host key has changed: it is {offered}, not the one in {source}; "
                "find out why before you trust the new one"
            )

    def _known(self, file: Path, algorithm: str, offered: str) -> list[str]:
        if not self.known_hosts and not file.exists():
            return []
        # paramiko's reader knows neither wildcards nor @revoked.
        with warnings.catch_warnings(action="ignore"):
            import asyncssh

        try:
            hosts = asyncssh.import_known_hosts(read_bytes(file).decode(errors="replace"))
        except ValueError as error:
            raise Error(f"{label(file)}: {printable(str(error))}") from None
        trusted, _, revoked, *_ = hosts.match(self.host, "", None if self.port == 22 else self.port)
        if offered in (fingerprint(key.public_data) for key in revoked):
            raise Error(f"the host key {offered} is revoked in {label(file)}")
        return [fingerprint(key.public_data) for key in trusted if key.get_algorithm() == algorithm]
