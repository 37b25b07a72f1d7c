"""Which server to reach, how to recognise it, and how to log in."""

import base64
import hashlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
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
    """With `identity`, it is the key's passphrase, and is never sent."""
    ask: Callable[[str], str] | None = None
    """Prompts for a secret, where there is a terminal."""
    timeout: float = 60

    def __str__(self) -> str:
        host = printable(self.host)
        return f"[{host}]:{self.port}" if ":" in host else f"{host}:{self.port}"

    def known_key_types(self) -> set[str]:
        return set() if self.host_key else set(self._known[0].values())

    def check_host_key(self, algorithm: str, key: bytes) -> None:
        """Raise `Error` unless this is the server's key. No credential has been sent yet."""
        offered = fingerprint(key)
        if self.host_key:
            trusted, source = {self.host_key: algorithm}, self.host_key_source
        else:
            (trusted, revoked), source = self._known, label(self._known_hosts_file)
            if offered in revoked:
                raise Error(f"the host key {offered} is revoked in {source}")
        if not trusted:
            raise Error(
                f"the host key {offered} is not in {source}; compare it with the server's own "
                f"{algorithm} key, then give it with --host-key"
            )
        if offered not in trusted:
            raise Error(
                f"the host key has changed: it is {algorithm} {offered}, not the one in {source}; "
                "find out why before you trust the new one"
            )

    @property
    def _known_hosts_file(self) -> Path:
        return self.known_hosts or Path.home() / ".ssh" / "known_hosts"

    @cached_property
    def _known(self) -> tuple[dict[str, str], set[str]]:
        """The type of each trusted key by its fingerprint, and the revoked fingerprints."""
        file = self._known_hosts_file
        if not self.known_hosts and not file.exists():
            return {}, set()
        # paramiko's reader knows neither wildcards nor @revoked.
        with warnings.catch_warnings(action="ignore"):
            import asyncssh

        try:
            hosts = asyncssh.import_known_hosts(read_bytes(file).decode(errors="replace"))
        except ValueError as error:
            raise Error(printable(str(error)), place=label(file)) from None
        trusted, _, revoked, *_ = hosts.match(self.host, "", None if self.port == 22 else self.port)
        return (
            {fingerprint(key.public_data): key.get_algorithm() for key in trusted},
            {fingerprint(key.public_data) for key in revoked},
        )
