"""The options that `push`, `pull` and `show` share: which server, and how to log in."""

import inspect
import os
import re
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import msgspec
import typer

from topofilter.cli.serve import StateDir
from topofilter.client.target import Target, fingerprint_in
from topofilter.datastore.users import ADMIN
from topofilter.model.errors import Error
from topofilter.model.text import decode_text, label, read_bytes
from topofilter.server.folder import Endpoints, StateFolder

_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def _option(metavar: str, help: str, **settings: Any) -> Any:
    return typer.Option(metavar=metavar, help=help, **settings)


def _target(
    state_dir: StateDir = None,
    host: Annotated[
        str | None, _option("ADDRESS", "A server other than the state folder's bridge.")
    ] = None,
    port: Annotated[
        int | None, _option("N", "Its NETCONF port. Default: 830.", min=1, max=65535)
    ] = None,
    user: Annotated[str, _option("NAME", "Who logs in.")] = ADMIN,
    identity: Annotated[Path | None, _option("FILE", "A private SSH key.")] = None,
    password_file: Annotated[
        Path | None,
        _option("FILE", "Holds the password, or the key's passphrase. Or set TOPOFILTER_PASSWORD."),
    ] = None,
    known_hosts: Annotated[
        Path | None, _option("FILE", "The trusted host keys. Default: ~/.ssh/known_hosts.")
    ] = None,
    host_key: Annotated[
        str | None, _option("SHA256:...", "The host key's fingerprint, in place of known hosts.")
    ] = None,
    timeout: Annotated[
        float, _option("SECONDS", "Time for each reply.", min=0.1, max=86400)
    ] = Target.timeout,
) -> Target:
    if host_key is not None and not re.fullmatch(r"SHA256:[A-Za-z0-9+/]{43}", host_key):
        raise typer.BadParameter("give it as `ssh-keygen -l` prints it", param_hint="--host-key")
    if host is None and (port or known_hosts or host_key):
        raise typer.BadParameter("--port, --known-hosts and --host-key need --host")
    if host == "":
        raise typer.BadParameter("give a name or an address", param_hint="--host")
    password = os.environ.get("TOPOFILTER_PASSWORD") or None
    if password and re.search("[\ud800-\udfff]", password):
        raise Error("TOPOFILTER_PASSWORD is not UTF-8; SSH needs that")
    if password_file:
        password = decode_text(read_bytes(password_file)).partition("\n")[0].rstrip("\r")
    target = Target(
        (host or "").strip("[]"),
        port or 830,
        user,
        host_key=host_key,
        known_hosts=known_hosts,
        identity=identity,
        password=password,
        ask=_ask if sys.stdin and sys.stdin.isatty() else None,
        timeout=timeout,
    )
    if host:
        return target
    folder = StateFolder(state_dir)
    if user == ADMIN and not identity and not password_file and folder.client_key.exists():
        target = replace(target, identity=folder.client_key, password=None)
    return _local(folder, target)


def _ask(question: str) -> str:
    return str(typer.prompt(question, hide_input=True, err=True))


def _local(folder: StateFolder, target: Target) -> Target:
    try:
        endpoints = msgspec.json.decode(folder.endpoints.read_bytes(), type=Endpoints)
    except (FileNotFoundError, NotADirectoryError, msgspec.DecodeError):
        message = "no bridge runs here; start `topofilter serve`, or give --state-dir or --host"
        raise Error(message, place=label(folder.path)) from None
    return replace(
        target,
        host=_LOOPBACK.get(endpoints.address, endpoints.address),
        port=endpoints.netconf_port,
        host_key=fingerprint_in(folder.host_public_key),
        host_key_source=label(folder.host_public_key),
    )


def with_target(command: Callable[..., None]) -> Callable[..., None]:
    """Gives `command` the options above in place of its first parameter, a `Target`."""
    shared = inspect.signature(_target).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @wraps(command)
    def wrapper(**options: Any) -> None:
        command(_target(**{name: options.pop(name) for name in shared}), **options)

    wrapper.__signature__ = inspect.Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    wrapper.__annotations__ = command.__annotations__ | _target.__annotations__
    return wrapper
